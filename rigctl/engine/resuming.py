"""Picks up a stored run where it stopped."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass

from rigctl.config import Plan, Rig, steps
from rigctl.config.plan_file import Placed
from rigctl.engine.performer import Performer
from rigctl.engine.ramp import RampResult
from rigctl.errors import InputError
from rigctl.store import Dryout, Event, Point, Run, Store

_CONDITIONS_WITHIN = 300.0
_LOOK_EVERY = 0.25
RESUMABLE = ("interrupted", "aborted", "tripped", "failed")


@dataclass(frozen=True)
class Earlier:
    """What a stopped run had done."""

    run: Run
    points: Sequence[Point]
    events: Sequence[Event]

    @classmethod
    def load(cls, store: Store, run: str) -> "Earlier":
        found = store.run(run)
        if found.outcome not in RESUMABLE:
            state = "is still running" if found.outcome == "running" else "has finished"
            raise InputError(f"run {found.id} {state}, so there is nothing to resume")
        if not found.header.plan_file:
            raise InputError(f"run {found.id} had no plan file, so it cannot be resumed")
        return cls(found, store.points(found.id, revision=0), store.events(found.id))

    def _of_kind(self, kind: str) -> list[Event]:
        return [event for event in self.events if event.kind == kind]

    def steps_done(self, plan: Plan) -> int:
        """A point is on disk before its step's end is, so either shows that the step is done."""
        ended = {event.data["place"] for event in self._of_kind("step") + self._of_kind("ramp")}
        recorded = {point.step for point in self.points}
        done = 0
        for count, (place, step) in enumerate(plan.steps, 1):
            if place in ended or (place in recorded and isinstance(step, steps.Record)):
                done = count
            elif place in recorded:
                done = count - 1
        return done

    def ramps(self) -> list[RampResult]:
        results = [event.data["result"] for event in self._of_kind("ramp")]
        return [
            RampResult(each["outcome"], each["reason"], each["dryout"] and Dryout(**each["dryout"]))
            for each in results
        ]

    def dried_at(self) -> dict[str, float]:
        return {event.data["place"]: event.data["level"] for event in self._of_kind("dryout")}

    def zeros(self) -> dict[str, float]:
        taken = [event.data["zeros"] for event in self._of_kind("zero")]
        return dict(taken[-1] if taken else self.run.header.provenance.get("zeros", {}))


def _in_force(done: Sequence[Placed], rig: Rig) -> dict[str, float]:
    """The setpoints that the steps left, in the order that their outputs were first set."""
    by_output: dict[str, tuple[str, float | None]] = {}
    for _, step in done:
        if isinstance(step, steps.Set):
            for name, value in step.setpoints.items():
                by_output[rig.targets[name].output] = (name, value)
        elif isinstance(step, steps.Ramp):
            by_output[rig.targets[step.target].output] = (step.target, None)
    return {name: value for name, value in by_output.values() if value is not None}


def _heats(rig: Rig, name: str) -> bool:
    return rig.outputs[rig.targets[name].output].heater


def _preparations(done: Sequence[Placed], rig: Rig) -> list[steps.Wait]:
    """The thresholds, such as a chill-down, that the plan waited for before it first heated."""
    waits = []
    for _, step in done:
        if isinstance(step, steps.Set) and any(
            value and _heats(rig, name) for name, value in step.setpoints.items()
        ):
            break
        if isinstance(step, steps.Wait) and step.channel and step.near is None:
            waits.append(step)
    return waits


async def restore_conditions(performer: Performer, done: Sequence[Placed]) -> None:
    """Flow first, and heat only once the permissives allow it."""
    station, rig = performer.station, performer.station.rig
    setpoints = _in_force(done, rig)
    heaters = {name: value for name, value in setpoints.items() if _heats(rig, name)}
    others = {name: value for name, value in setpoints.items() if name not in heaters}
    await performer.set(steps.Set(setpoints=others))
    by_hand = {s.action: s for _, s in done if isinstance(s, steps.Prompt) and s.near is not None}
    for prompt in by_hand.values():
        await performer.prompt(prompt)
    for wait in _preparations(done, rig):
        await performer.wait(wait)

    def holdup() -> str | None:
        for name in others.keys() & rig.loops.keys():
            loop, value = rig.loops[name], station.scan.fresh(rig.loops[name].channel)
            if value is None or abs(value - others[name]) > 10 * loop.within.at(others[name]):
                return f"{name} to come back"
        outputs = (rig.targets[name].output for name in heaters)
        return next(filter(None, map(station.interlocks.objection, outputs)), None)

    performer.steering.activity = "restoring the conditions"
    async with performer.within(_CONDITIONS_WITHIN, lambda: holdup() or "the conditions"):
        while holdup():
            await asyncio.sleep(_LOOK_EVERY)
    await performer.set(steps.Set(setpoints=heaters))
