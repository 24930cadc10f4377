"""Gets what a channel indicates, with no calibration applied, beside a reference."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from operator import itemgetter

import numpy as np

from rigctl.analysis.calibration import Comparison
from rigctl.analysis.precision import mean_and_precision
from rigctl.config import Channel, Rig
from rigctl.config.conversions import Floats
from rigctl.engine import Station
from rigctl.engine.events import now
from rigctl.errors import InputError, RigctlError
from rigctl.files.tables import Column, Table

_ENOUGH_TO_AVERAGE = 10  # fewer say little about their own precision, and are fitted one by one


def wired_channel(rig: Rig, name: str) -> Channel:
    """A channel that can be calibrated, without the calibration that it has now."""
    channel = rig.channel(name)
    if channel.derivation is not None:
        inputs = ", ".join(channel.derivation.inputs)
        raise InputError(f"{name} is worked out from other channels; calibrate those: {inputs}")
    return replace(channel, calibration=None)


def _column(table: Table, names: Sequence[str]) -> Column:
    return next(filter(None, map(table.find, names)), None) or table.column(names[0])


def compare_in_table(table: Table, channel: Channel, only: bool) -> tuple[list[Comparison], int]:
    """The points, and how many rows lacked a value. The `only` channel may be headed "reading"."""
    reference = _column(table, ["reference", "ref"])
    indicated = _column(table, [channel.name, *(["reading", "indicated"] if only else [])])
    rows = table.read()
    pairs = np.column_stack([rows.si(each, channel.unit) for each in (reference, indicated)])
    valid = pairs[~np.isnan(pairs).any(axis=1)].tolist()
    points = []
    for level, group in groupby(valid, itemgetter(0)):
        readings = [reading for _, reading in group]
        if len(readings) >= _ENOUGH_TO_AVERAGE:
            points.append(Comparison(level, *mean_and_precision(readings)))
        else:
            points += [Comparison(level, reading) for reading in readings]
    return points, len(pairs) - len(valid)


async def average(
    station: Station, names: Sequence[str], reference: float, seconds: float
) -> dict[str, Comparison]:
    """Each channel's mean over the next `seconds`. One bad sample spoils the point."""
    window, start = station.steadiness.window, now()
    with window.keeping(start):
        await asyncio.sleep(seconds)
        series = window.since(start)
    points = {}
    for name in names:
        live = station.scan.live[name]
        problem = station.pollers[str(live.channel.instrument)].problem
        values = series[name][1] if name in series else np.empty(0)
        if problem or np.isnan(values).any():
            raise RigctlError(f"{name} had bad readings ({problem or f'now {live.show()}'})")
        if len(values) < 3:
            raise RigctlError(f"{name} gave only {len(values)} samples; give a longer --average")
        points[name] = Comparison(reference, *mean_and_precision(values), _drift(values))
    return points


def _drift(values: Floats) -> float:
    """From the two halves' means, and zero if the scatter between neighbours explains it."""
    first, second = (float(half.mean()) for half in np.array_split(values, 2))
    by_chance = 3 * float(np.diff(values).std()) * (2 / len(values)) ** 0.5
    return 2 * (second - first) if abs(second - first) > by_chance else 0.0
