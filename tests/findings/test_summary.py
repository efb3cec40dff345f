import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evtlib as evt
from evtlib.findings import brief, summary
from evtlib.text.formatting import literal
from evtlib.text.rounding import Scale, about, change_of, rounded


def figure(text):
    size = {"m": 1e6, "bn": 1e9, "tn": 1e12}.get(text.lstrip("−0123456789.,"), 1)
    return float(text.rstrip("mbtn").replace(",", "").replace("−", "-")) * size


@given(st.floats(1e-3, 1e12), st.floats(1e-3, 0.9), st.floats(1e-3, 20), st.sampled_from([-1, 1]))
def test_rounding_moves_a_figure_by_little_of_its_interval(value, below, above, sign):
    estimate = evt.Estimate(value, value * (1 - below), value * (1 + above), "")
    estimate = estimate if sign > 0 else -estimate
    middle, lower, upper = map(figure, Scale.of([estimate]).estimate(estimate).texts)
    assert lower <= middle <= upper
    assert abs(middle - estimate.value) <= 0.167 * value * min(below, above)


def test_long_and_endless_amounts_read_well():
    assert str(rounded(evt.Estimate(13_322_353, 8_554_553, 73_182_530, ""))) == (
        "13 million (8.6 million to 73 million)"
    )
    assert str(rounded(evt.Estimate(5.5, 2.04, math.inf, ""))) == "5.5 (2.0 or more)"
    assert about(math.inf) == "∞" and Scale.of([3e6]).amount(20_040) == "20,000"


def test_rows_that_repeat_a_return_level_are_dropped():
    rows = list(summary.levels(evt.open_study("venice")).frame.index)
    assert not [row for row in rows if row.startswith(("PML", "VaR"))]
    other = evt.open_study("danish", {"return_periods": [10, 1000]})
    assert "PML, 1 in 200 years" in summary.levels(other).frame.index


def test_the_summary_leads_with_next_year_only_when_it_differs():
    venice = evt.open_study("venice", {"to_year": 2005})
    assert "2005 conditions, an annual maximum above 202 cm" in str(summary.answer(venice))
    assert "Without it the 100-year level is 178 cm" in str(summary.change(venice))
    assert "%" not in str(summary.change(venice)) and "PML" not in str(summary.answer(venice))
    steady = evt.open_study("venice", {"trend": False})
    assert "above 178 cm" in str(summary.answer(steady)) and not str(summary.change(steady))


def test_a_level_that_does_not_exist_is_explained():
    study = evt.open_study("venice", {"return_periods": [1], "trend": False})
    assert "There is no 1-year level" in str(summary.answer(study))


@pytest.mark.parametrize("name", ["treaty", "bmw", "liability"])
def test_the_brief_loses_no_caveat(name):
    study = evt.open_study(name)
    first, later = str(brief.first_caveats(study)), str(brief.later_caveats(study))
    assert all(literal(c.in_short) in first for c in study.caveats)
    assert all(literal(c.text) in first + later for c in study.caveats)


def test_page_one_prices_a_series_only_when_layers_are_given():
    assert not str(brief.premiums(evt.open_study("rain")))
    assert "20 xs 60" in str(brief.premiums(evt.open_study("rain", layers=["20 xs 60"])))


def test_the_summary_of_a_given_threshold_shows_the_default_method():
    study = evt.open_study("danish")
    level = rounded(study.averaged.return_level(100))
    assert f"puts the record's 100-year level at {level}" in str(summary.basis(study))
    assert summary.shapes(study)["Averaged"].value == study.averaged.shape
    assert "The default method" in str(summary.caveats(study))
    assert "open claims cannot be developed" in str(summary.layers(study))


def test_a_change_too_large_to_read_is_no_percentage():
    assert (change_of(150, 100), change_of(-1, -2), change_of(1e9, 100)) == ("+50%", "+50%", "")
    assert change_of(1, 0) == change_of(math.inf, 1) == change_of(1, math.inf) == ""


def test_a_heap_of_capped_claims_is_drawn_throughout_and_warned_of_beside_the_capital():
    amounts = np.minimum(np.random.default_rng(1).pareto(1.5, 4000), 2)
    study = evt.open_study(pd.Series(amounts, pd.date_range("2010", "2020", 4000)), kind="claims")
    times = evt.plots.headline.record(study).axes[0].lines[0].get_xdata()
    assert times.min() < 2011 and times.max() > 2019
    level, capital = str(brief.answer(study)).split("\n\n")
    assert "refutes" in level and capital.endswith(": see the caveats.**")
