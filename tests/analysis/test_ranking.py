import pytest

from rigctl.analysis.fan_design import FanSinkFamily, fixed_fan, fixed_flow, fixed_pressure
from rigctl.analysis.ranking import rank, with_groups
from rigctl.errors import InputError
from rigctl.physics.correlations import CORRELATIONS, friction
from rigctl.physics.fans import Fan
from rigctl.physics.fluids import load_fluid
from tests.analysis.apparatus import (
    BOILING,
    FAN,
    SINGLE_PHASE,
    means,
    reducer,
    section,
    zheng_section,
)


def scores(reduction, *points):
    rows = [with_groups(reduction.solve(point), reduction) for point in points]
    return {score.correlation.name: score for score in rank(rows)}


def test_every_correlation_meets_the_points_of_its_own_flow_and_no_others():
    fan = means(fan_speed=80, dp=5, t_fluid_in=23, t_body_1=43, heater_power=8)
    for flow, found in {
        "boiling": scores(reducer("boiling", "pfhs3", meter="al-6061"), BOILING),
        "single-phase": scores(reducer("single-phase", "pfhs3", meter="ss-316"), SINGLE_PHASE),
        "fan-sink": scores(reducer("fan-sink", zheng_section(), "air", fan=FAN), fan),
    }.items():
        assert set(found) == {name for name, each in CORRELATIONS.items() if each.flow == flow}


def test_a_law_per_length_is_compared_per_length_and_range_is_marked():
    reduction = reducer("adiabatic", section("round", "staggered", 100, 250, 300, 5000, 10_000))
    per_row = 2.5 * friction.short(500, 3, 2.5, 2.5)
    points = [means(reynolds=re, friction_factor=per_row) for re in (500, 50)]
    short = scores(reduction, *points)["short"]
    assert short.outside == {"reynolds": (1,)}
    assert short.error_in_range == pytest.approx(0, abs=1e-12)
    assert short.error == pytest.approx((10**0.65 - 1) / 2)


def test_the_best_fan_sink_depends_on_what_is_held_fixed():
    """Zheng and Wirtz: sparse pins at a fixed pressure, and dense ones at a fixed flow."""
    family = FanSinkFamily(load_fluid("air"))
    by_pressure, by_flow = family.best(fixed_pressure(7)), family.best(fixed_flow(5e-3))
    assert (by_pressure.pins_per_side, by_pressure.height) == (10, 0.02)
    assert by_pressure.pressure_drop == pytest.approx(7)
    assert by_flow.pins_per_side == 14
    assert by_pressure.in_range
    assert not family.best(fixed_pressure(7), range(5, 15)).in_range
    with pytest.raises(InputError, match="cannot be made"):
        family.design(21, 0.01, fixed_flow(1))


def test_a_fans_operating_point_lies_on_its_curve():
    air, fan = load_fluid("air"), Fan(0.052, FAN["curve"])
    best = FanSinkFamily(air).best(fixed_fan(fan, 80))
    assert fan.flow(80, best.pressure_drop, air.density(296.15)) == pytest.approx(best.volume_flow)
