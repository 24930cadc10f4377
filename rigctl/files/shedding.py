"""Finds the series in which to look for vortex shedding: in a table, or in a stored run."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rigctl import units
from rigctl.errors import InputError, unknown
from rigctl.files.stored_rig import stored_rig
from rigctl.files.tables import Table
from rigctl.store import Point, Store
from rigctl_drivers.readings import Quality

Span = tuple[float, float]

_ALWAYS: Span = (-math.inf, math.inf)
_COUNTERS = ("frame", "image")


class Series(NamedTuple):
    """Scaled to SI, unless its unit is unknown. `diameter` and `velocity` are what St needs."""

    channel: str
    unit: units.Unit  # in which to show an amplitude
    times: NDArray[np.float64]
    values: NDArray[np.float64]
    point: int | None = None
    reynolds: float | None = None
    diameter: float | None = None
    velocity: float | None = None


def _unit(text: str) -> units.Unit:
    try:
        return units.unit(text).difference
    except InputError:  # such as a camera's counts
        return units.Unit(text, 1.0, 0.0, "")


def table_series(table: Table, channel: str | None, span: Span = _ALWAYS) -> Series:
    """A table with one column of readings needs no `channel`."""
    columns = [each for each in table.channels if each.name.lower() not in _COUNTERS]
    if channel is None and len(columns) != 1:
        names = ", ".join(column.name for column in columns) or "none"
        raise InputError(f"{table.path}: choose a column with --channel; it has {names}")
    column = columns[0] if channel is None else table.column(channel)
    rows = table.read(timed=True)
    inside = (rows.times >= span[0]) & (rows.times <= span[1])
    unit = _unit(column.unit)
    return Series(column.name, unit, rows.times[inside], rows.values(column)[inside] * unit.scale)


def run_series(
    store: Store, run: str, channel: str | None, span: Span = _ALWAYS, point: int | None = None
) -> list[Series]:
    """One series for each point, with that point's flow; or else the one within `span`."""
    found = store.run(run)
    known = {each.name: each.unit for each in found.header.channels}
    if channel is None and len(known) != 1:
        raise InputError(f"choose one of the run's channels with --channel: {', '.join(known)}")
    name = channel or next(iter(known))
    if name not in known:
        raise InputError(unknown("channel", name, known))
    points = store.points(found.id)
    if point is not None:
        points = [each for each in points if each.index == point]
        if not points:
            raise InputError(f"run {found.id} has no point {point}; it has {found.points}")
    diameter = None
    revisions = store.revisions(found.id)
    if points and (revisions or found.header.rig_file):
        section = stored_rig(found, revisions[-1] if revisions else None).section
        diameter = section.diameter if section else None

    def read(start: float, end: float, at: Point | None) -> Series:
        blocks = list(store.samples(found.id, [name], start, end))
        times = np.concatenate([[], *(block.times for block in blocks)])
        good = (np.where(b.quality == Quality.GOOD, b.values, np.nan)[:, 0] for b in blocks)
        series = Series(name, _unit(known[name]), times, np.concatenate([[], *good]))
        if at is None:
            return series
        reynolds, velocity = map(at.reduced.values.get, ("reynolds", "max_velocity"))
        return series._replace(
            point=at.index, reynolds=reynolds, diameter=diameter, velocity=velocity
        )

    if point is not None and span != _ALWAYS:  # such as while a camera ran, just after the point
        return [read(*span, points[0])]
    if span != _ALWAYS or not points:
        return [read(*span, None)]
    return [read(each.start, each.end, each) for each in points]
