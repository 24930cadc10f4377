"""Wires that any program can reach: loopback sockets and pseudo-terminals, in real time."""

import asyncio
import contextlib
import os
import sys
import tempfile
from collections.abc import AsyncIterator, Callable, Sequence
from pathlib import Path

from rigctl_simulator.wires.wire import Wire, as_bus, attach

LOOPBACK = "127.0.0.1"

_TICK = 0.05


@contextlib.asynccontextmanager
async def serve(wires: Wire | Sequence[Wire]) -> AsyncIterator[str]:
    """Serves one instrument, or several on a bus, and yields the address for a rig file.

    Where there are no pseudo-terminals, a serial instrument is served as if by a network gateway.
    """
    bus = as_bus(wires)
    kind = bus[0].emulator.wire
    if kind == "grpc":
        from rigctl_simulator.wires.rpc import serve_grpc

        server = serve_grpc(bus[0], LOOPBACK)
    elif kind == "serial" and sys.platform != "win32":
        server = _serve_terminal(bus)
    else:
        server = _serve_socket(bus, "TCPIP0::{}::{}::SOCKET" if kind == "visa" else "tcp://{}:{}")
    async with server as address, _repeating(*(wire.emulator.tick for wire in bus)):
        yield address


@contextlib.asynccontextmanager
async def _repeating(*chores: Callable[[], None]) -> AsyncIterator[None]:
    async def repeat() -> None:
        while True:
            await asyncio.sleep(_TICK)
            for chore in chores:
                chore()

    task = asyncio.create_task(repeat())
    try:
        yield
    finally:
        task.cancel()
        await asyncio.wait([task])


class _Conversation:
    """Passes requests to a bus, and sends each reply when it is due."""

    def __init__(self, bus: Sequence[Wire], send: Callable[[bytes], object]) -> None:
        self._bus = bus
        self._send = send
        self._due = 0.0
        self._timers: list[asyncio.TimerHandle] = []

    def hear(self, data: bytes) -> None:
        loop = asyncio.get_running_loop()
        self._due = max(self._due, loop.time())
        self._timers = [timer for timer in self._timers if timer.when() > loop.time() - 1]
        for wire in self._bus:
            for delay, reply in wire.carry(data):
                self._due += max(delay, 1e-6)  # timers that tie may fire in any order
                if reply:
                    self._timers.append(loop.call_at(self._due, self._send, reply))

    def end(self) -> None:
        self._due = 0.0
        for timer in self._timers:
            timer.cancel()


class _Connection(asyncio.Protocol):
    def __init__(self, bus: Sequence[Wire], everyone: set["_Connection"]) -> None:
        self._bus = bus
        self._everyone = everyone

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._conversation = _Conversation(self._bus, transport.write)
        self.drop = transport.abort
        self._everyone.add(self)
        if not attach(self._bus, self.drop):
            self.drop()

    def data_received(self, data: bytes) -> None:
        self._conversation.hear(data)

    def connection_lost(self, error: Exception | None) -> None:
        self._conversation.end()
        self._everyone.discard(self)
        self._bus[0].detach(self.drop)


@contextlib.asynccontextmanager
async def _serve_socket(bus: Sequence[Wire], address: str) -> AsyncIterator[str]:
    connections: set[_Connection] = set()
    loop = asyncio.get_running_loop()
    server = await loop.create_server(lambda: _Connection(bus, connections), LOOPBACK, 0)
    try:
        yield address.format(*server.sockets[0].getsockname())
    finally:
        server.close()
        for connection in list(connections):
            connection.drop()
        await asyncio.sleep(0)  # transports finish closing on the loop's next turn


class _Terminal:
    """A pseudo-terminal behind a fixed name, which vanishes while unplugged, as a USB port does."""

    def __init__(self, bus: Sequence[Wire], name: Path) -> None:
        self._bus = bus
        self._name = name
        self._ends: tuple[int, ...] = ()  # the client's end is held open too, or reads would fail
        self._conversation = _Conversation(bus, self._write)

    def plug_in(self) -> None:
        import tty

        if self._ends or not attach(self._bus, self.unplug):
            return
        ours, theirs = self._ends = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self._name.symlink_to(os.ttyname(theirs))
        asyncio.get_running_loop().add_reader(ours, self._read)

    def unplug(self) -> None:
        if self._ends:
            self._bus[0].detach(self.unplug)
            self._conversation.end()
            asyncio.get_running_loop().remove_reader(self._ends[0])
            self._name.unlink()
            for end in self._ends:
                os.close(end)
            self._ends = ()

    def _read(self) -> None:
        with contextlib.suppress(BlockingIOError):  # the client flushed what it had written
            self._conversation.hear(os.read(self._ends[0], 4096))

    def _write(self, data: bytes) -> None:
        with contextlib.suppress(BlockingIOError):  # nobody is reading, so the bytes are lost
            os.write(self._ends[0], data)


@contextlib.asynccontextmanager
async def _serve_terminal(bus: Sequence[Wire]) -> AsyncIterator[str]:
    with tempfile.TemporaryDirectory(prefix="rigctl-") as folder:
        name = Path(folder, "tty")
        terminal = _Terminal(bus, name)
        terminal.plug_in()
        try:
            async with _repeating(terminal.plug_in):
                yield str(name)
        finally:
            terminal.unplug()
