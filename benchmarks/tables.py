"""CPU time and peak memory of `rigctl import` and `rigctl replay` on long logs.

    python -m benchmarks.tables [--rows 100000 1000000] [--formats seconds stamps lvm tdms xlsx]

Each log has four noisy channels at 4 Hz, which step to a new level every half hour. Each command
is a process of its own, so the figures include starting Python. Linux only.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

_NAMES = ("a", "b", "c", "d")
_HEADINGS = [f"{name} (C)" for name in _NAMES]
_INTERVAL = 0.25


def _pieces(rows: int) -> Iterator[np.ndarray]:
    """Time and the channels, a few rows at a time: a child starts with this process's peak."""
    random = np.random.default_rng(0)
    for start in range(0, rows, 10_000):
        times = np.arange(start, min(start + 10_000, rows)) * _INTERVAL
        steps, since = np.divmod(times, 1800)
        level = 60 + np.where(steps % 2, 1, -1) * (1 - 2 * np.exp(-since / 100))
        values = level[:, None] + random.normal(0, 0.02, (len(times), len(_NAMES)))
        yield np.column_stack([times, values.round(4)])


def _rows(rows: int) -> Iterator[list[float]]:
    for piece in _pieces(rows):
        yield from piece.tolist()


def seconds(path: Path, rows: int) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write(",".join(["time (s)", *_HEADINGS]) + "\n")
        file.writelines(",".join(map(str, row)) + "\n" for row in _rows(rows))


def stamps(path: Path, rows: int) -> None:
    """UTF-16, semicolons, decimal commas and local dates."""
    start = datetime.fromisoformat("2024-06-14")
    with path.open("w", encoding="utf-16") as file:
        file.write(";".join(["time", *_HEADINGS]) + "\n")
        for time, *values in _rows(rows):
            stamp = f"{start + timedelta(seconds=time):%d/%m/%Y %H:%M:%S.%f}"[:-3]
            file.write(";".join([stamp, *map(str, values)]).replace(".", ",") + "\n")


def lvm(path: Path, rows: int) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write("LabVIEW Measurement\t\n***End_of_Header***\t\n")
        file.write("\t".join(["X_Value", *_NAMES]) + "\n")
        file.writelines("\t".join(map(str, row)) + "\n" for row in _rows(rows))


def tdms(path: Path, rows: int) -> None:
    from nptdms import ChannelObject, TdmsWriter

    timing = {"wf_increment": _INTERVAL}
    with TdmsWriter(path) as writer:
        for piece in _pieces(rows):
            channels = zip(_NAMES, piece.T[1:].copy(), strict=True)
            writer.write_segment([ChannelObject("log", *each, timing) for each in channels])


def xlsx(path: Path, rows: int) -> None:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["time (s)", *_HEADINGS])
    for row in _rows(rows):
        sheet.append(row)
    book.save(path)


WRITERS = {writer.__name__: writer for writer in (seconds, stamps, lvm, tdms, xlsx)}


def cost(*arguments: object) -> str:
    command = [sys.executable, "-m", "rigctl", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    return f"{usage.ru_utime + usage.ru_stime:.1f} s, {usage.ru_maxrss / 1024:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[100_000, 1_000_000])
    parser.add_argument("--formats", nargs="+", choices=WRITERS, default=list(WRITERS))
    options = parser.parse_args()
    for name in options.formats:
        for rows in options.rows:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "log")
                WRITERS[name](path, rows)
                stored = cost("import", path, "--db", f"sqlite:///{folder}/rigctl.db")
                print(f"import, {name}, {rows:,} rows: {stored}", flush=True)
                if name == "seconds":
                    watch = ("--channel", "a", "b", "--tolerance", 0.1, "--dryout-above", 70)
                    replayed = cost("replay", path, *watch, "--plot", Path(folder, "log.html"))
                    print(f"replay, {name}, {rows:,} rows: {replayed}", flush=True)


if __name__ == "__main__":
    main()
