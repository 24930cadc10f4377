"""rigctl report"""

from pathlib import Path
from typing import Annotated

import typer

from rigctl.cli.options import DEFAULT_DB, DbOption


def register(app: typer.Typer) -> None:
    app.command()(report)


def report(
    runs: Annotated[
        list[str],
        typer.Argument(metavar="RUN...", help="Run ids, or 'last'. RUN@0 chooses a revision."),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="A file or a folder.", show_default=False)
    ] = Path(),
    db: DbOption = DEFAULT_DB,
) -> None:
    """Write one self-contained HTML report of a run, or of several overlaid."""
    from rigctl.files.report import write_report
    from rigctl.store import Store

    with Store(db, create=False) as store:
        print(write_report(store, runs, output))
