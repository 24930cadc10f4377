import json
from pathlib import Path

import pytest

from rigctl.config import load_plan, load_rig, steps
from tests.rigs import SLOW_SCAN, rig_text


def test_by_default_it_degasses_and_then_ramps_through_the_published_matrix():
    plan = load_plan("campaign", load_rig("boiling", "pfhs4"))
    setpoints, ramps = {}, []
    for _, step in plan.steps:
        if isinstance(step, steps.Set):
            setpoints |= step.setpoints
        elif isinstance(step, steps.Ramp):
            ramps.append((setpoints["mass_flux"], setpoints["subcooling"]))
            assert (setpoints["immersion"], step.stop) == (150, pytest.approx(13.6e4))
    assert ramps == [(30, 12.5), (60, 12.5), (100, 12.5), (30, 0)]
    assert plan.steps[3].step.duration == 3600


def test_it_recovers_from_a_dryout_to_find_the_next_and_makes_one_report(rigctl):
    Path("rig.toml").write_text(rig_text(SLOW_SCAN), encoding="utf-8")
    settings = ["section=pfhs4", "degas=no", "subcooled=30 kg/m^2/s", "start=5.5 W/cm^2"]
    settings += ["step=2.5 W/cm^2", "resolution=25 %"]
    options = [word for setting in settings for word in ("--set", setting)]
    code, out, _ = rigctl("run", "rig.toml", "campaign", "--sim", "--json", *options)
    result = json.loads(out)
    assert (code, result["outcome"]) == (0, "completed")
    assert "ramp 1: dryout" in result["reason"]
    assert "ramp 2: dryout" in result["reason"]
    assert {round(point["subcooling"] * 2) / 2 for point in result["points"]} == {12.5, 0}
    assert all(point["wall_temperature"] < 273.15 + 66 for point in result["points"])

    assert rigctl("report", "last", "-o", "report.html")[0] == 0
    page = Path("report.html").read_text(encoding="utf-8")
    assert "subcooling 12.5 K" in page
    assert "subcooling 0 K" in page
