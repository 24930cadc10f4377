"""The keys that a driver takes from a rig file."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, model_validator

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

    declared_unit: str = Field(alias="unit")
    scale: float = 1.0
    offset: float = 0.0

    @model_validator(mode="after")
    def _to_si(self, info: ValidationInfo) -> "DeclaredTerminal":
        """Folds the unit into scale and offset, so that the driver deals in SI like any other."""
        if not self.scale:
            raise ValueError("scale cannot be zero")
        if info.context:
            zero, one = (info.context["parse"](f"{x} {self.unit}", self.unit) for x in (0, 1))
            vars(self).update(
                scale=self.scale * (one - zero), offset=self.offset * (one - zero) + zero
            )
        return self

    @property
    def unit(self) -> str:
        return self.declared_unit
