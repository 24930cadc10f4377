"""Merges the instruments' separate streams into one table in time order, a little at a time."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from rigctl.store import Samples

_CELLS = 200_000  # in one piece of the table


def merge(
    blocks: Iterable[Samples], names: tuple[str, ...], every: float | None
) -> Iterator[Samples]:
    """Rows of all `names`, with NaN where a channel was not sampled at that time.

    `blocks` come in order of their first times. With `every`, a row is the mean of the good
    samples in the interval that it starts.
    """
    waiting: dict[tuple[str, ...], Samples] = {}

    def release(before: float) -> Iterator[Samples]:
        ready = []
        for key, samples in waiting.items():
            count = int(np.searchsorted(samples.times, before))
            if count:
                head = samples.rows(slice(count))
                ready.append(_averaged(head) if every else head)
                waiting[key] = samples.rows(slice(count, None))
        return _interleave(ready, names)

    for block in blocks:
        if every:
            # The nudge keeps 0.3 s, which is 2.9999... tenths, in the interval that it starts.
            block = block._replace(times=np.floor(block.times / every + 1e-9) * every)
        yield from release(block.times.min())
        joined = Samples.join([waiting[block.names], block] if block.names in waiting else [block])
        waiting[block.names] = joined.rows(np.argsort(joined.times, kind="stable"))
    yield from release(math.inf)


def _averaged(samples: Samples) -> Samples:
    times, starts = np.unique(samples.times, return_index=True)
    good = (samples.quality == 0) & np.isfinite(samples.values)
    sums = np.add.reduceat(np.where(good, samples.values, 0.0), starts)
    counts = np.add.reduceat(good, starts, dtype=float)
    means = np.divide(sums, counts, out=np.full(sums.shape, np.nan), where=counts > 0)
    return Samples(samples.names, times, means, np.maximum.reduceat(samples.quality, starts))


def _interleave(streams: list[Samples], names: tuple[str, ...]) -> Iterator[Samples]:
    if not streams:
        return
    # Streams share a row where they share a time; a stream that repeats a time gets more rows.
    moments = np.unique(np.concatenate([stream.times for stream in streams]))
    places = [np.searchsorted(moments, stream.times) for stream in streams]
    repeats = np.max([np.bincount(place, minlength=len(moments)) for place in places], axis=0)
    first_rows = np.cumsum(repeats) - repeats
    rows = [first_rows[at] + np.arange(len(at)) - np.searchsorted(at, at) for at in places]
    times = np.repeat(moments, repeats)
    columns = [[names.index(name) for name in stream.names] for stream in streams]
    for low, high in pairwise([*range(0, len(times), _CELLS // len(names) + 1), len(times)]):
        values = np.full((high - low, len(names)), np.nan)
        quality = np.zeros(values.shape, np.uint8)
        for stream, its_rows, its_columns in zip(streams, rows, columns, strict=True):
            inside = slice(*np.searchsorted(its_rows, (low, high)))
            cells = np.ix_(its_rows[inside] - low, its_columns)
            values[cells], quality[cells] = stream.values[inside], stream.quality[inside]
        yield Samples(names, times[low:high], values, quality)
