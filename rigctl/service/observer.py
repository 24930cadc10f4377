"""Takes snapshots of a rig at work. It runs on the engine's loop, so it must be quick."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import partial

from rigctl.engine import Station
from rigctl.engine.events import now
from rigctl.engine.live import GOOD, Live
from rigctl.service.desk import Desk
from rigctl.service.models.state import (
    ActiveRun,
    Alarm,
    EndedRun,
    Gate,
    Instrument,
    Output,
    Prompt,
    Reading,
    State,
    Status,
)
from rigctl.service.sitting import Sitting
from rigctl_drivers.readings import Quality

_BACKLOG = 10  # batches; a few are in the spool whenever the database is merely busy


class Observer:
    def __init__(self, station: Station, desk: Desk) -> None:
        self._station = station
        self._desk = desk
        self._origin = now()
        self._peaks: dict[str, tuple[float, float]] = {}
        for name, live in station.scan.live.items():
            live.watchers.append(partial(self._keep_peaks, name, live))

    def _keep_peaks(self, name: str, live: Live, time: float, value: float) -> None:
        if live.quality == GOOD:
            low, high = self._peaks.get(name, (math.inf, -math.inf))
            self._peaks[name] = min(low, live.low), max(high, live.high)

    async def frame(self) -> State:
        """The next state of the live feed, with the peaks since the one before."""
        state = await self.state()
        self._peaks = {}
        return state

    async def state(self) -> State:
        station, desk = self._station, self._desk
        actuators, cooling = station.actuators, station.safe_state.cooling
        run = _active(desk.sitting) if desk.sitting else None
        return State(
            utc=datetime.now(UTC),
            time=now() - self._origin,
            simulated=station.simulated,
            status="tripped" if station.interlocks.trips else _status(run),
            control=desk.holder,
            alarms=list(self._alarms()),
            run=run,
            last_run=EndedRun.model_validate(desk.last) if desk.last else None,
            channels={name: self._reading(name, live) for name, live in station.scan.live.items()},
            setpoints=station.commands.setpoints,
            outputs={
                name: Output(
                    level=level,
                    on=actuators.is_on(name),
                    safe=actuators.is_safe(name) and not self._is_out_of_reach(name),
                    cooling=name in cooling and actuators.is_on(name),
                )
                for name, level in actuators.levels.items()
            },
            instruments={n: Instrument.model_validate(p) for n, p in station.pollers.items()},
            gate=Gate.model_validate(station.steadiness.status()),
            spool_depth=desk.spool_depth,
        )

    def _is_out_of_reach(self, output: str) -> bool:
        station = self._station
        return station.pollers[station.rig.outputs[output].instrument].problem is not None

    def _reading(self, name: str, live: Live) -> Reading:
        value = self._station.scan.fresh(name)
        quality = Quality.STALE if value is None and live.quality == GOOD else Quality(live.quality)
        low, high = self._peaks.get(name, (value, value))
        return Reading(value=value, quality=quality.label, low=low, high=high)

    def _alarms(self) -> Iterator[Alarm]:
        """The gravest first."""
        station = self._station
        for name, message in station.safe_state.alarms.items():
            yield Alarm(kind="output", name=name, message=message)
        for name, trip in station.interlocks.trips.items():
            yield Alarm(kind="trip", name=name, message=str(trip))
        for name, poller in station.pollers.items():
            if poller.problem:
                yield Alarm(kind="instrument", name=name, message=f"{name}: {poller.problem}")
        if self._desk.spool_depth > _BACKLOG:
            message = "the database is not keeping up; data is being kept on this computer"
            yield Alarm(kind="storage", name="database", message=message)


def _status(run: ActiveRun | None) -> Status:
    if run is None:
        return "idle"
    if run.prompt:
        return "waiting"
    return "ending" if run.ending else "paused" if run.paused else "running"


def _active(sitting: Sitting) -> ActiveRun:
    steering, plan, journal = sitting.runner.steering, sitting.plan, sitting.journal
    return ActiveRun(
        run_id=journal.recorder.run_id,
        plan=plan.name if plan else None,
        parameters=dict(plan.values) if plan else {},
        started_by=sitting.started_by,
        elapsed=journal.elapsed,
        steps_done=steering.done,
        steps=steering.total,
        activity=steering.activity,
        paused=steering.paused,
        gating=steering.gating,
        ending=sitting.runner.winding_down,
        points=len(journal.points),
        recording=sitting.recording,
        prompt=_prompt(sitting),
    )


def _prompt(sitting: Sitting) -> Prompt | None:
    if (step := sitting.runner.steering.prompt) is None:
        return None
    low, high = step.above, step.below
    if step.near is not None and step.within is not None:
        reach = step.within.at(step.near)
        low = max(step.near - reach, -math.inf if low is None else low)
        high = min(step.near + reach, math.inf if high is None else high)
    return Prompt(
        id=sitting.prompts,
        message=step.message,
        channel=step.channel,
        low=low,
        high=high,
        answered_by=sitting.answered_by,
    )
