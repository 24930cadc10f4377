"""Properties that are quick to look up, and defined wherever a fault may take the plant."""

import math
from typing import NamedTuple

from rigctl.physics.fluids import Fluid
from rigctl.physics.ranges import OutOfRangeError
from rigctl.physics.solids import Solid

FLASH_SUPERHEAT = 2.0  # K that a liquid carries before it boils unprompted


class Bulk(NamedTuple):
    density: float
    viscosity: float
    conductivity: float
    specific_heat: float


class Liquid:
    """A fluid near one working pressure. Enthalpy counts from the liquid at its boiling point."""

    def __init__(self, fluid: Fluid, pressure: float) -> None:
        self._fluid = fluid
        self._bulk: dict[int, Bulk] = {}
        self.pressure = pressure
        self.boiling_point = boiling = fluid.saturation_temperature(pressure)
        self.latent_heat = fluid.latent_heat(boiling)
        self.vapour_density = fluid.vapour_density(boiling)
        self._clausius = (1 / boiling - 1 / fluid.saturation_temperature(1.1 * pressure)) / (
            math.log(1.1)
        )
        self._cp = fluid.specific_heat(boiling, pressure)
        self._cp_slope = (self._cp - self.at(boiling - 30).specific_heat) / 30

    def at(self, temperature: float) -> Bulk:
        """To the nearest tenth of a kelvin. Past the data, the last values hold."""
        key = round(10 * min(temperature, self.boiling_point + 10))
        if key not in self._bulk:
            self._bulk[key] = self._look_up(key / 10)
        return self._bulk[key]

    def _look_up(self, temperature: float) -> Bulk:
        fluid, state = self._fluid, (temperature, self.pressure)
        try:
            return Bulk(
                fluid.density(*state),
                fluid.viscosity(*state),
                fluid.conductivity(*state),
                fluid.specific_heat(*state),
            )
        except OutOfRangeError:
            away = temperature - self.boiling_point
            if abs(away) < 1:
                raise
            return self.at(temperature - math.copysign(1, away))

    def saturation_temperature(self, pressure: float) -> float:
        ratio = pressure / self.pressure
        return 1 / (
            1 / self.boiling_point - self._clausius * math.log(ratio if ratio > 0.1 else 0.1)
        )

    def enthalpy(self, temperature: float) -> float:
        above = temperature - self.boiling_point
        return above * (self._cp + 0.5 * self._cp_slope * above)

    def temperature(self, enthalpy: float, ceiling: float) -> float:
        """Enthalpy beyond that of liquid at `ceiling` makes vapour, and no more warmth."""
        root = math.sqrt(abs(self._cp * self._cp + 2 * self._cp_slope * enthalpy))
        temperature = self.boiling_point + 2 * enthalpy / (self._cp + root)
        return temperature if temperature < ceiling else ceiling


def conductivity(solid: Solid, temperature: float) -> float:
    """Past the data, the last value holds."""
    return solid.conductivity(min(max(temperature, solid.lowest), solid.highest))
