"""Runs the service beside a station."""

import asyncio
import contextlib
import gc
import socket
import sys
import threading
import time
from collections.abc import AsyncIterator, Iterator
from typing import Self

import uvicorn

from rigctl.engine import Station
from rigctl.engine.events import log
from rigctl.engine.steering import Operator
from rigctl.engine.tasks import to_the_end
from rigctl.errors import InputError, RigctlError
from rigctl.service.api.app import build_app
from rigctl.service.desk import Desk
from rigctl.service.parts import Parts
from rigctl.service.settings import Settings
from rigctl.service.tokens import Tokens
from rigctl.store import Store

_STOPPING = "the service stopping"
_LOOK_EVERY = 0.02
_REQUESTS_END_WITHIN = 2
_THREAD_ENDS_WITHIN = 10.0


class Service:
    """Takes its port and opens its database at once, before any instrument is touched.

    with Service("sqlite:///rigctl.db", Settings(port=0)) as service:
        async with Station(rig) as station, service.serving(station):
            print(service.url, service.tokens.lend())
            await asyncio.sleep(3600)
    """

    def __init__(self, db: str, settings: Settings | None = None) -> None:
        self._db = db
        self._settings = settings = settings or Settings()
        self.tokens = Tokens()
        with contextlib.ExitStack() as exits:
            self._socket = exits.enter_context(_listen(settings.host, settings.port))
            self._store = exits.enter_context(Store(db))
            self._exits = exits.pop_all()
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(settings.host, settings.host)
        port = self._socket.getsockname()[1]
        self.url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    @contextlib.asynccontextmanager
    async def serving(
        self, station: Station, *, hands: Operator | None = None, speed: float | None = None
    ) -> AsyncIterator[Desk]:
        """Answers from a thread of its own. Leaving aborts any run and makes the rig safe.

        For a simulated rig, `hands` do what a prompt asks once it is answered, and `speed` is
        how much faster than real time its clock runs.
        """
        web = asyncio.SelectorEventLoop()  # the MQTT client cannot use Windows' default
        parts = Parts(
            station, web, self._store, self._db, self.tokens, self._settings, hands, speed
        )
        thread = _WebThread(web, parts, self._socket)
        async with contextlib.AsyncExitStack() as exits:
            exits.enter_context(_engine_first())
            thread.start()
            exits.push_async_callback(lambda: to_the_end(thread.finish()))
            exits.enter_context(station.events.listening(parts.hear))
            station.events.emit("service", "; ".join(["the service started", *station.problems()]))
            exits.callback(station.events.emit, "service", "the service stopped")
            exits.push_async_callback(lambda: to_the_end(parts.desk.close(_STOPPING, hurry=True)))
            await thread.answering()
            yield parts.desk


class _WebThread(threading.Thread):
    def __init__(self, loop: asyncio.AbstractEventLoop, parts: Parts, port: socket.socket) -> None:
        super().__init__(name="rigctl-web", daemon=True)
        self._loop = loop
        self._parts = parts
        self._socket = port
        self._server: uvicorn.Server | None = None

    async def answering(self) -> None:
        while not (self._server and self._server.started):
            if not self.is_alive():
                raise RigctlError("the web server did not start")
            await asyncio.sleep(_LOOK_EVERY)

    def run(self) -> None:
        try:
            with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
                runner.run(self._serve())
        except Exception:
            log.exception("The web server failed; the rig goes on without it")

    async def _serve(self) -> None:
        config = uvicorn.Config(
            build_app(self._parts),
            lifespan="off",
            log_config=None,
            access_log=False,
            server_header=False,
            ws_max_size=1024,
            ws_per_message_deflate=False,  # it would be done anew for each client
            timeout_graceful_shutdown=_REQUESTS_END_WITHIN,
        )
        self._server = uvicorn.Server(config)
        self._server.should_exit = self._parts.bridge.closed
        async with self._parts.working():
            await self._server.serve([self._socket])

    async def finish(self) -> None:
        self._parts.bridge.closed = True
        if self._server:
            self._server.should_exit = True
        deadline = time.monotonic() + _THREAD_ENDS_WITHIN  # the loop's clock may be a virtual one
        while self.is_alive() and time.monotonic() < deadline:
            await asyncio.sleep(_LOOK_EVERY)


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        why = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise InputError(f"cannot listen on {host}:{port}: {why}; see --host, --port") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
    return listener


@contextlib.contextmanager
def _engine_first() -> Iterator[None]:
    """Shortens the two waits that the web thread can impose on a scan.

    They are the wait for the interpreter's lock, and a collection of everything ever imported.
    """
    interval = sys.getswitchinterval()
    sys.setswitchinterval(0.001)
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(interval)
