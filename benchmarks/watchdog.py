"""Seconds from a kill or a hang to no power in the plant, which is sampled ten times a second.

python -m benchmarks.watchdog
"""

import contextlib
import os
import signal
import tempfile
from functools import partial

from tests.processes.harness import Room

REPEATS = 3


def seconds_to_switch_off(rig: str, number: signal.Signals) -> float:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ["RIGCTL_STATE_DIR"] = folder
        with Room(rig) as room:
            return room.seconds_to_switch_off(partial(room.heating().send_signal, number))


if __name__ == "__main__":
    for rig in ("boiling", "boiling-ni"):
        for number in (signal.SIGKILL, signal.SIGSTOP):
            longest = max(seconds_to_switch_off(rig, number) for _ in range(REPEATS))
            print(f"{rig}, {number.name}: at most {longest:.2f} s in {REPEATS} trials", flush=True)
