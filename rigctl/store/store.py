"""The run database."""

import hashlib
import math
import tempfile
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

import sqlalchemy as sa

from rigctl.errors import InputError, unknown
from rigctl.state import state_folder
from rigctl.store import rows, samples, schema
from rigctl.store.batch import add_writer
from rigctl.store.database import Database
from rigctl.store.importer import Importer
from rigctl.store.migrate import migrate
from rigctl.store.outbox import Outbox
from rigctl.store.packer import Packer
from rigctl.store.recorder import Recorder
from rigctl.store.records import Event, Point, Revision, Run, RunHeader, Samples, Trace
from rigctl.store.recovery import recover
from rigctl.store.spool import Spool

_runs, _points = schema.runs.c, schema.points.c
_POINT_COUNT = sa.select(sa.func.count()).where(_points.run_id == _runs.id, _points.revision == 0)
_RUNS = sa.select(schema.runs, _POINT_COUNT.scalar_subquery().label("points"))


class Store:
    """Runs in SQLite or PostgreSQL. Any thread may use it, and every method may block.

    Wherever a method takes a run, it takes its id, a unique start or end of the id, or "last".
    With `create=False`, a database that does not exist is a NoDatabaseError.
    """

    def __init__(self, url: str = "sqlite:///rigctl.db", *, create: bool = True) -> None:
        self._database = database = Database(url, create=create)
        self._recorders: list[Recorder] = []
        try:
            with database.explained("open", InputError):
                migrate(database, create=create)
                with database.engine.connect() as connection:
                    identity = connection.scalar(sa.select(schema.identity.c.id))
                # With the path, so that a copy of a SQLite file cannot take the original's spool.
                name = hashlib.sha256(f"{identity} {database.path}".encode()).hexdigest()[:16]
                self._spools = state_folder("spool") / name
            recover(database, self._spools)
        except BaseException:
            database.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        while self._recorders:
            self._recorders.pop().close()
        self._database.close()

    def record(self, header: RunHeader) -> Recorder:
        """Starts a run, even if the database has gone down since it was opened."""
        packer = Packer.starting(header)
        return self._start(packer, self._claim(self._spools, packer))

    def reopen(self, run: str) -> Recorder:
        """Goes on recording a run that has stopped. New times should follow its `duration`."""
        recover(self._database, self._spools)
        packer = Packer(self._resolve(run))
        points = [point.index for point in self.points(packer.run_id, revision=0)]
        spool = self._claim(self._spools, packer)
        try:
            with self._writing() as connection:
                claim = schema.runs.update().values(
                    writer_id=packer.writer_id, **rows.ending_row(None)
                )
                claim = claim.where(_runs.id == packer.run_id, _runs.outcome != "running")
                if not connection.execute(claim).rowcount:
                    raise InputError(f"run {packer.run_id} is still running")
                add_writer(connection, packer.run_id, packer.writer_id)
        except BaseException:
            spool.close(remove=True)
            raise
        return self._start(packer, spool, points)

    @contextmanager
    def importing(self, header: RunHeader) -> Iterator[Importer]:
        """Stores a whole run when the block ends, or nothing if it raises."""
        packer = Packer.starting(header)
        with (
            tempfile.TemporaryDirectory(prefix="rigctl-") as folder,
            closing(self._claim(Path(folder), packer)) as scratch,
        ):
            importer = Importer(packer, scratch)
            yield importer
            with self._database.explained("write to"):
                importer.commit(self._database)

    def add_revision(
        self,
        run: str,
        points: Iterable[Point],
        *,
        rig_file: str,
        note: str = "",
        provenance: Mapping[str, Any] | None = None,
    ) -> int:
        """Stores points that have been reduced again, beside the earlier ones."""
        run_id = self._resolve(run)
        number = len(self.revisions(run_id)) + 1
        made = [rows.point_rows(run_id, number, point) for point in points]
        about = rows.plain({"note": note, "rig_file": rig_file, "provenance": provenance or {}})
        with self._writing() as connection:
            key = {"run_id": run_id, "revision": number, "created": datetime.now(UTC)}
            connection.execute(schema.revisions.insert(), {**key, **about})
            for row, results in made:
                connection.execute(schema.points.insert(), row)
                if results:
                    connection.execute(schema.results.insert(), results)
        return number

    def runs(self) -> list[Run]:
        """Every run, in the order stored."""
        recover(self._database, self._spools)
        return [rows.read_run(row) for row in self._all(_RUNS.order_by(_runs.created, _runs.id))]

    def run(self, run: str) -> Run:
        return rows.read_run(self._all(_RUNS.where(_runs.id == self._resolve(run)))[0])

    def revisions(self, run: str) -> list[Revision]:
        """The later reductions of a run, from 1."""
        found = self._of_run(schema.revisions, self._resolve(run), "revision")
        fields = ("revision", "created", "note", "rig_file", "provenance")
        return [Revision(*(row[field] for field in fields)) for row in found]

    def points(self, run: str, revision: int | None = None) -> list[Point]:
        """The points as of a revision: by default the latest, and 0 for those first recorded."""
        run_id = self._resolve(run)
        latest = len(self.revisions(run_id))
        revision = latest if revision is None else revision
        if not 0 <= revision <= latest:
            raise InputError(f"run {run_id} has no revision {revision}; its latest is {latest}")
        found = self._of_run(schema.points, run_id, "revision")
        chosen = {row["point"]: row for row in found if row["revision"] <= revision}
        results = defaultdict(list)
        for row in self._of_run(schema.results, run_id):
            results[row["revision"], row["point"]].append(row)
        return [
            rows.read_point(row, results[row["revision"], index])
            for index, row in sorted(chosen.items())
        ]

    def events(self, run: str) -> list[Event]:
        found = self._of_run(schema.events, self._resolve(run), "time", "id")
        return [Event(e["time"], e["kind"], e["message"], e["who"], e["data"]) for e in found]

    def samples(
        self,
        run: str,
        channels: Collection[str] | None = None,
        start: float | None = None,
        end: float | None = None,
    ) -> Iterator[Samples]:
        """The raw trace, a block at a time, in the order of each block's first sample."""
        run_id = self._with_channels(run, channels or ())
        span = _span(start, end)
        return samples.by_time(samples.read_samples(self._database, run_id, channels, *span))

    def trace(
        self,
        run: str,
        channel: str,
        start: float | None = None,
        end: float | None = None,
        max_points: int = 2000,
    ) -> Trace:
        """One channel, thinned for plotting. Every value is a real sample; peaks and gaps stay."""
        if max_points < 5:
            raise InputError("a trace needs max_points of at least 5")
        run_id = self._with_channels(run, [channel])
        return samples.read_trace(self._database, run_id, channel, *_span(start, end), max_points)

    def _claim(self, folder: Path, packer: Packer) -> Spool:
        with self._database.explained("make a spool for"):
            spool = Spool.claim(folder, packer.writer_id)
        assert spool, "nothing else knows a new writer's id"
        return spool

    def _start(self, packer: Packer, spool: Spool, points: Iterable[int] = ()) -> Recorder:
        recorder = Recorder(packer, Outbox(self._database, spool), points)
        self._recorders = [*(each for each in self._recorders if not each.done), recorder]
        return recorder

    @contextmanager
    def _writing(self) -> Iterator[sa.Connection]:
        with self._database.explained("write to"), self._database.transaction() as connection:
            yield connection

    def _all(self, query: Any) -> list[Mapping[Any, Any]]:
        with self._database.reading() as connection:
            return list(connection.execute(query).mappings())

    def _of_run(self, table: sa.Table, run_id: str, *order: str) -> list[Mapping[Any, Any]]:
        return self._all(table.select().where(table.c.run_id == run_id).order_by(*order))

    def _resolve(self, run: str) -> str:
        run = str(rows.plain(run))
        if self._all(sa.select(_runs.id).where(_runs.id == run)):
            return run
        ids = [str(row["id"]) for row in self._all(sa.select(_runs.id).order_by(_runs.created))]
        if not ids:
            raise InputError(f"there are no runs in {self._database.name}")
        if run == "last":
            return ids[-1]
        matches = [each for each in ids if run and (each.startswith(run) or each.endswith(run))]
        if not matches:
            raise InputError(f"there is no run '{run}'; `rigctl runs` lists them")
        if len(matches) > 1:
            some = ", ".join(matches[-3:])
            raise InputError(
                f"'{run}' matches {len(matches)} runs, such as {some}; give more of it"
            )
        return matches[0]

    def _with_channels(self, run: str, channels: Collection[str]) -> str:
        found = self.run(run)
        known = [channel.name for channel in found.header.channels]
        if not set(channels) <= set(known):
            known += [
                name for row in self._of_run(schema.streams, found.id) for name in row["names"]
            ]
        for channel in channels:
            if channel not in known:
                raise InputError(unknown("channel", channel, known))
        return found.id


def _span(start: float | None, end: float | None) -> tuple[float, float]:
    return -math.inf if start is None else float(start), math.inf if end is None else float(end)
