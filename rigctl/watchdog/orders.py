"""What the main process and its watchdog say to each other.

The watchdog reads pickled `Orders`, then one beat a line, and answers each with a line.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Self

from rigctl_drivers.driver import Driver
from rigctl_drivers.settings import Settings, Terminal

HANG_AFTER = 3.0  # seconds without a beat; leaves two of the promised five for switching off

ALIVE = b"alive\n"
TOOK_OVER = b"took over\n"


@dataclass(frozen=True)
class Charge:
    """An output, and all that is needed to make it safe."""

    name: str
    heater: bool
    instrument: str
    driver: type[Driver[Any, Any, Any]]
    settings: Settings
    terminal: Terminal
    safe_signal: float


@dataclass(frozen=True)
class Orders:
    pid: int
    charges: tuple[Charge, ...]
    libraries: tuple[str, ...]  # to import now, since there will be no time later
    left_running: tuple[str, ...]  # the outputs that cool the rig
    keep_trying: float  # seconds
    log: Path


class Beat(NamedTuple):
    """Bit n of each number stands for charge n."""

    on: int = 0  # may be delivering
    writing: int = 0  # being turned on or changed at this moment

    def encode(self) -> bytes:
        return b"%x %x\n" % self

    @classmethod
    def decode(cls, line: bytes) -> Self:
        return cls(*(int(number, 16) for number in line.split()))
