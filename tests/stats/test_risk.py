"""Risk measures, layer prices and the annual ceded loss."""

from dataclasses import replace

import numpy as np
import pytest
from cases import frame, reference
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

import evtlib as evt
from evtlib.stats.counts import chance_of_any, dispersion
from evtlib.treaty.pricing import layer_mean, propose_layers

X = frame("danish")["loss"].to_numpy()
FIT = evt.fit_gpd(X, threshold=10, years=11)


def test_danish_above_ten():
    assert FIT.value_at_risk(0.99).value == approx(27.29, abs=0.005)
    assert FIT.expected_shortfall(0.99).value == approx(58.24, abs=0.005)
    assert [FIT.pml(p).value for p in (0.01, 0.005)] == approx([427.62, 605.90], abs=0.006)
    assert FIT.layer_loss(limit=40, attachment=10).value == approx(102.30, abs=0.005)
    assert FIT.layer_loss(limit=150, attachment=50).value == approx(25.963, abs=0.0005)


@pytest.mark.parametrize("p", [0.1, 0.5, 0.9, 0.94])
def test_levels_below_the_threshold_are_empirical(p):
    found = FIT.value_at_risk(p)
    exact = stats.quantile_test(X, p=p).confidence_interval(0.95)
    assert (found.value, found.lower, found.upper) == approx((np.quantile(X, p), *exact))
    assert found.method == "empirical"


@pytest.mark.parametrize("p", [0.5, 0.94, 0.96, 0.999])
def test_shortfall_is_the_mean_of_the_higher_quantiles(p):
    share = 109 / X.size
    top = min(1 - p, share)
    tail = integrate.quad(lambda s: FIT.quantile(1 - s / share), 0, top)[0]
    body = np.quantile(X, np.linspace(p, 1 - top, 20_001), method="inverted_cdf").mean() * (
        1 - p - top
    )
    assert FIT.expected_shortfall(p).value == approx((tail + body) / (1 - p), rel=1e-4)


def test_return_periods_invert_return_levels():
    assert FIT.return_period(FIT.return_level(75).value).value == approx(75)
    assert FIT.return_period(5).value == approx(11 / (X > 5).sum())


def test_an_infinite_mean_says_so_and_a_limited_layer_stays_finite():
    heavy = evt.fit_gpd(np.random.default_rng(1).pareto(0.7, 800), 1, years=5)
    for found in (
        heavy.expected_shortfall(0.99),
        heavy.expected_shortfall(0.1),
        heavy.layer_loss(np.inf, 5),
    ):
        assert found.value == np.inf
        assert "infinite" in found.note
    assert np.isfinite(heavy.layer_loss(100, 5).upper)
    assert evt.price_layer(heavy, "unlimited xs 5").standard_deviation == np.inf


def test_without_years_nothing_is_annual():
    fit = evt.fit_gpd(X, 10)
    assert fit.return_level(1000).value == approx(fit.value_at_risk(0.999).value)
    assert fit.layer_loss(40, 10).value == approx(FIT.layer_loss(40, 10).value * 11 / X.size)
    for annual in (lambda: fit.pml(0.01), lambda: evt.annual_loss(fit, "40 xs 10")):
        with pytest.raises(evt.InputError, match="years"):
            annual()


@given(st.floats(-0.5, 1.5), st.floats(0, 30), st.floats(0.1, 30), st.floats(0.1, 100))
def test_adjacent_layers_add_up_across_the_threshold(shape, attachment, first, second):
    fit = replace(FIT, shape=shape)
    edges = [(first, attachment), (second, attachment + first), (first + second, attachment)]
    low, high, both = (layer_mean(fit, evt.Layer(*edge)) for edge in edges)
    assert low + high == approx(both, rel=1e-9)
    assert FIT.layer_loss(first, attachment).value == approx(layer_mean(FIT, evt.Layer(*edges[0])))


def test_each_layer_applies_to_the_ground_up_loss():
    assert [evt.Layer.parse(text).payout(100) for text in ("30 xs 20", "50 xs 50")] == [30, 50]


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("5m xs 1m", (5e6, 1e6)),
        ("Unlimited XS 50", (np.inf, 50)),
        ("1,500,000 xs 250k", (1.5e6, 2.5e5)),
        ("0.5xs0", (0.5, 0)),
    ],
)
def test_reading_layers(text, terms):
    assert evt.Layer.parse(text) == evt.Layer(*terms) == evt.Layer.parse(str(evt.Layer(*terms)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *[
            (text, "Write the limit")
            for text in ("40", "40 xs", "a xs b", "1,5 xs 2", "4 xs 3 xs 2")
        ],
        ("-40 xs 10", "limit is -40"),
        ("0 xs 10", "limit is 0"),
        ("40 xs -1", "attachment is -1"),
        ("40 xs unlimited", "attachment is inf"),
    ],
)
def test_malformed_layers(text, message):
    with pytest.raises(evt.InputError, match=message):
        evt.Layer.parse(text)


@pytest.mark.parametrize("unit", [1e-5, 1, 1e6])
def test_proposed_layers_are_a_round_tower(unit):
    layers = propose_layers(evt.fit_gpd(X * unit, "95%", years=11))
    edges = [k.attachment for k in layers] + [layers[-1].exhaustion]
    assert np.array(edges) / unit == approx([50, 100, 200, 400])


def independent_years(layer, contagion, years=200_000):
    """Yearly totals before the annual terms, from scipy's samplers."""
    rng, body = np.random.default_rng(5), X[(layer.attachment < X) & (X <= 10)]
    mean = (body.size + 109) / 11
    law = (
        stats.nbinom(1 / contagion, 1 / (1 + contagion * mean))
        if contagion
        else stats.poisson(mean)
    )
    counts = law.rvs(years, random_state=rng)
    claims = stats.genpareto.rvs(FIT.shape, 10, FIT.scale, counts.sum(), random_state=rng)
    drawn = rng.integers(body.size + 109, size=claims.size)
    claims[drawn < body.size] = body[drawn[drawn < body.size]]
    return np.bincount(np.repeat(np.arange(years), counts), layer.payout(claims), years)


@pytest.mark.parametrize(
    ("layer", "contagion"),
    [
        (evt.Layer(40, 10), 0),
        (evt.Layer(40, 10, 60, 100), 0.3),
        (evt.Layer(10, 7, 30), 0),
        (evt.Layer(150, 50, reinstatements=(1.0, 0.5)), 0.1),
        (evt.Layer(np.inf, 50, 20, 900), 0),
    ],
)
def test_annual_loss_against_simulation(layer, contagion):
    model, gross = (
        evt.annual_loss(FIT, layer, contagion=contagion),
        independent_years(layer, contagion),
    )
    ceded = np.clip(gross - layer.aggregate_deductible, 0, layer.annual_cover)
    noise = 4 * ceded.std() / np.sqrt(ceded.size)
    assert model.mean == approx(ceded.mean(), abs=noise)
    assert model.simulate(ceded.size).mean() == approx(ceded.mean(), abs=1.5 * noise)
    for p in (0.5, 0.9, 0.99):
        assert model.quantile(p) == approx(np.quantile(ceded, p), rel=0.025)
    bought = sum(
        price * np.clip(ceded / layer.limit - k, 0, 1).mean()
        for k, price in enumerate(layer.reinstatements or ())
    )
    assert model.premium == approx(ceded.mean() / (1 + bought), abs=noise)
    price = evt.price_layer(FIT, layer, contagion=contagion)
    assert price.attach_probability == approx((gross > 0).mean(), abs=0.004)
    assert price.burning_cost == approx(np.clip(X - layer.attachment, 0, layer.limit).sum() / 11)
    if layer.limit < np.inf:
        assert price.standard_deviation == approx(gross.std(), rel=0.02)


def test_an_aggregate_limit_out_of_reach_changes_nothing():
    distant = evt.annual_loss(FIT, evt.Layer(40, 10, aggregate_limit=1e12))
    assert distant.mean == approx(FIT.layer_loss(40, 10).value, rel=1e-4)


def test_chance_of_any_against_scipy():
    assert chance_of_any(0.7) == approx(stats.poisson.sf(0, 0.7))
    assert chance_of_any(0.7, 0.5) == approx(stats.nbinom.sf(0, 2, 1 / 1.35))


@reference("dispersion_index")
def test_dispersion_against_r(case):
    found, expected = dispersion(case["values"]["counts"]), case["values"]
    assert (found.index, found.lower, found.upper) == approx(
        [expected[name] for name in ("index", "lower", "upper")], rel=1e-8
    )


def test_contagion_is_recovered_under_uneven_exposure():
    rng = np.random.default_rng(1)
    exposure = rng.uniform(0.5, 2, 3000)
    assert dispersion(rng.poisson(20 * exposure), exposure).contagion == 0
    mixed = rng.poisson(20 * exposure * rng.gamma(5, 0.2, 3000))
    assert dispersion(mixed, exposure).contagion == approx(0.2, rel=0.1)
