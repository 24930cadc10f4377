"""rigctl export"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from rigctl.cli.options import DEFAULT_DB, DbOption, RunArgument


def register(app: typer.Typer) -> None:
    app.command()(export)


def export(
    run: RunArgument,
    what: Annotated[str, typer.Option(help="points, samples or events.")] = "points",
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A file, a folder, or - for standard output."),
    ] = None,
    file_format: Annotated[
        str | None,
        typer.Option(
            "--format", help="csv, parquet or xlsx. By default, the file's suffix or csv."
        ),
    ] = None,
    channel: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this channel's samples.")
    ] = None,
    every: Annotated[
        str | None, typer.Option(metavar="TIME", help="Average the samples, such as over '10 s'.")
    ] = None,
    revision: Annotated[
        int | None, typer.Option(help="Which reduction; 0 is the first. By default, the latest.")
    ] = None,
    si: Annotated[bool, typer.Option("--si", help="SI units, not the lab's.")] = False,
    db: DbOption = DEFAULT_DB,
) -> None:
    """Write a run's points, samples or events as CSV, Parquet or xlsx, with units."""
    from rigctl import units
    from rigctl.files.export import Selection, export_run
    from rigctl.files.saving import save
    from rigctl.store import Store

    interval = None if every is None else units.parse(every, "s")
    selection = Selection(what, si, revision, channel or (), interval)
    folder = output or Path()
    suffix = "" if folder.is_dir() else folder.suffix[1:]
    with Store(db, create=False) as store:
        made = export_run(store, run, (file_format or suffix or "csv").lower(), selection)
        if str(output) == "-":
            sys.stdout.buffer.writelines(made.content)
            return
        path = folder / made.name if folder.is_dir() else folder
        save(path, made.content)
    print(path)
