import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, nullcontext
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

import rigctl_migrations
from rigctl.errors import InputError
from rigctl.store import NoDatabaseError, Store, migrate, schema
from tests.store.made_up import DONE, header, point, row_numbers, rows, wait_until

MIGRATIONS = Path(rigctl_migrations.__file__).parent


def sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def test_the_migrations_build_the_schema_in_use(store):
    with store._database.engine.connect() as connection:
        options = {"version_table": rigctl_migrations.VERSION_TABLE}
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, schema.metadata) == []
    scripts = ScriptDirectory(MIGRATIONS).walk_revisions()
    assert tuple(script.revision for script in scripts)[::-1] == rigctl_migrations.REVISIONS


def test_ten_rigs_start_at_once_on_a_new_database(url, monkeypatch):
    # Separate processes would have only the database's own lock between them.
    monkeypatch.setattr(migrate, "_alembic_in_use", nullcontext())

    def rig(number):
        with Store(url) as store:
            recorder = store.record(header(rig=f"rig {number}"))
            recorder.add_block(*rows(number, 50))
            recorder.add_point(point(1))
            recorder.finish(DONE)
            wait_until(lambda: recorder.done)
            return recorder.run_id

    with ThreadPoolExecutor(10) as pool:
        ids = list(pool.map(rig, range(10)))
    with Store(url) as store:
        assert [(run.outcome, run.points) for run in store.runs()] == [("completed", 1)] * 10
        for number, run_id in enumerate(ids):
            assert row_numbers(store, run_id) == list(range(number, number + 50))


def test_a_current_database_opens_without_alembic():
    Store().close()
    script = "import sys, rigctl.store as s; s.Store().close(); sys.exit('alembic' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_newer_database_is_refused(store, url):
    with store._database.transaction() as connection:
        connection.exec_driver_sql("UPDATE rigctl_version SET version_num = '9999'")
    store.close()
    files = {path: path.read_bytes() for path in Path().glob("runs.db*")}
    with pytest.raises(InputError, match="newer version of rigctl"):
        Store(url)
    assert {path: path.read_bytes() for path in Path().glob("runs.db*")} == files


@pytest.mark.parametrize("last_step", ["pass", "raise OSError('power cut')"])
def test_an_upgrade_follows_a_backup_and_is_all_or_nothing(monkeypatch, last_step):
    with Store() as store:
        store.record(header()).finish(DONE)
    current = rigctl_migrations.REVISIONS
    future = shutil.copytree(MIGRATIONS, Path("future").resolve())
    (future / "versions" / "next.py").write_text(
        f"from alembic import op\nrevision, down_revision = 'next', '{current[-1]}'\n"
        f"def upgrade():\n    op.execute('CREATE TABLE added (x)')\n    {last_step}\n"
    )
    monkeypatch.setattr(rigctl_migrations, "__file__", str(future / "__init__.py"))
    monkeypatch.setattr(rigctl_migrations, "REVISIONS", (*current, "next"))
    with nullcontext() if last_step == "pass" else pytest.raises(InputError, match="power cut"):
        Store().close()
    added = "SELECT count(*) FROM sqlite_master WHERE name = 'added'"
    [backup] = Path().glob("*.backup")
    assert sql("rigctl.db", added) == [(last_step == "pass",)]
    assert (sql(backup, added), sql(backup, "SELECT outcome FROM runs")) == (
        [(0,)],
        [("completed",)],
    )


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("postgresql//me:hunter2@127.0.0.1/lab", "not valid"),
        ("postgresql://me:hunter2@127.0.0.1:port/lab", "not valid"),
        ("postgresql://me:pass@hunter2@127.0.0.1/lab", "%40"),
        ("mysql://me:hunter2@127.0.0.1/lab", "not supported"),
        ("sqlite://runs.db", "three slashes"),
        ("sqlite:///no/such/folder.db", "folder does not exist"),
        ("sqlite:///notes.txt", "not a database"),
        ("sqlite:///.", "unable to open"),
        ("sqlite:///other.db", "belongs to another program"),
    ],
)
def test_a_wrong_database_is_bad_input(address, message):
    Path("notes.txt").write_text("not a database, though it is long enough for one\n" * 9)
    sql("other.db", "CREATE TABLE runs (x)")
    with pytest.raises(InputError, match=message) as caught:
        Store(address)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize("form", ["rigctl:hunter2@{}/postgres", "rigctl@{}/x?password=hunter2"])
def test_a_refused_login_does_not_show_the_password(postgres, form):
    with pytest.raises(InputError, match="authentication failed") as caught:
        Store("postgresql://" + form.format(f"127.0.0.1:{postgres.port}"))
    assert "hunter2" not in str(caught.value)


def test_reading_creates_nothing(url):
    with pytest.raises(NoDatabaseError):
        Store(url, create=False)
    assert not list(Path().glob("*.db"))
