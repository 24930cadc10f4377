import math

import numpy as np
import pytest

from rigctl.analysis.dryout import DryoutDetector
from rigctl.errors import InputError

LIMIT = 70.0
# The time between samples, the noise, and the size of the last digit.
SENSORS = {"4 Hz": (0.25, 0.02, 1e-3), "noisy": (1, 0.1, 1e-3), "coarse": (2.4, 0.02, 0.32)}


def sighting(wall, sensor=SENSORS["4 Hz"], *, live=True, seconds=1200):
    """When dryout is first seen. Only a live detector knows that the flux is constant."""
    interval, noise, digit = sensor
    times = np.arange(0, seconds, interval)
    values = wall(times) + np.random.default_rng(1).normal(0, noise, len(times))
    detector = DryoutDetector(LIMIT)
    if live:
        detector.restart(0)
    pairs = zip(times.tolist(), (np.round(values / digit) * digit).tolist(), strict=True)
    return next((time for time, value in pairs if detector.add(time, value)), math.inf)


def climb(rate):
    return lambda t: 65 + rate * np.maximum(t - 200, 0)


@pytest.mark.parametrize("sensor", SENSORS)
@pytest.mark.parametrize("rate", [2, 0.4, 0.04, 0.01])
def test_a_climb_is_caught_as_it_passes_the_limit(sensor, rate):
    seen = sighting(climb(rate), SENSORS[sensor], live=False)
    passed = 200 + 5 / rate
    assert passed - 0.3 / rate <= seen <= passed + max(8, 0.3 / rate)


def test_at_constant_flux_a_long_slow_climb_is_caught_below_the_limit():
    assert 400 < sighting(climb(0.004)) < 700
    assert sighting(climb(0.004), live=False) == math.inf  # it might be a rising flux


@pytest.mark.parametrize(("height", "within"), [(95, 10), (76, 70)])
def test_a_climb_that_is_over_between_two_readings(height, within):
    seen = sighting(lambda t: np.where(t < 200, 65, height), SENSORS["coarse"])
    assert 200 < seen <= 200 + within


NOT_DRYOUT = {
    "quick step": lambda t: 68 - 15 * np.exp(-t / 20),
    "slow step": lambda t: 68 - 15 * np.exp(-t / 600),
    "settles just past the limit": lambda t: 71 - 8 * np.exp(-t / 200),
    "onset overshoot": lambda t: np.where(
        t < 200, 72 - 14 * np.exp(-t / 130), 64 + 5 * np.exp(-np.abs(t - 200) / 8)
    ),
    "ripple on the limit": lambda t: 69.9 + 0.3 * np.sin(t / 9),
    "cooling from above": lambda t: 60 + 40 * np.exp(-t / 100),
    "wild samples": lambda t: np.where(np.arange(len(t)) % 97 // 2 == 25, 500, 65),
    "open probe": lambda t: np.where(t % 200 > 150, np.nan, 69),
}


@pytest.mark.parametrize("name", NOT_DRYOUT)
def test_what_is_not_dryout(name):
    for sensor in SENSORS.values():
        for live in (True, False):
            assert sighting(NOT_DRYOUT[name], sensor, live=live) == math.inf


@pytest.mark.parametrize(
    ("wall", "expected"),
    [(lambda t: 50 + t / 200, True), (lambda t: 55 - math.exp(-t / 90), False)],
)
def test_a_climb_that_is_not_slowing_is_suspicious_long_before_it_is_dryout(wall, expected):
    detector = DryoutDetector(LIMIT)
    detector.restart(0)
    assert not any(detector.add(time, wall(time)) for time in range(200))
    assert detector.suspicious == expected
    detector.restart(200)
    assert not detector.suspicious


@pytest.mark.parametrize(("above", "rate"), [(math.nan, 0.04), (70, 0)])
def test_bad_settings(above, rate):
    with pytest.raises(InputError, match="dryout"):
        DryoutDetector(above, rate=rate)
