"""NI's TDMS files: groups of channels, timed as waveforms or by a channel of times."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from rigctl.errors import InputError
from rigctl.files.tables.columns import Column, Kind, make_columns
from rigctl.files.tables.grid import (
    BLOCK_CELLS,
    Block,
    Cells,
    Grid,
    Notes,
    check_size,
    choose,
    interleave,
    numbered,
)
from rigctl.files.tables.layout import describe_columns
from rigctl.files.tables.options import TableOptions
from rigctl.files.tables.timebase import time_rank

_UNSET_BEFORE = np.datetime64("1971")  # a relative start time is stored as a date in 1904


@dataclass(frozen=True)
class _Channel:
    group: str
    name: str
    unit: str
    kind: Kind
    length: int
    step: float | None
    start: np.datetime64 | None
    offset: float


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        from nptdms import TdmsFile
    except ImportError:
        raise InputError("reading TDMS needs an extra: pip install 'rigctl[tdms]'") from None
    try:
        # Given the open file and not its name, npTDMS cannot be misled by a stale index file.
        with path.open("rb") as file, TdmsFile.open(file) as tdms:
            yield tdms
    except InputError:
        raise
    except Exception as error:  # npTDMS raises many kinds
        raise InputError(f"this TDMS file is damaged ({error})") from None


def _describe(channel: Any) -> _Channel:
    properties = channel.properties
    start, step = properties.get("wf_start_time"), float(properties.get("wf_increment", 0))
    in_time = str(properties.get("wf_xunit_string") or "s").lower() in ("s", "sec", "seconds")
    kinds: dict[str, Kind] = {"M": "stamp", "O": "text", "U": "text", "c": "text"}
    return _Channel(
        channel.group_name,
        channel.name,
        str(properties.get("unit_string") or properties.get("NI_UnitDescription") or ""),
        kinds.get(channel.dtype.kind, "number"),
        len(channel),
        step if in_time and 0 < step < np.inf else None,
        start if isinstance(start, np.datetime64) and start > _UNSET_BEFORE else None,
        float(properties.get("wf_start_offset", 0)),
    )


def _pick_groups(groups: dict[str, list[_Channel]], wanted: str | None, notes: Notes) -> list[str]:
    names = list(groups)
    if wanted is not None:
        return [names[choose("group", names, wanted)]]
    # SignalExpress adds thinned copies of its data, for drawing.
    full = [name for name in names if "Decimated Data" not in name] or names
    kept = [name for name in full if max(each.length for each in groups[name]) > 1] or full
    channels = [channel for name in kept for channel in groups[name]]
    apart = len({each.name for each in channels}) == len(channels)
    if len(kept) > 1 and not (apart and all(each.step for each in channels)):
        raise InputError(f"the file has several groups; give --sheet, from {numbered(names)}")
    if left := [name for name in names if name not in kept]:
        notes.add(f"left out the groups {', '.join(map(repr, left))}; read one with --sheet")
    return kept


class _Cursor:
    """Hands out a channel's values in order, holding one of the file's own chunks at a time."""

    def __init__(self, tdms: Any, channel: _Channel) -> None:
        self._chunks = tdms[channel.group][channel.name].data_chunks()
        self._kind = channel.kind
        self._held: Any = ()

    def take(self, count: int) -> Cells:
        parts = []
        while count:
            if not len(self._held):
                if (chunk := next(self._chunks, None)) is None:
                    break
                self._held = chunk[:]
            parts.append(self._held[:count])
            self._held, count = self._held[count:], count - len(parts[-1])
        if self._kind == "number":
            return np.concatenate([*parts, np.full(count, np.nan)], dtype=float)
        zone = "Z" if self._kind == "stamp" else ""
        return [f"{value}{zone}" for part in parts for value in part] + [""] * count


def _by_row(path: Path, channels: Sequence[_Channel]) -> Iterator[Block]:
    rows, size = max(each.length for each in channels), BLOCK_CELLS // len(channels)
    with _opened(path) as tdms:
        cursors = [_Cursor(tdms, channel) for channel in channels]
        for done in range(0, rows, size):
            lines = np.arange(done, min(done + size, rows)) + 1
            yield Block(lines, [cursor.take(len(lines)) for cursor in cursors])


def _by_time(path: Path, channels: Sequence[_Channel], starts: list[float]) -> Iterator[Block]:
    """Waveforms on one time axis. A channel is invalid on the rows where only others have data."""
    steps = np.array([each.step for each in channels], dtype=float)
    lengths = np.array([each.length for each in channels])
    done, rows = np.zeros_like(lengths), 0
    size = max(BLOCK_CELLS // len(channels) // len(set(zip(starts, steps, strict=True))), 2)
    with _opened(path) as tdms:
        cursors = [_Cursor(tdms, channel) for channel in channels]
        while (done < lengths).any():
            until = (starts + (done + size - 0.5) * steps)[done < lengths].min()
            ends = np.clip(np.ceil((until - starts) / steps), done, lengths).astype(int)
            series = [
                (start + np.arange(first, end) * step, np.asarray(cursor.take(end - first)))
                for cursor, start, step, first, end in zip(
                    cursors, starts, steps, done, ends, strict=True
                )
            ]
            cells = interleave(series)
            yield Block(np.arange(len(cells[0])) + rows + 1, cells)
            done, rows = ends, rows + len(cells[0])


def _waveforms(path: Path, channels: list[_Channel], columns: list[Column]) -> Grid:
    first = min((each.start for each in channels if each.start is not None), default=None)
    starts: list[float] = []
    for channel in channels:
        late = 0 if channel.start is None else (channel.start - first) / np.timedelta64(1, "s")
        start = float(late) + channel.offset
        # Channels that are scanned one after another still belong on one row.
        near = (each for each in starts if abs(each - start) < (channel.step or 0) / 2)
        starts.append(next(near, start))
    time = Column(0, "waveform time", "waveform time", "s")
    return Grid(
        [time, *(replace(column, index=column.index + 1) for column in columns)],
        lambda: _by_time(path, channels, starts),
        time,
        None if first is None else datetime.fromisoformat(str(first)).replace(tzinfo=UTC),
    )


def read_tdms(path: Path, options: TableOptions, notes: Notes) -> Grid:
    with _opened(path) as tdms:
        if tdms.file_status.incomplete_final_segment:
            notes.add("the file was not closed properly; read the data that it does hold")
        groups = {
            group.name: filled
            for group in tdms.groups()
            if (filled := [_describe(channel) for channel in group.channels() if len(channel)])
        }
    if not groups:
        raise InputError("the file has no channel with data")
    channels = [
        each for name in _pick_groups(groups, options.sheet, notes) for each in groups[name]
    ]
    check_size(max(each.length for each in channels), len(channels))
    columns = make_columns([each.name for each in channels], [each.unit for each in channels])
    columns = [replace(c, kind=each.kind) for c, each in zip(columns, channels, strict=True)]
    if texts := [column for column in columns if column.kind == "text"]:
        head = next(_by_row(path, channels)).take(slice(100))
        cells = zip(*(head.text(column.index) for column in columns), strict=True)
        sample = [(0, list(row)) for row in cells]
        for column in describe_columns(texts, sample, "", options.decimal, notes):
            columns[column.index] = column
    has_times = options.time or any(c.kind == "stamp" or time_rank(c) == 2 for c in columns)
    timed = [place for place, each in enumerate(channels) if each.step and each.kind == "number"]
    if has_times or not timed:
        return Grid(columns, lambda: _by_row(path, channels))
    if len(timed) < len(channels):
        left = ", ".join(each.name for place, each in enumerate(channels) if place not in timed)
        notes.add(f"left out channels that have no timing: {left}")
    kept = [replace(columns[place], index=index) for index, place in enumerate(timed)]
    return _waveforms(path, [channels[place] for place in timed], kept)
