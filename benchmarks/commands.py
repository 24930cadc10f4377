"""Whole commands, as a user runs them: --help, the demo, and a long hold against a short one.

python -m benchmarks.commands help | ramp | hold [--hours 72]
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple


class Cost(NamedTuple):
    output: str
    seconds: float
    cpu_seconds: float
    peak_megabytes: float


def rigctl(folder: str, *arguments: str) -> Cost:
    command, began = [sys.executable, "-m", "rigctl", *arguments], time.perf_counter()
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"{command} failed: {output}"
    cpu = usage.ru_utime + usage.ru_stime
    return Cost(output, time.perf_counter() - began, cpu, usage.ru_maxrss / 1024)


def help_page(folder: str) -> None:
    seconds = statistics.median(rigctl(folder, "--help").seconds for _ in range(11))
    print(f"rigctl --help: {seconds:.2f} s, median of 11")


def ramp(folder: str) -> None:
    for seed in "012":
        cost = rigctl(folder, "run", "boiling", "dryout", "--sim", "--json", "--seed", seed)
        result = json.loads(cost.output)
        rig_seconds = result["rig_seconds"]
        print(
            f"seed {seed}: {rig_seconds:.0f} s of rig time, {len(result['points'])} points; "
            f"{rig_seconds / result['wall_seconds']:.0f} × real time, "
            f"{rig_seconds / cost.seconds:.0f} × with start-up"
        )
    print(f"rigctl demo, with its report: {rigctl(folder, 'demo').seconds:.1f} s")


def hold_for(hours: float) -> tuple[float, float, float, float]:
    """CPU seconds, peak megabytes of memory, megabytes on disk, and bytes a sample."""
    with tempfile.TemporaryDirectory() as folder:
        cost = rigctl(folder, "run", "boiling", "hold", "--sim", "--set", f"duration={hours} h")
        (run,) = json.loads(rigctl(folder, "runs", "--json").output)
        size = sum(path.stat().st_size for path in Path(folder).glob("rigctl.db*"))
    return cost.cpu_seconds, cost.peak_megabytes, size / 1e6, size / run["samples"]


def hold(hours: float) -> None:
    """Short holds repeat beside the long one, so that a change in the machine's speed hits both."""
    with ThreadPoolExecutor() as pool:
        long, shorts = pool.submit(hold_for, hours), []
        while not long.done():
            shorts.append(hold_for(hours / 10))
    short = [statistics.mean(each) for each in zip(*shorts, strict=True)]
    line = "{}: {:.0f} s of CPU, peak {:.0f} MB, {:.1f} MB on disk, {:.2f} bytes a sample"
    print(line.format(f"{hours / 10:g} h, mean of {len(shorts)}", *short))
    print(line.format(f"{hours:g} h", *long.result()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("which", choices=["help", "ramp", "hold"])
    parser.add_argument("--hours", type=float, default=72, help="of the long hold")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["RIGCTL_STATE_DIR"] = scratch
        if options.which == "hold":
            hold(options.hours)
        else:
            (help_page if options.which == "help" else ramp)(scratch)
