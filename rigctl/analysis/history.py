"""A channel's recent past, kept so that the mean over any stretch of it is cheap."""

import math
from array import array
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

__all__ = ["History"]

_KNOTS = 6000


class History:
    """The running integral of a signal, noted at most once every `resolution` seconds.

    Means are weighted by time, so uneven sampling does not bias them. The oldest part is
    forgotten, so memory is bounded.
    """

    __slots__ = ("_area", "_areas", "_count", "_first", "_resolution", "_times", "end", "latest")

    def __init__(self, resolution: float) -> None:
        self._resolution = resolution
        self._times = array("d")
        self._areas = array("d")
        self._area = 0.0
        self._count = 0
        self._first = math.nan
        self.end = -math.inf
        self.latest = math.nan

    def add(self, time: float, value: float) -> None:
        """Note a finite value. One that is no later than the last is ignored."""
        if time <= self.end:
            return
        if self._count:
            self._area += 0.5 * (value + self.latest) * (time - self.end)
        else:
            self._first = time
        if not self._count or time - self._times[-1] >= self._resolution:
            if len(self._times) >= _KNOTS:
                del self._times[: _KNOTS // 4], self._areas[: _KNOTS // 4]
            self._times.append(time)
            self._areas.append(self._area)
        self._count += 1
        self.end = time
        self.latest = value

    @property
    def duration(self) -> float:
        return self.end - self._times[0] if self._count else 0.0

    @property
    def interval(self) -> float:
        """The mean time between samples; infinite until there are two."""
        return (self.end - self._first) / (self._count - 1) if self._count > 1 else math.inf

    @property
    def pace(self) -> float:
        """The usual time between samples lately, but no less than the resolution."""
        steps = sorted(after - before for before, after in pairwise(self._times[-8:]))
        return steps[len(steps) // 2] if steps else math.inf

    def means(self, ages: NDArray[np.float64]) -> NDArray[np.float64]:
        """The means between consecutive `ages` (seconds before the last sample), row by row."""
        self._times.append(self.end)
        self._areas.append(self._area)
        areas = np.interp(self.end - ages, np.frombuffer(self._times), np.frombuffer(self._areas))
        del self._times[-1], self._areas[-1]
        return np.asarray((areas[..., 1:] - areas[..., :-1]) / (ages[..., :-1] - ages[..., 1:]))
