"""Thins a trace for plotting, keeping its peaks and its gaps."""

import numpy as np
from numpy.typing import NDArray

from rigctl.store.records import Trace

# A pause this many times longer than the intervals around it is a gap.
GAP_RATIO = 8.0


def usable(values: NDArray[np.float64], quality: NDArray[np.uint8]) -> NDArray[np.float64]:
    return np.where((quality == 0) & np.isfinite(values), values, np.nan)


def find_gaps(times: NDArray[np.float64]) -> NDArray[np.intp]:
    """The rows that come after a gap. A lasting change of rate is no gap."""
    steps = np.diff(times)
    if len(steps) < 2 or steps.max() <= GAP_RATIO * steps.min():
        return np.empty(0, np.intp)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(steps, 3, mode="reflect"), 7)
    usual = np.partition(around, 3, axis=1)[:, 3]
    return np.flatnonzero((usual > 0) & (steps > GAP_RATIO * usual)) + 1


def with_gaps(trace: Trace, rows: NDArray[np.intp]) -> Trace:
    """Puts a NaN before each of `rows`, which breaks the plotted line there."""
    if not len(rows):
        return trace
    middles = (trace.times[rows - 1] + trace.times[rows]) / 2
    return Trace(np.insert(trace.times, rows, middles), np.insert(trace.values, rows, np.nan))


def extremes(trace: Trace, starts: NDArray[np.intp]) -> Trace:
    """Both ends, and the lowest, highest and first missing value of each group of rows."""
    times, values = trace
    sizes = np.diff(starts, append=len(values))
    keep = np.zeros(len(values), bool)
    keep[[0, -1]] = True
    lowest = np.repeat(np.fmin.reduceat(values, starts), sizes)
    highest = np.repeat(np.fmax.reduceat(values, starts), sizes)
    for wanted in (values == lowest, values == highest, np.isnan(values)):
        rows = np.flatnonzero(wanted)
        first = np.searchsorted(rows, starts)
        keep[rows[first[first < len(rows)]]] = True
    return Trace(times[keep], values[keep])


def thin(trace: Trace, max_points: int) -> Trace:
    """At most `max_points` of a trace that is in time order, from equal slices of time."""
    if len(trace.times) <= max_points:
        return trace
    per_slice = 3 if np.isnan(trace.values).any() else 2
    slices = max(1, (max_points - 2) // per_slice)
    edges = np.linspace(trace.times[0], trace.times[-1], slices, endpoint=False)
    return extremes(trace, np.unique(np.searchsorted(trace.times, edges)))
