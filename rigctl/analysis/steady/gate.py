"""The gate: collects samples, insists on an unbroken window, and asks a rule about each channel."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from rigctl.analysis.steady import bounded, percent
from rigctl.analysis.steady.status import ChannelStatus, GateStatus
from rigctl.analysis.steady.track import NO_READINGS, Track
from rigctl.errors import InputError, unknown

_METHODS = ("bounded", "percent")


class SteadyGate:
    """Says whether the mean of the last `window` seconds of every channel is fit to record.

    `bounded` passes a channel when that mean is within its tolerance of where the signal is
    heading. `percent` passes it when it changes by less than 0.15 % in a minute, counted from its
    entry in `zeros` (273.15 for a rule stated in °C).
    """

    def __init__(
        self,
        tolerances: Mapping[str, float],
        *,
        window: float = 100.0,
        method: Literal["bounded", "percent"] = "bounded",
        zeros: Mapping[str, float] | None = None,
    ) -> None:
        if method not in _METHODS:
            raise InputError(unknown("steady method", method, _METHODS))
        if not 0 < window < math.inf:
            raise InputError(f"the window must be a time above zero, not {window:g}")
        for name, tolerance in tolerances.items():
            if not 0 < tolerance < math.inf:
                raise InputError(f"the tolerance of {name} must be above zero, not {tolerance:g}")
        self._tolerances = dict(tolerances)
        self._window = window
        self._method = method
        self._zeros = dict(zeros or {})
        self.restart(-math.inf)

    def restart(self, time: float) -> None:
        """A setpoint changed at `time`: nothing measured before then counts."""
        self._start = time
        self._tracks = {name: Track(self._window) for name in self._tolerances}
        self._verdicts: dict[str, tuple[float, ChannelStatus]] = {}
        self._holding: str | None = None

    def add(self, channel: str, time: float, value: float) -> None:
        """Take one sample; NaN is a bad one. Channels that are not gated are ignored."""
        track = self._tracks.get(channel)
        if track is not None and time >= self._start:
            track.add(time, value)

    def status(self, now: float) -> GateStatus:
        """While one channel holds the gate, the others' entries may be half a window old."""
        channels = dict.fromkeys(self._tolerances, NO_READINGS)
        is_held = False
        for name in sorted(channels, key=lambda name: name != self._holding):
            fault = self._tracks[name].fault(now)
            channels[name] = fault or self._verdict(name, now, may_reuse=is_held)
            is_held = is_held or not channels[name].steady
        waiting = [name for name, status in channels.items() if not status.steady]
        if not waiting:
            return GateStatus(True, None, "steady", 0.0, channels)
        holding = self._holding = max(waiting, key=lambda n: channels[n].remaining or math.inf)
        slowest = channels[holding]
        return GateStatus(
            False, holding, f"{holding} {slowest.reason}", slowest.remaining, channels
        )

    def _verdict(self, name: str, now: float, *, may_reuse: bool) -> ChannelStatus:
        """Fitting is the costly part, and cannot open a gate that another channel holds."""
        judged, verdict = self._verdicts.get(name, (-math.inf, NO_READINGS))
        age = now - judged
        if may_reuse and verdict.error is not None and age < self._window / 2:
            return replace(verdict, remaining=verdict.remaining and max(verdict.remaining - age, 1))
        track = self._tracks[name]
        if self._method == "percent":
            verdict = percent.judge(track.history, self._window, self._zeros.get(name, 0.0))
        else:
            verdict = bounded.judge(track, self._window, self._tolerances[name])
        self._verdicts[name] = now, verdict
        return verdict
