"""Turns a log's steady stretches into points, with the gate and reduction of a live run."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rigctl.analysis.replay import Replay
from rigctl.analysis.results import Formula, Reduced
from rigctl.config import Channel, Rig
from rigctl.config.conversions import Floats
from rigctl.config.derived import Select
from rigctl.engine.deriving import Derived, derive
from rigctl.engine.live import GOOD, STALE, Live
from rigctl.engine.window import Series, Window, means_of
from rigctl.errors import InputError
from rigctl.store import Point

_LONGEST_GAP = 0.25  # windows


def _readings(times: Floats, values: Floats, start: float, end: float) -> tuple[Floats, Floats]:
    """A channel that is logged less often has empty rows, which must not count against it."""
    inside = times <= end
    valid = inside & ~np.isnan(values)
    is_covered = np.diff([start, *times[valid], end]).max() <= _LONGEST_GAP * (end - start)
    kept = valid if is_covered else inside
    return times[kept], values[kept]


class PointFinder:
    """Takes the values of the `logged` channels piece by piece, and holds one window of them."""

    def __init__(self, rig: Rig, logged: Sequence[str]) -> None:
        self._selects = {
            name: channel.derivation
            for name, channel in rig.channels.items()
            if isinstance(channel.derivation, Select)
        }
        # The log's values are final, and were not taken with today's calibrations.
        channels = {
            name: replace(
                channel, calibration=None, derivation=None if name in logged else channel.derivation
            )
            for name, channel in rig.channels.items()
        }
        self._rig = replace(rig, channels=channels)
        self._live = {name: Live(channel) for name, channel in channels.items()}
        self._derived: dict[str, Derived] = {}
        for name, channel in channels.items():
            if self._is_worth_deriving(channel, {*logged, *self._derived}):
                self._derived[name] = derive(self._live[name], self._live)
        keys, known = rig.steady, {*logged, *self._derived}
        self._gated = {name: each for name, each in keys.tolerances.items() if name in known}
        if not self._gated:
            watched = ", ".join(keys.tolerances) or "none; see [steady.tolerances]"
            raise InputError(
                f"no column is a channel that the rig's gate watches ({watched}); "
                "give --map COLUMN=CHANNEL"
            )
        self._replay = Replay(
            self._gated, window=keys.window, method=keys.method, zeros=rig.gate_zeros()
        )
        self._window = Window(keys.window)
        self.points: list[Point] = []

    @property
    def notes(self) -> list[str]:
        notes = []
        if missing := [name for name in self._rig.steady.tolerances if name not in self._gated]:
            notes.append(f"the gate did without {', '.join(missing)}; see --map")
        if not self.points:
            notes.append(f"the log is {self._replay.why_never_steady}")
        return notes

    def add(self, times: Floats, logged: Mapping[str, Floats]) -> None:
        columns = {**logged, **self._derive(times, logged)}
        values, length = np.column_stack(list(columns.values())), self._rig.steady.window
        with self._window.keeping(times[0] - length):
            self._window.add(tuple(columns), times, values, np.isnan(values).astype(np.uint8))
        self._replay.feed(times, columns)
        for stretch in self._replay.stretches[len(self.points) :]:
            start, end = stretch.declared - length, stretch.declared
            series = self._window.since(start)
            cut = {name: _readings(*each, start, end) for name, each in series.items()}
            self.points.append(self._point(start, end, cut))

    def _is_worth_deriving(self, channel: Channel, known: set[str]) -> bool:
        how = channel.derivation
        if isinstance(how, Formula) and channel.name not in self._rig.steady.tolerances:
            return False  # the reduction works these out from the means
        enough = any if isinstance(how, Select) else all
        return how is not None and enough(name in known for name in how.inputs)

    def _derive(self, times: Floats, logged: Mapping[str, Floats]) -> dict[str, Floats]:
        needed = {live.channel.name for each in self._derived.values() for live in each.inputs}
        inputs = [(self._live[name], logged[name].tolist()) for name in needed & set(logged)]
        results = {name: np.empty(len(times)) for name in self._derived}
        for row, time in enumerate(times.tolist() if results else ()):
            for live, values in inputs:
                value = values[row]
                live.update(time, value, value, value, GOOD if value == value else STALE)
            for name, derived in self._derived.items():
                derived.update(time)
                results[name][row] = derived.live.value
        return results

    def _point(self, start: float, end: float, series: Series) -> Point:
        rig = self._rig
        means = means_of(series, rig, {})
        for name in self._selects.keys() & means.keys():
            how, mean = self._selects[name], means[name]
            is_low = abs(mean.value) < how.down and (how.low in means or how.high not in means)
            source = rig.channels[how.low if is_low else how.high]
            means[name] = mean._replace(bias=source.bias(mean.value))
        reduced = rig.reduction.reduce(means) if rig.reduction else Reduced()
        return Point(len(self.points) + 1, "import", start, end, {}, means, reduced)
