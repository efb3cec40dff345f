"""What the chapter on trend and dependence says, and the two caveats that come from it."""

import cases
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import evtlib as evt
from evtlib.findings import dependence, trends
from evtlib.study.caveats.of_trends import about_trends
from evtlib.study.models.stationarity import EXCESSES, LOCATION, RATE


def study_of(folder, columns, **parameters):
    pd.DataFrame(columns).to_csv(folder / "data.csv", index=False)
    return evt.open_study(folder / "data.csv", replicates=200, **parameters)


def growing_book(growth):
    """Twenty years of Pareto claims, whose number grows."""
    rng = np.random.default_rng(1)
    years = np.repeat(np.arange(2000, 2020), rng.poisson(40 * (1 + growth) ** np.arange(20)))
    return {"year": years, "loss": 1 + rng.pareto(2, years.size)}


def effects(study):
    return trends.effects(study, study.stationarity).parts[0].frame


def trend_caveat(study):
    return next(
        caveat.text
        for caveat in about_trends(study.stationarity, study.next_year)
        if caveat.code == "trend"
    )


def assert_no_trend_is_chapter_6s_level(study):
    level = study.block_fit.return_level(100).value
    assert effects(study).loc[LOCATION.capitalize(), "No trend"].value == approx(level)
    assert trends.projection(study, 0.99)[1]["No trend"].value == approx(level)


def test_missing_years_of_maxima_are_not_years_without_an_event(tmp_path):
    venice = cases.frame("venice")
    assert_no_trend_is_chapter_6s_level(
        study_of(tmp_path, venice[venice.year % 6 > 0][["year", "r1"]])
    )


@pytest.mark.outside
def test_fremantle_has_one_level_without_a_trend():
    path = cases.data_file("fremantle.csv")
    assert_no_trend_is_chapter_6s_level(evt.open_study(path, value="sea_level"))


def test_only_the_significant_trend_is_projected_and_its_caveat_has_a_size(tmp_path):
    study = study_of(tmp_path, growing_book(0.05), threshold=2)
    table = effects(study)
    assert list(table.index) == [RATE.capitalize()]
    # A Pareto level grows as the rate to the power ξ.
    rise = table.iloc[0]["In 2019"].value / table.iloc[0]["In 2000"].value
    assert rise == approx(1.05 ** (19 * 0.5), rel=0.15)
    text = trend_caveat(study)
    slope = np.expm1(study.stationarity.trends[RATE].slope.value)
    assert text.startswith(f"The number of losses above 2 rises by {slope:.1%} a year.")
    assert "set inflation" in text and "set exposure" in text


def test_the_caveat_says_which_figures_follow_the_trend(tmp_path):
    book = growing_book(0.05)
    assert "The figures for 2020 take the number at its recent level" in trend_caveat(
        study_of(tmp_path, book, threshold=2)
    )
    assert "allow for the trend; the average year's do not" in trend_caveat(
        evt.open_study("venice")
    )
    flat = study_of(tmp_path, book, threshold=2, frequency="average")
    assert "The report's figures do not carry" in trend_caveat(flat)


def test_a_fall_may_be_claims_not_yet_known(tmp_path):
    assert "not yet fully known" in trend_caveat(
        study_of(tmp_path, growing_book(-0.08), threshold=1.5)
    )
    assert "not yet fully known" not in trend_caveat(evt.open_study("venice"))


def test_exposure_takes_the_trend_out_of_the_maxima(tmp_path):
    book = growing_book(0.25)
    exposure = {2000 + k: 1.25**k for k in range(20)}
    raw, scaled = (study_of(tmp_path, book, threshold=3, exposure=e) for e in (None, exposure))
    assert raw.stationarity.trends[LOCATION].p_value < 0.01
    assert not scaled.stationarity.significant
    assert "at the exposure of 2019" in trends.maxima_caption(
        scaled, scaled.stationarity, np.ones(2)
    )


def test_a_rejected_model_gives_no_trend_and_no_choice_of_r():
    study = evt.open_study("danish")
    tests = study.stationarity
    found = trends.slopes(study, tests).parts[0].frame["Finding"]
    assert list(found) == ["model rejected"] * 2 + ["not significant"] * 2
    assert "no evidence" in trends.maxima_caption(study, tests, np.ones(2))
    largest = dependence.largest(study)[:, :2]
    fits = {r: evt.fit_largest(largest[:, :r]) for r in (1, 2)}
    assert "no r can be recommended" in str(dependence.ranks(study, largest, fits))


def test_counts_that_show_no_trend_are_not_said_to_rule_one_out():
    study = evt.open_study("danish")
    tests = study.stationarity
    # The limits of a Poisson regression of the yearly counts are −0.00819 and 0.1115.
    assert "by anything from −0.82% to 12% a year" in str(trends.answer(study))
    assert "(p = 0.089) nor rules one out" in trends.rate_caption(study, tests, tests.rate)


def test_the_tests_follow_another_threshold():
    study = evt.open_study("danish")
    other = study.stationarity.above(20)
    assert other.periods[0].sum() == other.steady_excesses.n_exceed == 36
    assert other.trends[EXCESSES].p_value != study.stationarity.trends[EXCESSES].p_value
    assert "Exceedances are of 20 million DKK" in str(trends.slopes(study, other))


def test_maxima_are_never_said_to_cluster_or_inflate():
    study = evt.open_study("venice")
    tests = study.stationarity
    said = f"{trends.answer(study)} {trends.slopes(study, tests)} {trends.effects(study, tests)}"
    assert "0.564 cm a year" in said and "cluster" not in said and "inflation" not in said
    assert "each row is a maximum" in trends.why_no_test(study, tests, RATE)


def test_clusters_in_an_undated_file_are_said_to_rest_on_its_order(tmp_path):
    y = np.random.default_rng(1).pareto(2, 3000)
    study = study_of(tmp_path, {"loss": np.maximum(y[1:], 0.9 * y[:-1])}, threshold="95%")
    answer = str(trends.answer(study))
    assert "come in clusters" in answer and "rests on the order of its rows" in answer
    runs = dependence.run_lengths(study, study.stationarity, study.stationarity.clustering).frame
    assert runs["Events"].iloc[0] == 150 > runs["Events"].iloc[1]


def test_the_correlations_of_ranks_are_labelled():
    study = evt.open_study("venice")
    table = dependence.rank_correlations(study, pd.DataFrame(dependence.largest(study)).corr())
    venice = cases.frame("venice")
    assert table.frame.loc["Largest", "3rd"] == approx(venice.r1.corr(venice.r3))
