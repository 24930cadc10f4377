"""The command, as a process of its own."""

import json
import re
import socket
import subprocess

import pytest

from rigctl.client import Client
from rigctl.config import load_rig
from rigctl.config.finding import bundled_rigs
from rigctl.config.rig_file import parse_rig
from rigctl.service.describing import describe_plans, describe_rig
from rigctl.service.tokens import Tokens
from tests.processes.harness import RIGCTL, Room, needs_linux
from tests.rigs import REMOVE, rig_text
from tests.service.listening import Listener
from tests.service.serving import PATIENCE, until


def link_of(job):
    def printed():
        assert job.poll() is None, job.log.read_text(encoding="utf-8")
        return re.search(r"(http://127.0.0.1:\S+)\n", job.log.read_text(encoding="utf-8"))

    return until(printed)[1]


def test_the_first_start_prints_a_lasting_link_and_a_kill_leaves_the_will(mosquitto, tmp_path):
    options = f"boiling --sim --speed 5 --port 0 --mqtt mqtt://127.0.0.1:{mosquitto.port}".split()
    log = tmp_path / "log"
    with log.open("wb") as stream, Listener(mosquitto.port) as listener:
        job = subprocess.Popen([*RIGCTL, "serve", *options], stdout=stream, stderr=stream)
        job.log = log
        try:
            with Client(link := link_of(job)) as rig:
                assert rig.rig().speed == 5
                rig.note("one\nERROR forged")
            until(lambda: b"note: one\\nERROR forged (operator)" in log.read_bytes())
            until(lambda: listener.status.get("online"))
        finally:
            job.kill()
            job.wait()
        until(lambda: not listener.status["online"])
    assert Tokens().identify(link.partition("#token=")[2]).role == "operator"


@needs_linux
def test_sigterm_aborts_the_run_and_leaves_the_heater_off(rigctl):
    with Room() as room:
        job = room.start([*RIGCTL, "serve", "sim.toml", "--port", "0"])
        with Client(link_of(job)) as rig:
            rig.start("hold")
        until(room.watts)
        job.terminate()
        assert job.wait(PATIENCE) == 0
        until(lambda: room.watts() == 0)
        assert not re.search("Traceback|watchdog", room.output(job))
    (run,) = json.loads(rigctl("runs", "--json")[1])
    assert (run["outcome"], run["reason"]) == ("aborted", "aborted by SIGTERM")


def test_bad_options_are_named(rigctl):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for options, named in [
            (["--sim", "--port", taken.getsockname()[1]], "cannot listen"),
            (["--sim", "--speed", "nan"], "--speed"),
            (["--speed", "2"], "needs --sim"),
            (["--sim", "--mqtt-commands"], "need --mqtt"),
            (["--sim", "--mqtt", "localhost"], "mqtt[s]://"),
        ]:
            code, _, complaint = rigctl("serve", "boiling", *options)
            assert code == 2 and named in complaint


@pytest.mark.parametrize("name", bundled_rigs())
def test_every_bundled_rig_is_described_for_the_console(name):
    rig = load_rig(name)
    description = describe_rig(rig, simulated=True, speed=None)
    shown = {each for part in description.schematic.parts for each in part.shows}
    assert shown and shown <= description.channels.keys() | description.setpoints.keys()
    assert description.curves[0].x != "index"
    plans = describe_plans(rig)
    assert plans and [plan.problem for plan in plans] == [None] * len(plans)


def test_a_rig_with_no_reduction_plots_the_means_of_its_gated_channels():
    bare = dict.fromkeys(["reduction", "schematic", "channels.reynolds"], REMOVE)
    rig = parse_rig(rig_text(bare, "water"))
    description = describe_rig(rig, simulated=True, speed=None)
    assert [curve.y for curve in description.curves] == [
        f"means.{n}" for n in rig.steady.tolerances
    ]
    assert {curve.y for curve in description.curves} < description.results.keys()
