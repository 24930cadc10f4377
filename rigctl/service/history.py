"""The last hours of every channel, with or without a run, for strip charts."""

import math
from collections.abc import Iterable

import numpy as np

from rigctl import store
from rigctl.errors import InputError, unknown
from rigctl.service.models.records import Trace
from rigctl.service.models.state import State
from rigctl.store.outline import thin

LONGEST = 4 * 3600  # seconds, and so rows


def plain_trace(trace: store.Trace) -> Trace:
    values = [value if math.isfinite(value) else None for value in trace.values.tolist()]
    return Trace(times=trace.times.tolist(), values=values)


class History:
    """A ring with the lowest and highest sample of each second."""

    def __init__(self, channels: Iterable[str]) -> None:
        self._columns = {name: column for column, name in enumerate(channels)}
        self._times = np.zeros(LONGEST)
        self._peaks = np.zeros((LONGEST, len(self._columns), 2))
        self._rows = 0

    def add(self, state: State) -> None:
        peaks = np.array([(each.low, each.high) for each in state.channels.values()], float)
        row = (self._rows - 1) % LONGEST
        if self._rows and int(state.time) == int(self._times[row]):
            lows, highs = self._peaks[row].T
            np.fmin(lows, peaks[:, 0], out=lows)
            np.fmax(highs, peaks[:, 1], out=highs)
        else:
            row = self._rows % LONGEST
            self._times[row], self._peaks[row] = state.time, peaks
            self._rows += 1

    def trace(self, channel: str, seconds: float, max_points: int) -> Trace:
        if channel not in self._columns:
            raise InputError(unknown("channel", channel, self._columns))
        rows = np.arange(max(self._rows - LONGEST, 0), self._rows) % LONGEST
        rows = rows[self._times[rows] >= self._times[(self._rows - 1) % LONGEST] - seconds]
        peaks = self._peaks[rows, self._columns[channel]]
        # In the order that keeps a falling signal from looking like a saw.
        falling = np.diff(peaks[:, 0], prepend=peaks[:1, 0]) < 0
        peaks[falling] = peaks[falling, ::-1]
        whole = store.Trace(np.repeat(self._times[rows], 2), peaks.ravel())
        return plain_trace(thin(whole, max_points))
