"""Recognises dryout in a wall temperature: a climb that is not dying away."""

import math
import statistics
from collections import deque
from itertools import pairwise

import numpy as np

from rigctl.analysis.history import History
from rigctl.errors import InputError

__all__ = ["DryoutDetector"]

# The slower a climb, the longer it must last: (seconds, slope as a multiple of the rate).
_CLIMBS = ((12.0, 5.0), (30.0, 0.9), (90.0, 0.45), (180.0, 0.2), (360.0, 0.06))
_AGES = np.outer([span for span, _ in _CLIMBS], np.linspace(1, 0, 7))
_SLOWEST = _CLIMBS[-1][1]
_LOOK_EVERY = 2.0  # seconds
# Sizes are in seconds' worth of the rate, so they hold in any unit. At 0.04 K/s:
_MARGIN = 75.0  # 3 K; a response that settles no further than this past the limit is not dryout
_REACH = 250.0  # 10 K; a climb further than this below the limit is something else
# A climb can be over between two readings. Then: (how far past the limit, for how many seconds).
_STAYS = ((_REACH, 2.0), (_MARGIN, 60.0))
_STAY_READINGS = 3
_SPIKE = 10.0  # times the rate
_SPIKE_STEP = 0.45  # seconds, at least, between the readings that show a spike
_SPIKE_STEPS = 6
_SIGMAS = 2.5
_READINGS = 140  # enough for the longest stay


class DryoutDetector:
    """Watches one wall temperature for a climb past `above`; `rate` is the published sign's.

    After `restart`, the heat flux is known to be constant, so a long steady climb counts even
    before it reaches `above`.
    """

    def __init__(self, above: float, *, rate: float = 0.04) -> None:
        if not math.isfinite(above):
            raise InputError(f"the dryout temperature must be a number, not {above}")
        if not 0 < rate < math.inf:
            raise InputError(f"the dryout rate must be above zero, not {rate:g}")
        self._above = above
        self._rate = rate
        self._history = History(1.0)
        self._readings: deque[tuple[float, float]] = deque(maxlen=_READINGS)
        self._previous = self._before = math.nan
        self._changed = -math.inf
        self._next_look = -math.inf
        self._was_below = False

    def restart(self, time: float) -> None:
        """The heat flux changed at `time`."""
        self._changed = time

    def add(self, time: float, value: float) -> str | None:
        """Take one sample (NaN is a bad one), and give the reason if it shows dryout."""
        if not math.isfinite(value):
            return None
        before, previous = self._before, self._previous
        self._before, self._previous = previous, value
        if math.isnan(before):
            return None
        value = sorted((before, previous, value))[1]  # one wild sample never gets through
        self._history.add(time, value)
        if not self._readings or time - self._readings[-1][0] >= _SPIKE_STEP:
            self._readings.append((time, value))
            if value <= self._above:
                self._was_below = True
            elif self._spiking():
                return "shot past the dryout temperature"
            elif self._was_below and self._staying():
                return "passed the dryout temperature and stayed there"
        if time < self._next_look or value <= self._above - _REACH * self._rate:
            return None
        self._next_look = time + _LOOK_EVERY
        return self._climb(past=value > self._above)

    @property
    def suspicious(self) -> bool:
        """Whether the wall is climbing with no sign of levelling off."""
        for span, _, sixths in reversed(self._stretches(1.0)):
            if span in (90.0, 180.0):
                first, second = _rises(sixths)
                if second < _SLOWEST * self._rate * span / 3 or second < 0.85 * first:
                    return False
                if span == 90.0:
                    return True
        return False

    def _spiking(self) -> bool:
        if len(self._readings) <= _SPIKE_STEPS:
            return False
        start, low = self._readings[-1 - _SPIKE_STEPS]
        end, high = self._readings[-1]
        needed = _SPIKE * self._rate * (end - start)
        if high - low < needed:
            return False
        values = [self._readings[place][1] for place in range(-1 - _SPIKE_STEPS, 0)]
        steps = sorted(after - before for before, after in pairwise(values))
        noise = self._noise()
        # A faulty sensor jumps in one step; a wall takes several.
        return steps[-3] > max(0.5 * needed / _SPIKE_STEPS, 4 * noise) and high - low > 12 * noise

    def _staying(self) -> bool:
        end = self._readings[-1][0]
        for excess, seconds in _STAYS:
            for count, (time, value) in enumerate(reversed(self._readings), 1):
                if value <= self._above + excess * self._rate:
                    break
                if count >= _STAY_READINGS and end - time >= seconds:
                    return True
        return False

    def _climb(self, *, past: bool) -> str | None:
        if not past and self._changed == -math.inf:
            return None
        target = self._above + _MARGIN * self._rate
        # The start of a step response gathers speed too, so leave it out.
        stretches = self._stretches(2 / 3)
        for index, (span, slope, sixths) in enumerate(stretches):
            if not (past or span == _CLIMBS[-1][0]):
                continue
            steps = sorted(after - before for before, after in pairwise(sixths))
            rise = sixths[-1] - sixths[0]
            if rise < slope * self._rate * span * 5 / 6 or steps[1] < 0.1 * rise / 5:
                continue
            noise = self._noise()
            if _heading(sixths, -self._doubt(noise, span)) > target and all(
                _heading(recent, self._doubt(noise, length)) > target
                for length, _, recent in stretches[max(index - 2, 0) : index]
            ):
                if past:
                    return "passed the dryout temperature and kept climbing"
                return "is climbing steadily towards the dryout temperature"
        return None

    def _stretches(self, share: float) -> list[tuple[float, float, list[float]]]:
        """The span, slope and six means of each climb within `share` of the time at this flux."""
        history = self._history
        longest = min(history.duration, share * (history.end - self._changed))
        if not longest >= _CLIMBS[0][0]:
            return []
        return [
            (span, slope, sixths)
            for (span, slope), sixths in zip(_CLIMBS, history.means(_AGES).tolist(), strict=True)
            if 3 * history.interval <= span <= longest
        ]

    def _noise(self) -> float:
        """The standard deviation of a reading, from differences that a smooth climb cancels."""
        values = np.array([value for _, value in self._readings])
        return 0.6 * float(statistics.median(np.abs(np.diff(values, 2)).tolist() or [0.0]))

    def _doubt(self, noise: float, span: float) -> float:
        """How much noise could change the difference between the two rises of a stretch."""
        readings = span / 3 / max(3 * self._history.interval, _SPIKE_STEP)
        return _SIGMAS * noise * math.sqrt(6 / readings)


def _rises(sixths: list[float]) -> tuple[float, float]:
    """The rise from the first third of a stretch to the second, and from there to the last."""
    a, b, c, d, e, f = sixths
    return (c + d - a - b) / 2, (e + f - c - d) / 2


def _heading(sixths: list[float], allowance: float) -> float:
    """Where a stretch levels off if it slows as it has, with `allowance` on its last rise."""
    first, second = _rises(sixths)
    second += allowance
    level = (sixths[-2] + sixths[-1]) / 2
    if second <= 0:
        return -math.inf
    return math.inf if second >= first else level + second**2 / (first - second)
