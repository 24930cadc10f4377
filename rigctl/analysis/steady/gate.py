"""The gate: collects samples, insists on an unbroken window, and asks a rule about each channel."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from rigctl.analysis.history import History
from rigctl.analysis.steady import bounded, percent
from rigctl.analysis.steady.status import ChannelStatus, GateStatus
from rigctl.errors import InputError, unknown

_METHODS = ("bounded", "percent")
_OVERLOAD = 1e30  # instruments report an overload as about 9.9e37
_KNOTS_PER_WINDOW = 50
# A silence is a gap when it is long against both the window and the channel's own pace.
_GAP_WINDOWS = 0.2
_GAP_INTERVALS = 4
_NO_READINGS = ChannelStatus(False, "has no readings yet")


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
        self._short_silence = _GAP_WINDOWS * window
        self.restart(-math.inf)

    def restart(self, time: float) -> None:
        """A setpoint changed at `time`: nothing measured before then counts."""
        self._start = time
        resolution = self._window / _KNOTS_PER_WINDOW
        self._histories = {name: History(resolution) for name in self._tolerances}
        self._breaks: dict[str, tuple[float, str]] = {}
        self._verdicts: dict[str, tuple[float, ChannelStatus]] = {}
        self._holding: str | None = None

    def add(self, channel: str, time: float, value: float) -> None:
        """Take one sample; NaN is a bad one. Channels that are not gated are ignored."""
        history = self._histories.get(channel)
        if history is None or time < self._start:
            return
        if not -_OVERLOAD < value < _OVERLOAD:
            self._breaks[channel] = time, "had a bad reading"
            return
        silence = time - history.end
        if silence > self._short_silence and silence > _GAP_INTERVALS * history.interval:
            self._breaks[channel] = time, "had a gap in its readings"
        history.add(time, value)

    def status(self, now: float) -> GateStatus:
        """While one channel holds the gate, the others' entries may be half a window old."""
        channels = dict.fromkeys(self._tolerances, _NO_READINGS)
        is_held = False
        for name in sorted(channels, key=lambda name: name != self._holding):
            channels[name] = self._fault(name, now) or self._verdict(name, now, may_reuse=is_held)
            is_held = is_held or not channels[name].steady
        waiting = [name for name, status in channels.items() if not status.steady]
        if not waiting:
            return GateStatus(True, None, "steady", 0.0, channels)
        holding = self._holding = max(waiting, key=lambda n: channels[n].remaining or math.inf)
        slowest = channels[holding]
        return GateStatus(
            False, holding, f"{holding} {slowest.reason}", slowest.remaining, channels
        )

    def _fault(self, name: str, now: float) -> ChannelStatus | None:
        history, window = self._histories[name], self._window
        broken_at, fault = self._breaks.get(name, (-math.inf, ""))
        if broken_at > history.end:
            return ChannelStatus(False, "has no valid reading")
        if math.isnan(history.latest):
            return _NO_READINGS
        if now - history.end > max(self._short_silence, _GAP_INTERVALS * history.interval):
            return ChannelStatus(False, "has stopped reporting")
        if history.end - broken_at <= window:
            return ChannelStatus(False, fault, max(broken_at + window - history.end, 1.0))
        return None

    def _verdict(self, name: str, now: float, *, may_reuse: bool) -> ChannelStatus:
        """Fitting is the costly part, and cannot open a gate that another channel holds."""
        judged, verdict = self._verdicts.get(name, (-math.inf, _NO_READINGS))
        age = now - judged
        if may_reuse and verdict.error is not None and age < self._window / 2:
            return replace(verdict, remaining=verdict.remaining and max(verdict.remaining - age, 1))
        history = self._histories[name]
        if self._method == "percent":
            verdict = percent.judge(history, self._window, self._zeros.get(name, 0.0))
        else:
            verdict = bounded.judge(history, self._window, self._tolerances[name])
        self._verdicts[name] = now, verdict
        return verdict
