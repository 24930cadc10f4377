"""A transport made of a blocking port and a worker thread."""

import threading
import time
from collections.abc import Callable
from typing import Protocol, TypeVar

from rigctl_drivers.errors import InstrumentError, LinkError, ProtocolError
from rigctl_drivers.links.transport import Endpoint, Framer, no_reply
from rigctl_drivers.links.worker import Worker

T = TypeVar("T")

GLANCE = 0.05  # the longest that a port should block, so that a cancelled read ends promptly

_GRACE = 1.0  # past its own timeout, a call is stuck
_GRACE_TO_OPEN = 5.0  # the first opening also imports a library
_LONGEST_REPLY = 1 << 20


class Port(Protocol):
    """An open, blocking connection. Its methods may raise anything."""

    def write(self, data: bytes, timeout: float) -> None: ...

    def read(self, timeout: float) -> bytes:
        """Some bytes, or none. Returns after GLANCE, if the medium lets a read be broken off."""

    def drain(self) -> bytes:
        """What has already arrived."""

    def close(self) -> None: ...


Opener = Callable[[Endpoint, float], Port]


class _Session:
    """One opening of a port. Only its worker thread calls these methods."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._port: Port | None = None
        self._unread = b""
        self.ended = threading.Event()

    def open(self, opener: Opener, timeout: float) -> None:
        self._port = opener(self._endpoint, timeout)

    def exchange(self, request: bytes, framer: Framer | None, timeout: float) -> bytes:
        assert self._port
        end = time.monotonic() + timeout
        self._port.drain()
        self._port.write(request, timeout)
        if framer is None:
            return b""
        received = b""
        while (left := end - time.monotonic()) > 0 and not self.ended.is_set():
            received += self._port.read(left)
            if received and (length := framer(received)) is not None:
                self._unread = received[length:]
                return received[:length]
            if len(received) > _LONGEST_REPLY:
                raise ProtocolError(f"{self._endpoint.address} is sending without end")
        raise no_reply(self._endpoint.address, timeout, received)

    def listen(self, duration: float) -> bytes:
        assert self._port
        self.ended.wait(duration)
        return self._unread + self._port.drain()

    def close(self) -> None:
        if self._port:
            self._port.close()


class ThreadedTransport:
    def __init__(self, endpoint: Endpoint, opener: Opener) -> None:
        self._endpoint = endpoint
        self._opener = opener
        self._worker = Worker(endpoint.address)
        self._session = _Session(endpoint)

    async def open(self, timeout: float) -> None:
        session = self._session = _Session(self._endpoint)
        try:
            await self._run(
                lambda: session.open(self._opener, timeout), timeout + _GRACE_TO_OPEN, "cannot open"
            )
        except BaseException:
            await self.close()
            raise

    async def exchange(self, request: bytes, framer: Framer | None, timeout: float) -> bytes:
        session = self._session
        return await self._run(lambda: session.exchange(request, framer, timeout), timeout + _GRACE)

    async def listen(self, duration: float) -> bytes:
        session = self._session
        return await self._run(lambda: session.listen(duration), duration + _GRACE)

    async def close(self) -> None:
        self._session.ended.set()
        await self._worker.retire(self._session.close, patience=_GRACE / 2)

    async def _run(self, job: Callable[[], T], deadline: float, failure: str = "lost") -> T:
        def guarded() -> T:
            try:
                return job()
            except InstrumentError:
                raise
            except Exception as error:  # pyvisa-py raises even the bare class
                cause = " ".join(str(error).split()) or type(error).__name__
                raise LinkError(
                    f"{failure} {self._endpoint.address} ({cause}); check power, cable and "
                    "address, and that no other program is connected"
                ) from error

        return await self._worker.run(guarded, deadline)
