"""One owner for each wire, and no reply ever taken for the answer to a later question."""

import asyncio
from contextlib import AbstractAsyncContextManager
from typing import Any

from rigctl_drivers.errors import LinkError, ProtocolError, RefusedError
from rigctl_drivers.links.connect import real_transport
from rigctl_drivers.links.transport import Connector, Endpoint, Framer, Transport

# An instrument that answers in order sends the real reply this soon after a late one.
_SECOND_REPLY_WITHIN = 0.15


class _Bus:
    """The wire to one address. Entering it takes a turn; the task whose turn it is may nest."""

    def __init__(self, endpoint: Endpoint, transport: Transport) -> None:
        self.endpoint = endpoint
        self.transport = transport
        self.users: set[Link] = set()
        self.last_speaker: Link | None = None
        self.is_open = False
        self.must_reopen = False
        self.doubted_until: float | None = None
        self.last_timeout = 0.0
        self._lock = asyncio.Lock()
        self._holder: asyncio.Task[Any] | None = None
        self._depth = 0

    async def __aenter__(self) -> None:
        task = asyncio.current_task()
        if self._holder is not task:
            await self._lock.acquire()
            self._holder = task
        self._depth += 1

    async def __aexit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._depth -= 1
        try:
            # A refusal is a whole, timely answer; anything else may leave a reply on its way.
            if error is not None and self.is_open and not isinstance(error, RefusedError):
                self._distrust()
                if isinstance(error, LinkError):
                    await self.close()  # an open handle makes a replugged port change its name
        finally:
            if not self._depth:
                self._holder = None
                self._lock.release()

    def _distrust(self) -> None:
        self.must_reopen = True
        self.last_speaker = None
        # An instrument's own socket takes its late replies with it when closed. A serial line,
        # even behind a network gateway, does not.
        if not self.endpoint.address.upper().startswith("TCPIP"):
            self.doubted_until = asyncio.get_running_loop().time() + self.last_timeout

    async def open(self, timeout: float) -> None:
        if self.must_reopen:
            await self.close()
        if not self.is_open:
            await self.transport.open(timeout)
            self.is_open = True

    async def close(self) -> None:
        self.must_reopen = False
        self.last_speaker = None
        if self.is_open:
            self.is_open = False
            await self.transport.close()

    async def exchange_in_doubt(self, request: bytes, framer: Framer, timeout: float) -> bytes:
        """Let a late reply pass, ask, and believe the answer only if no other follows it."""
        assert self.doubted_until is not None
        await asyncio.sleep(self.doubted_until - asyncio.get_running_loop().time())
        reply = await self.transport.exchange(request, framer, timeout)
        if (await self.transport.listen(_SECOND_REPLY_WITHIN)).strip(b"\r\n"):
            raise ProtocolError(f"{self.endpoint.address} is still answering an earlier question")
        self.doubted_until = None
        return reply


class Link:
    """One driver's use of a wire that other instruments may share. Keep it for the driver's life.

    After a timeout, a cancellation or a ProtocolError the wire is distrusted: it is opened afresh,
    and the next question waits for late replies to pass. A command that expects no reply, such as
    one that switches a heater off, never waits for that.
    """

    def __init__(self, bus: _Bus) -> None:
        self._bus = bus
        self.address = bus.endpoint.address

    async def open(self, timeout: float) -> None:
        async with self._bus:
            await self._bus.open(timeout)
            self._bus.users.add(self)

    async def close(self) -> None:
        """The wire itself closes when its last user does. Safe to repeat."""
        self._bus.users.discard(self)
        async with self._bus:
            if not self._bus.users:
                await self._bus.close()

    @property
    def spoke_last(self) -> bool:
        """Whether the wire has been neither used by others nor lost since this link's last turn."""
        return self._bus.last_speaker is self

    def transaction(self) -> AbstractAsyncContextManager[None]:
        """Keeps the wire for several exchanges. Parse inside it, so that garbage is noticed."""
        return self._bus

    async def exchange(self, request: bytes, framer: Framer | None, timeout: float) -> bytes:
        """Send `request` and return the reply that `framer` marks out; with None, expect none."""
        bus = self._bus
        if self not in bus.users:
            raise LinkError(f"{self.address} is not connected")
        async with bus:
            if self not in bus.users:  # closed while waiting for its turn
                raise LinkError(f"{self.address} is not connected")
            if bus.must_reopen or not bus.is_open:
                await bus.open(timeout)
            bus.last_speaker, bus.last_timeout = self, timeout
            if bus.doubted_until is None or framer is None:
                return await bus.transport.exchange(request, framer, timeout)
            return await bus.exchange_in_doubt(request, framer, timeout)


class Links:
    """The wires of one rig. Instruments with the same address take turns on one wire."""

    def __init__(self, connector: Connector | None = None) -> None:
        self.connector = connector or real_transport
        self._buses: dict[str, _Bus] = {}

    def get(self, endpoint: Endpoint) -> Link:
        """A link for one driver. Does no I/O."""
        bus = self._buses.get(endpoint.address)
        if bus is None:
            bus = self._buses[endpoint.address] = _Bus(endpoint, self.connector(endpoint))
        elif bus.endpoint != endpoint:
            raise ValueError(
                f"instruments on {endpoint.address} need the same baud, parity and stop_bits"
            )
        return Link(bus)
