"""What every emulator is: bytes on one side, terminals wired to the plant on the other."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray


class Terminals(Protocol):
    """An instrument's screw terminals, named by the rig file's `port`, as text. All SI."""

    def now(self) -> float:
        """Seconds of rig time."""

    def sense(self, port: str) -> float:
        """The signal at an input: NaN when open or unwired, infinite when overloaded."""

    def sense_at(self, port: str, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """The same at recent rig times, for hardware-timed inputs."""

    def drive(self, port: str, value: float) -> None:
        """What an output really delivers from now on."""

    def load(self, port: str) -> float:
        """Ohms across a supply's output."""


@dataclass(frozen=True)
class Setup:
    """The rig file's keys for one instrument, as plain SI values."""

    settings: Mapping[str, Any]
    inputs: Sequence[Mapping[str, Any]] = ()
    outputs: Sequence[Mapping[str, Any]] = ()


class Reply(NamedTuple):
    delay: float  # seconds that the instrument works before these bytes are out
    data: bytes


class Emulator(ABC):
    """One instrument. It does no I/O and never waits, so any clock and any wire can carry it."""

    # How it is served in real time. "visa" is a socket that is addressed by a VISA resource name.
    wire: Literal["socket", "serial", "visa", "grpc"]
    single_client = False  # whether it refuses a second connection

    def __init__(self, setup: Setup, terminals: Terminals) -> None:
        self.setup = setup
        self.terminals = terminals

    @abstractmethod
    def receive(self, data: bytes) -> list[Reply]:
        """Take any bytes, whole requests or parts of them, and never raise."""

    @abstractmethod
    def power_cycle(self) -> None:
        """Return to the power-on state, with outputs as the instrument would leave them."""

    def hang_up(self) -> None:  # noqa: B027
        """The client went away: forget its unfinished request."""

    def tick(self) -> None:  # noqa: B027
        """Called a few times a second of rig time, for what happens unasked, such as a watchdog."""

    def absorb(self, other: "Emulator") -> bool:
        """Answer for `other` too, if it is another channel of this instrument at this address."""
        return False

    def trip(self) -> None:
        """Act as if a protection circuit had fired."""
        raise ValueError("only a power supply can trip")
