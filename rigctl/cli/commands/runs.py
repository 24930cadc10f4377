"""rigctl runs"""

from typing import TYPE_CHECKING, Any

import typer

from rigctl.cli.options import DEFAULT_DB, DbOption, JsonOption, print_json
from rigctl.cli.point_options import print_columns

if TYPE_CHECKING:
    from rigctl.store import Run


def register(app: typer.Typer) -> None:
    app.command()(runs)


def runs(db: DbOption = DEFAULT_DB, as_json: JsonOption = False) -> None:
    """List the stored runs, oldest first."""
    from rigctl.store import NoDatabaseError, Store, run_document

    try:
        with Store(db, create=False) as store:
            found = store.runs()
    except NoDatabaseError as error:
        typer.echo(f"note: {error}", err=True)
        found = []
    if as_json:
        print_json([run_document(run) for run in found])
    elif found:
        _print_table(found)
    else:
        print("No runs yet. Try: rigctl demo")


def _print_table(found: "list[Run]") -> None:
    from rigctl.files.rounding import clock

    rows: list[tuple[Any, ...]] = [
        ("run", "rig", "plan", "outcome", "duration", "points", "samples")
    ]
    for run in found:
        header = run.header
        marks = [header.section, "(simulated)" if header.simulated else ""]
        rig = " ".join(filter(None, [header.rig, *marks]))
        duration = clock(run.duration)
        rows.append((run.id, rig, header.plan, run.outcome, duration, run.points, run.samples))
    print_columns(rows, "<<<<>>>")
