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


class _Trial(NamedTuple):
    squares: float
    place: float
    solution: Values


def _solve(y: Values, place: float, *columns: Values) -> _Trial:
    design = np.column_stack([np.ones_like(y), *columns])
    solution = np.linalg.lstsq(design, y)[0].astype(np.float64)
    squares = float(np.sum((y - design @ solution) ** 2))
    return _Trial(max(squares, len(y) * ROUNDING**2), place, solution)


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
    places = np.linspace(inner[0], inner[-1], _PLACES + 2)[1:-1].tolist()
    bends = [_solve(log_y, at, log_x, np.maximum(log_x - at, 0)) for at in places]
    steps = [
        _solve(log_y, at, log_x, np.maximum(log_x - at, 0), 1.0 * (log_x > at)) for at in places
    ]
    bent, stepped = (min(trial.squares for trial in trials) for trials in (bends, steps))
    looks = min(len(inner) - 1, 10)  # the search has about this many independent chances
    jumps = _p(bent, stepped, 1, len(log_y) - 5) * looks < SIGNIFICANCE
    trials, least, added = (steps, stepped, 3) if jumps else (bends, bent, 2)
    freedom = len(log_y) - 2 - added
    p = _p(_solve(log_y, 0.0, log_x).squares, least, added, freedom)
    if p >= SIGNIFICANCE:
        return None
    # A step fits equally well anywhere between two points, so take the middle of the ties.
    ties = [trial for trial in trials if trial.squares <= least * (1 + 1e-6)]
    best = ties[len(ties) // 2]
    allowed = least * (1 + stdtrit(freedom, 0.975) ** 2 / freedom)
    plausible = [trial.place for trial in trials if trial.squares <= allowed]
    spacing = places[1] - places[0]
    return SlopeBreak(
        at=math.exp(best.place),
        low=math.exp(plausible[0] - spacing),
        high=math.exp(plausible[-1] + spacing),
        exponent_below=float(best.solution[1]),
        exponent_above=float(best.solution[1] + best.solution[2]),
        jump=math.expm1(best.solution[3]) if jumps else 0.0,
        p=p,
    )
