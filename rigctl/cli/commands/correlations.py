"""rigctl correlations"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rigctl.cli.options import DEFAULT_DB, DbOption, JsonOption, SetOption, print_json
from rigctl.cli.point_options import (
    SOURCES_HELP,
    MapOption,
    RigOption,
    WhereOption,
    percent,
    print_columns,
    print_notes,
    table_reader,
)
from rigctl.cli.table_options import with_table_options
from rigctl.errors import InputError, unknown

if TYPE_CHECKING:
    from rigctl.analysis.ranking import Score
    from rigctl.files.points import Sample
    from rigctl.files.tables import TableOptions
    from rigctl.physics.correlations import Correlation

_FAMILIES = {
    "friction_factor": "friction",
    "friction_per_length": "friction",
    "nusselt": "Nusselt number",
    "h": "boiling h",
}


def register(app: typer.Typer) -> None:
    app.command()(correlations)


@with_table_options
def correlations(
    table_options: "TableOptions",
    sources: Annotated[list[str] | None, typer.Argument(help=SOURCES_HELP)] = None,
    show: Annotated[
        str | None, typer.Option(metavar="NAME", help="One correlation's formula, or its points.")
    ] = None,
    rig: RigOption = None,
    settings: SetOption = None,
    mapping: MapOption = None,
    where: WhereOption = None,
    db: DbOption = DEFAULT_DB,
    as_json: JsonOption = False,
) -> None:
    """List the published correlations, or rank them against runs and tables."""
    from rigctl.physics.correlations import CORRELATIONS

    if show is not None and show not in CORRELATIONS:
        raise InputError(unknown("correlation", show, CORRELATIONS))
    if not sources:
        if rig or settings or mapping or where:
            raise InputError("give a table or a run to rank the correlations against")
        listed = [CORRELATIONS[show]] if show else list(CORRELATIONS.values())
        if as_json:
            print_json({"correlations": [_about(each) for each in listed]})
        elif show:
            print(listed[0].description)
        else:
            rows = [(each.name, each.predicts, each.flow, each.source) for each in listed]
            print_columns(
                [("name", "predicts", "flow", "source"), *sorted(rows, key=_order)], "<<<<"
            )
            print("\nFormula and range: rigctl correlations --show NAME")
        return

    from rigctl.analysis.ranking import rank
    from rigctl.files.points import Sources

    gatherer = Sources(table_reader(rig, settings, mapping), table_options, db)
    samples = gatherer.gather(sources, where or ())
    print_notes(gatherer.notes)
    scores = [
        s for s in rank([each.values for each in samples]) if show in (None, s.correlation.name)
    ]
    if not scores:
        needs = (
            f"{show} needs {', '.join(CORRELATIONS[show].needs)}" if show else "it needs reynolds"
        )
        raise InputError(
            f"nothing to compare: besides a measured friction_factor, nusselt or h, {needs}; "
            "--map COLUMN=NAME names a column, and --rig reduces a table and adds its geometry"
        )
    if as_json:
        ranked = [_about(each.correlation) | _result(each, samples) for each in scores]
        print_json({"simulated": gatherer.simulated, "correlations": ranked})
    elif show:
        _print_points(scores[0], samples)
    else:
        _print_ranking(scores)


def _order(row: tuple[str, str, str, str]) -> tuple[str, ...]:
    return _FAMILIES[row[1]].lower(), row[0]


def _about(correlation: "Correlation") -> dict[str, Any]:
    about = {
        key: getattr(correlation, key) for key in ("name", "predicts", "flow", "source", "needs")
    }
    ranges = {
        name: [limit if math.isfinite(limit) else None for limit in limits]
        for name, limits in correlation.ranges.items()
    }
    return about | {"range": ranges}


def _points(score: "Score", samples: "Sequence[Sample]") -> list[dict[str, Any]]:
    outside = {name: set(rows) for name, rows in score.outside.items()}
    return [
        {
            "origin": samples[row].origin,
            "measured": float(measured),
            "predicted": float(predicted),
            "out_of_range": [name for name, rows in outside.items() if row in rows],
        }
        for row, measured, predicted in zip(
            score.rows, score.measured, score.predicted, strict=True
        )
    ]


def _result(score: "Score", samples: "Sequence[Sample]") -> dict[str, Any]:
    return {
        "mean_absolute_error": score.error,
        "mean_absolute_error_in_range": score.error_in_range,
        "points": _points(score, samples),
    }


def _print_points(score: "Score", samples: "Sequence[Sample]") -> None:
    rows = [("point", "measured", "predicted", "error", "out of range in")]
    for point in _points(score, samples):
        measured, predicted = point["measured"], point["predicted"]
        error, outside = percent(predicted / measured - 1), ", ".join(point["out_of_range"])
        rows.append((point["origin"], f"{measured:.4g}", f"{predicted:.4g}", error, outside))
    print_columns(rows, "<>>><")
    print(f"\nMean absolute error in {score.correlation.predicts}: {percent(score.error)}")


def _print_ranking(scores: "Sequence[Score]") -> None:
    rows: list[tuple[object, ...]] = []
    for family in dict.fromkeys(_FAMILIES.values()):
        members = [score for score in scores if _FAMILIES[score.correlation.predicts] == family]
        if members:
            rows.append((family, "error", "points", "in range", "error there", "out of range in"))
            for score in members:
                count = len(score.rows)
                overall = (f"  {score.correlation.name}", percent(score.error), count)
                inside = (count - len(score.rows_outside), percent(score.error_in_range))
                rows.append((*overall, *inside, ", ".join(score.outside)))
            rows.append(("",) * 6)
    print_columns(rows, "<>>>><")
    print("Errors are the mean absolute error, as a share of the measured value.")
