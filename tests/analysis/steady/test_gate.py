"""What the gate says, and how it deals with restarts and faulty sensors."""

import math

import numpy as np
import pytest

from rigctl.analysis.history import History
from rigctl.analysis.steady import SteadyGate
from rigctl.errors import InputError

NOISE = np.random.default_rng(0).normal(0, 0.01, 5000).tolist()


def level(time):
    return 50 + NOISE[time]


def feed(gate, times, **signals):
    for time in times:
        for name, signal in signals.items():
            gate.add(name, time, signal(time))
    return gate.status(time)


@pytest.fixture
def steady_gate():
    gate = SteadyGate({"a": 0.1})
    assert feed(gate, range(400), a=level).steady
    return gate


def test_it_needs_a_whole_window_and_more():
    gate = SteadyGate({"a": 0.1})
    assert gate.status(0).reason == "a has no readings yet"
    status = feed(gate, range(61), a=level, ungated=math.exp)
    assert (status.reason, status.remaining) == ("a is still filling its window", 90)
    assert not feed(gate, range(61, 150), a=level).steady
    status = feed(gate, range(150, 200), a=level)
    assert (status.steady, status.holding, status.remaining) == (True, None, 0)
    assert status.channels["a"].mean == pytest.approx(50 + np.mean(NOISE[100:200]), abs=3e-4)


def test_a_setpoint_change_restarts_it(steady_gate):
    steady_gate.restart(400)
    assert not feed(steady_gate, range(540), a=level).steady  # late samples do not count either
    assert feed(steady_gate, range(540, 620), a=level).steady


def test_it_names_the_slowest_channel_and_about_how_long_remains():
    gate = SteadyGate(dict.fromkeys(["flat", "quick", "slow"], 0.1))
    signals = {
        "flat": level,
        "quick": lambda t: level(t) - 5 * math.exp(-t / 80),
        "slow": lambda t: level(t) + 5 * math.exp(-t / 200),
    }
    forecasts = {}
    for start in range(0, 2000, 10):
        status = feed(gate, range(start, start + 10), **signals)
        if status.steady:
            break
        if start >= 250 and start % 50 == 0:
            assert status.holding == "slow"
            forecasts[start + 10] = status
    assert forecasts[260].reason == "slow is still falling"
    assert forecasts[260].channels["quick"].reason == "is still rising"
    for time in (260, 460, 660):
        assert forecasts[time].remaining == pytest.approx(start + 10 - time, rel=0.3)


def test_scatter_holds_it_even_when_the_mean_is_right():
    status = feed(SteadyGate({"a": 0.1}), range(900), a=lambda t: math.sin(t * math.pi / 25))
    assert status.reason == "a is swinging by more than its tolerance"


@pytest.mark.parametrize("bad", [math.nan, math.inf, -9.9e37])
def test_an_open_probe_closes_it_until_the_window_is_whole_again(steady_gate, bad):
    assert feed(steady_gate, [400], a=lambda t: bad).reason == "a has no valid reading"
    feed(steady_gate, range(401, 440), a=lambda t: bad)
    assert feed(steady_gate, range(440, 535), a=level).reason == "a had a gap in its readings"
    assert feed(steady_gate, range(535, 545), a=level).steady


@pytest.mark.parametrize(("every", "reason"), [(40, "steady"), (5, "a had bad readings")])
def test_a_few_bad_samples_are_left_out_but_many_hold_it(steady_gate, every, reason):
    status = feed(steady_gate, range(400, 700), a=lambda t: level(t) if t % every else math.nan)
    assert status.reason == reason


def test_a_probe_that_is_pulled_out_closes_it_at_once(steady_gate):
    assert not feed(steady_gate, range(400, 403), a=lambda t: 50 - (t - 399)).steady


def test_silence_closes_it(steady_gate):
    assert steady_gate.status(430).reason == "a has stopped reporting"


def test_a_logger_may_slow_down(steady_gate):
    assert feed(steady_gate, range(400, 1500, 60), a=level).steady


def test_a_frozen_sensor_is_not_steady():
    status = feed(SteadyGate({"a": 0.1}), range(900), a=lambda t: level(min(t, 99)) + min(t, 99))
    assert status.reason == "a is stuck at one value"


@pytest.mark.parametrize(
    "signal",
    [
        lambda t: 5.0,
        lambda t: 50 + min(t, 100) / 7,
        lambda t: round(50 - math.exp(-t / 30), 3),
        lambda t: round(level(t) - 0.4 * math.exp(-t / 40), 1),
        lambda t: level(t) * (t < 50),
    ],
    ids=["constant", "ramp", "smooth", "last digit", "cut off to zero"],
)
def test_a_value_may_stand_still_for_good_reason(signal):
    assert feed(SteadyGate({"a": 0.1}), range(900), a=signal).steady


@pytest.mark.parametrize(
    ("tolerance", "options", "cause"),
    [
        (0, {}, "tolerance of a"),
        (math.nan, {}, "tolerance of a"),
        (1, {"window": -1}, "window"),
        (1, {"method": "percnt"}, "did you mean 'percent'"),
    ],
)
def test_bad_settings(tolerance, options, cause):
    with pytest.raises(InputError, match=cause):
        SteadyGate({"a": tolerance}, **options)


def test_means_are_weighted_by_time_and_the_distant_past_is_forgotten():
    history = History(1.0)
    for time in [*range(20_000), *np.arange(20_000, 20_010.01, 0.05)]:
        history.add(time, time)
    assert history.means(np.array([100.0, 0.0])) == pytest.approx([19_960], abs=0.01)
    assert history.duration < 10_000
