"""The formulas of chapters 2 to 5, against closed forms, integration, simulation and R."""

from itertools import permutations

import numpy as np
import pytest
from cases import column, reference
from pytest import approx
from scipy import integrate, stats

from evtlib.stats.empirical_body import SortedClaims
from evtlib.stats.ranks import exceedances, records
from evtlib.stats.ranks.exceedances import FutureExceedances
from evtlib.stats.ranks.ties import untied
from evtlib.stats.theory import order_statistics as order
from evtlib.stats.theory import tail_weight
from evtlib.stats.theory.order_statistics import OrderStatistic

LAWS = tail_weight.severities(gamma=2, weibull=0.6, lognormal=1, pareto=3, burr=(0.9, 2))


@pytest.mark.parametrize("name", LAWS)
def test_tail_measures_match_integration(name):
    severity, law = LAWS[name], LAWS[name].law
    assert law.median() == approx(1)
    assert severity.moment(1) == approx(integrate.quad(law.sf, 0, np.inf)[0], rel=1e-6)
    beyond = integrate.quad(law.sf, 3, np.inf)[0] / law.sf(3)
    assert severity.mean_excess(3.0) == approx(beyond, rel=1e-6)
    assert severity.hazard(3.0) == approx((law.logsf(2.9999) - law.logsf(3.0001)) / 2e-4, rel=1e-6)


def test_pareto_closed_forms():
    pareto = tail_weight.Severity(stats.lomax(3, scale=2), 3)
    assert (pareto.hazard(4.0), pareto.mean_excess(4.0)) == approx((3 / 6, 6 / 2))
    assert (pareto.moment(2), pareto.moment(3)) == approx((4, np.inf))


def test_far_out_the_densities_are_in_the_order_that_the_chapter_gives():
    names = ["Gamma", "Weibull", "Lognormal", "Pareto", "Burr"]
    assert (np.diff([LAWS[name].law.logpdf(1e6) for name in names]) > 0).all()


@pytest.mark.parametrize("cap", [np.inf, 3])
def test_the_hazard_ratio_of_an_exponential_covers_one(cap):
    samples = np.minimum(np.random.default_rng(1).standard_exponential((500, 200)), cap)
    found = [tail_weight.hazard_ratio(x, x == cap) for x in samples]
    assert np.mean([e.lower < 1 < e.upper for e in found]) == approx(0.95, abs=0.03)


@pytest.mark.parametrize("parent", [stats.uniform(), stats.expon(), stats.norm(), stats.gumbel_r()])
def test_order_statistics_match_simulation(parent):
    second = np.sort(parent.rvs((40_000, 5), random_state=1))[:, 1]
    law = OrderStatistic(parent, 2, 5)
    assert law.mean_and_sd() == approx((second.mean(), second.std()), abs=0.01)
    assert stats.kstest(second, lambda x: 1 - law.sf(x)).pvalue > 0.01
    assert integrate.quad(law.pdf, *law.quantile([0.1, 0.7]))[0] == approx(0.6)


def test_order_statistics_match_their_closed_forms():
    m = 3 / 8
    assert OrderStatistic(stats.uniform(), 3, 7).mean_and_sd() == approx(
        (m, (m * (1 - m) / 9) ** 0.5)
    )
    assert OrderStatistic(stats.expon(), 4, 4).mean_and_sd()[0] == approx(1 + 1 / 2 + 1 / 3 + 1 / 4)
    maximum = OrderStatistic(stats.gumbel_r(2, 3), 50, 50)
    assert maximum.sf(20) == approx(stats.gumbel_r(2 + 3 * np.log(50), 3).sf(20))
    assert OrderStatistic(stats.expon(scale=10), 100, 100).sf(50) == approx(0.4914, abs=5e-5)
    first_death = OrderStatistic(stats.expon(scale=25), 1, 3)
    assert first_death.annuity(0.03) == approx(1 / (0.12 + np.log(1.03)))


@pytest.mark.parametrize("k", [2000, 200])
def test_central_and_intermediate_variances(k):
    n, p = 10_000, 1 - k / 10_000
    sd = OrderStatistic(stats.expon(), n - k, n).mean_and_sd()[1]
    assert sd**2 == approx(
        p * (1 - p) / (n * (1 - p) ** 2) if k > 200 else k / (n * (1 - p)) ** 2, rel=0.03
    )


@pytest.mark.parametrize(
    ("parent", "shape"), [(stats.pareto(2), 0.5), (stats.gamma(2), 0), (stats.beta(2, 3), -1 / 3)]
)
def test_normed_extremes_reach_their_limits(parent, shape):
    assert order.distance_to_limit(parent, 10**6, shape) < 0.003
    for k in (1, 3):
        assert order.normed_cdf(parent, 10**6, -0.5, k) == approx(
            order.limit_cdf(-0.5, shape, k), abs=0.003
        )


def test_the_sample_cte_has_the_stated_standard_error():
    found = [
        order.sample_cte(x, 0.9) for x in np.random.default_rng(2).exponential(size=(2000, 1000))
    ]
    values, errors = np.array([(cte.value, se) for cte, se in found]).T
    assert values.mean() == approx(1 + np.log(10), rel=0.01)
    assert errors.mean() == approx(values.std(), rel=0.05)


def test_distribution_free_intervals_cover():
    samples = np.random.default_rng(3).pareto(1, (1000, 200))
    found = [SortedClaims.of(x, None).quantile(0.9, 0.95) for x in samples]
    assert 0.94 < np.mean([e.lower <= 9 < e.upper for e in found]) < 0.985


@reference("gumbel_exceedances")
def test_future_exceedances_match_r(case):
    n, r, k, j = (case["settings"][name] for name in "nrkj")
    assert FutureExceedances(n, r, k).pmf(j) == approx(case["values"]["probability"], rel=1e-8)


def test_future_exceedances_match_simulation():
    draws, law = np.random.default_rng(4).random((40_000, 50)), FutureExceedances(30, 20, 3)
    counts = (draws[:, 30:] > np.sort(draws[:, :30])[:, [-3]]).sum(axis=1)
    assert (law.mean, law.sd) == approx((counts.mean(), counts.std()), rel=0.02)
    assert law.more_than(2) == approx((counts > 2).mean(), abs=0.01)
    assert exceedances.count_exceedances(draws[0, :30], draws[0, 30:], np.array([3])) == counts[0]


def test_the_chance_of_repeated_events():
    assert exceedances.chance_within(200, 50, 2) == approx(0.0261, abs=5e-5)
    assert exceedances.chance_within(200, 50, 3) == approx(0.0021, abs=5e-5)


@reference("records")
def test_records_match_evir(case):
    x, expected = column(case), case["values"]
    trials = records.find_records(untied(x)).forward + 1
    assert trials.tolist() == expected["trial"]
    assert records.count_mean(trials) == approx(expected["expected_at_trial"], rel=1e-8)
    assert records.count_sd(trials) == approx(expected["se_at_trial"], rel=1e-8)


@pytest.mark.parametrize("n", [2, 3, 4, 7])
def test_the_laws_of_records_match_a_count_of_every_order(n):
    orders = np.array(list(permutations(range(n))), float)
    forward, backward = (records.is_record(x).sum(axis=1) for x in (orders, orders[:, ::-1]))
    assert records.count_pmf(n)[: n + 1] == approx(np.bincount(forward) / len(orders), abs=1e-8)
    for gap in range(n):
        share = (abs(forward - backward) >= gap).mean()
        assert records.difference_p_value(gap, n) == approx(share, abs=1e-7)


def test_ties_and_a_rising_cap_make_no_false_records():
    rng, limits = np.random.default_rng(5), np.linspace(1, 4, 100).round()
    counts = []
    for seed in range(600):
        x = np.ceil(rng.standard_exponential(100))
        counts.append(records.is_record(untied(np.minimum(x, limits), x > limits, seed)).sum())
    assert np.mean(counts) == approx(records.count_mean(100), abs=0.25)
