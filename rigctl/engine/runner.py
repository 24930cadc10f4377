"""One run, from its first step to a safe, cool rig and a named outcome."""

import asyncio
import itertools
import time
from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from rigctl.config import Plan, steps
from rigctl.engine.errors import ConflictError
from rigctl.engine.events import Feed, log
from rigctl.engine.experiment import Experiment
from rigctl.engine.interlocks import EMERGENCY_STOP, Trip
from rigctl.engine.journal import Journal
from rigctl.engine.opening import open_journal
from rigctl.engine.performer import Performer
from rigctl.engine.plan_steps import PlanSteps
from rigctl.engine.resuming import Earlier
from rigctl.engine.station import Station
from rigctl.engine.steering import Operator, Steering
from rigctl.engine.tasks import cancel, first_of, to_the_end
from rigctl.errors import RigctlError
from rigctl.store import Dryout, Ending, Outcome, Point, Store

Procedure = Callable[[Experiment], Awaitable[object]]

_CHECKED_EVERY = 1.0
_HURRIED_STEP = 2.0  # long enough for a step that only sets something


@dataclass(frozen=True)
class RunResult:
    run_id: str
    outcome: Outcome
    reason: str
    rig_seconds: float
    wall_seconds: float
    points: Sequence[Point]
    dryout: Dryout | None


class Runner:
    """Runs a plan, or an async function of an Experiment with an optional `cleanup` function."""

    def __init__(
        self,
        station: Station,
        store: Store,
        plan: Plan | Procedure,
        *,
        cleanup: Procedure | None = None,
        operator: Operator | None = None,
        earlier: Earlier | None = None,
    ) -> None:
        self.steering = Steering(operator)
        self.recorded: Feed[[Point]] = Feed()
        self.journal: Journal | None = None  # once the run has started
        self.winding_down = False  # the plan's steps are over
        self._station = station
        self._store = store
        self._plan = plan
        self._cleanup = cleanup
        self._earlier = earlier
        self._steps = PlanSteps(plan, earlier) if isinstance(plan, Plan) else None
        self._early_end: tuple[Outcome, str] | None = None
        self._stopped: str | None = None  # even if that was during the clean-up
        self._ended_early = asyncio.Event()
        self._hurried = asyncio.Event()

    async def run(self) -> RunResult:
        """Raises ConflictError if the rig is not ready. Once started, it always gives a result."""
        station, began = self._station, time.monotonic()
        with station.claimed(), station.interlocks.tripped.listening(self._on_trip):
            self.journal = journal = await open_journal(
                station, self._store, self._plan, self.recorded, self._earlier
            )
            performer = Performer(station, journal, self.steering)
            experiment = Experiment(performer)
            with journal.listening():
                work = asyncio.create_task(self._work(performer, experiment))
                try:
                    await asyncio.shield(work)
                except asyncio.CancelledError:
                    self.abort("cancellation", hurry=True)
                    await to_the_end(asyncio.wait([work]))
                    raise
        ending = work.result()
        return RunResult(
            journal.recorder.run_id,
            ending.outcome,
            ending.reason,
            ending.time,
            time.monotonic() - began,
            journal.points,
            ending.dryout,
        )

    def abort(self, who: str, *, hurry: bool = False) -> None:
        """Heaters go off now. With `hurry`, nothing more is waited for, not even cooling."""
        self._station.commands.make_safe()
        self._end_early("aborted", f"aborted by {who}")
        if hurry:
            self._hurried.set()

    def pause(self, who: str) -> None:
        """Hold the setpoints, and take no further step or point. All watching goes on."""
        self._steer("paused" if not self.steering.paused else None, "is already paused", who)
        self.steering.hold(True)

    def resume(self, who: str) -> None:
        self._steer("resumed" if self.steering.paused else None, "is not paused", who)
        self.steering.hold(False)

    def skip(self, who: str) -> None:
        """Leave the present step of a plan file. A ramp turns its power off."""
        can = self._steps is not None and self._steps.skip()
        self._steer(f"skipped step {self.steering.place}" if can else None, "has no step", who)

    def answer(self, who: str) -> None:
        self.steering.answer(who)

    async def record(self, who: str, *, force: bool = False) -> Point:
        """An extra point, when steady, or forced at once and flagged."""
        if self.journal is None or self.winding_down:
            raise ConflictError("the run is not taking points")
        performer = Performer(self._station, self.journal, Steering(place="operator"), who)

        async def give_up() -> Point:
            while not self.winding_down:
                await asyncio.sleep(_CHECKED_EVERY)
            raise ConflictError("the run ended before the rig was steady")

        return await first_of(performer.record(steps.Record(force=force)), give_up())

    def _steer(self, done: str | None, otherwise: str, who: str) -> None:
        if self.winding_down or done is None:
            raise ConflictError(f"the run {'is ending' if self.winding_down else otherwise}")
        self._station.events.emit("command", done, who)

    def _on_trip(self, trip: Trip) -> None:
        self._end_early("aborted" if trip.name == EMERGENCY_STOP else "tripped", str(trip))

    def _end_early(self, outcome: Outcome, reason: str) -> None:
        self._stopped = "the run has been stopped"
        if self._early_end is None and not self.winding_down:
            self._early_end = (outcome, reason)
            self._station.commands.make_safe()
            self._ended_early.set()

    async def _work(self, performer: Performer, experiment: Experiment) -> Ending:
        station, journal = self._station, performer.journal
        station.events.emit("run", "resumed" if self._earlier else "started")
        _warn_of_expired_calibrations(station)
        station.steadiness.restart()
        await first_of(
            self._ended_early.wait(), self._main(performer, experiment), self._watch_store(journal)
        )
        self.winding_down = True
        self.steering.hold(False)
        await self._clean_up(performer, experiment)
        station.commands.make_safe()
        await station.safe_state.confirmed()
        self.steering.activity = "heaters are off; cooling down"
        await first_of(self._hurried.wait(), station.safe_state.cooled())
        ending = self._ending(experiment, journal.elapsed)
        station.events.emit("run", f"{ending.outcome}: {ending.reason}")
        await asyncio.to_thread(journal.recorder.finish, ending)
        if journal.recorder.failure and not self._early_end:
            return Ending("failed", journal.recorder.failure, ending.time, ending.dryout)
        return ending

    async def _main(self, performer: Performer, experiment: Experiment) -> None:
        try:
            if self._steps:
                await self._steps.run(performer, experiment)
            elif callable(self._plan):
                await self._plan(experiment)
        except Exception as error:
            self._end_early("failed", _explain(error, self.steering.place))

    async def _watch_store(self, journal: Journal) -> None:
        while not journal.recorder.failure:
            if journal.recorder.behind:  # a simulated clock stops meanwhile, so cannot outrun it
                await asyncio.to_thread(journal.recorder.catch_up)
            await asyncio.sleep(_CHECKED_EVERY)
        self._end_early("failed", journal.recorder.failure)

    async def _clean_up(self, performer: Performer, experiment: Experiment) -> None:
        """Each step is tried whatever became of the one before."""
        self.steering.activity = "cleaning up"
        parts: Iterable[Procedure] = [self._cleanup] if self._cleanup else []
        if self._steps:
            parts = itertools.chain(self._steps.cleanup(performer, self._hurried), parts)
        with self._station.commands.heat_forbidden(lambda: self._stopped):
            for part in parts:
                task = asyncio.ensure_future(part(experiment))
                await first_of(asyncio.wait([task]), self._out_of_patience())
                await cancel(task)
                if not task.cancelled() and isinstance(error := task.exception(), Exception):
                    self._station.events.emit("warning", _explain(error, self.steering.place))

    async def _out_of_patience(self) -> None:
        await self._hurried.wait()
        await asyncio.sleep(_HURRIED_STEP)

    def _ending(self, experiment: Experiment, elapsed: float) -> Ending:
        ramps = experiment.ramps
        outcome: Outcome = "completed"
        reason, dryout = "every step is done", None
        if len(ramps) == 1:
            outcome, reason, dryout = ramps[0].outcome, ramps[0].reason, ramps[0].dryout
        elif ramps:
            reason = "; ".join(f"ramp {n}: {ramp.reason}" for n, ramp in enumerate(ramps, 1))
        outcome, reason = self._early_end or (outcome, reason)
        if alarms := self._station.safe_state.alarms:
            outcome = outcome if self._early_end else "failed"
            reason = "; ".join([reason, *alarms.values()])
        return Ending(outcome, reason, elapsed, dryout)


def _explain(error: Exception, place: str) -> str:
    if not isinstance(error, RigctlError):
        log.error("Step %s failed", place, exc_info=error)
    return f"step {place}: {error if isinstance(error, RigctlError) else repr(error)}"


def _warn_of_expired_calibrations(station: Station) -> None:
    for warning in station.rig.expired_calibrations(datetime.now(UTC).date()):
        station.events.emit("warning", warning)
