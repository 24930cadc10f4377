"""One channel's samples since the gate restarted, and whether they can be trusted."""

import math
from collections import deque
from itertools import pairwise

from rigctl.analysis.history import History
from rigctl.analysis.steady.status import ChannelStatus

NO_READINGS = ChannelStatus(False, "has no readings yet")

_OVERLOAD = 1e30  # instruments report an overload as about 9.9e37
_KNOTS_PER_WINDOW = 50
# A silence is a gap when it is long against both the window and the channel's own pace.
_GAP_WINDOWS = 0.2
_GAP_PACES = 4
_MOST_BAD = 0.08  # of a window; a point needs nine good samples in ten
_CHANGES = 16
_STUCK_HOLDS = 8  # times the longest that a value was held lately
_SIGNS_OF_NOISE = 6


class Track:
    __slots__ = ("_bad", "_changes", "_gap", "_seen", "_short_silence", "_window", "history")

    def __init__(self, window: float) -> None:
        self.history = History(window / _KNOTS_PER_WINDOW)
        self._window = window
        self._short_silence = _GAP_WINDOWS * window
        self._changes: deque[tuple[float, float]] = deque(maxlen=_CHANGES)
        self._bad: deque[tuple[float, float]] = deque()  # times, and the seconds that each spoilt
        self._seen = self._gap = -math.inf

    def add(self, time: float, value: float) -> None:
        history = self.history
        if not -_OVERLOAD < value < _OVERLOAD:
            if history.duration:
                self._bad.append((time, time - self._seen))
                while self._bad[0][0] < time - self._window:
                    self._bad.popleft()
        elif time > history.end:
            silence = time - history.end
            if silence > self._short_silence and silence > _GAP_PACES * history.pace:
                self._gap = time
            if value != history.latest:
                self._changes.append((time, value))
            history.add(time, value)
        self._seen = time

    @property
    def last_step(self) -> tuple[float, float, float]:
        """The size of the latest change of value, and how long values stood before and since."""
        time, value = self._changes[-1]
        earlier, before = self._changes[max(len(self._changes) - 2, 0)]
        return abs(value - before), time - earlier, self.history.end - time

    def fault(self, now: float) -> ChannelStatus | None:
        """Why the last window is unfit to be judged, if it is."""
        history, window = self.history, self._window
        if self._seen > history.end:
            return ChannelStatus(False, "has no valid reading")
        if not self._changes:
            return NO_READINGS
        silence = now - history.end
        if silence > self._short_silence and silence > _GAP_PACES * history.pace:
            return ChannelStatus(False, "has stopped reporting")
        start = history.end - window
        if self._gap > start:
            return ChannelStatus(False, "had a gap in its readings", max(self._gap - start, 1.0))
        if self._bad and sum(s for time, s in self._bad if time > start) > _MOST_BAD * window:
            return ChannelStatus(False, "had bad readings", max(self._bad[-1][0] - start, 1.0))
        return ChannelStatus(False, "is stuck at one value") if self._is_stuck() else None

    def _is_stuck(self) -> bool:
        """Noise does not stop. Zero is exempt, since meters cut small readings off to it."""
        changed, value = self._changes[-1]
        held = self.history.end - changed
        if held <= self._short_silence or value == 0 or len(self._changes) < _CHANGES:
            return False
        times, values = zip(*self._changes, strict=True)
        if held < _STUCK_HOLDS * max(after - before for before, after in pairwise(times)):
            return False
        steps = [after - before for before, after in pairwise(values)]
        bends = [after - before for before, after in pairwise(steps)]
        # A smooth curve bends one way, and a flickering last digit by a few amounts only.
        turns = sum(before * after < 0 for before, after in pairwise(bends))
        largest = max(map(abs, bends))
        if turns < _SIGNS_OF_NOISE or largest < 1e-9 * abs(value):
            return False
        return len({round(bend / largest, 2) for bend in bends}) >= _SIGNS_OF_NOISE
