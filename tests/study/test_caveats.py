"""One verdict, and caveats that appear when they should, in order, and not otherwise."""

import numpy as np
import pandas as pd
import pytest
from cases import data_file
from scipy import stats

import evtlib as evt
from evtlib import findings


def study_of(tmp_path, values, **options):
    pd.DataFrame({"loss": values}).to_csv(tmp_path / "claims.csv", index=False)
    return evt.open_study(tmp_path / "claims.csv", {"years": 10, **options})


def codes(study):
    return [caveat.code for caveat in study.caveats]


def test_a_stray_value_is_named_with_its_row_and_the_level_without_it(tmp_path):
    values = stats.lognorm(0.8).rvs(800, random_state=1)
    clean = study_of(tmp_path, np.delete(values, 41)).headline.return_levels[100]
    values[41] = 4321.5
    (text,) = [c.text for c in study_of(tmp_path, values).caveats if c.code == "stray_value"]
    assert "4,322 in row 43" in text and str(findings.summary.rounded(clean)) in text


@pytest.mark.parametrize("shape", [-0.2, 0.5, 1.0])
def test_clean_tails_seldom_raise_an_alarm(tmp_path, shape):
    alarms = {"stray_value", "shape_drifts", "pile_up"}
    samples = stats.genpareto(shape).rvs((5, 600), random_state=5)
    assert (
        sum(
            bool(alarms & {*codes(study_of(tmp_path, x, replicates=200, trend=False))})
            for x in samples
        )
        <= 1
    )


def test_a_shape_that_climbs_with_the_threshold_is_reported(tmp_path):
    rng = np.random.default_rng(3)
    values = np.r_[rng.uniform(0, 3, 1500), 2 + stats.genpareto(0.5).rvs(400, random_state=rng)]
    found = {c.code: c.text for c in study_of(tmp_path, values, threshold=0.5).caveats}
    assert "outside the interval" in found["shape_drifts"]
    assert list(found).index("rejected_fit") < list(found).index("shape_drifts")
    assert list(found)[-1] == "far_extrapolation"


def test_a_single_fit_that_passes_its_test_and_disagrees_is_reported():
    study = evt.open_study("danish", {"threshold": "auto"})
    (text,) = [c.text for c in study.caveats if c.code == "threshold_matters"]
    assert "above 6.05" in text and "to 400" in text


def test_the_few_claims_just_below_a_cap_raise_no_doubt_about_the_shape(tmp_path):
    values = stats.genpareto(0.5).rvs(2000, random_state=1)
    cap = float(np.quantile(values, 0.9))
    capped = np.minimum(values, cap)
    assert "shape_drifts" not in codes(study_of(tmp_path, capped, censored=cap))
    assert "The amounts look capped" in str(findings.summary.answer(study_of(tmp_path, capped)))


def test_a_rejected_model_is_marked_and_contradicts_nothing():
    study = evt.open_study("danish")
    assert list(study.verdict.rejected) == study.results()["model"]["rejected"] == ["gev"]
    marked = [name for name in findings.summary.shapes(study) if name.endswith("(rejected)")]
    assert marked == ["GEV, likelihood (rejected)", "GEV, PWM (rejected)"]
    leading = evt.open_study("danish", {"model": "gev"})
    assert codes(leading)[0] == "rejected_fit"
    assert "The data reject the model" in str(findings.summary.answer(leading))


def test_a_layer_below_the_reporting_threshold_is_flagged():
    options = {"reporting_threshold": 1, "layers": ["5 xs 0.5", "5 xs 10"]}
    (text,) = [
        c.text for c in evt.open_study("danish", options).caveats if c.code == "incomplete_layer"
    ]
    assert "5 xs 0.5" in text and "5 xs 10" not in text


@pytest.mark.outside
def test_secura_is_told_of_its_rising_floor_and_thin_last_year():
    assert codes(evt.open_study(data_file("secura.csv")))[:2] == ["rising_threshold", "immature"]
    low = evt.open_study(data_file("secura.csv"), {"threshold": 1_200_000})
    assert {"indexed_threshold", "shape_drifts"} <= {*codes(low)}
