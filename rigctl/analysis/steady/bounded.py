"""The default rule: the window's mean is within the tolerance of where the signal is heading.

Every length of time here is a multiple of the window or of the signal's own time constant, and
every size a multiple of the tolerance, so the rule holds for any quantity on any rig.
"""

import math

import numpy as np

from rigctl.analysis.history import History
from rigctl.analysis.steady.forecast import BLOCKS, Forecast, forecast
from rigctl.analysis.steady.status import ChannelStatus

_SHORTEST_SPAN = 1.5  # windows: a window's worth cannot vouch for itself
_SPAN_LAGS = 1.5  # nor can a stretch much shorter than the signal's time constant
_FEWEST_SAMPLES = 8
_SPAN_GROWTH = 1.5
_SPANS = 5
_SLOWEST_WINDOWS = 8.0  # the longest time constant to allow for, unless the signal shows a longer
_SLOWEST_LAGS = 3.0
_PLATEAU = 3.0  # windows without a trend, after which wander is no longer taken for a slow one
_SAFETY = 1.15  # real signals are not exactly exponential
_NOISE_FLOOR = 0.003  # tolerances: finer shapes are of no consequence
_FAR = 8.0  # tolerances: the approach is timed from here

_TENTHS = np.linspace(1, 0, 11)
_THIRDS = np.linspace(1, 0, 4)
_BLOCK_AGES = np.linspace(1, 0, BLOCKS + 1)
# In windows: close together lately, further apart long ago.
_PAST = 3 * (np.geomspace(60, 1, 80) - 1)


def judge(history: History, window: float, tolerance: float) -> ChannelStatus:
    shortest = max(_SHORTEST_SPAN * window, _FEWEST_SAMPLES * min(history.interval, window))
    missing = shortest - history.duration
    if history.duration < window:
        return ChannelStatus(False, "is still filling its window", missing)
    tenths = history.means(window * _TENTHS).tolist()
    mean = sum(tenths) / len(tenths)
    if motion := _plain_motion(tenths, mean, tolerance):
        remaining = _time_to_settle(history, window, tolerance)
        return ChannelStatus(False, motion, remaining and max(remaining, missing), mean)
    if missing > 0:
        return ChannelStatus(False, "has not been watched for long enough", missing, mean)

    lag = _approach_time(history, window, mean, tolerance)
    span = min(max(shortest, _SPAN_LAGS * lag), history.duration)
    slowest = max(_SLOWEST_WINDOWS * window, _SLOWEST_LAGS * lag)
    tried: list[tuple[Forecast, float]] = []
    # Longer stretches see through more noise, but may not overrule what a recent one shows.
    for _ in range(_SPANS):
        ahead = forecast(
            history.means(span * _BLOCK_AGES) - mean,
            slowest=slowest / span,
            slowest_unseen=0.5 if span >= _PLATEAU * window else math.inf,
            noise_floor=_NOISE_FLOOR * tolerance,
        )
        if _SAFETY * ahead.most <= tolerance:
            return ChannelStatus(True, "is steady", 0.0, mean, _SAFETY * ahead.most)
        tried.append((ahead, span))
        if _SAFETY * ahead.least > tolerance or span >= history.duration:
            break
        span = min(span * _SPAN_GROWTH, history.duration)
    ahead, span = tried[-1] if _SAFETY * ahead.least > tolerance else min(tried, key=_bound)
    return _waiting(ahead, span, mean, tolerance)


def _bound(attempt: tuple[Forecast, float]) -> float:
    return attempt[0].most


def _waiting(ahead: Forecast, span: float, mean: float, tolerance: float) -> ChannelStatus:
    error = _SAFETY * ahead.most
    if not ahead.trending:
        # The uncertainty of a slope falls as the span to the power 1.5.
        remaining = span * ((error / tolerance) ** (2 / 3) - 1)
        return ChannelStatus(False, "is too noisy to tell yet", remaining, mean, error)
    direction = "rising" if ahead.expected > 0 else "falling"
    if ahead.lag is None:
        return ChannelStatus(False, f"is {direction} and not levelling off", None, mean, error)
    remaining = ahead.lag * span * math.log(error / tolerance)
    return ChannelStatus(False, f"is still {direction}", remaining, mean, error)


def _plain_motion(tenths: list[float], mean: float, tolerance: float) -> str | None:
    """What is wrong with the window, if it takes no fitting to see it."""
    spread = math.sqrt(sum((each - mean) ** 2 for each in tenths) / len(tenths))
    steps = sorted(abs(after - before) for before, after in zip(tenths, tenths[1:], strict=False))
    jitter = steps[len(steps) // 2]
    if spread <= tolerance and abs(tenths[-1] - mean) <= tolerance + jitter:
        return None
    change = tenths[-1] - tenths[0]
    if abs(change) < 0.5 * sum(steps):
        return "is swinging by more than its tolerance"
    return "is still rising" if change > 0 else "is still falling"


def _time_to_settle(history: History, window: float, tolerance: float) -> float | None:
    """A rough wait for a signal that is far from steady, from how fast it is slowing down."""
    span = max(window, min(history.duration / 2, _SLOWEST_WINDOWS * window))
    first, second, third = history.means(span * _THIRDS).tolist()
    ratio = (third - second) / (second - first) if second != first else 0.0
    if not 0 < ratio < 0.97:
        return None
    lag = -span / 3 / math.log(ratio)
    distance = abs(third - second) * ratio / (1 - ratio)
    wait = lag * math.log(_SAFETY * distance / tolerance) - span / 6 + window
    return max(wait, window / 10)


def _approach_time(history: History, window: float, mean: float, tolerance: float) -> float:
    """How long the signal took to close in on `mean` by a factor e: about its time constant."""
    ages = window * _PAST
    ages = ages[ages <= history.duration]
    distances = np.abs(history.means(ages) - mean)[::-1]
    far = min(_FAR * tolerance, 0.9 * float(distances.max()))
    if far < tolerance:
        return 0.0
    starts = ages[::-1]
    return float(starts[(distances >= far).argmax()] - starts[(distances >= far / math.e).argmax()])
