"""rigctl replay"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rigctl.cli.options import print_json
from rigctl.cli.table_options import print_notes, seconds, with_table_options
from rigctl.errors import InputError

if TYPE_CHECKING:
    from rigctl.analysis.replay import Replay
    from rigctl.files.tables import Column, Table, TableOptions

_PUBLISHED_RATE = 0.04  # K/s


def register(app: typer.Typer) -> None:
    # Extra arguments are channels too: --channel A B
    app.command("replay", context_settings={"allow_extra_args": True})(replay)


@with_table_options
def replay(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A CSV, TSV, BenchLink, xlsx, .lvm or .tdms file.")],
    table_options: "TableOptions",
    channel: Annotated[
        list[str] | None, typer.Option(metavar="NAME...", help="The columns to watch.")
    ] = None,
    tolerance: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]X",
            help="How far a recorded mean may be from its final value, in the column's unit.",
        ),
    ] = None,
    window: Annotated[
        str, typer.Option(metavar="SECONDS", help="The length of the mean that is recorded.")
    ] = "100",
    method: Annotated[
        str, typer.Option(metavar="bounded|percent", help="percent is the 0.15 % a minute rule.")
    ] = "bounded",
    dryout_above: Annotated[
        float | None, typer.Option(metavar="X", help="Also watch for a climb past this value.")
    ] = None,
    dryout_rate: Annotated[
        float | None,
        typer.Option(metavar="X", help="A typical dryout's rise in a second; 0.04 K if left out."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Draw the log and what was declared.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON document, in the file's units.")
    ] = False,
) -> None:
    """Show what the live steady gate and dryout detector would have declared on a log."""
    from rigctl.analysis.replay import Replay
    from rigctl.files.importing.drawing import Sketch, draw_replay
    from rigctl.files.tables import open_table

    if dryout_rate is not None and dryout_above is None:
        raise InputError("--dryout-rate needs --dryout-above")
    if plot and plot.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--plot {plot}: the drawing is a web page; end its name in .html")
    table = open_table(file, table_options)
    columns = _columns(table, [*(channel or []), *context.args])
    result = Replay(
        _tolerances(table, columns, tolerance or []),
        window=seconds("--window", window),
        method=method,  # type: ignore[arg-type]  # the gate checks it
        dryout_above=dryout_above,
        dryout_rate=_usual_rate(columns) if dryout_rate is None else dryout_rate,
    )
    sketches = {name: Sketch() for name in columns if plot}
    for rows in table.chunks(timed=True):
        values = {name: rows.values(column) for name, column in columns.items()}
        result.feed(rows.times, values)
        for name, sketch in sketches.items():
            sketch.add(rows.times, values[name])
    print_notes(table)
    if as_json:
        print_json(_document(result))
    else:
        _show(result, dryout_above)
    if plot:
        draw_replay(plot, f"Replay of {file.name}", result, sketches, dryout_above)
        print(f"Drawn in {plot}", file=sys.stderr if as_json else sys.stdout)


def _columns(table: "Table", names: list[str]) -> dict[str, "Column"]:
    if not names:
        choices = ", ".join(f"'{column.heading}'" for column in table.channels)
        raise InputError(f"give --channel, from {choices or 'a file with columns of numbers'}")
    columns = {name: table.column(name) for name in names}
    for column in columns.values():
        if column not in table.channels:
            raise InputError(f"--channel: column '{column.heading}' does not hold measurements")
    return columns


def _tolerances(table: "Table", columns: dict[str, "Column"], given: list[str]) -> dict[str, float]:
    by_column: dict[Column | None, float] = {}
    for each in given:
        name, _, number = each.rpartition("=")
        column = table.column(name) if name else None
        if column and column not in columns.values():
            raise InputError(f"--tolerance {each}: that column is not given as a --channel")
        if column in by_column:
            raise InputError("--tolerance is given twice; write NAME=X for a channel's own")
        try:
            by_column[column] = float(number)
        except ValueError:
            raise InputError(
                f"--tolerance {each}: write a plain number in the column's unit, such as 0.25"
            ) from None
    for name, column in columns.items():
        if column not in by_column and None not in by_column:
            raise InputError(
                f"give --tolerance: how far the mean of '{name}' may be from its final value"
            )
    return {name: by_column[each if each in by_column else None] for name, each in columns.items()}


def _usual_rate(columns: dict[str, "Column"]) -> float:
    unit = next(iter(columns.values())).known_unit
    is_temperature = unit is not None and unit.dimension == "[temperature]"
    return _PUBLISHED_RATE / (unit.scale if unit and is_temperature else 1)


def _document(result: "Replay") -> dict[str, Any]:
    from dataclasses import asdict

    steady = [{"declared": s.declared, "end": s.end, "mean": s.mean} for s in result.stretches]
    return {"steady": steady, "dryout": result.dryout and asdict(result.dryout)}


def _show(result: "Replay", above: float | None) -> None:
    from rich.console import Console
    from rich.table import Column, Table

    if result.stretches:
        headings = ["steady at (s)", "until (s)", *result.stretches[0].mean]
        table = Table(*(Column(each, justify="right") for each in headings), box=None)
        for stretch in result.stretches:
            means = (f"{mean:#.6g}" for mean in stretch.mean.values())
            table.add_row(f"{stretch.declared:.0f}", f"{stretch.end:.0f}", *means)
        Console(markup=False, emoji=False).print(table)
        print(f"Each mean is of the {result.window:g} s before it was declared steady.")
    else:
        print(f"The log is {result.why_never_steady}.")
    if seen := result.dryout:
        print(f"Dryout at {seen.time:.1f} s: {seen.channel} {seen.reason}.")
    elif above is not None:
        print("No dryout.")
