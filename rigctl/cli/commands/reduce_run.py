"""rigctl reduce-run"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rigctl.cli import options
from rigctl.errors import InputError, unknown

if TYPE_CHECKING:
    from rigctl.store import Point

_NOTICEABLE = 1e-5  # of a result


def register(app: typer.Typer) -> None:
    app.command("reduce-run")(reduce_run)


def reduce_run(
    run: options.RunArgument,
    rig: Annotated[
        str | None,
        typer.Option(
            "--rig", metavar="RIG", help="By default, the run's own rig file as it is today."
        ),
    ] = None,
    settings: options.SetOption = None,
    note: Annotated[str, typer.Option(help="Why, to keep with the results.")] = "",
    db: options.DbOption = options.DEFAULT_DB,
    as_json: options.JsonOption = False,
) -> None:
    """Reduce a stored run again, with a corrected calibration or geometry."""
    from rigctl.config import load_rig
    from rigctl.files.rereduce import reduce_again
    from rigctl.files.stored_rig import stored_section
    from rigctl.store import Store, point_document

    chosen = options.assignments(settings)
    for key in chosen.keys() - {"section"}:
        raise InputError(unknown("setting", key, ["section"]))
    with Store(db, create=False) as store:
        found = store.run(run)
        latest = next(reversed(store.revisions(found.id)), None)
        path = rig or (latest or found.header).provenance.get("rig_path")
        if not path or not (rig or Path(path).is_file()):
            raise InputError(f"the rig file of run {found.id} is not here; give one with --rig")
        section = chosen.get("section", stored_section(found, latest))
        before = store.points(found.id)
        revision = reduce_again(store, found.id, load_rig(path, section), note)
        after = store.points(found.id, revision)
    if as_json:
        points = [point_document(point) for point in after]
        options.print_json({"run_id": found.id, "revision": revision, "points": points})
        return
    print(f"Stored revision {revision} of run {found.id}, reduced with {path}.")
    print("\n".join(_changes(before, after)) or "No main result has changed.")


def _changes(before: "list[Point]", after: "list[Point]") -> list[str]:
    """The largest change in each main result."""
    from rigctl import units
    from rigctl.analysis.quantities import EVERY_POINT, QUANTITIES

    lines = []
    for name in (*EVERY_POINT, "pressure_drop"):
        info = QUANTITIES[name]
        pairs = [
            (old.reduced.values.get(name), new.reduced.values.get(name), new.index)
            for old, new in zip(before, after, strict=False)
        ]
        changes = [
            (abs(new - old), old, new, index)
            for old, new, index in pairs
            if old is not None and new is not None and abs(new - old) > _NOTICEABLE * abs(old)
        ]
        if changes:
            _, old, new, index = max(changes)
            show = units.unit(info.shown).show
            lines.append(f"  {info.label}, most at point {index}: {show(old, 5)} to {show(new, 5)}")
        if lost := sum(old is not None and new is None for old, new, _ in pairs):
            lines.append(f"  {info.label} is no longer known at {lost} of {len(pairs)} points")
    return lines
