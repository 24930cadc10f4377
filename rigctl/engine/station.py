"""A rig at work: scanning, interlocked and ready for commands, with or without a run."""

import asyncio
import contextlib
import signal
import threading
from collections.abc import Iterator
from typing import Self

from rigctl.config import Rig
from rigctl.engine.actuators import Actuators
from rigctl.engine.commands import Commands
from rigctl.engine.errors import ConflictError
from rigctl.engine.events import Events
from rigctl.engine.heartbeat import Heartbeat
from rigctl.engine.interlocks import EMERGENCY_STOP, Interlocks, Trip
from rigctl.engine.poller import Poller
from rigctl.engine.safe_state import SafeState
from rigctl.engine.scan import Scan
from rigctl.engine.steadiness import Steadiness
from rigctl.engine.tasks import Tasks, to_the_end
from rigctl.errors import RigctlError
from rigctl.watchdog.locks import holding, place_of
from rigctl_drivers.links import Links
from rigctl_drivers.links.transport import Connector

_FIRST_READINGS_WITHIN = 10.0


class Station:
    """Entering makes the rig safe and starts scanning. Leaving, by any road, makes it safe again.

    On real wires it also locks the instruments and starts a watchdog process. `connector` replaces
    the wires, as the simulator's does; runs are then marked simulated.
    """

    def __init__(self, rig: Rig, connector: Connector | None = None) -> None:
        self.rig = rig
        self.simulated = rig.simulated or connector is not None
        self.notes: dict[str, object] = {}  # stored with each run's provenance
        self.events = Events()
        self.scan = scan = Scan(rig)
        self.tasks = Tasks(lambda error: self.interlocks.trip("internal error", repr(error)))
        links = Links(connector)
        self.pollers = {
            name: Poller(name, rig, links, scan, self.events, self._on_fault)
            for name in rig.instruments
        }
        self._on_real_wires = connector is None
        self._heartbeat = Heartbeat(
            rig,
            lambda name: self.actuators.is_safe(name),
            lambda cause: self.interlocks.trip("watchdog", cause),
        )
        self.actuators: Actuators = Actuators(rig, self.pollers, self._heartbeat.writing)
        self.interlocks: Interlocks = Interlocks(
            rig, scan, self.actuators, self.pollers, self.events
        )
        self.safe_state = SafeState(rig, self.actuators, scan, self.events, self.tasks)
        self.commands = Commands(
            rig, self.actuators, self.interlocks, self.safe_state, scan, self.events, self.tasks
        )
        self.steadiness = Steadiness(rig, scan, self.commands)
        self.interlocks.tripped.add(self._on_trip)
        self._exits = contextlib.AsyncExitStack()
        self._claimed = False

    async def __aenter__(self) -> Self:
        async with contextlib.AsyncExitStack() as exits:
            if self._on_real_wires:
                exits.enter_context(locked(self.rig))
            exits.enter_context(_cancel_on_sigterm())
            exits.push_async_callback(lambda: to_the_end(self._shut_down()))
            self.commands.make_safe()
            for poller in self.pollers.values():
                self.tasks.start(poller.run())
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_FIRST_READINGS_WITHIN):
                    for poller in self.pollers.values():
                        await poller.tried.wait()
            self.tasks.start(self.interlocks.watch_for_silence(self._heartbeat.tick))
            if self._on_real_wires:
                await self._heartbeat.start()
            self.steadiness.restart()
            await self.safe_state.confirmed()
            self._exits = exits.pop_all()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._exits.aclose()

    async def set(self, name: str, value: object, who: str = "operator") -> None:
        """Set an output or a loop to a quantity such as "6 W/cm^2", or to "off"."""
        await self.commands.set(name, value, who)

    def stop(self, who: str) -> None:
        """The emergency stop. It latches like a trip."""
        self.commands.make_safe()
        self.interlocks.trip(EMERGENCY_STOP, f"pressed by {who}", who)

    def reset(self, who: str) -> None:
        self.interlocks.reset(who)

    def problems(self) -> list[str]:
        """Why a run could not start now."""
        lost = [f"{p.name}: {p.problem}" for p in self.pollers.values() if p.problem]
        tripped = [f"tripped by {trip}" for trip in self.interlocks.trips.values()]
        return lost or [*self.safe_state.alarms.values(), *tripped[:1]]

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Held by the one run that may be going on."""
        if self._claimed:
            raise ConflictError("a run is already going on")
        if problems := self.problems():
            raise ConflictError("\n".join(["the rig is not ready:", *problems]))
        self._claimed = True
        try:
            yield
        finally:
            self._claimed = False

    def _on_trip(self, trip: Trip) -> None:
        # A later cause must not take the pump from an operator who is cooling the rig with it.
        if trip is self.interlocks.first:
            self.commands.make_safe()

    def _on_fault(self, instrument: str, problem: str) -> None:
        """An instrument says that an output has tripped, or is not as it was set."""
        for output in self.rig.outputs_of(instrument):
            self.interlocks.trip(instrument, problem)
            if output.heater:
                self.safe_state.secure(output.name)

    async def _shut_down(self) -> None:
        self.commands.make_safe()
        await self.safe_state.settled()
        for name in self.safe_state.cooling:
            if self.actuators.is_on(name):
                self.events.emit("warning", f"{name} is left running: the rig may not be cool yet")
        await self.tasks.stop()
        await asyncio.gather(*(poller.close() for poller in self.pollers.values()))
        # An instrument that was never reached has been given nothing to deliver.
        left_on = [
            text for name, text in self.safe_state.alarms.items() if self.actuators.is_on(name)
        ]
        await self._heartbeat.stop(safe=not left_on)
        if left_on:
            raise RigctlError("\n".join(left_on))


def locked(rig: Rig) -> contextlib.AbstractContextManager[None]:
    """Keeps every other rigctl on this computer off the rig's instruments."""
    return holding(place_of(instrument.settings) for instrument in rig.instruments.values())


@contextlib.contextmanager
def _cancel_on_sigterm() -> Iterator[None]:
    """Python's default would end the process at once, with the heaters on."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    task, loop = asyncio.current_task(), asyncio.get_running_loop()
    if task is None or not in_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, lambda *_: loop.call_soon_threadsafe(task.cancel))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
