"""Feeds a recording to the live gate and dryout detectors, which see only its past."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from rigctl.analysis.dryout import DryoutDetector
from rigctl.analysis.steady import SteadyGate

__all__ = ["Replay", "Sighting", "Stretch"]

_LOOKS_PER_WINDOW = 20
_END_PRECISION = 0.01  # of a plateau's length
_OVERDUE = 1.5  # times the spacing of a channel's last two readings


@dataclass(frozen=True)
class Stretch:
    """A plateau, from when the gate would have recorded it until it was last called steady."""

    declared: float
    end: float
    mean: dict[str, float]


@dataclass(frozen=True)
class Sighting:
    """The first sign of dryout."""

    time: float
    channel: str
    reason: str


class Replay:
    """Takes a recording piece by piece. The arguments are the gate's and the detector's.

    The gate may waver on a plateau that wanders. That is still one stretch, for as long as every
    channel's mean and scatter stay within its tolerance of what was recorded.
    """

    def __init__(
        self,
        tolerances: Mapping[str, float],
        *,
        window: float = 100.0,
        method: Literal["bounded", "percent"] = "bounded",
        zeros: Mapping[str, float] | None = None,
        dryout_above: float | None = None,
        dryout_rate: float = 0.04,
    ) -> None:
        self._tolerances = dict(tolerances)
        self._gate = SteadyGate(tolerances, window=window, method=method, zeros=zeros)
        self._detectors = {
            name: DryoutDetector(dryout_above, rate=dryout_rate)
            for name in tolerances
            if dryout_above is not None
        }
        self._next_look = -math.inf
        self._on_plateau = False
        self._readings = dict.fromkeys(tolerances, (-math.inf, -math.inf))  # the last two times
        self._reason = "there were no rows"
        self.window = window
        self.stretches: list[Stretch] = []
        self.dryout: Sighting | None = None

    @property
    def why_never_steady(self) -> str:
        """What held the gate at the last look, as a phrase that follows 'the log is'."""
        return f"never steady; at its end, {self._reason}"

    def feed(self, times: ArrayLike, columns: Mapping[str, ArrayLike]) -> None:
        """Take the next rows: their times, and each channel's values with NaN for bad ones."""
        series = [
            (name, np.asarray(columns[name], dtype=float).tolist()) for name in self._tolerances
        ]
        add, readings = self._gate.add, self._readings
        for row, time in enumerate(np.asarray(times, dtype=float).tolist()):
            for name, values in series:
                value, (before, last) = values[row], readings[name]
                if value == value:
                    readings[name] = last, time
                elif before > -math.inf and time - last < _OVERDUE * (last - before):
                    continue  # a channel that is logged less often leaves the rows between empty
                add(name, time, value)
                if self._detectors and (reason := self._detectors[name].add(time, value)):
                    self.dryout, self._detectors = Sighting(time, name, reason), {}
            if time >= self._next_look:
                self._look(time)
                self._next_look = time + self._pause(time)

    def _pause(self, time: float) -> float:
        """On a plateau only its end is still to be found, and that can be found less often."""
        age = time - self.stretches[-1].declared if self._on_plateau else 0.0
        return min(max(self.window / _LOOKS_PER_WINDOW, _END_PRECISION * age), self.window / 2)

    def _look(self, time: float) -> None:
        status = self._gate.status(time)
        channels, self._reason = status.channels, status.reason
        means = {name: each.mean for name, each in channels.items() if each.mean is not None}
        self._on_plateau = self._on_plateau and all(
            abs(means.get(name, math.inf) - self.stretches[-1].mean[name]) <= tolerance
            and (channels[name].scatter or 0) <= tolerance
            for name, tolerance in self._tolerances.items()
        )
        if not status.steady:
            return
        if self._on_plateau:
            self.stretches[-1] = replace(self.stretches[-1], end=time)
        else:
            self.stretches.append(Stretch(time, time, means))
            self._on_plateau = True
