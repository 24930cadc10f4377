"""What every fluid offers."""

from typing import Protocol

ATMOSPHERE = 101325.0


class Fluid(Protocol):
    """Properties in SI, which raise OutOfRangeError where the data do not reach.

    Below its critical temperature a fluid is its liquid, even at a pressure where it would boil,
    so that a reading just past saturation never brings in the properties of vapour.
    """

    @property
    def name(self) -> str: ...

    @property
    def source(self) -> str:
        """Where the numbers come from, to store with results."""

    def saturation_temperature(self, p: float, /) -> float: ...

    def saturation_pressure(self, temperature: float, /) -> float: ...

    def latent_heat(self, temperature: float, /) -> float: ...

    def vapour_density(self, temperature: float, /) -> float:
        """Of the saturated vapour."""

    def surface_tension(self, temperature: float, /) -> float: ...

    def density(self, temperature: float, /, p: float = ATMOSPHERE) -> float: ...

    def specific_heat(self, temperature: float, /, p: float = ATMOSPHERE) -> float: ...

    def conductivity(self, temperature: float, /, p: float = ATMOSPHERE) -> float: ...

    def viscosity(self, temperature: float, /, p: float = ATMOSPHERE) -> float:
        """Dynamic viscosity."""


def prandtl(fluid: Fluid, temperature: float, p: float = ATMOSPHERE) -> float:
    return (
        fluid.viscosity(temperature, p)
        * fluid.specific_heat(temperature, p)
        / fluid.conductivity(temperature, p)
    )
