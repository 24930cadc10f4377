"""What a rig is doing now."""

from datetime import datetime
from typing import Any, Literal

from rigctl.service.models.base import Document, Number

Status = Literal["idle", "running", "paused", "waiting", "ending", "tripped"]


class Reading(Document):
    value: Number
    """Null unless the quality is good."""
    quality: str
    """good, open, over range, stale or failed."""
    low: Number
    """The lowest sample since the live feed's last frame."""
    high: Number


class Output(Document):
    level: float
    """As last commanded."""
    on: bool
    safe: bool
    """Read back at its safe value, by an instrument that still answers."""
    cooling: bool
    """Kept on until the rig is cool."""


class Instrument(Document):
    identity: str | None
    problem: str | None
    errors: int
    lateness: float
    """Of its latest scan."""


class Alarm(Document):
    kind: Literal["trip", "output", "instrument", "storage"]
    """A trip stays until it is reset. The others go with their cause."""
    name: str
    message: str


class Verdict(Document):
    steady: bool
    reason: str
    remaining: Number
    """About how many seconds until steady, if that can be told."""


class ChannelVerdict(Verdict):
    mean: Number
    error: Number
    """A bound on how far `mean` is from where the signal is heading."""


class Gate(Verdict):
    channels: dict[str, ChannelVerdict]


class Prompt(Document):
    id: int
    message: str
    channel: str | None
    """The reading to watch."""
    low: float | None
    """The least that the reading should be."""
    high: float | None
    answered_by: str | None
    """Set while a simulated operator does the hand work."""


class ActiveRun(Document):
    run_id: str
    plan: str | None
    """Null for a manual run."""
    parameters: dict[str, Any]
    started_by: str
    elapsed: float
    steps_done: int
    steps: int | None
    activity: str
    paused: bool
    gating: bool
    """Waiting for the steady gate."""
    ending: bool
    """Cleaning up or cooling down."""
    points: int
    recording: str | None
    """Who has asked for a point that is waiting for the gate."""
    prompt: Prompt | None


class Dryout(Document):
    last_stable_heat_flux: Number
    heat_flux: Number


class EndedRun(Document):
    run_id: str
    outcome: str
    reason: str
    dryout: Dryout | None


class State(Document):
    utc: datetime
    time: float
    """Seconds of rig time since the service started."""
    simulated: bool
    status: Status
    control: str | None
    """The operator who holds control."""
    alarms: list[Alarm]
    run: ActiveRun | None
    last_run: EndedRun | None
    channels: dict[str, Reading]
    setpoints: dict[str, float]
    """Those in force."""
    outputs: dict[str, Output]
    instruments: dict[str, Instrument]
    gate: Gate
    spool_depth: int
    """Batches that wait on this computer's disk for the database."""
