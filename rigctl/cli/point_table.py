"""Points as a terminal shows them, in lab units."""

import math
from collections.abc import Sequence

from rich import box
from rich.table import Table

from rigctl import units
from rigctl.analysis.quantities import QUANTITIES
from rigctl.config import Rig
from rigctl.store import Point

_BOILING = ("heat_flux", "mass_flux", "subcooling", "wall_temperature", "exit_quality", "h")
_SINGLE_PHASE = ("reynolds", "heat_flux", "friction_factor", "nusselt", "h")
_MOST_COLUMNS = 7


def _results(points: Sequence[Point]) -> list[str]:
    known = {key for p in points for key, value in p.reduced.values.items() if value is not None}
    keys = _BOILING if {"exit_quality", "subcooling"} <= known else _SINGLE_PHASE
    return [key for key in (*keys, "pressure_drop") if key in known]


def _rounded(value: float, u: float | None, unit: units.Unit) -> str:
    """To the second digit of the uncertainty."""
    value = unit.from_si(value)
    if not u:
        return f"{value:.4g}"
    return f"{value:.{min(max(0, 1 - math.floor(math.log10(u / unit.scale))), 6)}f}"


def _result(point: Point, key: str) -> str:
    value = point.reduced.values.get(key)
    unit = units.unit(QUANTITIES[key].shown)
    return "-" if value is None else _rounded(value, point.reduced.u.get(key), unit)


def point_line(point: Point) -> str:
    parts = [
        f"{key} {_result(point, key)} {units.unit(QUANTITIES[key].shown).label}".rstrip()
        for key in _results([point])
        if key not in ("mass_flux", "subcooling", "pressure_drop", "h")
    ]
    return f"point {point.index}{' (forced)' * point.forced}: {', '.join(parts)}".rstrip(": ")


def points_table(points: Sequence[Point], rig: Rig) -> Table:
    """The main results, or for a rig with no reduction, the means of its gated channels."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column("Point\n", justify="right")
    columns: list[list[str]] = []
    for key in _results(points):
        label = QUANTITIES[key].label.replace(" temperature", "").replace(" ", "\n", 1)
        table.add_column(f"{label}\n{units.unit(QUANTITIES[key].shown).label}", justify="right")
        columns.append([_result(point, key) for point in points])
    for name in [] if columns else list(rig.steady.tolerances or rig.channels)[:_MOST_COLUMNS]:
        unit = units.unit(rig.channels[name].unit)
        table.add_column(f"{name}\n{unit.label}", justify="right")
        means = [point.means.get(name) for point in points]
        columns.append([_rounded(m.value, m.bias, unit) if m else "-" for m in means])
    for point, *cells in zip(points, *columns, strict=True):
        table.add_row(f"{point.index}{'*' * point.forced}", *cells)
    if any(point.forced for point in points):
        table.caption = "* forced, not steady"
    return table
