"""rigctl import"""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rigctl.cli.options import DEFAULT_DB, DbOption, SetOption, assignments, print_json
from rigctl.cli.table_options import pairs, with_table_options
from rigctl.errors import InputError

if TYPE_CHECKING:
    from rigctl.config import Rig
    from rigctl.files.importing import Imported
    from rigctl.files.tables import TableOptions


def register(app: typer.Typer) -> None:
    app.command("import")(import_log)


@with_table_options
def import_log(
    file: Annotated[Path, typer.Argument(help="A CSV, TSV, BenchLink, xlsx, .lvm or .tdms file.")],
    table_options: "TableOptions",
    rig: Annotated[
        str | None,
        typer.Option("--rig", metavar="RIG", help="Turn steady stretches into this rig's points."),
    ] = None,
    mapping: Annotated[
        list[str] | None,
        typer.Option("--map", metavar="COLUMN=CHANNEL", help="A column's channel of the rig."),
    ] = None,
    settings: SetOption = None,
    db: DbOption = DEFAULT_DB,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON document, in the file's units.")
    ] = False,
) -> None:
    """Store an existing log as a run."""
    from rigctl.config import load_rig
    from rigctl.files.importing import import_table
    from rigctl.files.tables import open_table
    from rigctl.store import Store

    chosen = assignments(settings)
    section = chosen.pop("section", None)
    if chosen:
        raise InputError(f"--set {next(iter(chosen))}: an import can set only the section")
    if rig is None and (mapping or section):
        raise InputError("--map and --set need a rig; give --rig")
    loaded = None if rig is None else load_rig(rig, section)
    table = open_table(file, table_options)
    with Store(db) as store:
        imported = import_table(table, store, loaded, pairs("--map", "COLUMN=CHANNEL", mapping))
    for note in imported.notes:
        print(f"note: {note}", file=sys.stderr)
    if as_json:
        document = {key: getattr(imported, key) for key in ("run_id", "rows", "duration")}
        print_json(document | {"channels": [asdict(channel) for channel in imported.channels]})
    else:
        _show(imported, loaded)


def _show(imported: "Imported", rig: "Rig | None") -> None:
    from rich.console import Console
    from rich.table import Column, Table

    from rigctl.cli.point_table import points_table

    table = Table(
        "channel",
        "unit",
        Column("valid", justify="right"),
        Column("mean", justify="right"),
        box=None,
    )
    for channel in imported.channels:
        mean = "" if channel.mean is None else f"{channel.mean:.6g}"
        table.add_row(channel.name, channel.unit, f"{channel.valid:,}", mean)
    console = Console(markup=False, emoji=False)
    console.print(table)
    if rig and imported.points:
        console.print(points_table(imported.points, rig))
    points = f"; points: {len(imported.points)}" if rig else ""
    print(f"\nStored {imported.rows:,} rows over {imported.duration:g} s{points}.")
    print(f"See them with: rigctl report {imported.run_id}")
