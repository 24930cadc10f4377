"""Points as a terminal shows them, in lab units."""

from collections.abc import Sequence
from typing import NamedTuple

from rich import box
from rich.table import Table

from rigctl import units
from rigctl.analysis.quantities import QUANTITIES
from rigctl.config import Rig
from rigctl.files.rounding import rounded
from rigctl.store import Point

_MOST_COLUMNS = 7


class _Layout(NamedTuple):
    """It suits points that have all of `needs`."""

    needs: str
    columns: str
    uncertain: str = ""  # the columns that are followed by their uncertainty
    omitted: str = ""  # from the line that announces a point


_LAYOUTS = (
    _Layout(
        "exit_quality subcooling",
        "heat_flux mass_flux subcooling wall_temperature exit_quality h pressure_drop",
        omitted="mass_flux subcooling h pressure_drop",
    ),
    _Layout(
        "fan_speed",
        "fan_speed pressure_drop volume_flow reynolds friction_factor conductance nusselt",
        uncertain="friction_factor nusselt",
        omitted="pressure_drop volume_flow conductance",
    ),
    _Layout(
        "heat_flux",
        "reynolds heat_flux wall_temperature pressure_drop friction_factor nusselt h",
        uncertain="friction_factor nusselt",
        omitted="wall_temperature pressure_drop h",
    ),
    _Layout(
        "",
        "mass_flow pressure_drop reynolds friction_factor friction_per_length poiseuille",
        uncertain="mass_flow friction_factor poiseuille",
        omitted="pressure_drop friction_per_length",
    ),
)


def _layout(points: Sequence[Point]) -> tuple[_Layout, list[str]]:
    """The first layout that suits the points, and those of its columns that they can fill."""
    known = {key for p in points for key, value in p.reduced.values.items() if value is not None}
    layout = next(each for each in _LAYOUTS if known.issuperset(each.needs.split()))
    return layout, [key for key in layout.columns.split() if key in known]


def _result(point: Point, key: str) -> str:
    value = point.reduced.values.get(key)
    unit = units.unit(QUANTITIES[key].shown)
    return "-" if value is None else rounded(value, point.reduced.u.get(key), unit)[0]


def _percent(point: Point, key: str) -> str:
    value, u = point.reduced.values.get(key), point.reduced.u.get(key)
    if not (value and u):
        return ""
    percent = 100 * u / abs(value)
    return f"{percent:.{int(percent < 9.95)}f}"


def point_line(point: Point) -> str:
    layout, keys = _layout([point])
    parts = [
        f"{key} {_result(point, key)} {units.unit(QUANTITIES[key].shown).label}".rstrip()
        for key in keys
        if key not in layout.omitted.split()
    ]
    return f"point {point.index}{' (forced)' * point.forced}: {', '.join(parts)}".rstrip(": ")


def points_table(points: Sequence[Point], rig: Rig) -> Table:
    """The main results, or for a rig with no reduction, the means of its gated channels."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column("Point\n", justify="right")
    columns: list[list[str]] = []
    layout, keys = _layout(points)
    for key in keys:
        label = QUANTITIES[key].label.replace(" temperature", "")
        label = "\n".join(label.rsplit(" ", 1))
        table.add_column(f"{label}\n{units.unit(QUANTITIES[key].shown).label}", justify="right")
        columns.append([_result(point, key) for point in points])
        if key in layout.uncertain.split():
            table.add_column("±\n%", justify="right", style="dim")
            columns.append([_percent(point, key) for point in points])
    for name in [] if columns else list(rig.steady.tolerances or rig.channels)[:_MOST_COLUMNS]:
        unit = units.unit(rig.channels[name].unit)
        table.add_column(f"{name}\n{unit.label}", justify="right")
        means = [point.means.get(name) for point in points]
        columns.append([rounded(m.value, m.bias, unit)[0] if m else "-" for m in means])
    for point, *cells in zip(points, *columns, strict=True):
        table.add_row(f"{point.index}{'*' * point.forced}", *cells)
    if any(point.forced for point in points):
        table.caption = "* forced, not steady"
    return table
