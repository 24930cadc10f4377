"""The 95 % precision of a mean or a slope, when neighbouring samples are not independent.

Samples are averaged in a few batches, which removes short-lived correlation. What correlation
remains between neighbouring batches widens the interval.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["mean_and_precision", "slope_and_precision"]

_BATCHES = 16
_LARGEST_CORRELATION = 0.8  # a few batches cannot tell anything higher from this


def mean_and_precision(values: ArrayLike) -> tuple[float, float]:
    """The mean of the finite `values` and the half-width of its 95 % interval; NaN if unknown."""
    samples = np.asarray(values, dtype=float)
    samples = samples[np.isfinite(samples)]
    if samples.size < 2:
        return (float(samples[0]) if samples.size else math.nan), math.nan
    mean = float(samples.mean())
    residuals = _batch_means(samples - mean)
    return mean, _half_width(residuals, fitted=1) / math.sqrt(residuals.size)


def slope_and_precision(times: ArrayLike, values: ArrayLike) -> tuple[float, float]:
    """The least-squares slope and the half-width of its 95 % interval; NaN if unknown."""
    x, y = np.asarray(times, dtype=float), np.asarray(values, dtype=float)
    valid = np.isfinite(x) & np.isfinite(y)
    x, y = x[valid], y[valid]
    if x.size < 2 or x.min() == x.max():
        return math.nan, math.nan
    x, y = x - x.mean(), y - y.mean()
    slope = float(x @ y / (x @ x))
    if x.size < 3:
        return slope, math.nan
    residuals = _batch_means(y - slope * x)
    return slope, _half_width(residuals, fitted=2) / math.sqrt(residuals.size * x.var())


def _variance_inflation(residuals: NDArray[np.float64], fitted: int) -> float:
    """How much correlation between neighbouring residuals multiplies a fit's variance."""
    power = float(residuals @ residuals)
    if power == 0:
        return 1.0
    correlation = float(residuals[1:] @ residuals[:-1]) / power
    # Fitting takes the slowest part out of the noise, so residuals look less correlated than it is.
    correlation += (fitted + 3 * correlation) / residuals.size
    correlation = min(max(correlation, 0.0), _LARGEST_CORRELATION)
    return (1 + correlation) / (1 - correlation)


def _batch_means(samples: NDArray[np.float64]) -> NDArray[np.float64]:
    edges = np.linspace(0, samples.size, min(_BATCHES, samples.size) + 1).round().astype(int)
    return np.asarray(np.add.reduceat(samples, edges[:-1]) / np.diff(edges))


def _half_width(residuals: NDArray[np.float64], fitted: int) -> float:
    freedom = residuals.size - fitted
    variance = float(residuals @ residuals) / freedom * _variance_inflation(residuals, fitted)
    return _student_95(freedom) * math.sqrt(variance)


def _student_95(freedom: int) -> float:
    """Student's two-sided 95 % factor, within 0.5 %, without the cost of importing SciPy."""
    if freedom < 3:
        return (12.706, 4.303)[freedom - 1]
    return 1.96 + 2.372 / freedom + 2.823 / freedom**2 + 2.556 / freedom**3 + 1.59 / freedom**4
