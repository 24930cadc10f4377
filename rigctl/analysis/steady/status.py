"""What the gate says about each channel, and about all of them."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class ChannelStatus:
    steady: bool
    reason: str
    """Plain words that follow the channel's name: 'is still rising'."""
    remaining: float | None = None
    """About how many seconds until it is steady, if that can be told."""
    mean: float | None = None
    """The mean of the last window, once there is a whole and unbroken one."""
    error: float | None = None
    """A bound on the distance from `mean` to where the signal is heading, if there is one."""
    scatter: float | None = None
    """The standard deviation of the window's ten parts, if it is plainly moving."""


@dataclass(frozen=True, slots=True)
class GateStatus:
    steady: bool
    holding: str | None
    """The channel that is expected to take longest."""
    reason: str
    """A whole phrase: 't_body_1 is still rising'."""
    remaining: float | None
    channels: dict[str, ChannelStatus]
