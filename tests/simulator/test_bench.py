"""The bench, through the real drivers."""

import asyncio
import contextlib
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

from rigctl.config.rig_file import parse_rig
from rigctl.errors import InputError
from rigctl_drivers import InstrumentError, Links, Quality
from rigctl_simulator import Bench
from rigctl_simulator.clock import run_virtual
from tests.simulator.plants.by_hand import boiling_rig


class Operator:
    def __init__(self, bench):
        self.bench, self.rig = bench, bench.rig
        links = Links(bench.connector)
        self.drivers = {name: self.rig.build_driver(name, links) for name in self.rig.instruments}

    async def set(self, **values):
        for name, value in values.items():
            output = self.rig.outputs[name]
            await self.drivers[output.instrument].write(output.output, output.signal(value))

    async def read(self, name):
        """The channel's value, or its quality if that is not good."""
        channel = self.rig.channels[name]
        block = await self.drivers[channel.instrument].read()
        column = self.rig.channels_of(channel.instrument).index(channel)
        quality = Quality(block.quality[-1, column])
        return quality or float(channel.convert(block.values[-1:, column])[0])

    async def until(self, time):
        """Waits, and keeps the supplies' watchdogs fed."""
        while self.bench.now() < time:
            await asyncio.sleep(min(1, time - self.bench.now() + 1e-6))
            await self.read("heater_power")


@contextlib.asynccontextmanager
async def heating(*faults, seed=0):
    async with Bench(boiling_rig(), seed, faults) as bench:
        operator = Operator(bench)
        for driver in operator.drivers.values():
            await driver.connect()
        await operator.set(pump=20, heater=20)
        yield operator
        for driver in operator.drivers.values():
            await driver.close()


def test_outputs_reach_the_plant_and_every_sensor_reads_it():
    async def main():
        async with heating() as operator:
            await operator.until(700)
            truth = operator.bench.truth()
            assert truth["heater_power"] == pytest.approx(20, rel=0.01)
            assert truth["heat_flux"] == pytest.approx(20 / 324e-6, rel=0.1)
            for name, channel in operator.rig.channels.items():
                if name in operator.bench.plant.probes and channel.input:
                    allowed = 2 * channel.bias(truth[name]) + 0.004 * truth[name] * (
                        name == "mass_flow" or name == "t_chiller"
                    )
                    assert await operator.read(name) == pytest.approx(truth[name], abs=allowed)
            await operator.set(heater=0)
            await operator.until(800)
            peak = operator.bench.peaks["t_meter_top"]
            assert peak == pytest.approx(truth["t_meter_top"], abs=0.5)
            assert peak > operator.bench.truth()["t_meter_top"] + 10

    run_virtual(main())


def reading(seed):
    async def main():
        async with heating(seed=seed) as operator:
            await operator.until(20)
            return [await operator.read(name) for name in ("t_body_1", "p_in", "mass_flow")]

    return run_virtual(main())


def test_a_seed_gives_the_same_readings_in_any_process():
    script = "from tests.simulator.test_bench import reading; print(reading(7))"
    elsewhere = subprocess.run(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"PYTHONHASHSEED": "123"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert elsewhere.stdout.strip() == str(reading(7)) != str(reading(8))


def around(fault, name):
    """Two readings each before, during and after a fault that lasts from 100 to 200 s."""

    async def main():
        readings = []
        async with heating(f"{fault}@100+100") as operator:
            for time in (90, 99, 150, 190, 210, 220):
                await operator.until(time)
                try:
                    readings.append(await operator.read(name))
                except InstrumentError:
                    readings.append(None)
        return readings[:2], readings[2:4], readings[4:]

    return run_virtual(main())


@pytest.mark.parametrize("kind", ["open-thermocouple", "overload"])
def test_a_broken_sensor_is_flagged_while_it_lasts(kind):
    before, during, after = around(f"{kind}:t_body_1", "t_body_1")
    assert all(isinstance(each, Quality) for each in during)
    assert all(type(each) is float for each in before + after)


def test_a_stuck_reading_stands_still():
    before, during, after = around("stuck-reading:t_body_1", "t_body_1")
    assert during[0] == during[1] == pytest.approx(before[1], abs=0.5)
    assert after[0] > during[0] + 5


def test_a_detached_sensor_reads_the_room():
    before, during, after = around("detached-sensor:t_body_1", "t_body_1")
    assert during[1] == pytest.approx(295.15, abs=0.5)
    assert min(before + after) > 305


def test_a_stalled_pump_stops_the_flow():
    before, during, after = around("pump-stall", "mass_flow")
    assert during == pytest.approx([0, 0], abs=1e-6)
    assert before + after == pytest.approx([5.1e-4] * 4, rel=0.03)


def test_an_open_cartridge_takes_away_a_quarter_of_the_power():
    async def main():
        async with heating() as operator:
            sound = operator.bench.truth()["heater_power"]
            operator.bench.inject("heater-open-cartridge")
            await asyncio.sleep(0.5)
            assert operator.bench.truth()["heater_power"] == pytest.approx(0.75 * sound)

    run_virtual(main())


def test_a_timeout_silences_its_instrument():
    before, during, after = around("timeout:inlet_gauge", "p_in")
    assert during == [None, None]
    assert None not in before + after


def test_a_supply_trip_cuts_the_power_at_once():
    async def main():
        async with heating() as operator:
            assert operator.bench.truth()["heater_power"] > 19
            operator.bench.inject("supply-trip:heater_supply")
            assert operator.bench.truth()["heater_power"] == 0

    run_virtual(main())


def test_overlapping_faults_last_until_the_later_ends():
    async def main():
        async with Bench(boiling_rig(), faults=["overload:p_in@1+3", "overload:p_in@2+4"]) as bench:
            terminals = bench.wires["inlet_gauge"].emulator.terminals
            await asyncio.sleep(5)
            assert math.isinf(terminals.sense("pressure"))
            await asyncio.sleep(2)
            assert math.isfinite(terminals.sense("pressure"))

    run_virtual(main())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("t_plenum_out", "t_plenum_outer", "channels.t_plenum_outer: cannot be.*'t_plenum_out'"),
        ("outputs.chiller_setpoint", "outputs.kettle", "outputs.kettle: cannot be simulated"),
        ("t_chiller", "density", "channels.density: wrong dimension"),
    ],
)
def test_what_the_plant_lacks_is_named(old, new, message):
    with pytest.raises(InputError, match=message):
        Bench(parse_rig(boiling_rig().text.replace(old, new)))
