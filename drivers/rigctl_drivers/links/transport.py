"""The seam between a driver and its wire, which the simulator fills with an in-memory one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Protocol, runtime_checkable

from rigctl_drivers.errors import LinkError

Framer = Callable[[bytes], int | None]
"""Given the bytes received so far, the length of the complete reply, or None to wait for more."""


@dataclass(frozen=True)
class Endpoint:
    """Where an instrument is, and its line settings if that is a serial port."""

    address: str
    baud: int = 9600
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: int = 1


class Transport(Protocol):
    """Moves bytes to one endpoint, one exchange at a time. Fails only with LinkError."""

    async def open(self, timeout: float) -> None: ...

    async def exchange(self, request: bytes, framer: Framer | None, timeout: float) -> bytes:
        """Discard stray input, send, and return one reply; with no framer, expect none."""

    async def listen(self, duration: float) -> bytes:
        """Whatever follows the last reply, waiting at most `duration` for it to begin."""

    async def close(self) -> None: ...


Connector = Callable[[Endpoint], Transport]


@runtime_checkable
class ChannelConnector(Protocol):
    """A connector that also stands in for gRPC, with channels that never block."""

    def channel(self, address: str) -> Any: ...


def no_reply(address: str, timeout: float, received: bytes) -> LinkError:
    """The error for an exchange that ran out of time."""
    if received:
        return LinkError(
            f"{address} sent an incomplete reply, {received[:40]!r}, in {timeout:.3g} s; "
            "check the line settings and the cable"
        )
    return LinkError(
        f"no reply from {address} in {timeout:.3g} s; check power, cable, address and line settings"
    )
