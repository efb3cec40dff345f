"""A year's total, gross and net, against quadrature, closed forms and plain simulation."""

import math
from dataclasses import replace

import numpy as np
import pytest
from cases import frame
from pytest import approx
from scipy import integrate, stats

import evtlib as evt
from benchmarks.performance.inversion import var_and_tvar

X = frame("danish")["loss"].to_numpy()
FIT = evt.fit_gpd(X, threshold=10, years=11)


def stream(claims, shape):
    """So many claims a year, all above 10, with excesses of scale 7."""
    return replace(evt.fit_pareto([20], 10, years=1 / claims, alpha=1), scale=7.0, shape=shape)


def measures(total):
    return total.value_at_risk(0.995), total.tail_value_at_risk(0.995)


@pytest.mark.parametrize(
    ("claims", "contagion", "shape"),
    [(20, 0, 0.9), (2000, 0.3, 0.9), (240_000, 0, 0.9), (240_000, 0, 0.3), (240_000, 0.02, 0.3)],
)
def test_busy_years_and_heavy_tails_against_quadrature(claims, contagion, shape):
    total = evt.annual_total(stream(claims, shape), contagion=contagion)
    truth = np.array(var_and_tvar(claims, contagion, 10, 7, shape, 0.995))
    assert total.mean == approx(claims * (10 + 7 / (1 - shape)))
    # A busy year's VaR is nearly all mean, so the test is of the capital above the mean.
    assert np.array(measures(total)) - total.mean == approx(truth - total.mean, rel=0.005)


@pytest.mark.parametrize("claims", [50_000, 240_000])
def test_a_stop_loss_on_a_busy_layer_against_edgeworth(claims):
    law = stats.genpareto(0.9, 10, 7)
    first, second, third = (
        claims * integrate.quad(lambda z, k=k: k * z ** (k - 1) * law.sf(10 + z), 0, 40)[0]
        for k in (1, 2, 3)
    )
    spread, skew = math.sqrt(second), third / second**1.5
    truth = spread * (stats.norm.pdf(1) * (1 + skew / 6) - stats.norm.sf(1))
    layer = evt.Layer(40, 10, aggregate_deductible=first + spread)
    assert evt.annual_loss(stream(claims, 0.9), layer).mean == approx(truth, rel=0.005)
    plain = evt.annual_loss(stream(claims, 0.9), "40 xs 10")
    assert plain.standard_deviation == approx(spread, rel=1e-3)


@pytest.mark.parametrize(("claims", "shape"), [(240_000, 0.3), (240_000, 0.9), (20, 0.9)])
def test_a_layer_that_never_pays_leaves_the_simulated_net_at_the_gross(claims, shape):
    total = evt.annual_total(stream(claims, shape), evt.Layer(500, 30, aggregate_deductible=1e12))
    truth = np.array(var_and_tvar(claims, 0, 10, 7, shape, 0.995))
    assert measures(total) == approx(truth, rel=0.005)


def test_the_net_of_a_tower_with_annual_terms_against_plain_simulation():
    rng, years, contagion = np.random.default_rng(3), 400_000, 0.1
    counts = rng.negative_binomial(1 / contagion, 1 / (1 + contagion * 8), years)
    claims = stats.genpareto.rvs(0.2, 10, 7, counts.sum(), random_state=rng)
    year = np.repeat(np.arange(years), counts)
    low, high = (np.bincount(year, np.clip(claims - a, 0, 15), years) for a in (15, 30))
    net = np.bincount(year, claims, years) - np.clip(low - 10, 0, 45) - high
    layers = [evt.Layer(15, 15, 10, reinstatements=(1, 1)), "15 xs 30"]
    total = evt.annual_total(stream(8, 0.2), layers, contagion=contagion)
    var = np.quantile(net, 0.995)
    assert total.mean == approx(net.mean(), rel=0.003)
    assert measures(total) == approx((var, net[net > var].mean()), rel=0.01)


def test_the_total_counts_the_claims_below_the_threshold_as_they_were():
    tail = 109 * (10 + FIT.scale / (1 - FIT.shape))
    for above in (0, 3):
        body = X[(above < X) & (X <= 10)].sum()
        assert evt.annual_total(FIT, above=above).mean == approx((body + tail) / 11)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_any_unit(unit):
    def net(k):
        layers = [evt.Layer(40 * k, 10 * k), evt.Layer(150 * k, 50 * k, reinstatements=(1,))]
        return np.array(measures(evt.annual_total(evt.fit_gpd(X * k, 10 * k, 11), layers))) / k

    assert net(unit) == approx(net(1), rel=1e-3)


def test_an_infinite_mean_ends_under_an_unlimited_layer():
    gross, net = (evt.annual_total(stream(5, 1.2), k) for k in ([], "unlimited xs 10"))
    assert gross.mean == gross.tail_value_at_risk() == math.inf > gross.value_at_risk()
    assert (net.mean, net.value_at_risk()) == approx((50, 10 * stats.poisson.ppf(0.995, 5)), 0.005)


def test_the_technical_premium_pays_for_the_loss_and_its_load():
    # Every claim passes 10, so each one uses up the layer.
    year = evt.annual_loss(stream(0.4, 0.5), evt.Layer(10, 0, reinstatements=(0.5,)))
    one, two = stats.poisson.sf([0, 1], 0.4)
    mean = 10 * (one + two)
    spread = math.sqrt(100 * (one + 3 * two) - mean**2)
    assert year.technical_premium(0.2) == approx((mean + 0.2 * spread) / (1 + 0.5 * one), rel=1e-4)
    assert year.technical_premium(0) == approx(year.premium)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: evt.annual_total(FIT, ["40 xs 10", "30 xs 20"]), "overlap"),
        (lambda: evt.annual_total(FIT, "40 xs 10", above=12), "up to the lowest attachment"),
        (lambda: evt.annual_total(FIT, contagion=-1), "contagion is -1"),
        (lambda: evt.annual_total(FIT).value_at_risk(99.5), "level"),
        (lambda: evt.annual_total(evt.fit_gpd(X, 10)), "Give years"),
        (lambda: evt.annual_total(evt.fit_gev(X[:50])), "every large loss"),
        (lambda: evt.annual_loss(FIT, "40 xs 10").technical_premium(-1), "loading is -1"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(evt.InputError, match=message):
        call()
