"""The rate's forecast, thin last years and the suggested inflation."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import evtlib as evt
from evtlib.treaty.frequency import METHODS, thin_years
from evtlib.treaty.inflation import rank_inflation

STEP = [20, 22, 19, 21, 40, 43, 39]
# Danish fires above 10, and Norwegian ones above 4,000, with R's glm for the year after.
GLM = [
    ([11, 7, 9, 6, 7, 11, 8, 10, 14, 15, 11], 13.3307486117, 2.57248523987),
    (
        [8, 11, 9, 13, 22, 21, 23, 31, 37, 44, 40, 38, 42, 55, 51, 65, 92, 70, 36, 46, 56],
        82.054734159,
        10.4772920701,
    ),
]


def test_the_average_and_the_recent_rate_are_ratios_of_sums():
    counts, exposure = [9, 30, 0, 11, 19, 10, 21, 5], [1, 3, 0, 1, 2, 1, 2, 0.5]
    average = evt.forecast_rate(counts, exposure, "average").rate
    reach = math.exp(1.959964 / math.sqrt(105))
    assert (average.value, average.lower, average.upper) == approx([10, 10 / reach, 10 * reach])
    assert evt.forecast_rate(STEP, method="recent").rate.value == approx(np.mean(STEP[-5:]))


def test_a_trend_is_that_of_r_glm():
    (danish, rate, error), (norwegian, rising, quasi_error) = GLM
    found = evt.forecast_rate(danish, method="trend").rate
    assert found.value == approx(rate, rel=1e-8)
    assert math.log(found.upper / found.value) / 1.959964 == approx(error / rate, rel=1e-4)
    # These counts scatter, so the year's own shock comes on top of the error of the line.
    found = evt.forecast_rate(norwegian, method="trend").rate
    assert found.value == approx(rising, rel=1e-8)
    assert math.log(found.upper / found.value) / 1.959964 > quasi_error / rising


def test_the_default_is_the_rule_as_worked_by_hand():
    counts, exposure = np.array([8, 0, 12, 30, 11]), np.array([1, 0, 1, 2, 0.5])
    weights = np.array([0.1296, 0.216, 0.36, 0.6, 1])
    average, discounted = 61 / 4.5, weights @ counts / (weights @ exposure)
    variance = average * (weights**2 @ exposure / (weights @ exposure) ** 2 - 1 / 4.5)
    odds = (discounted - average) ** 2 / variance
    found = evt.forecast_rate(counts, exposure)
    assert (found.average, found.odds, found.weight) == approx((average, odds, odds / (1 + odds)))
    assert found.rate.value == approx(average + found.weight * (discounted - average))


def test_steady_counts_stay_near_their_plain_average():
    samples = np.random.default_rng(1).poisson(25, (200, 12))
    found = [evt.forecast_rate(counts) for counts in samples]
    moves = np.array([x.rate.value / x.average - 1 for x in found])
    # Discounting alone would move them by 8%.
    assert abs(moves.mean()) < 0.01 and moves.std() < 0.065
    assert np.mean([x.rate.lower < 25 < x.rate.upper for x in found]) >= 0.95


@pytest.mark.parametrize("slope", [0.08, -0.08])
def test_a_clear_drift_is_followed_two_and_a_half_years_behind(slope):
    rates = 40 * np.exp(slope * (np.arange(15) - 7))
    samples = np.random.default_rng(2).poisson(rates[:-1], (30, 14))
    found = [evt.forecast_rate(counts).rate for counts in samples]
    assert np.median([x.value for x in found]) == approx(40 * np.exp(slope * 4.5), rel=0.06)
    assert np.mean([x.lower < rates[-1] < x.upper for x in found]) >= 0.9


@pytest.mark.parametrize("method", ["auto", "average"])
def test_the_interval_holds_the_years_own_shock(method):
    rng = np.random.default_rng(3)
    rates = 200 * rng.lognormal(0, 0.25, (60, 16))
    found = [evt.forecast_rate(rng.poisson(row[:-1]), method=method).rate for row in rates]
    covered = [x.lower < rate < x.upper for x, rate in zip(found, rates[:, -1], strict=True)]
    assert np.mean(covered) >= 0.88


@given(st.sampled_from(METHODS), st.floats(-6, 6))
def test_the_unit_of_exposure_only_rescales_the_rate(method, power):
    plain = evt.forecast_rate(STEP, method=method).rate
    scaled = evt.forecast_rate(STEP, [10**power] * 7, method).rate
    assert np.multiply([scaled.value, scaled.lower, scaled.upper], 10**power) == approx(
        [plain.value, plain.lower, plain.upper], rel=1e-4
    )


def test_one_more_claim_never_flips_the_forecast():
    found = [evt.forecast_rate([20, 22, 19, 21, 26, 28, last]) for last in range(26, 50)]
    assert found[0].weight < 0.7 < 0.9 < found[-1].weight
    steps = np.diff(np.log([x.rate.value for x in found]))
    assert 0 < steps.min() < steps.max() < 0.025


def test_doubt_about_the_exposures_widens_the_interval():
    for method in METHODS:
        sure = evt.forecast_rate(STEP, method=method).rate
        unsure = evt.forecast_rate(STEP, method=method, covariance=np.full((7, 7), 0.09)).rate
        assert unsure.lower < 0.9 * sure.lower < 1.1 * sure.upper < unsure.upper


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([3, -1, 2],), "none of them negative"),
        (([3, 1, 2], [1, 1]), "one exposure for each year"),
        (([0, 0, 0, 0],), "at least one claim"),
        (([4, 0, 0, 0, 0, 0], None, "recent"), "auto or average"),
        (([3, 1, 2], None, "latest"), "method"),
    ],
)
def test_counts_that_give_no_rate_say_why(arguments, message):
    with pytest.raises(evt.InputError, match=message):
        evt.forecast_rate(*arguments)


@pytest.mark.parametrize(
    ("last", "share", "years"),
    [([31, 28], 1, 0), ([31, 7], 1, 1), ([15, 4], 1, 2), ([31, 7], 0.25, 0), ([30, 22], 1, 0)],
)
def test_thin_last_years_are_told_from_short_ones(last, share, years):
    counts = np.array([29, 33, 27, 30, 32, 28, *last], float)
    assert thin_years(counts, np.append(np.ones(7), share))[0] == years


def test_complete_records_are_seldom_called_thin():
    rng = np.random.default_rng(4)
    samples = rng.poisson(rng.choice([3, 10, 50], (300, 1)) * rng.lognormal(0, 0.1, (300, 12)))
    assert np.mean([thin_years(x * 1.0, np.ones(12))[0] > 0 for x in samples]) < 0.03


def inflated(seed, rate=0.06):
    """Pareto claims above a fixed amount, from a portfolio that doubles."""
    rng, exposure = np.random.default_rng(seed), np.linspace(0.5, 1, 15)
    year = np.repeat(np.arange(15), rng.poisson(300 * exposure))
    amounts = (1 + rng.pareto(2, year.size)) * (1 + rate) ** year
    return amounts[amounts > 2.5], year[amounts > 2.5], exposure


def test_ranks_find_the_inflation_that_the_mean_above_a_threshold_hides():
    found = [rank_inflation(*inflated(seed)) for seed in range(100)]
    assert np.mean([x.value for x in found]) == approx(0.06, abs=0.005)
    assert np.mean([x.lower < 0.06 < x.upper for x in found]) >= 0.88


def test_inflation_ignores_the_unit_and_the_order_of_the_rows():
    amounts, year, exposure = inflated(1)
    order = np.random.default_rng(1).permutation(year.size)
    moved = rank_inflation(1e6 * amounts[order], year[order], exposure)
    assert moved.value == approx(rank_inflation(amounts, year, exposure).value)


def test_no_inflation_is_read_from_a_cap_or_from_three_years():
    amounts, year, exposure = inflated(1)
    assert rank_inflation(np.minimum(amounts, 4), year, exposure) is None
    assert rank_inflation(amounts[year < 3], year[year < 3], exposure[:3]) is None
