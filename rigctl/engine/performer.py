"""Carries out the simple steps of a plan."""

import asyncio
import contextlib
import math
from collections.abc import AsyncIterator, Callable

import numpy as np

from rigctl.config import Channel, steps
from rigctl.config.keys import SI
from rigctl.engine.errors import StepError
from rigctl.engine.events import now
from rigctl.engine.journal import Journal
from rigctl.engine.station import Station
from rigctl.engine.steadiness import describe
from rigctl.engine.steering import Steering
from rigctl.engine.tasks import to_the_end
from rigctl.store import Point

PLAN = "plan"

_LOOK_EVERY = 0.25


def describe_condition(condition: steps.Condition, channel: Channel) -> str:
    bounds = {"above": condition.above, "below": condition.below, "near": condition.near}
    words = [f"{word} {channel.show(value)}" for word, value in bounds.items() if value is not None]
    return " and ".join(words)


class Performer:
    """Acts for `who`, and tells `steering` what it is doing."""

    def __init__(
        self, station: Station, journal: Journal, steering: Steering, who: str = PLAN
    ) -> None:
        self.station = station
        self.journal = journal
        self.steering = steering
        self.who = who

    async def set(self, step: steps.Set) -> None:
        for name, value in step.setpoints.items():
            await self.station.set(name, None if value is None else SI(value), self.who)

    async def wait(self, step: steps.Wait) -> None:
        if step.channel is None:
            self.steering.activity = f"holding for {step.duration:g} s"
            await asyncio.sleep(step.duration)
            return
        live = self.station.scan.live[step.channel]
        goal = f"{step.channel} to be {describe_condition(step, live.channel)}"
        goal += f" for {step.duration:g} s" if step.duration else ""
        self.steering.activity = f"waiting for {goal}"
        held_since = math.inf
        timeout = step.timeout + step.duration
        async with self.within(timeout, lambda: f"{goal}; it is {live.show()}"):
            while True:
                value = self.station.scan.fresh(step.channel)
                holds = value is not None and step.holds(value)
                held_since = min(held_since, now()) if holds else math.inf
                if now() - held_since >= step.duration:
                    return
                await asyncio.sleep(_LOOK_EVERY)

    async def steady(self, step: steps.Steady, doubt: Callable[[], bool] = lambda: False) -> None:
        """Wait for the gate, and then for as long as there is `doubt`."""
        steadiness, steering = self.station.steadiness, self.steering
        timeout = step.timeout or self.station.rig.steady.timeout
        steering.gating = True
        try:
            while True:
                async with self.within(timeout, lambda: f"steady state: {self._holdup()}"):
                    while not (steering.paused or (steadiness.judge().steady and not doubt())):
                        await asyncio.sleep(steadiness.interval)
                if not steering.paused:
                    return
                await steering.checkpoint()
        finally:
            steering.gating = False

    def _holdup(self) -> str:
        status = self.station.steadiness.status()
        return "the wall is still climbing" if status.steady else describe(status)

    async def record(self, step: steps.Record, doubt: Callable[[], bool] = lambda: False) -> Point:
        if not step.force:
            await self.steady(step, doubt)
        start = now() - self.station.rig.steady.window
        while step.collect:
            start = now()
            if await self._collect(step.collect, step) or step.force:
                break
            await self.steady(step, doubt)
        point = await self.journal.add_point(self.steering.place, start, step.force, self.who)
        if step.pulse:
            await self.pulse(step.pulse, point.index)
        return point

    async def _collect(self, collect: steps.Collect, step: steps.Record) -> bool:
        """Whether the rig stayed steady while the channel gained its amount."""
        station, live = self.station, self.station.scan.live[collect.channel]
        amount = station.scan.show_change(collect.channel, collect.amount)
        goal = f"{collect.channel} to gain {amount}"
        self.steering.activity = f"waiting for {goal}"
        first, began = live.value, now()
        earliest = began + station.rig.steady.window  # a fast flow must still leave enough samples
        with station.steadiness.window.keeping(began):
            async with self.within(step.timeout or station.rig.steady.timeout, lambda: goal):
                while not live.value - first >= collect.amount or now() < earliest:
                    await asyncio.sleep(_LOOK_EVERY)
                    if not (step.force or station.steadiness.status().steady):
                        return False
        return True

    async def pulse(self, step: steps.Pulse, point: int | None = None) -> None:
        output = self.station.rig.outputs[step.output]
        try:
            await self.station.commands.set(output.name, SI(output.max), self.who, disturbs=False)
            self.station.events.emit("trigger", f"pulsed {output.name}", self.who, point=point)
            await asyncio.sleep(step.duration)
        finally:
            await to_the_end(self.station.set(output.name, None, self.who))

    async def prompt(self, step: steps.Prompt) -> None:
        self.steering.activity = "waiting for the operator"
        self.station.events.emit("prompt", step.message, self.who)
        async with self.within(step.timeout, lambda: f"an answer to: {step.message}"):
            who = await self.steering.ask(step)
        reading = step.channel and f", with {step.channel} at {self._shown(step.channel)}"
        self.station.events.emit("answer", f"done{reading or ''}", who)
        self.station.steadiness.restart()  # whatever was done by hand is a change too

    def _shown(self, channel: str) -> str:
        return self.station.scan.live[channel].show()

    async def zero(self, step: steps.Zero) -> None:
        scan, window, began = self.station.scan, self.station.steadiness.window, now()
        self.steering.activity = f"zeroing {', '.join(step.channels)}"
        with window.keeping(began):
            await asyncio.sleep(step.duration)
            series = window.since(began)
        offsets = {}
        for name in step.channels:
            _, values = series.get(name, (None, np.empty(0)))
            if not len(values) or np.isnan(values).any():
                raise StepError(f"cannot zero {name}: it has bad samples or none")
            offsets[name] = float(values.mean())
            if step.limit is not None and abs(offsets[name]) > step.limit:
                shown = scan.show_change(name, offsets[name])
                raise StepError(f"cannot zero {name}: it reads {shown}, more than the limit")
        for name, offset in offsets.items():
            scan.shift_zero(name, offset)
        shown = ", ".join(f"{n} by {scan.show_change(n, each)}" for n, each in offsets.items())
        self.station.events.emit("zero", f"zeroed {shown}", self.who, zeros=scan.zeros())
        self.station.steadiness.restart()

    @contextlib.asynccontextmanager
    async def within(self, timeout: float, what: Callable[[], str]) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(timeout):
                yield
        except TimeoutError:
            raise StepError(f"waited {timeout:g} s for {what()}") from None
