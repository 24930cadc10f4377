"""Gives every row its seconds from the first, and deals with time that restarts or stands still."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from itertools import pairwise

import numpy as np

from rigctl.errors import InputError
from rigctl.files.tables.columns import Column
from rigctl.files.tables.dates import date_order
from rigctl.files.tables.grid import Block, Floats, Grid, Notes, backwards, choose, numbered
from rigctl.files.tables.numbers import to_floats
from rigctl.files.tables.options import TableOptions
from rigctl.files.tables.timebase import (
    Elapsed,
    finer_column,
    milliseconds_column,
    stated_scale,
    time_columns,
    time_rank,
)
from rigctl.files.tables.wallclock import WallClock, zone_named

_MAX_SEGMENTS = 1000


class Timeline:
    def __init__(self, grid: Grid, first: Block, options: TableOptions, notes: Notes) -> None:
        self._grid, self._first, self._options, self._notes = grid, first, options, notes
        self._zone = zone_named(options.timezone)
        self._main = time_columns(grid, first, options)
        self._finer = None if options.time else finer_column(grid, first, self._main)
        self._milli = None if self._finer else milliseconds_column(grid, first, self._main)
        self.started: datetime | None = grid.started

    def tells_time(self, column: Column) -> bool:
        """True too of a second time column, such as each channel's own."""
        if column == self._milli or column.heading in (each.heading for each in self._main):
            return True
        return time_rank(column) == 2 and stated_scale(column) is not None

    def blocks(self) -> Iterator[tuple[Block, Floats]]:
        """Blocks, with seconds from the first row that never decrease."""
        if self._options.interval is not None and self._options.segment is None:
            return self._evenly(self._grid.blocks(), self._options.interval)
        if not self._main:
            raise InputError(
                "found no time column; name it with --time COLUMN, "
                "or give the seconds between rows with --interval"
            )
        if self._options.interval is not None:
            return self._evenly((block for block, _ in self._chosen()), self._options.interval)
        return self._chosen()

    @staticmethod
    def _evenly(blocks: Iterator[Block], interval: float) -> Iterator[tuple[Block, Floats]]:
        done = 0
        for block in blocks:
            yield block, np.arange(done, done + len(block.lines), dtype=float) * interval
            done += len(block.lines)

    def _clock(self, notes: Notes) -> Elapsed | WallClock:
        if self._finer or self._main[0].kind != "stamp":
            return Elapsed(self._finer or self._main[0], self._first, notes)
        return WallClock(self._main, self._date_order, self._zone, notes)

    @cached_property
    def _date_order(self) -> str:
        grid = self._grid
        if self._finer:  # the stamps then only date the run
            grid = replace(grid, blocks=lambda: iter([self._first.take(slice(1))]))
        return self._options.date_order or date_order(grid, self._main, self._notes)

    def _in_order(self) -> Iterator[Block]:
        steps = np.diff(self._clock(Notes()).seconds(self._first))
        if np.count_nonzero(steps < 0) < 2 or np.any(steps > 0):
            return self._grid.blocks()
        self._notes.add("the newest row comes first, so the file was read from its end")
        return backwards(self._grid.blocks())

    def _date_of(self, row: Block) -> datetime | None:
        if self._main[0].kind != "stamp":
            return self._grid.started or Elapsed(self._main[0], row, Notes()).started
        clock = WallClock(self._main, self._date_order, self._zone, Notes())
        with suppress(InputError):  # a stamp that is not the source of time need not be readable
            clock.seconds(row)
        return clock.started

    def _pieces(self) -> Iterator[tuple[int, Block, Floats]]:
        """Blocks cut wherever time steps back, each with the number of its segment from 0."""
        clock = self._clock(self._notes)
        segment, last = 0, -np.inf
        for block in self._in_order():
            times = clock.seconds(block)
            if self._milli:
                times += to_floats(block, self._milli, self._notes) / 1000
            if (missing := np.isnan(times)).any():
                line = block.lines[missing][0]
                self._notes.add(f"left out line {line} and any like it: no time", "no time")
                block, times = block.take(np.flatnonzero(~missing)), times[~missing]
            restarts = np.flatnonzero(np.diff(times, prepend=last) < 0).tolist()
            for place, (start, end) in enumerate(pairwise([0, *restarts, len(times)])):
                segment += place > 0
                if end > start:
                    yield segment, block.take(slice(start, end)), times[start:end]
                    last = times[end - 1]

    def _chosen(self) -> Iterator[tuple[Block, Floats]]:
        option = self._options.segment
        joined = option is not None and option.lower() == "all"
        wanted = 0 if option is None or joined else choose("segment", self._labels(), option)
        current, rows, repeats = -1, 0, 0
        origin = end = step = 0.0
        for segment, block, times in self._pieces():
            if segment > wanted and not joined:
                if option is None:
                    raise InputError(self._restart_message(int(block.lines[0])))
                break
            if segment < wanted:
                continue
            if segment != current:
                origin, current = times[0] - end - step, segment
            if not rows:
                self.started = self._date_of(block.take(slice(1)))
            times = times - origin
            if self._main[0].kind == "stamp":
                times = np.round(times, 9)
            steps = np.diff(times, prepend=end) if rows else np.diff(times)
            if steps.any():
                step = float(np.median(steps[steps > 0]))
            rows, end = rows + len(times), float(times[-1])
            repeats += int(np.count_nonzero(steps == 0))
            yield block, times
        self._check_progress(rows, repeats, end)

    def _check_progress(self, rows: int, repeats: int, end: float) -> None:
        name = self._main[-1].heading
        fix = "give the seconds between rows with --interval, or another column with --time"
        if not rows:
            raise InputError(f"column '{name}' holds no times; {fix}")
        if rows > 1 and not end:
            raise InputError(f"the time in column '{name}' is the same on every row; {fix}")
        if repeats > rows / 10:
            self._notes.add(f"{repeats} rows repeat the time before them; to space them, {fix}")

    def _labels(self) -> list[str]:
        """A name for each segment: its text in a column that tells them apart, or its line."""
        texts = [column.index for column in self._grid.columns if column.kind == "text"]
        starts: list[list[str]] = []
        for segment, block, _ in self._pieces():
            if segment == len(starts):
                row = block.take(slice(1))
                starts.append([*(row.text(index)[0] for index in texts), f"line {row.lines[0]}"])
            if segment > _MAX_SEGMENTS:
                break
        choices = zip(*starts, strict=True)
        return next((list(each) for each in choices if len(set(each)) == len(starts)), [])

    def _restart_message(self, line: int) -> str:
        column = self._finer or self._main[-1]
        zone = "; if the clocks changed, give --timezone" if column.kind == "stamp" else ""
        return (
            f"line {line}: time restarts or steps back in column '{column.heading}'; "
            f"choose a part with --segment N, from {numbered(self._labels())}, "
            f"or join them end to end with --segment all{zone}"
        )
