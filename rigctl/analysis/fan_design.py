"""The pin density and height that give a fan sink the most UA, by Zheng and Wirtz's laws."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rigctl.errors import InputError
from rigctl.physics.correlations import CORRELATIONS
from rigctl.physics.correlations.fan_sinks import friction_law, nusselt_law
from rigctl.physics.fans import Fan
from rigctl.physics.fluids import Fluid

# The volume flow that results from a load of ΔP = resistance·ρ·Q², given resistance and ρ.
Drive = Callable[[float, float], float]

_HEIGHTS = tuple(millimetres / 1000 for millimetres in range(10, 21))


def fixed_pressure(pressure_drop: float) -> Drive:
    return lambda resistance, density: math.sqrt(pressure_drop / (resistance * density))


def fixed_flow(volume_flow: float) -> Drive:
    return lambda resistance, density: volume_flow


def fixed_fan(fan: Fan, speed: float) -> Drive:
    """`speed` is in revolutions per second."""
    return lambda resistance, density: fan.operating_point(speed, resistance, density)[0]


class Design(NamedTuple):
    pins_per_side: int
    height: float
    pin_density: float
    volume_flow: float
    pressure_drop: float
    reynolds: float
    nusselt: float
    conductance: float  # UA
    in_range: bool  # of the arrays that the laws were fitted to


@dataclass(frozen=True)
class FanSinkFamily:
    """Square arrays of one footprint and pin diameter."""

    air: Fluid
    length: float = 63.5e-3
    pin_diameter: float = 3.17e-3
    temperature: float = 296.15

    def design(self, pins_per_side: int, height: float, drive: Drive) -> Design:
        """The operating point and UA of one array."""
        length, diameter, air = self.length, self.pin_diameter, self.air
        if not 2 <= pins_per_side < length / diameter or height <= 0:
            raise InputError(f"{pins_per_side} pins a side, {height:g} m high, cannot be made")
        pin_density = math.pi / 4 * (pins_per_side * diameter / length) ** 2
        groups = {"pin_density": np.array(pin_density), "height_ratio": np.array(height / length)}
        friction = float(friction_law(**groups))
        density = air.density(self.temperature)
        flow = drive(friction / length**4, density)
        reynolds = density * flow / (air.viscosity(self.temperature) * length)
        pitch_ratio = np.array((length - diameter) / (pins_per_side - 1) / diameter)
        pressure = np.array(friction * reynolds**2)
        nusselt = float(nusselt_law(pressure, groups["height_ratio"], pitch_ratio))
        area = length**2 * (1 + 4 * pin_density * height / diameter)
        return Design(
            pins_per_side,
            height,
            pin_density,
            volume_flow=flow,
            pressure_drop=friction * density * flow**2 / length**4,
            reynolds=reynolds,
            nusselt=nusselt,
            conductance=nusselt * air.conductivity(self.temperature) / length * area,
            in_range=not CORRELATIONS["zheng-wirtz"].outside(groups),
        )

    def best(
        self,
        drive: Drive,
        pins_per_side: Iterable[int] = range(10, 15),
        heights: Iterable[float] = _HEIGHTS,
    ) -> Design:
        """The array with the most UA. By default the search keeps to the published range."""
        counts = list(pins_per_side)
        designs = (self.design(count, height, drive) for height in heights for count in counts)
        return max(designs, key=lambda design: design.conductance)
