import asyncio
import json

import pytest

from rigctl.config import load_plan, load_rig
from rigctl.engine import ConflictError
from rigctl.engine.resuming import Earlier
from rigctl.store import Store
from rigctl_simulator.operator import SimulatedOperator
from tests.rigs import rig_with, simulate

CHILLED = {"simulation.ambient": "78 K"}


def operator_of(lab):
    return SimulatedOperator(lab.bench.work, lab.station.scan.fresh)


def is_open(lab):
    return lab.bench.truth()["solenoid"] > 0


async def flow(lab):
    await lab.bench.work("fill-bath", None, None)
    await asyncio.sleep(20)
    await lab.station.set("solenoid", 1)
    await asyncio.sleep(20)


def test_the_sweep_chills_down_and_covers_the_published_range_below_saturation(rigctl):
    code, out, err = rigctl("run", "ln2", "sweep", "--sim", "--json")
    result = json.loads(out)
    assert (code, result["outcome"]) == (0, "completed")
    points = result["points"]
    wanted = [120, 165, 205, 290, 410, 550]
    assert [point["reynolds"] for point in points] == pytest.approx(wanted, rel=0.06)
    for point in points:
        assert 108 < point["reynolds"] < 570
        assert 20 < point["subcooling"] < 24
        assert point["saturation_margin"] > 5
        assert point["heater_power"] == pytest.approx(12, rel=0.02)
    f = [point["friction_factor"] for point in points]
    assert f[0] > f[1] > f[2] < f[3] > f[4] > f[5]  # it jumps at 240
    assert "kg of the tank's nitrogen is left" in err
    assert "warning" not in err
    assert "Press Enter" not in err


def test_a_warm_rig_takes_no_heat_and_an_empty_bath_no_nitrogen():
    async def scenario(lab):
        with pytest.raises(ConflictError, match="bath_low"):
            await lab.station.set("solenoid", 1)
        await flow(lab)
        with pytest.raises(ConflictError, match="wall_near_saturation"):
            await lab.station.set("heater", "5 W")

    simulate(scenario, load_rig("ln2"))


def test_a_falling_bath_shuts_the_solenoid():
    async def scenario(lab):
        await flow(lab)
        await lab.until(lambda: lab.bench.truth()["bath"] < 2, 600)
        assert is_open(lab)
        await lab.until(lambda: not is_open(lab), 9)
        assert lab.station.interlocks.first.name == "bath_low"
        await asyncio.sleep(60)
        assert lab.bench.truth()["mass_flow"] == 0

    simulate(scenario, rig_with({"simulation.bath": "0.03 kg"}, name="ln2"))


def test_the_heater_goes_off_before_the_wall_reaches_saturation():
    async def scenario(lab):
        await flow(lab)
        await lab.station.set("heater", "20 W")
        await lab.until(lambda: lab.station.interlocks.first, 1800)
        assert lab.station.interlocks.first.name == "wall_near_saturation"
        assert lab.bench.truth()["wall_temperature"] < 100.3  # at 8 bar
        await lab.until(lambda: lab.watts == 0 and not is_open(lab), 1)

    simulate(scenario, rig_with(CHILLED, name="ln2"))


@pytest.mark.parametrize(
    ("fault", "interlock", "within"),
    [
        ("open-thermocouple:t_bath", "bath_low", 3),
        ("overload:p_out", "over_pressure", 3),
        ("stuck-reading:t_body_2", "sensor_failed", 23),
        ("heater-open-cartridge", "cartridge_failed", 5),
        ("timeout:gas_meter", "instrument_lost", 4),
        ("power-cycle:daq@0+5", "instrument_lost", 9),
        ("supply-trip:heater_supply", "heater_supply", 2),
    ],
)
def test_a_fault_turns_the_heat_off_and_shuts_the_solenoid(fault, interlock, within):
    async def scenario(lab):
        await flow(lab)
        await lab.station.set("heater", "5 W")
        await asyncio.sleep(5)
        lab.bench.inject(fault)
        interlocks = lab.station.interlocks
        await lab.until(lambda: interlocks.first and lab.watts == 0 and not is_open(lab), within)
        await asyncio.sleep(15)
        assert interlock in interlocks.trips
        assert not is_open(lab)

    simulate(scenario, rig_with(CHILLED, name="ln2"))


def test_a_tank_that_is_too_small_is_warned_of_at_once_and_trips_when_it_runs_out():
    rig = rig_with({"simulation.tank": "0.2 kg"}, name="ln2")

    async def scenario(lab):
        plan = load_plan("sweep", rig, {"tank": "0.2 kg"})
        result = await lab.runner(store, plan, operator=operator_of(lab)).run()
        kinds = [event.kind for event in lab.events]
        assert kinds.index("warning") < kinds.index("prompt")
        [warning] = lab.messages("warning")
        assert "will not fit in the tank's nitrogen: the 6 points to come need about 9" in warning
        assert (result.outcome, result.reason[:10]) == ("tripped", "tank_empty")
        assert not is_open(lab)

    with Store() as store:
        simulate(scenario, rig)


def test_a_resumed_run_fills_the_bath_again_and_goes_on_counting_the_tank():
    # To be quick, it is heated once the sink is cold, and its gate is lax.
    lax = {"steady.window": "20 s", "steady.tolerances": {"dp": "20 Pa"}}
    rig = rig_with(lax | {"interlocks.meter_too_warm.above": "300 K"}, name="ln2")
    text = load_plan("sweep", rig).text.replace('"20 min"', '"1 min"')
    text = text.replace('"meter_above_bath"\nbelow = "2 K"', '"t_body_2"\nbelow = "90 K"')

    async def run(lab, earlier=None):
        runner = lab.runner(store, text, operator=operator_of(lab), earlier=earlier)
        runner.recorded.add(lambda point: point.index == 2 and runner.abort("tester"))
        result = await runner.run()
        counts = [event.data["left"] for event in lab.events if event.kind == "inventory"]
        return result, counts[-1], 55 - lab.bench.truth()["tank"]

    with Store() as store:
        first, _, used_first = simulate(run, rig)
        second, left, used = simulate(lambda lab: run(lab, Earlier.load(store, "last")), rig)
    assert (first.outcome, second.outcome) == ("aborted", "completed"), second.reason
    assert len(second.points) == 6
    assert 55 - left == pytest.approx(used_first + used, rel=0.03)
