"""The findings of chapters 1 to 5, 7 and 8: they follow the result passed, and the one verdict."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cases import ROOT
from chapters import NOTEBOOKS, cells_of, run_cells, words_of_chapter
from scipy import optimize, stats

import evtlib as evt
from evtlib import findings
from evtlib.study.models.verdict import Verdict


@pytest.fixture(scope="module")
def danish():
    return evt.open_study("danish")


@pytest.fixture(scope="module")
def venice():
    return evt.open_study("venice")


def with_verdict(study, lower, upper, **tests):
    other = replace(study)
    shape = evt.Estimate((lower + upper) / 2, lower, upper, "profile")
    vars(other).update(fits=study.fits, verdict=Verdict(shape, tests, lead=study.model_name))
    return other


def simulated(tmp_path, amounts, **parameters):
    days = np.datetime64("2010-01-01") + np.linspace(0, 3650, len(amounts)).astype(int)
    pd.DataFrame({"loss": amounts, "date": days}).to_csv(tmp_path / "claims.csv", index=False)
    return evt.open_study(tmp_path / "claims.csv", parameters)


@pytest.mark.parametrize(
    ("lower", "upper", "variance"),
    [
        (0.1, 0.4, "finite"),
        (0.3, 0.7, "cannot tell"),
        (0.6, 0.9, "infinite"),
        (-0.4, -0.1, "finite"),
    ],
)
def test_every_chapter_gives_the_summarys_verdict(danish, lower, upper, variance):
    study = with_verdict(danish, lower, upper)
    verdict = study.verdict
    assert verdict.tail in str(findings.tail_weight.answer(study))
    assert f"Variance: {variance}." in str(findings.tail_weight.moments(study, verdict.shape))
    hill = str(findings.hill.answer(study, 83))
    assert verdict.tail in hill
    assert ("The Hill estimator" in hill) == (lower > 0)
    quantiles, ctes = (
        evt.sample_quantiles(study.values, [0.9]),
        {0.9: evt.sample_cte(study.values, 0.9)},
    )
    table = str(findings.order_statistics.quantiles(study, quantiles, ctes))
    assert (verdict.tail in table) == (variance != "finite")


def test_nothing_is_concluded_from_a_rejected_leading_model(danish):
    study = with_verdict(danish, 0.1, 0.4, gpd=danish.verdict.tests["gev"])
    ctes = {0.9: evt.sample_cte(study.values, 0.9)}
    for finding in [
        findings.tail_weight.answer(study),
        findings.tail_weight.moments(study, study.verdict.shape),
        findings.order_statistics.quantiles(study, evt.sample_quantiles(study.values, 0.9), ctes),
        findings.hill.answer(study, 83),
    ]:
        assert "which the data reject" in str(finding)
        assert study.verdict.tail not in str(finding)
        assert "Variance: finite" not in str(finding)


def test_the_weak_checks_of_trend_give_way_to_the_studys(danish, venice):
    for study in (danish, venice):
        series = findings.records.record_series(study)
        said = [findings.records.answer(study, series), findings.exceedances.answer(study, 10)]
        has_trend = any(caveat.code == "trend" for caveat in study.caveats)
        assert ["chapter 12 find" in str(each) for each in said] == [has_trend] * 2
    assert "a rise of" in str(said[0])


def test_a_finding_that_rests_on_row_order_says_so(tmp_path):
    np.savetxt(tmp_path / "claims.csv", np.random.default_rng(1).pareto(2, 200))
    study = evt.open_study(tmp_path / "claims.csv")
    for finding in [
        findings.records.answer(study, findings.records.record_series(study)),
        findings.exceedances.split_check(study, findings.exceedances.split(study), {1: 0}),
    ]:
        assert "taken to be in time order" in str(finding)


def test_editing_a_cell_changes_what_follows(danish):
    edit = ("study.tail_values, study.threshold", "study.tail_values, 20")
    words = words_of_chapter(ROOT / "notebooks/07_pwm.ipynb", danish, edit)
    assert "The GPD above 20 million DKK" in words
    assert f"| {evt.fit_gpd(danish.values, 20).shape:.4f} (" in words.replace("\\", "")


def test_editing_k_leaves_no_trace_of_the_old_one(danish):
    edit = ("k or max(study.stable_k, 1)", "200")
    words = words_of_chapter(ROOT / "notebooks/08_hill_pickands.ipynb", danish, edit)
    assert f"ξ = {evt.hill(danish.values, 200)} at k = 200" in words
    assert "Pickands' estimate at k = 50" in words
    assert not re.search(rf"(k =|\|) {danish.stable_k}\b", words)


def test_the_first_chapter_says_what_the_danish_rows_cannot_show(danish, tmp_path):
    assert "1 million DKK, all at 1985 values" in str(findings.exploration.source(danish))
    assert "1985" not in str(findings.exploration.source(simulated(tmp_path, danish.values / 7)))


def test_the_first_chapters_lognormal_is_cut_off_at_the_floor(danish):
    cells = [cell.source for cell in cells_of(NOTEBOOKS[1])]
    names = {"x": danish.values, "np": np, "stats": stats, "optimize": optimize}
    for start in ("positive = ", "def misfit", "chance = "):
        exec(next(source for source in cells if source.startswith(start)), names)
    rival = evt.compare_tails(evt.fit_gpd(danish.values, names["floor"]))["Lognormal"]
    expected = rival.quantile(1 - names["chance"])
    assert names["fitted"]["Lognormal"] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("level", "said"),
    [(98.8, "✓ 98.80"), (87.3, "✓ 87.30"), (109.8, "not the fifth"), (97, "the fifth largest")],
)
def test_exercise_8_1_takes_both_forms_of_weissmans_estimate_and_names_a_slip(level, said):
    cells = cells_of(ROOT / "notebooks/08_hill_pickands.ipynb")
    check = next(cell.source for cell in cells if "page.check(six_level" in cell.source)
    answers = f"from evtlib import page\nsix_shape, six_level = 0.686, {level}"
    assert said in run_cells([answers, check])[1]


def test_only_the_maxima_that_reject_a_gev_are_marked(danish):
    def caption(maxima):
        return str(findings.pwm.comparison(danish, {"mle": evt.fit_gev(maxima)}))

    assert "gev" in danish.verdict.rejected
    assert "reject this GEV" in caption(danish.blocks.maxima)
    assert "reject" not in caption(danish.blocks_of("quarter").maxima)


def test_a_method_without_a_fit_keeps_its_row(danish):
    fits = {"mle": None, "pwm": evt.fit_gpd(danish.values, 10, 11, "pwm", replicates=50)}
    table = str(findings.pwm.comparison(danish, fits))
    assert "No fit exists for “Likelihood”" in table
    assert "| Likelihood | – | – | – |" in table
    assert "No method" in str(findings.pwm.comparison(danish, {"mle": None}))


def test_maxima_are_compared_by_the_gev_and_never_added_up(venice):
    assert str(venice.verdict.shape) in str(findings.pwm.answer(venice))
    assert "already a maximum" in findings.pwm.obstacle(venice, "gpd")
    assert "total" not in str(findings.exploration.answer(venice))


def test_records_and_exceedances_notice_a_steep_trend(tmp_path):
    study = simulated(tmp_path, np.random.default_rng(1).lognormal(np.linspace(0, 30, 300)))
    series = findings.records.record_series(study)
    assert "is more than chance explains" in str(findings.records.answer(study, series))
    split = findings.exceedances.split(study)
    for seen, words in [(split.later.sum(), "outside its range at 1"), (0, "inside its range")]:
        assert words in str(findings.exceedances.split_check(study, split, {1: seen}))


@pytest.mark.parametrize(
    ("limits", "words"), [((0.2, 0.9), "falls"), ((0.9, 2), "cannot be told"), ((1.1, 2), "rises")]
)
def test_the_hazards_trend_follows_its_interval(danish, limits, words):
    ratio = evt.Estimate(np.mean(limits), *limits, "exact")
    assert words in str(findings.tail_weight.hazard(danish, ratio))


def test_unreported_claims_are_pointed_out(tmp_path):
    amounts = 10 * (1 + np.random.default_rng(1).pareto(2, 600))
    study = simulated(tmp_path, amounts, reporting_threshold=10, inflation="5%")
    assert "large enough to be reported" in str(findings.order_statistics.answer(study))
    for k in (20, 590):
        found = {"Hill": (k, evt.hill(study.values, k))}
        assert ("went unreported" in str(findings.hill.estimates(study, found))) == (k == 590)


def test_moments_refuse_a_threshold_edited_to_below_the_reporting_threshold(tmp_path):
    amounts = 10 * (1 + np.random.default_rng(1).pareto(2, 300))
    study = simulated(tmp_path, amounts, reporting_threshold=10, threshold=15)
    assert not findings.pwm.obstacle(study, "gpd", 12)
    assert "every excess" in findings.pwm.obstacle(study, "gpd", 8)


def test_a_users_words_stay_plain(tmp_path):
    study = simulated(tmp_path, np.random.default_rng(1).pareto(2, 200), unit="$*x*$")
    said = [
        findings.exploration.answer(study),
        findings.exploration.by_segment(study),
        findings.order_statistics.answer(study),
        findings.exceedances.answer(study, 10),
    ]
    assert not any("*x*" in str(each) for each in said)
    assert all(r"\*x\*" in str(each) for each in said)


@pytest.mark.parametrize(("unit", "shift"), [(1e-6, 0), (1e9, 0), (1, -50)])
def test_sample_quantiles_follow_units_and_shifts_in_any_order(danish, unit, shift):
    x = danish.values
    plain = evt.sample_quantiles(x, [0.99])[0.99]
    moved = evt.sample_quantiles(unit * x[::-1] + shift, 0.99)[0.99]
    expected = unit * np.array([np.quantile(x, 0.99), plain.lower, plain.upper]) + shift
    assert [moved.value, moved.lower, moved.upper] == pytest.approx(expected)


def test_quantile_intervals_keep_their_coverage_under_policy_limits():
    rng, truth, covered = np.random.default_rng(1), 100**0.5, []
    for _ in range(400):
        loss, limit = 1 + rng.pareto(2, 1000), rng.choice([3, 6, 50], 1000, p=[0.5, 0.3, 0.2])
        found = evt.sample_quantiles(np.minimum(loss, limit), 0.99, loss > limit)[0.99]
        covered.append(found.lower <= truth <= found.upper)
    assert np.mean(covered) >= 0.95


def test_a_cap_matters_only_to_the_quantiles_that_reach_it():
    x = np.arange(1.0, 201)
    capped = evt.sample_quantiles(np.minimum(x, 180), [0.5, 0.99], x > 180)
    plain = evt.sample_quantiles(x, 0.5)[0.5]
    assert (capped[0.5].lower, capped[0.5].upper) == (plain.lower, plain.upper)
    assert (capped[0.99].lower, capped[0.99].upper) == (180, np.inf)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: evt.sample_quantiles([1, 2, 3], [99]), "such as 0.99"),
        (lambda: evt.l_moments([1, 2, 3]), "at least as many values"),
        (lambda: evt.describe([2, 2, 2]), "all equal"),
        (lambda: evt.max_to_sum([1, np.nan], 1), "missing"),
        (lambda: evt.severities(2, 0.6, 1, -3, (1, 2)), "above zero"),
        (lambda: evt.shape_errors("ml", 25, [0.5]), "mle"),
    ],
)
def test_a_students_slip_gets_a_clear_error(call, words):
    with pytest.raises(evt.InputError, match=words):
        call()
