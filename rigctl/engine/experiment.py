"""The steps of a plan as a typed Python API. A plan file is run through the same object."""

from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from rigctl.config import steps
from rigctl.config.keys import SI
from rigctl.config.mistakes import Mistakes
from rigctl.config.plan_file import CLEANUP, read_step
from rigctl.engine.inventory import Stock
from rigctl.engine.performer import Performer
from rigctl.engine.ramp import Ramper, RampResult
from rigctl.store import Point

Quantity = str | float
"""Text with a unit, such as "6 W/cm^2", or a number in SI."""

Q = TypeVar("Q", bound=Quantity)


def _marked(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _marked(item) for key, item in value.items()}
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return SI(value) if is_number else value


class Experiment:
    """Each method checks its arguments as a plan file's would be, and raises InputError."""

    def __init__(self, performer: Performer) -> None:
        self.ramps: list[RampResult] = []
        self.dried_at: dict[str, float] = {}  # by place; what a resumed ramp had found
        self._performer = performer
        self._calls = 0
        self._unrewetted: Ramper | None = None

    @property
    def points(self) -> Sequence[Point]:
        return self._performer.journal.points

    def read(self, channel: str) -> float | None:
        """A channel's latest value in SI, or None if it is bad or stale."""
        station = self._performer.station
        return station.scan.fresh(station.rig.channel(channel).name)

    async def set(self, **setpoints: Quantity) -> None:
        """Set outputs and loops, in the order given. "off" stops one."""
        await self._do("set", **setpoints)

    async def wait(
        self,
        duration: Quantity | None = None,
        *,
        channel: str | None = None,
        above: Quantity | None = None,
        below: Quantity | None = None,
        near: Quantity | None = None,
        within: Quantity | None = None,
        timeout: Quantity | None = None,
    ) -> None:
        """For `duration`; with a channel, until its condition has held for that long."""
        bounds = {"above": above, "below": below, "near": near, "within": within}
        await self._do("wait", duration=duration, channel=channel, timeout=timeout, **bounds)

    async def steady(self, *, timeout: Quantity | None = None) -> None:
        await self._do("steady", timeout=timeout)

    async def record(
        self,
        *,
        timeout: Quantity | None = None,
        force: bool = False,
        collect: tuple[str, Quantity] | None = None,
        pulse: str | None = None,
    ) -> Point:
        """Wait until steady, and record a point. `collect` is a channel and what it must gain."""
        point: Point = await self._do(
            "record",
            timeout=timeout,
            force=force,
            collect=collect and {"channel": collect[0], "amount": collect[1]},
            pulse=pulse and {"output": pulse},
        )
        return point

    async def sweep(self, over: str, values: Iterable[Q]) -> AsyncIterator[Q]:
        """Set each value in turn, for use with `async for`. All are checked first."""
        cases = [(value, self._read("set", {over: value})) for value in values]
        for value, step in cases:
            await self.perform(step)
            yield value

    async def prompt(
        self,
        message: str,
        *,
        channel: str | None = None,
        above: Quantity | None = None,
        below: Quantity | None = None,
        near: Quantity | None = None,
        within: Quantity | None = None,
        action: str | None = None,
        timeout: Quantity | None = None,
    ) -> None:
        """Ask the operator to do something, showing `channel` live."""
        shown = {"channel": channel, "above": above, "below": below, "near": near, "within": within}
        await self._do("prompt", message=message, action=action, timeout=timeout, **shown)

    async def zero(
        self, *channels: str, duration: Quantity | None = None, limit: Quantity | None = None
    ) -> None:
        """Take the channels' present means as their zeros, unless one is past `limit`."""
        await self._do("zero", channels=channels, duration=duration, limit=limit)

    async def pulse(self, output: str, *, duration: Quantity | None = None) -> None:
        await self._do("pulse", output=output, duration=duration)

    async def ramp(
        self,
        *,
        start: Quantity,
        step: Quantity,
        stop: Quantity,
        walls: Sequence[str],
        above: Quantity,
        rate: Quantity | None = None,
        resolution: Quantity | None = None,
        limit: tuple[str, Quantity] | None = None,
        nearing: tuple[str, Quantity] | None = None,
        target: str | None = None,
        timeout: Quantity | None = None,
    ) -> RampResult:
        """Step up until one of `walls` climbs past `above`, a channel's `limit`, or `stop`."""
        result: RampResult = await self._do(
            "ramp",
            target=target,
            start=start,
            step=step,
            stop=stop,
            resolution=resolution,
            timeout=timeout,
            dryout={"channels": walls, "above": above} | ({} if rate is None else {"rate": rate}),
            limit=limit and {"channel": limit[0], "at": limit[1]},
            nearing=nearing and {"result": nearing[0], "at": nearing[1]},
        )
        return result

    def inventory(self, flow: str, amount: Quantity, *, reserve: Quantity = 0.0) -> Stock:
        """Count a supply down by a mass-flow channel, inside `with`. See the result's `left`."""
        station = self._performer.station
        mistakes = Mistakes("inventory()", station.rig.scope)
        given = _marked({"flow": flow, "amount": amount, "reserve": reserve})
        keys = mistakes.validate(steps.Inventory, given)
        mistakes.raise_any()
        assert keys is not None
        return Stock(station, keys)

    async def perform(self, step: steps.Step, place: str | None = None) -> Any:
        """Carry out a step that has been checked already."""
        performer = self._performer
        await performer.steering.checkpoint()
        self._calls += 1
        performer.steering.place = place = place or str(self._calls)
        if self._unrewetted and CLEANUP not in place:
            ramper, self._unrewetted = self._unrewetted, None
            await ramper.rewet()
            await performer.steering.checkpoint()
        match step:
            case steps.Ramp():
                ramper = Ramper(performer, step, self.dried_at.get(place))
                self.ramps.append(await ramper.run())
                self._unrewetted = ramper
                return self.ramps[-1]
            case steps.Record():
                performer.steering.activity = "recording a point"
                return await performer.record(step)
            case steps.Steady():
                performer.steering.activity = "settling"
                return await performer.steady(step)
            case steps.Set():
                return await performer.set(step)
            case steps.Wait():
                return await performer.wait(step)
            case steps.Prompt():
                return await performer.prompt(step)
            case steps.Zero():
                return await performer.zero(step)
            case steps.Pulse():
                return await performer.pulse(step)
        raise TypeError(f"not a step: {step!r}")

    def _read(self, kind: str, keys: Mapping[str, Any]) -> steps.Step:
        rig = self._performer.station.rig
        given = {key: _marked(value) for key, value in keys.items() if value is not None}
        mistakes = Mistakes(f"{kind}()", rig.scope)
        step = read_step({"do": kind, **given}, rig, mistakes)
        mistakes.raise_any()
        assert step is not None
        return step

    async def _do(self, kind: str, /, **keys: Any) -> Any:
        return await self.perform(self._read(kind, keys))
