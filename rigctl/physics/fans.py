"""A fan's characteristic in dimensionless form, which holds at any speed."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from rigctl.physics.ranges import OutOfRangeError

_STANDARD_AIR = 1.2  # kg/m³, which data sheets assume


@dataclass(frozen=True)
class Fan:
    """`curve` pairs Q/(N·d³) with ΔP/(ρ·N²·d²), flow rising and pressure falling.

    N is in revolutions per second, and d is `diameter`. Straight lines join the pairs.
    """

    diameter: float
    curve: tuple[tuple[float, float], ...]

    @classmethod
    def from_sheet(
        cls, diameter: float, speed: float, points: Iterable[tuple[float, float]]
    ) -> Self:
        """From a data sheet's pairs of volume flow and pressure rise at one speed."""
        curve = tuple(
            (flow / (speed * diameter**3), rise / (_STANDARD_AIR * (speed * diameter) ** 2))
            for flow, rise in sorted(points)
        )
        falls = all(0 <= a[0] < b[0] and a[1] > b[1] >= 0 for a, b in pairwise(curve))
        if len(curve) < 2 or not falls:
            raise ValueError(
                "a fan's curve needs two or more points, with pressure falling as flow rises; "
                "leave out any stall dip"
            )
        return cls(diameter, curve)

    def flow(self, speed: float, pressure_rise: float, density: float) -> float:
        """The volume flow at a measured speed and pressure rise."""
        if speed <= 0:
            raise OutOfRangeError("the fan is not turning")
        pressure = pressure_rise / (density * (speed * self.diameter) ** 2)
        for (flow0, high), (flow1, low) in pairwise(self.curve):
            if low <= pressure <= high:
                flow = flow0 + (flow1 - flow0) * (high - pressure) / (high - low)
                return flow * speed * self.diameter**3
        raise OutOfRangeError(f"the fan's curve has no pressure coefficient of {pressure:.3g}")

    def operating_point(
        self, speed: float, resistance: float, density: float
    ) -> tuple[float, float]:
        """Volume flow and pressure rise against a load with ΔP = resistance·ρ·Q².

        A fan sink's resistance is f/L⁴.
        """
        load = resistance * self.diameter**4
        for (flow0, high), (flow1, low) in pairwise(self.curve):
            if load * flow0**2 <= high and load * flow1**2 >= low:
                slope = (high - low) / (flow1 - flow0)
                intercept = high + slope * flow0
                flow = 2 * intercept / (slope + (slope**2 + 4 * load * intercept) ** 0.5)
                flow *= speed * self.diameter**3
                return flow, resistance * density * flow**2
        raise OutOfRangeError("the load does not cross the fan's curve; give more of the curve")
