import numpy as np
import pytest
from cases import column, frame, reference
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

import evtlib as evt
from evtlib.stats.counts import rate_trend
from evtlib.stats.dependence.association import association
from evtlib.stats.dependence.clusters import cluster_peaks, clustering
from evtlib.stats.dependence.regression import fit_excesses, fit_largest, last_rank_p_value
from evtlib.stats.models.gev_fit import ratio_test


def assert_matches(fit, expected):
    names = [name for name in ("loc", "loc0", "loc_t", "loc_soi") if name in expected]
    se = np.sqrt(fit.cov.diagonal())
    assert [*fit.coefficients[:-2], fit.scale] == approx(
        [expected[name] for name in [*names, "scale"]], rel=1e-4
    )
    assert fit.shape == approx(expected["shape"], abs=1e-5)
    assert fit.nll == approx(expected["nll"], abs=1e-6)
    assert [*se[:-2], se[-2] * fit.scale, se[-1]] == approx(
        [expected[f"se_{name}"] for name in [*names, "scale", "shape"]], rel=1e-3
    )


@reference("gev_mle_linear_location")
def test_a_moving_location_matches_evd(case):
    data, expected = frame(case["dataset"]), case["values"]
    covariates = np.column_stack(
        [data.year - data.year.min() + 1, *[data.get("soi")] * ("loc_soi" in expected)]
    )
    fit = fit_largest(column(case), covariates)
    assert_matches(fit, expected)
    if "lr_vs_stationary" in expected:
        test = ratio_test(evt.fit_gev(column(case)).nll, fit.nll)
        assert test.statistic == approx(expected["lr_vs_stationary"], abs=1e-5)
    if "q99_in_2005" in expected:
        assert fit.quantile(0.99, 75, 0.95, 1).value == approx(expected["q99_in_2005"], rel=1e-4)


@reference("r_largest_mle")
def test_the_largest_values_match_ismev(case):
    data, settings = frame("venice"), case["settings"]
    times = None if settings["location"] == "constant" else data.year - 1930
    assert_matches(fit_largest(data.iloc[:, 1 : settings["r"] + 1], times), case["values"])


@given(st.integers(-6, 9), st.sampled_from([0, 1e6]))
def test_a_trend_is_free_of_units_and_origins(power, shift):
    data, unit = frame("venice"), 10.0**power
    plain = fit_largest(data.r1, data.year - 1930, data.year - 1930)
    moved = fit_largest((data.r1 + shift) * unit, data.year, data.year)
    assert moved.coefficients[[1, 3, 4]] / [unit, 1, 1] == approx(
        plain.coefficients[[1, 3, 4]], abs=1e-6
    )


def test_a_moving_scale_matches_scipy():
    rng, t = np.random.default_rng(1), np.linspace(0, 1, 300)
    x = stats.genextreme.rvs(-0.3, 5 + 2 * t, np.exp(0.8 * t), random_state=rng)
    best = optimize.minimize(
        lambda p: (
            -stats.genextreme.logpdf(x, -p[4], p[0] + p[1] * t, np.exp(p[2] + p[3] * t)).sum()
        ),
        [5, 2, 0, 0.8, 0.3],
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-10, "maxfev": 5000},
    )
    assert fit_largest(x, t, t).coefficients == approx(best.x, abs=1e-5)


@pytest.mark.parametrize("cap", [np.inf, 12])
def test_a_moving_gpd_scale_matches_scipy(cap):
    rng, t = np.random.default_rng(2), np.linspace(0, 1, 400)
    y = np.minimum(stats.genpareto.rvs(0.4, scale=np.exp(t), random_state=rng), cap)

    def nll(p):
        law = stats.genpareto(p[2], scale=np.exp(p[0] + p[1] * t))
        return -np.where(y == cap, law.logsf(y), law.logpdf(y)).sum()

    best = optimize.minimize(nll, [0, 1, 0.4], method="Nelder-Mead", options={"xatol": 1e-7})
    fit = fit_excesses(evt.fit_gpd(y, 0, censored=y == cap), t)
    assert [*fit.coefficients, fit.nll] == approx([*best.x, best.fun], abs=1e-5)


def test_a_trend_needs_more_than_one_time():
    with pytest.raises(evt.FitError, match="more than one time"):
        fit_largest(frame("venice").r1, np.ones(51))


def test_the_rank_test_rejects_a_rank_that_repeats_the_one_above():
    largest = np.sort(np.random.default_rng(3).standard_exponential((200, 300)))[:, :-4:-1]
    assert last_rank_p_value(fit_largest(largest), largest) > 0.05
    largest[:, 2] = largest[:, 1] - 0.01
    assert last_rank_p_value(fit_largest(largest), largest) < 0.001


def test_a_rate_that_doubles_each_year_is_recovered_with_its_exposure():
    exposure = np.array([1, 2, 1, 0.5])
    counts = 8 * 2.0 ** np.arange(4) * exposure
    found = rate_trend(counts, 2000 + np.arange(4.0), exposure)
    assert found.slope.value == approx(np.log(2))
    constant = counts.sum() * exposure / exposure.sum()
    assert found.statistic == approx(stats.power_divergence(counts, constant, lambda_=0).statistic)


def test_uneven_counts_are_not_taken_for_a_trend():
    samples = np.random.default_rng(4).negative_binomial(5, 0.1, (400, 15))
    p = [rate_trend(counts, np.arange(15.0), np.ones(15)).p_value for counts in samples]
    assert np.mean(np.less(p, 0.05)) == approx(0.05, abs=0.03)


@reference("extremal_index_intervals")
def test_the_extremal_index_matches_evd(case):
    found = clustering(column(case), case["settings"]["threshold"])
    assert found.index == approx(case["values"]["theta"], rel=1e-8)


@reference("runs_declustering")
def test_cluster_peaks_match_evd(case):
    x, settings, expected = column(case), case["settings"], case["values"]
    peaks = x[cluster_peaks(x, settings["threshold"], settings["run_length"])]
    assert peaks.size == expected["n_clusters"]
    assert peaks.sum() == approx(expected["sum_cluster_maxima"])
    assert peaks[:5] == approx(expected["first_maxima"])
    if expected.get("gpd_shape") is not None:
        fit = evt.fit_gpd(peaks, settings["threshold"])
        assert fit.shape == approx(expected["gpd_shape"], abs=1e-5)


def test_clustering_is_found_only_where_it_is():
    y = np.random.default_rng(5).random(20_000)
    assert clustering(y, 0.98).p_value > 0.05
    paired = clustering(np.maximum(y[1:], y[:-1]), 0.98)
    assert paired.p_value < 0.01
    assert paired.index == approx(0.5, abs=0.1)


def test_association_counts_joint_extremes_among_complete_pairs():
    x = np.arange(101.0)
    found = association(x, np.r_[np.nan, x[1:] ** 3])
    assert (found.pairs, found.high, found.joint) == (100, 10, 10)
    assert (found.spearman, found.expected) == approx((1, 1))
    with pytest.raises(evt.FitError, match="both columns to vary"):
        association(x, np.ones(101))
