"""Random faults at random moments of a ramp to dryout, in virtual time.

    python -m benchmarks.fault_campaign 1000

Each seed gives one trial, so `--first SEED` with a count of 1 repeats a failure.
"""

import argparse
import asyncio
import contextlib
import os
import random
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from rigctl.config import Rig, load_plan, load_rig
from rigctl.engine import Runner, RunResult, Station
from rigctl.errors import RigctlError
from rigctl.store import Event, Store
from rigctl_simulator import Bench
from rigctl_simulator.clock import run_virtual
from rigctl_simulator.faults import KINDS, PLANT_FAULTS, Fault
from rigctl_simulator.wires import WIRE_FAULTS

CELSIUS = 273.15
DAMAGE = {  # °C, assumed
    **dict.fromkeys(["t_meter_top", "t_trace_1", "t_trace_2"], 150),
    **dict.fromkeys(["t_meter_mid", "t_meter_bottom"], 200),
    **dict.fromkeys(["t_body_1", "t_body_2"], 110),
    "t_reservoir": 75,
}
SUPPLIES = {f"{name}_supply": f"{name}_power" for name in ("heater", "trace", "immersion")}
RAMPS = {"pfhs2": 7.5, "pfhs3": 8.0, "pfhs4": 6.0}  # W/cm², a step or two below dryout
RAMP_SECONDS = 1200  # about the length of one that nothing disturbs


@dataclass
class Trial:
    seed: int
    faults: list[Fault]
    outcome: str = "refused to start"
    points: int = 0
    misled: bool = False  # by a loose sensor that nothing watches, whose samples look sound
    hottest: float = 0.0  # °C at the top of the flux meter
    broken: list[str] = field(default_factory=list)  # invariants


@cache
def _rig(section: str) -> Rig:
    """The bundled rig, with a gate loose enough that a ramp takes twenty minutes."""
    rig = load_rig("boiling", section)
    tolerances = {name: 5 * each for name, each in rig.steady.tolerances.items()}
    steady = rig.steady.model_copy(update={"window": 30.0, "tolerances": tolerances})
    return replace(rig, steady=steady)


def draw_fault(rig: Rig, luck: random.Random) -> Fault:
    kind = luck.choice(KINDS)
    sensors = [
        name
        for name, channel in rig.channels.items()
        if channel.instrument and channel.instrument not in SUPPLIES
    ]
    if kind in PLANT_FAULTS:
        target = None
    elif kind in WIRE_FAULTS:
        target = luck.choice(list(SUPPLIES if kind == "supply-trip" else rig.instruments))
    else:
        thermal = kind in ("open-thermocouple", "detached-sensor")
        target = luck.choice([name for name in sensors if name.startswith("t_") or not thermal])
    lasting = kind == "supply-trip" or luck.random() < 0.3
    duration = None if lasting else round(0.2 * 1000 ** luck.random(), 2)  # 0.2 to 200 s
    return Fault(kind, target, round(luck.uniform(0, RAMP_SECONDS), 2), duration)


def run_trial(seed: int) -> Trial:
    luck = random.Random(seed)
    section = luck.choice(list(RAMPS))
    rig = _rig(section)
    trial = Trial(seed, [draw_fault(rig, luck) for _ in range(luck.choice([1, 1, 2, 3]))])
    parameters = {"start": f"{RAMPS[section]} W/cm^2", "step": "1 W/cm^2", "resolution": "15 %"}
    plan, bench = load_plan("dryout", rig, parameters), Bench(rig, seed, trial.faults)
    truths: list[dict[str, float]] = []  # one a second
    events: list[Event] = []

    async def witness() -> None:
        while True:
            truths.append(bench.truth())
            await asyncio.sleep(1)

    async def main(store: Store) -> RunResult | None:
        station, result = Station(rig, bench.connector), None
        station.events.add(events.append)
        async with bench:
            watching = asyncio.create_task(witness())
            with contextlib.suppress(RigctlError):  # not ready, or a heater is unconfirmed
                async with station:
                    result = await Runner(station, store, plan).run()
            watching.cancel()
        return result

    with tempfile.TemporaryDirectory() as folder, Store(f"sqlite:///{folder}/run.db") as store:
        result = run_virtual(main(store))
    trial.hottest = bench.peaks["t_meter_top"] - CELSIUS
    _check_heat(trial, bench, events)
    if result:
        trial.outcome, trial.points = result.outcome, len(result.points)
        _check_results(trial, rig, result, truths, events)
    elif any(event.kind == "run" for event in events):
        trial.broken.append("the run ended without an outcome")
    return trial


def _check_heat(trial: Trial, bench: Bench, events: list[Event]) -> None:
    cut_off = {
        fault.target
        for fault in trial.faults
        if fault.kind in WIRE_FAULTS
        and fault.time + (fault.duration or np.inf) > bench.now() - 2  # a retry takes this long
    }
    alarms = {f"{event.data['output']}_supply" for event in events if event.kind == "alarm"}
    for supply, power in SUPPLIES.items():
        if bench.truth()[power] and not (supply in cut_off and supply in alarms):
            trial.broken.append(f"{power} was left on")
    for name, limit in DAMAGE.items():
        if bench.peaks[name] > CELSIUS + limit:
            trial.broken.append(f"{name} reached {bench.peaks[name] - CELSIUS:.0f} °C")


def _check_results(
    trial: Trial, rig: Rig, result: RunResult, truths: list[dict[str, float]], events: list[Event]
) -> None:
    began = next(event.time for event in events if event.kind == "run")
    loose = {fault.target for fault in trial.faults if fault.kind == "detached-sensor"}
    unwatched = loose - set(rig.interlocks["sensor_detached"].channels)
    for point in result.points:
        window = truths[round(began + point.start) : round(began + point.end) + 1]
        for name, mean in point.means.items():
            if name not in window[0] or not rig.channels[name].instrument or not mean.bias:
                continue
            true = np.mean([truth[name] for truth in window])
            if abs(mean.value - true) < 2.5 * np.hypot(mean.bias, mean.precision):  # five σ
                continue
            if name in unwatched:
                trial.misled = True
            else:
                trial.broken.append(f"point {point.index} has {name} {mean.value - true:+.3g} out")
    for event in events:
        if event.kind == "dryout":
            truth = truths[int(event.time)]
            if truth["dry_share"] < 0.01 or abs(truth["mass_flux"] / 30 - 1) > 0.05:
                trial.broken.append("a fault was reported as dryout")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int)
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    trials = []
    with tempfile.TemporaryDirectory() as state, ProcessPoolExecutor(options.jobs) as pool:
        os.environ["RIGCTL_STATE_DIR"] = state
        for trial in pool.map(run_trial, range(options.first, options.first + options.count)):
            trials.append(trial)
            if trial.broken:
                print(trial, flush=True)
    for outcome, count in Counter(trial.outcome for trial in trials).most_common():
        print(f"{outcome:18}{count:6}")
    print(f"{'faults':18}{sum(len(trial.faults) for trial in trials):6}")
    print(f"{'points checked':18}{sum(trial.points for trial in trials):6}")
    print(f"{'hottest meter, °C':18}{max(trial.hottest for trial in trials):6.0f}")
    print(f"{'unnoticed sensor':18}{sum(trial.misled for trial in trials):6}")
    broken = sum(bool(trial.broken) for trial in trials)
    print(f"{'broke an invariant':18}{broken:6}")
    raise SystemExit(bool(broken))


if __name__ == "__main__":
    main()
