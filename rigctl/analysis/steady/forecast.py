"""Where a stretch of signal is heading, by the weight of every curve that could explain it."""

import math
from dataclasses import dataclass

import numpy as np

from rigctl.analysis.steady.curves import BLOCKS, Floats, curves

_STANDARD_ERRORS = 1.5  # each curve's own margin on its final value
_SURE = 0.95  # of the weight lies within `most`
_PROOF = 0.9  # of the weight must lie outside the tolerance to rule a stretch out
_UNUSUAL = math.log(0.1)  # odds on a time constant far longer than the signal has shown
_NEGLIGIBLE = 8.0  # log of weight below the best curve's
_NOISE_FLOOR = 0.003  # tolerances: finer shapes are of no consequence
_WORST_FIT = 0.5  # tolerances: a stretch that no curve describes proves nothing


@dataclass(frozen=True, slots=True)
class Forecast:
    """Distances are from the recorded mean to where the signal is heading."""

    expected: float  # by the best curve, with its sign
    lag: float  # the best curve's time constant, in seconds
    most: float
    ruled_out: bool


def forecast(
    blocks: Floats, span: float, *, usual: float, slowest: float, tolerance: float
) -> Forecast:
    """Forecast from the `blocks` of `span` seconds, which are measured from the recorded mean.

    Time constants beyond `usual` need more evidence, and those beyond `slowest` are left out.
    """
    bank = curves()
    first, second = (bank.shapes.reshape(-1, BLOCKS) @ blocks).reshape(bank.to_final.shape)
    total = np.square(bank.whiten @ blocks).sum(axis=1, keepdims=True)
    total += BLOCKS * (_NOISE_FLOOR * tolerance) ** 2
    # Rounding can leave less than nothing when the signal dwarfs the tolerance.
    unexplained = np.abs(total - first * first - second * second)
    log_weights = bank.log_odds - (BLOCKS - 2) / 2 * np.log(unexplained)
    log_weights[:, bank.lags.searchsorted(usual / span) :] += _UNUSUAL
    log_weights[:, bank.lags.searchsorted(slowest / span) + 1 :] = -math.inf
    log_weights -= log_weights.max()
    kept = np.flatnonzero(log_weights > -_NEGLIGIBLE)
    weights = np.exp(log_weights.take(kept))
    weights /= weights.sum()

    first, second = first.ravel().take(kept), second.ravel().take(kept)
    level = (bank.level @ blocks).take(kept // bank.lags.size)
    finals = level + first * bank.to_final[0].take(kept) + second * bank.to_final[1].take(kept)
    swings = level + first * bank.to_swing[0].take(kept) + second * bank.to_swing[1].take(kept)
    distances = np.maximum(np.abs(finals), np.abs(swings))
    noise = np.sqrt(unexplained.take(kept) / (BLOCKS - 3))
    margins = _STANDARD_ERRORS * noise * bank.final_error.take(kept)

    bounds = distances + margins
    order = bounds.argsort()
    most = bounds[order[weights[order].cumsum().searchsorted(_SURE)]]
    ruled_out = (
        weights @ (distances > tolerance) > _PROOF
        and unexplained[0].min() < BLOCKS * (_WORST_FIT * tolerance) ** 2
    )
    best = weights.argmax()
    lag = span * bank.lags[kept[best] % bank.lags.size]
    return Forecast(float(finals[best]), float(lag), float(most), bool(ruled_out))
