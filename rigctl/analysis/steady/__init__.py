"""Decides when a set of channels is steady enough to record a point."""

from rigctl.analysis.steady.gate import SteadyGate
from rigctl.analysis.steady.status import ChannelStatus, GateStatus

__all__ = ["ChannelStatus", "GateStatus", "SteadyGate"]
