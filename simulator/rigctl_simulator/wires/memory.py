"""Wires in memory, on the event loop's clock, so that they work in virtual time."""

import asyncio
from collections import deque
from collections.abc import Mapping, Sequence

from rigctl_drivers.errors import LinkError
from rigctl_drivers.links import Endpoint, Framer, Transport
from rigctl_drivers.links.transport import no_reply
from rigctl_simulator.wires.wire import Wire, as_bus, attach


class MemoryConnector:
    """Gives `Links` a transport to each address. Several wires at one address are a bus."""

    def __init__(self, wires: Mapping[str, Wire | Sequence[Wire]]) -> None:
        self._wires = {address: as_bus(bus) for address, bus in wires.items()}

    def __call__(self, endpoint: Endpoint) -> Transport:
        return _MemoryTransport(endpoint.address, self._wires.get(endpoint.address, ()))

    def channel(self, address: str) -> object:
        from rigctl_simulator.wires.rpc import MemoryChannel

        return MemoryChannel(self._wires[address][0] if address in self._wires else None)


class _MemoryTransport:
    def __init__(self, address: str, wires: Sequence[Wire]) -> None:
        self._address = address
        self._wires = wires
        self._is_open = False
        self._coming: deque[tuple[float, bytes]] = deque()  # bytes, and when they arrive
        self._unread = b""

    async def open(self, timeout: float) -> None:
        if not attach(self._wires, self._drop):
            raise LinkError(
                f"cannot open {self._address}; check power and cable, and that no other program "
                "is connected"
            )
        self._is_open = True

    async def exchange(self, request: bytes, framer: Framer | None, timeout: float) -> bytes:
        if not self._is_open:
            raise self._lost()
        now = asyncio.get_running_loop().time()
        coming = self._coming
        while coming and coming[0][0] <= now:
            coming.popleft()
        for wire in self._wires:
            due = coming[-1][0] if coming else now
            for delay, data in wire.carry(request):
                due += delay
                coming.append((due, data))
        if framer is None:
            return b""
        received, length, wait = b"", None, timeout
        for due, data in coming:
            if due - now > timeout:
                break
            received += data
            if received and (length := framer(received)) is not None:
                wait = due - now
                break
        await asyncio.sleep(wait)
        if not self._is_open:
            raise self._lost()
        if length is None:
            raise no_reply(self._address, timeout, received)
        taken = 0
        while taken < len(received):
            taken += len(coming.popleft()[1])
        self._unread = received[length:]
        return received[:length]

    async def listen(self, duration: float) -> bytes:
        await asyncio.sleep(duration)
        now = asyncio.get_running_loop().time()
        return self._unread + b"".join(data for due, data in self._coming if due <= now)

    async def close(self) -> None:
        self._is_open = False
        for wire in self._wires:
            wire.detach(self._drop)
            if wire.emulator.wire != "serial":  # a serial line's late replies outlive the handle
                self._coming.clear()

    def _drop(self) -> None:
        self._is_open = False
        self._coming.clear()

    def _lost(self) -> LinkError:
        return LinkError(f"lost the connection to {self._address}; check power and cable")
