"""The last stretch of every channel at full rate, from which a point's means are taken."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from rigctl.analysis.precision import mean_and_precision, slope_and_precision
from rigctl.analysis.results import Measured
from rigctl.config import Rig
from rigctl.config.conversions import Floats
from rigctl.config.derived import Slope
from rigctl.engine.scan import Names, Qualities

Series = dict[str, tuple[Floats, Floats]]

_LEAST_GOOD = 0.9  # a channel with fewer good samples than this has no mean


class Window:
    def __init__(self, length: float) -> None:
        self._keep_from = math.inf
        self._length = length
        self._streams: dict[Names, deque[tuple[Floats, Floats]]] = {}

    def add(self, names: Names, times: Floats, values: Floats, quality: Qualities) -> None:
        blocks = self._streams.get(names)
        if blocks is None:
            blocks = self._streams[names] = deque()
        blocks.append((times, values))
        oldest = min(times.item(-1) - self._length, self._keep_from)
        while blocks[0][0].item(-1) < oldest:
            blocks.popleft()

    @contextmanager
    def keeping(self, start: float) -> Iterator[None]:
        """Hold on to everything from `start`, however long that grows."""
        self._keep_from = start
        try:
            yield
        finally:
            self._keep_from = math.inf

    def since(self, start: float) -> Series:
        """Each channel's times and values."""
        series: Series = {}
        for names, blocks in self._streams.items():
            times, values = (np.concatenate(part) for part in zip(*blocks, strict=True))
            first = np.searchsorted(times, start)
            series |= {n: (times[first:], values[first:, i]) for i, n in enumerate(names)}
        return series


def _good(series: Series) -> Iterator[tuple[str, tuple[Floats, Floats]]]:
    for name, (times, values) in series.items():
        good = np.isfinite(values)
        if good.sum() >= max(2, _LEAST_GOOD * len(values)):
            yield name, (times[good], values[good])


def means_of(series: Series, rig: Rig, biases: Mapping[str, float]) -> dict[str, Measured]:
    """The mean of each channel's good samples. `biases` replace the channels' own."""
    good, means = dict(_good(series)), {}
    for name, channel in rig.channels.items():
        how = channel.derivation
        if isinstance(how, Slope):
            if how.of in good and len(good[how.of][0]) > 2:
                slope, precision = slope_and_precision(*good[how.of])
                means[name] = Measured(slope, channel.bias(slope), precision)
        elif name in good:
            mean, precision = mean_and_precision(good[name][1])
            means[name] = Measured(mean, biases.get(name, channel.bias(mean)), precision)
    return means
