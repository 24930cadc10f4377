"""The published rule (Rasouli's dissertation): a change of less than 0.15 % in a minute."""

import numpy as np

from rigctl.analysis.history import History
from rigctl.analysis.steady.status import ChannelStatus

_FRACTION = 0.0015
_MINUTE = 60.0
_READING = 10.0  # each end of the minute is a mean this long, so that noise does not decide
_AGES = np.array([_MINUTE + _READING, _MINUTE, _READING, 0.0])


def judge(history: History, window: float, zero: float) -> ChannelStatus:
    missing = max(window, _MINUTE + _READING) - history.duration
    if missing > 0:
        return ChannelStatus(False, "is still filling its window", missing)
    mean = float(history.means(np.array([window, 0.0]))[0])
    before, _, after = history.means(_AGES).tolist()
    if abs(after - before) <= _FRACTION * abs(after - zero):
        return ChannelStatus(True, "is steady", 0.0, mean)
    return ChannelStatus(False, f"is still {'rising' if after > before else 'falling'}", None, mean)
