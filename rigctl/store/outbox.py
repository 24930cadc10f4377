"""Gets batches to the database exactly once, by way of the spool when it does not answer."""

import logging
import sqlite3
import threading
import time
from collections import deque

from sqlalchemy.exc import DataError, IntegrityError

from rigctl.store.batch import Batch, apply
from rigctl.store.database import Database, is_disk_full
from rigctl.store.spool import Spool

SPOOL_LIMIT = 4_000_000_000  # bytes
PATIENCE = 0.35  # seconds that the database gets before a batch is spooled
SLOW = 3.0  # seconds after which a database that has not answered counts as hung
RETRY = 0.5

_log = logging.getLogger(__name__)


class Outbox:
    """Only the thread in here talks to the database, so only it can hang."""

    def __init__(self, database: Database, spool: Spool) -> None:
        self.failure: str | None = None
        self.overflowing = False  # there is no room for more of the raw trace
        self.spool = spool
        self._database = database
        self._changed = threading.Condition()
        self._memory: deque[Batch] = deque()  # newer than everything in the spool
        self._refused = False  # the last attempt failed
        self._busy_since: float | None = None
        self._ended = False  # a batch with the run's ending has been sent
        self._closed = False
        self._thread = threading.Thread(target=self._deliver, name="rigctl-outbox", daemon=True)
        self._thread.start()

    def send(self, batch: Batch | None) -> bool:
        """Whether this batch and all before it are now on a disk."""
        with self._changed:
            if batch:
                self._memory.append(batch)
                self._ended = batch.ending is not None
                self._changed.notify_all()
            self._changed.wait_for(
                lambda: not self._memory or self._refused or self.spool.depth, PATIENCE
            )
            try:
                while self._memory:
                    self.spool.put(self._memory[0])
                    self._memory.popleft()
            except (sqlite3.Error, OSError) as error:
                # The database may only be slow, in which case no harm is done.
                if self._settle():
                    return True
                self._overflow(f"cannot write to the spool {self.spool.path}: {error}")
            if self.spool.size > SPOOL_LIMIT:
                self._overflow(
                    f"the spool is full: {self.spool.size / 1e6:.0f} MB are waiting in "
                    f"{self.spool.path} for the database {self._database.name}"
                )
            return not self._memory

    def settle(self) -> None:
        """Lets a database that is only slow catch up, so that a query sees what was sent."""
        with self._changed:
            self._settle()

    @property
    def done(self) -> bool:
        return self._closed

    def close(self) -> None:
        """Leaves what has not been delivered in the spool, for the next start."""
        with self._changed:
            left = not self._closed and self.spool.depth
            if not self._closed:
                self._closed = True
                self.spool.close(remove=self._ended and not self._waiting())
                self._changed.notify_all()
            idle = self._busy_since is None
        if left:
            _log.warning(
                "part of the run waits in %s; `rigctl runs` on this computer, with the same --db, "
                "delivers it once the database takes data again",
                self.spool.path,
            )
        if idle and threading.current_thread() is not self._thread:
            self._thread.join()

    def _waiting(self) -> bool:
        return bool(self._memory or self.spool.depth)

    def _settle(self) -> bool:
        remaining = SLOW - (time.monotonic() - self._busy_since if self._busy_since else 0)
        self._changed.wait_for(lambda: not self._waiting() or self._refused, remaining)
        return not self._waiting()

    def _overflow(self, message: str) -> None:
        self.overflowing = True
        self.failure = self.failure or message

    def _deliver(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._closed or self._waiting())
                if self._closed:
                    return
            try:
                self._deliver_oldest()
            except Exception as error:  # whatever it is, the data stays and is tried again
                self._note(error)

    def _deliver_oldest(self) -> None:
        with self._changed:
            if self._closed:
                return
            batches = self.spool.oldest() or list(self._memory)
            self._busy_since = time.monotonic()
        with self._database.transaction() as connection:
            apply(connection, batches)
        if self._refused:
            _log.warning("the database %s takes data again", self._database.name)
        with self._changed:
            self._busy_since, self._refused = None, False
            if self._closed:
                return
            while self._memory and self._memory[0].number <= batches[-1].number:
                self._memory.popleft()
            self.spool.discard(batches[-1].number)
            if self._ended and not self._waiting():
                self.close()
            self._changed.notify_all()

    def _note(self, error: Exception) -> None:
        name, cause = self._database.name, self._database.explain(error)
        if not (self._refused or self._closed):
            _log.warning("cannot write to the database %s (%s); spooling the data", name, cause)
        with self._changed:
            if is_disk_full(error):
                self.failure = self.failure or (
                    f"the disk of the database {name} is full ({cause}); free some space"
                )
            elif isinstance(error, IntegrityError | DataError):
                self.failure = self.failure or f"the database {name} refuses the data: {cause}"
            self._busy_since, self._refused = None, True
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._closed, RETRY)
