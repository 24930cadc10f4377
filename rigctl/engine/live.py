"""The latest sample of a channel."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rigctl.config import Channel
from rigctl_drivers.readings import Quality

GOOD = int(Quality.GOOD)
STALE = int(Quality.STALE)


class Live:
    """`value` is NaN unless `quality` is GOOD. Of a block, it is the mean, between the extremes."""

    __slots__ = ("channel", "good_at", "high", "low", "quality", "time", "value", "watchers")

    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self.value = self.low = self.high = math.nan
        self.quality = STALE
        self.time = self.good_at = -math.inf
        self.watchers: list[Callable[[float, float], object]] = []  # given time and value

    def update(self, time: float, value: float, low: float, high: float, quality: int) -> None:
        self.time = time
        self.value = value
        self.low = low
        self.high = high
        self.quality = quality
        if quality == GOOD:
            self.good_at = time
        for watcher in self.watchers:
            watcher(time, value)

    @contextmanager
    def watched(self, watcher: Callable[[float, float], object]) -> Iterator[None]:
        self.watchers.append(watcher)
        try:
            yield
        finally:
            self.watchers.remove(watcher)

    def show(self) -> str:
        if self.quality == GOOD:
            return self.channel.show(self.value)
        return Quality(self.quality).label
