"""One run as operators attend it: its prompts, their extra points, and a manual run's end."""

import asyncio

from rigctl.config import Plan, steps
from rigctl.engine import ConflictError, Experiment, Runner, RunResult, Station
from rigctl.engine.events import log
from rigctl.engine.journal import Journal
from rigctl.engine.resuming import Earlier
from rigctl.engine.steering import Operator
from rigctl.engine.tasks import cancel
from rigctl.errors import RigctlError
from rigctl.store import Store


class Sitting:
    """With no plan, the run goes on until it is finished. `hands` do a simulated rig's prompts."""

    def __init__(
        self,
        station: Station,
        store: Store,
        plan: Plan | None,
        who: str,
        hands: Operator | None,
        earlier: Earlier | None,
    ) -> None:
        async def manual(_: Experiment) -> None:
            self.runner.steering.activity = "under manual control"
            await self._finished.wait()

        self.plan = plan
        self.started_by = who
        self.runner: Runner = Runner(
            station, store, plan or manual, operator=self._ask, earlier=earlier
        )
        self.prompts = 0  # how many have been put
        self.answered_by: str | None = None
        self.recording: str | None = None  # for whom a point waits for the gate
        self._station = station
        self._hands = hands
        self._finished = asyncio.Event()
        self._answered = asyncio.Event()
        self._awaited: asyncio.Task[None] | None = None

    @property
    def journal(self) -> Journal:
        assert self.runner.journal
        return self.runner.journal

    async def run(self) -> RunResult:
        try:
            return await self.runner.run()
        finally:
            await self._stop_waiting()

    def objection(self, name: str) -> str | None:
        """Why an operator may not set this now."""
        rig, steering = self._station.rig, self.runner.steering
        output = rig.outputs[rig.target(name).output]
        if self.runner.winding_down:
            return f"{name} stays off while the run ends" if output.heater else None
        if self.plan is None:
            return None
        _, step = self.plan.steps[min(steering.done, len(self.plan.steps) - 1)]
        # The ramp would take the next point to be of its own level.
        if isinstance(step, steps.Ramp) and rig.targets[step.target].output == output.name:
            return f"the ramp is driving {step.target}; skip it or abort the run"
        if not (steering.paused or steering.prompt):
            return f"the plan is running; pause it to set {name}"
        return None

    def finish(self, who: str) -> None:
        if self.plan is not None:
            raise ConflictError("a plan finishes by itself; skip its steps or abort it")
        if self._finished.is_set() or self.runner.winding_down:
            raise ConflictError("the run is ending")
        self._station.events.emit("command", "finished the run", who)
        self._finished.set()

    def answer(self, prompt: int, who: str) -> None:
        if self.runner.steering.prompt is None or prompt != self.prompts or self.answered_by:
            raise ConflictError(f"prompt {prompt} is not waiting for an answer")
        self.answered_by = who
        self._answered.set()

    async def _ask(self, prompt: steps.Prompt) -> str:
        self.prompts += 1
        self.answered_by = None
        self._answered.clear()
        await self._answered.wait()
        if self._hands:
            await self._hands(prompt)
        return self.answered_by or ""

    async def record(self, force: bool, who: str) -> None:
        """A forced point is on disk when this returns, and replaces one that was waiting."""
        if self.runner.winding_down:
            raise ConflictError("the run is ending, and takes no more points")
        if force:
            await self._stop_waiting()
            await self.runner.record(who, force=True)
            return
        if self.recording:
            raise ConflictError(f"{self.recording}'s point is already waiting for the gate")
        if not self._station.rig.steady.tolerances:
            raise ConflictError("the rig file gives no [steady.tolerances]; force the point")
        self._station.events.emit("command", "asked for a point when steady", who)
        self.recording = who
        self._awaited = asyncio.create_task(self._record_when_steady(who))

    async def withdraw(self, who: str) -> None:
        if not self.recording:
            raise ConflictError("no point is waiting for the gate")
        self._station.events.emit("command", "withdrew the waiting point", who)
        await self._stop_waiting()

    async def _record_when_steady(self, who: str) -> None:
        try:
            await self.runner.record(who)
        except Exception as error:
            if not isinstance(error, RigctlError):
                log.exception("A point failed")
            self._station.events.emit("warning", f"no point was recorded: {error}", who)
        self.recording = None

    async def _stop_waiting(self) -> None:
        if self._awaited:
            await cancel(self._awaited)
        self.recording = None
