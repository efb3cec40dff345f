"""Truncated fits, layer means and annual totals, against R's Pareto and actuar, and gemact."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from cases import frame, treaty_file
from pytest import approx

import evtlib as evt
from evtlib.stats.fitting.pareto import fit_pareto
from evtlib.stats.risk.totals import annual_total

pytestmark = pytest.mark.outside


def cases(family):
    found = json.loads(treaty_file("treaty.json").read_text("utf-8"))
    chosen = [(c["inputs"], c["expected"], c["tolerance"]) for c in found if c["family"] == family]
    assert chosen
    return chosen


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
    fit = fit_pareto([1.1 * u], u, 1 / rate, maximum_loss=severity.get("upper_truncation"), alpha=1)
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


def test_pareto_fits():
    for given, expected, tolerance in cases("pareto_fit"):
        fit, close = fitted(fit_pareto, given), tolerance["default_relative"]
        assert (fit.n_exceed, fit.n_censored) == (expected["n"], expected["n_censored"])
        assert fit.alpha == approx(expected["alpha"], rel=close)
        assert fit.se["alpha"] == approx(expected["se_alpha"], rel=tolerance["se_relative"])
        assert fit.nll == approx(expected["nll"], abs=tolerance["nll_absolute"])
        for cost in expected.get("excess_cost", ()):
            found = fit.layer_loss(math.inf, cost["retention"]).value
            assert found == approx(cost["per_claim_in_data"], rel=close)


def test_gpd_fits():
    for given, expected, tolerance in cases("gpd_fit"):
        fit = fitted(evt.fit_gpd, given)
        assert (fit.n_exceed, fit.n_censored) == (expected["n"], expected["n_censored"])
        assert fit.shape == approx(expected["shape"], abs=tolerance["shape_absolute"])
        assert fit.scale == approx(expected["scale"], rel=tolerance["scale_relative"])
        assert fit.nll == approx(expected["nll"], abs=tolerance["nll_absolute"])
        errors = {name: expected[f"se_{name}"] for name in fit.se}
        assert fit.se == approx(errors, rel=tolerance["se_relative"])


def test_layer_means():
    for given, expected, tolerance in cases("layer_mean"):
        low = np.array([k["attachment"] for k in given["layers"]])
        width = np.array([k["limit"] or math.inf for k in given["layers"]])
        assert stated(given["severity"]).area(low, low + width) == approx(
            expected["mean_per_claim_above_threshold"], rel=tolerance["relative"]
        )


def test_layers_with_annual_terms():
    for given, expected, tolerance in cases("aggregate_layer"):
        model, layer, contagion = treaty(given)
        year = evt.annual_loss(model, layer, contagion=contagion)
        assert (year.mean, year.standard_deviation, year.premium) == approx(
            [expected[name] for name in ("expected_ceded", "sd_ceded", "base_premium")],
            rel=tolerance["relative"],
        )


def test_annual_totals():
    for given, expected, tolerance in cases("annual_total"):
        (model, layer, contagion), p = treaty(given), given["probability"]
        for name, layers in [("gross", []), ("net", [layer])]:
            total = annual_total(model, layers, contagion=contagion, above=model.threshold)
            assert total.mean == approx(expected[f"{name}_mean"], rel=tolerance["mean_relative"])
            assert (total.value_at_risk(p), total.tail_value_at_risk(p)) == approx(
                (expected[f"{name}_var"], expected[f"{name}_tvar"]),
                rel=tolerance["var_tvar_relative"],
            )
