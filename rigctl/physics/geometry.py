"""A test section: an array of pins in a flat channel."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

from rigctl.physics.solids import Solid, load_solid


class Plenum(NamedTuple):
    """A rectangular passage between a pressure tap and the pins."""

    width: float
    depth: float

    @property
    def area(self) -> float:
        return self.width * self.depth

    @property
    def hydraulic_diameter(self) -> float:
        return 2 * self.area / (self.width + self.depth)


class PowerLaw(NamedTuple):
    """y = coefficient · x^exponent"""

    coefficient: float
    exponent: float

    def __call__(self, x: float) -> float:
        return self.coefficient * math.pow(x, self.exponent)


@dataclass(frozen=True)
class Section:
    """Lengths are in metres, and flow runs along `length`.

    `diameter` is a round pin's diameter or a diamond's side. `row_pitch` is the distance between
    neighbouring rows: half of Rasouli's S_L, which spans two. Both counts may be fractional.
    """

    name: str
    shape: Literal["round", "diamond"]
    layout: Literal["staggered", "in-line"]
    diameter: float
    height: float
    transverse_pitch: float
    row_pitch: float
    width: float
    length: float
    pins: float
    rows: float
    material: Solid = load_solid("al-6061")  # noqa: RUF009 (frozen)
    friction: PowerLaw | None = None  # Darcy f per row against Re_D
    shedding_reynolds: float | None = None  # None if it never sheds vortices
    plenums: tuple[Plenum, ...] = ()  # from the tap towards the pins; the same on both sides
    thermocouple_positions: tuple[float, ...] = ()  # of t_body_1, t_body_2, ... from the inlet
    thermocouple_depth: float = 0.0  # under the pin base

    @cached_property
    def plan_area(self) -> float:
        return self.width * self.length

    @cached_property
    def pin_perimeter(self) -> float:
        return self.diameter * (math.pi if self.shape == "round" else 4)

    @cached_property
    def pin_section(self) -> float:
        return self.pin_perimeter * self.diameter / 4

    @cached_property
    def diagonal_pitch(self) -> float:
        return math.hypot(self.transverse_pitch / 2, self.row_pitch)

    @cached_property
    def gap(self) -> float:
        """The clear width between two pins of a row."""
        blockage = self.diameter * (1 if self.shape == "round" else math.sqrt(2))
        return self.transverse_pitch - blockage

    @cached_property
    def min_area(self) -> float:
        """A_min, the narrowest flow area: across a row, or else between staggered rows."""
        gap = self.gap
        if self.layout == "staggered":
            gap = min(gap, 2 * (self.diagonal_pitch - self.diameter))
        return self.width * self.height * gap / self.transverse_pitch

    @cached_property
    def gap_diameter(self) -> float:
        """D_Lc, the hydraulic diameter of one gap."""
        return Plenum(self.gap, self.height).hydraulic_diameter

    @cached_property
    def base_area(self) -> float:
        """The floor between the pins."""
        return self.plan_area - self.pins * self.pin_section

    @cached_property
    def fin_area(self) -> float:
        """The sides of all pins."""
        return self.pins * self.pin_perimeter * self.height

    @cached_property
    def wetted_area(self) -> float:
        """The heated surface: floor and pins."""
        return self.base_area + self.fin_area

    @cached_property
    def hydraulic_diameter(self) -> float:
        """Koşar's d_h = 4·A_min·L/A, where A includes the lid."""
        return 4 * self.min_area * self.length / (self.wetted_area + self.base_area)

    @cached_property
    def area_changes(self) -> tuple[tuple[float, float, float], ...]:
        """Each step from a tap to the pins: outer area, inner area and 1 − r².

        r is the smaller hydraulic diameter over the larger.
        """
        passages = [(plenum.area, plenum.hydraulic_diameter) for plenum in self.plenums]
        passages.append((self.min_area, self.gap_diameter))
        return tuple(
            (outer, inner, 1 - (min(first, second) / max(first, second)) ** 2)
            for (outer, first), (inner, second) in pairwise(passages)
        )

    def fin_efficiency(self, h: float, conductivity: float) -> float:
        """tanh(mH)/(mH), for a pin with an insulated tip."""
        if h <= 0:
            return 1.0
        mh = self.height * math.sqrt(h * self.pin_perimeter / (conductivity * self.pin_section))
        return math.tanh(mh) / mh

    def effective_area(self, h: float, conductivity: float) -> float:
        """The area that would pass the same heat if it were all at the wall temperature."""
        return self.base_area + self.fin_efficiency(h, conductivity) * self.fin_area

    def heat_transfer_coefficient(self, conductance: float, conductivity: float) -> float:
        """The h at which the whole surface passes `conductance` watts per kelvin."""
        h = conductance / self.wetted_area
        for _ in range(100):  # each pass at least halves the error
            h, previous = conductance / self.effective_area(h, conductivity), h
            if h - previous <= 1e-13 * h:
                break
        return h
