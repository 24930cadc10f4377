"""From the signal at an instrument's terminals to the quantity that it stands for."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from rigctl import units
from rigctl.config.keys import Keys, parse
from rigctl.errors import InputError
from rigctl_drivers.readings import Quality

Floats = NDArray[np.float64]

_ICE_POINT = 273.15
_OVERTRAVEL = 0.05  # of the span; a voltage transducer is trusted this far past its ends
_LIVE_ZERO_LOOP = (4e-3, 20e-3)
_NAMUR_MEASURING = (3.8e-3, 20.5e-3)  # NE43; a transmitter saturates at these
_NAMUR_FAILED = (3.6e-3, 21e-3)
_BROKEN_LOOP = 0.5e-3


@dataclass(frozen=True)
class Linear:
    """A transducer or drive whose signal is proportional to a quantity."""

    signal_range: tuple[float, float]
    span: tuple[float, float]
    trusted: tuple[float, float]  # signals strictly between these are measurements
    amperes_per_signal: float | None = None  # set for a 4-20 mA loop

    def value(self, signal: Floats, cold_junction: float | None = None) -> Floats:
        (low, high), (start, end) = self.signal_range, self.span
        return start + (signal - low) * ((end - start) / (high - low))

    def signal(self, value: float, cold_junction: float | None = None) -> float:
        (low, high), (start, end) = self.signal_range, self.span
        return low + (value - start) * ((high - low) / (end - start))

    def fault(self, signal: float) -> Quality:
        """Why a signal outside `trusted` is no measurement."""
        if self.amperes_per_signal is not None:
            current = round(signal * self.amperes_per_signal, 9)  # exactly on a level is past it
            if current < _BROKEN_LOOP:
                return Quality.OPEN
            if not _NAMUR_FAILED[0] < current < _NAMUR_FAILED[1]:
                return Quality.FAILED
        return Quality.OVER_RANGE


class LinearKeys(Keys):
    signal: tuple[object, object]
    span: tuple[object, object]
    shunt: object = None  # the resistor across which a current is read as a voltage

    def build(self, terminal_unit: str, unit: str) -> Linear:
        ohms = 1.0 if self.shunt is None else parse(self.shunt, "ohm")
        if self.shunt is not None:
            units.unit_like(terminal_unit, "V")
        signal_unit = terminal_unit if self.shunt is None else "A"
        low, high = (parse(end, signal_unit) for end in self.signal)
        start, end = (parse(end, unit) for end in self.span)
        if low >= high or start == end or ohms <= 0:
            raise InputError(
                "'signal' must rise, the ends of 'span' differ, and 'shunt' be positive"
            )
        signals = (low * ohms, high * ohms)
        if signal_unit == "A" and np.allclose((low, high), _LIVE_ZERO_LOOP):
            # A hair inside, so that a saturated loop read with a little noise is still flagged.
            trusted = ((_NAMUR_MEASURING[0] + 1e-5) * ohms, (_NAMUR_MEASURING[1] - 1e-5) * ohms)
            return Linear(signals, (start, end), trusted, 1 / ohms)
        margin = _OVERTRAVEL * (signals[1] - signals[0])
        return Linear(signals, (start, end), (signals[0] - margin, signals[1] + margin))


@dataclass(frozen=True)
class Thermocouple:
    """Raw thermocouple volts, by ITS-90. The cold junction is compensated in voltage."""

    type: str
    cold_junction: float | str  # kelvin, or the channel that measures it
    trusted: tuple[float, float] = (-0.1, 0.1)

    def _reference(self, cold_junction: float | None) -> float:
        kelvin = cold_junction if isinstance(self.cold_junction, str) else self.cold_junction
        return float("nan") if kelvin is None else kelvin - _ICE_POINT

    def value(self, signal: Floats, cold_junction: float | None = None) -> Floats:
        """NaN where the voltage or the cold junction is outside the tables."""
        import thermocouple_its90 as its90

        table, reference = its90.get(self.type), self._reference(cold_junction)
        kelvins = np.full(len(signal), np.nan)
        for row in np.flatnonzero(np.isfinite(signal + reference)):
            try:
                kelvins[row] = table.temperature(signal[row] * 1e3, reference=reference)
            except its90.RangeError:
                continue
        kelvins += _ICE_POINT
        return kelvins

    def signal(self, value: float, cold_junction: float | None = None) -> float:
        import thermocouple_its90 as its90

        table = its90.get(self.type)
        millivolts = table.emf(value - _ICE_POINT) - table.emf(self._reference(cold_junction))
        return float(millivolts) / 1e3

    def fault(self, signal: float) -> Quality:
        return Quality.OPEN


class ThermocoupleKeys(Keys):
    type: Literal["B", "E", "J", "K", "N", "R", "S", "T"]
    cold_junction: str
