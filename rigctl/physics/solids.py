"""The metals that flux meters and heat sinks are made of.

The cryogenic and the room-temperature data for one metal differ by 6-11 % where they meet, so
they are separate materials.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

from rigctl import units
from rigctl.errors import InputError, unknown
from rigctl.physics.ranges import outside


@dataclass(frozen=True)
class Solid:
    """Density and specific heat are nominal constants; no reduction depends on them."""

    name: str
    source: str
    fit: Callable[[float], float]
    lowest: float
    highest: float
    density: float = math.nan
    specific_heat: float = math.nan

    def conductivity(self, temperature: float) -> float:
        if self.lowest <= temperature <= self.highest:
            return self.fit(temperature)
        raise outside(f"{self.name}'s conductivity", temperature, self.lowest, self.highest)


def _table(*rows: tuple[float, float]) -> tuple[Callable[[float], float], float, float]:
    temperatures = [celsius + 273.15 for celsius, _ in rows]

    def fit(temperature: float) -> float:
        index = bisect_left(temperatures, temperature, 1, len(rows) - 1)
        low, high = temperatures[index - 1], temperatures[index]
        first, second = rows[index - 1][1], rows[index][1]
        return first + (second - first) * (temperature - low) / (high - low)

    return fit, temperatures[0], temperatures[-1]


def _nist(*coefficients: float) -> tuple[Callable[[float], float], float, float]:
    def fit(temperature: float) -> float:
        x = math.log10(temperature)
        return math.pow(10, sum(each * x**power for power, each in enumerate(coefficients)))

    return fit, 4.0, 300.0


_SOLIDS = (
    Solid(
        "al-6061",
        "Al 6061, approximate handbook values (ASME BPVC II-D); continued from 20 to 0 °C",
        *_table((0, 164.5), (20, 166), (100, 172), (150, 174), (200, 176)),
        density=2700,
        specific_heat=896,
    ),
    Solid(
        "ss-316",
        "SS 316, Bogaard (1983); continued from 20 to 0 °C",
        *_table((0, 13.425), (20, 13.7), (100, 14.8), (150, 15.4), (200, 16.1)),
        density=8000,
        specific_heat=500,
    ),
    Solid(
        "al-6061-cryogenic",
        "Al 6061-T6, NIST cryogenic fit",
        *_nist(0.07918, 1.0957, -0.07277, 0.08084, 0.02803, -0.09464, 0.04179, -0.00571),
        density=2700,
        specific_heat=430,  # near 90 K
    ),
    Solid(
        "ss-316-cryogenic",
        "SS 316, NIST cryogenic fit",
        *_nist(-1.4087, 1.3982, 0.2543, -0.6260, 0.2334, 0.4256, -0.4658, 0.1650, -0.0199),
        density=8000,
        specific_heat=240,  # near 90 K
    ),
    Solid(
        "copper",
        "Pure copper, handbook values",
        *_table((-73.15, 413), (26.85, 401), (126.85, 393), (326.85, 379)),
        density=8933,
        specific_heat=385,
    ),
    Solid(
        "silicon",
        "Silicon, handbook values",
        *_table((-23.15, 191), (26.85, 148), (76.85, 119), (126.85, 98.9), (226.85, 76.2)),
        density=2330,
        specific_heat=712,
    ),
)


def load_solid(name: str) -> Solid:
    """A material by name, or one of constant conductivity written as "390 W/m/K"."""
    known = {solid.name: solid for solid in _SOLIDS}
    if name.lower() in known:
        return known[name.lower()]
    if "/" not in name:
        raise InputError(
            f'{unknown("material", name, known)} (or give a conductivity, such as "390 W/m/K")'
        )
    conductivity = units.parse(name, "W/m/K")
    if conductivity <= 0:
        raise InputError(f"a conductivity must be above zero, not {name}")
    return Solid(name, f"a constant {name}", lambda _: conductivity, 0.0, math.inf)
