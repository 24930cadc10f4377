import asyncio

import pytest

from rigctl.config import load_plan, load_rig
from rigctl.store import Store
from tests.rigs import SLOW_SCAN, rig_with, simulate

FRESH = {"simulation.degassed": False, "simulation.reservoir": "22 degC"}


def test_an_hour_of_boiling_leaves_almost_no_air():
    rig = rig_with(FRESH | SLOW_SCAN)

    async def scenario(lab):
        result = await lab.runner(store, load_plan("degas", rig)).run()
        assert result.outcome == "completed"
        assert result.rig_seconds > 3600 + 500  # the hour begins when it boils
        assert lab.bench.truth()["dissolved_air"] < 0.02
        assert lab.bench.truth()["immersion_power"] == 0

    with Store() as store:
        simulate(scenario, rig)


def test_both_rigs_degas_in_the_same_way():
    boiling, single_phase = (load_rig(name) for name in ("boiling", "single-phase"))
    assert load_plan("degas", boiling).text == load_plan("degas", single_phase).text


@pytest.mark.parametrize(
    ("fault", "interlock"),
    [("disconnect:chiller@0+20", "condenser_warm"), ("overload:t_reservoir", "reservoir_too_hot")],
)
def test_the_immersion_heater_needs_its_condenser_and_its_thermocouple(fault, interlock):
    async def scenario(lab):
        await lab.station.set("chiller", 1)
        await lab.station.set("immersion", "300 W")
        await lab.until(lambda: lab.bench.truth()["immersion_power"] > 0, 2)
        lab.bench.inject(fault)
        await lab.until(lambda: lab.bench.truth()["immersion_power"] == 0, 12)
        assert lab.station.interlocks.first.name == interlock
        await asyncio.sleep(30)  # for the chiller to answer, and be turned off

    simulate(scenario, load_rig("single-phase"))
