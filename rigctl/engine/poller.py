"""Keeps one instrument connected and read, whatever the others are doing."""

import asyncio
import math
from collections.abc import Callable

from rigctl.config import Rig
from rigctl.config.outputs import Output
from rigctl.engine.events import Events, log, now
from rigctl.engine.scan import Scan
from rigctl.watchdog.rescue import write_unheard
from rigctl_drivers.errors import InstrumentError, LinkError, RefusedError
from rigctl_drivers.links import Links

_FIRST_BACK_OFF = 0.1
_LONGEST_BACK_OFF = 5.0
# Drivers time each exchange; this is for one that fails to, so that nothing waits for ever.
_EXCHANGES_ALLOWED = 20


class Poller:
    def __init__(
        self,
        name: str,
        rig: Rig,
        links: Links,
        scan: Scan,
        events: Events,
        on_fault: Callable[[str, str], None],
    ) -> None:
        self.name = name
        self.identity: str | None = None
        self.problem: str | None = "not connected yet"
        self.answered_at = -math.inf
        self.errors = 0
        self.lateness = 0.0  # of the latest scan, in seconds
        self.tried = asyncio.Event()  # the first reading has come, or failed
        self._driver = rig.build_driver(name, links)
        self._settings = rig.instruments[name].settings
        self._scan = scan
        self._events = events
        self._on_fault = on_fault
        self._connected = False
        self._connecting = asyncio.Lock()
        self._failures = 0  # in a row

    async def run(self) -> None:
        clock, period = asyncio.get_running_loop().time, self._settings.period
        due = clock()
        while True:
            self.lateness = clock() - due
            if await self.poll():
                due = max(due + period, clock())
            else:
                back_off = _FIRST_BACK_OFF * 2 ** min(self._failures - 1, 10)
                due = clock() + min(back_off, _LONGEST_BACK_OFF)
            await asyncio.sleep(due - clock())

    async def poll(self) -> bool:
        """Read once, connecting first if need be."""
        reading = False
        try:
            if not self._connected:
                await self.connect()
            reading = True
            block = await self._driver.read()
        except Exception as error:
            await self._fail(error, faulted=reading and isinstance(error, RefusedError))
            return False
        self.answered_at = now()
        if self.problem is not None:
            if self._failures:
                self._events.emit("instrument", f"{self.name} is answering again")
            self.problem, self._failures = None, 0
        if block.gap:
            self._events.emit("gap", f"{self.name}: {block.gap}", instrument=self.name)
        self._scan.publish(self.name, block)
        if len(block.times) or not self._driver.inputs:
            self.tried.set()
        return True

    async def write(self, output: Output, value: float) -> None:
        """Set an output of a connected instrument, and confirm it."""
        try:
            async with asyncio.timeout(_EXCHANGES_ALLOWED * self._settings.timeout):
                await self._driver.write(output.output, output.signal(value))
        except Exception as error:
            self.errors += 1
            if not isinstance(error, RefusedError):
                await self.close()
            raise _as_instrument_error(error) from error

    async def switch_off_unheard(self, output: Output) -> None:
        """Send the off command to an instrument that was known, and now cannot be connected."""
        async with self._connecting:
            if self.identity is not None and not self._connected:
                await write_unheard(self._driver, output.output, output.signal(output.safe))

    async def close(self) -> None:
        async with self._connecting:
            if self._connected:
                self._connected = False
                await self._driver.close()

    async def connect(self) -> None:
        """Connect now, if not connected, without waiting out a back-off."""
        async with self._connecting:
            if self._connected:
                return
            try:
                async with asyncio.timeout(_EXCHANGES_ALLOWED * self._settings.timeout):
                    identity = await self._driver.connect()
                if self.identity not in (None, identity):
                    raise RefusedError(f"it was {self.identity}, but now {identity} answers")
            except BaseException as error:
                await self._driver.close()
                if isinstance(error, Exception):
                    raise _as_instrument_error(error) from error
                raise
            self.identity, self._connected = identity, True

    async def _fail(self, error: Exception, faulted: bool) -> None:
        self.errors += 1
        self._failures += 1
        self.problem = str(_as_instrument_error(error))
        if self._failures == 1:
            self._events.emit("gap", f"{self.name}: {self.problem}", instrument=self.name)
        if faulted:
            self._on_fault(self.name, self.problem)
        self._scan.publish_gap(self.name)
        self.tried.set()
        await self.close()


def _as_instrument_error(error: Exception) -> InstrumentError:
    if isinstance(error, InstrumentError):
        return type(error)(str(error))
    if isinstance(error, TimeoutError):
        return LinkError("the driver did not return")
    log.error("A driver failed", exc_info=error)
    return InstrumentError(f"the driver failed: {error!r}")
