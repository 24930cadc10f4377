"""Reduces a stored run again from its raw readings, with a corrected calibration or geometry."""

import math
from dataclasses import replace
from functools import cached_property
from importlib.metadata import version

import numpy as np

from rigctl import units
from rigctl.analysis.results import Formula, Reduced
from rigctl.config import Channel, Rig
from rigctl.config.conversions import Floats, Thermocouple
from rigctl.config.derived import Combination, Select
from rigctl.engine.deriving import derive
from rigctl.engine.live import GOOD, STALE, Live
from rigctl.engine.scan import RAW
from rigctl.engine.window import Series, means_of
from rigctl.errors import InputError
from rigctl.files.stored_rig import stored_rig
from rigctl.store import Point, Run, Samples, Store


def reduce_again(store: Store, run: str, rig: Rig, note: str = "") -> int:
    """Adds a revision of the run's points and returns its number. Earlier results are kept."""
    found = store.run(run)
    if not found.points:
        raise InputError(f"run {found.id} has no points to reduce")
    replay = _Replay(store, found, rig)
    points = [replay.point(point) for point in store.points(found.id, revision=0)]
    provenance = {
        "version": version("rigctl"),
        "section": rig.section.name if rig.section else None,
        "rig_path": str(rig.path.resolve()) if rig.path else None,
        "calibrations": {
            name: channel.calibration.model_dump(mode="json")
            for name, channel in rig.channels.items()
            if channel.calibration
        },
        "properties": dict(rig.reduction.sources) if rig.reduction else {},
    }
    return store.add_revision(found.id, points, rig_file=rig.text, note=note, provenance=provenance)


def _held(series: tuple[Floats, Floats], times: Floats) -> Floats:
    """The latest value at each of `times`, as the live rig saw it."""
    return series[1][np.maximum(np.searchsorted(series[0], times, "right") - 1, 0)]


class _Replay:
    def __init__(self, store: Store, run: Run, rig: Rig) -> None:
        self._store, self._run, self._rig = store, run, rig
        self._units = {channel.name: channel.unit for channel in run.header.channels}
        self._zeroings = [event for event in store.events(run.id) if event.kind == "zero"]
        recorded = [name for name in self._units if not name.endswith(RAW)]
        if 2 * len(rig.channels.keys() & recorded) <= min(len(rig.channels), len(recorded)):
            raise InputError(f"the rig '{rig.name}' has few of the channels of run {run.id}")

    @cached_property
    def _earlier(self) -> Rig:
        return stored_rig(self._run)

    def point(self, point: Point) -> Point:
        stored = self._window(point)
        zeros = self._run.header.provenance.get("zeros", {})
        for event in self._zeroings:
            zeros = zeros | event.data["zeros"] if event.time < point.end else zeros
        series: Series = {}
        biases: dict[str, float] = {}
        for name, channel in self._rig.channels.items():
            if name not in stored:
                continue
            times, values = stored[name]
            how = channel.derivation
            if channel.input:
                values = self._wired(channel, stored, series, zeros.get(name))
            elif how is None or not all(each in series for each in how.inputs):
                pass  # such as an imported log that has only the derived value
            elif isinstance(how, Select):
                values, biases[name] = self._selected(name, how, stored, series)
            elif isinstance(how, Formula | Combination):
                values = self._derived(channel, how.inputs, times, series)
            series[name] = times, values
        means = means_of(series, self._rig, biases)
        reduction = self._rig.reduction
        return replace(
            point, means=means, reduced=reduction.reduce(means) if reduction else Reduced()
        )

    def _window(self, point: Point) -> Series:
        streams: dict[tuple[str, ...], list[Samples]] = {}
        for block in self._store.samples(self._run.id, start=point.start, end=point.end):
            streams.setdefault(block.names, []).append(block)
        if not streams:
            raise InputError(f"run {self._run.id} has no samples for point {point.index}")
        return {
            name: (times, np.where(quality[:, column] == 0, values[:, column], np.nan))
            for names, times, values, quality in map(Samples.join, streams.values())
            for column, name in enumerate(names)
        }

    def _wired(
        self, channel: Channel, stored: Series, series: Series, zero: float | None
    ) -> Floats:
        name = channel.name
        source = name + RAW if name + RAW in stored else name
        times, raw = stored[source]
        if source == name:
            raw = raw + (zero or 0.0)
        channel = self._for_readings_in(self._units[source], channel)
        values = _convert(channel, times, raw, series)
        if zero is not None:
            # The zero was taken as a raw reading, which now stands for another value.
            before = self._earlier.channels[name]
            values = values - channel.convert(_reading_of(zero, before, raw))
        low, high = channel.conversion.trusted if channel.conversion else (-math.inf, math.inf)
        least, most = channel.valid or (-math.inf, math.inf)
        usable = (raw > low) & (raw < high) & (values >= least) & (values <= most)
        return np.where(usable, values, np.nan)

    def _for_readings_in(self, unit: str, channel: Channel) -> Channel:
        """An imported log has a transducer's values rather than its signal."""
        assert channel.input
        dimension = units.unit(unit).dimension
        if dimension == units.unit(channel.input.unit).dimension:
            return channel
        if units.unit(unit).difference.dimension != units.unit(channel.unit).difference.dimension:
            raise InputError(
                f"{channel.name} was recorded in {unit}, which this rig file cannot convert"
            )
        return replace(channel, conversion=None)

    def _derived(
        self, channel: Channel, inputs: tuple[str, ...], times: Floats, series: Series
    ) -> Floats:
        table = {name: Live(self._rig.channels[name]) for name in inputs}
        derived = derive(Live(channel), table)
        values = []
        for time, *row in np.column_stack(
            [times, *(_held(series[n], times) for n in table)]
        ).tolist():
            for live, value in zip(table.values(), row, strict=True):
                live.update(time, value, value, value, STALE if math.isnan(value) else GOOD)
            derived.update(time)
            values.append(derived.live.value)
        return np.array(values)

    def _selected(
        self, name: str, how: Select, stored: Series, series: Series
    ) -> tuple[Floats, float]:
        """Keeps to whichever transducer was in use at each moment."""
        times, chosen = stored[name]
        low, high = (
            np.nan_to_num(abs(_held(stored[each], times) - chosen), nan=math.inf)
            for each in how.inputs
        )
        values = np.where(
            low <= high, _held(series[how.low], times), _held(series[how.high], times)
        )
        values[np.isnan(chosen)] = np.nan
        last = self._rig.channels[how.low if low[-1] <= high[-1] else how.high]
        good = values[np.isfinite(values)]
        return values, last.bias(float(good[-1]) if len(good) else 0.0)


def _convert(channel: Channel, times: Floats, raw: Floats, series: Series) -> Floats:
    conversion = channel.conversion
    if not (isinstance(conversion, Thermocouple) and isinstance(conversion.cold_junction, str)):
        return channel.convert(raw)
    if conversion.cold_junction not in series:
        raise InputError(f"{channel.name} needs {conversion.cold_junction}, which was not recorded")
    junctions = _held(series[conversion.cold_junction], times).tolist()
    return np.concatenate([channel.convert(raw[i : i + 1], j) for i, j in enumerate(junctions)])


def _reading_of(value: float, channel: Channel, readings: Floats) -> Floats:
    """The raw reading that `channel` converts to `value`, by Newton's method from `readings`."""
    reading = np.nan_to_num(readings[np.isfinite(readings).argmax()])
    for _ in range(8):
        step = 1e-6 * max(abs(reading), 1e-3)
        here, there = channel.convert(np.array([reading, reading + step]))
        reading += (value - here) * step / (there - here)
    return np.array([reading])
