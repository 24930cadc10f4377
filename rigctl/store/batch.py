"""A batch is what one writer stores at one moment. Applying it twice has no further effect."""

import base64
import json
import socket
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from rigctl.store import schema
from rigctl.store.rows import Row, ending_row

_TABLES = schema.metadata.sorted_tables


@dataclass
class Batch:
    run_id: str
    writer_id: str
    number: int  # from 1, for each writer
    rows: dict[str, list[Row]] = field(default_factory=dict)  # to insert, by table
    sealed: dict[str, int] = field(default_factory=dict)  # stream: its rows now held in blocks
    samples: int = 0
    time: float = 0.0
    ending: Row | None = None

    def add(self, table: sa.Table, *rows: Row) -> None:
        if rows:
            self.rows.setdefault(table.name, []).extend(rows)

    def encode(self) -> bytes:
        return json.dumps(vars(self), default=_as_text).encode()

    @classmethod
    def decode(cls, data: bytes) -> "Batch":
        batch = cls(**json.loads(data))
        for table, rows in batch.rows.items():
            for column in schema.metadata.tables[table].columns:
                if isinstance(column.type, sa.LargeBinary):
                    for row in rows:
                        row[column.name] = base64.b64decode(row[column.name])
                elif isinstance(column.type, schema.UtcTime):
                    for row in rows:
                        row[column.name] = datetime.fromisoformat(row[column.name])
        return batch


def _as_text(value: bytes | datetime) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes) else value.isoformat()


def add_writer(connection: sa.Connection, run_id: str, writer_id: str) -> None:
    connection.execute(
        schema.writers.insert().values(
            id=writer_id,
            run_id=run_id,
            host=socket.gethostname(),
            heartbeat=sa.func.now(),
            applied=0,
        )
    )


_runs, _writers, _tails = schema.runs.c, schema.writers.c, schema.tails.c
_APPLIED = sa.select(_writers.applied).where(_writers.id == sa.bindparam("who")).with_for_update()
_ADVANCE = (
    schema.writers.update()
    .where(_writers.id == sa.bindparam("who"))
    .values(applied=sa.bindparam("number"), heartbeat=sa.func.now())
)
_DROP_TAILS = schema.tails.delete().where(
    _tails.stream_id == sa.bindparam("stream"), _tails.first_row < sa.bindparam("rows")
)
_TIME: sa.BindParameter[Any] = sa.bindparam("time", type_=sa.Double)
_GROW = (
    schema.runs.update()
    .where(_runs.id == sa.bindparam("run"))
    .values(
        samples=_runs.samples + sa.bindparam("added"),
        duration=sa.case((_runs.duration < _TIME, _TIME), else_=_runs.duration),
    )
)
_SET_STATE = schema.runs.update().where(
    _runs.id == sa.bindparam("run"), _runs.writer_id == sa.bindparam("who")
)


def apply(connection: sa.Connection, batches: Sequence[Batch]) -> None:
    """Stores those of one writer's consecutive batches that the database does not have yet."""
    run_id, writer_id = batches[0].run_id, batches[0].writer_id
    applied = connection.scalar(_APPLIED, {"who": writer_id})
    fresh = [batch for batch in batches if batch.number > (applied or 0)]
    if not fresh:
        return
    for table in _TABLES:
        if rows := [row for batch in fresh for row in batch.rows.get(table.name, ())]:
            connection.execute(table.insert(), rows)
    if applied is None:
        add_writer(connection, run_id, writer_id)
    if sealed := {stream: count for batch in fresh for stream, count in batch.sealed.items()}:
        connection.execute(_DROP_TAILS, [{"stream": int(s), "rows": n} for s, n in sealed.items()])
    added, time = sum(batch.samples for batch in fresh), max(batch.time for batch in fresh)
    connection.execute(_GROW, {"run": run_id, "added": added, "time": time})
    # Also says "running" again of a run that was cut off for so long that others gave it up.
    state = fresh[-1].ending or ending_row(None)
    connection.execute(_SET_STATE, {"run": run_id, "who": writer_id, **state})
    connection.execute(_ADVANCE, {"who": writer_id, "number": fresh[-1].number})
