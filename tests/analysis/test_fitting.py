import numpy as np
import pytest
from scipy import stats

from rigctl.analysis.fitting import fit_power_law
from rigctl.analysis.slope_break import find_slope_break
from rigctl.errors import InputError

REYNOLDS = np.geomspace(8, 460, 24)


def noisy(values, seed, scatter=0.05):
    return values * np.exp(np.random.default_rng(seed).normal(0, scatter, len(values)))


def made_up(seed):
    re, pr, other = np.exp(np.random.default_rng([seed, 1]).uniform(1, (6, 2.5, 3), (40, 3))).T
    return noisy(0.05 * re**0.9 * pr**0.35, seed), {"other": other, "re": re, "pr": pr}


def test_it_recovers_exponents_and_drops_what_is_irrelevant_at_the_stated_rates():
    fits = [fit_power_law(*made_up(seed)) for seed in range(200)]
    assert 0.9 <= np.mean(["other" in fit.dropped for fit in fits]) <= 0.99
    for name, true in (("re", 0.9), ("pr", 0.35)):
        found = [fit.exponents[name] for fit in fits]
        assert np.mean([each.value for each in found]) == pytest.approx(true, abs=0.005)
        assert 0.9 <= np.mean([each.low < true < each.high for each in found]) <= 0.99


def test_one_term_agrees_with_a_plain_regression():
    y = noisy(3 * REYNOLDS**-0.1, 0, 0.2)
    fit, plain = fit_power_law(y, {"re": REYNOLDS}), stats.linregress(np.log(REYNOLDS), np.log(y))
    reach = stats.t.ppf(0.975, 22) * plain.stderr
    expected = (plain.slope, plain.slope - reach, plain.slope + reach, plain.pvalue)
    assert tuple(fit.exponents["re"]) == pytest.approx(expected)
    assert fit.coefficient.value == pytest.approx(np.exp(plain.intercept))
    assert fit.r_squared == pytest.approx(plain.rvalue**2)
    assert fit.error == pytest.approx(np.mean(np.abs(fit.predicted / y - 1)))


def test_each_dropped_term_has_its_reason():
    y, terms = made_up(0)
    terms |= {"fixed": np.full(40, 3.1), "double": 2 * terms["re"]}
    fit = fit_power_law(y, terms, {"pr": -1, "re": 1})
    assert list(fit.exponents) == ["re"]
    assert "wrong sign" in fit.dropped["pr"]
    assert "does not vary" in fit.dropped["fixed"]
    assert "cannot separate" in fit.dropped["double"]


def test_exact_data_do_not_make_rounding_significant():
    _, terms = made_up(0)
    fit = fit_power_law(2 * terms["re"] ** 0.5, terms)
    assert {name: each.value for name, each in fit.exponents.items()} == pytest.approx({"re": 0.5})


def test_terms_that_matter_only_together_are_found():
    twin = noisy(REYNOLDS, 1)
    fit = fit_power_law(noisy(twin / REYNOLDS, 2, 0.005), {"a": REYNOLDS, "b": twin})
    assert fit.exponents["a"].high < 0 < fit.exponents["b"].low


@pytest.mark.parametrize(
    ("y", "x", "message"),
    [
        ([1, 2], [1, 2], "at least 3"),
        ([1, 2, 3], [1, 0, 3], "above zero"),
        ([1, 2, 3], [1], "each"),
    ],
)
def test_data_that_cannot_be_fitted(y, x, message):
    with pytest.raises(InputError, match=message):
        fit_power_law(y, {"x": x})


@pytest.mark.parametrize("seed", range(4))
def test_a_bend_is_found(seed):
    f = 5 * (REYNOLDS / 55) ** np.where(REYNOLDS < 55, -0.9, -0.4)
    found = find_slope_break(REYNOLDS, noisy(f, seed, 0.02))
    assert found.low < found.at < found.high
    assert found.at == pytest.approx(55, rel=0.1)
    assert (found.exponent_below, found.exponent_above) == pytest.approx((-0.9, -0.4), abs=0.04)


def test_a_jump_is_placed_between_the_points_on_either_side():
    f = REYNOLDS**-0.5 * np.where(REYNOLDS < 170, 1, 1.4)
    found = find_slope_break(REYNOLDS, noisy(f, 0, 0.02))
    assert found.low < 170 < found.high < 1.25 * found.low
    assert found.jump == pytest.approx(0.4, abs=0.07)


def test_a_single_law_seldom_shows_a_break():
    found = [find_slope_break(REYNOLDS, noisy(REYNOLDS**-0.6, seed)) for seed in range(40)]
    assert sum(each is not None for each in found) <= 4
    assert find_slope_break(REYNOLDS, REYNOLDS**-0.6) is None
    assert find_slope_break([1, 2, 3, 4, 5], [5, 1, 1, 1, 5]) is None
