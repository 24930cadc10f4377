"""The pin density and height that give a fan sink the most UA, by Zheng and Wirtz's laws."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from rigctl.errors import InputError
from rigctl.physics.correlations import CORRELATIONS
from rigctl.physics.correlations.fan_sinks import friction_law, nusselt_law
from rigctl.physics.fans import Fan
from rigctl.physics.fluids import Fluid
from rigctl.physics.geometry import Section

# The volume flow that results from a load of ΔP = resistance·ρ·Q², given resistance and ρ.
Drive = Callable[[float, float], float]

_PUBLISHED_SLENDERNESS = 0.05  # d/L of every array that the laws were fitted to
_PUBLISHED_HEIGHTS = (10 / 63.5, 20 / 63.5)  # a/L
_SLACK = 0.1
_HEIGHTS = (0.01, 2.0)  # a/L; past these, and this Re, the laws mean nothing
_HIGHEST_REYNOLDS = 1e6


def fixed_pressure(pressure_drop: float) -> Drive:
    return lambda resistance, density: math.sqrt(pressure_drop / (resistance * density))


def fixed_flow(volume_flow: float) -> Drive:
    return lambda resistance, density: volume_flow


def fixed_fan(fan: Fan, speed: float) -> Drive:
    """`speed` is in revolutions per second."""
    return lambda resistance, density: fan.operating_point(speed, resistance, density)[0]


def pins_per_side(section: Section) -> int:
    count = round(math.sqrt(section.pins))
    is_square = count**2 == section.pins and math.isclose(section.width, section.length)
    if not is_square or section.shape != "round":
        raise InputError(
            f"section {section.name} is no fan sink: it needs n × n round pins on a square base"
        )
    return count


class Design(NamedTuple):
    pins_per_side: int
    height: float
    pin_density: float
    volume_flow: float
    pressure_drop: float
    reynolds: float
    friction_factor: float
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
        if not 2 <= pins_per_side < length / diameter:
            raise InputError(
                f"{pins_per_side} pins a side cannot be made; "
                f"there is room for 2 to {math.ceil(length / diameter) - 1}"
            )
        if not _HEIGHTS[0] <= height / length <= _HEIGHTS[1]:
            raise InputError(f"pins {height * 1e3:g} mm high are far beyond the laws' range")
        pin_density = math.pi / 4 * (pins_per_side * diameter / length) ** 2
        groups = {"pin_density": np.array(pin_density), "height_ratio": np.array(height / length)}
        friction = float(friction_law(**groups))
        density = air.density(self.temperature)
        flow = drive(friction / length**4, density)
        reynolds = density * flow / (air.viscosity(self.temperature) * length)
        if not reynolds < _HIGHEST_REYNOLDS:
            raise InputError(f"a flow of {flow * 1e3:.3g} L/s is far beyond the laws' range")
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
            friction_factor=friction,
            nusselt=nusselt,
            conductance=nusselt * air.conductivity(self.temperature) / length * area,
            in_range=not CORRELATIONS["zheng-wirtz"].outside(groups)
            and math.isclose(diameter / length, _PUBLISHED_SLENDERNESS, rel_tol=_SLACK),
        )

    def designs(
        self,
        drive: Drive,
        pins_per_side: Iterable[int] | None = None,
        heights: Iterable[float] | None = None,
    ) -> list[Design]:
        """Every pairing of a count and a height. By default they span the published range."""
        if pins_per_side is None:
            fewest, most = (
                round(self.length / self.pin_diameter * math.sqrt(4 * density / math.pi))
                for density in CORRELATIONS["zheng-wirtz"].ranges["pin_density"]
            )
            pins_per_side = range(max(fewest, 2), max(most, 2) + 1)
        if heights is None:
            heights = (np.linspace(*_PUBLISHED_HEIGHTS, 5) * self.length).round(9).tolist()
        return [self.design(n, height, drive) for n, height in product(pins_per_side, heights)]

    def best(
        self,
        drive: Drive,
        pins_per_side: Iterable[int] | None = None,
        heights: Iterable[float] | None = None,
    ) -> Design:
        """Of those designs, the one with the most UA."""
        designs = self.designs(drive, pins_per_side, heights)
        return max(designs, key=lambda design: design.conductance)
