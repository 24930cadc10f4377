"""The bodies of commands."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

Quantity = Annotated[str, Field(max_length=1000)] | int | float


class Order(BaseModel):
    model_config = ConfigDict(
        extra="forbid", strict=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


class Setting(Order):
    value: Quantity = Field(examples=["6 W/cm^2"])
    """Text with a unit, or "off". Only zero and pure numbers may leave out the unit."""


class Start(Order):
    plan: str | None = Field(examples=["dryout"])
    """One of the rig's plans, or null for a manual run."""
    parameters: dict[str, Quantity | bool | list[Quantity]] = {}


class Answer(Order):
    prompt: int
    """Its id, so that a late or repeated answer cannot pass the next prompt."""


class Recording(Order):
    force: bool = False
    """Take it now and flag it, rather than wait for the gate."""


class Note(Order):
    text: str = Field(min_length=1, max_length=4000)


class Claim(Order):
    takeover: bool = False
    """Take control even though another operator holds it."""
