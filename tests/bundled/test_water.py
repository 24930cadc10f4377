import csv
from pathlib import Path

import numpy as np
import pytest

from rigctl.config import load_plan, load_rig
from rigctl.store import Store
from tests.bundled.sweeping import column, events, readings_over_real_wires, run, variant
from tests.rigs import simulate

MEASURED = Path(__file__).parents[1] / "published" / "tables" / "kosar_2005_friction.csv"


@pytest.mark.parametrize(
    ("device", "own_error"), [("1sds", 7.2), ("2scl", 11.5), ("3scs", 3.5), ("4icl", 4.6)]
)
def test_a_sweep_is_nearly_as_close_to_kosars_measurements_as_his_correlation(
    rigctl, device, own_error
):
    with MEASURED.open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["device"].lower() == device]
    reynolds, measured = np.array([(row["re"], row["f_measured"]) for row in rows], float).T
    result = run(rigctl, "water", section=device)
    swept = column(result, "reynolds")
    assert 5 <= swept[0] < swept[-1] <= 128
    assert (swept[0], swept[-1]) == pytest.approx((reynolds.min(), reynolds.max()), rel=0.07)
    curve = np.polyfit(np.log(swept), np.log(column(result, "friction_factor")), 2)
    simulated = np.exp(np.polyval(curve, np.log(reynolds)))
    assert 100 * np.mean(np.abs(simulated / measured - 1)) <= own_error + 2


def test_the_table_shows_flow_and_friction_and_no_heat(rigctl):
    code, output, errors = rigctl("run", "water", "sweep", "--sim", "--set", "pressures=300 kPa")
    assert code == 0
    assert all(heading in output for heading in ("flow", "drop", "Re", "f·Re", "±"))
    assert "Heat" not in output
    assert "point 1: mass_flow 0.023" in errors


@pytest.mark.parametrize(
    ("changes", "options", "cause"),
    [
        ({"simulation.tank": "1 g"}, (), "no_flow"),
        (
            {"sections.2scl.friction": {"coefficient": 3000, "exponent": -1}},
            ("--set", "pressures=900 kPa"),
            "device_over_pressure",
        ),
        ({}, ("--fault", "disconnect:flow_meter@20"), "flow_meter"),
    ],
)
def test_trouble_trips_the_rig_and_shuts_off_the_water(rigctl, changes, options, cause):
    result = run(rigctl, variant("water", changes), *options, outcome="tripped")
    assert cause in result["reason"]
    assert {event.data["output"] for event in events("safe")} == {"valve", "pressure"}


def test_the_camera_fires_once_for_each_point_and_the_flow_is_held():
    rig = load_rig("water")
    plan = load_plan("film", rig, {"pressures": "300 kPa, 400 kPa", "pulse": "0.5 s"})

    async def scenario(lab):
        result = await lab.runner(store, plan).run()
        return result, lab.bench.truth()["camera_triggers"], lab.bench.plant.drives

    with Store() as store:
        result, fired, drives = simulate(scenario, rig)
        triggers = events("trigger")
        assert [event.data["point"] for event in triggers] == [1, 2]
        for point, trigger in zip(result.points, triggers, strict=True):
            assert 0 <= trigger.time - point.end < 1
            assert "camera" not in point.setpoints
            filmed = store.trace("last", "mass_flow", trigger.time, trigger.time + 10).values
            assert filmed == pytest.approx(point.means["mass_flow"].value, rel=0.01)
    assert (result.outcome, fired) == ("completed", 2)
    assert set(drives.values()) == {0}


def test_it_answers_over_real_wires():
    readings = readings_over_real_wires("water")
    assert readings["t_fluid_in"] == pytest.approx(295.15, abs=0.5)
    assert readings["dp"] == pytest.approx(0, abs=5)
