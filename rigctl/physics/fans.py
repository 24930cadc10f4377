"""A fan's characteristic in dimensionless form, which holds at any speed."""

from dataclasses import dataclass
from itertools import pairwise

from rigctl.physics.ranges import OutOfRangeError


@dataclass(frozen=True)
class Fan:
    """`curve` pairs Q/(N·d³) with ΔP/(ρ·N²·d²), flow rising and pressure falling.

    N is in revolutions per second, and d is `diameter`. Straight lines join the pairs.
    """

    diameter: float
    curve: tuple[tuple[float, float], ...]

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
        raise OutOfRangeError("the load does not cross the fan's curve")
