"""Feeds a recording to the live gate and dryout detectors, which see only its past."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from rigctl.analysis.dryout import DryoutDetector
from rigctl.analysis.steady import GateStatus, SteadyGate

__all__ = ["Replay", "Sighting", "Stretch", "replay"]

_LOOKS_PER_WINDOW = 20


@dataclass(frozen=True)
class Stretch:
    """A plateau, from when the gate would have recorded it until it was last called steady."""

    declared: float
    end: float
    mean: dict[str, float]
    error: dict[str, float | None]


@dataclass(frozen=True)
class Sighting:
    """The first sign of dryout."""

    time: float
    channel: str
    reason: str


class Replay:
    """Takes a recording piece by piece. The arguments are the gate's and the detector's.

    The gate may waver on a plateau that wanders. That is still one stretch, for as long as every
    channel's mean stays within its tolerance of what was recorded.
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
        self._look_every = window / _LOOKS_PER_WINDOW
        self._next_look = -math.inf
        self._on_plateau = False
        self.stretches: list[Stretch] = []
        self.dryout: Sighting | None = None
        self.status: GateStatus | None = None
        """What the gate said last."""

    def feed(self, times: ArrayLike, columns: Mapping[str, ArrayLike]) -> None:
        """Take the next rows: their times, and each channel's values with NaN for bad ones."""
        series = [
            (name, np.asarray(columns[name], dtype=float).tolist()) for name in self._tolerances
        ]
        add = self._gate.add
        for row, time in enumerate(np.asarray(times, dtype=float).tolist()):
            for name, values in series:
                add(name, time, values[row])
                if self._detectors and (reason := self._detectors[name].add(time, values[row])):
                    self.dryout, self._detectors = Sighting(time, name, reason), {}
            if time >= self._next_look:
                self._next_look = time + self._look_every
                self._look(time)

    def _look(self, time: float) -> None:
        self.status = status = self._gate.status(time)
        channels = status.channels
        means = {name: each.mean for name, each in channels.items() if each.mean is not None}
        self._on_plateau = self._on_plateau and all(
            abs(means.get(name, math.inf) - self.stretches[-1].mean[name]) <= tolerance
            for name, tolerance in self._tolerances.items()
        )
        if not status.steady:
            return
        if self._on_plateau:
            self.stretches[-1] = replace(self.stretches[-1], end=time)
        else:
            errors = {name: each.error for name, each in channels.items()}
            self.stretches.append(Stretch(time, time, means, errors))
            self._on_plateau = True


def replay(
    times: ArrayLike,
    columns: Mapping[str, ArrayLike],
    tolerance: float,
    *,
    window: float = 100.0,
    dryout_above: float | None = None,
) -> Replay:
    """Replay a whole recording, with one tolerance for all its channels."""
    result = Replay(dict.fromkeys(columns, tolerance), window=window, dryout_above=dryout_above)
    result.feed(times, columns)
    return result
