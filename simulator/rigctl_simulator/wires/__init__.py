"""What carries bytes between a driver and an emulator, and how it can go wrong."""

from rigctl_simulator.wires.memory import MemoryConnector
from rigctl_simulator.wires.served import serve
from rigctl_simulator.wires.wire import WIRE_FAULTS, Wire

__all__ = ["WIRE_FAULTS", "MemoryConnector", "Wire", "serve"]
