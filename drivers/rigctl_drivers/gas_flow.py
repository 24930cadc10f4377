"""What gas flow meters share: turning their standard litres into kilograms."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from rigctl_drivers.errors import RefusedError
from rigctl_drivers.settings import SerialSettings, Terminal, quantity
from rigctl_drivers.unit_codes import ATMOSPHERE

_GAS_CONSTANT = 8.314462618
# Formula: name, g/mol, and the compressibility factor at 1 atm and 0 and 25 °C (from CoolProp)
GASES = {
    "Air": ("air", 28.9655, 0.99940, 0.99967),
    "Ar": ("argon", 39.948, 0.99906, 0.99937),
    "CH4": ("methane", 16.0428, 0.99761, 0.99825),
    "CO": ("carbon monoxide", 28.0101, 0.99934, 0.99964),
    "CO2": ("carbon dioxide", 44.0098, 0.99326, 0.99495),
    "C2H6": ("ethane", 30.069, 0.99005, 0.99240),
    "C3H8": ("propane", 44.0956, 0.97853, 0.98381),
    "H2": ("hydrogen", 2.0159, 1.00062, 1.00059),
    "He": ("helium", 4.0026, 1.00053, 1.00048),
    "N2": ("nitrogen", 28.0135, 0.99954, 0.99980),
    "N2O": ("nitrous oxide", 44.0128, 0.99280, 0.99453),
    "Ne": ("neon", 20.179, 1.00049, 1.00047),
    "O2": ("oxygen", 31.9988, 0.99903, 0.99935),
}
_FORMULAS = {name: formula for formula, row in GASES.items() for name in (formula.lower(), row[0])}


def _formula(gas: str) -> str:
    return _FORMULAS.get(gas.strip().lower(), gas.strip())


class GasMeterSettings(SerialSettings):
    baud: Annotated[int, Field(gt=0, le=115_200)] = 19200
    gas: str | None = None  # the meter must be set to it
    standard_density: Annotated[float, quantity("kg/m^3"), Field(gt=0)] | None = None

    @field_validator("gas")
    @classmethod
    def _by_formula(cls, gas: str | None) -> str | None:
        return gas and _formula(gas)

    def check_gas(self, gas: str) -> None:
        if self.gas not in (None, _formula(gas)):
            raise RefusedError(f"the meter is set to '{gas}', not {self.gas}")


class MassFlow(Terminal):
    port: Literal["mass_flow"]

    @property
    def unit(self) -> str:
        return "kg/s"


class FlowSetpoint(Terminal):
    port: Literal["setpoint"]

    @property
    def unit(self) -> str:
        return "kg/s"


def density(gas: str, kelvin: float, pascals: float) -> float:
    """kg/m³ of a gas at a meter's reference conditions."""
    if _formula(gas) not in GASES:
        raise RefusedError(f"the meter is set to '{gas}'; give that gas's standard_density")
    if not (250 <= kelvin <= 330 and 5e4 <= pascals <= 2e5):
        raise RefusedError(
            f"the meter refers its flow to {kelvin:g} K and {pascals:g} Pa, which is far from any "
            "standard; correct it, or give standard_density"
        )
    _, molar_mass, at_0, at_25 = GASES[_formula(gas)]
    departure = at_0 + (at_25 - at_0) * (kelvin - 273.15) / 25 - 1
    compressibility = 1 + departure * pascals / ATMOSPHERE
    return pascals * molar_mass / 1000 / (compressibility * _GAS_CONSTANT * kelvin)
