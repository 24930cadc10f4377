"""What a rig is, and the plans that it can run."""

from typing import Any

from rigctl.service.models.base import Document


class Unit(Document):
    """What a screen shows: shown = (SI - offset) / scale."""

    text: str
    """As a command spells it."""
    label: str
    scale: float
    offset: float


class Quantity(Document):
    label: str
    unit: Unit


class Channel(Quantity):
    instrument: str | None
    """Null for a derived channel."""
    uncertainty: float
    """The part of the bias that does not depend on the value, at 95 %."""
    tolerance: float | None
    """The steady gate's, if it watches this channel."""


class Setpoint(Quantity):
    """Something that can be set: an output, an output per area, or a loop."""

    min: float
    max: float
    output: str
    heater: bool
    channel: str | None
    """What the loop holds, if this is a loop."""


class Part(Document):
    name: str
    symbol: str
    shows: list[str]
    """Channels or outputs."""


class Schematic(Document):
    closed: bool
    parts: list[Part]


class Curve(Document):
    """A plot of points. `x` and `y` are keys of the rig's `results`."""

    title: str
    x: str
    y: str
    log: bool


class Rig(Document):
    name: str
    description: str
    section: str | None
    simulated: bool
    speed: float | None
    """Seconds of rig time to each real one, if the clock is a simulated one."""
    channels: dict[str, Channel]
    setpoints: dict[str, Setpoint]
    schematic: Schematic
    results: dict[str, Quantity]
    """By a point's key; `means.NAME` is a channel's mean."""
    curves: list[Curve]
    """The main one first."""


class Parameter(Document):
    default: Any
    help: str


class Plan(Document):
    name: str
    description: str = ""
    parameters: dict[str, Parameter] = {}
    problem: str | None = None
    """Why its file cannot be run on this rig."""
