"""The one way from the web thread to the engine's loop."""

import asyncio
from collections.abc import Coroutine
from typing import Any, TypeVar

from rigctl.engine import Station
from rigctl.engine.steering import Operator
from rigctl.errors import RigctlError
from rigctl.service.desk import Desk
from rigctl.service.models.state import State
from rigctl.service.observer import Observer
from rigctl.store import Store

T = TypeVar("T")


class Bridge:
    """Made on the engine's loop. The coroutines of `desk` and `observer` must go through `ask`."""

    def __init__(self, station: Station, store: Store, hands: Operator | None) -> None:
        self.desk = Desk(station, store, hands)
        self.observer = Observer(station, self.desk)
        self.closed = False
        self._loop = asyncio.get_running_loop()

    async def ask(self, work: Coroutine[Any, Any, T]) -> T:
        """A caller that goes away does not cut the work short."""
        if self.closed:
            work.close()
            raise RigctlError("the service is shutting down")
        outcome = asyncio.run_coroutine_threadsafe(work, self._loop)
        return await asyncio.shield(asyncio.wrap_future(outcome))

    async def state(self) -> State:
        return await self.ask(self.observer.state())

    async def command(self, work: Coroutine[Any, Any, None]) -> State:
        """The state that a command leaves."""
        await self.ask(work)
        return await self.state()
