"""Clears up after writers that died: delivers their spools and marks their runs interrupted."""

import logging
import sqlite3
from datetime import timedelta
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy.exc import SQLAlchemyError

from rigctl.store import schema
from rigctl.store.batch import apply
from rigctl.store.database import Database
from rigctl.store.spool import SUFFIX, Spool

# A writer on another computer is taken for dead after this long, by the database's clock.
SILENCE = timedelta(seconds=60)

_log = logging.getLogger(__name__)
_runs, _writers = schema.runs.c, schema.writers.c
_TROUBLE = (SQLAlchemyError, sqlite3.Error, OSError)


def recover(database: Database, folder: Path) -> None:
    """Does what it can: a database that is locked or read-only must still be readable."""
    local = {path.stem for path in folder.glob(f"*{SUFFIX}")}
    for writer_id in sorted(local):
        try:
            _recover_local(database, folder, writer_id)
        except _TROUBLE as error:
            path = folder / f"{writer_id}{SUFFIX}"
            _log.warning("%s is kept for the next start: %s", path, database.explain(error))
    try:
        _recover_remote(database, local)
    except _TROUBLE as error:
        _log.warning("cannot mark interrupted runs: %s", database.explain(error))


def _recover_local(database: Database, folder: Path, writer_id: str) -> None:
    spool = Spool.claim(folder, writer_id)
    if spool is None:
        return
    delivered = False
    try:
        while batches := spool.oldest():
            with database.transaction() as connection:
                apply(connection, batches)
            spool.discard(batches[-1].number)
        _interrupt(database, writer_id)
        delivered = True
    finally:
        spool.close(remove=delivered)


def _recover_remote(database: Database, local: set[str]) -> None:
    query = (
        sa.select(_writers.id, _writers.heartbeat, sa.func.now(type_=schema.UtcTime))
        .join(schema.runs, _runs.writer_id == _writers.id)
        .where(_runs.outcome == "running")
    )
    with database.engine.connect() as connection:
        running = connection.execute(query).all()
    for writer_id, heartbeat, now in running:
        if writer_id not in local and now - heartbeat > SILENCE:
            _interrupt(database, writer_id)


def _interrupt(database: Database, writer_id: str) -> None:
    with database.transaction() as connection:
        connection.execute(
            schema.runs.update()
            .where(_runs.writer_id == writer_id, _runs.outcome == "running")
            .values(outcome="interrupted", reason="the process that recorded it stopped")
        )
