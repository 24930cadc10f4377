"""What the commands that work on points share."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from rigctl.cli.options import assignments
from rigctl.cli.table_options import pairs
from rigctl.errors import InputError

if TYPE_CHECKING:
    from rigctl.files.points import TableReader

SOURCES_HELP = "Tables with one point a row, run ids, or 'last'."
RigOption = Annotated[
    str | None,
    typer.Option("--rig", metavar="RIG", help="Reduce tables with this rig, and use its geometry."),
]
MapOption = Annotated[
    list[str] | None,
    typer.Option(
        "--map", metavar="COLUMN=NAME", help="A column's channel or result; no name ignores it."
    ),
]
WhereOption = Annotated[
    list[str] | None,
    typer.Option("--where", metavar="TEST", help="Only these points, as in 'exit_quality>0'."),
]


def table_reader(
    rig: str | None, settings: list[str] | None, mapping: list[str] | None
) -> "TableReader":
    from rigctl.files.points import TableReader

    chosen = assignments(settings)
    section = chosen.pop("section", None)
    if chosen:
        raise InputError(f"--set {next(iter(chosen))}: this command can set only the section")
    if section and rig is None:
        raise InputError("--set section needs a rig; give --rig")
    return TableReader(rig, section, pairs("--map", "COLUMN=NAME", mapping))


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def print_columns(rows: Sequence[Sequence[object]], sides: str) -> None:
    """Plain columns, never cut to fit the terminal. `sides` has a < or > for each."""
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, sides, widths, strict=True)
        print("  ".join(f"{cell!s:{side}{width}}" for cell, side, width in cells).rstrip())


def percent(fraction: float | None) -> str:
    return "-" if fraction is None else f"{fraction * 100:.1f} %"
