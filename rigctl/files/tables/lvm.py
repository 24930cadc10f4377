"""LabVIEW measurement files: segments, each with a header, whose channels may differ."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import chain, groupby, islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from rigctl.errors import InputError
from rigctl.files.tables.columns import Column, make_columns
from rigctl.files.tables.delimited import lines_of, read_delimited
from rigctl.files.tables.grid import (
    BLOCK_CELLS,
    MAX_HELD_CELLS,
    Block,
    Cells,
    Floats,
    Grid,
    Notes,
    Row,
    check_size,
    in_blocks,
    interleave,
)
from rigctl.files.tables.numbers import to_floats
from rigctl.files.tables.options import TableOptions
from rigctl.files.tables.stamps import DAY, parse_stamp, readings

_ChannelKey = tuple[str, str, int]  # heading, unit, and which of its segment's like-named channels


@dataclass(frozen=True, eq=False)
class _Segment:
    """A segment's header. Its fields, like its data, have a cell for each heading."""

    headings: list[str]
    fields: dict[str, list[str]]

    def field(self, name: str, place: int) -> str:
        cells = self.fields.get(name, [])
        return cells[place].strip() if place < len(cells) else ""

    def number(self, name: str, place: int) -> float:
        try:
            return float(self.field(name, place).replace(",", "."))
        except ValueError:
            return np.nan

    def channels(self) -> dict[_ChannelKey, int]:
        places: dict[_ChannelKey, int] = {}
        for place, heading in enumerate(self.headings):
            if place and heading.lower() not in ("x_value", "comment", ""):
                unit, copy = _unescape(self.field("y_unit_label", place)), 0
                while (heading, unit, copy) in places:
                    copy += 1
                places[heading, unit, copy] = place
        return places

    def x_place(self, channel_place: int) -> int:
        return max(p for p in range(channel_place) if self.headings[p].lower() == "x_value")

    @property
    def stamp(self) -> float:
        """Seconds since 1970, or NaN."""
        stamp = parse_stamp(f"{self.field('date', 1)} {self.field('time', 1)}")
        if not stamp or not stamp.date:
            return np.nan
        return next(iter(readings(stamp.date).values())) * DAY + (stamp.seconds or 0)


def _unescape(text: str) -> str:
    """Separators and line ends inside text are written in hexadecimal."""
    return re.sub(r"\\(09|0A|0D|2C|5C)", lambda match: chr(int(match[1], 16)), text.strip())


def _rows(lines: Iterator[str], separator: str) -> Iterator[tuple[_Segment, Row]]:
    segment, special = None, False
    fields: dict[str, list[str]] = {}
    for number, line in enumerate(lines, 1):
        cells = line.rstrip("\r\n").split(separator)
        tag = cells[0].strip(' "').lower()
        if tag.startswith("***"):
            special = tag == "***start_special***"
        elif special or not line.strip(f"{separator} \r\n"):
            continue
        elif tag == "x_value":
            segment = _Segment([_unescape(cell.strip('"')) for cell in cells], fields)
            fields = {}
        elif tag[:1].isalpha() and tag not in ("nan", "inf"):
            fields[tag] = cells
        elif segment:
            width = len(segment.headings)
            yield (
                segment,
                (number, cells if len(cells) == width else (cells + [""] * width)[:width]),
            )


class _Reader:
    """One pass over the segments, which puts them on one time axis and under one set of columns."""

    def __init__(self, keys: list[_ChannelKey], decimal: str, notes: Notes) -> None:
        self._keys, self._decimal, self._notes = keys, decimal, notes
        self._end = -np.inf
        self._origin = (np.nan, 0.0)  # a segment's stamp, and the time that its first row was given
        self._shift = 0.0

    def blocks(self, segment: _Segment, rows: Iterator[Row]) -> Iterator[list[Floats]]:
        """Lines, times, then the values of each channel."""
        for count, arrays in enumerate(self._unshifted(segment, rows)):
            if count == 0:
                self._place(segment.stamp, arrays[1][0])
            arrays[1] = arrays[1] + self._shift
            self._end = arrays[1][-1]
            yield arrays

    def _place(self, stamp: float, first_x: float) -> None:
        """Where X starts again, the segment's own date and time say how much later it is."""
        if first_x + self._shift <= self._end:
            by_stamp = self._origin[1] + stamp - self._origin[0]
            self._shift = by_stamp - first_x if by_stamp > self._end else 0.0
        self._origin = (stamp, first_x + self._shift)

    def _unshifted(self, segment: _Segment, rows: Iterator[Row]) -> Iterator[list[Floats]]:
        places = segment.channels()
        one_x = sum(heading.lower() == "x_value" for heading in segment.headings) == 1
        first = next(rows)
        rates = {segment.field("delta_x", p) for p in places.values() if first[1][p].strip()}
        shared = len(rates) < 2 or (one_x and bool(first[1][0].strip()))
        done = 0
        held: list[list[tuple[Floats, Floats]]] = []
        for block in in_blocks(chain([first], rows), len(segment.headings)):
            absent = np.full(len(block.lines), np.nan)
            values = [
                self._numbers(segment, block, places[key]) if key in places else absent
                for key in self._keys
            ]
            if shared:
                times = self._shared_x(segment, block, list(places.values()), done)
                yield [block.lines.astype(float), times, *values]
            else:
                axes = [self._x(segment, block, places.get(key, 1), done) for key in self._keys]
                held.append(list(zip(axes, values, strict=True)))
            done += len(block.lines)
            if held and done * len(self._keys) ** 2 > MAX_HELD_CELLS:
                raise InputError("a segment with several sample rates is too long; save it as TDMS")
        if held:
            series = [np.concatenate(parts, axis=1) for parts in zip(*held, strict=True)]
            merged = interleave([tuple(each[:, ~np.isnan(each).any(axis=0)]) for each in series])
            if len(merged[0]):
                yield [np.full(len(merged[0]), float(first[0])), *merged]

    def _shared_x(self, segment: _Segment, block: Block, places: list[int], done: int) -> Floats:
        """Each row's first X, since a channel that ends early leaves its own X empty."""
        axes = {segment.x_place(place): place for place in reversed(places)}
        times = np.full(len(block.lines), np.nan)
        for place in sorted(axes.values()):
            own = self._x(segment, block, place, done)
            if np.any(np.abs(own - times) > segment.number("delta_x", place)):
                self._notes.add("channels have different X values; used the first on each row")
            times = np.where(np.isnan(times), own, times)
        return times

    def _x(self, segment: _Segment, block: Block, place: int, done: int) -> Floats:
        written = self._numbers(segment, block, segment.x_place(place))
        if not np.isnan(written).all() or segment.x_place(place):
            return written
        if done + len(block.lines) > 1 and segment.number("samples", place) == 1:
            self._notes.add(
                "rows were written one by one with no X, so Delta_X may not be their true "
                "spacing; if it is not, give --interval"
            )
        samples = np.arange(done, done + len(block.lines), dtype=float)
        start = float(np.nan_to_num(segment.number("x0", place)))
        return start + samples * segment.number("delta_x", place)

    def _numbers(self, segment: _Segment, block: Block, place: int) -> Floats:
        heading = segment.headings[place]
        column = Column(place, heading, heading, "", decimal=self._decimal)
        return to_floats(block, column, self._notes)


def _gathered(parts: Iterator[list[Floats]]) -> Iterator[Block]:
    """Blocks of the usual size, even from a file with a header on every row."""
    while True:
        batch, cells = [], 0
        for arrays in parts:
            batch.append(arrays)
            cells += len(arrays) * (len(arrays[0]) + 10)
            if cells >= BLOCK_CELLS / 2:
                break
        if not batch:
            return
        lines, *columns = (np.concatenate(each) for each in zip(*batch, strict=True))
        yield Block(lines.astype(np.int64), list[Cells](columns))


def read_lvm(path: Path, encoding: str, options: TableOptions, notes: Notes) -> Grid:
    opening = "".join(islice(lines_of(path, encoding), 40))
    declared = re.search(r"(?im)(?:^|\r)\s*Separator([\t,;])", opening)
    separator = options.delimiter or (declared[1] if declared else "\t")

    def segments() -> Iterator[tuple[_Segment, Iterator[Row]]]:
        for segment, rows in groupby(_rows(lines_of(path, encoding), separator), itemgetter(0)):
            yield segment, map(itemgetter(1), rows)

    found: dict[_ChannelKey, None] = {}
    first, decimal = None, options.decimal
    for segment, rows in segments():
        first = first or segment
        found.update(dict.fromkeys(segment.channels()))
        check_size(columns=len(found))
        # Old files declare no decimal mark, and LabVIEW never groups digits.
        cells = (row[place] for _, row in rows for place in (0, *segment.channels().values()))
        decimal = decimal or next((m[0] for c in cells if (m := re.search("[.,]", c))), None)
    if first is None or not found:
        return read_delimited(path, encoding, options, notes)  # written with no segment headers
    keys = list(found)

    def blocks() -> Iterator[Block]:
        reader = _Reader(keys, decimal or ".", notes)
        return _gathered(chain.from_iterable(reader.blocks(*each) for each in segments()))

    axis = first.field("x_dimension", 1) or "Time"
    timed = axis.lower() == "time"
    columns = make_columns(
        ["X_Value" if timed else axis, *(key[0] for key in keys)],
        [first.field("x_unit_label", 1) or ("s" if timed else ""), *(key[1] for key in keys)],
    )
    dated = first.stamp > 0  # false for NaN, and for the year 1904 of a relative time
    started = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=first.stamp) if dated else None
    return Grid(columns, blocks, columns[0] if timed else None, started)
