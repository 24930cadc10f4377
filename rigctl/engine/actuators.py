"""Writes to outputs, one at a time for each, and remembers what each may be delivering."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext

from rigctl.config import Rig
from rigctl.engine.poller import Poller
from rigctl_drivers.errors import LinkError, ProtocolError


class Actuators:
    def __init__(
        self,
        rig: Rig,
        pollers: Mapping[str, Poller],
        energising: Callable[[str], AbstractContextManager[None]],
    ) -> None:
        # A level leaves its safe value before the write, and returns only once that is confirmed.
        self.levels = {name: output.safe for name, output in rig.outputs.items()}
        self.unknown = set(rig.outputs)  # never written, or the last write was not confirmed
        self.starting: set[str] = set()  # being turned on at this moment
        self._outputs = rig.outputs
        self._pollers = pollers
        self._energising = energising
        self._turns = {name: asyncio.Lock() for name in rig.outputs}

    def is_on(self, name: str) -> bool:
        return self.levels[name] != self._outputs[name].safe

    def is_safe(self, name: str) -> bool:
        return not self.is_on(name) and name not in self.unknown

    async def write(self, name: str, value: float, allow: Callable[[], None] | None = None) -> None:
        """`allow` may raise to stop a write that has been overtaken while it waited."""
        output = self._outputs[name]
        poller = self._pollers[output.instrument]
        async with self._turns[name]:
            try:
                await poller.connect()
            except (LinkError, ProtocolError):
                if output.heater and value == output.safe:
                    await poller.switch_off_unheard(output)
                raise
            with nullcontext() if value == output.safe else self._energising(name):
                if allow:
                    allow()
                self.unknown.add(name)
                if value != output.safe:
                    if not self.is_on(name):
                        self.starting.add(name)
                    self.levels[name] = value
                try:
                    await poller.write(output, value)
                finally:
                    self.starting.discard(name)
                self.levels[name] = value
                self.unknown.discard(name)
