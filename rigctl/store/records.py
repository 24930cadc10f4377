"""What is stored. Values are SI, and a `time` is seconds of rig time since the run began."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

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


@dataclass(frozen=True)
class Run:
    """A stored run."""

    id: str
    header: RunHeader
    outcome: Outcome
    ending: Ending | None  # None while running, and if interrupted
    duration: float  # the latest time recorded so far
    points: int
    samples: int  # values, summed over all channels


@dataclass(frozen=True)
class Revision:
    """A later reduction of a run's points. What was recorded at the time is revision 0."""

    number: int
    created: datetime  # UTC
    note: str
    rig_file: str
    provenance: dict[str, Any]


Piece = tuple[tuple[str, ...], Any, Any, Any]  # the fields of Samples, without the cost of one


class Samples(NamedTuple):
    """Consecutive rows of one instrument's channels."""

    names: tuple[str, ...]
    times: NDArray[np.float64]  # [row]
    values: NDArray[np.float64]  # [row, channel]
    quality: NDArray[np.uint8]  # [row, channel], as rigctl_drivers.Quality

    def rows(self, which: Any) -> "Samples":
        return Samples(self.names, self.times[which], self.values[which], self.quality[which])

    @staticmethod
    def join(pieces: Sequence[Piece]) -> "Samples":
        names, times, values, quality = zip(*pieces, strict=True)
        joined = Samples(
            names[0],
            np.concatenate(times, dtype=np.float64),
            np.concatenate(values, dtype=np.float64),
            np.concatenate(quality).astype(np.uint8, copy=False),
        )
        if not joined.values.shape == joined.quality.shape == (len(joined.times), len(names[0])):
            raise ValueError(f"the samples of {', '.join(joined.names)} have the wrong shape")
        if not np.isfinite(joined.times).all():
            raise ValueError(f"a sample of {', '.join(joined.names)} has no time")
        return joined


class Trace(NamedTuple):
    """One channel against time. NaN marks a bad sample or a gap."""

    times: NDArray[np.float64]
    values: NDArray[np.float64]
