"""Stores a run that comes from a file: all of it or nothing."""

import numpy as np
from numpy.typing import NDArray

from rigctl.store.batch import apply
from rigctl.store.database import Database
from rigctl.store.packer import Packer
from rigctl.store.records import Ending, Event, Piece, Point
from rigctl.store.spool import Spool

_BATCH_SIZE = 500_000  # in samples
_OBJECT_SIZE = 50  # about the memory of a piece or an event, in samples


class Importer:
    """Made by `Store.importing`.

    Everything is packed into a scratch file first, so that the database, which a live rig may be
    using, is locked only for the final copy.
    """

    def __init__(self, packer: Packer, scratch: Spool) -> None:
        self.run_id = packer.run_id
        self._packer = packer
        self._scratch = scratch
        self._pieces: list[Piece] = []
        self._waiting = 0
        self._ending = Ending("completed", "imported", 0.0)

    def add_block(
        self,
        names: tuple[str, ...],
        times: NDArray[np.float64],
        values: NDArray[np.float64],
        quality: NDArray[np.uint8],
    ) -> None:
        self._pieces.append((names, times, values, quality))
        self._grow(len(times) * len(names))

    def add_event(self, event: Event) -> None:
        self._packer.add_event(event)
        self._grow(0)

    def add_point(self, point: Point) -> None:
        self._packer.add_point(point)
        self._grow(_OBJECT_SIZE * len(point.reduced.values))

    def finish(self, ending: Ending) -> None:
        """Optional: the run is otherwise `completed`, at the time of its last sample."""
        self._ending = ending

    def commit(self, database: Database) -> None:
        self._packer.add_samples(self._pieces)
        self._packer.finish(self._ending)
        last = self._packer.take()
        assert last, "a batch with an ending is never empty"
        with database.transaction() as connection:
            while batches := self._scratch.oldest():
                apply(connection, batches)
                self._scratch.discard(batches[-1].number)
            apply(connection, [last])

    def _grow(self, samples: int) -> None:
        self._waiting += samples + _OBJECT_SIZE
        if self._waiting > _BATCH_SIZE:
            self._packer.add_samples(self._pieces)
            self._pieces, self._waiting = [], 0
            if batch := self._packer.take(tails=False):
                self._scratch.put(batch)
