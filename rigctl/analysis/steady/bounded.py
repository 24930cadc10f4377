"""The default rule: the window's mean is within the tolerance of where the signal is heading.

Every length of time here is a multiple of the window or of the signal's own time constant, and
every size a multiple of the tolerance, so the rule holds for any quantity on any rig.
"""

import math
from itertools import pairwise

import numpy as np

from rigctl.analysis.history import History
from rigctl.analysis.steady.curves import BLOCKS
from rigctl.analysis.steady.forecast import Forecast, forecast
from rigctl.analysis.steady.status import ChannelStatus
from rigctl.analysis.steady.track import Track

_SHORTEST_SPAN = 1.5  # windows or time constants, whichever is longer
_FEWEST_SAMPLES = 8
_SPANS = (1.0, 1.6, 2.5, 4.0)  # times the shortest
_SLOWEST_WINDOWS = 8.0  # the longest time constant to allow for, unless the signal shows a longer
_SLOWEST_LAGS = 3.0
_SAFETY = 1.1  # real signals do not follow any curve exactly
_FAR = 8.0  # tolerances: the approach is timed from here
_TOO_FAR = 12.0  # tolerances: no curve is trusted to describe both this and the last one
_COASTING = 2.0  # windows at the present slope must not move it by a tolerance

_TENTHS = np.linspace(1, 0, 11)
_TENTH_PLACES = np.linspace(-0.45, 0.45, 10)
_THIRDS = np.linspace(1, 0, 4)
_BLOCK_AGES = np.linspace(1, 0, BLOCKS + 1)
_PAST = 3 * (np.geomspace(60, 1, 80) - 1)  # windows: close together lately, further apart long ago


def judge(track: Track, window: float, tolerance: float) -> ChannelStatus:
    history = track.history
    shortest = max(_SHORTEST_SPAN * window, _FEWEST_SAMPLES * history.pace)
    missing = shortest - history.duration if history.duration else _SHORTEST_SPAN * window
    if history.duration < window:
        return ChannelStatus(False, "is still filling its window", missing)
    tenths = history.means(window * _TENTHS).tolist()
    mean = sum(tenths) / len(tenths)
    scatter = math.sqrt(sum((each - mean) ** 2 for each in tenths) / len(tenths))
    if motion := _plain_motion(tenths, mean, scatter, tolerance):
        wait = _time_to_settle(history, window, tolerance)
        return ChannelStatus(False, motion, wait and max(wait, missing), mean, scatter=scatter)
    if missing > 0:
        return ChannelStatus(False, "has not been watched for long enough", missing, mean)
    lag, is_clear = _approach(history, window, mean, tolerance)
    shortest = max(shortest, _SHORTEST_SPAN * lag)
    spans = sorted({min(factor * shortest, history.duration) for factor in _SPANS})
    slowest = max(_SLOWEST_WINDOWS * window, _SLOWEST_LAGS * lag)
    usual = _SLOWEST_LAGS * max(lag, window / 2) if is_clear else math.inf
    step, held_before, held = track.last_step
    # A sensor that is coarser than the tolerance hides a drift for as long as it shows one value.
    wait = (2 * lag if is_clear else slowest / 2) - held
    if step > _SAFETY * tolerance and max(held_before, held) > window / 2 and wait > 0:
        return ChannelStatus(False, "is too coarse to show a drift yet", wait, mean)
    verdict = _weigh(history, spans, usual, slowest, mean, tolerance)
    # A swing that passes through its final value has the right mean, and is not steady.
    if verdict.steady and _COASTING * abs(rise := _sure_rise(tenths)) > tolerance:
        reason = "is still rising" if rise > 0 else "is still falling"
        return ChannelStatus(False, reason, window / 4, mean, verdict.error)
    return verdict


def _weigh(
    history: History,
    spans: list[float],
    usual: float,
    slowest: float,
    mean: float,
    tolerance: float,
) -> ChannelStatus:
    """Steady if one stretch bounds the error and none rules that out.

    Short stretches leave an old disturbance behind; long ones see through noise, and know the
    crest of a slow swing for what it is.
    """
    stretches = history.means(np.outer(spans, _BLOCK_AGES)) - mean
    extents = np.abs(stretches).max(axis=1).tolist()
    # No curve slow enough to matter could move this little: there is no need to fit any.
    quiet = extents[-1] * (1 + 4 * slowest / spans[-1])
    if quiet <= tolerance:
        return ChannelStatus(True, "is steady", 0.0, mean, quiet)
    usable: list[Forecast] = []
    for span, blocks, extent in zip(spans, stretches, extents, strict=True):
        ahead = forecast(blocks, span, usual=usual, slowest=slowest, tolerance=tolerance / _SAFETY)
        if ahead.ruled_out:
            return _waiting(ahead, spans[0], slowest, mean, tolerance)
        if extent < _TOO_FAR * tolerance:
            usable.append(ahead)
    if not usable:
        return ChannelStatus(False, "has only just stopped moving", spans[0] / 4, mean)
    ahead = min(usable, key=lambda each: each.most)
    if _SAFETY * ahead.most <= tolerance:
        return ChannelStatus(True, "is steady", 0.0, mean, _SAFETY * ahead.most)
    return _waiting(ahead, spans[0], slowest, mean, tolerance)


def _waiting(
    ahead: Forecast, span: float, slowest: float, mean: float, tolerance: float
) -> ChannelStatus:
    error = _SAFETY * ahead.most
    excess = _SAFETY * abs(ahead.expected) / tolerance
    if excess <= 1:
        # The uncertainty of a slope falls as the span to the power 1.5.
        wait = span * min(max((error / tolerance) ** (2 / 3) - 1, 0.05), 0.5)
        return ChannelStatus(False, "looks level, but could still be drifting", wait, mean, error)
    direction = "rising" if ahead.expected > 0 else "falling"
    if ahead.lag > 0.8 * slowest:
        return ChannelStatus(False, f"is {direction} and not levelling off", None, mean, error)
    wait = ahead.lag * math.log(1.4 * excess)
    return ChannelStatus(False, f"is still {direction}", wait, mean, error)


def _plain_motion(tenths: list[float], mean: float, scatter: float, tolerance: float) -> str | None:
    """What is wrong with the window, if it takes no fitting to see it."""
    steps = sorted(abs(after - before) for before, after in pairwise(tenths))
    jitter = steps[len(steps) // 2]
    if scatter <= tolerance and abs(tenths[-1] - mean) <= tolerance / 2 + jitter:
        return None
    change = tenths[-1] - tenths[0]
    if abs(change) < 0.5 * sum(steps):
        return "is swinging by more than its tolerance"
    return "is still rising" if change > 0 else "is still falling"


def _sure_rise(tenths: list[float]) -> float:
    """The window's rise along a straight line, less one standard error."""
    places, values = _TENTH_PLACES, np.array(tenths) - tenths[0]
    rise = float(places @ values / (places @ places))
    residuals = values - values.mean() - rise * places
    error = math.sqrt(residuals @ residuals / (len(tenths) - 2) / (places @ places))
    return math.copysign(max(abs(rise) - error, 0.0), rise)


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


def _approach(history: History, window: float, mean: float, tolerance: float) -> tuple[float, bool]:
    """How long the signal took to close in on `mean` by a factor e: about its time constant.

    Also whether it came from far enough for that to be a fair guide to what it does next.
    """
    ages = window * _PAST
    ages = ages[ages <= history.duration]
    distances = np.abs(history.means(ages) - mean)[::-1]
    far = min(_FAR * tolerance, 0.9 * float(distances.max()))
    if far < tolerance:
        return 0.0, False
    starts = ages[::-1]
    lag = starts[(distances >= far).argmax()] - starts[(distances >= far / math.e).argmax()]
    return float(lag), far == _FAR * tolerance
