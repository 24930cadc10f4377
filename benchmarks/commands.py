"""Whole commands, as a user runs them: --help, the demo, and a long hold against a short one.

python -m benchmarks.commands help | ramp | hold
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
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


def hold(folder: str) -> None:
    for hours in (7.2, 72):
        database = Path(folder, f"{hours}.db")
        db = ("--db", f"sqlite:///{database}")
        cost = rigctl(
            folder, "run", "boiling", "hold", "--sim", "--set", f"duration={hours} h", *db
        )
        (run,) = json.loads(rigctl(folder, "runs", "--json", *db).output)
        size = sum(path.stat().st_size for path in Path(folder).glob(f"{database.name}*"))
        print(
            f"{hours} h: {cost.seconds:.0f} s ({cost.cpu_seconds:.0f} s of CPU), "
            f"peak {cost.peak_megabytes:.1f} MB, {run['samples']:,} samples in "
            f"{size / 1e6:.1f} MB, {size / run['samples']:.2f} bytes each",
            flush=True,
        )


if __name__ == "__main__":
    benchmarks = {"help": help_page, "ramp": ramp, "hold": hold}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("which", choices=benchmarks)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["RIGCTL_STATE_DIR"] = scratch
        benchmarks[parser.parse_args().which](scratch)
