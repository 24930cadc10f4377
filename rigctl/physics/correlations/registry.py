"""What each correlation predicts, where it came from, and where it holds."""

import inspect
import math
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Values = NDArray[np.float64]
Flow = Literal["single-phase", "boiling", "fan-sink"]
Limits = tuple[float, float]

YES: Limits = (1, 1)
NO: Limits = (0, 0)
_SLACK = 0.03  # published limits are rounded


class OutsideRangeWarning(UserWarning):
    """A correlation was used beyond the data that it was fitted to."""


@dataclass(frozen=True)
class Correlation:
    name: str
    predicts: str  # a point's key, which fixes the definition
    flow: Flow
    source: str
    ranges: Mapping[str, Limits]
    function: Callable[..., Values]

    @property
    def needs(self) -> tuple[str, ...]:
        parameters = inspect.signature(self.function).parameters.values()
        return tuple(each.name for each in parameters if each.default is each.empty)

    @property
    def title(self) -> str:
        """For a legend: the authors, and which of their formulas this is."""
        authors = self.source.partition(", as given")[0]
        known = {"nusselt", *re.findall(r"\w+", authors.lower().replace("ş", "s"))}
        variant = " ".join(word for word in self.name.split("-") if word not in known)
        return f"{authors} ({variant})" if variant else authors

    @property
    def description(self) -> str:
        """Formula, worked example, source and range."""
        validity = ", ".join(_describe(name, limits) for name, limits in self.ranges.items())
        return (
            f"{inspect.getdoc(self.function)}\n\nArguments: {', '.join(self.needs)}\n"
            f"Source: {self.source}\nRange: {validity}"
        )

    def outside(self, groups: Mapping[str, Values]) -> dict[str, NDArray[np.bool_]]:
        """For each of `groups` that leaves its range, the points at which it does."""
        beyond = {
            name: (groups[name] < low * (1 - _SLACK)) | (groups[name] > high * (1 + _SLACK))
            for name, (low, high) in self.ranges.items()
            if name in groups
        }
        return {name: points for name, points in beyond.items() if np.any(points)}


CORRELATIONS: dict[str, Correlation] = {}


def _describe(name: str, limits: Limits) -> str:
    low, high = limits
    if name in ("staggered", "diamond", "shedding"):
        opposite = {"staggered": "in-line", "diamond": "round", "shedding": "no shedding"}
        return name if low else opposite[name]
    if low == high:
        return f"{name} {low:g}"
    if high == math.inf:
        return f"{name} ≥ {low:g}"
    return f"{name} {low:g}-{high:g}" if low else f"{name} ≤ {high:g}"


def correlation(
    predicts: str, source: str, flow: Flow = "single-phase", **ranges: Limits
) -> Callable[[Callable[..., Values]], Callable[..., Values]]:
    """Lists a function in CORRELATIONS, lets it take plain numbers and makes it check its range."""

    def register(function: Callable[..., Values]) -> Callable[..., Values]:
        name = function.__name__.replace("_", "-")
        entry = CORRELATIONS[name] = Correlation(name, predicts, flow, source, ranges, function)
        signature = inspect.signature(function)

        @wraps(function)
        def checked(*arguments: ArrayLike, **named: ArrayLike) -> Values:
            given = signature.bind(*arguments, **named).arguments
            groups = {key: np.asarray(value, dtype=float) for key, value in given.items()}
            if outside := entry.outside(groups):
                limits = ", ".join(_describe(key, ranges[key]) for key in outside)
                warnings.warn(f"{name} holds for {limits}", OutsideRangeWarning, stacklevel=2)
            return np.asarray(function(**groups))[()]

        checked.__doc__ = entry.description
        return checked

    return register
