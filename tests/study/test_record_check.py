"""The record against the model, and what page one makes of a figure that it refutes."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import evtlib as evt
from benchmarks.validation.page_one import CHECKS, FAULTS, LAYERS, Book, gpd
from evtlib.findings import brief, evidence, summary
from evtlib.study.evidence.record_check import _is_odd

TOO_LIGHT, TOO_HEAVY, GIANTS, _, _, UNREPORTED, MISTYPED = FAULTS


def codes(study):
    return [caveat.code for caveat in study.caveats]


def page_one(study):
    parts = brief.answer, brief.premiums, summary.change, brief.choices, brief.first_caveats
    text = "\n".join(str(part(study)) for part in parts).replace("\\", "")
    assert not re.search(r"(?<![:-])--\w|\b[Ss]et \w|[a-z]_[a-z]", text), "It names an option."
    return text


def test_a_right_model_stands(tmp_path):
    study = Book("").study([1], tmp_path)
    assert not {*codes(study)} & set().union(*CHECKS.values())
    assert "refute" not in page_one(study)
    assert "The backtest is passed" in str(evidence.backtest_verdict(study))
    read = pd.read_csv(tmp_path / "claims.csv")
    totals = read.loss.groupby(read.date.str[:4]).sum()
    table = evidence.as_if(study).frame["All losses"]
    assert table[totals.index].tolist() == approx(totals.tolist())
    assert table["Model, 2025"] == study.programme.gross.mean


def test_a_layer_of_total_losses_is_refuted_where_poissons_law_says(tmp_path):
    basis, sliver = Book("").study([1], tmp_path).headline, evt.Layer(1, 5e6)
    expected = 12 * basis.cost(sliver)
    low, high = stats.poisson.ppf([0.01, 0.99], expected)
    verdicts = [_is_odd(basis, sliver, count / 12) for count in (low - 1, low, high, high + 1)]
    assert low > 0 and verdicts == [True, False, False, True]


@pytest.mark.parametrize(
    ("book", "code"), [(TOO_LIGHT, "largest_unexplained"), (TOO_HEAVY, "largest_overstated")]
)
def test_a_refuted_cost_gives_way_to_the_burning_cost(tmp_path, book, code):
    study = book.study([1], tmp_path)
    assert {code, "refuted_layer", "refuted_total"} <= {*codes(study)}
    row = brief.premiums(study).parts[0].frame.iloc[0]
    assert row["Model"] == "refuted" and row["Premium"] == approx(row["Burning cost"], rel=1e-4)
    assert "The record refutes the model's 1-in-200 year" in page_one(study)


def test_a_refuted_level_gives_way_to_the_largest_claim(tmp_path):
    study = GIANTS.study([1], tmp_path)
    text = page_one(study)
    assert "once in 100 years" not in text and "PML" not in text
    assert f"largest loss in 12 years is {study.values.max() / 1e6:.3g} million" in text
    seen, amount, expected = re.search(
        r"\((\d) reached (\S+) million, against (\S+) ex", text
    ).groups()
    level = np.sort(study.values)[-int(seen)]
    assert float(amount) == approx(level / 1e6, rel=5e-3)
    assert float(expected) == approx(12 * study.model.frequency(level).value, rel=0.05)


def test_a_failed_backtest_leads_and_past_years_refute_the_capital(tmp_path):
    study = UNREPORTED.study([1], tmp_path)
    assert codes(study)[0] == "failed_backtest"
    text = page_one(study)
    assert "missed the counts of past years" in text and "1 in 200 chance" not in text
    assert f"worst would cost {study.past_totals.as_if.max() / 1e6:.3g} million" in text


def test_capital_below_the_totals_as_read_is_pointed_out(tmp_path):
    study = MISTYPED.study([1], tmp_path)
    assert "As read, 12 of the record's 12 years cost more" in page_one(study)
    assert study.refuting("total") is None


def test_nothing_is_offered_above_the_largest_sum_insured(tmp_path):
    losses = gpd(0.8).rvs(200, random_state=1)
    top = round(1.5 * losses.max())
    pd.DataFrame({"loss": losses, "Insured value": top}).to_csv(tmp_path / "c.csv", index=False)
    study = evt.open_study(tmp_path / "c.csv", value="loss", years=5)
    assert "'Insured value'" in study.refuting("level").text
    assert "the largest sum insured" in page_one(study)
    free = evt.open_study(tmp_path / "c.csv", value="loss", years=5, sum_insured="none")
    highest = [max(x.exhaustion for x in s.basis.covers) for s in (study, free)]
    assert highest[0] <= top < highest[1]
    assert study.changed(maximum_loss=top).refuting("level") is None
    (quote,) = study.changed(layers=(evt.Layer(top, top),)).programme.quotes.values()
    assert quote.expected > 0 and quote.offer.premium is None


def test_a_year_that_is_hardly_covered_is_not_shown(tmp_path):
    Book("").study([1], tmp_path)
    study = evt.open_study(tmp_path / "claims.csv", period="2013-01-01, 2024-01-10", layers=LAYERS)
    table = evidence.as_if(study)
    assert "2023" in table.frame.index and "2024" not in table.frame.index
    assert "hardly covered" in table.caption


def test_a_segment_that_is_surely_above_the_whole_refutes_its_level(tmp_path):
    rng = np.random.default_rng(1)
    losses = np.r_[rng.uniform(0, 100, 2000), 20 * rng.pareto(2, 400)]
    claims = pd.DataFrame({"loss": losses, "line": ["a"] * 2000 + ["b"] * 400})
    claims.to_csv(tmp_path / "c.csv", index=False)
    study = evt.open_study(tmp_path / "c.csv", years=10, group="line", threshold=20)
    (caveat,) = [c for c in study.caveats if c.code == "segment_above_whole"]
    assert "level" in caveat.refutes
    assert caveat.in_short.startswith("Fitted alone, b has")
