import math

import numpy as np
import pytest

from rigctl.store import Store
from tests.bundled.sweeping import column, events, readings_over_real_wires, run

# Zheng and Wirtz's Table 1: a/L, p/d and D
ARRAYS = {
    "a": (0.157, 2.114, 0.196),
    "b": (0.236, 2.114, 0.196),
    "c": (0.315, 2.114, 0.196),
    "d": (0.157, 1.464, 0.385),
    "e": (0.236, 1.464, 0.385),
    "f": (0.315, 1.464, 0.385),
}


def assert_follows_the_published_laws(result, array):
    """Within their own scatter, and within the uncertainty that each point states."""
    height, pitch, density = ARRAYS[array]
    friction = 2.202 * math.exp(-5.457 * height) * (math.pi / 4 - density) ** -2.814
    for point in result["points"]:
        nusselt = 7.12e-4 * (friction * point["reynolds"] ** 2) ** 0.574 * height**0.223
        assert 1000 < point["reynolds"] < 10_000
        error = abs(point["friction_factor"] - friction)
        assert error < min(0.146 * friction, point["u"]["friction_factor"])
        assert point["nusselt"] == pytest.approx(nusselt * pitch**1.72, rel=0.098)
        assert not point["flags"]


def test_the_default_sweep(rigctl):
    result = run(rigctl, "fan-sink")
    assert column(result, "fan_speed") * 60 == pytest.approx(np.arange(3, 8) * 1000, abs=20)
    assert_follows_the_published_laws(result, "e")
    assert np.all(np.diff(column(result, "conductance")) > 0)


@pytest.mark.parametrize("array", "abcdf")
def test_the_other_arrays(rigctl, array):
    result = run(rigctl, "fan-sink", section=array, speeds="7000 rpm")
    assert len(result["points"]) == 1
    assert_follows_the_published_laws(result, array)


def test_the_fan_runs_on_until_the_pins_are_cool(rigctl):
    settings = ("--set", "speeds=7000 rpm", "--set", "power=20 W", "--set", "section=d")
    code, output, _ = rigctl("run", "fan-sink", "sweep", "--sim", *settings)
    assert code == 0
    assert all(heading in output for heading in ("rpm", "L/s", "UA", "Nu"))
    off = {event.data["output"]: event.time for event in events("safe")}
    with Store() as store:
        body = store.trace("last", "t_body_1", off["heater"], off["fan"]).values - 273.15
    assert body[0] > 50
    assert 44 < body[-1] < 45.1


@pytest.mark.parametrize(
    ("fault", "cause", "within"),
    [
        ("pump-stall", "fan_stopped", 6),
        ("detached-sensor:t_body_1", "sensor_detached", 150),
        ("stuck-reading:t_body_1", "sensor_failed", 35),
        ("open-thermocouple:t_body_1", "t_body_1", 2),
    ],
)
def test_a_fault_turns_the_heater_off(rigctl, fault, cause, within):
    result = run(rigctl, "fan-sink", "--fault", f"{fault}@100+200", outcome="tripped")
    assert cause in result["reason"]
    (off,) = (event.time for event in events("safe") if event.data["output"] == "heater")
    assert 99 < off < 100 + within


def test_it_answers_over_real_wires():
    readings = readings_over_real_wires("fan-sink")
    assert readings["t_body_1"] == pytest.approx(296.15, abs=0.5)
    assert readings["heater_power"] == 0
