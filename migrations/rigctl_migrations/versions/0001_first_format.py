"""The first format: runs, points, events and the raw trace."""

import uuid
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _run_id(*, key: bool) -> sa.Column[str]:
    return sa.Column(
        "run_id", sa.Text, sa.ForeignKey("runs.id"), nullable=False, primary_key=key, index=not key
    )


def upgrade() -> None:
    identity = op.create_table("rigctl_identity", sa.Column("id", sa.Text, primary_key=True))
    op.bulk_insert(identity, [{"id": uuid.uuid4().hex}])
    _create_runs()
    _create_points()
    _create_trace()


def _create_runs() -> None:
    op.create_table(
        "runs",
        sa.Column("id", sa.Text, primary_key=True),
        *_required(sa.DateTime(timezone=True), "started", "created"),
        *_required(sa.Text, "rig", "plan"),
        sa.Column("section", sa.Text),
        *_required(sa.Boolean, "simulated"),
        *_required(sa.Text, "version", "outcome", "reason"),
        *_required(sa.Double, "duration"),
        sa.Column("dryout_heat_flux", sa.Double),
        sa.Column("last_stable_heat_flux", sa.Double),
        *_required(sa.BigInteger, "samples"),
        *_required(sa.Text, "writer_id"),
        *_required(sa.JSON, "channels", "parameters", "provenance"),
        *_required(sa.Text, "rig_file", "plan_file"),
    )
    op.create_table(
        "writers",
        sa.Column("id", sa.Text, primary_key=True),
        _run_id(key=False),
        *_required(sa.Text, "host"),
        *_required(sa.DateTime(timezone=True), "heartbeat"),
        *_required(sa.BigInteger, "applied"),
    )
    op.create_table(
        "events",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        _run_id(key=False),
        *_required(sa.Double, "time"),
        *_required(sa.Text, "kind", "message", "who"),
        *_required(sa.JSON, "data"),
    )


def _create_points() -> None:
    op.create_table(
        "revisions",
        _run_id(key=True),
        sa.Column("revision", sa.Integer, primary_key=True),
        *_required(sa.DateTime(timezone=True), "created"),
        *_required(sa.Text, "note", "rig_file"),
        *_required(sa.JSON, "provenance"),
    )
    op.create_table(
        "points",
        _run_id(key=True),
        sa.Column("revision", sa.Integer, primary_key=True),
        sa.Column("point", sa.Integer, primary_key=True),
        *_required(sa.Text, "step"),
        *_required(sa.Double, "start_time", "end_time"),
        *_required(sa.Boolean, "forced"),
        *_required(sa.JSON, "flags", "setpoints", "means", "reasons", "budget"),
    )
    op.create_table(
        "results",
        sa.Column("run_id", sa.Text, primary_key=True),
        sa.Column("revision", sa.Integer, primary_key=True),
        sa.Column("point", sa.Integer, primary_key=True),
        sa.Column("quantity", sa.Text, primary_key=True),
        sa.Column("value", sa.Double),
        sa.Column("u", sa.Double),
        *_required(sa.Integer, "position"),
        sa.ForeignKeyConstraint(
            ["run_id", "revision", "point"], ["points.run_id", "points.revision", "points.point"]
        ),
    )


def _create_trace() -> None:
    op.create_table(
        "streams",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        _run_id(key=False),
        *_required(sa.JSON, "names"),
    )
    for table, payload in (("tails", "data"), ("blocks", "times")):
        op.create_table(
            table,
            sa.Column("stream_id", sa.BigInteger, sa.ForeignKey("streams.id"), primary_key=True),
            sa.Column("first_row", sa.BigInteger, primary_key=True),
            *_required(sa.Integer, "row_count"),
            *_required(sa.Double, "start_time", "end_time"),
            *_required(sa.LargeBinary, payload),
        )
    op.create_table(
        "block_columns",
        sa.Column("stream_id", sa.BigInteger, sa.ForeignKey("streams.id"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("first_row", sa.BigInteger, primary_key=True),
        *_required(sa.LargeBinary, "coarse", "fine", "data"),
    )
