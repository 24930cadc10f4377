"""What a simulated rig does, at the heater's end, when its database or the wall clock fails."""

import asyncio
import time
from datetime import datetime, timedelta

import numpy as np
import pytest

from rigctl.store import Store, database, outbox
from tests.rigs import LAX_GATE, SLOW_SCAN, open_lab, rig_with, simulate
from tests.store.made_up import wait_until
from tests.store.troubles import fill_disk, locked

pytestmark = pytest.mark.usefixtures("short_waits")

HEAT = """
    { do = "set", pump = "1500 rpm" },
    { do = "wait", channel = "mass_flow", above = "0.1 g/s" },
    { do = "set", heat_flux = "3 W/cm^2" },
"""
HOLD = f'steps = [{HEAT} {{ do = "wait", duration = "10 min" }}]'
THREE_POINTS = f"steps = [{HEAT}" + '{ do = "record" },' * 3 + "]"


@pytest.fixture(scope="module")
def rig():
    patient = {"stale_after": "30 s", "interlocks.instrument_lost.after": "30 s"}  # if busy
    return rig_with(LAX_GATE | SLOW_SCAN | patient)


async def heating(lab, store, plan):
    runner = lab.runner(store, plan)
    running = asyncio.create_task(runner.run())
    await lab.until(lambda: lab.watts > 0, 60)
    return runner, running


def run_meddled_with(rig, store, meddle):
    """Three points, with `meddle(index)` after each."""

    async def scenario(lab):
        runner, running = await heating(lab, store, THREE_POINTS)
        runner.recorded.add(lambda point: meddle(point.index))
        return await running, runner.journal.recorder

    return simulate(scenario, rig)


def assert_whole(store, result):
    assert (result.outcome, store.run("last").outcome) == ("completed", "completed")
    assert store.points("last") == result.points
    assert [point.end - point.start for point in result.points] == pytest.approx([10] * 3)
    times = np.concatenate([block.times for block in store.samples("last", ["t_body_1"])])
    assert np.diff(times) == pytest.approx(1, abs=0.1)
    assert times[0] < 2 and times[-1] > result.rig_seconds - 2


def test_a_trip_does_not_wait_for_a_point_that_waits_for_the_database(url, rig, monkeypatch):
    """In real time, since virtual time stands still while a thread waits."""
    monkeypatch.setattr(database, "LOCK_TIMEOUT", 120)

    async def main(store):
        async with open_lab(rig) as lab:
            runner, running = await heating(lab, store, HOLD)
            with locked(url):
                monkeypatch.setattr(outbox, "PATIENCE", 120)
                storing = asyncio.create_task(runner.record("operator", force=True))
                await asyncio.sleep(0.5)
                lab.bench.inject("open-thermocouple:t_meter_top")
                await lab.until(lambda: lab.watts == 0, 60)
                assert store.points("last") == []
            result = await running
            await asyncio.gather(storing, return_exceptions=True)
            return result

    with Store(url) as store:
        assert asyncio.run(main(store)).outcome == "tripped"
        wait_until(lambda: store.run("last").outcome == "tripped")


def test_a_run_outlasts_its_server_and_arrives_once(postgres, rig, caplog):
    with Store(postgres.new_database()) as store:
        result, recorder = run_meddled_with(rig, store, lambda n: n == 1 and postgres.kill())
        assert recorder.spool_depth >= 2
        postgres.start()
        wait_until(lambda: recorder.done)
        assert_whole(store, result)
    assert "spooling the data" in caplog.text and "takes data again" in caplog.text


def test_a_full_disk_turns_the_heat_off_and_says_why(rig):
    async def scenario(lab):
        runner, running = await heating(lab, store, HOLD)
        fill_disk(store)
        await asyncio.sleep(30)
        wait_until(lambda: runner.journal.recorder.failure)
        await lab.until(lambda: lab.watts == 0, 2)
        return await running

    with Store() as store:
        result = simulate(scenario, rig)
    assert result.outcome == "failed"
    assert "rigctl.db is full" in result.reason and "free some space" in result.reason
    with Store() as store:
        assert store.run("last").ending.reason == result.reason


def test_setting_the_clock_changes_no_window_and_no_stored_time(rig, monkeypatch):
    shift, true_time = [0.0], time.time

    class Shifted(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + timedelta(seconds=shift[0])

    def set_clock(index):
        shift[0] = (-3600, 86_400, 0)[index - 1]

    monkeypatch.setattr(time, "time", lambda: true_time() + shift[0])
    for module in ("engine.opening", "engine.runner", "store.rows"):
        monkeypatch.setattr(f"rigctl.{module}.datetime", Shifted, raising=False)
    with Store() as store:
        result, recorder = run_meddled_with(rig, store, set_clock)
        wait_until(lambda: recorder.done)
        assert_whole(store, result)
        assert store.run("last").header.started.utcoffset() == timedelta(0)
