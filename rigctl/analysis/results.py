"""What goes into a reduction and what comes out. All SI; every uncertainty is at 95 %."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol


class Measured(NamedTuple):
    """A channel's mean over a point's window."""

    value: float
    bias: float = 0.0
    precision: float = 0.0


@dataclass(frozen=True)
class Reduced:
    """The results of one point. What cannot be determined is None, and `reasons` says why."""

    values: dict[str, float | None] = field(default_factory=dict)
    u: dict[str, float | None] = field(default_factory=dict)
    budget: dict[str, dict[str, float]] = field(default_factory=dict)  # input's share of u²
    reasons: dict[str, str] = field(default_factory=dict)
    flags: tuple[str, ...] = ()


class Formula(NamedTuple):
    """A quantity cheap enough to derive on every scan. Gives NaN outside its range."""

    inputs: tuple[str, ...]
    unit: str
    compute: Callable[..., float]


class Reduction(Protocol):
    """Turns the channel means of one kind of rig into results."""

    @property
    def formulas(self) -> Mapping[str, Formula]:
        """The quantities that a rig file can use as derived channels."""

    @property
    def sources(self) -> Mapping[str, str]:
        """Where each material's properties come from, to store with the results."""

    def reduce(self, means: Mapping[str, Measured]) -> Reduced: ...
