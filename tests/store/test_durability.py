"""Nothing is lost or doubled when the process, the database or the disk fails."""

import os
import sqlite3
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import pytest

from rigctl.errors import RigctlError
from rigctl.store import Event, Store, outbox, recovery
from rigctl.store.spool import Spool
from tests.store.made_up import DONE, header, point, row_numbers, rows, wait_until
from tests.store.troubles import fill_disk, locked

pytestmark = pytest.mark.usefixtures("short_waits")


def record_step(recorder, index):
    recorder.add_block(*rows(10 * (index - 1), 10))
    recorder.add_event(Event(index, "step", str(index)))
    recorder.add_point(point(index))


def assert_steps(store, count, run="last"):
    assert store.points(run) == [point(index) for index in range(1, count + 1)]
    assert [event.time for event in store.events(run)] == list(range(1, count + 1))
    assert row_numbers(store, run) == list(range(10 * count))
    assert store.run(run).samples == 20 * count


def spools():
    return list(Path("state").rglob("*.spool"))


def test_a_kill_keeps_every_point_and_all_but_the_last_second(url, recording_process):
    process = recording_process(url)
    process.do("recorder.add_point(point(1)); recorder.add_block(*rows(0, 5))")
    time.sleep(1)
    with Store(url) as store:
        assert store.run("last").outcome == "running"
    process.kill()
    process.wait()
    with Store(url) as store:
        assert store.run("last").outcome == "interrupted"
        assert store.points("last") == [point(1)]
        assert row_numbers(store) == list(range(5))
        store.reopen("last").finish(DONE)  # and no lock has been left behind
    assert not spools()


def test_another_computers_run_is_live_until_it_falls_silent(store, url, monkeypatch):
    recorder = store.record(header())
    wait_until(store.runs)
    monkeypatch.setenv("RIGCTL_STATE_DIR", "other-computer")
    with Store(url) as other:
        assert other.run("last").outcome == "running"
        with monkeypatch.context() as later:
            later.setattr(recovery, "SILENCE", timedelta(seconds=-1))
            assert other.runs()[0].outcome == "interrupted"
        monkeypatch.setattr("rigctl.store.recorder.HEARTBEAT", 0)  # it was only cut off
        wait_until(lambda: other.run(recorder.run_id).outcome == "running")


def test_recording_goes_on_while_the_database_is_locked(store, url):
    recorder = store.record(header())
    with locked(url):
        for index in (1, 2, 3):
            record_step(recorder, index)
        recorder.finish(DONE)
        assert recorder.spool_depth >= 3
    wait_until(lambda: recorder.done)
    assert_steps(store, 3)
    assert (store.run("last").outcome, recorder.failure, spools()) == ("completed", None, [])


@pytest.mark.parametrize(("fail", "mend"), [("kill", "start"), ("freeze", "thaw")])
def test_recording_goes_on_while_the_server_is_away(postgres, fail, mend):
    with Store(postgres.new_database()) as store:
        recorder = store.record(header())
        record_step(recorder, 1)
        getattr(postgres, fail)()
        record_step(recorder, 2)
        begun_meanwhile = store.record(header())
        record_step(begun_meanwhile, 1)
        assert recorder.spool_depth
        getattr(postgres, mend)()
        record_step(recorder, 3)
        wait_until(lambda: not recorder.spool_depth and not begun_meanwhile.spool_depth)
        assert_steps(store, 3, recorder.run_id)
        assert_steps(store, 1, begun_meanwhile.run_id)


def test_a_spool_outlives_its_process(postgres, recording_process):
    url = postgres.new_database()
    process = recording_process(url)
    process.do("recorder.add_block(*rows(0, 5)); recorder.add_point(point(1))")
    postgres.kill()
    process.do("recorder.add_block(*rows(5, 5)); recorder.add_point(point(2))")
    process.kill()
    process.wait()
    postgres.start()
    with Store(url) as store:
        assert store.run("last").outcome == "interrupted"
        assert store.points("last") == [point(1), point(2)]
        assert row_numbers(store) == list(range(10))


def test_a_command_line_hears_that_data_is_spooled():
    script = (
        "import sys, rigctl.engine\nfrom tests.store.made_up import *\n"
        "from tests.store.troubles import locked\nfrom rigctl.store import Store, outbox\n"
        "outbox.SLOW = 0\nstore = Store()\n"
        "with locked('sqlite:///rigctl.db'): store.record(header()); store.close()"
    )
    where = {"PYTHONPATH": str(Path(__file__).parents[2])}
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | where, capture_output=True
    )
    assert b"part of the run waits in" in done.stderr


def test_a_commit_whose_answer_was_lost_is_not_doubled(store):
    transaction, losses = store._database.transaction, [OSError("connection lost")] * 3

    @contextmanager
    def unanswered():
        with transaction() as connection:
            yield connection
        if losses:
            raise losses.pop()

    store._database.transaction = unanswered
    recorder = store.record(header())
    for index in (1, 2):
        record_step(recorder, index)
    recorder.finish(DONE)
    wait_until(lambda: recorder.done)
    assert not losses
    assert_steps(store, 2)


def test_a_full_spool_stops_the_trace_but_keeps_the_ending(store, url, monkeypatch):
    monkeypatch.setattr(outbox, "SPOOL_LIMIT", 10_000)
    recorder = store.record(header())
    with locked(url):
        recorder.add_block(*rows(0, 1000))
        wait_until(lambda: recorder.failure)
        assert "the spool is full" in recorder.failure
        recorder.add_point(point(1))
        recorder.add_block(*rows(1000, 1000))
        recorder.finish(DONE)
    wait_until(lambda: recorder.done)
    assert row_numbers(store) == list(range(1000))
    assert store.run("last").outcome == "completed"


def test_a_full_disk_is_a_failure_and_the_spool_keeps_the_rest(caplog):
    with Store() as store:
        recorder = store.record(header())
        fill_disk(store)
        recorder.add_block(*rows(0, 5000))
        wait_until(lambda: recorder.failure)
        assert "rigctl.db is full" in recorder.failure
        recorder.finish(DONE)
    assert f"part of the run waits in {spools()[0].resolve()}" in caplog.text
    with Store() as store:
        assert store.run("last").outcome == "completed"
        assert row_numbers(store) == list(range(5000))


def test_a_point_that_no_disk_can_take_is_not_reported_as_stored(monkeypatch):
    def no_room(*_):
        raise sqlite3.OperationalError("database or disk is full")

    monkeypatch.setattr(Spool, "put", no_room)
    with Store() as store:
        recorder = store.record(header())
        fill_disk(store)
        recorder.add_block(*rows(0, 5000))
        with pytest.raises(RigctlError, match=r"point 1 was not stored: .* is full"):
            recorder.add_point(point(1))
        recorder.finish(DONE)


def test_an_interrupted_write_leaves_no_lock(store, url):
    with pytest.raises(KeyboardInterrupt), store._database.transaction() as connection:
        connection.exec_driver_sql("DELETE FROM rigctl_identity")
        raise KeyboardInterrupt
    with store._database.transaction() as connection:
        assert connection.exec_driver_sql("DELETE FROM rigctl_identity").rowcount == 1
