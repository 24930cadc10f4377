"""Ten simulated rigs, each a `rigctl serve`, into one PostgreSQL and one Mosquitto.

    python -m benchmarks.many_rigs [--rigs 10] [--speed 10]

Every point must be in the database and reach a subscriber, and no scan may be missing.
"""

import argparse
import contextlib
import json
import time

import numpy as np
import paho.mqtt.client as mqtt
import psutil
import psycopg

from benchmarks.services import scratch_with_broker, serving
from rigctl.client import Client
from rigctl.store import Store
from tests.servers.postgres import find_programs, private_server

POINTS = 20
PLAN = """steps = [
    { do = "set", mass_flux = "60 kg/m^2/s" },
    { do = "wait", duration = "10 s" },
    { do = "set", heat_flux = "3 W/cm^2" },
    %s
]""" % ('{ do = "wait", duration = "30 s" }, { do = "record", force = true },' * POINTS)
_COSTS = """SELECT xact_commit, pg_wal_lsn_diff(pg_current_wal_lsn(), '0/0')::float, numbackends
    FROM pg_stat_database WHERE datname = current_database()"""


def main(rigs: int, speed: float) -> None:
    heard: list[mqtt.MQTTMessage] = []
    with contextlib.ExitStack() as stack:
        folder, port = stack.enter_context(scratch_with_broker())
        server = stack.enter_context(private_server(find_programs()))
        server.start()
        url = server.url()
        (folder / "rig.toml").write_text('based_on = "boiling"')
        (folder / "plans").mkdir()
        (folder / "plans" / "points.toml").write_text(PLAN)
        subscriber = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        subscriber.on_message = lambda client, data, message: heard.append(message)
        subscriber.connect("127.0.0.1", port)
        subscriber.subscribe("#", qos=1)
        subscriber.loop_start()
        stack.callback(subscriber.disconnect)

        clients, processes = [], []
        for number in range(rigs):
            options = ["--sim", "--speed", str(speed), "--seed", str(number), "--db", url]
            options += ["--mqtt", f"mqtt://127.0.0.1:{port}/lab/{number}"]
            pid, link = stack.enter_context(serving(folder, "rig.toml", *options))
            clients.append(stack.enter_context(Client(link)))
            processes.append(psutil.Process(pid))
        database = stack.enter_context(psycopg.connect(url, autocommit=True))
        before, began = database.execute(_COSTS).fetchone(), time.monotonic()
        cpu = -sum(sum(process.cpu_times()[:2]) for process in processes)
        heard.clear()
        for client in clients:
            client.start("points")
        ended = [client.wait(900) for client in clients]
        time.sleep(1)
        after, rig_seconds = database.execute(_COSTS).fetchone(), rigs * (time.monotonic() - began)
        cpu += sum(sum(process.cpu_times()[:2]) for process in processes)
        memory = np.mean([process.memory_info().rss for process in processes]) / 1e6

        published = {
            (point["run_id"], point["index"])
            for point in (json.loads(m.payload) for m in heard if m.topic.endswith("/points"))
        }
        with Store(url) as store:
            stored = {(e.run_id, point.index) for e in ended for point in store.points(e.run_id)}
            scans = [
                np.concatenate([s.times for s in store.samples(e.run_id) if "t_body_1" in s.names])
                for e in ended
            ]
    print("outcomes:", sorted({each.outcome for each in ended}))
    print(f"points: {rigs * POINTS} taken, {len(stored)} stored, {len(published & stored)} heard")
    skipped = sum(np.count_nonzero(abs(np.diff(times) - 0.25) > 0.1) for times in scans)
    print(f"scans: {sum(map(len, scans)):,} stored, {skipped} missing or doubled")
    print(
        f"each rig: {cpu / rig_seconds:.2f} cores, {memory:.0f} MB, "
        f"{(after[2] - 1) / rigs:.1f} connections, {(after[0] - before[0]) / rig_seconds:.1f} "
        f"commits/s, {(after[1] - before[1]) / rig_seconds / 1e3:.0f} kB/s of WAL, "
        f"{len(heard) / rig_seconds:.1f} MQTT messages/s"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rigs", type=int, default=10)
    parser.add_argument("--speed", type=float, default=10)
    main(**vars(parser.parse_args()))
