"""Ways to make a database fail."""

import sqlite3
from contextlib import closing, contextmanager

import sqlalchemy as sa


@contextmanager
def locked(url):
    if url.startswith("sqlite"):
        with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as connection:
            connection.execute("BEGIN EXCLUSIVE")
            yield
    else:
        import psycopg

        with psycopg.connect(url) as connection:
            connection.execute("LOCK writers, points IN EXCLUSIVE MODE")
            yield


def fill_disk(store):
    """SQLite gives the same error at this limit as on a full disk."""

    @sa.event.listens_for(store._database.engine, "checkout")
    def limit(connection, *_):
        connection.execute("PRAGMA max_page_count = 1")
