"""Fits, layer means and annual totals, against R's Pareto, actuar and evd, and gemact."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from cases import ROOT, frame, treaty_file
from pytest import approx

import evtlib as evt

STORED = json.loads((ROOT / "tests/reference/treaty/pricing.json").read_text("utf-8"))


def cases(family):
    chosen = [c for c in STORED if c["family"] == family]
    assert chosen
    rows = [pytest.param(c["inputs"], c["expected"], c["tolerance"], id=c["id"]) for c in chosen]
    return pytest.mark.parametrize(("given", "expected", "tolerance"), rows)


def fitted(fit, given):
    x, censored = given.get("losses"), given.get("censored")
    if x is None:
        data = frame(given["dataset"])
        x, censored = data[given["column"]], data.get(given.get("censored_column"))
    return fit(
        x,
        given["threshold"],
        censored=censored,
        reporting_threshold=given.get("reporting_thresholds"),
        maximum_loss=given.get("upper_truncation"),
    )


def stated(severity, rate=1.0):
    """A model with exactly these parameters, and no claims below its threshold."""
    u = severity["threshold"]
    shape = severity.get("shape") or 1 / severity["alpha"]
    fit = evt.fit_pareto(
        [1.1 * u], u, 1 / rate, maximum_loss=severity.get("upper_truncation"), alpha=1
    )
    return replace(fit, shape=shape, scale=severity.get("scale", u * shape))


def treaty(given):
    terms, counts = given["layer"], given["frequency"]
    prices = None
    if terms["reinstatements"] is not None:
        prices = tuple(terms.get("reinstatement_rates", [0] * terms["reinstatements"]))
    layer = evt.Layer(
        terms["limit"], terms["attachment"], terms["aggregate_deductible"], math.inf, prices
    )
    mean = counts["mean"]
    return stated(given["severity"], mean), layer, (counts.get("variance", mean) - mean) / mean**2


@cases("pareto_fit")
def test_pareto_fits(given, expected, tolerance):
    fit, close = fitted(evt.fit_pareto, given), tolerance["default_relative"]
    assert (fit.n_exceed, fit.n_censored) == (expected["n"], expected["n_censored"])
    assert fit.alpha == approx(expected["alpha"], rel=close)
    assert fit.se["alpha"] == approx(expected["se_alpha"], rel=tolerance["se_relative"])
    assert fit.nll == approx(expected["nll"], abs=tolerance["nll_absolute"])
    for cost in expected.get("excess_cost", ()):
        found = fit.layer_loss(math.inf, cost["retention"]).value
        assert found == approx(cost["per_claim_in_data"], rel=close)
        each = found / fit.curve([fit.threshold, cost["retention"]])
        wanted = cost["per_claim_above_threshold"], cost["per_claim_above_retention"]
        assert each == approx(wanted, rel=close)


@cases("gpd_fit")
def test_gpd_fits(given, expected, tolerance):
    fit = fitted(evt.fit_gpd, given)
    assert (fit.n_exceed, fit.n_censored) == (expected["n"], expected["n_censored"])
    assert fit.shape == approx(expected["shape"], abs=tolerance["shape_absolute"])
    assert fit.scale == approx(expected["scale"], rel=tolerance["scale_relative"])
    assert fit.nll == approx(expected["nll"], abs=tolerance["nll_absolute"])
    errors = {name: expected[f"se_{name}"] for name in fit.se}
    assert fit.se == approx(errors, rel=tolerance["se_relative"])


@cases("layer_mean")
def test_layer_means(given, expected, tolerance):
    low = np.array([k["attachment"] for k in given["layers"]])
    width = np.array([k["limit"] or math.inf for k in given["layers"]])
    assert stated(given["severity"]).area(low, low + width) == approx(
        expected["mean_per_claim_above_threshold"], rel=tolerance["relative"]
    )


@cases("aggregate_layer")
def test_layers_with_annual_terms(given, expected, tolerance):
    model, layer, contagion = treaty(given)
    year = evt.annual_loss(model, layer, contagion=contagion)
    assert (year.mean, year.standard_deviation, year.premium) == approx(
        [expected[name] for name in ("expected_ceded", "sd_ceded", "base_premium")],
        rel=tolerance["relative"],
    )


@cases("annual_total")
def test_annual_totals(given, expected, tolerance):
    (model, layer, contagion), p = treaty(given), given["probability"]
    for name, layers in [("gross", []), ("net", [layer])]:
        total = evt.annual_total(model, layers, contagion=contagion, above=model.threshold)
        assert total.mean == approx(expected[f"{name}_mean"], rel=tolerance["mean_relative"])
        assert (total.value_at_risk(p), total.tail_value_at_risk(p)) == approx(
            (expected[f"{name}_var"], expected[f"{name}_tvar"]),
            rel=tolerance["var_tvar_relative"],
        )


@cases("gev")
def test_gev_fits(given, expected, tolerance):
    fit = evt.fit_gev(frame(given["dataset"])[given["column"]], confidence=given["confidence"])
    level = fit.return_level(given["return_period"])
    names = ("n", "loc", "scale", "return_level", "profile_lower", "profile_upper")
    assert (fit.n_blocks, fit.loc, fit.scale, level.value, level.lower, level.upper) == approx(
        [expected[name] for name in names], rel=tolerance["default_relative"]
    )
    assert fit.shape == approx(expected["shape"], abs=tolerance["shape_absolute"])
    assert fit.nll == approx(expected["nll"], abs=tolerance["nll_absolute"])
    errors = {name: expected[f"se_{name}"] for name in fit.se}
    assert fit.se == approx(errors, rel=tolerance["se_relative"])
    assert 1 - fit.cdf(np.array(given["levels"])) == approx(
        expected["exceedance_probabilities"], rel=tolerance["probability_relative"]
    )


@pytest.mark.outside
@pytest.mark.parametrize(
    ("name", "check"),
    [
        ("pareto_secura_k95", test_pareto_fits),
        ("gev_potomac", test_gev_fits),
        ("gev_fremantle", test_gev_fits),
    ],
)
def test_fits_of_outside_data(name, check):
    found = json.loads(treaty_file("treaty.json").read_text("utf-8"))
    (case,) = (c for c in found if c["id"] == name)
    check(case["inputs"], case["expected"], case["tolerance"])
