"""The report's tables of points and of uncertainty."""

import math
from typing import NamedTuple

from rigctl.analysis.quantities import QUANTITIES
from rigctl.files.report.subject import Subject
from rigctl.store import Point
from rigctl.units import Unit

_BOILING = (
    *("heat_flux", "mass_flux", "subcooling", "wall_temperature", "superheat", "exit_quality"),
    *("h", "pressure_drop"),
)
_OTHER = (
    *("fan_speed", "volume_flow", "mass_flux", "reynolds", "pressure_drop", "friction_factor"),
    *("heat_flux", "inlet_temperature", "wall_temperature", "h", "nusselt"),
)
_MOST_CHANNELS = 10
_MOST_SOURCES = 3


class PointTable(NamedTuple):
    headings: list[tuple[str, str]]  # label and unit
    rows: list[tuple[int, list[tuple[str, str]], str]]  # point, (value, uncertainty), remarks


class BudgetRow(NamedTuple):
    label: str
    point: int
    value: str
    relative: str
    shares: list[tuple[str, float]]


def rounded(value: float | None, u: float | None, unit: Unit) -> tuple[str, str]:
    """A value and its uncertainty, both to the uncertainty's second significant figure."""
    if value is None or not math.isfinite(value):
        return "–", ""
    value, u = unit.from_si(value), unit.difference.from_si(u or 0.0)
    if not 1e-9 < u < 1e12:
        return f"{value:.5g}".replace("-", "−"), ""
    places = 1 - math.floor(math.log10(float(f"{u:.2g}")))
    shown = (f"{round(each, places) + 0.0:.{max(places, 0)}f}" for each in (value, u))
    return next(shown).replace("-", "−"), next(shown)


def _main_results(subject: Subject) -> list[str]:
    results = subject.results
    return [name for name in (_BOILING if "superheat" in results else _OTHER) if name in results]


def _remarks(point: Point) -> str:
    return "; ".join([*(["forced"] if point.forced else []), *point.reduced.flags])


def point_table(subject: Subject) -> PointTable:
    """The main results, or the channels' means if the rig has no reduction."""
    units, results = subject.units, _main_results(subject)
    measured = {name for point in subject.points for name in point.means}
    channels = [each for each in subject.run.header.channels if each.name in measured]
    channels = [] if results else channels[:_MOST_CHANNELS]
    headings = [(QUANTITIES[name].label, units.result(name).label) for name in results]
    headings += [(each.label or each.name, units.channel(each.name).label) for each in channels]
    rows = []
    for point in subject.points:
        values, u = point.reduced.values, point.reduced.u
        cells = [rounded(values.get(name), u.get(name), units.result(name)) for name in results]
        for channel in channels:
            mean, bias, precision = point.means.get(channel.name, (math.nan, 0.0, 0.0))
            cells.append(rounded(mean, math.hypot(bias, precision), units.channel(channel.name)))
        rows.append((point.index, cells, _remarks(point)))
    return PointTable(headings, rows)


def budget(subject: Subject) -> list[BudgetRow]:
    """Where each main result's uncertainty comes from, at the last point that has one."""
    rows = []
    for name in _main_results(subject):
        known = [p for p in subject.points if p.reduced.u.get(name) and p.reduced.budget.get(name)]
        if not known:
            continue
        last, unit = known[-1].reduced, subject.units.result(name)
        value = " ± ".join(rounded(last.values[name], last.u[name], unit))
        shares = sorted(last.budget[name].items(), key=lambda share: -share[1])[:_MOST_SOURCES]
        rows.append(
            BudgetRow(
                QUANTITIES[name].label,
                known[-1].index,
                f"{value} {unit.label}".strip(),
                _spread(known, name, unit),
                [(source, share) for source, share in shares if share >= 0.005],
            )
        )
    return rows


def _spread(points: list[Point], name: str, unit: Unit) -> str:
    """The least and greatest uncertainty, in percent where that means something."""
    pairs = [(p.reduced.values[name] or 0.0, p.reduced.u[name] or 0.0) for p in points]
    if unit.difference.dimension == "[temperature difference]" or any(
        value <= 0 for value, _ in pairs
    ):
        sizes, label = [unit.difference.from_si(u) for _, u in pairs], unit.difference.label
    else:
        sizes, label = [100 * u / value for value, u in pairs], "%"
    ends = dict.fromkeys(f"{float(f'{size:.2g}'):g}" for size in (min(sizes), max(sizes)))
    return f"{' to '.join(ends)} {label}".strip()
