import asyncio
import json
import math

import pytest

from rigctl.config import load_plan, load_rig
from rigctl.engine import ConflictError
from tests.rigs import rig_with, run_plan, simulate

DEGASSED = {"simulation.degassed": True}


def sweep(section, changes=DEGASSED, plan="sweep", **parameters):
    rig = rig_with(changes, section, "single-phase")
    if plan == "sweep":
        parameters["degas"] = "no"
    result = run_plan(load_plan(plan, rig, parameters), rig)
    assert result.outcome == "completed", result.reason
    return rig.section, [point.reduced.values for point in result.points]


def slope(before, after):
    """On either side of the transition, Nu goes as Re to a power between 0.88 and 1.05."""
    rise = math.log(after["nusselt"] / before["nusselt"])
    return rise / math.log(after["reynolds"] / before["reynolds"])


def test_the_sweep_degasses_cools_and_warms_the_fluid_by_over_5_k_at_each_flow(rigctl):
    command = ["run", "single-phase", "sweep", "--sim", "--json", "--set", "reynolds=21,29"]
    code, out, _ = rigctl(*command)
    result = json.loads(out)
    assert (code, result["outcome"]) == (0, "completed")
    assert result["rig_seconds"] > 2 * 3600
    for point, reynolds in zip(result["points"], (21, 29), strict=True):
        assert point["reynolds"] == pytest.approx(reynolds, rel=0.02)
        assert point["inlet_temperature"] == pytest.approx(295.15, abs=1)
        assert 5 < point["outlet_temperature"] - point["inlet_temperature"] < 7
        law = 121.84 * point["reynolds"] ** -0.886
        assert point["friction_factor"] == pytest.approx(law, rel=0.02)
        assert point["u"]["h"] / point["h"] < 0.07  # as published
    assert slope(*result["points"]) > 1.4  # pfhs3 starts to shed vortices here


def test_nusselt_jumps_on_the_coarse_array_and_not_on_the_dense_one():
    assert slope(*sweep("pfhs1", reynolds="47,63")[1]) > 1.4
    assert slope(*sweep("pfhs2", reynolds="47,63")[1]) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("section", ["pfhs1", "pfhs2", "pfhs3", "pfhs4"])
def test_the_adiabatic_sweep_returns_the_published_law_at_both_ends(section):
    rig = load_rig("single-phase", section)
    heated, unheated = (load_plan(name, rig).values["reynolds"] for name in ("sweep", "friction"))
    assert 8 < min(heated + unheated) < max(heated + unheated) < 462
    geometry, points = sweep(section, {}, "friction", reynolds=[unheated[0], unheated[-1]])
    for point in points:
        law = geometry.friction(point["reynolds"])
        assert point["friction_factor"] == pytest.approx(law, rel=0.03)


def test_without_degassing_air_comes_out_far_below_the_boiling_point():
    section, [point] = sweep("pfhs3", {}, reynolds="15", rise="14 K")
    assert point["saturation_margin"] > 12
    assert point["friction_factor"] > 1.15 * section.friction(point["reynolds"])


async def heat(lab):
    await lab.station.set("reynolds", 30)
    await asyncio.sleep(30)
    await lab.station.set("temperature_rise", "6 K")
    await asyncio.sleep(20)
    assert lab.watts > 0


@pytest.mark.parametrize(
    ("fault", "interlock", "within"),
    [
        ("open-thermocouple:t_meter_mid", "block_too_hot", 2),
        ("overload:t_body_2", "sensor_failed", 2),
        ("stuck-reading:mass_flow", "sensor_failed", 22),
        ("stuck-reading:t_meter_top", "sensor_failed", 22),
        ("detached-sensor:t_meter_mid", "sensor_detached", 240),
        ("pump-stall", "no_flow", 6),
        ("heater-open-cartridge", "cartridge_failed", 5),
        ("disconnect:scanner", "instrument_lost", 4),
        ("timeout:flow_meter", "instrument_lost", 4),
    ],
)
def test_a_fault_turns_the_heat_off(fault, interlock, within):
    async def scenario(lab):
        await heat(lab)
        lab.bench.inject(fault)
        await lab.until(lambda: lab.watts == 0 and lab.station.interlocks.first, within)
        await asyncio.sleep(1)
        assert interlock in lab.station.interlocks.trips

    simulate(scenario, load_rig("single-phase"))


def test_a_stalled_pump_is_named_even_if_the_loop_has_already_cut_the_heat():
    async def scenario(lab):
        await lab.station.set("reynolds", 30)
        await asyncio.sleep(30)
        lab.bench.inject("pump-stall")
        await lab.until(lambda: lab.station.interlocks.first, 9)
        assert lab.station.interlocks.first.name == "pump_stalled"

    simulate(scenario, load_rig("single-phase"))


def test_the_sink_may_not_boil_and_a_still_rig_may_not_be_heated():
    async def scenario(lab):
        with pytest.raises(ConflictError, match="no_flow"):
            await lab.station.set("heater", "5 W")
        await lab.station.set("reynolds", 8)
        await asyncio.sleep(30)
        await lab.station.set("heater", "15 W")
        await lab.until(lambda: lab.watts > 0, 2)
        await lab.until(lambda: lab.watts == 0, 1800)
        assert lab.station.interlocks.first.name == "sink_near_boiling"
        await asyncio.sleep(200)
        assert lab.pumping
        assert lab.bench.truth()["dry_share"] == 0

    simulate(scenario, load_rig("single-phase"))
