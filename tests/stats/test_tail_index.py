import numpy as np
import pytest
from cases import column, reference
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import evtlib as evt
from evtlib.stats.checks.estimator_trials import shape_errors
from evtlib.stats.ranks.tail_index import Largest, moment, reduced_bias_hill, weissman
from evtlib.stats.samples import falling

ESTIMATORS = {"hill": evt.hill, "moment_dedh": moment, "pickands": evt.pickands}
PARETO = 1 + np.random.default_rng(1).pareto(2, 2000)


@reference(*ESTIMATORS)
def test_estimates_match_r(case):
    found = ESTIMATORS[case["quantity"]](column(case), case["settings"]["k"])
    assert found.value == approx(case["values"]["shape"], rel=1e-8)


@reference("weissman_quantile")
def test_weissman_matches_reins(case):
    x, settings = column(case), case["settings"]
    found = weissman(x[x > 0], settings["k"], settings["tail_probability"])
    assert found.value == approx(case["values"]["quantile"], rel=1e-8)


def test_reduced_bias_hill_is_the_intercept_of_a_regression():
    logs, j = np.log(np.sort(PARETO)[::-1][:101]), np.arange(1, 101)
    line = stats.linregress(j, -j * np.diff(logs))
    assert reduced_bias_hill(PARETO, 100).value == approx(line.intercept)


def test_reduced_bias_hill_removes_most_of_the_bias_of_a_shifted_pareto():
    x = np.random.default_rng(2).pareto(1, 200_000)
    assert evt.hill(x, 40_000).value - 1 > 0.1
    assert reduced_bias_hill(x, 40_000).value == approx(1, abs=0.03)


@pytest.mark.parametrize(
    ("estimator", "shape"),
    [
        (evt.hill, 0.5),
        (reduced_bias_hill, 0.5),
        (moment, 0.5),
        (moment, -0.4),
        (evt.pickands, 0.5),
        (evt.pickands, -0.4),
    ],
)
def test_intervals_cover(estimator, shape):
    u = np.random.default_rng(3).random((500, 2000))
    samples = u**-shape if shape > 0 else 1000 - u**-shape
    found = [estimator(x, 300) for x in samples]
    assert np.mean([e.lower < shape < e.upper for e in found]) == approx(0.95, abs=0.03)


def test_weissman_intervals_cover():
    found = [weissman(x, 300, 1e-4) for x in np.random.default_rng(4).random((500, 2000)) ** -0.5]
    assert np.mean([e.lower < 100 < e.upper for e in found]) == approx(0.95, abs=0.03)


@given(st.integers(-6, 9), st.integers(0, 99))
def test_units_and_row_order_do_not_matter(power, seed):
    other = np.random.default_rng(seed).permutation(PARETO) * 10.0**power
    for estimator in (*ESTIMATORS.values(), reduced_bias_hill):
        assert estimator(other, 80).value == approx(estimator(PARETO, 80).value, rel=1e-9)
    assert Largest.of(other, 900).stable_k(500) == Largest.of(PARETO, 900).stable_k(500)


def test_the_stable_k_stops_before_the_pareto_tail_ends():
    rng = np.random.default_rng(5)
    x = np.r_[1 + rng.pareto(2, 500), rng.uniform(0.9, 1, 3000)]
    assert 200 < Largest.of(x, 3000).stable_k(2000) < 500


@pytest.mark.parametrize("k", [0, -1, 2.5, 2000])
def test_an_impossible_k_is_refused(k):
    with pytest.raises(evt.InputError, match="whole number from 1 to 1,999"):
        evt.hill(PARETO, k)


def test_no_number_comes_from_zeros_or_ties():
    with pytest.raises(evt.FitError, match="only 3 are above zero"):
        evt.hill([0, 0, 1, 2, 3], 3)
    for estimator in ESTIMATORS.values():
        with pytest.raises(evt.FitError, match="tied"):
            estimator(np.ones(40), 5)


def test_the_simulated_error_of_maximum_likelihood_matches_theory():
    errors = shape_errors("mle", 1000, [0.0, 0.5])
    assert errors.rmse == approx(np.array([1, 1.5]) / 1000**0.5, rel=0.1)
    assert not errors.failed.any()


@pytest.mark.parametrize("limits", [[12], [3, 6, 12]])
def test_capped_claims_do_not_pass_for_a_drift(limits):
    found = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        x, caps = 1 + rng.pareto(1.8, 5000), rng.choice(limits, 5000)
        flags = x > caps if len(limits) > 1 else None
        found.append(Largest.of(np.minimum(x, caps), 2001, flags).stable_k(1000))
    assert 700 < np.median(found) <= max(found) <= 1000


@pytest.mark.parametrize("count", [1, 7, 400, 30_000])
def test_the_largest_values_are_found_in_any_order_and_among_ties(count):
    drawn = np.random.default_rng(1).pareto(2, 20_000)
    periodic = drawn + 100 * (np.arange(drawn.size) % 16 == 0)
    for x in (drawn, np.sort(drawn), -np.sort(drawn), drawn.round(), drawn.clip(0, 1), periodic):
        assert falling(x, count).tolist() == sorted(x, reverse=True)[:count]
