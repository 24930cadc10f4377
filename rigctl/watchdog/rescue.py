"""Switches outputs off through connections of its own."""

import asyncio
import contextlib
from collections.abc import Sequence
from typing import Any

from rigctl.watchdog.orders import Charge
from rigctl_drivers.driver import Driver, LinkedDriver
from rigctl_drivers.errors import RefusedError
from rigctl_drivers.links import Connector, Links
from rigctl_drivers.settings import Terminal

_HEATERS_HEAD_START = 0.3
_RETRY_EVERY = 0.1
_EXCHANGES_ALLOWED = 20


async def write_unheard(driver: Driver[Any, Any, Any], terminal: Terminal, signal: float) -> None:
    """For an instrument that cannot be identified, since it may hear though its replies are lost.

    This confirms nothing, and leaves the driver closed.
    """
    if not isinstance(driver, LinkedDriver):
        return
    try:
        with contextlib.suppress(Exception):
            async with asyncio.timeout(_EXCHANGES_ALLOWED * driver.settings.timeout):
                await driver.link.open(driver.settings.timeout)
                await driver.write(terminal, signal)
    finally:
        await driver.close()


class Rescue:
    """`problems` holds each charge that is not yet confirmed safe."""

    def __init__(self, charges: Sequence[Charge], connector: Connector | None = None) -> None:
        self.problems = {charge.name: "no answer" for charge in charges}
        self._charges = charges
        self._connector = connector

    async def attempt(self, seconds: float) -> bool:
        """Whether all are safe within this time. No instrument waits for another."""
        links, by_instrument = Links(self._connector), dict[str, list[Charge]]()
        for charge in sorted(self._charges, key=lambda charge: not charge.heater):
            if charge.name in self.problems:
                by_instrument.setdefault(charge.instrument, []).append(charge)
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds), asyncio.TaskGroup() as group:
                heaters = [
                    group.create_task(self._secure(charges, links))
                    for charges in by_instrument.values()
                    if charges[0].heater
                ]
                if heaters:
                    await asyncio.wait(heaters, timeout=_HEATERS_HEAD_START)
                for charges in by_instrument.values():
                    if not charges[0].heater:
                        group.create_task(self._secure(charges, links))
        return not self.problems

    async def _secure(self, charges: Sequence[Charge], links: Links) -> None:
        first = charges[0]
        driver = first.driver(first.settings, [], [each.terminal for each in charges], links)
        while waiting := [charge for charge in charges if charge.name in self.problems]:
            for charge in waiting:
                try:
                    async with asyncio.timeout(_EXCHANGES_ALLOWED * first.settings.timeout):
                        await driver.connect()
                        await driver.write(charge.terminal, charge.safe_signal)
                    del self.problems[charge.name]
                except Exception as error:
                    self.problems[charge.name] = str(error) or "no answer"
                    if charge.heater and not isinstance(error, RefusedError):
                        await write_unheard(driver, charge.terminal, charge.safe_signal)
                    await asyncio.sleep(_RETRY_EVERY)
                finally:
                    await driver.close()
