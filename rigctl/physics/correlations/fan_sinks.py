"""A fan blowing down onto n × n round pins of diameter d and height a, on a square of side L.

Re = ρQ/(µL), f = ΔP·L⁴/(ρQ²) and Nu = U·L/k. `pin_density` is n²(π/4)(d/L)², and `height_ratio`
is a/L.
"""

import numpy as np

from rigctl.physics.correlations.registry import Values, correlation

_SOURCE = "Zheng and Wirtz"
_DENSITIES, _HEIGHTS = (0.196, 0.385), (0.157, 0.315)


def friction_law(pin_density: Values, height_ratio: Values) -> Values:
    """zheng_wirtz with no check of its range."""
    return 2.202 * np.exp(-5.457 * height_ratio) * (np.pi / 4 - pin_density) ** -2.814


def nusselt_law(pressure: Values, height_ratio: Values, transverse_ratio: Values) -> Values:
    """zheng_wirtz_nusselt with no check of its range, against f·Re² = ρL²ΔP/µ²."""
    return 7.12e-4 * pressure**0.574 * height_ratio**0.223 * transverse_ratio**1.72


@correlation("friction_factor", _SOURCE, "fan-sink", pin_density=_DENSITIES, height_ratio=_HEIGHTS)
def zheng_wirtz(pin_density: Values, height_ratio: Values) -> Values:
    """f = 2.202 exp(−5.457 a/L) (π/4 − D)^−2.814, whatever Re. The paper shows π as p.

    >>> print(zheng_wirtz(0.196, 0.157).round(3))
    4.138
    """
    return friction_law(pin_density, height_ratio)


@correlation("nusselt", _SOURCE, "fan-sink", pin_density=_DENSITIES, height_ratio=_HEIGHTS)
def zheng_wirtz_nusselt(
    reynolds: Values, pin_density: Values, height_ratio: Values, transverse_ratio: Values
) -> Values:
    """Nu = 7.12e-4 (f Re²)^0.574 (a/L)^0.223 (p/d)^1.72, with f from zheng_wirtz.

    The pitch p is (L − d)/(n − 1).

    >>> print(zheng_wirtz_nusselt(5000, 0.196, 0.157, 2.114).round(3))
    68.047
    """
    pressure = friction_law(pin_density, height_ratio) * reynolds**2
    return nusselt_law(pressure, height_ratio, transverse_ratio)
