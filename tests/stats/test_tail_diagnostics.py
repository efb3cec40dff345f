"""Exploration, threshold diagnostics, rival tails, group tests and forecasts."""

import numpy as np
import pytest
from cases import column, frame, reference
from pytest import approx
from scipy import optimize, stats

import evtlib as evt
from evtlib.stats import exploration
from evtlib.stats.censoring import plotting_positions
from evtlib.stats.checks.common_shape import common_shape
from evtlib.stats.checks.holdout import score_forecasts
from evtlib.stats.checks.rival_laws import compare_tails
from evtlib.stats.solvers.anderson_darling import distances
from evtlib.stats.threshold.stability import gpd_l_kurtosis, stability

RANKS = np.arange(1, 4000) / 4000


@reference("mean_excess")
def test_mean_excess_against_evd(case):
    found = exploration.mean_excess(column(case), [0, case["settings"]["threshold"]])[:, 1]
    expected = [case["values"][name] for name in ("n_exceed", "mean_excess", "lower", "upper")]
    assert found == approx(expected, rel=1e-8)


@reference("mean_excess_at_order_statistic")
def test_mean_excess_against_reins(case):
    k, values = case["settings"]["k"], column(case)
    count, mean = exploration.mean_excess(values, [np.sort(values)[-k - 1]])[:2, 0]
    # ReIns averages over k values, those tied with the threshold included.
    assert mean * count / k == approx(case["values"]["mean_excess"], rel=1e-8)


def test_the_mean_excess_line_recovers_a_gpd():
    x = stats.genpareto.ppf(RANKS, -0.2, 5, 3)
    assert exploration.mean_excess_shape(x, 5) == approx((3, -0.2), abs=0.02)


def test_description_against_scipy():
    x = frame("danish")["loss"].to_numpy()
    found = exploration.describe(x)
    assert (found["Skewness"], found["Standard deviation"]) == approx(
        (stats.skew(x), stats.tstd(x))
    )


def test_reference_laws_against_scipy():
    x, larger = frame("danish")["loss"].to_numpy(), np.array([0.5, 0.001])
    found = exploration.reference_quantiles(x, larger)
    assert found["Exponential"] == approx(stats.expon.isf(larger, *stats.expon.fit(x)))
    logs = np.log(x / x.min())

    def cut_off(p):
        return stats.truncnorm(-p[0] / p[1], np.inf, *p)

    best = optimize.minimize(lambda p: -cut_off(p).logpdf(logs).sum(), [0, 1], method="Nelder-Mead")
    assert found["Lognormal"] == approx(x.min() * np.exp(cut_off(best.x).isf(larger)), rel=1e-3)
    assert found["Pareto"] == approx(stats.pareto.isf(larger, *stats.pareto.fit(x, floc=0)))


def test_a_gpd_is_stable_in_the_threshold():
    scan = stability(stats.genpareto.ppf(RANKS, 0.2, 0, 2), np.array([0.0, 2, 4, 1e9]))
    assert scan.shape[0, :3] == approx(0.2, abs=0.03)
    assert scan.modified_scale[0, :3] == approx(2, abs=0.2)
    assert scan.l_kurtosis[:3] == approx(gpd_l_kurtosis(scan.l_skewness[:3]), abs=0.01)
    assert scan.failed == 1


def test_plotting_positions_follow_kaplan_meier():
    rng = np.random.default_rng(1)
    x, limits = rng.exponential(size=(2, 3000))
    seen, capped = np.minimum(x, 2 * limits), x > 2 * limits
    exact, larger = plotting_positions(seen, capped)
    expected = stats.ecdf(stats.CensoredData.right_censored(seen, capped)).sf.evaluate(exact)
    assert larger == approx(expected, abs=0.005)


def test_censored_distances_against_integration():
    u, capped = np.array([0.1, 0.3, 0.45, 0.7, 0.8]), np.array([0, 1, 0, 0, 1], bool)
    grid = (np.arange(400_000) + 0.5) / 400_000 * 0.8
    gap = stats.ecdf(stats.CensoredData.right_censored(u, capped)).cdf.evaluate(grid) - grid
    expected = np.abs(gap).max(), 4 * (gap**2).mean(), 4 * (gap**2 / grid / (1 - grid)).mean()
    assert distances(u, capped) == approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("law", "name"),
    [
        (stats.lognorm(0.6, scale=9), "Lognormal"),
        (stats.gamma(0.6, 5), "Gamma"),
        (stats.genpareto(0.6, 5, 2), "GPD"),
    ],
)
def test_the_true_tail_wins_and_is_recovered(law, name):
    x = law.ppf(RANKS)
    tails = compare_tails(evt.fit_gpd(x, 5))
    assert min(tails, key=lambda key: tails[key].nll) == name
    assert tails[name].quantile(np.array(0.9)) == approx(law.isf(0.1 * law.sf(5)), rel=0.02)
    assert tails[name].nll == approx(-(law.logpdf(x[x > 5]) - law.logsf(5)).sum(), abs=0.5)


@pytest.mark.filterwarnings("ignore::evtlib.errors.EvtWarning")
def test_the_common_shape_test_has_its_size_and_some_power():
    rng = np.random.default_rng(1)

    def p_value(shapes, n, seed=1):
        samples = [
            stats.genpareto.rvs(xi, 0, 10**k, n, random_state=rng) for k, xi in enumerate(shapes)
        ]
        return common_shape([evt.fit_gpd(x, 0, replicates=200) for x in samples], seed).p_value

    null = np.array([p_value([0.5] * 3, 40, 10 * k) for k in range(150)])
    assert stats.kstest(null, "uniform").pvalue > 0.01
    assert (null < 0.05).mean() < 0.09
    assert p_value([0.1, 0.1, 0.9], 150) < 0.01
    assert p_value([0.2, 0.5], 1500) < 0.01


@pytest.mark.parametrize(
    ("law", "lognormal_is_beaten"), [(stats.pareto(2), True), (stats.lognorm(1), False)]
)
def test_forecasts_are_scored_on_later_data(law, lognormal_is_beaten):
    earlier, later = law.rvs((2, 20_000), random_state=3)
    result = score_forecasts(evt.fit_gpd(earlier, "90%"), later)
    assert (result.behind["Lognormal"] > 2 * result.behind_se["Lognormal"]) == lognormal_is_beaten
    assert result.observed["GPD"][0] == approx(result.expected[0], rel=0.2)
    assert result.behind[result.winner] == 0
