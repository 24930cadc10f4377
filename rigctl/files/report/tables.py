"""The report's tables of points, ramps and uncertainty."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from rigctl.analysis.quantities import QUANTITIES
from rigctl.analysis.results import Reduced
from rigctl.files.report.subject import Subject
from rigctl.files.rounding import rounded
from rigctl.store import Point
from rigctl.units import Unit

_BOILING = (
    *("heat_flux", "mass_flux", "subcooling", "wall_temperature", "superheat", "exit_quality"),
    *("h", "pressure_drop"),
)
_HEATED = (
    *("fan_speed", "volume_flow", "mass_flux", "reynolds", "pressure_drop", "friction_factor"),
    *("heat_flux", "inlet_temperature", "wall_temperature", "h", "nusselt"),
)
_UNHEATED = (
    *("fan_speed", "volume_flow", "mass_flow", "mass_flux", "inlet_temperature", "reynolds"),
    *("pressure_drop", "friction_factor", "friction_per_length", "poiseuille"),
)
_BALANCE = (
    *("heater_power", "heat", "heat_loss", "meter_imbalance", "fluid_heat", "inlet_plenum_gain"),
    "outlet_plenum_gain",
)
_LAST_STABLE = ("mass_flux", "subcooling", "heat_flux", "exit_quality")
_MOST_CHANNELS = 10
_MOST_SOURCES = 3


class PointTable(NamedTuple):
    headings: list[tuple[str, str]]  # label and unit
    rows: list[tuple[int, list[tuple[str, str]], str]]  # point, (value, uncertainty), remarks


class RampRow(NamedTuple):
    run: str
    section: str
    cells: list[tuple[str, str]]  # as ramp_table's headings
    outcome: str
    reason: str


class BudgetRow(NamedTuple):
    label: str
    point: int
    value: str
    relative: str
    shares: list[tuple[str, float]]


def _main_results(subject: Subject) -> list[str]:
    results = subject.results
    usual = _BOILING if "superheat" in results else _HEATED if "heat_flux" in results else _UNHEATED
    return [name for name in usual if name in results]


def _remarks(point: Point) -> str:
    return "; ".join([*(["forced"] if point.forced else []), *point.reduced.flags])


def _cells(subject: Subject, point: Point | None, names: Sequence[str]) -> list[tuple[str, str]]:
    reduced, unit = point.reduced if point else Reduced(), subject.units.result
    return [rounded(reduced.values.get(name), reduced.u.get(name), unit(name)) for name in names]


def ramp_table(subjects: list[Subject]) -> tuple[list[tuple[str, str]], list[RampRow]]:
    """Each ramp's last stable point and dryout flux, which has that point's uncertainty."""
    unit, rows = subjects[0].units.result, []
    labels = ("Mass flux", "Subcooling", "Last stable flux", "Quality there", "Dryout flux")
    for subject in subjects:
        for outcome, reason, last, flux in subject.ramps if "heat_flux" in subject.results else ():
            u = last.reduced.u.get("heat_flux") if last else None
            cells = [*_cells(subject, last, _LAST_STABLE), rounded(flux, u, unit("heat_flux"))]
            rows.append(RampRow(subject.run.id[-6:], subject.section, cells, outcome, reason))
    names = (*_LAST_STABLE, "heat_flux")
    return [(label, unit(name).label) for label, name in zip(labels, names, strict=True)], rows


def point_table(subject: Subject) -> PointTable:
    """The main results, or the channels' means if the rig has no reduction."""
    return _table(subject, _main_results(subject))


def balance_table(subject: Subject) -> PointTable | None:
    """None unless the heat is known in more than one way."""
    results = [name for name in _BALANCE if name in subject.results]
    compared = {"heat_loss", "meter_imbalance", "fluid_imbalance"} & subject.results
    return _table(subject, results) if compared else None


def _table(subject: Subject, results: list[str]) -> PointTable:
    units = subject.units
    measured = {name for point in subject.points for name in point.means}
    channels = [each for each in subject.run.header.channels if each.name in measured]
    channels = [] if results else channels[:_MOST_CHANNELS]
    headings = [(QUANTITIES[name].label, units.result(name).label) for name in results]
    headings += [(each.label or each.name, units.channel(each.name).label) for each in channels]
    rows = []
    for point in subject.points:
        cells = _cells(subject, point, results)
        for channel in channels:
            mean, bias, precision = point.means.get(channel.name, (math.nan, 0.0, 0.0))
            cells.append(rounded(mean, math.hypot(bias, precision), units.channel(channel.name)))
        rows.append((point.index, cells, _remarks(point)))
    return PointTable(headings, rows)


def budget(subject: Subject) -> list[BudgetRow]:
    """Where each main result's uncertainty comes from, at the last point that has one."""
    rows, labels = [], {channel.name: channel.label for channel in subject.run.header.channels}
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
                [
                    (labels.get(key) or _words(key), share)
                    for key, share in shares
                    if share >= 0.005
                ],
            )
        )
    return rows


def _words(name: str) -> str:
    return name.replace("_", " ").capitalize()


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
