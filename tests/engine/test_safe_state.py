import asyncio

import pytest

from rigctl.engine import Station
from rigctl.errors import RigctlError
from rigctl_drivers import Links
from rigctl_simulator import Bench
from rigctl_simulator.clock import run_virtual
from tests.rigs import SLOW_SCAN, open_lab, rig_with, simulate


def test_flow_is_kept_until_the_rig_is_cool():
    async def scenario(lab):
        await lab.heat("12 W/cm^2", seconds=150)
        lab.station.stop("tester")
        await asyncio.sleep(10)
        assert lab.watts == 0
        assert lab.pumping
        await lab.until(lambda: not lab.pumping, 900)
        assert 54 < lab.bench.truth()["t_meter_top"] - 273.15 < 55.5

    simulate(scenario, rig_with(SLOW_SCAN))


def test_a_dead_supply_raises_an_alarm_blocks_no_other_and_is_retried():
    async def scenario(lab):
        await lab.heat()
        await lab.station.set("trace", "3 W")
        lab.bench.inject("timeout:heater_supply@0+20")
        lab.station.stop("tester")
        await lab.until(lambda: lab.bench.truth()["trace_power"] == 0, 0.1)
        await asyncio.sleep(10)
        assert "HEATER MAY STILL BE ON" in lab.station.safe_state.alarms["heater"]
        assert lab.pumping
        await lab.until(lambda: lab.watts == 0 and not lab.station.safe_state.alarms, 14)

    simulate(scenario)


def test_leaving_with_a_heater_unconfirmed_is_an_error():
    async def main():
        async with open_lab() as lab:
            await lab.heat()
            lab.bench.inject("disconnect:heater_supply@0")

    with pytest.raises(RigctlError, match="HEATER MAY STILL BE ON"):
        run_virtual(main())


def test_start_up_turns_off_a_heater_that_was_left_on():
    async def main():
        rig = rig_with()
        async with Bench(rig) as bench:
            supply = rig.build_driver("heater_supply", Links(bench.connector))
            await supply.connect()
            await supply.write(rig.outputs["heater"].output, 20)
            await supply.close()
            assert bench.truth()["heater_power"] > 19
            async with Station(rig, bench.connector):
                assert bench.truth()["heater_power"] == 0

    run_virtual(main())


def test_repeated_cancellation_does_not_skip_the_shutdown():
    async def main():
        labs = asyncio.Queue()

        async def work():
            async with open_lab() as lab:
                await lab.heat()
                labs.put_nowait(lab)
                await asyncio.sleep(1000)

        task = asyncio.create_task(work())
        lab = await labs.get()
        while not task.done():
            task.cancel()
            await asyncio.sleep(0.001)
        assert task.cancelled()
        assert lab.watts == 0

    run_virtual(main())


def test_a_failing_listener_does_not_stop_the_scan():
    async def scenario(lab):
        lab.station.scan.blocks.add(lambda *_: 1 / 0)
        await lab.heat(seconds=1)
        assert lab.station.scan.fresh("t_body_1") is not None
        assert not lab.station.interlocks.trips

    simulate(scenario)


@pytest.mark.parametrize("rig", ["boiling", "boiling-ni"])
@pytest.mark.parametrize("fault", ["corrupt-frame", "late-reply"])
def test_a_supply_that_hears_but_cannot_be_heard_is_switched_off(rig, fault):
    async def scenario(lab):
        await lab.heat(seconds=1)
        lab.bench.inject(f"{fault}:heater_supply@0+15")
        await lab.until(lambda: lab.watts == 0, 9)
        await lab.until(lambda: lab.station.safe_state.alarms, 4)  # since nothing confirms it
        await lab.until(lambda: not lab.station.safe_state.alarms, 20)

    simulate(scenario, rig_with(name=rig))


@pytest.mark.parametrize(("last", "watts"), [("off", 0), ("5 W", 5)])
def test_the_last_command_stands_while_an_output_is_being_switched_off(last, watts):
    async def scenario(lab):
        await lab.heat(seconds=1)
        commands = [lab.station.set("heater", value) for value in ("off", "10 W", last)]
        await asyncio.gather(*commands, return_exceptions=True)
        assert lab.watts == pytest.approx(watts, rel=0.01)

    simulate(scenario)
