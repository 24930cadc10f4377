"""Operators' commands, and who may give them. All of it runs on the engine's loop."""

import asyncio

from rigctl.config import Plan
from rigctl.engine import ConflictError, RunResult, Station
from rigctl.engine.events import Feed, log
from rigctl.engine.interlocks import EMERGENCY_STOP
from rigctl.engine.resuming import Earlier
from rigctl.engine.steering import Operator
from rigctl.errors import InputError
from rigctl.service.sitting import Sitting
from rigctl.store import Event, Point, Recorder, Store


class Desk:
    def __init__(self, station: Station, store: Store, hands: Operator | None) -> None:
        self.holder: str | None = None  # of control
        self.last: RunResult | None = None
        self.recorded: Feed[[Point]] = Feed()
        self._station = station
        self._emit = station.events.emit
        self._store = store
        self._hands = hands
        self._sitting: Sitting | None = None
        self._running: asyncio.Task[None] | None = None
        self._recorders: list[Recorder] = []
        self._stopped_by: list[str] = []
        self._closed = False

    @property
    def sitting(self) -> Sitting | None:
        """The run, once it has a record."""
        return self._sitting if self._sitting and self._sitting.runner.journal else None

    @property
    def spool_depth(self) -> int:
        return sum(recorder.spool_depth for recorder in self._recorders)

    async def points(self) -> list[Point]:
        """Of the run that is going on, or else of the last."""
        if self.sitting:
            return list(self.sitting.journal.points)
        return list(self.last.points) if self.last else []

    async def take_control(self, who: str, takeover: bool) -> None:
        if takeover and self.holder not in (None, who):
            self._emit("control", f"took control from {self.holder}", who)
            self.holder = who
        self._authorise(who)

    async def release_control(self, who: str) -> None:
        if self.holder != who:
            raise ConflictError("you do not hold control")
        self.holder = None
        self._emit("control", "released control", who)

    async def stop(self, who: str) -> None:
        latched = EMERGENCY_STOP in self._station.interlocks.trips
        self._station.stop(who)
        if not latched:
            self._stopped_by = [who]
        elif who not in self._stopped_by:  # once each, since nothing limits how often
            self._stopped_by.append(who)
            self._emit("command", "pressed the emergency stop too", who)

    async def reset(self, who: str) -> None:
        self._authorise(who)
        if not self._station.interlocks.trips:
            raise ConflictError("nothing is tripped")
        self._station.reset(who)

    async def note(self, who: str, text: str) -> None:
        if not text.strip():
            raise InputError("the note is empty")
        self._emit("note", text.strip(), who)

    async def set(self, who: str, name: str, value: object) -> None:
        self._authorise(who)
        if self._sitting and (objection := self._sitting.objection(name)):
            raise ConflictError(objection)
        await self._station.set(name, value, who)

    async def start(self, who: str, plan: Plan | None, earlier: Earlier | None = None) -> None:
        """Returns once the run has begun."""
        self._authorise(who)
        if self._sitting:
            raise ConflictError("a run is already going on")
        sitting = Sitting(self._station, self._store, plan, who, self._hands, earlier)
        sitting.runner.recorded.add(self.recorded.send)
        begun = asyncio.get_running_loop().create_future()
        self._station.notes["started_by"] = who
        self._sitting, self._running = sitting, asyncio.create_task(self._attend(sitting, begun))
        await begun
        self._recorders = [each for each in self._recorders if not each.done]
        self._recorders.append(sitting.journal.recorder)
        what = f"plan {plan.name}" if plan else "a manual run"
        self._emit("command", f"{'went on with' if earlier else 'started'} {what}", who)

    async def _attend(self, sitting: Sitting, begun: asyncio.Future[None]) -> None:
        def notice(event: Event) -> None:
            if event.kind == "run" and not begun.done():
                begun.set_result(None)

        try:
            with self._station.events.listening(notice):
                self.last = await sitting.run()
        except Exception as error:
            if begun.done():
                log.exception("A run failed")
                self._station.interlocks.trip("internal error", repr(error))
            else:
                begun.set_exception(error)
        finally:
            self._sitting = None

    async def pause(self, who: str) -> None:
        sitting = self._steered_by(who)
        if sitting.plan is None:
            raise ConflictError("a manual run has no steps to pause")
        sitting.runner.pause(who)

    async def resume(self, who: str) -> None:
        self._steered_by(who).runner.resume(who)

    async def skip(self, who: str) -> None:
        runner = self._steered_by(who).runner
        if runner.winding_down:
            self._emit("command", "skipped the wait for cooling", who)
            runner.abort(who, hurry=True)
        else:
            runner.skip(who)

    async def abort(self, who: str, *, needs_control: bool = True) -> None:
        if needs_control:
            self._authorise(who)
        if self._sitting is None:
            raise ConflictError("no run is going on")
        self._sitting.runner.abort(who)
        self._emit("command", "aborted the run", who)

    async def finish(self, who: str) -> None:
        self._steered_by(who).finish(who)

    async def answer(self, who: str, prompt: int) -> None:
        self._steered_by(who).answer(prompt, who)

    async def record(self, who: str, force: bool) -> None:
        await self._steered_by(who).record(force, who)

    async def withdraw(self, who: str) -> None:
        await self._steered_by(who).withdraw(who)

    async def close(self, why: str, *, hurry: bool) -> None:
        """Take no more commands, and make the rig safe. Unless hurried, wait until it is cool."""
        self._closed = True
        self._station.commands.make_safe()
        if self._sitting and self._running:
            self._sitting.runner.abort(why, hurry=hurry)
            await asyncio.wait([self._running])
        elif not hurry:
            await self._station.safe_state.cooled()
        await self._station.safe_state.settled()

    def _authorise(self, who: str) -> None:
        """Control that nobody holds goes to whoever gives a command."""
        if self._closed:
            raise ConflictError("the service is shutting down")
        if self.holder is None:
            self.holder = who
            self._emit("control", "took control", who)
        elif self.holder != who:
            raise ConflictError(f"{self.holder} holds control; take over to give commands")

    def _steered_by(self, who: str) -> Sitting:
        self._authorise(who)
        if self.sitting is None:
            raise ConflictError("no run is going on")
        return self.sitting
