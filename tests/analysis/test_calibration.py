import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval
from scipy import stats

from rigctl.analysis.calibration import Comparison, fit_curve
from rigctl.errors import InputError


def points(reference, indicated):
    return [Comparison(*pair) for pair in zip(reference, indicated, strict=True)]


def test_a_line_and_its_error_agree_with_scipy():
    indicated, reference = np.array([273.4, 298.6, 323.6, 348.8]), [273.15, 298.15, 323.15, 348.15]
    curve, line = fit_curve(points(reference, indicated), 1), stats.linregress(indicated, reference)
    assert curve.coefficients == pytest.approx((line.intercept, line.slope))
    scatter = line.stderr * np.sqrt(4 * indicated.var())
    assert curve.fit_error == pytest.approx(stats.t.ppf(0.975, 2) * scatter)


def test_an_offset_keeps_the_gain_and_pools_the_precisions():
    curve = fit_curve([Comparison(10, 11, 0.1), Comparison(20, 23, 0.7)], 0)
    assert (*curve.coefficients, curve.precision) == pytest.approx((-2, 1, 0.5))


def test_a_cubic_is_recovered_far_from_zero():
    indicated = np.linspace(8e5, 9e5, 7)
    reference = indicated + 50 * ((indicated - 8.3e5) / 1e5) ** 3
    curve = fit_curve(points(reference, indicated), 3)
    assert polyval(indicated, curve.coefficients) == pytest.approx(reference, abs=1e-6)
    assert not curve.turns_back


def test_a_curve_that_would_hide_a_higher_reading_is_marked():
    indicated = np.linspace(0, 1, 5)
    assert fit_curve(points(1.4 * indicated - 0.4 * indicated**2, indicated), 2).turns_back


@pytest.mark.parametrize(
    ("reference", "indicated", "cause"),
    [
        ([0, 1], [0, 1], "needs 3 points"),
        ([1, 1, 1], [0, 1, 2], "2 or more reference values"),
        ([0, 1, 2], [1, 1, 1], "do not follow"),
        ([0, 1, 2], [2, 1, 0], "-1 times"),
        ([0, 1000, 2000], [0, 1, 2], "check the units"),
    ],
)
def test_what_cannot_be_a_calibration_is_refused(reference, indicated, cause):
    with pytest.raises(InputError, match=cause):
        fit_curve(points(reference, indicated), 1)
