"""The one path from a plan, a loop or an operator to an output: limits, interlocks and audit."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rigctl.config import Rig
from rigctl.config.outputs import Target
from rigctl.config.steps import parse_setpoint
from rigctl.engine.actuators import Actuators
from rigctl.engine.control import Controller
from rigctl.engine.errors import ConflictError
from rigctl.engine.events import Events, Feed
from rigctl.engine.interlocks import Interlocks
from rigctl.engine.safe_state import SafeState
from rigctl.engine.scan import Scan
from rigctl.engine.tasks import Tasks
from rigctl.errors import InputError
from rigctl_drivers.errors import InstrumentError, RefusedError

_WRITE_ATTEMPTS = 3


class Commands:
    def __init__(
        self,
        rig: Rig,
        actuators: Actuators,
        interlocks: Interlocks,
        safe_state: SafeState,
        scan: Scan,
        events: Events,
        tasks: Tasks,
    ) -> None:
        self.setpoints: dict[str, float] = {}  # those in force, by the name that they were set by
        self.controllers: dict[str, Controller] = {}  # of the running loops
        self.changed: Feed[[]] = Feed()
        self._rig = rig
        self._actuators = actuators
        self._interlocks = interlocks
        self._safe_state = safe_state
        self._scan = scan
        self._events = events
        self._tasks = tasks
        self._no_heat: Callable[[], str | None] | None = None
        self._loops: dict[str, asyncio.Task[None]] = {}
        # Counts each output's changes of hands, so that a write that was waiting can tell.
        self._owners = dict.fromkeys(rig.outputs, 0)

    async def set(self, name: str, value: object, who: str, disturbs: bool = True) -> None:
        """Set an output or a loop to a quantity, or to "off". Returns once it is read back.

        One that `disturbs` nothing, such as a camera's trigger, does not count as a setpoint.
        """
        target = self._rig.target(name)
        try:
            number = parse_setpoint(name, value, self._rig.scope)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        output = self._rig.outputs[target.output]
        if number is None or (target.loop is None and number * target.scale == output.safe):
            await self._turn_off(target, who)
            return
        if self._safe_state.is_securing(output.name):
            self._release(output.name)
            still_stands = self._permit(output.name)
            await self._safe_state.confirmed([output.name])
            still_stands()
        self._refuse_if_unsafe(output.name)
        self._safe_state.stop_waiting(output.name)
        if name not in self._loops:
            self._release(output.name, but=name)
        if disturbs and self.setpoints.get(name) != number:
            self.setpoints[name] = number
            self.changed.send()
        self._events.emit(
            "command", f"{name} = {target.show(number)}", who, name=name, value=number
        )
        if target.loop is None:
            level = min(max(number * target.scale, output.min), output.max)  # only rounding
            await self._write(output.name, level, self._permit(output.name))
        elif name not in self._loops:
            level = self._actuators.levels[output.name]
            self.controllers[name] = Controller(
                self._rig.loops[name], output.min, output.max, level
            )
            self._loops[name] = self._tasks.start(self._control(name, self._permit(output.name)))

    def make_safe(self) -> None:
        """Stop every loop, void every waiting command, and start for the safe state."""
        for name in self._rig.outputs:
            self._release(name)
        self._safe_state.begin()

    @contextmanager
    def heat_forbidden(self, why: Callable[[], str | None]) -> Iterator[None]:
        """For as long as `why` gives a reason."""
        self._no_heat = why
        try:
            yield
        finally:
            self._no_heat = None

    def cut(self, name: str) -> None:
        """Start turning a setpoint's output off, without waiting."""
        output = self._rig.targets[name].output
        self._release(output)
        self._safe_state.secure(output)

    async def _turn_off(self, target: Target, who: str) -> None:
        self.cut(target.name)
        self._events.emit("command", f"{target.name} off", who, name=target.name, value=None)
        if not await self._safe_state.confirmed([target.output]):
            self._interlocks.trip(target.output, "could not be confirmed off")
            raise ConflictError(f"{target.output} could not be confirmed off")

    def _release(self, output: str, but: str | None = None) -> None:
        self._owners[output] += 1
        targets = self._rig.targets
        for name in [n for n in self.setpoints if targets[n].output == output and n != but]:
            del self.setpoints[name]
            self.controllers.pop(name, None)
            self._loops.pop(name, None)  # it ends by itself; cancelling could cut a write short
            self.changed.send()

    def _refuse_if_unsafe(self, name: str) -> None:
        # Flow may be restored while tripped, since that is what cools the rig.
        if (trip := self._interlocks.first) and self._rig.outputs[name].keep_until is None:
            raise ConflictError(f"{name} stays off until the trip is reset ({trip})")
        if self._no_heat and self._rig.outputs[name].heater and (why := self._no_heat()):
            raise ConflictError(f"{name} stays off: {why}")
        if self._safe_state.is_securing(name):
            raise ConflictError(f"{name} is not yet confirmed off")
        if not self._actuators.is_on(name) and (objection := self._interlocks.objection(name)):
            raise ConflictError(f"{name} may not be turned on ({objection})")

    def _permit(self, name: str) -> Callable[[], None]:
        """A check, made just before each write, that its command still stands."""
        owner = self._owners[name]

        def allow() -> None:
            if self._owners[name] != owner:
                raise ConflictError(f"{name} was turned off or set again meanwhile")
            self._refuse_if_unsafe(name)

        return allow

    async def _write(self, name: str, level: float, allow: Callable[[], None]) -> None:
        for attempt in range(1, _WRITE_ATTEMPTS + 1):
            try:
                await self._actuators.write(name, level, allow)
            except InstrumentError as error:
                if attempt == _WRITE_ATTEMPTS or isinstance(error, RefusedError):
                    self._interlocks.trip(name, f"could not be set: {error}")
                    raise ConflictError(f"{name} could not be set: {error}") from error
            else:
                return

    async def _control(self, name: str, allow: Callable[[], None]) -> None:
        loop, me = self._rig.loops[name], asyncio.current_task()
        try:
            while self._loops.get(name) is me:
                if (value := self._scan.fresh(loop.channel)) is not None:
                    scheduled = self._scan.fresh(loop.schedule.channel) if loop.schedule else None
                    level = self.controllers[name].step(self.setpoints[name] - value, scheduled)
                    if level != self._actuators.levels[loop.output]:
                        await self._write(loop.output, level, allow)
                elif self._scan.is_stale(loop.channel):
                    raise ConflictError(f"its channel {loop.channel} has no good reading")
                await asyncio.sleep(loop.period)
        except ConflictError as error:
            if self._loops.get(name) is me:
                self._release(loop.output)
                self._interlocks.trip(f"{name} loop", str(error))
