"""The promise: the recorded mean is within the tolerance of the final value, and not long after."""

import math

import numpy as np
import pytest

from benchmarks.gate import (
    FINAL,
    METHODS,
    SIGNALS,
    TOLERANCE,
    gate,
    overshoot,
    step,
    step_trials,
    trial,
    white,
)

TIMES = np.arange(3000.0)


@pytest.mark.parametrize(("interval", "count"), [(0.25, 5), (2.4, 12)])
def test_first_order_steps_are_seldom_early_and_never_late(interval, count):
    cases = [(lag, size) for lag in (20, 100, 300, 600) for size in (0.5, 1.5, 5)]
    results = {case: step_trials(*case, count, interval) for case in cases}
    assert sum(early for early, _ in results.values()) <= 0.02 * count * len(cases)
    assert [case for case, (_, share) in results.items() if share > 1] == []


@pytest.mark.parametrize("trouble", ["correlated", "58 s", "1/16 K", "held"])
def test_signals_as_real_sensors_give_them(trouble):
    (signal,) = (each for name, each in SIGNALS.items() if trouble in name)
    declared, errors = np.array([trial(signal, seed, TIMES) for seed in range(10)]).T
    assert np.count_nonzero(errors > TOLERANCE) <= 1
    assert declared.max() < 900


def test_uneven_sampling():
    for seed in range(5):
        times = np.cumsum(np.random.default_rng(seed).exponential(2, 1000))
        declared, error = trial(step(3, 120), seed, times)
        assert declared < 900 and error <= TOLERANCE


@pytest.mark.parametrize(("period", "damping"), [(200, 0.1), (200, 0.5), (600, 0.3), (1500, 0.5)])
def test_neither_passing_through_the_setpoint_nor_a_crest_is_steady(period, damping):
    signal = overshoot(3, period, damping)
    for seed in range(3):
        declared, error = trial(signal, seed, TIMES)
        assert declared < math.inf and error <= TOLERANCE
        still_to_come = signal(TIMES, np.random.default_rng(seed))[int(declared) :][:1200]
        smoothed = np.convolve(still_to_come, np.ones(20) / 20, "valid")
        assert np.abs(smoothed).max() <= 1.5 * TOLERANCE  # the next swing is small too


@pytest.mark.parametrize("period", [120, 600, 1800, 3600])
@pytest.mark.parametrize("noise", [0, 1])
def test_a_slow_sine_of_ten_tolerances_is_never_steady(period, noise):
    def sine(times, random):
        return 10 * TOLERANCE * np.sin(2 * np.pi * times / period) + noise * white(times, random)

    assert trial(sine, 0, np.arange(0, 1.3 * period + 600, 2.5))[0] == math.inf


def test_a_steady_drift_is_never_steady():
    assert trial(lambda t, r: t / 3600 + white(t, r), 0, TIMES[::2])[0] == math.inf


def test_a_sensor_coarser_than_the_tolerance_is_not_steady_between_its_steps():
    def staircase(times, _):
        return np.round(times / 1200 * 4) / 4

    assert trial(staircase, 0, TIMES + 140)[0] == math.inf


def test_the_verdict_does_not_depend_on_the_unit():
    values = step(3, 120)(TIMES, np.random.default_rng(0))
    expected = gate(TIMES, {"x": FINAL + values}, TOLERANCE)
    assert gate(TIMES, {"x": 1e5 - 300 * values}, 300 * TOLERANCE) == expected
    assert gate(TIMES + 1e6, {"x": 1e-6 * values}, 1e-6 * TOLERANCE) == expected + 1e6


def test_the_published_rule_fires_where_the_slope_is_015_percent_a_minute():
    _, error = trial(step(5, 300, lambda t, r: 0 * t), 0, TIMES, METHODS["0.15 % rule"])
    distance = 300 * 0.0015 * FINAL / 60  # at the middle of the rule's 70 s
    assert error == pytest.approx(distance * math.exp((50 - 35) / 300), rel=0.03)


def test_the_published_rule_counts_from_the_zero_of_its_scale():
    kelvin = {"x": 333.15 + TIMES * 0.2 / 60}  # 0.06 % a minute of K, but 0.3 % of °C
    assert gate(TIMES, kelvin, 1, method="percent") == 100
    assert gate(TIMES, kelvin, 1, method="percent", zeros={"x": 273.15}) == math.inf
