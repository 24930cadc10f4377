"""Fits the curve that takes a channel's indicated value to a reference's. Errors are at 95 %."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from rigctl.errors import InputError

__all__ = ["Comparison", "Curve", "fit_curve"]

# Interlocks will read the corrected value, and a gain outside these is a mistake, not a drift.
_LEAST_GAIN, _MOST_GAIN = 0.5, 2.0


class Comparison(NamedTuple):
    """What a channel indicated beside the reference, and the precision of that if it is a mean."""

    reference: float
    indicated: float
    precision: float = 0.0
    drift: float = 0.0  # how far it moved while it was averaged, if that stands out of the noise


@dataclass(frozen=True)
class Curve:
    coefficients: tuple[float, ...]  # the constant first
    residuals: tuple[float, ...]  # the reference less the corrected value, at each point
    precision: float
    fit_error: float
    turns_back: bool  # within one span of the points, where a reading would then run backwards


def fit_curve(points: Sequence[Comparison], degree: int) -> Curve:
    """Least squares. Degree 0 fits an offset and leaves the gain at 1.

    The fit error is Student's t times the standard error of the estimate, which is never less
    than the curve's own uncertainty at any of the points.
    """
    from scipy.special import stdtrit

    levels = len({point.reference for point in points})
    if len(points) < degree + 2 or levels < degree + 1:
        spread = f" at {degree + 1} or more reference values" if degree else ""
        raise InputError(
            f"a fit of degree {degree} needs {degree + 2} points{spread} to tell its error, and "
            f"has {len(points)}; take more{', or give a lower --degree' if degree else ''}"
        )
    reference, indicated, precision = np.array(points).T[:3]
    low, high = indicated.min(), indicated.max()
    if degree == 0:
        curve = Polynomial([np.mean(reference - indicated), 1.0])
    elif len(set(indicated)) > degree:
        curve = Polynomial.fit(indicated, reference, degree).convert()
    else:
        raise InputError("the readings do not follow the reference; check the sensor")
    gain = curve.deriv()
    gains = gain(np.linspace(low, high, 101))
    if not np.all((gains >= _LEAST_GAIN) & (gains <= _MOST_GAIN)):
        worst = gains[np.abs(gains - 1).argmax()]
        raise InputError(
            f"the reference changes {worst:.3g} times as much as the readings; check the units, "
            "the sensor and its span in the rig file, or fit only an offset with --degree 0"
        )
    residuals = reference - curve(indicated)
    freedom = len(points) - degree - 1
    return Curve(
        coefficients=tuple(map(float, curve.coef)),
        residuals=tuple(residuals.tolist()),
        precision=math.sqrt(np.mean((precision * gain(indicated)) ** 2)),
        fit_error=float(stdtrit(freedom, 0.975)) * math.sqrt(residuals @ residuals / freedom),
        turns_back=bool(np.any(gain(np.linspace(2 * low - high, 2 * high - low, 301)) <= 0)),
    )
