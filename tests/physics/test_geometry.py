import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from rigctl.config.apparatus import ReductionKeys
from rigctl.physics import plenums
from tests.analysis.apparatus import FAN, rasouli_section, section


def test_close_rows_are_narrowest_on_the_diagonal():
    def build(layout):
        return section("round", layout, 100, 240, 200, 2400, 5000, row_pitch="90 um")

    assert build("staggered").min_area == pytest.approx(10 * 2 * (150 - 100) * 200e-12)
    with pytest.raises(ValidationError, match="pins touch"):
        build("in-line")


@given(st.floats(1, 1e6))
def test_h_is_recovered_through_the_fin_efficiency(h):
    sink = rasouli_section("pfhs4")
    conductance = h * sink.effective_area(h, 167)
    assert sink.heat_transfer_coefficient(conductance, 167) == pytest.approx(h, rel=1e-9)


def test_fin_efficiency_of_a_known_pin():
    # m = √(4h/kD) = 800 per metre, so mH = 1.
    assert rasouli_section("pfhs1").fin_efficiency(160_000 * 167 * 395e-6, 167) == pytest.approx(
        0.76159, abs=1e-5
    )


def test_plenum_losses_step_by_step():
    sink, flow, volume = rasouli_section("pfhs1"), 1e-3, 1 / 1600
    deep, shallow, pins = flow / 320e-6, flow / 20e-6, flow / 12.572e-6
    first, second = 1 - (1.9048 / 17.778) ** 2, 1 - (0.9035 / 1.9048) ** 2
    acceleration = volume / 2 * (pins**2 - deep**2)
    entry = volume / 2 * 0.42 * (first * shallow**2 + second * pins**2)
    leaving = volume / 2 * (second**2 * pins**2 + first**2 * shallow**2)
    assert plenums.contraction_loss(sink, flow, volume) == pytest.approx(acceleration + entry, 1e-4)
    for sign in (-1, 1):
        loss = plenums.expansion_loss(sink, flow, volume, sign)
        assert loss == pytest.approx(sign * leaving - acceleration, abs=1e-3)


@given(st.floats(0, 1), st.floats(250, 400))
def test_a_plenum_never_warms_the_fluid_past_its_wall(flow, wall):
    leaving = plenums.warmed(300, wall, plenums.inlet_conductance(flow), flow * 1100)
    assert min(300, wall) - 1e-9 <= leaving <= max(300, wall) + 1e-9


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"transverse_pitch": "100 um"}, "pins touch"),
        ({"pins": 1e6}, "cover more"),
        ({"thermocouple_positions": ["6 mm"]}, "within the section"),
        ({"material": "coper"}, "did you mean 'copper'"),
        ({"rows": 0}, "greater than 0"),
    ],
)
def test_an_impossible_section_is_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        section("round", "in-line", 100, 200, 100, 2000, 5000, **keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kind": "boiling", "meter_material": "ss-316"}, "both meter_material and meter_spacing"),
        ({"kind": "fan-sink"}, "go together"),
        ({"kind": "fan-sink", "fan": FAN | {"curve": [[0, 1], [1, 2]]}}, "pressure falling"),
        ({"kind": "boiling", "uncertainty": {"latent_heat": 4}}, "less than or equal to 1"),
    ],
)
def test_an_incomplete_reduction_is_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        ReductionKeys(**keys)
