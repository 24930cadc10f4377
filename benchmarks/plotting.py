"""What the store costs on a 24-hour run: time to plot a channel, and bytes a sample.

    python -m benchmarks.plotting [--hours 24]

The run has the boiling rig's channels and rates, with unrounded noise and jittered times, which
pack worst. It is laid out as a live run leaves it: ten-minute blocks, then the longest possible
tail of small writes. PostgreSQL is a private server on loopback, if it is installed.
"""

import argparse
import os
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from rigctl.config import Rig, load_rig
from rigctl.store import ChannelInfo, RunHeader, Store
from rigctl.store.batch import Batch, apply
from rigctl.store.database import Database
from rigctl.store.packer import MAX_TAILS, Packer
from rigctl.store.recorder import INTERVAL
from rigctl.store.records import Piece
from tests.servers.postgres import find_programs, private_server

_BLOCK = MAX_TAILS * INTERVAL  # seconds
_VIEWS = {"whole run": None, "8 hours": 8 * 3600, "1 hour": 3600, "5 minutes": 300}


def _header(rig: Rig) -> RunHeader:
    channels = tuple(ChannelInfo(name, each.unit) for name, each in rig.channels.items())
    return RunHeader(rig.name, "benchmark", datetime.now(UTC), True, "", channels)


def _streams(rig: Rig) -> dict[tuple[str, ...], float]:
    """Each instrument's channels and period. Derived channels are a stream of their own."""
    streams = {
        tuple(channel.name for channel in rig.channels_of(name)): instrument.settings.period
        for name, instrument in rig.instruments.items()
    }
    streams[tuple(name for name, each in rig.channels.items() if each.derivation)] = 0.25
    return {names: period for names, period in streams.items() if names}


def _pieces(rig: Rig, start: float, end: float, random: np.random.Generator) -> Iterator[Piece]:
    for names, period in _streams(rig).items():
        times = np.arange(np.ceil(start / period), np.ceil(end / period)) * period
        times += random.uniform(0, 0.01, len(times))
        values = random.normal(330, 0.05, (len(times), len(names)))
        yield names, times, values, np.zeros(values.shape, np.uint8)


def _write(url: str, batches: Iterator[Batch | None]) -> None:
    with closing(Database(url, create=False)) as database:
        for batch in filter(None, batches):
            with database.transaction() as connection:
                apply(connection, [batch])


def _bytes(url: str) -> int:
    with closing(Database(url, create=False)) as database, database.reading() as connection:
        if database.path:
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
            return database.path.stat().st_size
        query = "SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables"
        return int(connection.exec_driver_sql(query).scalar_one())


def measure(name: str, url: str, rig: Rig, hours: float) -> None:
    Store(url).close()
    packer, random = Packer.starting(_header(rig)), np.random.default_rng(0)
    tail_starts = hours * 3600 - _BLOCK

    def blocks() -> Iterator[Batch | None]:
        for start in np.arange(0, tail_starts, _BLOCK):
            packer.add_samples(list(_pieces(rig, start, start + _BLOCK, random)))
            packer.finish(None)
            yield packer.take()

    def tails() -> Iterator[Batch | None]:
        for start in tail_starts + INTERVAL * np.arange(MAX_TAILS - 1):
            packer.add_samples(list(_pieces(rig, start, start + INTERVAL, random)))
            yield packer.take()

    _write(url, blocks())
    with Store(url) as store:
        samples = store.run("last").samples
        print(f"{name}: {samples:,} samples, {_bytes(url) / samples:.1f} bytes each")
        _write(url, tails())
        run = store.run("last")
        for view, seconds in _VIEWS.items():
            taken = []
            for channel in rig.channels:
                began = time.perf_counter()
                store.trace(run.id, channel, start=seconds and run.duration - seconds)
                taken.append(1000 * (time.perf_counter() - began))
            print(f"  {view}: median {statistics.median(taken):.0f} ms, worst {max(taken):.0f} ms")


def measure_recording(url: str, rig: Rig) -> None:
    """An hour handed over a row at a time, as the engine does it."""
    rows = [
        (names, *(each[row : row + 1] for each in arrays))
        for names, *arrays in _pieces(rig, 0, 3600, np.random.default_rng(0))
        for row in range(len(arrays[0]))
    ]
    rows.sort(key=lambda row: row[1][0])
    with Store(url) as store:
        recorder = store.record(_header(rig))
        began, calling = time.process_time(), time.thread_time()
        for row in rows:
            recorder.add_block(*row)
        calling = time.thread_time() - calling
        recorder.close()
        spent = time.process_time() - began
    print(
        f"Recording: {1e6 * calling / len(rows):.2f} µs a call, and {1e6 * spent / len(rows):.1f} "
        f"µs with packing and writing, which alone would allow {3600 / spent:,.0f} × real time"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    hours, rig = parser.parse_args().hours, load_rig("boiling")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["RIGCTL_STATE_DIR"] = folder
        measure_recording(f"sqlite:///{Path(folder, 'rows.db')}", rig)
        measure("SQLite", f"sqlite:///{Path(folder, 'day.db')}", rig, hours)
        if programs := find_programs():
            with private_server(programs) as server:
                server.start()
                measure("PostgreSQL", server.new_database(), rig, hours)
        else:
            print("PostgreSQL is not installed")


if __name__ == "__main__":
    main()
