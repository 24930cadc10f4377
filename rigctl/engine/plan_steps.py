"""Takes an Experiment through the steps of a plan file."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from functools import partial

from rigctl.config import Plan, steps
from rigctl.config.plan_file import Placed
from rigctl.engine.experiment import Experiment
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
        steering, plan = performer.steering, self._plan
        steering.total = len(plan.steps)
        if earlier := self._earlier:
            steering.done = earlier.steps_done(plan)
            experiment.ramps += earlier.ramps()
            experiment.dried_at |= earlier.dried_at()
            for name, offset in earlier.zeros().items():
                performer.station.scan.shift_zero(name, offset)
            if steering.done < steering.total:
                await restore_conditions(performer, plan.steps[: steering.done])
        for place, step in plan.steps[steering.done :]:
            await steering.checkpoint()
            self._skip = asyncio.Event()
            try:
                await first_of(experiment.perform(step, place), self._skip.wait())
            finally:
                self._skip = None
            steering.done += 1
            performer.station.events.emit("step", f"step {place} is done", place=place)

    def cleanup(
        self, performer: Performer, hurried: asyncio.Event
    ) -> Iterator[Callable[[Experiment], Awaitable[object]]]:
        """One part for each step and each setpoint, so that a failure skips nothing else."""
        rig = performer.station.rig
        for place, step in self._plan.cleanup:
            if not isinstance(step, steps.Set):
                if not hurried.is_set():
                    yield partial(_perform, Placed(place, step))
                continue
            for name, value in step.setpoints.items():
                # With its waits skipped, the plan would stop the pump on a hot rig.
                if not (hurried.is_set() and rig.outputs[rig.targets[name].output].keep_until):
                    yield partial(_perform, Placed(place, steps.Set(setpoints={name: value})))


async def _perform(placed: Placed, experiment: Experiment) -> None:
    await experiment.perform(placed.step, placed.place)
