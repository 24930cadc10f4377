import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from rigctl import units
from rigctl.analysis.quantities import EVERY_POINT, QUANTITIES
from rigctl.analysis.results import Measured
from rigctl.physics import plenums
from tests.analysis.apparatus import BOILING, ZERO, means, reducer


@pytest.fixture(scope="module")
def boiling():
    return reducer("boiling", "pfhs3", meter="al-6061")


def without(*names):
    return {name: mean for name, mean in BOILING.items() if name not in names}


def test_the_readings_of_a_known_state_reduce_to_it(boiling):
    """Works forwards, from the state at the pins to what each sensor would read."""
    fluid, sink = boiling.apparatus.fluid, boiling.apparatus.section
    flow, flux, inlet, first_row, last_row, h = 6e-4, 7e4, 42 + ZERO, 104e3, 101.8e3, (1500, 4200)
    mass_flux, heat, saturation = flow / sink.min_area, flux * 324e-6, fluid.saturation_temperature
    liquid = (inlet + saturation(first_row)) / 2
    rate, reynolds = (
        flow * fluid.specific_heat(liquid),
        mass_flux * 185e-6 / fluid.viscosity(liquid),
    )
    gradient = 121.84 * reynolds**-0.886 * mass_flux**2 / 2 / fluid.density(liquid) / 378.5e-6
    onset = brentq(
        lambda z: flux * 0.018 * z - rate * (saturation(first_row - gradient * z) - inlet), 0, 0.018
    )
    assert 0.005 < onset < 0.015
    onset_pressure, leaving = first_row - gradient * onset, saturation(last_row)
    quality = flux * 0.018 * (0.018 - onset) / (flow * fluid.latent_heat(leaving))
    volume = (1 - quality) / fluid.density(leaving) + quality / fluid.vapour_density(leaving)
    second_pressure = last_row + (onset_pressure - last_row) * 0.003 / (0.018 - onset)
    bulk = (inlet + flux * 0.018 * 0.005 / rate, saturation(second_pressure))
    k = sink.material.conductivity(335)
    bodies = [
        t + heat / (a * sink.effective_area(a, k)) + flux * 0.002 / k
        for t, a in zip(bulk, h, strict=True)
    ]
    entering = inlet - 0.5
    wall = (
        entering
        + 0.25
        + flow * fluid.specific_heat(entering) * 0.5 / plenums.inlet_conductance(flow)
    )
    p_in = first_row + plenums.contraction_loss(sink, flow, 1 / fluid.density(inlet))
    step = flux * 0.015 / sink.material.conductivity(345)
    readings = {
        "t_meter_top": 345 - step / 2,
        "t_meter_mid": 345 + step / 2,
        "t_body_1": bodies[0],
        "t_body_2": bodies[1],
        "t_fluid_in": entering,
        "t_plenum_in": wall,
        "p_in": p_in,
        "dp": p_in - last_row + plenums.expansion_loss(sink, flow, volume),
        "mass_flow": flow,
    }
    point = boiling.solve({name: Measured(value) for name, value in readings.items()})
    expected = {
        "heat_flux": flux,
        "inlet_temperature": inlet,
        "outlet_temperature": leaving,
        "subcooling": saturation(first_row) - inlet,
        "subcooled_length": onset,
        "exit_quality": quality,
        "reynolds": reynolds,
        "pressure_drop": first_row - last_row,
        "pressure_2": second_pressure,
        "two_phase_pressure_drop": onset_pressure - last_row,
    }
    assert {key: point[key] for key in expected} == pytest.approx(expected, rel=1e-7)
    assert [point["h_1"], point["h_2"], point["h"]] == pytest.approx([*h, sum(h) / 2], rel=5e-4)
    assert point["quality_1"] < 0 < point["quality_2"] < quality


def test_every_result_has_units_an_uncertainty_and_a_budget(boiling):
    point = boiling.reduce(BOILING)
    assert set(boiling.solve(BOILING)) | set(EVERY_POINT) <= set(point.values)
    assert not point.flags
    for key, value in point.values.items():
        units.unit_like(QUANTITIES[key].shown, QUANTITIES[key].unit)
        if value is None:
            assert point.u[key] is None
            assert point.reasons[key]
        else:
            assert point.u[key] > 0
            assert sum(point.budget[key].values()) == pytest.approx(1, abs=0.002)
    assert "two-phase" in point.reasons["friction_factor"]


def test_before_boiling_there_is_a_friction_factor_and_a_heat_balance(boiling):
    point = boiling.solve(BOILING | means(t_meter_mid=71, t_fluid_out=54, t_plenum_out=54))
    assert point["exit_quality"] < 0
    assert point["two_phase_pressure_drop"] == 0
    assert point["subcooled_length"] == pytest.approx(0.018)
    assert point["friction_factor"] > 0
    assert point["fluid_heat"] == pytest.approx(point["heat"], rel=0.03)


def test_an_inlet_above_saturation_boils_from_the_first_row(boiling):
    point = boiling.solve(BOILING | means(t_fluid_in=57.5, t_plenum_in=57.5))
    assert point["subcooling"] < 0
    assert point["subcooled_length"] == 0
    assert point["exit_quality"] > point["heat"] / (6e-4 * 88_000)


def test_a_missing_sensor_costs_only_what_needs_it(boiling):
    point = boiling.reduce(without("t_body_2") | {"dp": Measured(math.nan)})
    assert point.reasons["wall_temperature"] == "needs t_body_2"
    assert point.reasons["pressure_drop"] == "needs dp"
    assert point.values["h"] is None
    quality = boiling.solve(BOILING)["exit_quality"]
    assert point.values["exit_quality"] == pytest.approx(quality, rel=0.005)


def test_without_the_plenum_thermocouple_the_point_says_so(boiling):
    point = boiling.reduce(without("t_plenum_in"))
    assert point.values["inlet_temperature"] == 48 + ZERO
    assert point.flags == ("plenum gain is not corrected, which needs t_plenum_in",)


def test_a_direct_value_counts_only_when_its_sensors_are_absent(boiling):
    direct = means(heat_flux=5e4, mass_flux=10, subcooling=3, t_reservoir=1)
    assert boiling.reduce(BOILING | direct) == boiling.reduce(BOILING)
    point = boiling.solve(without("t_meter_top", "mass_flow", "t_fluid_in") | direct)
    assert [point[key] for key in list(direct)[:3]] == pytest.approx([5e4, 10, 3], abs=1e-5)
    assert point["h"] > 0


@pytest.mark.parametrize(
    ("change", "flag"),
    [
        ({"heater_power": 40}, "electrical power and the flux meter"),
        ({"t_meter_bottom": 89}, "two pairs"),
        ({"mass_flow": 2e-4}, "quality is above 1"),
        ({"t_meter_mid": 71, "t_meter_bottom": 72, "heater_power": 4}, "fluid's heat gain"),
    ],
)
def test_a_disagreement_is_flagged(boiling, change, flag):
    cold = {"t_fluid_in": 30, "t_plenum_in": 30} if "fluid" in flag else {}
    (found,) = boiling.reduce(BOILING | means(**change, **cold)).flags
    assert flag in found


def test_the_textbook_expansion_loss_recovers_less(boiling):
    textbook = reducer("boiling", "pfhs3", meter="al-6061", expansion_sign="positive")
    assert boiling.solve(BOILING)["plenum_loss"] < textbook.solve(BOILING)["plenum_loss"] - 50


def test_live_formulas_agree_with_the_point(boiling):
    point = boiling.solve(BOILING)
    tolerances = {"exit_quality": 0.005, "reynolds": 0.01}
    assert set(boiling.formulas) == {"mass_flux", "heat_flux", "subcooling", *tolerances}
    for key, formula in boiling.formulas.items():
        live = formula.compute(*(BOILING[name].value for name in formula.inputs))
        assert live == pytest.approx(point[key], rel=tolerances.get(key, 1e-12))


@pytest.mark.parametrize("flow", [0, -1e-6])
def test_without_flow_subcooling_is_still_known(boiling, flow):
    readings = BOILING | {"mass_flow": Measured(flow)}
    live = {
        key: formula.compute(*(readings[name].value for name in formula.inputs))
        for key, formula in boiling.formulas.items()
    }
    assert live["subcooling"] == pytest.approx(8.75, abs=0.01)
    assert math.isnan(live["exit_quality"])
    assert boiling.reduce(readings).reasons["exit_quality"] == "there is no flow"


@given(st.dictionaries(st.sampled_from(sorted(BOILING)), st.floats(), min_size=1, max_size=4))
def test_no_readings_make_it_raise(boiling, nonsense):
    readings = BOILING | {name: Measured(value, 1.0) for name, value in nonsense.items()}
    point = boiling.reduce(readings)
    for key, value in point.values.items():
        assert point.reasons[key] if value is None else math.isfinite(value)
        assert point.u[key] is None or math.isfinite(point.u[key])
    for formula in boiling.formulas.values():
        assert isinstance(formula.compute(*(readings[n].value for n in formula.inputs)), float)
