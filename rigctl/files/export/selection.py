"""Which part of a run to export, and the table that results."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from numpy.typing import NDArray

from rigctl.errors import InputError, unknown

TABLES = ("points", "samples", "events")


@dataclass(frozen=True)
class Selection:
    what: str = "points"
    si: bool = False  # rather than the units that screens show
    revision: int | None = None  # of the points; the latest by default
    channels: Sequence[str] = ()  # of the samples; all by default
    every: float | None = None  # average the samples over this many seconds

    def __post_init__(self) -> None:
        if self.what not in TABLES:
            raise InputError(unknown("table", self.what, TABLES))
        if self.what != "samples" and (self.channels or self.every is not None):
            raise InputError("channels and averaging apply only to samples; add --what samples")
        if self.what != "points" and self.revision is not None:
            raise InputError(f"only points have revisions; the {self.what} are never changed")
        if self.every is not None and not 1e-6 <= self.every < math.inf:
            raise InputError("the averaging interval must be at least a microsecond")


class Column(NamedTuple):
    name: str
    kind: Literal["number", "integer", "boolean", "text", "utc"] = "number"
    unit: str = ""

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


Chunk = list[NDArray[Any]]  # some rows, as an array for each column


class Sheet(NamedTuple):
    name: str
    columns: list[Column]
    chunks: Iterable[Chunk]
    about: dict[str, str]
