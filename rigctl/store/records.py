"""What is stored. Values are SI, and a `time` is seconds of rig time since the run began."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from rigctl.analysis.results import Measured, Reduced

Outcome = Literal[
    "dryout", "limit", "completed", "tripped", "aborted", "failed", "running", "interrupted"
]


@dataclass(frozen=True)
class ChannelInfo:
    name: str
    unit: str  # what screens and exports show; see rigctl.units
    label: str = ""


@dataclass(frozen=True)
class RunHeader:
    """All that is needed to understand a run, reduce it again or resume it."""

    rig: str
    plan: str
    started: datetime  # UTC
    simulated: bool
    version: str
    channels: tuple[ChannelInfo, ...]
    rig_file: str = ""  # the files' text
    plan_file: str = ""
    section: str | None = None
    parameters: dict[str, Any] = field(default_factory=dict)  # as the user wrote them
    provenance: dict[str, Any] = field(default_factory=dict)  # instruments, calibrations, ...


@dataclass(frozen=True)
class Dryout:
    last_stable_heat_flux: float | None
    heat_flux: float


@dataclass(frozen=True)
class Ending:
    outcome: Outcome
    reason: str
    time: float
    dryout: Dryout | None = None


@dataclass(frozen=True)
class Point:
    index: int  # from 1, in the order recorded
    step: str  # its place in the plan, which tells a resumed run what is done
    start: float
    end: float
    setpoints: dict[str, float]
    means: dict[str, Measured]
    reduced: Reduced
    forced: bool = False


@dataclass(frozen=True)
class Event:
    time: float
    kind: str  # command, step, trip, alarm, warning, gap, dryout, prompt, note, ...
    message: str
    who: str = ""
    data: dict[str, Any] = field(default_factory=dict)
