"""What chapter 13 says follows from the figures."""

from dataclasses import replace

import numpy as np
import pytest
from listings import simulated, study_of
from pytest import approx

import evtlib as evt
from evtlib.findings import brief, evidence, risk_measures
from evtlib.findings import next_year as findings
from evtlib.study.evidence.evidence import Variant


@pytest.fixture(scope="module")
def treaty():
    return evt.open_study("treaty")


def test_the_answer_names_each_cause_with_its_size(treaty):
    text = str(findings.answer(treaty))
    assert "For 2025" in text
    assert "exposure (3% more claims), inflation (amounts 4% larger) and development" in text


def test_the_steps_lead_from_the_average_year_to_the_next(treaty):
    figures = findings.steps(treaty).frame.iloc[:, 1:]
    for row, source in [(0, treaty.headline), (-1, treaty.next_year)]:
        costs = [price.expected_loss.value for price in source.layers.values()]
        assert figures.iloc[row].tolist() == approx([source.return_levels[100].value, *costs])


def test_a_year_like_the_average_one_gets_no_table_of_changes():
    study = evt.open_study("danish", frequency="average")
    assert not str(findings.steps(study)) + str(findings.comparison(study))


@pytest.mark.parametrize("answer", [findings.answer, risk_measures.answer])
def test_an_answer_that_the_record_refutes_says_so(answer, treaty):
    thin = evt.open_study("danish", model="pareto", alpha=4, replicates=200)
    assert "cannot be squared with the burning cost" in str(answer(thin))
    assert "burning cost" not in str(answer(treaty))


def test_a_level_with_an_arbitrary_zero_gets_no_factor():
    assert "×" not in str(findings.steps(evt.open_study("venice")))


def test_the_triangle_puts_each_factor_under_the_age_that_it_leads_to(treaty):
    table, ladder = findings.triangle(treaty).frame, treaty.next_year.large.maturity.ladder
    first, second = (table[age].iloc[:11].astype(int).sum() for age in ("12", "24"))
    assert table.loc["Factor", "24"] == f"{second / first:.3f}"
    assert table.loc["2024", "Chain ladder"] == f"{ladder.ultimate[-1]:.1f}"


def test_the_triangle_has_no_age_before_a_year_began(tmp_path):
    study = study_of(simulated(), tmp_path, as_at=2020.49, period=[2010, 2021])
    assert findings.triangle(study).frame.columns[0] == "6"


def test_a_long_as_if_table_keeps_its_average(treaty):
    whole, short = (evidence.as_if(treaty, years).frame for years in (15, 5))
    assert short.index[0] == "2013–2019, average"
    assert short.loc["Burning cost"].equals(whole.loc["Burning cost"])
    assert (whole.loc["Before completion"][:2] < whole.loc["Burning cost"][:2]).all()


def test_inflation_is_set_beside_the_stated_rate(treaty):
    text = str(findings.inflation(treaty, evt.Estimate(-0.02, -0.03, -0.01, "regression")))
    assert "fall by 2% a year (1% to 3%). The study uses 4%, which is outside" in text


def test_nothing_is_concluded_from_a_rejected_model():
    study = evt.open_study("liability")
    rejected = [x for x in study.evidence.sensitivity if x.is_rejected]
    assert any(x.change.startswith("Pareto") for x in rejected)
    vars(study.evidence)["sensitivity"] = (
        Variant("As reported", "", 100, (10,) * len(study.evidence.layers)),
        Variant("Model", "Pareto", 600, (60,) * len(study.evidence.layers), is_rejected=True),
        Variant("Threshold", "Higher", 80, (9,) * len(study.evidence.layers)),
        Variant("Threshold", "Highest", failure="Too few claims."),
    )
    text = str(evidence.sensitivity(study)).replace("\\", "")
    assert "Pareto (rejected)" in text
    assert "level between 80 and 100" in str(brief.choices(study))
    assert "no figure for “Threshold: Highest”. Too few claims." in text


@pytest.mark.parametrize(("share", "verdict"), [(0.5, "too low"), (1, None), (2, "too high")])
def test_the_backtest_says_when_it_misses_by_more_than_chance(treaty, share, verdict):
    found = treaty.evidence.backtest
    actual = np.full_like(found.actual, 20)
    text = str(
        evidence.backtest_verdict(treaty, replace(found, actual=actual, forecast=share * actual))
    )
    assert (f"{verdict} by more than chance" if verdict else "within chance") in text
    assert f"The backtest is {'failed' if verdict else 'passed'}" in text
    assert f"they came to {share * 120:.0f}, against 120" in text


def test_without_dates_or_counts_the_chapter_says_what_is_missing():
    undated, maxima = evt.open_study("liability"), evt.open_study("venice")
    assert "--date" in str(findings.answer(undated))
    assert "needs dates" in str(evidence.backtest(undated))
    assert "comes from a trend in the maxima" in str(findings.answer(maxima))
    assert not str(findings.triangle(maxima))
    for study, reason in [(undated, "date column"), (maxima, "no claims to count")]:
        with pytest.raises(evt.InputError, match=reason):
            findings.counts_caption(study)
