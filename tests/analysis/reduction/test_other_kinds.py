import math
from dataclasses import replace

import pytest

from rigctl.analysis.quantities import EVERY_POINT, QUANTITIES
from rigctl.analysis.reduction import KINDS
from rigctl.analysis.results import Measured
from rigctl.physics.solids import load_solid
from tests.analysis.apparatus import (
    FAN,
    SINGLE_PHASE,
    ZERO,
    kosar_section,
    means,
    rasouli_section,
    reducer,
    section,
    zheng_section,
)


@pytest.mark.parametrize("kind", KINDS)
def test_no_readings_give_every_key_and_a_reason_for_each(kind):
    reduction = reducer(kind, "pfhs1", **({"fan": FAN} if kind == "fan-sink" else {}))
    point = reduction.reduce({})
    assert set(EVERY_POINT) <= set(point.values) == set(point.reasons) <= set(QUANTITIES)
    assert set(point.values.values()) == {None}


def test_single_phase_results_satisfy_their_definitions():
    reduction = reducer("single-phase", "pfhs3", meter="ss-316")
    fluid, sink = reduction.apparatus.fluid, reduction.apparatus.section
    point = reduction.solve(SINGLE_PHASE)
    bulk = (point["inlet_temperature"] + point["outlet_temperature"]) / 2
    assert point["heat_flux"] == pytest.approx(14.174 * 29 / 0.015, rel=1e-4)
    assert point["wall_temperature"] == pytest.approx(33 + ZERO - 0.328, abs=0.001)
    surface = 1200 * 740e-6 * 845e-6 * point["fin_efficiency"] + 324e-6 - 1200 * 185e-6**2
    assert point["h"] * surface * (point["wall_temperature"] - bulk) == pytest.approx(point["heat"])
    assert point["nusselt"] == pytest.approx(point["h"] * 185e-6 / fluid.conductivity(bulk))
    dynamic = (1.191e-3 / sink.min_area) ** 2 / 2 / fluid.density(bulk)
    friction = (1100 - point["plenum_loss"]) / (dynamic * 18 / 0.3785)
    assert point["friction_factor"] == pytest.approx(friction)
    assert not reduction.reduce(SINGLE_PHASE).flags


def test_an_unheated_sweep_gives_friction_and_no_h():
    cold = {name: 20 for name in SINGLE_PHASE if name.startswith("t_")}
    readings = SINGLE_PHASE | means(**cold, heater_power=0)
    point = reducer("single-phase", "pfhs3", meter="ss-316").reduce(readings)
    assert point.reasons["nusselt"] == "there is no heat flux"
    assert 0 < point.u["friction_factor"] < 0.1 * point.values["friction_factor"]
    assert not point.flags


def test_nitrogen_with_absolute_pressures_on_both_sides():
    sink = replace(rasouli_section("pfhs1"), material=load_solid("al-6061-cryogenic"))
    reduction = reducer("single-phase", sink, "nitrogen", "ss-316-cryogenic", plenum_gain=False)
    kelvin = {"t_meter_top": 100, "t_meter_mid": 150, "t_fluid_in": 80, "t_fluid_out": 82.7}
    kelvin |= {"t_body_1": 86, "t_body_2": 88}
    readings = {name: Measured(value, 0.18) for name, value in kelvin.items()}
    readings |= means(p_in=500_500, p_out=500_000, mass_flow=2e-3)
    point = reduction.reduce(readings)
    assert not point.flags
    assert point.values["pressure_drop"] == pytest.approx(500 - point.values["plenum_loss"])
    formula = reduction.formulas["saturation_margin"]
    live = formula.compute(*(readings[name].value for name in formula.inputs))
    assert live == pytest.approx(94.0 - 88, abs=0.05)
    assert live < point.values["saturation_margin"] < live + 1
    assert math.isnan(formula.compute(5e5, 86, math.nan))
    assert "t_plenum_in" not in reduction.formulas["subcooling"].inputs
    assert "above saturation" in reduction.reduce(readings | {"t_body_2": Measured(97)}).flags[0]
    assert "NIST" in reduction.sources["flux meter"]


def test_a_rig_without_a_flux_meter_uses_electrical_power():
    point = reducer("single-phase", "pfhs3").reduce(SINGLE_PHASE)
    assert point.values["heat"] == pytest.approx(9.5)
    assert point.reasons["heat_loss"] == "the rig has no flux meter"


def test_water_discharging_to_the_room():
    reduction = reducer("adiabatic", kosar_section("2scl"), "water", exit_pressure="1 atm")
    velocity = 1.282
    drop = 1.471 * 998.2 * velocity**2 / 2 * 10 / 0.15
    point = reduction.reduce(
        means(p_in=101_325 + drop, mass_flow=998.2 * velocity * 5e-8, t_fluid_in=20)
    )
    assert point.values["friction_factor"] == pytest.approx(1.471, rel=1e-4)
    assert point.budget["pressure_drop"].keys() == {"exit_pressure", "p_in"}


def test_lius_friction_factor_is_per_length():
    plate = section("round", "in-line", 500, 1000, 250, 3500, 40_000)
    point = reducer("adiabatic", plate, "water").solve(means(dp=5e4, mass_flow=2e-4, t_fluid_in=20))
    velocity = 2e-4 * 1e-3 / (998.2 * 3.5e-3 * 0.25e-3 * 0.5e-3)
    friction = 2 * 5e4 * 0.5e-3 / (998.2 * 0.04 * velocity**2)
    assert point["friction_per_length"] == pytest.approx(friction, rel=1e-4)
    assert point["poiseuille"] == pytest.approx(friction * velocity * 0.5e-3 / 1.0034e-6, rel=1e-3)


def test_a_fan_sinks_flow_comes_from_its_curve():
    reduction = reducer("fan-sink", zheng_section(), "air", fan=FAN)
    air = reduction.apparatus.fluid
    flow, drop = reduction.apparatus.fan.operating_point(
        80, 4.1 / 0.0635**4, air.density(23 + ZERO)
    )
    readings = means(fan_speed=80, dp=drop, t_fluid_in=23, t_body_1=43, heater_power=8)
    point = reduction.reduce(readings)
    assert point.values["volume_flow"] == pytest.approx(flow)
    assert point.values["friction_factor"] == pytest.approx(4.1)
    area = 0.0635**2 * (1 + 4 * 0.1957 * 10 / 3.17)
    nusselt = 8 / 20 / area * 0.0635 / air.conductivity(23 + ZERO)
    assert point.values["nusselt"] == pytest.approx(nusselt, rel=1e-3)
    assert "fan_curve" in point.budget["reynolds"]
    assert "curve" in reduction.reduce(readings | means(dp=500)).reasons["reynolds"]
    assert "not turning" in reduction.reduce(readings | means(fan_speed=0)).reasons["reynolds"]
