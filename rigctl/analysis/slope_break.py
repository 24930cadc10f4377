"""Finds where one power law gives way to another, such as f against Re when shedding starts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rigctl.analysis.fitting import ROUNDING, SIGNIFICANCE, logarithm
from rigctl.physics.correlations.registry import Values

_FEWEST = 3  # distinct values of x on each side
_PLACES = 200  # tried for the break


class SlopeBreak(NamedTuple):
    at: float
    low: float  # of the 95 % interval
    high: float
    exponent_below: float
    exponent_above: float
    jump: float  # the fractional step in y at the break; 0 if the two lines meet
    p: float


def _search(log_x: Values, log_y: Values, places: Values, step: bool) -> tuple[Values, Values]:
    """For each place, the sum of squares and the solution: level, slope, its change, any step."""
    beyond = log_x - places[:, None]
    columns = [np.ones_like(beyond), beyond, np.maximum(beyond, 0)]
    design = np.stack([*columns, beyond > 0] if step else columns, axis=-1)
    solutions = np.linalg.pinv(design) @ log_y
    residuals = log_y - np.einsum("pnk,pk->pn", design, solutions)
    return np.maximum(np.sum(residuals**2, axis=1), len(log_y) * ROUNDING**2), solutions


def _p(simpler: float, richer: float, added: int, freedom: int) -> float:
    """The F test of two nested models' sums of squares."""
    from scipy.special import fdtrc

    return float(fdtrc(added, freedom, max(0.0, simpler - richer) / added / (richer / freedom)))


def find_slope_break(x: Sequence[float] | Values, y: Sequence[float] | Values) -> SlopeBreak | None:
    """None if two straight lines in log space fit no better than one, or there are too few x."""
    from scipy.special import stdtrit

    log_x, log_y = logarithm("x", x), logarithm("y", y)
    distinct = np.unique(log_x)
    if len(distinct) < 2 * _FEWEST:
        return None
    inner = distinct[_FEWEST - 1 : len(distinct) - _FEWEST + 1]
    places = np.linspace(inner[0], inner[-1], _PLACES + 2)[1:-1]
    bends, steps = (_search(log_x, log_y, places, step) for step in (False, True))
    gaps = len(inner) - 1  # each is a chance for noise to look like a step
    jumps = _p(bends[0].min(), steps[0].min(), 1, len(log_y) - 5) * gaps < SIGNIFICANCE
    (squares, solutions), added = (steps, 3) if jumps else (bends, 2)
    least, freedom = float(squares.min()), len(log_y) - 2 - added
    straight = np.sum((log_y - np.polyval(np.polyfit(log_x, log_y, 1), log_x)) ** 2)
    p = 2 * _p(float(straight), least, added, freedom) * (gaps if jumps else 1)  # two shapes tried
    if p >= SIGNIFICANCE:
        return None
    # A step fits equally well anywhere between two points, so take the middle of the ties.
    ties = np.flatnonzero(squares <= least * (1 + 1e-6))
    best = ties[len(ties) // 2]
    plausible = places[squares <= least * (1 + stdtrit(freedom, 0.975) ** 2 / freedom)]
    spacing = places[1] - places[0]
    return SlopeBreak(
        at=math.exp(places[best]),
        low=math.exp(plausible[0] - spacing),
        high=math.exp(plausible[-1] + spacing),
        exponent_below=float(solutions[best, 1]),
        exponent_above=float(solutions[best, 1] + solutions[best, 2]),
        jump=math.expm1(solutions[best, 3]) if jumps else 0.0,
        p=p,
    )
