"""What has been recorded, and the live feed's messages."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from rigctl.service.models.base import Document, Number
from rigctl.service.models.state import Dryout, State


class Point(Document):
    """As `rigctl run --json` gives it. Each kind of rig adds results to those listed."""

    model_config = ConfigDict(extra="allow", from_attributes=False)
    __pydantic_extra__: dict[str, float | None] = Field(init=False)

    index: int
    start: float
    end: float
    forced: bool
    """Taken without waiting for the steady gate."""
    heat_flux: Number = None
    mass_flux: Number = None
    subcooling: Number = None
    inlet_temperature: Number = None
    outlet_temperature: Number = None
    wall_temperature: Number = None
    exit_quality: Number = None
    h: Number = None
    reynolds: Number = None
    nusselt: Number = None
    friction_factor: Number = None
    u: dict[str, Number]
    """The 95 % uncertainty of each result."""
    flags: list[str]
    reasons: dict[str, str]
    """Why a result is null."""
    setpoints: dict[str, Number]
    means: dict[str, Number]


class Run(Document):
    run_id: str
    outcome: str
    """dryout, limit, completed, tripped, aborted, failed, running or interrupted."""
    reason: str | None
    rig: str
    section: str | None
    plan: str
    parameters: dict[str, Any]
    simulated: bool
    started: datetime
    duration: float
    points: int
    samples: int
    dryout: Dryout | None
    resumable: bool
    """It stopped early, and this service could go on with it."""


class Happening(Document):
    kind: str
    """command, control, note, trip, reset, alarm, warning, point, run, ..."""
    message: str
    who: str


class Event(Happening):
    time: float
    """Seconds since its run began."""


class Entry(Happening):
    """A line of the rig's logbook, which is kept with or without a run."""

    utc: datetime
    run_id: str | None


class Trace(Document):
    """A channel against time, thinned with its peaks kept. Null is a bad sample or a gap."""

    times: list[float]
    values: list[float | None]


class StateMessage(Document):
    type: Literal["state"] = "state"
    state: State


class EntryMessage(Document):
    type: Literal["entry"] = "entry"
    entry: Entry


class PointMessage(Document):
    type: Literal["point"] = "point"
    run_id: str
    point: Point


Message = Annotated[StateMessage | EntryMessage | PointMessage, Field(discriminator="type")]
