"""The options that settle what a table file leaves open, the same on every command.

@with_table_options
def command(file: Path, table_options: "TableOptions") -> None: ...

The decorator swaps the `table_options` parameter for the options, and passes what they say.
"""

import functools
import inspect
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rigctl.errors import InputError

if TYPE_CHECKING:
    from rigctl.files.tables import Table, TableOptions

_MARKS = {"comma": ",", "point": ".", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "time": (str, "COLUMN", "The column that tells the time."),
    "interval": (str, "SECONDS", "The time between rows, in place of a time column."),
    "date_order": (str, "dmy|mdy|ymd", "The order of day, month and year."),
    "timezone": (str, "ZONE", "Where the logger's clock was, such as Europe/Berlin."),
    "segment": (str, "N|all", "Which part to read where time restarts, or all, joined."),
    "sheet": (str, "NAME|N", "A workbook's sheet, or a TDMS group."),
    "header_row": (int, "LINE", "The line that holds the headings; 0 for none."),
    "delimiter": (str, "MARK", "comma, semicolon, tab, space or a character."),
    "decimal": (str, "point|comma", "The decimal mark."),
    "encoding": (str, "NAME", "The text encoding, such as cp1251."),
    "unit": (list[str], "COLUMN=UNIT", "A column's unit, where it is missing or wrong."),
    "invalid": (list[float], "NUMBER", "A code that stands for no reading, such as -9999."),
}


def with_table_options(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in _OPTIONS}
        command(**arguments, table_options=_table_options(given))

    parameters = [
        each
        for each in inspect.signature(command).parameters.values()
        if each.name != "table_options"
    ]
    for name, (kind, metavar, text) in _OPTIONS.items():
        flag = f"--{name.replace('_', '-')}"
        option = typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Reading the file")
        annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
        parameters.append(
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
            )
        )
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper


def pairs(flag: str, form: str, given: list[str] | None) -> dict[str, str]:
    """The COLUMN=VALUE pairs of an option. A heading may itself hold an equals sign."""
    result = {}
    for pair in given or []:
        column, _, value = pair.rpartition("=")
        if not column.strip():
            raise InputError(f"{flag} {pair}: write {form}")
        result[column.strip()] = value.strip()
    return result


def seconds(flag: str, text: str) -> float:
    """A length of time: a number of seconds, or a number with its unit."""
    from rigctl import units

    try:
        number, unit = units.split(text)
        return units.unit_like(unit or "s", "s").to_si(number)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def print_notes(table: "Table") -> None:
    """Tell the user, after reading, what the reader assumed or left out."""
    for note in table.notes:
        print(f"note: {note}", file=sys.stderr)


def _table_options(given: dict[str, Any]) -> "TableOptions":
    from rigctl.files.tables import TableOptions

    if given["interval"] is not None:
        given["interval"] = seconds("--interval", given["interval"])
    for name in ("delimiter", "decimal"):
        given[name] = _MARKS.get(given[name], given[name])
    given["units"] = pairs("--unit", "COLUMN=UNIT", given.pop("unit"))
    given["invalid"] = tuple(given["invalid"] or ())
    return TableOptions(**given)
