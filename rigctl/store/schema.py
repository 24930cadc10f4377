"""The tables as they are today. docs/explanation/storage.md explains them."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa


class UtcTime(sa.TypeDecorator[datetime]):
    """SQLite keeps no time zone, so convert to UTC on the way in and say so on the way out."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and as_utc(value)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and as_utc(value)


def as_utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


metadata = sa.MetaData()


def _table(name: str, key: int, *extra: Any, **columns: Any) -> sa.Table:
    """The first `key` columns are the primary key. A type in a list marks a nullable column."""
    made = (
        sa.Column(
            column,
            kind[0] if isinstance(kind, list) else kind,
            nullable=isinstance(kind, list),
            primary_key=position < key,
            index=column == "run_id" and position >= key,
            autoincrement=name == "events" and column == "id",
        )
        for position, (column, kind) in enumerate(columns.items())
    )
    return sa.Table(name, metadata, *made, *extra)


def _of_run() -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(["run_id"], ["runs.id"])


def _of_stream() -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(["stream_id"], ["streams.id"])


identity = _table("rigctl_identity", 1, id=sa.Text)

runs = _table(
    "runs",
    1,
    id=sa.Text,
    started=UtcTime,
    created=UtcTime,
    rig=sa.Text,
    plan=sa.Text,
    section=[sa.Text],
    simulated=sa.Boolean,
    version=sa.Text,
    outcome=sa.Text,
    reason=sa.Text,
    duration=sa.Double,
    dryout_heat_flux=[sa.Double],
    last_stable_heat_flux=[sa.Double],
    samples=sa.BigInteger,
    writer_id=sa.Text,
    channels=sa.JSON,
    parameters=sa.JSON,
    provenance=sa.JSON,
    rig_file=sa.Text,
    plan_file=sa.Text,
)

writers = _table(
    "writers",
    1,
    _of_run(),
    id=sa.Text,
    run_id=sa.Text,
    host=sa.Text,
    heartbeat=UtcTime,
    applied=sa.BigInteger,
)

events = _table(
    "events",
    1,
    _of_run(),
    id=sa.BigInteger().with_variant(sa.Integer, "sqlite"),
    run_id=sa.Text,
    time=sa.Double,
    kind=sa.Text,
    message=sa.Text,
    who=sa.Text,
    data=sa.JSON,
)

revisions = _table(
    "revisions",
    2,
    _of_run(),
    run_id=sa.Text,
    revision=sa.Integer,
    created=UtcTime,
    note=sa.Text,
    rig_file=sa.Text,
    provenance=sa.JSON,
)

_POINT_KEY = {"run_id": sa.Text, "revision": sa.Integer, "point": sa.Integer}

points = _table(
    "points",
    3,
    _of_run(),
    **_POINT_KEY,
    step=sa.Text,
    start_time=sa.Double,
    end_time=sa.Double,
    forced=sa.Boolean,
    flags=sa.JSON,
    setpoints=sa.JSON,
    means=sa.JSON,
    reasons=sa.JSON,
    budget=sa.JSON,
)

results = _table(
    "results",
    4,
    sa.ForeignKeyConstraint(list(_POINT_KEY), [f"points.{name}" for name in _POINT_KEY]),
    **_POINT_KEY,
    quantity=sa.Text,
    value=[sa.Double],
    u=[sa.Double],
    position=sa.Integer,
)

streams = _table("streams", 1, _of_run(), id=sa.BigInteger, run_id=sa.Text, names=sa.JSON)

_EXTENT = {
    "stream_id": sa.BigInteger,
    "first_row": sa.BigInteger,
    "row_count": sa.Integer,
    "start_time": sa.Double,
    "end_time": sa.Double,
}

tails = _table("tails", 2, _of_stream(), **_EXTENT, data=sa.LargeBinary)

blocks = _table("blocks", 2, _of_stream(), **_EXTENT, times=sa.LargeBinary)

block_columns = _table(
    "block_columns",
    3,
    _of_stream(),
    stream_id=sa.BigInteger,
    position=sa.Integer,
    first_row=sa.BigInteger,
    coarse=sa.LargeBinary,
    fine=sa.LargeBinary,
    data=sa.LargeBinary,
)
