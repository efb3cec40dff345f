"""Fits, intervals and tests against R's evd, POT, lmom, EnvStats, evir and eva."""

import numpy as np
import pandas as pd
import pytest
from cases import column, frame, reference
from pytest import approx

from evtlib.stats.checks.goodness import goodness_of_fit
from evtlib.stats.lmoments import gpd_moments, l_moments
from evtlib.stats.models.gev_fit import fit_gev, fit_gumbel, ratio_test
from evtlib.stats.models.gpd_estimation import fit_gpd
from evtlib.stats.solvers.gpd_likelihood import solve_gpd

pytestmark = pytest.mark.filterwarnings("ignore::evtlib.errors.EvtWarning")


def maxima(case):
    values, block = column(case), case["settings"]["block"]
    if block == "12 consecutive rows":
        return values.reshape(-1, 12).max(axis=1)
    if block in ("as given", "none: every claim"):
        return values
    key = {"calendar month (year-month)": slice(7), "calendar year": slice(4)}.get(
        block, slice(5, 7)
    )
    return pd.Series(values).groupby(frame(case["dataset"])["date"].str[key]).max().to_numpy()


def gpd(case, **options):
    return fit_gpd(column(case), case["settings"]["threshold"], **options)


def check_parameters(fit, expected):
    for name, value in fit.parameters.items():
        assert value == (
            approx(expected[name], abs=1e-5)
            if name == "shape"
            else approx(expected[name], rel=1e-4)
        )
        if f"se_{name}" in expected:
            assert fit.se[name] == approx(expected[f"se_{name}"], rel=1e-3)
    if "nll" in expected:
        assert fit.nll == approx(expected["nll"], abs=1e-6)
    if "cov" in expected:
        units = np.outer(*2 * [list(fit.se.values())])
        assert fit.cov / units == approx(np.array(expected["cov"]) / units, abs=2e-3)


@reference("gpd_mle")
def test_gpd_likelihood(case):
    fit = gpd(case)
    assert (fit.n, fit.n_exceed) == (case["values"]["n"], case["values"]["n_exceed"])
    check_parameters(fit, case["values"])


@reference("gpd_pwmu", "gpd_pwmb")
def test_gpd_pwm(case):
    fit = gpd(case, method="pwm" if case["quantity"] == "gpd_pwmu" else "pwm_biased")
    assert (fit.scale, fit.shape) == approx(
        [case["values"][k] for k in ("scale", "shape")], rel=1e-8
    )


@reference("gpd_moments")
def test_gpd_moments(case):
    expected = [case["values"][k] for k in ("scale", "shape")]
    assert gpd_moments(gpd(case).excesses) == approx(expected, rel=1e-8)


@reference("gpd_mple")
def test_gpd_penalised(case):
    fit = gpd(case, method="pmle")
    check_parameters(fit, case["values"])
    penalty = max(fit.shape, 0) / (1 - fit.shape)
    assert fit.nll + penalty == approx(case["values"]["penalised_nll"], abs=1e-6)


@reference("gpd_shape_scan")
def test_the_shape_at_each_threshold(case):
    values, thresholds = column(case), np.array(case["settings"]["thresholds"])
    shapes = [solve_gpd(values[values > u] - u)[1, 0] for u in thresholds]
    assert shapes == approx(case["values"]["shape"], abs=1e-5)


@reference("sample_lmoments_of_excesses")
def test_l_moments(case):
    l1, l2, l3, l4 = l_moments(gpd(case).excesses)
    expected = [case["values"][k] for k in ("l1", "l2", "t3", "t4")]
    assert [l1, l2, l3 / l2, l4 / l2] == approx(expected, rel=1e-8)


@reference("gev_mle")
def test_gev_likelihood(case):
    check_parameters(fit_gev(maxima(case)), case["values"])


@reference("gumbel_mle_and_lr_test")
def test_gumbel(case):
    fit = fit_gumbel(maxima(case))
    check_parameters(fit, case["values"])
    test = ratio_test(fit.nll, fit_gev(maxima(case)).nll)
    assert test == approx([case["values"]["lr"], case["values"]["p_value"]], abs=1e-5)


@reference("gev_lmoments", "gev_pwm")
def test_gev_pwm(case):
    biased = case["settings"].get("pwm", "unbiased") != "unbiased"
    check_parameters(fit_gev(maxima(case), "pwm_biased" if biased else "pwm"), case["values"])


@reference("gev_shape_profile_ci", "gpd_shape_profile_ci")
def test_shape_profile(case):
    fit = gpd(case) if "threshold" in case["settings"] else fit_gev(maxima(case))
    found, expected = fit.interval("shape"), case["values"]
    assert (found.lower, found.upper) == approx([expected["lower"], expected["upper"]], abs=1e-5)


def limits(estimate):
    return estimate.lower, estimate.upper


@reference("gev_return_level")
def test_gev_return_level(case):
    fit, period, expected = fit_gev(maxima(case)), case["settings"]["period_blocks"], case["values"]
    found = fit.return_level(period)
    assert found.value == approx(expected["return_level"], rel=1e-4)
    for name, limit in zip(("profile_lower", "profile_upper"), limits(found), strict=True):
        assert expected[name] is None or limit == approx(expected[name], rel=1e-4)
    width = np.diff(limits(fit.return_level(period, "delta")))
    assert width == approx(expected["delta_upper"] - expected["delta_lower"], rel=1e-3)


@reference("gpd_return_level")
def test_gpd_return_level(case):
    settings, expected = case["settings"], case["values"]
    fit = gpd(case, years=column(case).size / settings["obs_per_year"])
    found = fit.return_level(settings["period_years"])
    assert found.value == approx(expected["return_level"], rel=1e-4)
    assert limits(found) == approx([expected["profile_lower"], expected["profile_upper"]], rel=1e-4)
    width = np.diff(limits(fit.return_level(settings["period_years"], "delta")))
    assert width / 2 / 1.959964 == approx(expected["se_rate_binomial"], rel=1e-3)


@reference("var_es")
def test_value_at_risk_and_shortfall(case):
    fit, p, expected = gpd(case), case["settings"]["p"], case["values"]
    found = fit.value_at_risk(p)
    assert found.value == approx(expected["var"], rel=1e-4)
    profile = [expected["var_profile_lower"], expected["var_profile_upper"]]
    assert limits(found) == approx(profile, rel=1e-4)
    shortfall = np.inf if fit.shape >= 1 else expected["es"]
    assert fit.expected_shortfall(p).value == approx(shortfall, rel=1e-4)


@reference("gpd_gof_statistics")
def test_distances(case):
    found = goodness_of_fit(gpd(case), replicates=2).statistics
    assert found == approx({name: case["values"][name] for name in found}, rel=1e-4)


@reference("gpd_gof_pvalues_estimated_parameters", "gpd_gof_bootstrap_pvalues")
def test_p_values(case):
    found = goodness_of_fit(gpd(case)).p_values
    for name in found:
        if (expected := case["values"].get(f"p_{name}")) is not None:
            noise = 2 * np.sqrt(expected * (1 - expected) / 1999)
            assert found[name] == approx(expected, abs=0.03 + noise)
