"""Where a stretch of signal is heading, judged by every settling curve that could explain it.

The stretch is given as equal blocks, and its length is the unit of time. The curves are then the
same for every stretch, so fitting all of them is one product with a matrix made once.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rigctl.analysis.precision import variance_inflation

BLOCKS = 16
_SIGMAS = 2.5  # a curve this close to the best fit is plausible
_CLEAR_SIGMAS = 4.0  # a shape is believed only beyond this, since the question is asked so often


def _unit(rows: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    lengths = np.linalg.norm(rows, axis=-1)
    return rows / lengths[..., None], lengths


_LAGS = np.geomspace(0.03, 30, 100)
_TIMES = (np.arange(BLOCKS) + 0.5) / BLOCKS
_DECAYS = np.exp(-_TIMES / _LAGS[:, None])
_DECAY_MEANS = _DECAYS.mean(axis=1)
_CURVES, _CURVE_LENGTHS = _unit(_DECAYS - _DECAY_MEANS[:, None])
_REACH = -_DECAY_MEANS / _CURVE_LENGTHS  # from the stretch's mean to a unit curve's final value
_REACH_ERROR = np.sqrt(1 / BLOCKS + _REACH**2)
# What a straight line adds to each curve.
_LINE = _TIMES - 0.5
_LINE_IN_CURVES = _CURVES @ _LINE
_DRIFTS, _DRIFT_LENGTHS = _unit(_LINE - _LINE_IN_CURVES[:, None] * _CURVES)


@dataclass(frozen=True, slots=True)
class Forecast:
    """Distances are from the recorded mean to where the signal is heading."""

    expected: float
    least: float
    most: float
    lag: float | None
    """The time constant of the best curve, or None if the signal is not clearly settling."""
    trending: bool


def forecast(
    blocks: NDArray[np.float64], *, slowest: float, slowest_unseen: float, noise_floor: float
) -> Forecast:
    """Forecast from `blocks`, which are measured from the recorded mean.

    `slowest` is the longest time constant to allow for, and `slowest_unseen` the longest when
    the stretch shows no trend at all.
    """
    level = float(blocks.sum()) / BLOCKS
    centred = blocks - level
    sizes = _CURVES @ centred
    explained = sizes * sizes
    count = _count_up_to(slowest)
    best = int(explained[:count].argmax())
    variance = _variance(centred - sizes[best] * _CURVES[best], 2, noise_floor)
    trending = bool(explained[best] > _CLEAR_SIGMAS**2 * variance)
    if not trending:
        count = _count_up_to(min(slowest, slowest_unseen))
        best = int(explained[:count].argmax())

    slack = _SIGMAS**2 * variance - explained[best] + explained[:count]
    plausible = np.flatnonzero(slack >= 0)
    distances = np.abs(level + sizes[plausible] * _REACH[plausible])
    margins = np.sqrt(slack[plausible]) * _REACH_ERROR[plausible]
    least, most = float((distances - margins).min()), float((distances + margins).max())

    # A crest, an overshoot or a slow tail behind a fast one is a curve on top of a drift.
    drifts = _DRIFTS @ centred
    both = explained + drifts * drifts
    rival = int(both.argmax())
    residuals = centred - sizes[rival] * _CURVES[rival] - drifts[rival] * _DRIFTS[rival]
    if both[rival] - explained.max() > _CLEAR_SIGMAS**2 * _variance(residuals, 3, noise_floor):
        slope = drifts[rival] / _DRIFT_LENGTHS[rival]
        size = sizes[rival] - slope * _LINE_IN_CURVES[rival]
        decay = math.exp(-(1 + slowest) / _LAGS[rival]) - _DECAY_MEANS[rival]
        ahead = float(level + slope * (0.5 + slowest) + size * decay / _CURVE_LENGTHS[rival])
        if abs(ahead) > most:
            return Forecast(ahead, abs(ahead), abs(ahead), None, trending=True)

    lag = float(_LAGS[best]) if trending and best < count - 1 else None
    return Forecast(float(level + sizes[best] * _REACH[best]), least, most, lag, trending)


def _count_up_to(lag: float) -> int:
    return int(_LAGS.searchsorted(lag)) + 1


def _variance(residuals: NDArray[np.float64], fitted: int, noise_floor: float) -> float:
    """The variance of one block, as if blocks were independent."""
    scatter = float(residuals @ residuals) / (BLOCKS - fitted - 1)
    return scatter * variance_inflation(residuals, fitted) + noise_floor**2
