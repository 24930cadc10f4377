import json
import re
from pathlib import Path

import numpy as np
import pytest

from tests.bundled.sweeping import run, variant

SHEET = "Flow (CFM),Pressure (mmH2O)\n11,0\n9,0.9\n6,1.8\n3,2.5\n0,3.6\n"


def design(rigctl, *arguments):
    code, output, errors = rigctl("fan-design", *arguments, "--json")
    assert code == 0, errors
    return json.loads(output)


def test_at_a_fixed_pressure_the_sparsest_pins_are_best(rigctl):
    """The paper's Figure 9: C_ΔP = 1e8, with Re reaching 17,500 at a/L = 0.5 and D = 0.06."""
    pressure = f"{1e8 * 1.835e-5**2 / (1.192 * 0.0635**2)} Pa"
    found = design(rigctl, "--pressure", pressure, "--pins", "5-14", "--heights", "6mm,31.75mm")
    best = found["best"]
    assert (best["pins_per_side"], best["height"], best["in_range"]) == (5, 0.03175, False)
    tall = [(d["pin_density"], d["reynolds"]) for d in found["designs"] if d["height"] > 0.03]
    assert np.interp(0.06, *zip(*tall, strict=True)) == pytest.approx(17_500, rel=0.05)


def test_at_a_fixed_flow_ua_is_lowest_near_a_density_of_0_2(rigctl):
    found = design(rigctl, "--flow", "4.9 L/s", "--pins", "5-18", "--heights", "19 mm")
    worst = min(found["designs"], key=lambda each: each["conductance"])
    assert worst["reynolds"] == pytest.approx(5000, rel=0.01)
    assert 0.1 < worst["pin_density"] < 0.25
    assert found["best"]["pins_per_side"] == 18


def test_a_data_sheets_fan_works_on_its_curve_and_can_go_into_the_rig_file(rigctl):
    Path("fan.csv").write_text(SHEET)
    sheet = ("--fan", "fan.csv", "--rated-speed", "5000 rpm")
    point = design(rigctl, *sheet, "--temperature", "21 degC")["operating_point"]
    cfm, mm = point["volume_flow"] / 4.71947e-4, point["pressure_drop"] / 9.80665
    assert mm == pytest.approx(np.interp(cfm, [6, 9, 11], [1.8, 0.9, 0]), rel=0.002)
    faster = design(rigctl, *sheet, "--speed", "7000 rpm")["operating_point"]
    assert faster["volume_flow"] == pytest.approx(1.4 * point["volume_flow"])

    curve = json.loads(re.search(r"curve = (.*)", rigctl("fan-design", *sheet)[1])[1])
    rig = variant("fan-sink", {"reduction.fan.curve": curve})
    (measured,) = run(rigctl, rig, speeds="7000 rpm", power="15 W")["points"]
    for key in ("volume_flow", "pressure_drop", "conductance"):
        assert abs(measured[key] - faster[key]) < measured["u"][key]


def test_the_map_keeps_to_the_published_arrays_unless_told(rigctl):
    _, output, _ = rigctl("fan-design", "--speed", "5000 rpm", "--set", "section=a")
    assert re.search(r"section a +10 x 10 +10 ", output)
    assert re.search(r"best +14 x 14 +20 ", output)
    assert "*" not in output and "at the edge" in output
    assert "* Outside" in rigctl("fan-design", "--speed", "5000 rpm", "--pins", "8,12")[1]
    thin = variant("fan-sink", {"sections.common.diameter": "1.5 mm"})
    assert not any(each["in_range"] for each in design(rigctl, thin, "--flow", "4L/s")["designs"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "give one of"),
        ("--speed 5000rpm --flow 3L/s", "give one of"),
        ("--speed 0rpm", "above zero"),
        ("--pressure 3L/s", "--pressure: wrong dimension"),
        ("--flow 3L/s --pins 25", "room for 2 to 20"),
        ("--flow 3L/s --pins many", "whole numbers"),
        ("--flow 3L/s --heights 10", "needs a unit"),
        ("--flow 3L/s --heights 1km", "beyond"),
        ("--flow 1e300L/s", "beyond"),
        ("--flow 3L/s --temperature 5K", "Air"),
        ("water --flow 3L/s", "has no fan"),
        ("--fan dip.csv", "go together"),
        ("--fan dip.csv --rated-speed 5000rpm", "stall dip"),
        ("--fan part.csv --rated-speed 5000rpm", "more of the curve"),
    ],
)
def test_bad_input(rigctl, arguments, message):
    Path("dip.csv").write_text(SHEET.replace("3,2.5", "3,1.7"))
    Path("part.csv").write_text(SHEET.replace("11,0\n9,0.9\n", ""))
    code, _, errors = rigctl("fan-design", *arguments.split())
    assert code == 2
    assert message in errors
