"""Connects to SQLite or PostgreSQL, and words their errors for the person at the rig."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from rigctl.errors import InputError, RigctlError

LOCK_TIMEOUT = 5  # seconds that a statement waits for another's lock

_EXAMPLES = "write sqlite:///rigctl.db or postgresql://user@host/database"
_POSTGRES_DEFAULTS = {
    "connect_timeout": 5,
    "application_name": "rigctl",
    # Without these, a connection across a cut cable waits for hours.
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 30_000,
}


class NoDatabaseError(InputError):
    """There is nothing to read, because no run has been stored there."""


class Database:
    def __init__(self, url: str, *, create: bool) -> None:
        parsed = _parse(url)
        self.path: Path | None = None  # of a SQLite file
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._secrets = [
            str(each) for each in (parsed.password, parsed.query.get("password")) if each
        ]
        try:
            if parsed.get_backend_name() == "sqlite":
                self.engine = self._open_sqlite(parsed, create)
            else:
                self.engine = self._open_postgresql(parsed)
        except (ArgumentError, ValueError, OSError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"the database URL is not valid: {self.explain(error)}") from None

    def _open_sqlite(self, url: sa.URL, create: bool) -> sa.Engine:
        if url.host or url.username:
            raise InputError("a SQLite URL has three slashes before the file: sqlite:///rigctl.db")
        if url.database in (None, "", ":memory:"):
            # Each thread would otherwise see an empty database of its own.
            self._scratch = tempfile.TemporaryDirectory(prefix="rigctl-")
            url = url.set(database=str(Path(self._scratch.name, "rigctl.db")))
        self.path = Path(url.database or "").expanduser().resolve()
        self.name = str(self.path)
        if not create and not self.path.exists():
            raise NoDatabaseError(f"there is no database at {self.name}; choose one with --db")
        if not self.path.parent.is_dir():
            raise InputError(f"cannot create {self.name}: its folder does not exist")
        engine = sa.create_engine(
            sa.URL.create("sqlite", database=self.name),
            connect_args={"timeout": LOCK_TIMEOUT, "isolation_level": None},
            max_overflow=-1,
        )
        _on_connect(engine, "PRAGMA synchronous = FULL", "PRAGMA journal_size_limit = 8000000")
        return engine

    def _open_postgresql(self, url: sa.URL) -> sa.Engine:
        # An @ in a password that is not percent-encoded leaves part of it in the host's name.
        if "@" in f"{url.host}{url.database}":
            raise InputError("the database URL has a second @; write one in a password as %40")
        self.name = url.set(drivername="postgresql", query={}).render_as_string()
        try:
            engine = sa.create_engine(
                url.set(drivername="postgresql+psycopg"),
                connect_args={k: v for k, v in _POSTGRES_DEFAULTS.items() if k not in url.query},
                pool_pre_ping=True,
                max_overflow=-1,
            )
        except ImportError:
            raise InputError("PostgreSQL needs an extra: pip install 'rigctl[postgres]'") from None
        _on_connect(
            engine,
            f"SET lock_timeout = '{LOCK_TIMEOUT}s'",
            "SET idle_in_transaction_session_timeout = '60s'",
            "SET synchronous_commit = on",
        )
        return engine

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        """Commits at the end, and rolls back on any other exit."""
        with self.engine.begin() as connection:
            if self.path:
                # Taking the write lock first is what makes the busy timeout apply.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self.explained("read"), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def explained(self, verb: str, kind: type[RigctlError] = RigctlError) -> Iterator[None]:
        try:
            yield
        except (SQLAlchemyError, sqlite3.Error, OSError) as error:
            raise kind(f"cannot {verb} the database {self.name}: {self.explain(error)}") from None

    def explain(self, error: BaseException) -> str:
        """The cause in one line, without the statement, its data or a password."""
        cause = error.orig if isinstance(error, DBAPIError) else error
        text = str(cause).strip().partition("\n")[0] or type(cause).__name__
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text

    def close(self) -> None:
        self.engine.dispose()
        if self._scratch:
            self._scratch.cleanup()


def is_disk_full(error: BaseException) -> bool:
    cause = getattr(error, "orig", error)
    return getattr(cause, "sqlite_errorname", None) in ("SQLITE_FULL", "SQLITE_IOERR_WRITE") or (
        getattr(cause, "sqlstate", None) == "53100"
    )


def _parse(url: str) -> sa.URL:
    if "://" not in url and Path(url).suffix in (".db", ".sqlite", ".sqlite3"):
        return sa.URL.create("sqlite", database=url)
    try:
        parsed = sa.make_url(url)
    except (ArgumentError, ValueError):
        # The text is not shown, since there is no telling which part of it is a password.
        raise InputError(f"the database URL is not valid; {_EXAMPLES}") from None
    if parsed.get_backend_name() not in ("sqlite", "postgresql", "postgres"):
        raise InputError(f"'{parsed.get_backend_name()}' databases are not supported; {_EXAMPLES}")
    return parsed


def _on_connect(engine: sa.Engine, *statements: str) -> None:
    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _record: object) -> None:
        try:
            for statement in statements:
                connection.execute(statement)
            connection.commit()
        except BaseException:
            connection.close()
            raise
