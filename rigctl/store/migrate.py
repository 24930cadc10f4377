"""Brings a database to today's format."""

import sqlite3
import threading
import time
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy.exc import OperationalError

import rigctl_migrations
from rigctl.errors import InputError
from rigctl.store import schema
from rigctl.store.database import Database, NoDatabaseError

_PATIENCE = 30.0  # seconds to wait for another process that is migrating
_ADVISORY_LOCK = int.from_bytes(b"rigctl")
_alembic_in_use = threading.Lock()  # Alembic keeps its context in a global


def migrate(database: Database, *, create: bool) -> None:
    with database.engine.connect() as connection:
        revision = _revision(database, connection)
    if revision == rigctl_migrations.REVISIONS[-1]:
        return None
    if revision is None and not create:
        raise NoDatabaseError(f"{database.name} holds no rigctl runs; choose a database with --db")
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            return _upgrade(database)
        except OperationalError as error:
            # Changing to WAL does not wait for other connections as statements do.
            if "lock" not in database.explain(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.05)


def _revision(database: Database, connection: sa.Connection) -> str | None:
    tables = set(sa.inspect(connection).get_table_names())
    if rigctl_migrations.VERSION_TABLE not in tables:
        if taken := sorted(tables & set(schema.metadata.tables)):
            raise InputError(
                f"{database.name} belongs to another program (it has a table '{taken[0]}'); "
                "choose another database with --db"
            )
        return None
    query = sa.text(f"SELECT version_num FROM {rigctl_migrations.VERSION_TABLE}")
    revision = str(connection.scalar(query))
    if revision not in rigctl_migrations.REVISIONS:
        raise InputError(
            f"{database.name} was written by a newer version of rigctl (format {revision}) "
            "and has been left untouched; upgrade rigctl to open it"
        )
    return revision


def _upgrade(database: Database) -> None:
    from alembic import command
    from alembic.config import Config

    if database.path:
        with database.engine.connect() as connection:
            # Gives back the room of tails as they are sealed. It can only be set on a new file.
            connection.exec_driver_sql("PRAGMA auto_vacuum = FULL").close()
            connection.exec_driver_sql("PRAGMA journal_mode = WAL").close()
    with _alembic_in_use, database.transaction() as connection:
        if not database.path:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
        revision = _revision(database, connection)  # another process may have been first
        if revision == rigctl_migrations.REVISIONS[-1]:
            return
        if revision and database.path:
            _back_up(database.path, revision)
        config = Config(attributes={"connection": connection})
        folder = str(Path(rigctl_migrations.__file__).parent)
        config.set_main_option("script_location", folder.replace("%", "%%"))
        command.upgrade(config, "head")


def _back_up(path: Path, revision: str) -> None:
    copy = path.with_name(f"{path.name}.format-{revision}.backup")
    with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(copy)) as target:
        source.backup(target)
