"""The channels of a rig file: wired to an instrument, or derived from earlier channels."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from rigctl import units
from rigctl.analysis.results import Formula
from rigctl.config.calibrations import Calibration
from rigctl.config.conversions import Floats, Linear, LinearKeys, Thermocouple, ThermocoupleKeys
from rigctl.config.derived import Combination, Select, Slope
from rigctl.config.instruments import Instrument, read_terminal
from rigctl.config.keys import (
    ChannelName,
    ChannelNames,
    ConsequentError,
    Interval,
    Keys,
    Scope,
    Tolerance,
    parse,
    parse_tolerance,
)
from rigctl.config.mistakes import Mistakes
from rigctl.errors import InputError, unknown
from rigctl_drivers.settings import Terminal

Derivation = Select | Slope | Combination | Formula

_SOURCES = ("input", "select", "slope", "formula", "mean", "highest", "difference")
_WIRED_ONLY = ("instrument", "transducer", "thermocouple", "valid", "frozen")


@dataclass(frozen=True)
class Channel:
    """Wired channels have an instrument and an input; the rest have a derivation."""

    name: str
    label: str
    unit: str  # what screens show; values are SI
    uncertainty: Tolerance  # bias, at 95 %
    instrument: str | None = None
    input: Terminal | None = None
    conversion: Linear | Thermocouple | None = None
    calibration: Calibration | None = None
    valid: tuple[float, float] | None = None
    frozen: float | None = None  # seconds of one exact reading after which it is stale
    derivation: Derivation | None = None

    def convert(self, raw: Floats, cold_junction: float | None = None) -> Floats:
        """The calibrated values of raw readings."""
        values = self.conversion.value(raw, cold_junction) if self.conversion else raw
        if self.calibration:
            values = np.asarray(polyval(values, self.calibration.coefficients), np.float64)
        return values

    def bias(self, value: float) -> float:
        return self.calibration.uncertainty if self.calibration else self.uncertainty.at(value)

    def show(self, value: float) -> str:
        return units.unit(self.unit).show(value)


class ChannelKeys(Keys):
    label: str = ""
    unit: str
    uncertainty: object = 0
    instrument: str | None = None
    input: object = None
    transducer: LinearKeys | None = None
    thermocouple: ThermocoupleKeys | None = None
    valid: tuple[object, object] | None = None
    frozen: Interval | None = None
    select: Select | None = None
    slope: Slope | None = None
    formula: str | None = None
    mean: ChannelNames | None = None
    highest: ChannelNames | None = None
    difference: tuple[ChannelName, ChannelName] | None = None


def _derivation(
    keys: ChannelKeys, formulas: Mapping[str, Formula], scope: Scope
) -> tuple[Derivation, str]:
    """How the channel is derived, and the unit that results."""
    if keys.formula is not None:
        if keys.formula not in formulas:
            raise InputError(unknown("formula", keys.formula, formulas))
        formula = formulas[keys.formula]
        for name in formula.inputs:
            if name not in scope.names["channel"]:
                raise InputError(f"needs a channel '{name}', declared above this one")
        return formula, formula.unit
    if keys.slope:
        change = units.unit(scope.unit_of("channel", keys.slope.of)).difference
        return keys.slope, f"{change.label or 1}/s"
    derivation = keys.select or Combination(
        "mean" if keys.mean else "highest" if keys.highest else "difference",
        keys.mean or keys.highest or keys.difference or (),
    )
    first, *others = (scope.unit_of("channel", name) for name in derivation.inputs)
    for other in others:
        units.unit_like(other, first)
    return derivation, units.unit(first).difference.text if keys.difference else first


def _thermocouple(keys: ThermocoupleKeys, terminal: Terminal, scope: Scope) -> Thermocouple:
    units.unit_like(terminal.unit, "V")
    if not keys.cold_junction.isidentifier():
        return Thermocouple(keys.type, parse(keys.cold_junction, "K"))
    units.unit_like(scope.unit_of("channel", keys.cold_junction), "K")
    return Thermocouple(keys.type, keys.cold_junction)


@dataclass
class ChannelReader:
    instruments: Mapping[str, Instrument | None]
    formulas: Mapping[str, Formula]
    calibrations: Mapping[str, Calibration]
    mistakes: Mistakes

    def read(self, name: str, data: dict[str, Any]) -> Channel | None:
        keys = self.mistakes.validate(ChannelKeys, data, "channels", name)
        if keys is None:
            return None
        with self.mistakes.at("channels", name):
            sources = [source for source in _SOURCES if getattr(keys, source) is not None]
            if len(sources) != 1:
                raise InputError(f"needs exactly one of {', '.join(_SOURCES)}")
            if sources == ["input"]:
                return self._wired(name, keys)
            for key in _WIRED_ONLY:
                if getattr(keys, key) is not None:
                    raise InputError(f"'{key}' applies only to a channel with an 'input'")
            with self.mistakes.at("channels", name, sources[0]):
                derivation, unit = _derivation(keys, self.formulas, self.mistakes.scope)
                return self._channel(name, keys, unit, derivation=derivation)
        return None

    def _wired(self, name: str, keys: ChannelKeys) -> Channel | None:
        mistakes = self.mistakes
        if keys.instrument is None:
            raise InputError("needs an 'instrument' for its 'input'")
        if keys.transducer and keys.thermocouple:
            raise InputError("cannot have both 'transducer' and 'thermocouple'")
        with mistakes.at("channels", name, "instrument"):
            mistakes.scope.unit_of("instrument", keys.instrument)
        instrument = self.instruments.get(keys.instrument)
        if instrument is None:
            raise ConsequentError
        terminal = read_terminal(instrument, "input", keys.input, mistakes, "channels", name)
        conversion: Linear | Thermocouple | None = None
        unit = terminal.unit
        with mistakes.at("channels", name, "thermocouple" if keys.thermocouple else "transducer"):
            if keys.thermocouple:
                conversion, unit = _thermocouple(keys.thermocouple, terminal, mistakes.scope), "K"
            elif keys.transducer:
                conversion, unit = keys.transducer.build(terminal.unit, keys.unit), keys.unit
            return self._channel(
                name,
                keys,
                unit,
                instrument=instrument.name,
                input=terminal,
                conversion=conversion,
                frozen=keys.frozen,
                calibration=self.calibrations.get(name),
            )
        return None

    def _channel(self, name: str, keys: ChannelKeys, si_unit: str, **source: Any) -> Channel | None:
        with self.mistakes.at("channels", name, "unit"):
            unit = units.unit_like(keys.unit, si_unit).text
            with self.mistakes.at("channels", name, "valid"):
                if keys.valid:
                    source["valid"] = low, high = tuple(parse(end, unit) for end in keys.valid)
                    if low >= high:
                        raise InputError("the lower end comes first")
            with self.mistakes.at("channels", name, "uncertainty"):
                uncertainty = parse_tolerance(keys.uncertainty, unit)
                return Channel(name, keys.label, unit, uncertainty, **source)
        return None
