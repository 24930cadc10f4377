"""Equations that are worked out on demand, so that a missing reading costs only what needs it."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, ClassVar, NamedTuple

from rigctl.analysis.reduction.apparatus import Apparatus
from rigctl.analysis.results import Formula


class UndeterminedError(ValueError):
    """A quantity has no meaning at this point. The message is the reason."""


class MissingError(UndeterminedError):
    """A reading that a quantity needs is absent."""


class result:
    """A quantity to report. If its sensors are absent, a reading of the same name stands in."""

    def __init__(self, equation: Callable[[Any], float]) -> None:
        self._equation = equation
        self._name = equation.__name__

    def __get__(self, point: "Equations", owner: type) -> float:
        try:
            value = self._equation(point)
        except MissingError:
            if not point.has(self._name):
                raise
            value = point.read(self._name)
        point.__dict__[self._name] = value
        return value


class Solution(NamedTuple):
    values: dict[str, float]
    reasons: dict[str, str]


class Equations:
    """One point of one rig. Subclasses add each quantity as a `result`."""

    _keys: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        own = (name for name, member in vars(cls).items() if isinstance(member, result))
        cls._keys = tuple(dict.fromkeys([*cls._keys, *own]))

    def __init__(self, apparatus: Apparatus, readings: Mapping[str, float]) -> None:
        self.apparatus = apparatus
        self.fluid = apparatus.fluid
        self.section = apparatus.section
        self._readings = readings
        self.used: set[str] = set()
        self.remarks: list[str] = []

    @classmethod
    def formulas(cls, apparatus: Apparatus) -> dict[str, Formula]:
        return {}

    def has(self, *channels: str) -> bool:
        return all(channel in self._readings for channel in channels)

    def read(self, channel: str) -> float:
        if channel not in self._readings:
            raise MissingError(f"needs {channel}")
        self.used.add(channel)
        return self._readings[channel]

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def equations(self) -> Iterator[tuple[str, Callable[[], float]]]:
        for key in self._keys:
            yield key, partial(getattr, self, key)

    def solve(self) -> Solution:
        solution = Solution({}, {})
        for key, equation in self.equations():
            try:
                value = equation()
            except ArithmeticError:
                value = math.nan
            except ValueError as error:
                solution.reasons[key] = str(error)
                continue
            if math.isfinite(value):
                solution.values[key] = value
            else:
                solution.reasons[key] = "the readings give no finite value"
        return solution

    def warnings(self, values: Mapping[str, float], u: Mapping[str, float]) -> Iterator[str]:
        """What a reader of this point should know, given its results and their uncertainty."""
        yield from self.remarks


def positive(value: float, reason: str) -> float:
    if value <= 0:
        raise UndeterminedError(reason)
    return value
