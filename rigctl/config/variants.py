"""A rig file that gives only its differences from a bundled rig."""

from collections.abc import MutableMapping
from pathlib import Path
from typing import Any

from rigctl.config.finding import bundled_rigs
from rigctl.config.mistakes import parse_toml
from rigctl.errors import InputError, unknown
from rigctl.text import read_text

_KEY = "based_on"
_DEEPEST = 2  # in a table such as [channels.dp], each key is replaced whole


def whole_text(path: Path) -> str:
    """The file's text, or a variant's written out in full, which is what a run stores."""
    text = read_text(path)
    base = parse_toml(text, str(path)).get(_KEY)
    if base is None:
        return text
    bundled = bundled_rigs()
    if not isinstance(base, str) or base not in bundled:
        raise InputError(f"{path}: {_KEY}: {unknown('bundled rig', base, bundled)}")
    import tomlkit

    document, changes = tomlkit.parse(whole_text(bundled[base])), tomlkit.parse(text)
    del changes[_KEY]
    _apply(changes, document, 0)
    return tomlkit.dumps(document)


def _apply(changes: Any, table: Any, depth: int) -> None:
    """`false` removes a key, unless that key is itself true or false."""
    for key, new in changes.items():
        old = table.get(key)
        if new is False and old is not None and not isinstance(old, bool):
            del table[key]
        elif depth < _DEEPEST and all(isinstance(each, MutableMapping) for each in (old, new)):
            _apply(new, old, depth + 1)
        else:
            if old is None and depth == 1 and table:
                _hand_on_heading([*table.values()][-1], new)
            table[key] = new


def _hand_on_heading(last: Any, added: Any) -> None:
    """Comments that end the last table introduce the next part of the file, so must stay last."""
    from tomlkit.items import Table

    if isinstance(last, Table) and isinstance(added, Table):
        body, heading = last.value.body, list[Any]()
        while body and body[-1][0] is None:
            heading.insert(0, body.pop()[1])
        while added.value.body and added.value.body[-1][0] is None:
            added.value.body.pop()
        for line in heading:
            added.add(line)
