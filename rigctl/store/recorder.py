"""Records one run without ever making the event loop wait."""

import threading
import time
from collections import deque
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from rigctl.errors import RigctlError
from rigctl.store.outbox import Outbox
from rigctl.store.packer import Packer
from rigctl.store.records import Ending, Event, Piece, Point

INTERVAL = 0.4  # seconds; with the outbox's patience, under the second that a kill may lose
HEARTBEAT = 5.0
_BEHIND_SAMPLES = 2_000_000  # a batch of this many is written within the outbox's patience
_MAX_SAMPLES = 50_000_000  # give up when this many are, rather than exhaust the memory


class Recorder:
    """Made by `Store.record` and `Store.reopen`. Its thread runs on wall-clock time."""

    def __init__(self, packer: Packer, outbox: Outbox, points: Iterable[int] = ()) -> None:
        self.run_id = packer.run_id
        self._packer = packer
        self._outbox = outbox
        self._points = set(points)
        self._pieces: deque[Piece] = deque()
        self._events: deque[Event] = deque()
        self._waiting = 0  # samples
        self._accepting = True
        self._failure: str | None = None
        self._finished = False
        self._last_sent = time.monotonic()
        self._writing = threading.Lock()
        self._wake = threading.Event()
        self._write()
        outbox.settle()
        self._thread = threading.Thread(target=self._work, name="rigctl-recorder", daemon=True)
        self._thread.start()

    @property
    def failure(self) -> str | None:
        """Why data can no longer be kept. The run should then end."""
        return self._failure or self._outbox.failure

    @property
    def spool_depth(self) -> int:
        """How many batches wait on this computer's disk for the database."""
        return self._outbox.spool.depth

    @property
    def done(self) -> bool:
        """The run has ended and all of it is in the database, or the store has been closed."""
        return self._finished and self._outbox.done

    def add_block(
        self,
        names: tuple[str, ...],
        times: NDArray[np.float64],
        values: NDArray[np.float64],
        quality: NDArray[np.uint8],
    ) -> None:
        """Never blocks. The arrays are kept, not copied."""
        if self._accepting:
            self._pieces.append((names, times, values, quality))
            self._waiting += len(times) * len(names)
            if self._waiting > _MAX_SAMPLES:
                self._fail("samples arrive faster than the disk can take them")

    @property
    def behind(self) -> bool:
        """So many samples are waiting that they should be written now, by `catch_up`."""
        return self._waiting > _BEHIND_SAMPLES

    def catch_up(self) -> None:
        """Returns once what was waiting is on a disk."""
        with self._writing:
            if not self._finished:
                self._write()

    def add_event(self, event: Event) -> None:
        """Never blocks."""
        if not self._finished:
            self._events.append(event)

    def add_point(self, point: Point) -> None:
        """Returns once the point and all before it are on disk, and raises if they cannot be."""
        with self._writing:
            if self._finished:
                raise RigctlError(f"run {self.run_id} has ended")
            if point.index in self._points:
                raise RigctlError(f"run {self.run_id} already has a point {point.index}")
            self._points.add(point.index)
            self._packer.add_point(point)
            if not self._write():
                raise RigctlError(f"point {point.index} was not stored: {self.failure}")
        self._outbox.settle()

    def finish(self, ending: Ending) -> None:
        """Returns once everything is on disk. If it cannot be, `failure` says why."""
        self._stop(ending)

    def close(self) -> None:
        """Stops delivering. A run that has not been finished will show as interrupted."""
        self._stop(None)
        self._outbox.close()

    def _stop(self, ending: Ending | None) -> None:
        with self._writing:
            if self._finished:
                return
            self._finished, self._accepting = True, False
            self._gather()
            self._packer.finish(ending)
            self._outbox.send(self._packer.take())
        self._wake.set()
        self._thread.join()
        self._outbox.settle()

    def _fail(self, message: str) -> None:
        self._accepting = False
        self._failure = self.failure or message

    def _work(self) -> None:
        due = time.monotonic() + INTERVAL
        while not self._finished:
            self._wake.wait(due - time.monotonic())
            due = time.monotonic() + INTERVAL
            self.catch_up()

    def _gather(self) -> None:
        self._waiting = 0
        pieces, events = self._pieces, self._events
        try:
            for _ in range(len(events)):
                self._packer.add_event(events.popleft())
            self._packer.add_samples([pieces.popleft() for _ in range(len(pieces))])
        except Exception as error:  # the points and the ending must still be stored
            self._fail(f"cannot store the trace: {error}")

    def _write(self) -> bool:
        self._gather()
        quiet = time.monotonic() - self._last_sent > HEARTBEAT
        batch = self._packer.take(even_empty=quiet and not self.spool_depth and not self.failure)
        if batch:
            self._last_sent = time.monotonic()
        stored = self._outbox.send(batch)
        if self._outbox.overflowing:
            self._accepting = False
        return stored
