"""Rows of 32 channels a second: rigctl's whole path, beside PyMeasure's and QCoDeS's storage.

    pip install -e '.[bench]'
    python -m benchmarks.ingest

rigctl converts, calibrates, interlocks and gates each row, and the clock stops when all are
committed to SQLite. The peers only store the rows, in the ways that their manuals teach.
"""

import asyncio
import contextlib
import io
import os
import statistics
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.wide_rig import wide_rig
from rigctl.config.calibrations import Calibration
from rigctl.config.rig_file import parse_rig
from rigctl.engine import Experiment, Runner, Station
from rigctl.store import Store
from rigctl_drivers import Block, Driver
from rigctl_simulator.clock import run_virtual

NAMES = [f"p_{number}" for number in range(32)]
RATE = 1000  # rows a second of rig time
REPEATS = 3
VOLTS = np.random.default_rng(0).normal(2.0, 0.01, (100_000, len(NAMES)))


class Source(Driver):
    """Has each period's rows ready at once, so that only rigctl's own work is timed."""

    sent = 0

    async def connect(self) -> str:
        return "source"

    async def read(self) -> Block:
        rows, first = round(self.settings.period * RATE), self.sent % len(VOLTS)
        self.sent += rows
        values = VOLTS[first : first + rows]
        times = asyncio.get_running_loop().time() + np.arange(1 - rows, 1) / RATE
        return Block(times, values, np.zeros(values.shape, np.uint8))

    async def close(self) -> None:
        pass


def with_rigctl(folder: Path, rows: int, block: int) -> float:
    errors = {"bias": 10, "precision": 10, "fit_error": 1, "date": date(2026, 1, 1), "version": 1}
    curves = {n: Calibration(channel=n, coefficients=(5, 1.01, 1e-8), **errors) for n in NAMES}
    rig = parse_rig(wide_rig(len(NAMES)), calibrations=curves)
    daq = rig.instruments["daq"]
    settings = daq.settings.model_copy(update={"period": block / RATE})
    rig = replace(rig, instruments={"daq": replace(daq, driver_class=Source, settings=settings)})

    async def main(store: Store) -> float:
        async def procedure(experiment: Experiment) -> None:
            for _ in range(rows // (5 * RATE)):
                await experiment.wait(5.0)
                station.steadiness.judge()

        async with Station(rig, connector=lambda endpoint: None) as station:
            began = time.perf_counter()
            result = await Runner(station, store, procedure).run()
            seconds = time.perf_counter() - began
        assert result.outcome == "completed", result.reason
        return seconds

    with Store(f"sqlite:///{folder}/rigctl.db") as store:
        seconds = run_virtual(main(store))
        stored = sum(len(samples.times) for samples in store.samples("last"))
    assert stored >= rows - block
    return stored / seconds


def with_pymeasure(folder: Path, rows: int) -> float:
    from pymeasure.experiment import Procedure, Results, Worker

    class Logging(Procedure):
        DATA_COLUMNS = ["time", *NAMES]

        def execute(self) -> None:
            for row in range(rows):
                values = [row / RATE, *VOLTS[row].tolist()]
                self.emit("results", dict(zip(self.DATA_COLUMNS, values, strict=True)))

    file = folder / "pymeasure.csv"
    worker, began = Worker(Results(Logging(), str(file))), time.perf_counter()
    worker.start()
    worker.join(timeout=600)
    seconds = time.perf_counter() - began
    assert len(file.read_text().splitlines()) > rows
    return rows / seconds


def with_qcodes(folder: Path, rows: int, block: int) -> float:
    from qcodes import dataset

    dataset.initialise_or_create_database_at(folder / "qcodes.db")
    measurement = dataset.Measurement(dataset.load_or_create_experiment("ingest", "none"))
    kind = "numeric" if block == 1 else "array"
    measurement.register_custom_parameter("time", paramtype=kind)
    for name in NAMES:
        measurement.register_custom_parameter(name, setpoints=["time"], paramtype=kind)
    began = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()), measurement.run() as saver:
        for row in range(0, rows, block):
            which = row if block == 1 else slice(row, row + block)
            times = row / RATE if block == 1 else np.arange(row, row + block) / RATE
            saver.add_result(("time", times), *zip(NAMES, VOLTS[which].T, strict=True))
    return rows / (time.perf_counter() - began)


def measure(name: str, benchmark: Callable[..., float], *sizes: int) -> float:
    rates = []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as folder:
            os.environ["RIGCTL_STATE_DIR"] = folder
            rates.append(benchmark(Path(folder), *sizes))
    rate = statistics.median(rates)
    print(f"{name:34}{rate:9,.0f} rows/s ({min(rates):,.0f} to {max(rates):,.0f})", flush=True)
    return rate


if __name__ == "__main__":
    blocks = measure("rigctl, blocks of 100", with_rigctl, 500_000, 100)
    single = measure("rigctl, one row at a time", with_rigctl, 50_000, 1)
    pymeasure = measure("PyMeasure, CSV", with_pymeasure, 50_000)
    qcodes = measure("QCoDeS, one row at a time", with_qcodes, 2_000, 1)
    measure("QCoDeS, arrays of 100", with_qcodes, 100_000, 100)
    print(f"blocks: {blocks / pymeasure:.1f} × PyMeasure; rows: {single / qcodes:.1f} × QCoDeS")
