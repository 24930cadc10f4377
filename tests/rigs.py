"""Variants of the bundled rigs, and a simulated rig at work, for tests."""

import asyncio
import contextlib
import copy
from dataclasses import dataclass, field

import tomlkit

from rigctl.config.finding import find_rig
from rigctl.config.plan_file import parse_plan
from rigctl.config.rig_file import parse_rig
from rigctl.config.variants import whole_text
from rigctl.engine import Runner, Station
from rigctl.store import Store
from rigctl_simulator import Bench
from rigctl_simulator.clock import run_virtual

REMOVE = object()

# A quarter of the scans, for long runs.
SLOW_SCAN = {
    f"instruments.{name}.period": "1 s"
    for name in ("scanner", "heater_supply", "trace_supply", "flow_meter", "inlet_gauge")
}
# A gate that passes almost anything soon, for tests of what happens around it.
LAX_GATE = {
    "steady": {"window": "10 s", "timeout": "10 min", "tolerances": {"p_in": "5 kPa"}},
    "loops.subcooling.within": "50 K",
    "loops.mass_flux.within": "5 %",
}


def rig_text(changes=None, name="boiling"):
    """A bundled rig file with dotted keys changed."""
    document = tomlkit.parse(whole_text(find_rig(name))).unwrap()
    for dotted, value in (changes or {}).items():
        *parents, key = dotted.split(".")
        table = document
        for parent in parents:
            table = table.setdefault(parent, {})
        if value is REMOVE:
            del table[key]
        else:
            table[key] = copy.deepcopy(value)
    return tomlkit.dumps(document)


def rig_with(changes=None, section=None, name="boiling"):
    return parse_rig(rig_text(changes, name), section)


@dataclass
class Lab:
    bench: Bench
    station: Station
    events: list = field(default_factory=list)

    @property
    def watts(self):
        """What the heaters really deliver."""
        truth = self.bench.truth()
        return truth["heater_power"] + truth["trace_power"]

    @property
    def pumping(self):
        return self.bench.plant.drives["pump"] > 0

    async def heat(self, flux="3 W/cm^2", seconds=5):
        await self.station.set("mass_flux", "60 kg/m^2/s")
        await asyncio.sleep(8)
        await self.station.set("heat_flux", flux)
        await asyncio.sleep(seconds)
        assert self.watts > 0

    async def until(self, condition, within):
        """The seconds that it took."""
        began = self.bench.now()
        while not condition():
            assert self.bench.now() - began < within, f"not within {within} s"
            await asyncio.sleep(0.01 if within < 10 else 0.25)
        return self.bench.now() - began

    def messages(self, kind):
        return [event.message for event in self.events if event.kind == kind]

    def runner(self, store, plan, **options):
        if isinstance(plan, str):
            plan = parse_plan(plan, self.station.rig)
        return Runner(self.station, store, plan, **options)


@contextlib.asynccontextmanager
async def open_lab(rig=None, seed=0, faults=()):
    rig = rig or rig_with()
    bench = Bench(rig, seed, faults)
    lab = Lab(bench, Station(rig, bench.connector))
    lab.station.events.add(lab.events.append)
    async with bench, lab.station:
        yield lab


def simulate(scenario, rig=None, **options):
    """Runs `scenario(lab)` in virtual time, and checks that it leaves no heat and no task."""

    async def main():
        async with open_lab(rig, **options) as lab:
            result = await scenario(lab)
        assert lab.watts == 0
        assert asyncio.all_tasks() == {asyncio.current_task()}
        return result

    return run_virtual(main())


def run_plan(plan, rig=None, db="sqlite:///rigctl.db", **options):
    with Store(db) as store:
        return simulate(lambda lab: lab.runner(store, plan).run(), rig, **options)
