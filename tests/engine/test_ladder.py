import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rigctl.config import load_plan, load_rig, steps
from rigctl.engine.ladder import Ladder, Rung

CM2 = 1e4


@pytest.fixture(scope="module")
def ramp():
    plan = load_plan("dryout", load_rig("boiling"))
    return next(step for _, step in plan.steps if isinstance(step, steps.Ramp))


def climb(ramp, dries_above, quality_is_one_at, meter_offset=0.0, kelvin_per_flux=0.0):
    ladder, tried = Ladder(ramp), []
    while not isinstance(level := ladder.next(), str):
        tried.append(level)
        assert len(tried) < 200
        if level > dries_above:
            ladder.dried_at = level
        else:
            meter = 330 + kelvin_per_flux * level
            ladder.rungs.append(Rung(level, level + meter_offset, level / quality_is_one_at, meter))
    return level, ladder, tried


@given(st.floats(2, 25), st.floats(0.7, 3), st.floats(-0.4, 0.4))
def test_dryout_is_bracketed_however_wrong_the_forecast(ramp, true, forecast, offset):
    outcome, ladder, _ = climb(ramp, true * CM2, forecast * true * CM2, offset * CM2)
    stable, dry = ladder.bracket()
    assert outcome == "dryout"
    assert stable <= (true + offset) * CM2 * (1 + 1e-12) < dry * (1 + 1e-9)
    assert dry / stable - 1 <= 0.03 + 1e-12


def test_steps_shorten_so_that_the_rig_dries_out_only_once(ramp):
    _, ladder, tried = climb(ramp, 8.2 * CM2, 8.2 * CM2)
    sizes = [b - a for a, b in itertools.pairwise(tried)]
    assert sizes[0] == pytest.approx(ramp.step)
    assert sizes[-1] < 0.2 * ramp.step
    assert len(tried) == len(ladder.rungs) + 1


def test_a_start_past_dryout_is_bracketed_from_below(ramp):
    _, ladder, _ = climb(ramp, 0.4 * CM2, 1e9)
    stable, dry = ladder.bracket()
    assert stable <= 0.4 * CM2 < dry <= 1.03 * stable


def test_the_limit_is_approached_and_never_passed(ramp):
    outcome, ladder, _ = climb(ramp, 1e9, 1e9, kelvin_per_flux=4 / CM2)
    assert outcome == "limit"
    assert ramp.limit.at - 3 < ladder.rungs[-1].limited < ramp.limit.at


def test_the_last_level_is_stop_exactly(ramp):
    outcome, _, tried = climb(ramp, 1e9, 1e9)
    assert (outcome, tried[-1]) == ("completed", ramp.stop)
