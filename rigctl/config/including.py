"""Finds the plans that a plan includes, and keeps their text so that a run is stored whole."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import Field

from rigctl.config.finding import find_plan, plans_for
from rigctl.config.keys import Keys
from rigctl.config.rig import Rig
from rigctl.errors import InputError
from rigctl.text import read_text

_DEEPEST = 10


class IncludeKeys(Keys):
    plan: str
    parameters: dict[str, Any] = Field({}, alias="with")


class Library:
    """`copies` come with a stored plan, and outrank files, which may have changed since."""

    def __init__(self, rig: Rig, folder: Path, copies: Mapping[str, str]) -> None:
        self._rig = rig
        self._folder = folder
        self._texts = dict(copies)
        self._open: list[str] = []

    @contextmanager
    def opened(self, name: str) -> Iterator[str]:
        """The text of a plan, given by its name or by its path from the outermost plan."""
        if name in self._open:
            raise InputError(f"'{name}' includes itself")
        if len(self._open) == _DEEPEST:
            raise InputError(f"plans may include each other only {_DEEPEST} deep")
        if name not in self._texts:
            self._texts[name] = read_text(self._find(name))
        self._open.append(name)
        try:
            yield self._texts[name]
        finally:
            self._open.pop()

    def _find(self, name: str) -> Path:
        rig = self._rig
        if known := plans_for(rig.path, rig.plans).get(name):
            return known
        if (beside := self._folder / f"{name}.toml").is_file():
            return beside
        return find_plan(self._folder / name if Path(name).suffix else name, rig.path, rig.plans)

    def bound_into(self, text: str) -> str:
        """A plan's text, with a copy of each plan that it includes."""
        if not self._texts:
            return text
        document = tomlkit.parse(text)
        document["included"] = {
            name: tomlkit.string(each.replace("\r\n", "\n"), multiline=True)
            for name, each in self._texts.items()
        }
        return tomlkit.dumps(document)
