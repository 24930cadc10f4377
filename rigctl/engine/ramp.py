"""The ramp to dryout. It sees only measurements."""

import asyncio
import contextlib
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from typing import Literal

from rigctl.analysis.dryout import DryoutDetector
from rigctl.config import steps
from rigctl.config.keys import SI
from rigctl.engine.events import now
from rigctl.engine.ladder import Ladder, Rung
from rigctl.engine.performer import Performer
from rigctl.engine.tasks import first_of
from rigctl.store import Dryout, Point

_REWET_CHECKED_EVERY = 10.0
_STILL_FALLING = 0.1  # of the dryout sign's rate


@dataclass(frozen=True)
class RampResult:
    outcome: Literal["dryout", "limit", "completed"]
    reason: str
    dryout: Dryout | None = None


@dataclass(frozen=True)
class _Cut:
    """Why a level was given up."""

    kind: Literal["dryout", "limit"]
    reason: str


class Ramper:
    def __init__(self, performer: Performer, ramp: steps.Ramp, dried_at: float | None) -> None:
        """Goes on from any points that this place in the plan already has."""
        self._performer = performer
        self._station = performer.station
        self._ramp = ramp
        self._target = self._station.rig.targets[ramp.target]
        self._place = performer.steering.place
        self._points = [
            point
            for point in performer.journal.points
            if point.step == self._place and ramp.target in point.setpoints
        ]
        rungs = [self._rung(point.setpoints[ramp.target], point) for point in self._points]
        self._ladder = Ladder(ramp, rungs, dried_at)

    async def run(self) -> RampResult:
        """Ends with the power off, however it ends."""
        try:
            result = await self._climb()
        finally:
            self._station.commands.cut(self._ramp.target)
        await self._station.set(self._ramp.target, None, self._performer.who)
        self._station.events.emit("ramp", result.reason, place=self._place, result=asdict(result))
        return result

    async def _climb(self) -> RampResult:
        ladder, steering = self._ladder, self._performer.steering
        while not isinstance(level := ladder.next(), str):
            await self.rewet()
            await steering.checkpoint()
            found = await self._hold(level)
            if isinstance(found, Point):
                self._points.append(found)
                ladder.rungs.append(self._rung(level, found))
                continue
            message = f"at {self._target.show(level)}, {found.reason}"
            self._station.events.emit(found.kind, message, place=self._place, level=level)
            if found.kind == "dryout":
                ladder.dried_at = level
            elif ladder.dried_at is None:
                return RampResult("limit", f"stopped {message}")
            else:
                return self._result("dryout")
        return self._result(level)

    def _result(self, outcome: Literal["dryout", "limit", "completed"]) -> RampResult:
        show, limit = self._target.show, self._ramp.limit
        if outcome == "dryout":
            stable, dry = self._ladder.bracket()
            last = "no level was stable" if stable is None else f"last stable at {show(stable)}"
            return RampResult(outcome, f"dryout at {show(dry)}; {last}", Dryout(stable, dry))
        if outcome == "limit" and limit:
            at = self._station.rig.channels[limit.channel].show(limit.at)
            return RampResult(outcome, f"another step would take {limit.channel} past {at}")
        return RampResult(outcome, f"reached {show(self._ramp.stop)} without dryout")

    def _rung(self, level: float, point: Point) -> Rung:
        nearing, limit, results = self._ramp.nearing, self._ramp.limit, point.reduced.values
        limited = point.means.get(limit.channel) if limit else None
        return Rung(
            level,
            results.get(self._ramp.target),
            results.get(nearing.result) if nearing else None,
            limited.value if limited else None,
        )

    async def _hold(self, level: float) -> Point | _Cut:
        ramp, performer = self._ramp, self._performer
        performer.steering.activity = f"{ramp.target} at {self._target.show(level)}"
        cut: asyncio.Future[_Cut] = asyncio.get_running_loop().create_future()

        async def await_cut() -> Point | _Cut:
            return await cut

        async def record(doubt: Callable[[], bool]) -> Point | _Cut:
            await self._station.set(ramp.target, SI(level), performer.who)
            point = await performer.record(
                steps.Record.model_construct(timeout=ramp.timeout), doubt
            )
            await performer.steering.checkpoint()  # a pause keeps the watch for dryout
            return point

        with self._watching(cut) as doubt:
            return await first_of(await_cut(), record(doubt))

    @contextlib.contextmanager
    def _watching(self, cut: asyncio.Future[_Cut]) -> Iterator[Callable[[], bool]]:
        """Cuts the power within the scan that shows dryout or the limit."""
        sign, limit, live = self._ramp.dryout, self._ramp.limit, self._station.scan.live
        detectors = {name: DryoutDetector(sign.above, rate=sign.rate) for name in sign.channels}

        def restart() -> None:
            for detector in detectors.values():
                detector.restart(now())

        def give_up(why: _Cut) -> None:
            if not cut.done():
                self._station.commands.cut(self._ramp.target)
                cut.set_result(why)

        def watch_wall(name: str) -> Callable[[float, float], None]:
            def watch(time: float, value: float) -> None:
                if reason := detectors[name].add(time, value):
                    give_up(_Cut("dryout", f"{name} {reason} ({live[name].show()})"))

            return watch

        def watch_limit(time: float, value: float) -> None:
            if limit and value > limit.at:
                give_up(_Cut("limit", f"{limit.channel} reached {live[limit.channel].show()}"))

        restart()
        with contextlib.ExitStack() as watches:
            watches.enter_context(self._station.commands.changed.listening(restart))
            for name in detectors:
                watches.enter_context(live[name].watched(watch_wall(name)))
            if limit:
                watches.enter_context(live[limit.channel].watched(watch_limit))
            yield lambda: any(detector.suspicious for detector in detectors.values())

    async def rewet(self) -> None:
        """After a cut, wait until the wall is as cool as when last stable, or has levelled off."""
        sign, scan = self._ramp.dryout, self._station.scan
        if self._ladder.dried_at is None or self._ramp.target in self._station.commands.setpoints:
            return
        self._performer.steering.activity = "power is cut; waiting for the wall to rewet"
        stable = self._points[-1].means if self._points else {}
        least_fall = _STILL_FALLING * sign.rate * _REWET_CHECKED_EVERY
        earlier: dict[str, float] = {}

        def is_wet(name: str) -> bool:
            value, before = scan.live[name].value, earlier.get(name)
            earlier[name] = value
            levelled = before is not None and abs(before - value) < least_fall
            was_stable = name in stable and value < stable[name].value
            return value < sign.above and (was_stable or levelled)

        timeout = self._ramp.timeout or self._station.rig.steady.timeout
        async with self._performer.within(timeout, lambda: "the wall to rewet"):
            await asyncio.sleep(3 * _REWET_CHECKED_EVERY)  # stored heat is still arriving
            while False in [is_wet(name) for name in sign.channels]:
                await asyncio.sleep(_REWET_CHECKED_EVERY)
