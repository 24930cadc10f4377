"""`rigctl serve` in real time: 64 channels at 1 kHz, 20 WebSocket clients, MQTT and an export.

    python -m benchmarks.live [--seconds 120] [--trips 100]

The NI chassis and the supply are emulators in another process. One channel counts its samples, so
that a lost one shows. Another is driven past its limit, and the time to the supply's switching off
is taken at the emulators.
"""

import argparse
import asyncio
import contextlib
import math
import multiprocessing
import random
import re
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import httpx
import numpy as np
import psutil
from websockets.asyncio.client import connect

from benchmarks.services import scratch_with_broker, serving
from benchmarks.wide_rig import LIMIT_VOLTS, wide_rig
from rigctl.client import Client
from rigctl.config.rig_file import parse_rig
from rigctl.store import Store
from rigctl_simulator.emulators import Setup, load_emulator
from rigctl_simulator.wires import Wire, serve

CHANNELS, CLIENTS = 64, 20
HOT, COUNTER = "cDAQ1Mod1/ai0", "cDAQ1Mod1/ai1"
COUNTS = 500  # a sawtooth, of 0.01 V a sample
TRIPPING_WATTS = 20


class Terminals:
    def __init__(self, news: multiprocessing.Queue) -> None:
        self._news = news
        self._noise = np.random.default_rng(0).normal(2.0, 0.002, 100_003)
        self._hot_from = math.inf

    now = staticmethod(time.monotonic)

    def sense_at(self, port: str, times: np.ndarray) -> np.ndarray:
        if port == COUNTER:
            return (times * 1000 % COUNTS) / 100
        first = random.randrange(len(self._noise) - len(times))
        values = self._noise[first : first + len(times)]
        return np.where(times >= self._hot_from, LIMIT_VOLTS + 1, values) if port == HOT else values

    def drive(self, port: str, watts: float) -> None:
        if watts > 0.9 * TRIPPING_WATTS and self._hot_from == math.inf:
            self._hot_from = self.now() + random.uniform(0.3, 0.8)
        elif watts == 0 and self._hot_from < math.inf:
            self._news.put(self.now() - self._hot_from)
            self._hot_from = math.inf

    def load(self, port: str) -> float:
        return 36.0


def emulate(news: multiprocessing.Queue) -> None:
    rig, terminals = parse_rig(wide_rig(CHANNELS, supply="tcp://127.0.0.1:1")), Terminals(news)

    def wire(name: str) -> Wire:
        setup = Setup(
            rig.instruments[name].settings.model_dump(),
            [channel.input.model_dump() for channel in rig.channels_of(name)],
            [output.output.model_dump() for output in rig.outputs_of(name)],
        )
        return Wire(load_emulator(rig.instruments[name].driver)(setup, terminals))

    async def main() -> None:
        async with serve(wire("daq")) as daq, serve(wire("supply")) as supply:
            news.put((daq, supply))
            await asyncio.sleep(3600)

    asyncio.run(main())


@contextlib.contextmanager
def audience(link: str, folder: Path, run: str) -> Iterator[dict[str, int]]:
    """WebSocket clients, and one export after another. Yields their counts."""
    address, _, token = link.partition("/#token=")
    counts, leaving = {"messages": 0, "exports": 0}, threading.Event()

    async def watch() -> None:
        headers = {"Authorization": f"Bearer {token}"}
        url = f"ws{address.removeprefix('http')}/api/v1/live"
        async with connect(url, additional_headers=headers, proxy=None) as feed:
            while not leaving.is_set():
                await feed.recv(decode=False)
                counts["messages"] += 1

    async def watch_all() -> None:
        await asyncio.gather(*(watch() for _ in range(CLIENTS)))

    def export() -> None:
        with Client(link) as client:
            while not leaving.is_set():
                client.export(folder / "samples.csv", run, "samples")
                counts["exports"] += 1

    threads = [threading.Thread(target=job) for job in (lambda: asyncio.run(watch_all()), export)]
    for thread in threads:
        thread.start()
    try:
        yield counts
    finally:
        leaving.set()
        for thread in threads:
            thread.join()


def lateness(link: str) -> dict[float, float]:
    address, _, token = link.partition("/#token=")
    headers = {"Authorization": f"Bearer {token}"}
    text = httpx.get(f"{address}/metrics", headers=headers, trust_env=False).text
    buckets = re.findall(r'lateness_seconds_bucket\{instrument="daq",le="(.+?)"\} (\S+)', text)
    return {float(bound): float(count) for bound, count in buckets}


def steady_load(client: Client, link: str, pid: int, seconds: float) -> None:
    client.start()
    client.set("heater", "5 W")
    process, before, began = psutil.Process(pid), lateness(link), time.monotonic()
    cpu = process.cpu_times()
    time.sleep(seconds)
    used = (np.array(process.cpu_times()[:4]) - cpu[:4]) / (time.monotonic() - began)
    scans = {bound: count - before[bound] for bound, count in lateness(link).items()}
    print(f"cores: {used[:2].sum():.2f} for the service, {used[2:].sum():.2f} for its exports")
    total = scans[math.inf]
    shares = (f"{count / total:.2%} within {1000 * bound:g} ms" for bound, count in scans.items())
    print(f"lateness of {total:.0f} scans:", ", ".join([*shares][1:7]))
    client.finish()


def count_lost(folder: Path, run: str) -> None:
    with Store(f"sqlite:///{folder}/rigctl.db") as store:
        counter = np.concatenate([each.values[:, 1] for each in store.samples(run)]) / 100
    lost = np.rint((np.diff(counter) - 1 + COUNTS / 2) % COUNTS - COUNTS / 2)
    print(f"{len(counter):,} rows stored; {np.count_nonzero(lost)} breaks in their count")


def trip(client: Client, news: multiprocessing.Queue) -> float:
    client.start()
    client.set("heater", f"{TRIPPING_WATTS} W")
    seconds = news.get(timeout=10)
    client.wait(10)
    time.sleep(0.3)
    client.reset()
    return seconds


def main(seconds: float, trips: int) -> None:
    news = multiprocessing.Queue()
    multiprocessing.Process(target=emulate, args=(news,), daemon=True).start()
    with scratch_with_broker() as (folder, port):
        (folder / "wide.toml").write_text(wide_rig(CHANNELS, *news.get(timeout=60)))
        with (
            serving(folder, "wide.toml", "--mqtt", f"mqtt://127.0.0.1:{port}") as (pid, link),
            Client(link) as client,
        ):
            client.start()
            time.sleep(20)
            client.finish()
            with audience(link, folder, client.wait(10).run_id) as counts:
                steady_load(client, link, pid, seconds)
                run = client.wait(10).run_id
                print(f"{counts['messages']} WebSocket messages, {counts['exports']} exports")
                delays = 1000 * np.array([trip(client, news) for _ in range(trips)])
        count_lost(folder, run)
    median, high, most = np.percentile(delays, [50, 99, 100])
    print(f"limit to off, {trips} trips: median {median:.0f}, p99 {high:.0f}, most {most:.0f} ms")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--trips", type=int, default=100)
    main(**vars(parser.parse_args()))
