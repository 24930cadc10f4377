"""The steps of a plan, checked against a rig and in SI."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, ValidationInfo, field_validator, model_validator

from rigctl import units
from rigctl.analysis.quantities import QUANTITIES
from rigctl.config.keys import (
    ChannelName,
    ChannelNames,
    ConsequentError,
    Interval,
    Keys,
    OutputName,
    Scope,
    Seconds,
    Tolerance,
    fixed,
    like,
    name_of,
    parse,
    parse_change,
    parse_rate,
    parse_tolerance,
    scope_of,
    unit_named_by,
)
from rigctl.errors import InputError, unknown

OFF = "off"

_Mass = Annotated[float, fixed("kg"), Field(ge=0)]


def parse_setpoint(name: str, value: object, scope: Scope) -> float | None:
    """A value within the limits of `name`, or None for "off"."""
    unit = scope.unit_of("setpoint", name)
    if value is None or (isinstance(value, str) and value.strip().lower() == OFF):
        return None
    number = parse(value, unit)
    scope.limits[name](number)
    return number


def _within_limits(value: object, info: ValidationInfo) -> float:
    number = parse(value, unit_named_by("target", "setpoint", info))
    scope_of(info).limits[info.data["target"]](number)
    return number


class Step(Keys):
    pass


class Set(Step):
    setpoints: Mapping[str, float | None]  # None is off


class Condition(Step):
    """A channel above a value, below one, or near one."""

    channel: ChannelName | None = None
    above: Annotated[float | None, like("channel")] = None
    below: Annotated[float | None, like("channel")] = None
    near: Annotated[float | None, like("channel")] = None
    within: Annotated[Tolerance | None, like("channel", read=parse_tolerance)] = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.near is None) != (self.within is None):
            raise ValueError("'near' and 'within' go together")
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise ValueError("can never hold: 'above' must be less than 'below'")
        return self

    @property
    def is_bounded(self) -> bool:
        return any(bound is not None for bound in (self.above, self.below, self.near))

    def holds(self, value: float) -> bool:
        """Never true of NaN, unless there is no bound."""
        return (
            (self.above is None or value > self.above)
            and (self.below is None or value < self.below)
            and (
                self.near is None
                or self.within is None
                or abs(value - self.near) <= self.within.at(self.near)
            )
        )


class Wait(Condition):
    """For `duration`; with a channel, until its condition has held for that long."""

    duration: Seconds = 0.0
    timeout: Interval = 3600.0  # on top of `duration`

    @model_validator(mode="after")
    def _ends(self) -> Self:
        if self.channel is None and "duration" not in self.model_fields_set:
            raise ValueError("needs a 'duration', or a 'channel' to wait for")
        if self.channel is not None and not self.is_bounded:
            raise ValueError("needs 'above', 'below' or 'near'")
        return self


class Prompt(Condition):
    """Ask the operator, showing `channel` live and whether its condition holds."""

    message: str
    action: str = ""  # tells a simulated operator what to do
    timeout: Interval = 3600.0


class Steady(Step):
    timeout: Interval | None = None  # the rig's, if not given


class Collect(Keys):
    """Go on averaging until `channel` has gained `amount`."""

    channel: ChannelName
    amount: Annotated[float, like("channel", read=parse_change)]


class Pulse(Step):
    output: OutputName
    duration: Interval = 0.1


class Record(Steady):
    force: bool = False
    collect: Collect | None = None
    pulse: Pulse | None = None


class Zero(Step):
    channels: ChannelNames
    duration: Interval = 10.0
    limit: Annotated[float | None, like("channels", read=parse_change)] = None


class DryoutSign(Keys):
    channels: ChannelNames
    above: Annotated[float, like("channels")]
    rate: Annotated[float, like("channels", read=parse_rate)] = 0.04


class Limit(Keys):
    channel: ChannelName
    at: Annotated[float, like("channel")]


def _result(name: object) -> str:
    if not isinstance(name, str) or name not in QUANTITIES:
        raise InputError(unknown("result", name, QUANTITIES))
    return name


def _like_result(value: Any, info: ValidationInfo) -> float:
    if "result" not in info.data:
        raise ConsequentError
    return parse(value, QUANTITIES[info.data["result"]].unit)


class Nearing(Keys):
    """Dryout is expected where this result of the points reaches `at`."""

    result: Annotated[str, PlainValidator(_result)]
    at: Annotated[float, PlainValidator(_like_result)]


class Ramp(Steady):
    target: Annotated[str, name_of("setpoint")] = Field("heat_flux", validate_default=True)
    start: Annotated[float, PlainValidator(_within_limits)]
    step: Annotated[float, like("target", "setpoint", parse_change)]
    stop: Annotated[float, PlainValidator(_within_limits)]
    resolution: Annotated[float, fixed("")] = 0.03
    dryout: DryoutSign
    limit: Limit | None = None
    nearing: Nearing | None = None

    @model_validator(mode="after")
    def _climbs(self) -> Self:
        if self.start <= 0 or self.step <= 0:
            raise ValueError("'start' and 'step' must be more than zero")
        if self.stop < self.start:
            raise ValueError("'stop' must not be less than 'start'")
        if not 0.001 <= self.resolution <= 0.5:
            raise ValueError("'resolution' must be from 0.1 % to 50 %")
        return self


class Inventory(Keys):
    """A supply that a run uses up, such as a tank, counted down by the channel of its `flow`."""

    name: str = "the supply"
    flow: ChannelName
    amount: Annotated[_Mass, Field(gt=0)]  # at the start of the run
    reserve: _Mass = 0.0
    per_point: _Mass = 0.0  # a guess, until it has been measured
    follows: ChannelName | None = None  # a point's use is in proportion to this channel's target

    @field_validator("flow")
    @classmethod
    def _is_mass_flow(cls, name: str, info: ValidationInfo) -> str:
        units.unit_like(scope_of(info).unit_of("channel", name), "kg/s")
        return name


KINDS: dict[str, type[Step]] = {
    "wait": Wait,
    "steady": Steady,
    "record": Record,
    "prompt": Prompt,
    "ramp": Ramp,
    "zero": Zero,
    "pulse": Pulse,
}
