"""The figures in Rasouli's dissertation, measured through the drivers, the gate and the ramp."""

import asyncio
from pathlib import Path

import numpy as np
import pytest

from rigctl.config import load_plan
from rigctl.store import Store
from tests.rigs import SLOW_SCAN, rig_with, run_plan, simulate

CELSIUS = 273.15


def ramp(section, mass_flux, subcooling, **fluxes):
    rig = rig_with(SLOW_SCAN, section)
    parameters = {"mass_flux": f"{mass_flux} kg/m^2/s", "subcooling": f"{subcooling} K"}
    parameters |= {name: f"{flux} W/cm^2" for name, flux in fluxes.items()}
    return run_plan(load_plan("dryout", rig, parameters), rig)


def column(result, name):
    return [point.reduced.values[name] for point in result.points]


@pytest.mark.parametrize(
    ("section", "subcooling", "published"),
    [("pfhs2", 0, 7.46), ("pfhs3", 0, 8.21), ("pfhs4", 0, 6.13), ("pfhs4", 12.5, 7.4)],
)
def test_the_ramp_brackets_the_published_dryout_flux(section, subcooling, published):
    result = ramp(section, 30, subcooling, start=5)
    assert result.outcome == "dryout"
    stable, dry = result.dryout.last_stable_heat_flux, result.dryout.heat_flux
    assert dry == pytest.approx(published * 1e4, rel=0.15)
    assert stable < dry <= 1.03 * stable
    assert column(result, "exit_quality")[-1] == pytest.approx(1, abs=0.08)
    assert column(result, "mass_flux") == pytest.approx([30] * len(result.points), rel=0.01)
    for point in result.points:
        assert point.means["subcooling"].value == pytest.approx(subcooling, abs=0.2)


def test_pfhs1_stays_wet_to_its_published_top_flux():
    result = ramp("pfhs1", 30, 0, start=7.2, stop=7.2)
    assert result.outcome == "completed"
    assert column(result, "heat_flux")[0] > 6.86e4


@pytest.mark.parametrize(("section", "highest"), [("pfhs1", 5200), ("pfhs3", 4000)])
def test_h_peaks_near_the_published_value_and_quality(section, highest):
    top = {"pfhs1": 10.5, "pfhs3": 8.6}[section]
    result = ramp(section, 30, 12.5, start=2.3, step=(top - 2.3) / 5, stop=top)
    h, drops = column(result, "h"), column(result, "two_phase_pressure_drop")
    assert h[0] == pytest.approx(1700, rel=0.15)
    assert max(h) == pytest.approx(highest, rel=0.15)
    assert 0.5 < column(result, "exit_quality")[np.argmax(h)] < 0.7
    assert h[-1] < 0.95 * max(h)
    assert drops == sorted(drops)


def through_onset(section, mass_flux, top):
    """How far the wall falls back as boiling starts, and the ramp that then goes on to `top`."""
    walls, scale = [], mass_flux / 60

    async def procedure(rig):
        await rig.set(mass_flux=float(mass_flux))
        await rig.wait(10.0)
        await rig.set(subcooling="12.5 K", heat_flux=1.6e4 * scale)
        await rig.wait(500.0)
        for flux in np.linspace(1.6, 4.6, 30) * scale:
            await rig.set(heat_flux=flux * 1e4)
            for _ in range(10):
                await rig.wait(2.0)
                walls.append(rig.read("t_body_2"))
        await rig.ramp(
            start=top * 1e4, step=1e4, stop=top * 1e4, walls=["t_body_2"], above="70 degC"
        )

    with Store(f"sqlite:///{section}.db") as store:
        result = simulate(
            lambda lab: lab.runner(store, procedure).run(), rig_with(SLOW_SCAN, section)
        )
    overshoot = max(np.maximum.accumulate(walls) - walls)
    assert 2 < overshoot < 5 if section in ("pfhs2", "pfhs4") else overshoot < 0.3
    assert result.outcome == "completed"
    return result


@pytest.mark.parametrize(
    ("section", "top"), [("pfhs1", 9.6), ("pfhs2", 17.8), ("pfhs3", 16.7), ("pfhs4", 13.6)]
)
def test_at_the_highest_flow_only_some_overshoot_and_none_dries_out(section, top):
    (point,) = through_onset(section, 100, 1.05 * top).points
    assert point.reduced.values["heat_flux"] > top * 1e4
    assert point.means["dp"].value < 9500
    assert point.means["t_meter_top"].value < CELSIUS + 120


@pytest.mark.parametrize(("open_pins", "dense_pins"), [("pfhs1", "pfhs2"), ("pfhs3", "pfhs4")])
def test_denser_pins_lose_more_pressure(open_pins, dense_pins):
    (less,), (more,) = (
        column(through_onset(section, 60, 9.2), "two_phase_pressure_drop")
        for section in (open_pins, dense_pins)
    )
    assert 0 < less < 0.7 * more


def test_onset_overshoot_is_not_taken_for_dryout():
    result = ramp("pfhs4", 60, 12.5, start=1.5, step=1.5, stop=4.5)
    assert result.outcome == "completed"
    assert column(result, "exit_quality")[0] < 0 < column(result, "exit_quality")[-1]


def test_a_step_past_dryout_climbs_at_the_published_rate():
    async def scenario(lab):
        await lab.heat("4.5 W/cm^2")
        await lab.station.set("mass_flux", "30 kg/m^2/s")
        await lab.station.set("subcooling", "0 K")
        await asyncio.sleep(600)
        await lab.station.set("heat_flux", "6.1 W/cm^2")
        await asyncio.sleep(600)
        assert lab.bench.truth()["dry_share"] == 0
        await lab.station.set("heat_flux", "7.2 W/cm^2")
        body = lab.station.scan.live["t_body_2"]
        await lab.until(lambda: body.value > CELSIUS + 70, 900)
        passing = body.value
        await asyncio.sleep(20)
        return (body.value - passing) / 20

    assert simulate(scenario, rig_with(SLOW_SCAN, "pfhs4")) == pytest.approx(0.04, rel=0.25)


def test_the_meter_limit_ends_a_ramp_cleanly():
    result = ramp("pfhs1", 100, 12.5, start=18, step=3)
    assert (result.outcome, result.dryout) == ("limit", None)
    assert 115 < result.points[-1].means["t_meter_top"].value - CELSIUS < 120


def test_the_demo_finds_dryout_and_writes_its_report(rigctl):
    code, out, err = rigctl("demo")
    assert code == 0
    assert "SIMULATED" in err
    assert "Outcome: dryout" in out
    assert "W/cm²" in out
    report = Path(out.rpartition("Report: ")[2].strip()).read_text(encoding="utf-8")
    assert "Boiling curve" in report
