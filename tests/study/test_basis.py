"""Options in combination, on books whose truth is known: every figure is read from one basis."""

import json

import numpy as np
import pandas as pd
import pytest
from cases import data_file
from chapters import words_of_chapter
from pytest import approx
from scipy import stats

import evtlib as evt
from evtlib.findings import evidence, pricing, summary
from evtlib.report.chapters import find_brief
from evtlib.stats.counts import dispersion


@pytest.fixture
def study_of(tmp_path):
    def open_(rows, **options):
        rows.to_csv(path := tmp_path / f"{len(list(tmp_path.iterdir()))}.csv", index=False)
        return evt.open_study(path, replicates=200, **options)

    return open_


def days(start, offsets):
    return pd.Timestamp(start) + pd.to_timedelta(np.round(offsets), "D")


def evenly(n, step=0.6180339887):
    """Uniform numbers without their sampling error."""
    return (np.arange(n) * step + 0.3) % 1


def costs(study):
    return [study.basis.cost(layer) for layer in study.basis.covers]


def codes(study):
    return {caveat.code for caveat in study.caveats}


def storms():
    """Twelve storms a year, each of a Pareto number of claims."""
    rng, count = np.random.default_rng(0), 120
    storm = np.repeat(np.arange(count), rng.poisson(8 * evenly(count) ** (-1 / 1.6)) + 1)
    amounts = rng.lognormal(10, 0.9, storm.size).round(2)
    return pd.DataFrame(
        {"date": days("2015-01-10", 30.4 * storm), "storm": storm + 1, "loss": amounts}
    )


STORMS = storms()
CAT = {"value": "loss", "event": "storm", "layers": "1m xs 1m", "period": [2015, 2024]}
SUMS = STORMS.groupby("storm").agg(date=("date", "first"), loss=("loss", "sum"))


def test_a_study_of_events_is_the_study_of_their_sums(study_of):
    study, sums = study_of(STORMS, **CAT), study_of(SUMS, **CAT | {"event": None}, kind="claims")
    assert study.n == study.values.size == len(STORMS)  # As programs have always read it.
    study = study.priced
    assert (study.noun, study.n, study.claims.n) == ("event", 120, len(STORMS))
    for figures in (costs, lambda x: x.basis.pml[0.005].value, lambda x: vars(x.programme.gross)):
        assert figures(study) == approx(figures(sums))
    assert study.evidence.as_if.to_numpy() == approx(sums.evidence.as_if.to_numpy())
    assert study.evidence.backtest.forecast == approx(sums.evidence.backtest.forecast)
    assert study.evidence.sensitivity[-2].layers == approx(sums.evidence.sensitivity[-2].layers)
    assert " event " in str(summary.answer(study)) and " loss " not in str(
        summary.main_level(study)
    )


def test_results_keep_the_keys_of_single_claims_and_compare_is_per_event(study_of, tmp_path):
    study, single = study_of(STORMS, **CAT), study_of(STORMS, **CAT | {"event": None})
    found, plain = study.results(), single.results()
    for key in ("data", "return_levels", "layers", "value_at_risk", "gpd"):
        assert found[key] == plain[key]
    assert found["next_year"]["layers"] == plain["next_year"]["layers"]
    assert found["pml"] == found["per_event"]["pml"] != plain["pml"]
    bridge = evt.compare(single, study)
    assert list(bridge.settings) == ["event"]
    assert bridge.leading.lines[-1].new == approx(costs(study)[0])
    (tmp_path / "results.json").write_text(json.dumps(found | {"provenance": study.provenance()}))
    assert "Recomputed" not in evt.compare(tmp_path, study).leading.lines[0].steps


def test_a_threshold_may_be_one_that_only_events_pass(study_of):
    small = STORMS.assign(loss=STORMS["loss"].clip(upper=2e5) - np.arange(len(STORMS)) / 10)
    found = study_of(small, **CAT, threshold=4e5).results()
    assert found["per_event"]["gpd"]["threshold"] == 4e5 > found["gpd"]["threshold"]


def test_a_capped_claim_does_not_censor_its_event(study_of):
    capped = study_of(STORMS.assign(loss=STORMS["loss"].clip(upper=2e5)), **CAT, censored=2e5)
    assert costs(capped) == approx(costs(study_of(STORMS, **CAT)), rel=0.1)


def test_a_larger_book_has_larger_events_and_no_more_of_them(study_of):
    exposure = {year: 1.07 ** (year - 2025) for year in range(2015, 2026)}
    then = STORMS.assign(loss=STORMS["loss"] * STORMS["date"].dt.year.map(exposure))
    grown, steady = study_of(then, **CAT, exposure=exposure), study_of(STORMS, **CAT)
    assert costs(grown) == approx(costs(steady), rel=0.01)
    assert grown.evidence.as_if.to_numpy() == approx(steady.evidence.as_if.to_numpy())


def test_events_grow_as_their_claims_are_reported(study_of):
    delays = pd.to_timedelta(-400 * np.log(evenly(len(STORMS))).round(2), "D")
    late = STORMS.assign(report_date=(STORMS["date"] + delays).dt.floor("D"))
    options = CAT | {"frequency": "average", "layers": "1m xs 300k", "date": "date"}
    known, whole = (
        study_of(late.query("report_date < '2025'"), **options),
        study_of(STORMS, **options),
    )
    assert known.headline.cost(known.basis.covers[0]) < 0.9 * costs(whole)[0]
    assert costs(known) == approx(costs(whole), rel=0.07)


def test_policy_limits_are_not_indexed(study_of):
    year = np.repeat(np.arange(2015, 2025), 200)
    loss = 3e5 * evenly(year.size) ** (-1 / 1.8) * 1.05 ** (year - 2025.0)
    rows = pd.DataFrame({"year": year, "loss": loss.clip(max=3e6)})
    study = study_of(rows, censored="3m", inflation="5%", layers=["2m xs 3m", "1m xs 2m"])
    above, below = study.programme.quotes.values()
    assert above.within_limits == above.price.burning_cost == 0 < above.expected
    assert below.within_limits == approx(below.expected)


def test_what_a_young_year_cannot_show_is_within_the_policy_limits_too(study_of):
    rows = late_reports()[0]
    study = study_of(
        rows.assign(paid=rows["paid"].clip(upper=3e6)), censored="3m", layers="2m xs 3m"
    )
    assert study.basis.burning_cost(*study.basis.covers) == 0 < costs(study)[0]


def test_years_that_are_not_all_there_are_not_uneven_years(study_of):
    thin = study_of(late_reports()[0].drop(columns="report_date"), threshold=6e5)
    assert thin.basis is thin.headline
    assert dispersion(thin.calendar.yearly(thin.values > 6e5)).contagion > 0
    assert thin.basis.contagion == thin.dispersion.contagion == 0
    # Small claims are settled sooner, so a window holds other shares of their years.
    n = 6000
    loss, time = stats.lognorm(1.3).ppf(evenly(n)), np.arange(n) / n * 15 * 365
    settled = time - 200 * loss**0.4 * np.log(evenly(n, 0.41421356))
    rows = {"accident_date": days("2010", time), "settlement_date": days("2010", settled)}
    chosen = study_of(
        pd.DataFrame(rows).assign(paid=loss).query("'2016' <= settlement_date < '2025'")
    )
    assert chosen.losses.window.is_sure
    assert chosen.basis.dispersion_above(0).contagion == 0


def test_other_inflation_keeps_the_number_above_a_threshold_that_the_data_chose():
    basis = evt.open_study("danish", threshold="auto", model="gpd").basis
    for rate in (0.02, 0.05):
        assert basis.changed(inflation=rate).lead.model.n_exceed == approx(
            basis.lead.model.n_exceed, abs=2
        )


def late_reports(rate=150):
    n = 12 * rate
    dates = days("2013-01-01", (np.arange(n) + 0.5) / rate * 365.25 - 0.5)
    reports = dates + pd.to_timedelta(np.round(-450 * np.log(evenly(n, 0.41421356))), "D")
    rows = {"accident_date": dates, "report_date": reports, "paid": 5e5 * evenly(n) ** (-1 / 1.8)}
    return pd.DataFrame(rows).query("report_date < '2025'"), rate * 5e5**1.8 * (
        1e6**-0.8 - 2e6**-0.8
    ) / 0.8


@pytest.mark.parametrize("columns", [[], ["report_date"]], ids=str)
def test_a_pattern_counts_ages_from_the_end_of_the_file(study_of, columns):
    (rows, truth), mean = late_reports(), 450 / 365.25
    pattern = (1 + mean * np.diff(np.exp(-np.arange(9) / mean))).tolist()
    options = {"development": pattern, "period": [2013, 2022], "layers": "1m xs 1m"}
    study = study_of(rows.drop(columns=columns), **options)
    assert costs(study) == approx([truth], rel=0.04)
    assert "open_claims" in codes(study)


@pytest.mark.parametrize("date", ["2025-11-01", "2029-03-01"])
def test_one_mistyped_report_date_is_not_the_valuation(study_of, date):
    rows, truth = late_reports()
    rows.loc[900, "report_date"] = pd.Timestamp(date)
    study = study_of(rows, layers="1m xs 1m")
    assert costs(study) == approx([truth], rel=0.05)
    assert "stray_valuation" in codes(study)


def test_a_thin_segment_keeps_the_claims_capped_below_its_threshold(study_of):
    sizes = {"Big": 3000, "Small": 300}
    loss = np.concatenate([1e5 * evenly(n) ** (-1 / 1.5) for n in sizes.values()])
    limit, line = np.resize([2.5e5, 1e7], loss.size), np.repeat([*sizes], [*sizes.values()])
    rows = pd.DataFrame({"line": line, "limit": limit, "loss": np.minimum(loss, limit)})
    options = {"censored": "limit", "group": "line", "threshold": 5e5, "years": 10}
    small = study_of(rows, value="loss", layers="100k xs 100k", **options).groups.segments[1]
    assert small.basis == "borrowed"
    assert [x.value for x in small.expected_losses.values()] == approx(
        [6e6 * (1 - 0.5**0.5)], rel=0.03
    )


def test_segments_are_brought_to_the_year_of_the_whole(study_of):
    rows = late_reports()[0].drop(columns="report_date")
    rows["line"] = np.resize(["A", "B"], len(rows))
    study = study_of(rows, group="line", inflation="10%", frequency="average", layers="1m xs 1m")
    (layer,), moved = study.basis.covers, study.groups.moved
    assert sum(s.burning_costs[layer] for s in moved) == approx(study.basis.burning_cost(layer))
    assert sum(s.expected_losses[layer].value for s in moved) == approx(costs(study)[0], rel=0.05)


def test_small_claims_follow_their_own_maturity(study_of):
    """Small claims are reported within days, and large ones two years late."""
    sizes = {10: stats.lognorm(0.8, scale=8000).ppf(evenly(6000)), 800: 2e5 * evenly(400) ** -0.4}
    parts = []
    for delay, loss in sizes.items():
        dates = days("2015-01-01", np.arange(loss.size) / loss.size * 3652)
        reports = dates + pd.to_timedelta(
            np.round(-delay * np.log(evenly(loss.size, 0.4142136))), "D"
        )
        parts.append(pd.DataFrame({"accident_date": dates, "report_date": reports, "paid": loss}))
    study = study_of(
        pd.concat(parts).query("report_date < '2025'"), layers="unlimited xs 200k", kind="claims"
    )
    assert study.next_year.step("development").factor > 1.15
    assert study.programme.net.mean == approx(sizes[10].sum() / 10 + 40 * 2e5, rel=0.04)


def test_a_drift_in_the_large_claims_leaves_the_number_of_all_as_it_is(study_of):
    year = np.repeat(np.arange(2010, 2025), 400)
    loss = stats.lognorm(0.9).ppf(evenly(year.size)) * 1.05 ** (year - 2025.0)
    study = study_of(pd.DataFrame({"year": year, "loss": loss}))
    assert study.next_year.step("drift").factor > 1.3
    assert study.basis.claims_model.curve(0) == approx(400)
    assert study.programme.gross.mean == approx(loss[year > 2019].sum() / 5, rel=0.05)


def test_amounts_are_developed_at_any_threshold(study_of):
    """The larger a claim, the more it is under-reserved at first."""
    law, pattern = stats.lognorm(1.2, scale=np.exp(12)), [0.45, 0.6, 0.75, 0.9, 1, 1, 1]
    final = law.ppf((np.arange(1000) + 0.5) / 1000)[-170:]
    rows = pd.concat(
        pd.DataFrame(
            {"claim": np.arange(170) + 1000 * year, "incurred": 5e5 * (final / 5e5) ** share}
        ).assign(accident_date=f"{year}-06-15", valuation_date=f"{year + age}-12-31")
        for year in range(2018, 2025)
        for age, share in enumerate(pattern[: 2025 - year])
    )
    options = {"value": "incurred", "period": [2018, 2024], "layers": ["1m xs 1m", "3m xs 2m"]}
    study = study_of(rows, claim="claim", **options)
    truth = [layer.payout(final).sum() for layer in study.basis.covers]
    for threshold in ("auto", 5.2e5, 1e6):
        assert costs(study.changed(threshold=threshold)) == approx(truth, rel=0.05)
    assert [study.basis.burning_cost(x) for x in study.basis.covers] == approx(truth, rel=0.05)
    assert "open_claims" not in codes(study)


def test_undated_rows_stay_in_the_one_burning_cost(study_of):
    rows = pd.read_csv(data_file("danish.csv"))
    rows.loc[rows["loss"].idxmax(), "date"] = None
    study = study_of(rows, layers="100 xs 200", threshold=10)
    burning = (rows["loss"].max() - 200) / 11
    assert evidence.as_if(study).frame.loc["Burning cost", "100 xs 200"] == approx(burning)
    assert summary.layers(study).parts[0].frame["Burning cost"].tolist() == approx([burning])
    assert "1 loss with no date" in evidence.as_if(study).caption


def test_the_step_to_next_year_owes_nothing_to_the_threshold():
    steps = [evt.open_study("danish", threshold=u).next_year.step("drift") for u in (3, 20, "auto")]
    assert steps[0].factor == steps[1].factor == steps[2].factor > 1


@pytest.mark.parametrize("seed", range(3))
def test_deleting_a_claim_raises_no_price_and_inflation_lowers_none(study_of, seed):
    rng = np.random.default_rng(seed)
    year = np.repeat(np.arange(2010, 2022), rng.poisson(25 * 1.04 ** (seed * np.arange(12))))
    rows = pd.DataFrame({"year": year, "loss": stats.genpareto(0.4).rvs(year.size, rng)})
    study = study_of(rows, layers=["4 xs 4", "20 xs 10"], inflation=0.0)
    base, falling = np.array(costs(study)), np.argsort(-study.values)
    for row in [*falling[[0, 1, 5, 30, 110]], falling[year[falling] == 2021][0]]:
        assert (costs(study.changed(study.losses.take(rows.index != row))) < 1.05 * base).all()
    dearer = [costs(study.changed(inflation=rate)) for rate in (0.02, 0.04, 0.06)]
    assert (np.diff([base, *dearer], axis=0) > 0).all()


def test_two_quotes_for_one_layer_are_told_apart():
    layers = ["40 xs 10", {"layer": "40 xs 10", "reinstatements": 1}]
    study = evt.open_study("danish", layers=layers, replicates=200)
    words = words_of_chapter(find_brief(None).path, study).replace("\\", "")
    assert "allows for 40 xs 10 (1), and not for 40 xs 10 (2)" in words


def test_a_rejected_average_is_marked_as_any_other_model_is(study_of):
    loss = stats.genpareto(0.5).rvs(2000, random_state=1)
    study = study_of(pd.DataFrame({"loss": loss.clip(max=np.quantile(loss, 0.9))}), years=10)
    assert (study.model_name, study.verdict.lead_is_rejected) == ("average", True)
    assert "The data reject" in pricing.rejection(study)


@pytest.mark.outside
def test_a_listing_of_settled_claims_earns_no_credit_for_its_fall():
    source = data_file("soa.csv").parent.parent / "records" / "ausautoBI8999.csv"
    for valued in (None, "FinDate", "none"):
        study = evt.open_study(source, value="AggClaim", date="AccDate", valued=valued)
        assert min(step.factor for step in study.next_year.steps) >= 1
