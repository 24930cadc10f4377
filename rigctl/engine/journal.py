"""What a run keeps: its trace, events and points, on the run's own time base."""

import asyncio
import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rigctl.analysis.results import Measured, Reduced
from rigctl.config.conversions import Floats
from rigctl.engine.events import Feed, now
from rigctl.engine.scan import Names, Qualities
from rigctl.engine.station import Station
from rigctl.engine.tasks import to_the_end
from rigctl.engine.window import Series, means_of
from rigctl.store import Event, Point, Recorder


class Journal:
    def __init__(
        self,
        station: Station,
        recorder: Recorder,
        recorded: Feed[[Point]],
        points: Sequence[Point] = (),
        elapsed: float = 0.0,
    ) -> None:
        self.recorder = recorder
        self.points = list(points)
        self._station = station
        self._recorded = recorded
        self._origin = now() - elapsed
        self._one_at_a_time = asyncio.Lock()

    @property
    def elapsed(self) -> float:
        return now() - self._origin

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        station = self._station
        with station.events.listening(self._add_event), station.scan.blocks.listening(self._add):
            yield

    def _add(self, names: Names, times: Floats, values: Floats, quality: Qualities) -> None:
        self.recorder.add_block(names, times - self._origin, values, quality)

    def _add_event(self, event: Event) -> None:
        self.recorder.add_event(replace(event, time=event.time - self._origin))

    async def add_point(self, place: str, start: float, forced: bool, who: str) -> Point:
        """Make a point of everything since `start`. It is on disk before anyone hears of it."""
        station = self._station
        draft = Point(
            index=0,
            step=place,
            start=max(start - self._origin, 0.0),
            end=self.elapsed,
            setpoints=dict(station.commands.setpoints),
            means={},
            reduced=Reduced(),
            forced=forced,
        )
        series = station.steadiness.window.since(max(start, self._origin))
        biases = station.scan.selected_biases()
        return await to_the_end(self._store(draft, series, biases, who))

    async def _store(
        self, draft: Point, series: Series, biases: dict[str, float], who: str
    ) -> Point:
        async with self._one_at_a_time:
            means, reduced = await asyncio.to_thread(self._reduce, series, biases)
            point = replace(draft, index=len(self.points) + 1, means=means, reduced=reduced)
            await asyncio.to_thread(self.recorder.add_point, point)
            self.points.append(point)
        how = "forced" if point.forced else "steady"
        self._station.events.emit("point", f"point {point.index}, {how}", who, point=point.index)
        self._recorded.send(point)
        return point

    def _reduce(
        self, series: Series, biases: dict[str, float]
    ) -> tuple[dict[str, Measured], Reduced]:
        rig = self._station.rig
        means = means_of(series, rig, biases)
        return means, rig.reduction.reduce(means) if rig.reduction else Reduced()
