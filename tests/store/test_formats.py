"""Every version must read the databases in formats/, one for each format. Never change them.

Each holds a finished run with blocks and a revision, and a run whose process died, with tails.
"""

import math
import shutil
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

import rigctl_migrations
from rigctl.analysis.results import Reduced
from rigctl.files.export import load
from rigctl.files.report import render_report
from rigctl.store import Dryout, Ending, Event, Store, samples
from rigctl.store.database import Database
from tests.store.made_up import DONE, header, point, row_numbers, rows


def copy_to_postgresql(path, revision, url):
    """As that version would have left it there."""
    with (
        closing(Database(str(path), create=False)) as source,
        closing(Database(url, create=True)) as target,
        source.reading() as old,
        target.transaction() as new,
    ):
        config = Config(attributes={"connection": new})
        config.set_main_option("script_location", "rigctl_migrations:")
        command.upgrade(config, revision)
        new.exec_driver_sql("SET LOCAL TIME ZONE 'UTC'")
        theirs, ours = sa.MetaData(), sa.MetaData()
        theirs.reflect(old)
        ours.reflect(new)
        for table in ours.sorted_tables:
            new.execute(table.delete())
            for row in old.execute(theirs.tables[table.name].select()).mappings():
                serial = table.name == "events"
                new.execute(table.insert(), {k: row[k] for k in row if (k, serial) != ("id", True)})


@pytest.fixture(params=rigctl_migrations.REVISIONS)
def old_url(request, url):
    path = shutil.copy(Path(__file__).parent / "formats" / f"{request.param}.db", "runs.db")
    if not url.startswith("sqlite"):
        copy_to_postgresql(path, request.param, url)
    return url


def test_a_finished_run_reads_as_it_was_written(old_url, monkeypatch):
    wall = 300 + np.arange(400) + np.sin(np.arange(400))
    wall[7] = math.nan
    with Store(old_url, create=False) as store:
        run = store.runs()[0]
        assert run.header == header()
        assert run.ending == Ending("dryout", "the wall ran away", 100.0, Dryout(2e4, 2.1e4))
        assert store.points(run.id, 0) == [point(1), point(2, forced=True)]
        assert store.points(run.id)[0] == replace(point(1), reduced=Reduced({"h": 5}, {"h": 1}))
        note = Event(1.5, "note", "valve opened ½ turn", "operator", {"turns": 0.5})
        assert store.events(run.id) == [note]
        assert "recalibrated" in render_report(store, [run.id])
        monkeypatch.setattr(samples, "_RAW_ROWS", 0)  # so that the stored outlines are read
        outline = store.trace(run.id, "t_wall", max_points=50)
        np.testing.assert_allclose(outline.values, wall[(4 * outline.times).astype(int)], 1e-14)
        assert (outline.times[0], outline.times[-1]) == (0, 99.75)
    table = load(run.id, "samples", db=old_url)
    np.testing.assert_array_equal(table["time"], np.arange(400) / 4)
    np.testing.assert_allclose(table["t_wall"], wall, 1e-14)


def test_a_run_that_was_cut_off_can_go_on(old_url):
    with Store(old_url, create=False) as store:
        assert store.run("last").outcome == "interrupted"
        recorder = store.reopen("last")
        recorder.add_block(*rows(10, 5))
        recorder.add_point(point(3))
        recorder.finish(DONE)
    with Store(old_url) as store:
        assert store.points("last") == [point(1), point(2), point(3)]
        assert row_numbers(store) == list(range(15))
