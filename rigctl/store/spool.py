"""Batches that wait on this computer's disk for the database."""

import sqlite3
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from rigctl.store.batch import Batch

SUFFIX = ".spool"
_READ_BYTES = 8_000_000


class Spool:
    """A small SQLite file of one writer's batches. Not thread-safe.

    The file exists, if only empty, for as long as its writer has unfinished business, and the
    writer holds a lock beside it. A file whose lock is free therefore tells of a dead process.
    """

    def __init__(self, path: Path, lock: FileLock) -> None:
        self.path = path
        self.depth = 0  # batches
        self.size = 0  # bytes
        self._lock = lock
        self._connection: sqlite3.Connection | None = None

    @classmethod
    def claim(cls, folder: Path, writer_id: str) -> "Spool | None":
        """The writer's spool, or None if a live process has it."""
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / f"{writer_id}.lock", thread_local=False)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            return None
        spool = cls(folder / f"{writer_id}{SUFFIX}", lock)
        try:
            spool.path.touch()
            if spool.path.stat().st_size:
                spool._open()
        except BaseException:
            spool.close()
            raise
        return spool

    def _open(self) -> sqlite3.Connection:
        if self._connection is None:
            connection = sqlite3.connect(self.path, isolation_level=None, check_same_thread=False)
            try:
                connection.execute("PRAGMA synchronous = FULL")
                connection.execute("PRAGMA journal_mode = TRUNCATE")
                connection.execute(
                    "CREATE TABLE IF NOT EXISTS batches (number INTEGER PRIMARY KEY, data BLOB)"
                )
                self.depth, self.size = connection.execute(_MEASURE, (2**62,)).fetchone()
            except BaseException:
                connection.close()
                raise
            self._connection = connection
        return self._connection

    def put(self, batch: Batch) -> None:
        data = batch.encode()
        self._open().execute("INSERT INTO batches VALUES (?, ?)", (batch.number, data))
        self.depth += 1
        self.size += len(data)

    def oldest(self) -> list[Batch]:
        """As many of the oldest batches as suit one transaction."""
        batches: list[Batch] = []
        if self.depth:
            size = 0
            cursor = self._open().execute("SELECT data FROM batches ORDER BY number LIMIT 500")
            while size < _READ_BYTES and (row := cursor.fetchone()):
                batches.append(Batch.decode(row[0]))
                size += len(row[0])
            cursor.close()
        return batches

    def discard(self, through: int) -> None:
        if self.depth:
            count, size = self._open().execute(_MEASURE, (through,)).fetchone()
            self._open().execute("DELETE FROM batches WHERE number <= ?", (through,))
            self.depth -= count
            self.size -= size

    def close(self, *, remove: bool = False) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None
        with suppress(OSError):  # a file left behind is only looked at once more
            if remove:
                self.path.unlink()
                Path(f"{self.path}-journal").unlink(missing_ok=True)
        self._lock.release()
        with suppress(OSError):
            if remove:
                Path(self._lock.lock_file).unlink()


_MEASURE = "SELECT count(*), coalesce(sum(length(data)), 0) FROM batches WHERE number <= ?"
