"""A study's programme: proposed layers, premiums, per-event covers and the year's total."""

import json
import math
import re
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest
from cases import data_file
from pytest import approx
from scipy import stats

import evtlib as evt
from evtlib.findings import layers as layer_findings
from evtlib.findings import pricing, risk_measures, summary
from evtlib.parameters import validate
from evtlib.report.workbook.contents import write_workbook
from evtlib.study.caveats.of_next_year import about_the_programme
from evtlib.text.formatting import literal
from evtlib.treaty.pricing import propose_layers

OUTSIDE = [("norwegianfire", {}), ("frecomfire", {"value": "cost2007"}), ("secura", {})]
bundled = cache(evt.open_study)


def codes(study):
    return {caution.code for caution in about_the_programme(study.programme)}


def assert_quotable(study):
    prices = study.changed(layers=None).programme.prices
    assert len(prices) == 3
    for layer, price in prices.items():
        assert 0.005 < price.rate_on_line < 0.5
        assert price.frequency.value < 1
        assert layer.limit >= layer.attachment / 10
        assert all(float(f"{x:.2g}") == x for x in (layer.limit, layer.attachment))


@pytest.mark.parametrize("name", ["danish", "treaty", "medical", "rain", "bmw"])
def test_proposed_layers_are_quotable(name):
    assert_quotable(evt.open_study(name))


@pytest.mark.outside
@pytest.mark.parametrize(("name", "options"), OUTSIDE)
def test_proposed_layers_are_quotable_on_outside_data(name, options):
    assert_quotable(evt.open_study(data_file(f"{name}.csv"), options))


def test_a_tail_that_ends_abruptly_gets_no_layer():
    claims = 280_000 + np.random.default_rng(1).exponential(500, 300)
    assert propose_layers(evt.fit_gpd(claims, 280_000, years=10)) == ()


def test_confidence_changes_no_price():
    def prices(confidence):
        layers = [{"layer": "10 xs 6", "aggregate_deductible": 150}, "40 xs 16"]
        options = {"threshold": 6, "layers": layers, "loading": 0.1, "confidence": confidence}
        study = evt.open_study("danish", options)
        quotes = study.programme.quotes.values()
        figures = [x for q in quotes for x in (q.expected, q.technical_premium, q.predictive)]
        return [*figures, *study.headline.after_terms.values(), *vars(study.programme.net).values()]

    assert prices(0.8) == approx(prices(0.99), rel=1e-9)


@pytest.fixture(scope="module")
def danish():
    return evt.open_study("danish", loading="15%", frequency="average")


def test_the_total_is_near_the_average_year_and_the_layers_take_their_share(danish):
    programme = danish.programme
    assert programme.gross.mean == approx(danish.values.sum() / 11, rel=0.01)
    ceded = sum(quote.expected for quote in programme.quotes.values())
    assert programme.gross.mean - programme.net.mean == approx(ceded, rel=1e-4)
    assert programme.gross.value_at_risk > programme.net.value_at_risk > programme.net.mean
    assert "smallest loss is 1," in programme.covers


def test_premiums_carry_the_stated_loading(danish):
    free, reinstated = danish.programme.quotes.values()
    assert free.technical_premium == approx(free.expected + 0.15 * free.standard_deviation)
    assert reinstated.pure_premium < reinstated.expected < reinstated.price.expected_loss.value
    table = pricing.premiums(danish)
    assert "15% of the standard deviation added" in table.caption.replace("\\", "")
    assert table.frame["Rate on line"].iloc[0] == approx(free.technical_premium / 40)


def test_the_premium_follows_the_selected_cost_and_the_expenses(tmp_path):
    """A sliver has only total losses, so its year is a Poisson count."""
    reason = "=1+1 *as* <b>last</b> $year$"
    layer = {"layer": "0.001 xs 50", "selected": 0.002, "reason": reason, "reinstatements": 1}
    study = evt.open_study("danish", layers=[layer], expenses="20%", subject_premium=4)
    (quote,) = study.programme.quotes.values()
    first, second = stats.poisson.sf([0, 1], 2)
    deposit = 0.001 * (first + second) / (1 + first) / 0.8
    offer = quote.offer
    found = [offer.premium, offer.reinstatement_premium, offer.rate_on_line]
    assert found == approx([deposit, deposit * first, deposit / 0.001], rel=1e-3)
    assert offer.rate_on_subject_premium == approx(deposit / 4, rel=1e-3)
    assert quote.pure_premium < 0.7 * offer.premium  # It stays the model's.
    assert literal(reason) in str(summary.layers(study))
    write_workbook(study, tmp_path / "report.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "report.xlsx")["Headline"].rows)
    place = next(k for k, row in enumerate(rows) if row[0].value == "0.001 xs 50")
    cells = {name.value: cell for name, cell in zip(rows[place - 1], rows[place], strict=True)}
    assert (cells["Reason"].value, cells["Reason"].data_type) == (reason, "s")
    assert cells["Premium"].value == approx(offer.premium)
    (again,) = validate({"layers": study.provenance()["parameters"]["layers"]}).layers
    assert again == study.params.layers[0]


def test_a_cost_can_be_selected_where_the_model_has_none():
    layers = [{"layer": "100 xs 500", "selected": 1}]
    study = evt.open_study("danish", layers=layers, maximum_loss=400, loading=0.1)
    (quote,) = study.programme.quotes.values()
    assert (quote.expected, quote.offer.premium) == (0, approx(1 + 0.1 * 10))


@pytest.mark.parametrize("terms", [{"selected": 0}, {"selected": -1}, {"reason": "None given"}])
def test_a_selection_needs_a_cost_above_zero(terms):
    with pytest.raises(evt.InputError, match="selected cost above zero"):
        validate({"layers": [{"layer": "40 xs 10", **terms}]})


@pytest.mark.parametrize("layers", [[], [evt.Layer(20, 10, aggregate_limit=40)]])
def test_capital_with_doubt_is_that_of_years_drawn_from_the_tails_that_fit(layers):
    rng, years = np.random.default_rng(2), 400_000
    fit = evt.fit_gpd(5 + stats.genpareto(0.4, scale=4).rvs(60, random_state=rng), 5, years=10)
    tails = fit.draws()
    drawn = rng.integers(tails.rate.size, size=years)
    year = np.repeat(np.arange(years), rng.poisson(tails.rate[drawn]))
    shape, scale = tails.shape[drawn][year], tails.scale[drawn][year]
    losses = 5 + scale / shape * (rng.random(year.size) ** -shape - 1)
    totals = np.bincount(year, losses)
    totals -= sum(x.ceded(np.bincount(year, x.payout(losses))) for x in layers)
    total = evt.annual_total(fit, layers)
    assert total.predictive_value_at_risk() == approx(np.quantile(totals, 0.995), rel=0.07)
    assert total.predictive_value_at_risk() > 1.2 * total.value_at_risk()


def test_results_hold_the_programme(danish):
    found = json.loads(json.dumps(danish.programme.to_json(), allow_nan=False))
    assert found["annual_total"]["net_of"] == ["40 xs 10", "150 xs 50"]
    assert found["annual_total"]["gross"]["value_at_risk"] == danish.programme.gross.value_at_risk
    assert (found["per"], found["loading"]) == ("loss", 0.15)


def test_the_tables_describe_the_totals_that_they_are_given(danish):
    fit = evt.fit_gpd(danish.values, 20, years=11)
    gross, net = evt.annual_total(fit), evt.annual_total(fit, "unlimited xs 30")
    table = pricing.totals(danish, gross, net)
    assert list(table.frame["VaR 99.5%"]) == [gross.value_at_risk(), net.value_at_risk()]
    assert "recoveries from unlimited xs 30," in table.caption
    saved = 1 - net.value_at_risk() / gross.value_at_risk()
    assert f"take {saved:.0%} off" in str(pricing.capital(danish, gross, net))


def test_another_fit_and_other_layers_carry_through(danish):
    assert (
        danish.programme.changed(danish.pricing_model, danish.headline.layers) is danish.programme
    )
    fit, layer = evt.fit_gpd(danish.values, 20, years=11), evt.Layer(30, 20)
    table = pricing.premiums(danish, danish.programme.changed(fit, [layer])).frame
    assert table["Model"].map(float).to_dict() == {"30 xs 20": approx(fit.layer_loss(30, 20).value)}


def test_tables_give_no_false_precision():
    treaty, venice = bundled("treaty"), bundled("venice")
    shown = (
        risk_measures.of_one_loss(treaty, treaty.model, [0.999]),
        risk_measures.probable_maxima(treaty, treaty.model),
        layer_findings.prices(treaty, treaty.model, list(treaty.headline.layers)),
    )
    assert not re.search(r"\d,\d{3},\d{3}", " ".join(map(str, shown)))
    period = venice.model.return_period(venice.values.max()).value
    assert f"once in {round(period, -1):,.0f} (" in str(
        risk_measures.waiting_times(venice, venice.model)
    )


def test_a_listing_is_totalled_only_where_every_year_is_complete():
    programme = bundled("treaty").programme
    assert programme.year_name == "2025"
    assert programme.above == approx(750_000 * 1.04**6)
    assert "above 949,000, in full, and none smaller" in programme.covers
    # The listing was drawn from this law.
    reach = 1 + 0.55 * (programme.above - 500_000) / 400_000
    truth = 60 * reach ** (-1 / 0.55) * (programme.above + 400_000 * reach / 0.45)
    assert programme.gross.mean == approx(truth, rel=0.2)


def test_the_total_of_a_growing_book_keeps_the_scatter_of_its_small_claims(tmp_path):
    rng, years = np.random.default_rng(1), np.arange(1991, 2021)
    large = rng.poisson(10 * 1.06 ** (years - 1991))
    small = rng.poisson(200 * 1.06 ** (years - 1991) * rng.gamma(25, 1 / 25, years.size))
    claims = {
        "year": np.r_[np.repeat(years, large), np.repeat(years, small)],
        "loss": np.r_[10 + 3 * rng.pareto(4, large.sum()), rng.uniform(1, 10, small.sum())],
    }
    pd.DataFrame(claims).to_csv(tmp_path / "book.csv", index=False)
    programme = evt.open_study(tmp_path / "book.csv", threshold=10).programme
    assert (programme.year_name, programme.basis.contagion) == ("2021", 0)
    assert programme.total_contagion == approx(1 / 25, rel=0.5)


def test_overlapping_layers_are_alternatives():
    study = evt.open_study("danish", layers=["40 xs 10", "30 xs 20", "50 xs 50"])
    assert list(map(str, study.programme.tower)) == ["40 xs 10", "50 xs 50"]
    assert "overlapping_layers" in codes(study)


@pytest.mark.parametrize(
    ("name", "reason"),
    [("venice", "Maxima"), ("bmw", "regular series"), ("liability", "length of the record")],
)
def test_no_total_where_it_means_nothing(name, reason):
    study = bundled(name)
    assert study.programme.gross is None
    assert reason in study.programme.to_json()["annual_total_note"]
    assert not str(pricing.totals(study))


def test_a_price_under_policy_limits_stands_beside_the_burning_cost():
    study = evt.open_study("liability", loading=0.1)
    assert codes(study) == {"policy_limits", "no_premium"}
    quote = study.programme.quotes[evt.Layer(500_000, 500_000)]
    assert quote.within_limits == approx(quote.price.burning_cost, rel=0.1)
    shown = str(layer_findings.prices(study, study.pricing_model, list(study.headline.layers)))
    assert "Under policy limits" in shown


def test_maxima_are_not_a_poisson_stream():
    study = evt.open_study("venice", layers=["50 xs 110"])
    (price,) = study.headline.layers.values()
    assert price.attach_probability == approx((study.values > 110).mean(), abs=0.04)


@pytest.fixture(scope="module")
def storms(tmp_path_factory):
    """Events a week apart, each split at random among three claims on successive days."""
    rng, count = np.random.default_rng(5), 520
    totals = 1 + rng.pareto(2, count)
    days = pd.Timestamp("2010-01-03") + pd.to_timedelta(
        (7 * np.arange(count)[:, None] + np.arange(3)).ravel(), "D"
    )
    claims = {
        "date": days,
        "storm": np.repeat([f"S{k}" for k in range(count)], 3),
        "loss": (totals[:, None] * rng.dirichlet([2, 2, 2], count)).ravel(),
    }
    path = tmp_path_factory.mktemp("storms") / "storms.csv"
    pd.DataFrame(claims).sample(frac=1, random_state=1).to_csv(path, index=False)
    return path, totals


@pytest.mark.parametrize(("event", "model"), [("storm", "auto"), (3, "gpd"), ("storm", "pareto")])
def test_a_per_event_cover_sums_the_claims_of_an_event(storms, event, model):
    path, totals = storms
    options = {"kind": "claims", "period": [2010, 2019], "frequency": "average", "model": model}
    study = evt.open_study(path, options, event=event, layers=["7 xs 3"])
    (price,), (single,) = study.programme.prices.values(), study.per_claim.headline.layers.values()
    assert np.sort(study.programme.events.totals) == approx(np.sort(totals))
    assert price.burning_cost == approx(np.clip(totals - 3, 0, 7).sum() / 10)
    pd.DataFrame({"loss": totals}).to_csv(path.with_name("sums.csv"), index=False)
    sums = evt.open_study(path.with_name("sums.csv"), years=10, model=model, layers=["7 xs 3"])
    assert price.expected_loss.value == approx(sums.headline.cost(evt.Layer(7, 3)), rel=1e-3)
    assert single.expected_loss.value < price.expected_loss.value / 2
    assert study.programme.gross.mean == approx(totals.sum() / 10, rel=0.05)
    assert "per_event" in codes(study)


def test_an_unlimited_layer_on_a_tail_without_a_variance_has_no_finite_premium():
    study = evt.open_study("danish", threshold=20, layers=["unlimited xs 50"], loading=0.1)
    (quote,) = study.programme.quotes.values()
    assert quote.expected < quote.technical_premium == math.inf
    assert "∞" in str(pricing.premiums(study))
