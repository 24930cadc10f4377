"""However the process ends, the heat goes off and the data stays."""

import json
import os
import signal
import sys
import time
from pathlib import Path

import pytest

from rigctl.store import Store
from tests.processes.harness import RIGCTL, Room, is_running, needs_linux, wait_for, watchdogs_of

pytestmark = needs_linux

POINTS = """
steps = [
    { do = "set", mass_flux = "60 kg/m^2/s" },
    { do = "wait", channel = "mass_flux", above = "40 kg/m^2/s" },
    { do = "record", force = true },
    { do = "set", heater = "10 W", trace = "2 W" },
    { do = "wait", duration = "4 s" },
    { do = "record", force = true },
]
"""


def runs(rigctl):
    return json.loads(rigctl("runs", "--json")[1])


@pytest.mark.parametrize("rig", ["boiling", "boiling-ni"])
def test_a_hold_passes_over_real_wires_and_bars_a_second_process(rigctl, rig):
    with Room(rig) as room:
        run = room.heating([*RIGCTL, "run", "sim.toml", "hold", "--set", "duration=5 s"])
        (watchdog,) = watchdogs_of(run)
        Path("copy.toml").write_text(Path("sim.toml").read_text())
        for rival in ("run copy.toml hold --db sqlite:///rival.db", "check copy.toml --connect"):
            code, _, errors = rigctl(*rival.split())
            assert code == 1
            assert f"another rigctl (process {run.pid}) is already driving this rig" in errors
        assert run.wait(60) == 0, room.output(run)
        assert "Outcome: completed" in room.output(run)
        assert not is_running(watchdog)
        assert max(line["heater_power"] for line in room.truth()) == pytest.approx(9.72, rel=0.01)
        assert room.watts() == 0
    assert runs(rigctl)[0]["samples"] > 400


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_aborts_the_run(rigctl, name):
    with Room() as room:
        run = room.heating()
        assert room.seconds_to_switch_off(lambda: os.killpg(run.pid, getattr(signal, name))) < 2
        assert run.wait(60) == 1
        assert "Traceback" not in room.output(run)
        assert room.stayed_off()
    assert runs(rigctl)[0]["outcome"] == "aborted"


@pytest.mark.parametrize("rig", ["boiling", "boiling-ni"])
def test_a_killed_run_is_switched_off_keeps_its_data_and_resumes(rigctl, rig):
    Path("points.toml").write_text(POINTS)
    with Room(rig) as room:
        run = room.heating([*RIGCTL, "run", "sim.toml", "points.toml"])
        (watchdog,), killed_at = watchdogs_of(run), time.time()
        assert room.seconds_to_switch_off(lambda: os.killpg(run.pid, signal.SIGKILL)) < 2
        wait_for(lambda: not is_running(watchdog))
        assert "Confirmed safe: heater, trace" in room.output(run)
        assert room.truth()[-1]["mass_flow"] > 1e-4
        (listed,) = runs(rigctl)
        assert (listed["outcome"], listed["points"]) == ("interrupted", 1)
        with Store("sqlite:///rigctl.db") as store:
            stored = store.run("last")
        assert stored.header.started.timestamp() + stored.duration > killed_at - 1
        if rig == "boiling":
            resumed = room.start([*RIGCTL, "resume", "last"])
            assert resumed.wait(90) == 0, room.output(resumed)
            (listed,) = runs(rigctl)
            assert (listed["outcome"], listed["points"]) == ("completed", 2)


def test_a_stopped_process_is_switched_off_and_trips_on_waking(rigctl):
    with Room() as room:
        run = room.heating()
        assert room.seconds_to_switch_off(lambda: os.killpg(run.pid, signal.SIGSTOP)) < 5
        wait_for(lambda: "rigctl has hung" in room.output(run))
        run.send_signal(signal.SIGCONT)
        assert run.wait(60) == 1
        assert "tripped (watchdog: rigctl hung for" in room.output(run)
        assert room.stayed_off()


ONE_CLIENT = """
from rigctl.cli import main
from rigctl_simulator.emulators import Emulator
Emulator.single_client = True
main()
"""


@pytest.mark.parametrize(
    ("rig", "command"),
    [("boiling-ni", RIGCTL), ("boiling", [sys.executable, "-c", ONE_CLIENT])],
    ids=["exclusive serial port", "one client only"],
)
def test_a_hung_process_is_killed_if_it_holds_the_only_way_in(rig, command):
    with Room(rig, command=command) as room:
        run = room.heating()
        assert room.seconds_to_switch_off(lambda: run.send_signal(signal.SIGSTOP)) < 5
        assert run.wait(10) == -signal.SIGKILL
        wait_for(lambda: "killed to free its instruments" in room.output(run))


SCRIPT = """
import asyncio, os, pathlib, signal, time
from rigctl.config import load_rig
from rigctl.engine import ConflictError, Station

async def main():
    async with Station(load_rig("sim.toml")) as station:
        await station.set("pump", "1500 rpm")
        while station.interlocks.objection("heater"):
            await asyncio.sleep(0.1)
        await station.set("heater", "10 W")
        while not pathlib.Path("go").exists():
            await asyncio.sleep(0.02)
        await then(station)
{}
asyncio.run(main())
"""
BLOCKING = """
async def then(station):
    while pathlib.Path("go").exists():
        time.sleep(0.02)
    try:
        await station.set("heater", "20 W")
    except ConflictError:
        print("refused after", station.interlocks.first)
"""
HANGING_IN_A_WRITE = """
async def then(station):
    from rigctl_drivers.supplies.scpi import ScpiSupply
    ScpiSupply._switch_on = lambda self: os.kill(os.getpid(), signal.SIGSTOP)
    await station.set("trace", "2 W")
"""


def test_a_script_that_blocks_its_loop_cannot_heat_again():
    with Room() as room:
        script = room.heating([sys.executable, "-c", SCRIPT.format(BLOCKING)])
        assert room.seconds_to_switch_off(Path("go").touch) < 5
        wait_for(lambda: "rigctl has hung" in room.output(script))
        Path("go").unlink()
        assert script.wait(60) == 0, room.output(script)
        assert "refused after watchdog: rigctl hung" in room.output(script)
        assert room.stayed_off()


def test_a_process_that_would_finish_switching_on_when_it_woke_is_killed():
    with Room() as room:
        script = room.heating([sys.executable, "-c", SCRIPT.format(HANGING_IN_A_WRITE)])
        assert room.seconds_to_switch_off(Path("go").touch) < 5
        assert script.wait(10) == -signal.SIGKILL


@pytest.mark.parametrize(("name", "cause"), [("SIGKILL", "has died"), ("SIGSTOP", "answering")])
def test_the_loss_of_the_watchdog_trips_the_rig(name, cause):
    with Room() as room:
        run = room.heating()
        (watchdog,) = watchdogs_of(run)
        assert room.seconds_to_switch_off(lambda: os.kill(watchdog, getattr(signal, name))) < 6
        assert run.wait(60) == 1
        assert "tripped (watchdog: it" in room.output(run)
        assert cause in room.output(run)
        assert not is_running(watchdog)
