"""Takes a rig to its safe state: heaters off first, flow kept until cool, all read back."""

import asyncio
from collections.abc import Iterable

from rigctl.config import Rig
from rigctl.config.outputs import Output
from rigctl.engine.actuators import Actuators
from rigctl.engine.events import Events, now
from rigctl.engine.scan import Scan
from rigctl.engine.tasks import Tasks
from rigctl_drivers.errors import InstrumentError

_HEATERS_HEAD_START = 0.5
_ALARM_AFTER = 3.0
_RETRY_EVERY = 0.2
_RETRY_EVERY_ONCE_ALARMED = 1.0
_COOLING_CHECKED_EVERY = 1.0


class SafeState:
    """Each output has its own task, which tries until it succeeds and waits on no other."""

    def __init__(
        self, rig: Rig, actuators: Actuators, scan: Scan, events: Events, tasks: Tasks
    ) -> None:
        self.alarms: dict[str, str] = {}  # by output, while it cannot be confirmed safe
        self._outputs = rig.outputs
        self._heaters = [name for name, output in rig.outputs.items() if output.heater]
        self._actuators = actuators
        self._scan = scan
        self._events = events
        self._tasks = tasks
        self._securing: dict[str, asyncio.Task[None]] = {}
        self._cooling: dict[str, asyncio.Task[None]] = {}

    def begin(self) -> None:
        for name in self._heaters:
            self.secure(name)
        heaters = [self._securing[name] for name in self._heaters]
        for name, output in self._outputs.items():
            if output.keep_until is None:
                self.secure(name, after=[] if output.heater else heaters)
            elif name not in self._cooling or self._cooling[name].done():
                self._cooling[name] = self._tasks.start(self._secure_once_cool(output))

    def secure(self, name: str, after: Iterable[asyncio.Task[None]] = ()) -> None:
        if not self.is_securing(name):
            self._securing[name] = self._tasks.start(self._secure(self._outputs[name], [*after]))

    def is_securing(self, name: str) -> bool:
        return name in self._securing and not self._securing[name].done()

    def stop_waiting(self, name: str) -> None:
        """Leave an output that was waiting for the rig to cool to whoever now sets it."""
        if task := self._cooling.pop(name, None):
            task.cancel()

    @property
    def cooling(self) -> list[str]:
        """The outputs that are being kept on until the rig is cool."""
        return [name for name, task in self._cooling.items() if not task.done()]

    async def confirmed(self, names: Iterable[str] | None = None) -> bool:
        """Wait until each output being secured is safe, or has raised its alarm."""
        names = list(self._outputs if names is None else names)
        while waiting := [n for n in names if self.is_securing(n) and n not in self.alarms]:
            await asyncio.wait([self._securing[name] for name in waiting], timeout=_RETRY_EVERY)
        return not any(name in self.alarms for name in names)

    async def settled(self) -> None:
        """Wait for all that can be done now: what must be kept on until later is left on."""
        await self.confirmed()
        for name in self.cooling:
            if self._may_stop(name):
                self.stop_waiting(name)
                self.secure(name)
        await self.confirmed()

    async def cooled(self) -> None:
        """Wait while the rig is seen to be cooling. Outputs stay on if that takes too long."""
        began = now()
        while waiting := [n for n in self.cooling if self._worth_waiting(n, now() - began)]:
            tasks = [self._cooling[name] for name in waiting]
            await asyncio.wait(tasks, timeout=_COOLING_CHECKED_EVERY)
        await self.settled()

    def _worth_waiting(self, name: str, waited: float) -> bool:
        keep = self._outputs[name].keep_until
        assert keep is not None
        return waited < keep.timeout and not self.alarms and self._is_cool(name) is not None

    def _is_cool(self, name: str) -> bool | None:
        """None when no channel can tell."""
        keep = self._outputs[name].keep_until
        assert keep is not None
        values = [value for value in map(self._scan.fresh, keep.channels) if value is not None]
        return max(values) < keep.below if values else None

    def _may_stop(self, name: str) -> bool:
        return all(map(self._actuators.is_safe, self._heaters)) and bool(self._is_cool(name))

    async def _secure_once_cool(self, output: Output) -> None:
        await self.confirmed(self._heaters)
        while not self._may_stop(output.name):
            await asyncio.sleep(_COOLING_CHECKED_EVERY)
        self.secure(output.name)

    async def _secure(self, output: Output, after: list[asyncio.Task[None]]) -> None:
        if after:
            await asyncio.wait(after, timeout=_HEATERS_HEAD_START)
        name, was_on, problem = output.name, self._actuators.is_on(output.name), "no answer"

        def raise_alarm() -> None:
            advice = f"switch {output.instrument} off by hand ({problem})"
            self.alarms[name] = f"{name.upper()} MAY STILL BE ON: {advice}"
            self._events.emit("alarm", self.alarms[name], output=name)

        deadline = asyncio.get_running_loop().call_later(_ALARM_AFTER, raise_alarm)
        try:
            while True:
                try:
                    await self._actuators.write(name, output.safe)
                    break
                except InstrumentError as error:
                    problem = str(error)
                alarmed = name in self.alarms
                await asyncio.sleep(_RETRY_EVERY_ONCE_ALARMED if alarmed else _RETRY_EVERY)
        finally:
            deadline.cancel()
        if self.alarms.pop(name, None) or was_on:
            self._events.emit("safe", f"{name} is confirmed safe", output=name)
