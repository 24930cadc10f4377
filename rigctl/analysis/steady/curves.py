"""The curves that a settling signal might follow, ready to be fitted by one matrix product.

A stretch of signal is given as equal blocks, and its length is the unit of time. The curves are
then the same for every stretch, so all the algebra of least squares is done once.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

BLOCKS = 16
_TIMES = (np.arange(BLOCKS) + 0.5) / BLOCKS
# A second-order curve fits anything a little better, so it must earn its place.
_SECOND_ORDER_ODDS = 0.03
# Kinds of noise, as (correlation time, odds): white, ripple and wander.
_NOISES = ((1e-3, 1.0), (0.07, 0.3), (0.25, 0.3))
_WHITE_SHARE = 0.03


@dataclass(frozen=True)
class Curves:
    """Each curve is a level plus two shapes. Arrays are by shape, then noise, then curve."""

    lags: Floats  # each curve's longest time constant, in rising order
    log_odds: Floats
    whiten: Floats  # blocks → independent residuals about the level
    level: Floats  # blocks → the level
    shapes: Floats  # blocks → the size of each shape, scaled so that its square is what it explains
    to_final: Floats  # sizes → the final value, less the level
    to_swing: Floats  # the same for the next swing of an oscillation
    final_error: Floats  # the standard error of the final value, for unit noise


@cache
def curves() -> Curves:
    first = [(lag, _decays(lag, math.inf), np.zeros(2)) for lag in np.geomspace(0.03, 10, 60)]
    second = list(_second_order())
    lags, shapes, swings = (np.array(each) for each in zip(*first, *second, strict=True))
    odds = np.repeat([1 / len(first), _SECOND_ORDER_ODDS / len(second)], [len(first), len(second)])
    shapes = shapes.transpose(0, 2, 1)
    by_noise = []
    for correlation_time, noise_odds in _NOISES:
        correlation = np.exp(-np.abs(_TIMES[:, None] - _TIMES) / correlation_time)
        covariance = (1 - _WHITE_SHARE) * correlation + _WHITE_SHARE * np.eye(BLOCKS)
        decorrelate = np.linalg.inv(np.linalg.cholesky(covariance))
        ones = decorrelate.sum(axis=1)
        level = ones @ decorrelate / (ones @ ones)
        whiten = decorrelate - np.outer(ones, level)
        basis, scales = np.linalg.qr(whiten @ shapes)
        basis[: len(first), :, 1], scales[: len(first), 1, 1] = 0, math.inf  # no second shape
        unscale = np.linalg.inv(scales)
        to_final = np.einsum("cs,cst->tc", -level @ shapes, unscale)
        to_swing = np.einsum("cs,cst->tc", swings - level @ shapes, unscale)
        volume = np.log(np.diag(decorrelate)).sum() - 0.5 * math.log(ones @ ones)
        by_noise.append(
            (
                np.log(odds * noise_odds) + volume,
                whiten,
                level,
                basis.transpose(2, 0, 1) @ whiten,
                to_final,
                to_swing,
                np.sqrt(1 / (ones @ ones) + (to_final**2).sum(axis=0)),
            )
        )
    log_odds, whiten, level, sizes, final, swing, error = map(np.array, zip(*by_noise, strict=True))

    def by_shape(array: Floats) -> Floats:
        return np.ascontiguousarray(array.swapaxes(0, 1)[:, :, order])

    order = lags.argsort()
    return Curves(
        lags=lags[order],
        log_odds=log_odds.take(order, axis=1),
        whiten=whiten,
        level=level,
        shapes=by_shape(sizes),
        to_final=by_shape(final),
        to_swing=by_shape(swing),
        final_error=error.take(order, axis=1),
    )


def _second_order() -> Iterator[tuple[float, Floats, Floats]]:
    """Two lags, and oscillations: the longest time constant, the shapes, and their next swing."""
    for fast in np.geomspace(0.03, 1, 26):
        for slow in np.geomspace(0.15, 10, 10):
            if slow > 1.3 * fast:
                yield slow, _decays(fast, slow), np.zeros(2)
    for damping in (0.0, 0.25, 0.5, 0.75, 0.95):
        root = complex(-damping, math.sqrt(1 - damping**2))
        for frequency in np.geomspace(0.2, 10, 28):
            wave = np.exp(root * frequency * _TIMES)
            swing = np.exp(root * (frequency + math.pi / 2))
            yield (
                1 / frequency,
                np.array([wave.real, wave.imag]),
                np.array([swing.real, swing.imag]),
            )


def _decays(first: float, second: float) -> Floats:
    return np.asarray(np.exp(-_TIMES / np.array([[first], [second]])))
