"""Real rigctl processes against `rigctl simulate`, judged by the watts that the plant receives."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses POSIX signals and /proc")

RIGCTL = [sys.executable, "-m", "rigctl"]


def wait_for(condition, within=90):
    end = time.monotonic() + within
    while not (result := condition()):
        assert time.monotonic() < end, f"not within {within} s"
        time.sleep(0.05)
    return result


def is_running(pid):
    try:
        return ") Z " not in Path(f"/proc/{pid}/stat").read_text()
    except OSError:
        return False


def watchdogs_of(process):
    pids = []
    for children in Path(f"/proc/{process.pid}/task").glob("*/children"):
        with contextlib.suppress(OSError):
            pids += children.read_text().split()
    return [int(pid) for pid in pids if is_running(pid)]


class Room:
    """A simulator, and the processes that are started against it. Use `with`."""

    def __init__(self, rig="boiling", *options, command=RIGCTL):
        self._processes, self._watchdogs = [], []
        files = ["--write-rig", "sim.toml", "--truth", "truth.jsonl"]
        self._command = [*command, "simulate", rig, *files, *options]

    def __enter__(self):
        self.simulator = self.start(self._command)
        wait_for(lambda: Path("sim.toml").exists() or self.simulator.poll() is not None)
        assert self.simulator.poll() is None, self.output(self.simulator)
        return self

    def __exit__(self, *exception):
        for process in reversed(self._processes):
            self._watchdogs += watchdogs_of(process)
            process.send_signal(signal.SIGTERM if process is self.simulator else signal.SIGKILL)
            process.wait(30)
        for pid in filter(is_running, self._watchdogs):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)

    def start(self, command):
        log = Path(f"process-{len(self._processes)}.log")
        with log.open("wb") as stream:
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=stream, stderr=stream, process_group=0
            )
        process.log = log
        self._processes.append(process)
        return process

    def output(self, process):
        return process.log.read_text(encoding="utf-8")

    def heating(self, command=(*RIGCTL, "run", "sim.toml", "hold")):
        """Starts a process, and returns it once its heater has been on for a second."""
        process = self.start(command)
        wait_for(lambda: self.watts() > 0 or process.poll() is not None)
        time.sleep(1)
        assert process.poll() is None and self.watts() > 0, self.output(process)
        self._watchdogs += watchdogs_of(process)
        return process

    def truth(self):
        lines = Path("truth.jsonl").read_text().split("\n")[:-1]
        return [json.loads(line) for line in lines]

    def watts(self):
        last = Path("truth.jsonl").read_text().rsplit("\n", 2)[-2]
        return _watts(json.loads(last))

    def seconds_to_switch_off(self, act):
        began = time.time()
        act()
        wait_for(lambda: self.watts() == 0, 20)
        self.off_at = next(t["time"] for t in self.truth() if t["time"] > began and not _watts(t))
        return self.off_at - began

    def stayed_off(self):
        time.sleep(0.3)
        return not any(_watts(line) for line in self.truth() if line["time"] >= self.off_at)


def _watts(line):
    return line["heater_power"] + line["trace_power"]
