"""rigctl fit"""

from pathlib import Path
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
from rigctl.errors import InputError

if TYPE_CHECKING:
    from rigctl.files.points import Fitted, Regime
    from rigctl.files.tables import TableOptions


def register(app: typer.Typer) -> None:
    app.command()(fit)


@with_table_options
def fit(
    sources: Annotated[list[str], typer.Argument(help=SOURCES_HELP)],
    target: Annotated[str, typer.Option(metavar="NAME", help="What to predict, such as nusselt.")],
    term: Annotated[
        list[str],
        typer.Option(metavar="NAME[:SIGN]", help="A candidate term; prandtl:+ demands a sign."),
    ],
    table_options: "TableOptions",
    split: Annotated[
        str | None,
        typer.Option(
            metavar="RULE",
            help="Fit regimes apart: section, shedding, reynolds=100, "
            "or auto, where the slope against the first term changes.",
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a parity plot.")
    ] = None,
    rig: RigOption = None,
    settings: SetOption = None,
    mapping: MapOption = None,
    where: WhereOption = None,
    db: DbOption = DEFAULT_DB,
    as_json: JsonOption = False,
) -> None:
    """Fit a power law to runs and tables, keeping only the terms that matter."""
    from rigctl.files.points import Sources, fit_regimes, parity_page
    from rigctl.files.saving import save

    if plot and plot.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--plot {plot}: the plot is a web page, so end its name in .html")
    gatherer = Sources(table_reader(rig, settings, mapping), table_options, db)
    fitted = fit_regimes(gatherer.gather(sources, where or ()), target, term, split)
    print_notes([*gatherer.notes, *fitted.notes])
    if plot:
        save(plot, [parity_page(fitted, simulated=gatherer.simulated).encode()])
        print_notes([f"wrote {plot}"])
    if as_json:
        print_json(
            {
                "target": fitted.target,
                "simulated": gatherer.simulated,
                "slope_break": fitted.slope_break and fitted.slope_break._asdict(),
                "fits": [_document(regime) for regime in fitted.regimes],
            }
        )
        return
    if found := fitted.slope_break:
        step = f", with a step of {percent(found.jump)}" if found.jump else ""
        print(
            f"The exponent changes from {found.exponent_below:.3g} to {found.exponent_above:.3g} "
            f"at {found.at:.4g} ({found.low:.4g} to {found.high:.4g}){step}; p = {found.p:.2g}\n"
        )
    for regime in fitted.regimes:
        _print_fit(fitted, regime)
    print("Values are SI, and R² is in log space.")


def _document(regime: "Regime") -> dict[str, Any]:
    result = regime.fit
    return {
        "regime": regime.name or None,
        "points": len(regime.samples),
        "coefficient": result.coefficient._asdict(),
        "exponents": {name: each._asdict() for name, each in result.exponents.items()},
        "dropped": result.dropped,
        "r_squared": result.r_squared,
        "mean_absolute_error": result.error,
    }


def _print_fit(fitted: "Fitted", regime: "Regime") -> None:
    result = regime.fit
    print(": ".join(filter(None, [regime.name, fitted.equation(regime)])))
    count, error = len(regime.samples), percent(result.error)
    print(f"  {count} points, R² {result.r_squared:.4f}, mean absolute error {error}")
    rows = [("", "value", "95 % interval", "p")]
    for name, each in [("coefficient", result.coefficient), *result.exponents.items()]:
        interval = f"{each.low:.4g} to {each.high:.4g}"
        rows.append((f"  {name}", f"{each.value:.4g}", interval, f"{each.p:.2g}"))
    print_columns(rows, "<>>>")
    for name, reason in result.dropped.items():
        print(f"  dropped {name}: {reason}")
    print()
