"""Takes an Experiment through the steps of a plan file."""

import asyncio
import contextlib
import itertools
from collections.abc import Awaitable, Callable, Iterator, Sequence
from functools import partial

from rigctl.config import Plan, Rig, steps
from rigctl.config.plan_file import Placed
from rigctl.engine.experiment import Experiment
from rigctl.engine.inventory import Stock
from rigctl.engine.performer import Performer
from rigctl.engine.resuming import Earlier, restore_conditions
from rigctl.engine.tasks import first_of


class PlanSteps:
    def __init__(self, plan: Plan, earlier: Earlier | None) -> None:
        self._plan = plan
        self._earlier = earlier
        self._skip: asyncio.Event | None = None

    def skip(self) -> bool:
        if self._skip:
            self._skip.set()
        return self._skip is not None

    async def run(self, performer: Performer, experiment: Experiment) -> None:
        steering, plan, earlier = performer.steering, self._plan, self._earlier
        steering.total = len(plan.steps)
        steering.done = earlier.steps_done(plan) if earlier else 0
        with self._stock(performer) as stock:
            if earlier:
                await self._pick_up(earlier, performer, experiment)
            for place, step in plan.steps[steering.done :]:
                await steering.checkpoint()
                if stock:
                    stock.foresee(plan.steps, steering.done)
                self._skip = asyncio.Event()
                try:
                    await first_of(experiment.perform(step, place), self._skip.wait())
                finally:
                    self._skip = None
                steering.done += 1
                performer.station.events.emit("step", f"step {place} is done", place=place)

    def _stock(self, performer: Performer) -> contextlib.AbstractContextManager[Stock | None]:
        if self._plan.inventory is None:
            return contextlib.nullcontext()
        events = self._earlier.events if self._earlier else ()
        return Stock(performer.station, self._plan.inventory, events)

    async def _pick_up(
        self, earlier: Earlier, performer: Performer, experiment: Experiment
    ) -> None:
        experiment.ramps += earlier.ramps()
        experiment.dried_at |= earlier.dried_at()
        scan = performer.station.scan
        for name, offset in scan.zeros().items():  # a service's station still has its own
            scan.shift_zero(name, -offset)
        for name, offset in earlier.zeros().items():
            scan.shift_zero(name, offset)
        if (done := performer.steering.done) < len(self._plan.steps):
            for place, step in _start_up_by_hand(self._plan.steps[:done], performer.station.rig):
                await experiment.perform(step, place)
            await restore_conditions(performer, self._plan.steps[:done])

    def cleanup(
        self, performer: Performer, hurried: asyncio.Event
    ) -> Iterator[Callable[[Experiment], Awaitable[object]]]:
        """One part for each step and each setpoint, so that a failure skips nothing else."""
        rig = performer.station.rig
        for place, step in self._plan.cleanup_after(performer.steering.done):
            if not isinstance(step, steps.Set):
                if not hurried.is_set():
                    yield partial(_perform, Placed(place, step))
                continue
            for name, value in step.setpoints.items():
                # With its waits skipped, the plan would stop the pump on a hot rig.
                if not (hurried.is_set() and rig.outputs[rig.targets[name].output].keep_until):
                    yield partial(_perform, Placed(place, steps.Set(setpoints={name: value})))


def _start_up_by_hand(done: Sequence[Placed], rig: Rig) -> list[Placed]:
    """The steps before any heat or point, if a person had a part in them, such as filling a bath.

    That may have to be done again before anything can be turned on. Zeros are kept as they were.
    """

    def is_start_up(placed: Placed) -> bool:
        if isinstance(step := placed.step, steps.Set):
            outputs = (rig.targets[name].output for name, value in step.setpoints.items() if value)
            return not any(rig.outputs[name].heater for name in outputs)
        return not isinstance(step, steps.Steady)

    start_up = list(itertools.takewhile(is_start_up, done))
    if not any(isinstance(step, steps.Prompt) for _, step in start_up):
        return []
    return [each for each in start_up if not isinstance(each.step, steps.Zero | steps.Pulse)]


async def _perform(placed: Placed, experiment: Experiment) -> None:
    await experiment.perform(placed.step, placed.place)
