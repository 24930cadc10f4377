import asyncio

import pytest

from rigctl.config import load_rig
from rigctl.engine.control import Controller
from tests.rigs import SLOW_SCAN, rig_with, simulate


def test_a_long_saturation_leaves_no_wind_up():
    controller = Controller(load_rig("boiling").loops["mass_flux"], 0, 60, 0)
    for _ in range(10_000):
        controller.step(50)
    assert controller.is_saturated
    assert controller.step(-1) < 60


@pytest.mark.parametrize(
    ("section", "mass_flux", "subcooling"), [("pfhs4", 30, 0), ("pfhs1", 100, 12.5)]
)
def test_loops_hold_the_extremes_of_flow(section, mass_flux, subcooling):
    async def scenario(lab):
        await lab.station.set("mass_flux", f"{mass_flux} kg/m^2/s")
        await asyncio.sleep(15)
        await lab.station.set("subcooling", f"{subcooling} K")
        await lab.station.set("heat_flux", "4 W/cm^2")
        await asyncio.sleep(900)
        return lab.station.steadiness.window.since(0)

    series = simulate(scenario, rig_with(SLOW_SCAN, section))
    assert abs(series["mass_flux"][1] / mass_flux - 1).max() < 0.01
    assert abs(series["subcooling"][1] - subcooling).max() < 0.2


def test_setting_its_output_by_hand_stops_a_loop():
    async def scenario(lab):
        await lab.station.set("mass_flux", "60 kg/m^2/s")
        await asyncio.sleep(5)
        await lab.station.set("pump", "600 rpm")
        await asyncio.sleep(5)
        assert lab.bench.plant.drives["pump"] == pytest.approx(10)
        assert lab.station.commands.setpoints == {"pump": pytest.approx(10)}

    simulate(scenario)


def test_cutting_the_flow_does_not_boil_the_line():
    async def scenario(lab):
        await lab.station.set("mass_flux", "100 kg/m^2/s")
        await asyncio.sleep(10)
        await lab.station.set("subcooling", "12.5 K")
        await asyncio.sleep(200)
        await lab.station.set("mass_flux", "30 kg/m^2/s")
        least = 12.5
        for _ in range(200):
            await asyncio.sleep(1)
            least = min(least, lab.bench.truth()["subcooling"])
        return least

    assert simulate(scenario, rig_with(SLOW_SCAN)) > 2
