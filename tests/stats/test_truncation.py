"""Reporting thresholds, a maximum possible loss, and the market's Pareto."""

import math
from functools import partial

import numpy as np
import pytest
from cases import frame
from pytest import approx
from scipy import integrate, optimize, stats

import evtlib as evt

X = frame("danish")["loss"].to_numpy()
FITS = {
    "gpd": partial(evt.fit_gpd, threshold=1),
    "pareto": partial(evt.fit_pareto, threshold=1),
    "average": evt.fit_tail,
}


@pytest.mark.parametrize("fit", FITS.values(), ids=FITS)
def test_claims_hidden_by_reporting_thresholds_are_put_back(fit):
    rng = np.random.default_rng(2)
    claims, levels = 1 + rng.pareto(2, 20_000), rng.choice([1, 2, 4], 20_000)
    seen = claims > levels
    found = fit(claims[seen], years=10, reporting_threshold=levels[seen])
    assert found.shape == approx(0.5, abs=0.03)
    assert found.curve([1.5, 3, 10]) == approx(2000 / np.array([1.5, 3, 10]) ** 2, rel=0.08)


@pytest.mark.parametrize("fit", FITS.values(), ids=FITS)
def test_no_figure_passes_the_maximum_loss(fit):
    found = fit(X, years=11, maximum_loss=300)
    level = found.return_level(10_000)
    assert X.max() * 0.8 < level.lower <= level.value <= level.upper <= 300
    assert found.layer_loss(math.inf, 300).value == evt.predictive_price(found, "50 xs 300") == 0
    area = integrate.quad(found.curve, 50, 300, limit=200, epsrel=1e-4)[0]
    assert found.layer_loss(math.inf, 50).value == approx(area, rel=1e-3)
    assert evt.annual_total(found).tail_value_at_risk() < math.inf


def test_a_truncated_gpd_against_a_general_optimiser():
    rng = np.random.default_rng(4)
    y, entry = stats.genpareto.rvs(0.6, 0, 2, 900, random_state=rng), rng.choice([0, 1, 3], 900)
    y, entry = (x[(entry < y) & (y < 60)] for x in (y, entry))
    y, capped = np.minimum(y, 25), (y > 25)

    def nll(point):
        law = stats.genpareto(point[1], 0, point[0])
        terms = np.where(capped, law.sf(y) - law.sf(60), law.pdf(y))
        return -np.log(terms / (law.sf(entry) - law.sf(60))).sum()

    best = optimize.minimize(nll, [2, 0.5], method="Nelder-Mead", options={"xatol": 1e-6})
    fit = evt.fit_gpd(5 + y, 5, censored=capped, reporting_threshold=5 + entry, maximum_loss=65)
    assert (fit.scale, fit.shape, fit.nll) == approx((*best.x, best.fun), rel=1e-4)


def test_a_selected_alpha_leaves_only_the_rate_in_doubt():
    fit = evt.fit_pareto(X, 10, years=11, alpha=1.5)
    price = fit.layer_loss(40, 10)
    assert price.value == approx(109 / 11 * 20 * (1 - 5**-0.5))
    limits = stats.gamma.ppf([0.025, 0.975], 109.5) / 109
    assert (price.lower, price.upper) == approx(price.value * limits, rel=0.005)


@pytest.mark.parametrize("layer", ["40 xs 10", "150 xs 50", "unlimited xs 20", "3 xs 2"])
def test_a_pareto_with_the_equivalent_alpha_costs_the_same_for_each_hit(layer):
    fit, terms = evt.fit_gpd(X, 10, years=11), evt.Layer.parse(layer)
    law = stats.pareto(evt.equivalent_alpha(fit, layer), scale=terms.attachment)
    price = evt.price_layer(fit, layer)
    each = integrate.quad(law.sf, terms.attachment, terms.exhaustion)[0]
    assert price.expected_loss.value / price.frequency.value == approx(each, rel=1e-6)


@pytest.mark.parametrize("fit", FITS.values(), ids=FITS)
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"maximum_loss": 200}, "below 1 claim, the largest being 263.3"),
        ({"maximum_loss": "high"}, "Give a number"),
        ({"reporting_threshold": 1.5}, "could not be in the file"),
        ({"reporting_threshold": [1, 1]}, "one for each of the 2,167 claims"),
    ],
)
def test_contradictions(fit, arguments, message):
    with pytest.raises(evt.InputError, match=message):
        fit(X, **arguments)
