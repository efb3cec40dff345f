"""What the chapters on the GEV, the GPD and the threshold say, and that it agrees with the summary."""

import re
from dataclasses import replace
from functools import cache

import cases
import numpy as np
import pandas as pd
import pytest
from chapters import cells_of, words_of_chapter
from pytest import approx
from scipy import stats

import evtlib as evt
from evtlib.content import Table
from evtlib.findings import averaging, gev, gpd, tail_checks, threshold
from evtlib.findings.shared import model_status

opened = cache(evt.open_study)
# A whole number of eight digits or more, none of them rounded away.
FALSE_DIGITS = re.compile(r"\d\d+,\d{3},(?!000)\d{3}")


def study_of(folder, columns, **parameters):
    pd.DataFrame(columns).to_csv(folder / "data.csv", index=False)
    return evt.open_study(folder / "data.csv", replicates=200, **parameters)


def table_in(parts):
    return next(part for part in parts.parts if isinstance(part, Table))


def gev_findings(study):
    fit, blocks = study.block_fit, study.blocks
    gumbel, per_unit = evt.fit_gumbel(fit.maxima), gev.blocks_per_period(study, blocks)
    return [
        gev.estimates(study, blocks, fit),
        gev.against_gumbel(study, fit, gumbel, evt.ratio_test(gumbel.nll, fit.nll)),
        gev.moments(study, fit),
        gev.levels(study, blocks, fit, {100.0: fit.return_level(100 * per_unit)}),
        gev.profiles_caption(study, fit, 100),
    ]


def assert_nothing_is_concluded_from_the_gev(study):
    one_value = gev.one_value(study, study.blocks, study.block_fit)
    found = [str(finding) for finding in [*gev_findings(study), one_value]]
    # Tables that could be quoted are marked. The checks of the fit are not, and figures are stamped.
    marked = ["The data reject this GEV" in text for text in found]
    assert marked == [True, False, False, True, False, True]
    assert "decides nothing" in found[1]
    assert not re.search("infinite|∞|Gumbel model is|intervals overlap", " ".join(found))
    answer = str(gev.answer(study))
    assert "does not describe" in answer and "ξ =" not in answer and study.verdict.tail in answer


def test_a_rejected_gev_is_marked_where_it_could_be_quoted_and_decides_nothing():
    study = opened("danish")
    assert_nothing_is_concluded_from_the_gev(study)
    link = str(gpd.gev_link(study, study.tail_fit, study.tail_fit.as_gev(0.8), 0.8))
    assert "The data reject this GEV" in link and "within the interval" not in link


@pytest.mark.outside
def test_the_hurricanes_get_no_infinite_mean_from_their_rejected_gev():
    study = evt.open_study(cases.data_file("damage.csv"))
    assert study.block_fit.interval("shape").lower > 1
    assert_nothing_is_concluded_from_the_gev(study)


def test_a_rejected_gpd_is_marked_and_gives_no_verdict():
    study = evt.open_study("danish", threshold=5.5, replicates=300)
    fit, answer = study.tail_fit, str(gpd.answer(study))
    assert "treat them with doubt" in answer and study.verdict.tail not in answer
    assert "which the data reject" in str(threshold.answer(study))
    found = [gpd.estimates(study, fit), gpd.levels(study, fit), gpd.diagnostics_caption(study, fit)]
    found += [tail_checks.rivals(study, fit, evt.compare_tails(fit))]
    assert all("The data reject this GPD" in str(finding) for finding in found)
    assert not str(gpd.year_of_365(study, fit))


def test_an_average_that_fits_nowhere_gives_no_verdict():
    study = evt.open_study("danish", threshold="auto", replicates=200)
    vars(study.lead)["averaged"] = replace(study.averaged, fits=False)
    answer = str(gpd.answer(study))
    assert "which the data reject" in answer and study.verdict.tail not in answer
    assert "overlap" not in str(gpd.levels(study, study.tail_fit))
    assert "Together they give" not in str(averaging.weights(study, study.averaged))


@pytest.mark.parametrize("name", ["danish", "venice", "treaty"])
def test_every_chapter_gives_the_one_verdict(name):
    study = opened(name)
    for answer in (gev.answer(study), gpd.answer(study)):
        assert f"its verdict is that {study.verdict.tail}." in str(answer)
    leads_with_next_year = study.basis is not study.headline
    assert ("the summary leads with" in str(threshold.answer(study))) == leads_with_next_year


def test_a_chapter_whose_shape_is_at_odds_with_the_verdict_says_so():
    assert "lies outside the interval" not in str(gpd.answer(opened("danish")))
    pareto = evt.open_study("danish", model="pareto", replicates=200)
    assert "lies outside the interval behind that verdict" in str(gpd.answer(pareto))


def test_a_fitted_infinity_is_not_taken_for_the_verdict():
    study = opened("treaty")
    text = str(gev.moments(study, study.block_fit))
    assert "| ∞ |" in text and "the variance may be infinite" in text


def test_a_fit_that_is_less_sure_of_an_end_does_not_deny_it():
    study = evt.open_study("portpirie", replicates=200)
    assert study.tail_fit.shape < 0 < study.tail_fit.interval("shape").upper
    assert "this one fit does not prove" in str(gpd.estimates(study, study.tail_fit))


def test_estimates_in_the_millions_show_no_false_digits_but_their_files_keep_them():
    study = opened("treaty")
    levels = gpd.levels(study, study.tail_fit)
    found = [levels, threshold.answer(study), averaging.weights(study, study.averaged)]
    assert not FALSE_DIGITS.search(" ".join(map(str, found + gev_findings(study)[1:])))
    exact = float(study.tail_fit.return_level(100).value)
    assert repr(exact) in next(table_in(levels).bundles())["application/vnd.evtlib+json"]["csv"]


def test_a_column_of_thresholds_has_one_format():
    study = opened("danish")
    fits = {u: study.fit_above(u) for u in (5.5, 10.0, 16.25)}
    tests = {u: evt.goodness_of_fit(fit, 199) for u, fit in fits.items()}
    text = str(threshold.fits_by_threshold(study, fits, tests))
    assert (
        re.findall(r"^\| ([\d\\.]+) ", text.replace("\\", ""), re.M)
        == ["5.50", "10.00", "16.25"] * 2
    )
    assert "rejects the GPD above 5.50" in text
    assert all(
        f"| {fit.return_level(100).value:.1f} (" in text.replace("\\", "") for fit in fits.values()
    )


def test_the_summarys_doubt_about_the_threshold_is_repeated_beside_the_plots(tmp_path):
    rng = np.random.default_rng(1)
    x = np.r_[rng.exponential(1, 4000), 3 + 1.5 * rng.pareto(1.5, 150)]
    study = study_of(tmp_path, {"loss": rng.permutation(x)}, threshold=0.5)
    (caveat,) = (c for c in study.caveats if c.code in threshold.ON_THRESHOLD)
    scan = evt.stability(study.values, threshold.scan_thresholds(study, study.tail_fit))
    assert caveat.text in str(threshold.steadiness(study, study.tail_fit, scan)).replace("\\", "")


def test_the_answer_says_how_far_the_average_is_from_one_threshold():
    study = opened("danish")
    factor = study.averaged.return_level(100).value / 421.83
    assert (f"a factor of {factor:.1f}" in str(threshold.answer(study))) == (factor >= 1.25)


def test_each_changed_average_has_a_row_even_without_a_fit():
    study = opened("danish")
    higher = evt.fit_tail(study.values, study.years, lowest=10)
    found = averaging.sensitivity(study, study.averaged, {"Higher": higher, "None": None})
    assert found.frame.iloc[1, 1].value == approx(higher.return_level(100).value)
    assert found.frame.loc["None"].isna().all() and "too few values" in str(found)


@pytest.mark.parametrize("floor", [0, 1])
def test_a_lognormal_for_all_values_is_no_rival_where_they_start_at_a_floor(floor):
    x = np.random.default_rng(1).lognormal(0, 1.5, 4000)
    x = x[x > floor]
    study = evt.open_study(pd.Series(x), threshold="90%", replicates=200)
    rows = tail_checks.split(study)
    early = tail_checks.fit_earlier(study, rows, study.threshold)
    found = tail_checks.holdout(study, rows, early, evt.score_forecasts(early, x[rows.later]))
    assert ("Lognormal" in table_in(found).frame) == (not floor)
    assert ("start at a floor" in str(found)) == bool(floor)


def test_one_sentence_gives_the_prior_and_the_level_without_it():
    study = opened("danish")
    flat = evt.fit_tail(study.values, study.years, prior=evt.Prior(spread=5))
    own, other = (fit.return_level(100).value for fit in (study.averaged, flat))
    text = averaging.prior_effect(study, study.averaged)
    assert "about 0.5 (0.03 to 0.97), as in real portfolios" in text
    assert f"would be {other:.1f} rather than {own:.1f}" in text
    assert "real portfolios" not in str(averaging.prior(flat))


def test_the_dispersion_names_its_level_and_follows_a_new_threshold():
    study = opened("danish")
    counts = study.calendar.yearly(study.values > 20)
    index = counts.var(ddof=1) / counts.mean()
    assert f"above 20 million DKK have an index of {index:.3g}" in str(
        threshold.yearly_counts(study, 20)
    )


def test_a_fit_that_a_student_has_changed_is_tested_afresh():
    study = opened("danish")
    assert not model_status.is_rejected(study, study.tail_fit)
    assert model_status.is_rejected(study, study.fit_above(5.5))
    assert not model_status.is_rejected(study, evt.fit_gev(study.blocks_of("quarter").maxima))


def test_a_threshold_edited_in_chapter_10_reaches_every_cell_that_uses_one():
    study = evt.open_study("danish", replicates=200)
    path = cases.ROOT / "notebooks/10_threshold_analysis.ipynb"
    words = words_of_chapter(
        path, study, ("study.tail_values, study.threshold", "study.tail_values, 12")
    )
    below = (
        words.partition("**Figure.**")[2]
        .replace("\\", "")
        .replace("sets its own threshold, 9.973", "")
    )
    assert "9.973" not in below and "with the GPD above 12." in below
    assert "✓ The median level" in below


def test_the_fit_to_earlier_data_keeps_the_maximum_loss():
    study = evt.open_study("danish", threshold="auto", maximum_loss=300)
    assert tail_checks.fit_earlier(
        study, tail_checks.split(study), study.threshold
    ).end_point == approx(300)


@pytest.mark.parametrize("shape", [-0.2, 0.0, 1e-17, 0.5])
def test_the_likelihood_of_chapter_6_is_right_wherever_an_optimiser_may_step(shape):
    names = {"np": np, "maxima": np.array([0.5, 2, 7])}
    cells = cells_of(cases.ROOT / "notebooks/06_gev.ipynb")
    exec(next(cell.source for cell in cells if cell.source.startswith("def nll")), names)
    expected = -stats.genextreme.logpdf(names["maxima"], -shape, 2, 3).sum()
    assert names["nll"](2, 3, shape) == approx(expected)
    assert names["nll"](0.5, 1e-17, shape) > expected
