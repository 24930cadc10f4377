"""The outputs and control loops of a rig file, and the setpoints that they offer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, PlainValidator, ValidationInfo, model_validator

from rigctl import units
from rigctl.config.conversions import Linear, LinearKeys
from rigctl.config.instruments import Instrument, read_terminal
from rigctl.config.keys import (
    ChannelName,
    ChannelNames,
    ConsequentError,
    Interval,
    Keys,
    OutputName,
    Tolerance,
    like,
    name_of,
    parse,
    parse_change,
    parse_tolerance,
    unit_named_by,
)
from rigctl.config.mistakes import Mistakes
from rigctl.errors import InputError
from rigctl_drivers.settings import Terminal


def _in_own_unit(value: object, info: ValidationInfo) -> float:
    if "unit" not in info.data:
        raise ConsequentError
    return parse(value, info.data["unit"])


def _known_unit(text: object) -> str:
    return units.unit(str(text)).text


class KeepUntil(Keys):
    """Keeps an output, such as a pump, running on the way to the safe state."""

    channels: ChannelNames
    below: Annotated[float, like("channels")]
    timeout: Interval = 1800.0


class PerArea(Keys):
    """A second name for an output, divided by the test section's plan area."""

    name: str
    unit: Annotated[str, BeforeValidator(_known_unit)]


class OutputKeys(Keys):
    label: str = ""
    instrument: Annotated[str, name_of("instrument")]
    output: object
    unit: Annotated[str, BeforeValidator(_known_unit)]
    min: Annotated[float, PlainValidator(_in_own_unit)] = 0.0
    max: Annotated[float, PlainValidator(_in_own_unit)]
    safe: Annotated[float, PlainValidator(_in_own_unit)] = 0.0
    drive: LinearKeys | None = None
    heater: bool | None = None
    keep_until: KeepUntil | None = None
    per_area: PerArea | None = None


@dataclass(frozen=True)
class Output:
    name: str
    label: str
    unit: str
    min: float
    max: float
    safe: float
    heater: bool
    instrument: str
    output: Terminal
    conversion: Linear | None
    keep_until: KeepUntil | None
    per_area: PerArea | None

    def signal(self, value: float) -> float:
        """What the driver is asked for."""
        return self.conversion.signal(value) if self.conversion else value


def read_output(
    name: str, data: object, instruments: Mapping[str, Instrument | None], mistakes: Mistakes
) -> Output | None:
    keys = mistakes.validate(OutputKeys, data, "outputs", name)
    instrument = instruments.get(keys.instrument) if keys else None
    if keys is None or instrument is None:
        return None
    with mistakes.at("outputs", name):
        terminal = read_terminal(instrument, "output", keys.output, mistakes, "outputs", name)
        if keys.drive is None:
            units.unit_like(keys.unit, terminal.unit)
        is_power = units.unit(keys.unit).dimension == units.unit("W").dimension
        heater = is_power if keys.heater is None else keys.heater
        if not keys.min <= keys.safe <= keys.max or keys.min == keys.max:
            raise InputError("'min' must be less than 'max', with 'safe' between them")
        if heater and (keys.keep_until or keys.safe != 0):
            raise InputError("a heater goes to zero at once: it takes no 'keep_until' or 'safe'")
        return Output(
            name=name,
            heater=heater,
            output=terminal,
            conversion=keys.drive.build(terminal.unit, keys.unit) if keys.drive else None,
            **{
                key: getattr(keys, key)
                for key in OutputKeys.model_fields.keys() - {"heater", "output", "drive"}
            },
        )
    return None


def _gain(value: Any, info: ValidationInfo) -> float:
    change, per, error = str(value).partition(" per ")
    if not per:
        raise InputError('write the output\'s change per error, such as "2 W per 1 K"')
    output = parse_change(change, unit_named_by("output", "output", info))
    channel = parse_change(error, unit_named_by("channel", "channel", info))
    if output == 0 or channel == 0:
        raise InputError("cannot be zero")
    return output / channel


class Schedule(Keys):
    """Gain and output follow `channel` in proportion. The gain is as written when it reads `at`."""

    channel: ChannelName
    at: Annotated[float, like("channel")]

    @model_validator(mode="after")
    def _is_positive(self) -> Self:
        if self.at <= 0:
            raise ValueError("'at' must be more than zero")
        return self


class Loop(Keys):
    """A PI loop that moves `output` to hold `channel`."""

    label: str = ""
    channel: ChannelName
    output: OutputName
    min: Annotated[float, like("channel")]
    max: Annotated[float, like("channel")]
    within: Annotated[Tolerance, like("channel", read=parse_tolerance)]
    gain: Annotated[float, PlainValidator(_gain)]
    integral_time: Interval
    period: Interval = 1.0
    schedule: Schedule | None = None

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.min >= self.max:
            raise ValueError("'min' must be less than 'max'")
        return self


@dataclass(frozen=True)
class Target:
    """Something that a plan or an operator can set: an output, or the setpoint of a loop."""

    name: str
    label: str
    unit: str
    min: float
    max: float
    output: str
    loop: str | None = None
    scale: float = 1.0  # output per unit of this target

    def show(self, value: float) -> str:
        return units.unit(self.unit).show(value)

    def check(self, value: float) -> None:
        slack = 1e-9 * (self.max - self.min)  # unit conversion rounds
        if not (math.isfinite(value) and self.min - slack <= value <= self.max + slack):
            raise InputError(
                f"{self.show(value)} is outside the limits of {self.name}, "
                f"{self.show(self.min)} to {self.show(self.max)}"
            )
