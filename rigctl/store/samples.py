"""Reads the raw trace. Each query is short, so a slow reader holds up no writer."""

import heapq
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sqlalchemy as sa

from rigctl.store import codec, outline, schema
from rigctl.store.database import Database
from rigctl.store.packer import FINE_ROWS
from rigctl.store.records import Samples, Trace

_RAW_ROWS = 400_000  # a longer trace is drawn from the blocks' outlines
_FINE_ROWS = 25_000_000
_blocks, _columns, _tails = schema.blocks.c, schema.block_columns.c, schema.tails.c


@dataclass(frozen=True)
class _Stream:
    """A stream's blocks and tail in a span of time, as they were at one moment."""

    id: int
    names: tuple[str, ...]
    blocks: Sequence[Any]  # first_row, row_count, start_time, end_time
    tail: Samples


def _streams(
    database: Database, run_id: str, channels: Collection[str] | None, start: float, end: float
) -> list[_Stream]:
    """The streams that have any of `channels`, earliest first."""
    found = []
    with database.reading() as connection:
        query = schema.streams.select().where(schema.streams.c.run_id == run_id)
        for stream in connection.execute(query).all():
            if channels is None or any(name in channels for name in stream.names):
                found.append(_look_up(connection, stream.id, tuple(stream.names), start, end))
    found = [stream for stream in found if stream.blocks or len(stream.tail.times)]
    return sorted(found, key=lambda s: (s.blocks[0][2] if s.blocks else s.tail.times[0], s.names))


def _look_up(
    connection: sa.Connection, stream_id: int, names: tuple[str, ...], start: float, end: float
) -> _Stream:
    def within(table: Any, *columns: Any) -> Sequence[Any]:
        query = sa.select(table.first_row, *columns).order_by(table.first_row)
        query = query.where(table.stream_id == stream_id)
        return connection.execute(
            query.where(table.end_time >= start, table.start_time <= end)
        ).all()

    # Tails first: rows that move into a block meanwhile are then seen twice rather than never.
    tails = within(_tails, _tails.data)
    blocks = within(_blocks, _blocks.row_count, _blocks.start_time, _blocks.end_time)
    sealed = blocks[-1].first_row + blocks[-1].row_count if blocks else 0
    width = 8 + 9 * len(names)
    data = b"".join(data[max(0, sealed - first) * width :] for first, data in tails)
    return _Stream(stream_id, names, blocks, codec.unpack_tail(names, data))


def read_samples(
    database: Database, run_id: str, channels: Collection[str] | None, start: float, end: float
) -> list[Iterator[Samples]]:
    """An iterator for each stream, which holds one block at a time."""
    return [
        _read_stream(database, stream, channels, start, end)
        for stream in _streams(database, run_id, channels, start, end)
    ]


def by_time(streams: list[Iterator[Samples]]) -> Iterator[Samples]:
    return heapq.merge(*streams, key=lambda samples: float(samples.times[0]))


def _read_stream(
    database: Database, stream: _Stream, channels: Collection[str] | None, start: float, end: float
) -> Iterator[Samples]:
    positions = [i for i, name in enumerate(stream.names) if channels is None or name in channels]
    names = tuple(stream.names[position] for position in positions)

    def pieces() -> Iterator[Samples]:
        for block in stream.blocks:
            times = sa.select(_blocks.times).where(
                _blocks.stream_id == stream.id, _blocks.first_row == block.first_row
            )
            data = sa.select(_columns.data).where(
                _columns.stream_id == stream.id,
                _columns.position.in_(positions),
                _columns.first_row == block.first_row,
            )
            with database.reading() as connection:
                packed_times = connection.scalars(times).one()
                packed = connection.scalars(data.order_by(_columns.position)).all()
            values, quality = zip(*map(codec.unpack_column, packed), strict=True)
            yield Samples(
                names, codec.unpack_times(packed_times), np.array(values).T, np.array(quality).T
            )
        tail = stream.tail
        yield Samples(names, tail.times, tail.values[:, positions], tail.quality[:, positions])

    for samples in pieces():
        inside = (samples.times >= start) & (samples.times <= end)
        if inside.any():
            yield samples if inside.all() else samples.rows(inside)


def read_trace(
    database: Database, run_id: str, channel: str, start: float, end: float, max_points: int
) -> Trace:
    parts = [Trace(np.empty(0), np.empty(0))]
    for stream in _streams(database, run_id, [channel], start, end):
        part = _stream_trace(database, stream, stream.names.index(channel), max_points)
        if len(parts) > 1 and part.times[0] > (last := parts[-1].times[-1]):  # it was resumed
            parts.append(Trace(np.array([(last + part.times[0]) / 2]), np.array([np.nan])))
        parts.append(part)
    times, values = _joined(parts)
    rows = np.flatnonzero((times >= start) & (times <= end))
    rows = rows[np.argsort(times[rows], kind="stable")]
    return outline.thin(Trace(times[rows], values[rows]), max_points)


def _joined(parts: Sequence[Trace]) -> Trace:
    times, values = zip(*parts, strict=True)
    return Trace(np.concatenate(times), np.concatenate(values))


def _stream_trace(database: Database, stream: _Stream, position: int, max_points: int) -> Trace:
    tail, blocks = stream.tail, stream.blocks
    latest = Trace(tail.times, outline.usable(tail.values[:, position], tail.quality[:, position]))
    extents = np.array([tuple(block)[1:] for block in blocks]).reshape(-1, 3)
    rows = extents[:, 0].sum()

    def fetch(table: Any, column: Any, *conditions: Any) -> Sequence[bytes]:
        if not blocks:
            return []
        query = sa.select(column).where(
            table.stream_id == stream.id,
            table.first_row.between(blocks[0].first_row, blocks[-1].first_row),
            *conditions,
        )
        with database.reading() as connection:
            return connection.scalars(query.order_by(table.first_row)).all()

    if rows <= min(_RAW_ROWS, FINE_ROWS * max_points / 2) or rows <= max_points:
        times = map(codec.unpack_times, fetch(_blocks, _blocks.times))
        data = map(
            codec.unpack_column, fetch(_columns, _columns.data, _columns.position == position)
        )
        parts = [Trace(t, outline.usable(*column)) for t, column in zip(times, data, strict=True)]
        trace = _joined([*parts, latest])
        return outline.with_gaps(trace, outline.find_gaps(trace.times))

    level = _columns.fine if rows <= _FINE_ROWS else _columns.coarse
    older = codec.unpack_outline(b"".join(fetch(_columns, level, _columns.position == position)))
    if len(latest.times):
        extents = np.vstack([extents, [len(latest.times), latest.times[0], latest.times[-1]]])
    trace = _joined([older, outline.with_gaps(latest, outline.find_gaps(latest.times))])
    # An outline knows of the gaps inside its block, but not of those between blocks.
    counts, starts, ends = extents.T
    usual = (ends - starts) / np.maximum(counts - 1, 1)
    broken = starts[1:] - ends[:-1] > outline.GAP_RATIO * np.maximum(usual[1:], usual[:-1])
    after = np.searchsorted(trace.times, starts[1:][broken])
    return outline.with_gaps(trace, after[(after > 0) & (after < len(trace.times))])
