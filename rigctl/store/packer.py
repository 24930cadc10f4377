"""Gathers what a run records into batches.

New samples are stored at once as a small plain *tail*. When a stream has enough of them they are
stored again as one compressed *block*, and the tails are deleted in the same transaction.
"""

import secrets
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rigctl.store import codec, outline, rows, schema
from rigctl.store.batch import Batch
from rigctl.store.records import Ending, Event, Piece, Point, RunHeader, Samples, Trace

BLOCK_ROWS = 16_384
BLOCK_SAMPLES = 2**21  # so that a very wide stream has shorter blocks
MAX_TAILS = 1_500  # ten minutes' worth
FINE_ROWS = 128  # rows summed up by each group of a block's fine outline


@dataclass
class _Stream:
    id: int
    sealed: int = 0  # rows in blocks
    tailed: int = 0  # rows in blocks or tails
    count: int = 0  # all rows
    unsealed: list[Samples] = field(default_factory=list)


class Packer:
    """Not thread-safe, and does no I/O."""

    def __init__(self, run_id: str) -> None:
        self.run_id = run_id
        self.writer_id = uuid.uuid4().hex
        self._batch = Batch(run_id, self.writer_id, 1)
        self._streams: dict[tuple[str, ...], _Stream] = {}

    @classmethod
    def starting(cls, header: RunHeader) -> "Packer":
        packer = cls(f"{schema.as_utc(header.started):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}")
        packer._batch.add(schema.runs, rows.run_row(packer.run_id, packer.writer_id, header))
        return packer

    def add_samples(self, pieces: Sequence[Piece]) -> None:
        by_stream: dict[tuple[str, ...], list[Piece]] = {}
        for piece in pieces:
            by_stream.setdefault(piece[0], []).append(piece)
        for group in by_stream.values():
            samples = Samples.join(group)
            if samples.values.size:
                self._extend(samples)

    def add_event(self, event: Event) -> None:
        row = rows.event_row(self.run_id, event)
        self._batch.add(schema.events, row)
        self._reach(row["time"])

    def add_point(self, point: Point) -> None:
        row, results = rows.point_rows(self.run_id, 0, point)
        self._batch.add(schema.points, row)
        self._batch.add(schema.results, *results)
        self._reach(point.end)

    def finish(self, ending: Ending | None) -> None:
        for stream in self._streams.values():
            self._seal(stream, everything=True)
        if ending:
            self._batch.ending = rows.ending_row(ending)
            self._reach(ending.time)

    def take(self, *, tails: bool = True, even_empty: bool = False) -> Batch | None:
        """What has been added since the last batch."""
        for stream in self._streams.values():
            if tails and stream.tailed < stream.count:
                self._add_tail(stream)
        batch = self._batch
        if not (batch.rows or batch.ending or batch.samples or even_empty):
            return None
        self._batch = Batch(self.run_id, self.writer_id, batch.number + 1)
        return batch

    def _reach(self, time: float) -> None:
        self._batch.time = max(self._batch.time, float(time))

    def _extend(self, samples: Samples) -> None:
        stream = self._streams.get(samples.names)
        if stream is None:
            stream = self._streams[samples.names] = _Stream(secrets.randbits(63))
            row = {"id": stream.id, "run_id": self.run_id, "names": rows.plain(samples.names)}
            self._batch.add(schema.streams, row)
        stream.unsealed.append(samples)
        stream.count += len(samples.times)
        self._batch.samples += samples.values.size
        self._reach(samples.times.max())
        self._seal(stream, everything=len(stream.unsealed) >= MAX_TAILS)

    def _add_tail(self, stream: _Stream) -> None:
        wanted = stream.count - stream.tailed
        latest = stream.unsealed[-1]
        source = latest if len(latest.times) >= wanted else Samples.join(stream.unsealed)
        samples = source.rows(slice(-wanted, None))
        extent = _extent(stream.id, stream.tailed, samples)
        self._batch.add(schema.tails, {**extent, "data": codec.pack_tail(samples)})
        stream.tailed = stream.count

    def _seal(self, stream: _Stream, *, everything: bool) -> None:
        if not stream.unsealed:
            return
        size = max(1, min(BLOCK_ROWS, BLOCK_SAMPLES // len(stream.unsealed[0].names)))
        waiting = stream.count - stream.sealed
        taken = waiting if everything else waiting - waiting % size
        if not taken:
            return
        samples = Samples.join(stream.unsealed)
        for first in range(0, taken, size):
            self._add_block(
                stream.id, stream.sealed + first, samples.rows(slice(first, first + size))
            )
        stream.unsealed = (
            [Samples.join([samples.rows(slice(taken, None))])] if taken < waiting else []
        )
        stream.sealed += taken
        stream.tailed = max(stream.tailed, stream.sealed)
        self._batch.sealed[str(stream.id)] = stream.sealed

    def _add_block(self, stream_id: int, first_row: int, samples: Samples) -> None:
        times = samples.times
        extent = _extent(stream_id, first_row, samples)
        self._batch.add(schema.blocks, {**extent, "times": codec.pack_times(times)})
        gaps = outline.find_gaps(times)
        columns = zip(samples.values.T.copy(), samples.quality.T.copy(), strict=True)
        for position, (values, quality) in enumerate(columns):
            trace = outline.with_gaps(Trace(times, outline.usable(values, quality)), gaps)
            fine = outline.extremes(trace, np.arange(0, len(trace.times), FINE_ROWS))
            row = {
                "stream_id": stream_id,
                "position": position,
                "first_row": first_row,
                "coarse": codec.pack_outline(outline.extremes(fine, np.zeros(1, np.intp))),
                "fine": codec.pack_outline(fine),
                "data": codec.pack_column(values, quality),
            }
            self._batch.add(schema.block_columns, row)


def _extent(stream_id: int, first_row: int, samples: Samples) -> rows.Row:
    return {
        "stream_id": stream_id,
        "first_row": first_row,
        "row_count": len(samples.times),
        "start_time": float(samples.times.min()),
        "end_time": float(samples.times.max()),
    }
