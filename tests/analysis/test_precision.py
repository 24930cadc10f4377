import math

import numpy as np
import pytest
from scipy import signal, stats

from rigctl.analysis.precision import mean_and_precision, slope_and_precision

TIMES = np.arange(400) / 4


def noises(correlation):
    """A thousand windows, in which each sample has this correlation with the one before."""
    white = np.random.default_rng(0).normal(size=(1000, 700))
    return signal.lfilter([1], [1, -correlation], white)[:, 300:]


@pytest.mark.parametrize("correlation", [0, 0.8, 0.95])
def test_the_intervals_hold_the_truth_about_95_times_in_100(correlation):
    means = [mean_and_precision(7 + noise) for noise in noises(correlation)]
    slopes = [slope_and_precision(TIMES, 7 * TIMES + noise) for noise in noises(correlation)]
    for results in (means, slopes):
        assert 0.92 <= np.mean([abs(value - 7) <= width for value, width in results]) <= 0.98


@pytest.mark.parametrize("count", [2, 3, 4, 6, 16])
def test_a_few_uncorrelated_samples_give_students_interval(count):
    values = np.resize([1.0, -1.0], count)
    expected = stats.t.ppf(0.975, count - 1) * stats.sem(values)
    assert mean_and_precision(values)[1] == pytest.approx(expected, rel=0.005)


def test_bad_samples_are_left_out_and_too_few_give_no_interval():
    assert mean_and_precision([3, math.nan, 3, math.inf, 3]) == (3, 0)
    assert mean_and_precision([3, math.nan]) == pytest.approx((3, math.nan), nan_ok=True)
    assert np.isnan([*mean_and_precision([]), *slope_and_precision([1, 1], [2, 3])]).all()
    slope = slope_and_precision([0, 1, 2], [1, math.nan, 5])
    assert slope == pytest.approx((2, math.nan), nan_ok=True)
