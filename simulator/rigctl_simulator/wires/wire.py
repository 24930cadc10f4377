"""An emulator's end of a wire, where faults are injected."""

import math
from collections.abc import Callable, Sequence

from rigctl_simulator.emulators.base import Emulator, Reply

WIRE_FAULTS = ("timeout", "late-reply", "corrupt-frame", "disconnect", "power-cycle", "supply-trip")

_BOOT_SECONDS = 2.0
_LATENESS = 1.5  # times the driver's timeout

Client = Callable[[], None]
"""A connection, as the function that the wire calls to drop it."""


class Wire:
    """Passes bytes to an emulator and back, faithfully until told otherwise."""

    def __init__(self, emulator: Emulator) -> None:
        self.emulator = emulator
        self._clients: list[Client] = []
        self._faults: dict[str, float | None] = {}  # when each ends; None is after one reply

    def inject(self, kind: str, duration: float | None = None) -> None:
        """Start one of WIRE_FAULTS now.

        With no duration, a timeout (the instrument neither hears nor answers) and a disconnect
        last for good, a late or corrupt reply happens once, and a power cycle takes two seconds.
        """
        if kind not in WIRE_FAULTS:
            raise ValueError(f"unknown fault '{kind}'; choose from {', '.join(WIRE_FAULTS)}")
        if kind == "supply-trip":
            self.emulator.trip()
            return
        if kind == "power-cycle":
            self.emulator.power_cycle()
            kind, duration = "disconnect", _BOOT_SECONDS if duration is None else duration
        if duration is None and kind in ("timeout", "disconnect"):
            duration = math.inf
        self._faults[kind] = None if duration is None else self.emulator.terminals.now() + duration
        if kind == "disconnect":
            for drop in list(self._clients):
                self.detach(drop)
                drop()

    @property
    def plugged_in(self) -> bool:
        return not self._suffers("disconnect")

    def attach(self, client: Client) -> bool:
        """Whether the instrument accepts this connection."""
        if not self.plugged_in or (self.emulator.single_client and self._clients):
            return False
        self._clients.append(client)
        return True

    def detach(self, client: Client) -> None:
        if client in self._clients:
            self._clients.remove(client)
            self.emulator.hang_up()

    def carry(self, data: bytes) -> list[Reply]:
        """The replies to `data`. Each delay counts from the reply before."""
        if not self._faults:
            return self.emulator.receive(data)
        if self._suffers("timeout") or not self.plugged_in:
            return []
        return [
            self._spoil(reply) if reply.data else reply for reply in self.emulator.receive(data)
        ]

    def _spoil(self, reply: Reply) -> Reply:
        delay, data = reply
        if self._suffers("late-reply"):
            delay += _LATENESS * self.emulator.setup.settings.get("timeout", 1.0)
        if self._suffers("corrupt-frame"):
            if self.emulator.wire == "grpc":  # whose transport would notice, and deliver nothing
                return Reply(delay, b"")
            # The top bit, because a text protocol with no checksum could not notice any other.
            middle = (len(data) - 1) // 2
            data = data[:middle] + bytes([data[middle] ^ 0x80]) + data[middle + 1 :]
        return Reply(delay, data)

    def _suffers(self, kind: str) -> bool:
        if kind not in self._faults:
            return False
        end = self._faults[kind]
        if end is not None and self.emulator.terminals.now() < end:
            return True
        del self._faults[kind]
        return end is None


def as_bus(wires: Wire | Sequence[Wire]) -> list[Wire]:
    """The wires at one address, one for each instrument that answers there."""
    first, *others = [wires] if isinstance(wires, Wire) else wires
    return [first, *(wire for wire in others if not first.emulator.absorb(wire.emulator))]


def attach(bus: Sequence[Wire], client: Client) -> bool:
    """Whether a connection is accepted. A shared port stays, whatever happens to one instrument."""
    return len(bus) > 1 or any(wire.attach(client) for wire in bus)
