"""Turns each instrument's blocks into the live values of channels, and passes them on."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rigctl import units
from rigctl.config import Channel, Rig
from rigctl.config.conversions import Floats
from rigctl.engine.converting import Converter
from rigctl.engine.deriving import Derived, Selected, derive
from rigctl.engine.events import Feed, now
from rigctl.engine.freezing import Freezing
from rigctl.engine.live import GOOD, STALE, Live
from rigctl.store.records import ChannelInfo
from rigctl_drivers.readings import Block

Names = tuple[str, ...]
Qualities = NDArray[np.uint8]

RAW = ".raw"


def _is_converted(channel: Channel) -> bool:
    return bool(channel.conversion or channel.calibration)


@dataclass
class _Stream:
    """One instrument's channels, and the derived ones that are refreshed with them."""

    wired: list[Live]
    freezing: Freezing
    converter: Converter
    names: Names
    raw_columns: list[int]
    derived: list[Derived] = field(default_factory=list)
    derived_names: Names = ()
    checks: list[Callable[[float], None]] = field(default_factory=list)


class Scan:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self.live = {name: Live(channel) for name, channel in rig.channels.items()}
        self.blocks: Feed[[Names, Floats, Floats, Qualities]] = Feed()
        self._derived: dict[str, Derived] = {}
        self._streams = {name: self._stream(rig.channels_of(name)) for name in rig.instruments}
        self._owners: dict[str, str] = {}
        for name, channel in rig.channels.items():
            self._owners[name] = channel.instrument or self._adopt(self.live[name])

    def _stream(self, channels: list[Channel]) -> _Stream:
        raw = [column for column, channel in enumerate(channels) if _is_converted(channel)]
        names = [each.name for each in channels] + [channels[column].name + RAW for column in raw]
        wired = [self.live[channel.name] for channel in channels]
        return _Stream(wired, Freezing(channels), Converter(channels, self.live), tuple(names), raw)

    def _adopt(self, live: Live) -> str:
        """Refresh a derived channel with the fastest instrument that feeds it."""
        derived = self._derived[live.channel.name] = derive(live, self.live)
        feeds = Counter(self._owners[each.channel.name] for each in derived.inputs)
        instruments = self._rig.instruments
        owner = min(feeds, key=lambda name: (instruments[name].settings.period, -feeds[name]))
        self._streams[owner].derived.append(derived)
        self._streams[owner].derived_names += (live.channel.name,)
        return owner

    def channel_infos(self) -> tuple[ChannelInfo, ...]:
        """Every column that `blocks` carries."""
        channels = self._rig.channels.values()
        return tuple(ChannelInfo(each.name, each.unit, each.label) for each in channels) + tuple(
            ChannelInfo(
                each.name + RAW, each.input.unit if each.conversion else each.unit, "Unconverted"
            )
            for each in channels
            if each.input and _is_converted(each)
        )

    def check_on_scan(self, channels: Names, check: Callable[[float], None]) -> None:
        """Call `check` whenever any of the channels is refreshed, before anyone else hears."""
        for owner in dict.fromkeys(self._owners[name] for name in channels):
            self._streams[owner].checks.append(check)

    def shift_zero(self, name: str, offset: float) -> None:
        stream = self._streams[self._owners[name]]
        stream.converter.shift_zero(stream.wired.index(self.live[name]), offset)

    def zeros(self) -> dict[str, float]:
        """What is being subtracted from each zeroed channel."""
        return {
            live.channel.name: float(zero)
            for stream in self._streams.values()
            for live, zero in zip(stream.wired, stream.converter.zeros, strict=True)
            if zero
        }

    def selected_biases(self) -> dict[str, float]:
        """The bias of each channel that switches between transducers, as it stands now."""
        return {name: d.bias() for name, d in self._derived.items() if isinstance(d, Selected)}

    def publish_gap(self, instrument: str) -> None:
        """The instrument did not answer: its last values must not pass for fresh."""
        shape = (1, len(self._streams[instrument].wired))
        gap = Block(np.array([now()]), np.full(shape, np.nan), np.full(shape, STALE, np.uint8))
        self.publish(instrument, gap)

    def publish(self, instrument: str, block: Block) -> None:
        stream = self._streams[instrument]
        if not stream.wired or not len(block.times):
            return
        values, quality = stream.converter.convert(stream.freezing.flag(block))
        time = block.times.item(-1)
        if len(values) == 1:
            means = lows = highs = values[0].tolist()
            worst = quality[0].tolist()
        else:
            means, worst = values.mean(axis=0).tolist(), quality.max(axis=0).tolist()
            lows, highs = values.min(axis=0).tolist(), values.max(axis=0).tolist()
        for live, mean, low, high, flag in zip(
            stream.wired, means, lows, highs, worst, strict=True
        ):
            live.update(time, mean, low, high, flag)
        for derived in stream.derived:
            derived.update(time)
        for check in stream.checks:
            check(time)

        if stream.raw_columns:
            values = np.concatenate((values, block.values.take(stream.raw_columns, 1)), 1)
            quality = np.concatenate((quality, block.quality.take(stream.raw_columns, 1)), 1)
        self.blocks.send(stream.names, block.times, values, quality)
        if stream.derived:
            self.blocks.send(
                stream.derived_names,
                block.times[-1:],
                np.array([[each.live.value for each in stream.derived]]),
                np.array([[each.live.quality for each in stream.derived]], np.uint8),
            )

    def fresh(self, name: str) -> float | None:
        """A channel's value, if it is good and not stale."""
        live = self.live[name]
        return live.value if live.quality == GOOD and not self.is_stale(name) else None

    def is_stale(self, name: str) -> bool:
        return now() - self.live[name].good_at > self.longest_silence(name)

    def longest_silence(self, name: str) -> float:
        period = self._rig.instruments[self._owners[name]].settings.period
        return max(self._rig.stale_after, 2 * period)

    def show_change(self, name: str, change: float) -> str:
        return units.unit(self._rig.channels[name].unit).difference.show(change, 3)
