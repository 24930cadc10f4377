"""The boiling plant against the figures in Rasouli's dissertation, with perfect sensors."""

from functools import cache

import pytest

from tests.simulator.plants.by_hand import CELSIUS, ByHand


def settled(section, mass_flux, subcooling, heat_flux):
    rig = ByHand(section, mass_flux, subcooling)
    rig.hold(heat_flux, 600)
    return rig


@cache
def ramp(section, subcooling):
    """The steady points at G 30, in steps of 0.75 W/cm² until dryout."""
    rig, points = settled(section, 30, subcooling, 2), []
    for step in range(20):
        point = rig.point(2 + 0.75 * step, 200)
        if rig.state["dry_share"] > 0.05:
            return points
        points.append(point)
    raise AssertionError("it never dried out")


@pytest.mark.parametrize(
    ("section", "subcooling", "published"),
    [("pfhs2", 0, 7.46), ("pfhs3", 0, 8.21), ("pfhs4", 0, 6.13), ("pfhs4", 12.5, 7.4)],
)
def test_dryout_is_within_a_tenth_of_the_published_flux(section, subcooling, published):
    rig = settled(section, 30, subcooling, 0.94 * published)
    wet = rig.state
    assert wet["dry_share"] == 0
    assert wet["heat_flux"] > 0.9e4 * published
    assert wet["exit_quality"] > 0.9
    assert wet["t_body_2"] < CELSIUS + 65
    assert rig.hold(1.1 * published, 500)["t_body_2"] > CELSIUS + 70


@pytest.mark.parametrize(
    ("section", "mass_flux", "subcooling", "top"),
    [
        ("pfhs1", 30, 0, 6.86),
        ("pfhs1", 100, 12.5, 9.6),
        ("pfhs2", 100, 12.5, 17.8),
        ("pfhs3", 100, 12.5, 16.7),
        ("pfhs4", 100, 12.5, 13.6),
    ],
)
def test_the_published_top_fluxes_stay_wet_and_within_limits(section, mass_flux, subcooling, top):
    state = settled(section, mass_flux, subcooling, 1.03 * top).state
    assert state["heat_flux"] > top * 1e4
    assert state["dry_share"] == 0
    assert max(state["t_body_1"], state["t_body_2"]) < CELSIUS + 67
    assert state["t_meter_top"] < CELSIUS + 120
    assert state["dp"] < 9500


@pytest.mark.parametrize(("section", "highest"), [("pfhs1", 5200), ("pfhs3", 4000)])
def test_h_rises_to_a_peak_and_falls(section, highest):
    points = ramp(section, 12.5)
    peak = max(points, key=lambda point: point["h"])
    assert points[0]["h"] == pytest.approx(1700, rel=0.1)
    assert peak["h"] == pytest.approx(highest, rel=0.1)
    assert 0.5 < peak["exit_quality"] < 0.7
    assert points[-1]["h"] < 0.92 * peak["h"]


def test_h_is_set_by_flux_and_hardly_by_flow():
    slow, fast = (ByHand("pfhs3", flux, 0).point(4, 700)["h"] for flux in (30, 100))
    assert fast == pytest.approx(slow, rel=0.1)


@pytest.mark.parametrize("mass_flux", [60, 100])
@pytest.mark.parametrize("section", ["pfhs1", "pfhs2", "pfhs3", "pfhs4"])
def test_only_sections_that_shed_no_vortices_overshoot(section, mass_flux):
    rig, highest, overshoot = ByHand(section, mass_flux, 12.5), 0.0, 0.0
    rig.hold(1.6 * mass_flux / 60, 300)
    for step in range(30):
        for state in rig.each_second((1.6 + 0.1 * step) * mass_flux / 60, 20):
            highest = max(highest, state["t_body_2"])
            overshoot = max(overshoot, highest - state["t_body_2"])
    assert state["wall_temperature"] > CELSIUS + 58  # boiling
    assert 2 < overshoot < 5 if section in ("pfhs2", "pfhs4") else overshoot < 0.1


def test_two_phase_pressure_drop_rises_with_flux_and_pin_density():
    drops = [point["two_phase_pressure_drop"] for point in ramp("pfhs3", 12.5)]
    assert drops == sorted(drops)
    one, two, three, four = (
        ByHand(f"pfhs{n}", 60, 12.5).point(9.2, 400)["two_phase_pressure_drop"]
        for n in (1, 2, 3, 4)
    )
    assert one < two
    assert one < three < four


def climb_through_70(rig, heat_flux):
    """K/s over the ten seconds after the body passes 70 °C."""
    states = rig.each_second(heat_flux, 5000)
    passing = next(state for state in states if state["t_body_2"] > CELSIUS + 70)
    return (rig.hold(heat_flux, 10)["t_body_2"] - passing["t_body_2"]) / 10


def test_dryout_runs_away_even_after_a_small_step_and_rewets():
    limit = 6.2
    large, small = (settled("pfhs4", 30, 0, limit - 0.05) for _ in range(2))
    assert large.state["dry_share"] == 0
    assert climb_through_70(large, limit + 1) == pytest.approx(0.04, rel=0.25)
    assert 0.002 < climb_through_70(small, limit + 0.1) < 0.02
    assert small.hold(limit + 0.1, 900)["t_body_2"] > CELSIUS + 80
    cooled = large.hold(0, 120)
    assert cooled["dry_share"] < 0.01
    assert cooled["t_body_2"] < CELSIUS + 60
