"""Power laws, fitted in log space with stepwise choice of terms."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rigctl.analysis.ranking import mean_absolute_error
from rigctl.errors import InputError
from rigctl.physics.correlations.registry import Values

SIGNIFICANCE = 0.05
ROUNDING = 1e-9  # scatter below this is arithmetic, and makes no term significant


class Estimate(NamedTuple):
    value: float
    low: float  # of the 95 % interval
    high: float
    p: float


class PowerLawFit(NamedTuple):
    """y = coefficient · Π term^exponent"""

    coefficient: Estimate
    exponents: dict[str, Estimate]
    dropped: dict[str, str]  # why each other term was left out
    r_squared: float  # in log space
    measured: Values
    predicted: Values

    @property
    def error(self) -> float:
        return mean_absolute_error(self.measured, self.predicted)


def _least_squares(y: Values, columns: Sequence[Values]) -> tuple[list[Estimate], Values] | None:
    """The intercept, then each slope; and the fitted y. None if the data cannot separate them."""
    from scipy.special import stdtr, stdtrit

    design = np.column_stack([np.ones_like(y), *columns])
    freedom = len(y) - design.shape[1]
    if freedom < 1 or np.linalg.cond(design) > 1e8:
        return None
    inverse = np.linalg.pinv(design)
    solution = inverse @ y
    fitted = design @ solution
    scatter = max(math.sqrt(np.sum((y - fitted) ** 2) / freedom), ROUNDING)
    errors = scatter * np.linalg.norm(inverse, axis=1)
    reach = stdtrit(freedom, 0.975) * errors
    p = 2 * stdtr(freedom, -np.abs(solution / errors))
    rows = np.column_stack([solution, solution - reach, solution + reach, p])
    return [Estimate(*row) for row in rows.tolist()], fitted


class _Selection:
    def __init__(self, y: Values, logs: Mapping[str, Values], signs: Mapping[str, int]) -> None:
        self.y, self.logs, self.signs = y, logs, signs

    def estimates(self, names: Sequence[str]) -> dict[str, Estimate]:
        solved = _least_squares(self.y, [self.logs[name] for name in names])
        return dict(zip(names, solved[0][1:], strict=True)) if solved else {}

    def objection(self, name: str, estimate: Estimate | None) -> str | None:
        if np.ptp(self.logs[name]) < ROUNDING:
            return "it does not vary"
        if estimate is None:
            return "these points cannot separate it from the other terms"
        if estimate.p >= SIGNIFICANCE:
            return f"p = {estimate.p:.2g}"
        if estimate.value * self.signs.get(name, 0) < 0:
            return f"its exponent of {estimate.value:.3g} has the wrong sign"
        return None

    def objection_to_adding(self, name: str, kept: Sequence[str]) -> str | None:
        return self.objection(name, self.estimates([*kept, name]).get(name))

    def choose(self) -> list[str]:
        """Start from all the terms, so that two which matter only together are not missed."""
        kept: list[str] = []
        for name in self.logs:
            if self.estimates([*kept, name]):
                kept.append(name)
        tried = set()
        while True:
            tried.add(frozenset(kept))
            estimates = self.estimates(kept)
            if failing := [name for name in kept if self.objection(name, estimates[name])]:
                kept.remove(max(failing, key=lambda name: estimates[name].p))
                continue
            for name in self.logs:
                if frozenset([*kept, name]) not in tried and not self.objection_to_adding(
                    name, kept
                ):
                    kept.append(name)
                    break
            else:
                return [name for name in self.logs if name in kept]


def fit_power_law(
    measured: Sequence[float] | Values,
    terms: Mapping[str, Sequence[float] | Values],
    signs: Mapping[str, int] | None = None,
) -> PowerLawFit:
    """Keep the terms with p < 0.05 whose exponent has the sign (+1 or −1) in `signs`, if any."""
    y = logarithm("the measured values", measured)
    if len(y) < 3:
        raise InputError(f"a fit needs at least 3 points, and there are {len(y)}")
    logs = {name: logarithm(name, values) for name, values in terms.items()}
    if any(len(values) != len(y) for values in logs.values()):
        raise InputError("every term needs one value for each measured point")
    selection = _Selection(y, logs, signs or {})
    kept = selection.choose()
    solved = _least_squares(y, [logs[name] for name in kept])
    assert solved is not None
    (intercept, *slopes), fitted = solved
    if max(abs(intercept.low), abs(intercept.high)) > 700:
        raise InputError("the terms vary too little to fit; leave out those that were held fixed")
    spread = float(np.sum((y - y.mean()) ** 2))
    return PowerLawFit(
        coefficient=Estimate._make([*map(math.exp, intercept[:3]), intercept.p]),
        exponents=dict(zip(kept, slopes, strict=True)),
        dropped={
            name: selection.objection_to_adding(name, kept) or "it would make another term fail"
            for name in logs
            if name not in kept
        },
        r_squared=1 - float(np.sum((y - fitted) ** 2)) / spread if kept else 0.0,
        measured=np.exp(y),
        predicted=np.exp(fitted),
    )


def logarithm(name: str, values: Sequence[float] | Values) -> Values:
    array = np.asarray(values, dtype=np.float64)
    if not np.all(np.isfinite(array) & (array > 0)):
        raise InputError(f"{name} must be above zero to appear in a power law")
    return np.log(array)
