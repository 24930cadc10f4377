"""Energy, and the parts of the loop around the heat sink."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rigctl.config.rig_file import parse_rig
from rigctl.errors import InputError
from rigctl_simulator.plants import build_plant
from tests.simulator.plants.by_hand import CELSIUS, ByHand, boiling_rig


def test_energy_is_conserved_through_onset_dryout_and_a_stall():
    rig = ByHand("pfhs4", 30, 12.5)
    start, supplied, left = rig.state["stored_energy"], 0.0, 0.0
    for flux, stalled in [(1, False), (5, False), (9, False), (3, True), (0, False)]:
        rig.plant.fail("pump-stall", stalled)
        rig.mass_flux = 0 if stalled else 30
        for state in rig.each_second(flux, 300):
            supplied += state["heater_power"] + state["trace_power"]
            left += state["insulation_loss"] + state["heat_rejected"]
        assert state["stored_energy"] - start + left == pytest.approx(supplied, rel=1e-6)


@pytest.mark.parametrize(("mass_flux", "flux"), [(100, 2), (30, 6), (100, 15)])
def test_the_fluid_carries_off_what_the_insulation_does_not(mass_flux, flux):
    """By the fluid's own property data, which the plant only approximates."""
    rig = ByHand("pfhs3", mass_flux, 12.5)
    state, fluid = rig.hold(flux, 1000), rig.rig.fluid
    inlet, outlet = state["t_fluid_in"], state["t_fluid_out"]
    sensible = fluid.specific_heat((inlet + outlet) / 2) * (outlet - inlet)
    latent = max(state["exit_quality"], 0) * fluid.latent_heat(outlet)
    trace_loss = 0.004 * (state["t_trace_1"] + state["t_trace_2"] - 2 * state["t_ambient"])
    loss = state["insulation_loss"] - trace_loss
    carried = state["mass_flow"] * (sensible + latent)
    assert carried + loss == pytest.approx(state["heater_power"], rel=0.005)
    assert 0.01 < loss / state["heater_power"] < 0.08


@pytest.mark.parametrize(("section", "mass_flux"), [("pfhs4", 30), ("pfhs1", 100)])
def test_the_trace_heater_spans_the_published_subcoolings(section, mass_flux):
    rig = ByHand(section, mass_flux, reservoir="55.9 degC")
    rig.plant.drives["immersion"] = 150
    assert rig.hold(1, 300)["subcooling"] > 15
    rig.subcooling = 0
    state = rig.hold(1, 400)
    assert state["subcooling"] == pytest.approx(0, abs=0.05)
    assert state["t_trace_2"] < CELSIUS + 90


def test_liquid_superheats_a_little_before_it_flashes_in_the_line():
    rig = ByHand("pfhs3", 30, -1)
    assert rig.hold(1, 500)["subcooling"] == pytest.approx(-1, abs=0.05)
    rig.subcooling, rig.plant.drives["trace"] = None, 20
    assert rig.hold(1, 200)["subcooling"] == pytest.approx(-2, abs=0.05)


def test_the_pump_gives_about_a_gram_a_second_and_slips_under_load():
    rig = ByHand("pfhs4", 100, 12.5)
    rig.hold(0, 30)
    unloaded = rig.plant.drives["pump"]
    assert rig.state["mass_flow"] / unloaded == pytest.approx(1e-3 / 40, rel=0.05)
    rig.hold(13, 300)
    assert rig.plant.drives["pump"] > 1.02 * unloaded


def test_with_no_flow_the_heaters_warm_only_their_metal():
    rig = ByHand("pfhs3", 0)
    rig.plant.drives["trace"] = 20
    state = rig.hold(10, 300)
    assert state["t_body_1"] > CELSIUS + 100
    assert state["t_trace_1"] > CELSIUS + 300
    assert state["dp"] == 0


def test_air_makes_bubbles_far_below_saturation_until_it_is_boiled_out():
    def drop_at_a_warm_wall(rig):
        state = rig.hold(1.0, 900)
        assert CELSIUS + 35 < state["wall_temperature"] < CELSIUS + 48
        return state["dp"]

    clean = drop_at_a_warm_wall(ByHand("pfhs2", 60, 25))
    rig = ByHand("pfhs2", 60, 25, degassed=False)
    assert drop_at_a_warm_wall(rig) > 1.1 * clean
    rig.plant.drives["immersion"] = 300
    rig.hold(0, 3600)
    rig.plant.drives["immersion"] = 0
    assert drop_at_a_warm_wall(rig) == pytest.approx(clean, rel=0.02)


def test_the_chiller_cools_the_reservoir_only_while_it_runs():
    rig = ByHand("pfhs3", 0)
    rig.plant.drives["chiller_setpoint"] = CELSIUS + 10
    assert rig.hold(0, 600)["t_reservoir"] > CELSIUS + 42
    rig.plant.drives["chiller"] = 1
    state = rig.hold(0, 1500)
    assert state["t_reservoir"] < CELSIUS + 25
    assert state["t_chiller"] == pytest.approx(CELSIUS + 10)


def test_a_steel_meter_and_a_larger_pump_return_the_single_phase_laws():
    text = boiling_rig().text.replace('meter_material = "al-6061"', 'meter_material = "ss-316"')
    steel = parse_rig(text.replace('kind = "boiling"', 'kind = "single-phase"'), "pfhs2")
    rig = ByHand(None, 300, rig=steel, pump_displacement="0.04 mL", reservoir="22 degC")
    point = rig.point(4, 3000)
    assert point["heat_flux"] == pytest.approx(rig.state["heat_flux"])
    assert point["friction_factor"] == pytest.approx(21.575 * point["reynolds"] ** -0.394, rel=0.02)
    law = 0.007 * (1250 / 405) ** -1.966 * (948 / 405) ** 3.187
    nusselt = law * point["reynolds"] ** 1.051 * point["prandtl"] ** 0.641
    assert point["nusselt"] == pytest.approx(nusselt, rel=0.1)


def extreme(most):
    return st.sampled_from([0.0, 1e-3 * most, most]) | st.floats(0, most)


@settings(max_examples=20)
@given(
    st.sampled_from(["0.017 mL", "0.199 mL"]),
    st.lists(st.tuples(extreme(400), extreme(104), extreme(60), extreme(300)), max_size=5),
)
def test_no_commands_make_it_unstable(displacement, commands):
    plant = ByHand("pfhs4", 0, pump_displacement=displacement).plant
    for command in commands:
        plant.drives.update(zip(["heater", "trace", "pump", "immersion"], command, strict=True))
        for _ in range(240):
            plant.step()
            assert plant.signals["t_body_1"] > CELSIUS + 21
        assert all(map(math.isfinite, (plant.signals | plant.truth()).values()))


@pytest.mark.parametrize(
    ("simulation", "message"),
    [
        ({}, "give .simulation. a 'plant'"),
        ({"plant": "boilling"}, "did you mean 'boiling'"),
        ({"plant": ["boiling"]}, "unknown plant"),
        ({"plant": "boiling", "degased": False}, "did you mean 'degassed'"),
        ({"plant": "boiling", "reservoir": "70 degC"}, "below the boiling point"),
        ({"plant": "boiling", "ambient": "22 K"}, "simulation: .*density"),
        ({"plant": "boiling", "pump_displacement": "1 kg"}, "wrong dimension"),
    ],
)
def test_bad_settings_are_explained(simulation, message):
    with pytest.raises(InputError, match=message):
        build_plant(replace(boiling_rig(), simulation=simulation))
