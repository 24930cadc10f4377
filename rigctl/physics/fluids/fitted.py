"""A fluid whose properties are fits or tables in a TOML file. pf-5060.toml shows the format."""

import math
import tomllib
from bisect import bisect_left
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, PositiveFloat, ValidationError, model_validator

from rigctl.errors import InputError
from rigctl.physics.fluids.protocol import ATMOSPHERE
from rigctl.physics.ranges import outside

_ZERO_CELSIUS = 273.15


class _Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class _Saturation(_Keys):
    boiling_point: float
    slope: PositiveFloat
    range: tuple[float, float]


class _Fit(_Keys):
    range: tuple[float, float] | None = None
    polynomial: tuple[float, ...] = ()
    times: tuple[float, ...] = ()
    value: float = 0
    at: float = 0
    critical: float = 0
    exponent: float = 0
    table: tuple[tuple[float, float], ...] = ()

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        forms = (
            {"polynomial", "range"},
            {"polynomial", "times", "range"},
            {"value", "at", "critical", "exponent", "range"},
            {"table"},
        )
        if self.model_fields_set not in forms or not (self.polynomial or self.value or self.table):
            raise ValueError(
                "give polynomial and range; or value, at, critical, exponent and range; or table"
            )
        if len(self.table) == 1 or any(a[0] >= b[0] for a, b in pairwise(self.table)):
            raise ValueError("a table needs two rows or more, in rising temperature")
        low, high = self.limits
        if self.value and self.critical <= max(high, self.at):
            raise ValueError("critical must be above both `at` and the range")
        if min(self.curve()(low + (high - low) * step / 20) for step in range(21)) <= 0:
            raise ValueError("the property must be above zero throughout its range")
        return self

    @property
    def limits(self) -> tuple[float, float]:
        return self.range or (self.table[0][0], self.table[-1][0])

    def curve(self) -> Callable[[float], float]:
        """The property against °C."""
        if self.table:
            return _interpolated(self.table)
        if self.value:
            critical, exponent = self.critical, self.exponent
            scale = self.value / math.pow(critical - self.at, exponent)
            return lambda t: scale * math.pow(critical - t, exponent)
        first = _polynomial(self.polynomial)
        if not self.times:
            return first
        second = _polynomial(self.times)
        return lambda t: first(t) * second(t)


class _File(_Keys):
    name: str
    source: str
    saturation: _Saturation
    latent_heat: _Fit
    density: _Fit
    specific_heat: _Fit
    conductivity: _Fit
    viscosity: _Fit
    vapour_density: _Fit
    surface_tension: _Fit


def _polynomial(coefficients: tuple[float, ...]) -> Callable[[float], float]:
    if len(coefficients) == 2:  # the usual case, and the simulator's inner loop
        constant, slope = coefficients
        return lambda t: constant + slope * t
    descending = coefficients[::-1]

    def evaluate(t: float) -> float:
        total = 0.0
        for coefficient in descending:
            total = total * t + coefficient
        return total

    return evaluate


def _interpolated(table: tuple[tuple[float, float], ...]) -> Callable[[float], float]:
    temperatures = [row[0] for row in table]

    def evaluate(t: float) -> float:
        index = bisect_left(temperatures, t, 1, len(table) - 1)
        (t0, value0), (t1, value1) = table[index - 1], table[index]
        return value0 + (value1 - value0) * (t - t0) / (t1 - t0)

    return evaluate


def _guarded(what: str, fit: _Fit) -> Callable[..., float]:
    curve = fit.curve()
    low, high = (limit + _ZERO_CELSIUS for limit in fit.limits)

    def evaluate(temperature: float, p: float = ATMOSPHERE) -> float:
        if low <= temperature <= high:
            return curve(temperature - _ZERO_CELSIUS)
        raise outside(what, temperature, low, high)

    return evaluate


def _read(path: Path) -> _File:
    try:
        return _File.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except OSError as error:
        raise InputError(f"cannot read the fluid file {path}: {error.strerror}") from error
    except ValidationError as error:
        causes = (
            f"{'.'.join(map(str, each['loc']))}: {each['msg'].removeprefix('Value error, ')}"
            for each in error.errors()
        )
        raise InputError(f"{path}: {'; '.join(causes)}") from error
    except ValueError as error:
        raise InputError(f"{path} is not UTF-8 TOML: {error}") from error


class FittedFluid:
    """An incompressible liquid and its saturated vapour."""

    def __init__(self, path: Path) -> None:
        data = _read(path)
        self.name, self.source = data.name, data.source
        self._slope = data.saturation.slope
        self._boiling_point = data.saturation.boiling_point + _ZERO_CELSIUS
        self._low, self._high = (limit + _ZERO_CELSIUS for limit in data.saturation.range)
        if not 0 < self._low <= self._boiling_point <= self._high:
            raise InputError(f"{path}: saturation.range must include the boiling point")
        self._lowest_p = self.saturation_pressure(self._low)
        self._highest_p = self.saturation_pressure(self._high)
        self.latent_heat = _guarded(f"{data.name}'s latent heat", data.latent_heat)
        self.density = _guarded(f"{data.name}'s density", data.density)
        self.specific_heat = _guarded(f"{data.name}'s specific heat", data.specific_heat)
        self.conductivity = _guarded(f"{data.name}'s conductivity", data.conductivity)
        self.viscosity = _guarded(f"{data.name}'s viscosity", data.viscosity)
        self.vapour_density = _guarded(f"{data.name}'s vapour density", data.vapour_density)
        self.surface_tension = _guarded(f"{data.name}'s surface tension", data.surface_tension)

    def saturation_temperature(self, p: float) -> float:
        if self._lowest_p <= p <= self._highest_p:
            return 1 / (1 / self._boiling_point - math.log(p / ATMOSPHERE) / self._slope)
        raise outside(f"{self.name}'s saturation", p, self._lowest_p, self._highest_p, "Pa")

    def saturation_pressure(self, temperature: float) -> float:
        if self._low <= temperature <= self._high:
            return ATMOSPHERE * math.exp(self._slope * (1 / self._boiling_point - 1 / temperature))
        raise outside(f"{self.name}'s saturation", temperature, self._low, self._high)
