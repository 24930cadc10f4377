"""The interlocks of a rig file. A bad or stale channel trips every interlock that reads it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from rigctl.config.keys import (
    ChannelName,
    ChannelNames,
    InstrumentNames,
    Interval,
    Keys,
    OutputName,
    OutputNames,
    Seconds,
    fixed,
    like,
    parse_change,
    parse_rate,
)


class Interlock(Keys):
    label: str = ""


class While(Keys):
    output: OutputName
    above: Annotated[float, like("output", "output")] | None = None


class Bounds(Interlock):
    channels: ChannelNames
    above: Annotated[float | None, like("channels")] = None
    below: Annotated[float | None, like("channels")] = None
    delay: Seconds = 0.0

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("needs 'above' or 'below'")
        return self


class Level(Bounds):
    """Trips when a channel is above `above` or below `below` for `delay`."""

    only_while: While | None = None

    @model_validator(mode="after")
    def _leaves_room(self) -> Self:
        if self.above is not None and self.below is not None and self.below >= self.above:
            raise ValueError("would always trip: 'below' must be less than 'above'")
        return self


class Permissive(Bounds):
    """`outputs` may be on only while the channels are above `above` and below `below`."""

    outputs: OutputNames


class Rate(Interlock):
    """Trips when a channel rises faster than `above`, averaged `over` an interval."""

    channels: ChannelNames
    above: Annotated[float, like("channels", read=parse_rate)]
    over: Interval = 2.0


class Sensor(Interlock):
    """Trips when a channel is bad or stale, or repeats one value for `frozen`."""

    channels: ChannelNames
    frozen: Interval | None = None


class InstrumentLost(Interlock):
    """Trips when an instrument has not answered for `after`."""

    instruments: InstrumentNames
    after: Interval = 3.0


class Response(Interlock):
    """Trips when a heater delivers `energy` and a thermocouple does not answer.

    It answers by being `rise` warmer than `reference`, or by climbing that much meanwhile.
    """

    output: OutputName
    above: Annotated[float, like("output", "output")] = 0.0
    channels: ChannelNames
    reference: ChannelName
    rise: Annotated[float, like("channels", read=parse_change)]
    energy: Annotated[float, fixed("J"), Field(gt=0)]


KINDS: dict[str, type[Interlock]] = {
    "level": Level,
    "permissive": Permissive,
    "rate": Rate,
    "sensor": Sensor,
    "instrument": InstrumentLost,
    "response": Response,
}
