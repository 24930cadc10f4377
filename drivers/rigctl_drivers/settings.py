"""The keys that a driver takes from a rig file."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator

from rigctl_drivers.links import Endpoint

Thermocouple = Literal["B", "E", "J", "K", "N", "R", "S", "T"]


def quantity(unit: str) -> BeforeValidator:
    """Marks a field as a quantity in the SI `unit`: `Annotated[float, quantity("V")]`.

    Drivers know no units. A rig file's text is converted by the `parse` function in the
    validation context; a caller without one passes SI numbers.
    """

    def convert(value: Any, info: ValidationInfo) -> Any:
        return info.context["parse"](value, unit) if info.context else value

    return BeforeValidator(convert)


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Settings(Keys):
    """The keys of an instrument. A driver's subclass adds its own."""

    address: str
    period: Annotated[float, quantity("s"), Field(gt=0)] = 0.25  # between calls of read()
    timeout: Annotated[float, quantity("s"), Field(gt=0)] = 1.0  # for one exchange

    @property
    def endpoint(self) -> Endpoint:
        return Endpoint(self.address)


class SerialSettings(Settings):
    """The keys of an instrument that may be on a serial port. Subclasses set factory defaults."""

    baud: Annotated[int, Field(gt=0, le=4_000_000)] = 9600
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: Literal[1, 2] = 1

    @property
    def endpoint(self) -> Endpoint:
        return Endpoint(self.address, self.baud, self.parity, self.stop_bits)


class Terminal(Keys):
    """The keys of one input or output. A driver's subclass narrows `port` and adds its own."""

    port: int | str

    @property
    def unit(self) -> str:
        """The SI unit of the values that the driver reads or writes here."""
        raise NotImplementedError(f"{type(self).__name__} must define its unit")


class DeclaredTerminal(Terminal):
    """A terminal whose `unit` the rig file gives. A value is the instrument's × scale + offset."""

    unit_name: str = Field("", alias="unit")
    scale: float = Field(1.0, validate_default=True)  # these two are SI once validated
    offset: float = Field(0.0, validate_default=True)

    @field_validator("scale", "offset")
    @classmethod
    def _to_si(cls, number: float, info: ValidationInfo) -> float:
        if info.field_name == "scale" and number == 0:
            raise ValueError("scale cannot be zero")
        unit = info.data.get("unit_name")
        if not (unit and info.context):
            return number
        # Far apart, so that a unit's offset costs its scale no digits.
        zero, far = (float(info.context["parse"](f"{n} {unit}", unit)) for n in (0, 10**9))
        return number * (far - zero) / 10**9 + (zero if info.field_name == "offset" else 0.0)

    @property
    def unit(self) -> str:
        return self.unit_name
