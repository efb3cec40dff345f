"""The right model leads, and every figure is read from it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import data_file
from pytest import approx
from scipy import stats

import evtlib as evt

FILES = Path(__file__).parent / "files"


def opened(source, **options):
    return evt.open_study(source, options)


def level(study, period=100):
    return study.headline.return_levels[period]


def written(tmp_path, **columns):
    pd.DataFrame(columns).to_csv(tmp_path / "claims.csv", index=False)
    return tmp_path / "claims.csv"


@pytest.mark.parametrize(
    "source, options, name",
    [
        ("danish", {}, "gpd"),
        ("danish", {"threshold": "auto"}, "average"),
        ("danish", {"model": "average"}, "average"),
        ("danish", {"alpha": 1.6}, "pareto"),
        ("danish", {"model": "gev"}, "gev"),
        ("venice", {}, "gev"),
        ("venice", {"threshold": 100}, "gpd"),
        ("venice", {"maximum_loss": 300}, "average"),
    ],
)
def test_the_model_that_leads_gives_the_levels(source, options, name):
    study = opened(source, **options)
    results = study.results()
    assert results["model"]["name"] == name
    for row in results["return_levels"]:
        assert study.model.curve(row["value"]) == approx(1 / row["period"], rel=2e-3)
    assert results["gpd"]["shape"] == study.tail_fit.shape


def test_a_given_threshold_keeps_the_released_level():
    assert level(opened("danish")).value == approx(421.83, abs=0.005)


def test_model_gpd_gives_the_released_automatic_level():
    assert level(opened("danish", threshold="auto", model="gpd")).value == approx(396, abs=0.5)


@pytest.mark.parametrize(
    "name, expected",
    [("portpirie.csv", 4.688), pytest.param("potomac.csv", 400_548, marks=pytest.mark.outside)],
)
def test_maxima_lead_with_the_gev_of_r(name, expected):
    study = opened(data_file(name))
    assert level(study).value == approx(expected, rel=1e-4)
    assert study.headline.pml[0.01].value == approx(expected, rel=1e-4)
    assert study.model.n_blocks == study.n and not study.headline.layers


@pytest.mark.parametrize("name", ["annual-maxima", "dated-maxima-ends-dropped", "water-year-peaks"])
def test_every_maximum_is_used_however_it_is_dated(name):
    study = opened(FILES / f"{name}.csv")
    assert (study.model_name, study.model.n_blocks, study.years) == ("gev", 40, 40)
    shape, loc, scale = stats.genextreme.fit(study.values / study.values.std(), -0.1)
    expected = stats.genextreme.isf(0.01, shape, loc, scale) * study.values.std()
    assert level(study).value == approx(expected, rel=2e-3)


def test_rare_claims_are_not_maxima():
    study = opened(FILES / "rare-claims.csv", period=[1985, 2024])
    assert (study.kind, study.n, study.years, study.model_name) == ("claims", 22, 40, "average")


@pytest.mark.parametrize("model", ["auto", "gpd"])
def test_capped_claims_get_an_interval_of_some_use(model):
    found = level(opened(FILES / "capped-at-216000.csv", censored=216000, years=10, model=model))
    assert found.lower < 14.0e6 < found.upper < 200 * found.lower


@pytest.mark.parametrize("model", ["auto", "gpd", "pareto"])
def test_nothing_is_fitted_where_indexed_claims_are_incomplete(model):
    study = opened(FILES / "reported-above-100.csv", inflation="8%", model=model)
    assert study.model.threshold >= 293.7 and study.averaged.weights.threshold.min() >= 293.7
    assert study.headline.shape.lower < 0.5 < study.headline.shape.upper


@pytest.mark.parametrize("options", [{}, {"threshold": 104}])
def test_maxima_get_no_poisson_price(options):
    study = opened("venice", layers=["50 xs 110"], **options)
    (price,) = study.headline.layers.values()
    assert price.attach_probability == approx(price.frequency.value)
    assert price.attach_probability == approx((study.values > 110).mean(), abs=0.1)  # Poisson: 0.50
    assert price.standard_deviation == approx(np.clip(study.values - 110, 0, 50).std(), rel=0.2)


def test_the_gev_is_refused_where_it_cannot_be_right():
    with pytest.raises(evt.InputError, match="cannot allow for censored"):
        opened("liability", model="gev").results()


@pytest.mark.parametrize("threshold", ["95%", "auto"])
def test_declustering_takes_no_claim_from_a_price_or_a_var(threshold):
    whole, peaks = (opened("danish", threshold=threshold, decluster=days) for days in (0, 7))
    assert peaks.model.curve(10) < whole.model.curve(10)
    assert peaks.headline.value_at_risk == whole.headline.value_at_risk
    first = [next(iter(study.headline.layers.values())) for study in (whole, peaks)]
    assert first[1].expected_loss == first[0].expected_loss
    assert first[1].burning_cost == approx(99.56, abs=0.005)


@pytest.mark.parametrize("model", ["average", "gpd"])
@pytest.mark.parametrize("days", [1, 3])
def test_declustering_independent_claims_leaves_their_tail(tmp_path, model, days):
    rng = np.random.default_rng(4)
    dates = np.datetime64("2000-01-01") + rng.integers(0, 7305, 14610)
    path = written(tmp_path, date=dates, loss=stats.genpareto(0.5).rvs(14610, random_state=rng))
    study = opened(path, decluster=days, model=model)
    assert study.headline.shape.value == approx(0.5, abs=0.12)
    assert level(study).lower < stats.genpareto(0.5).isf(1 / 73050) < level(study).upper


def test_declustering_counts_a_storm_once(tmp_path):
    storms = stats.genpareto(0.2).rvs(3000, random_state=2)
    series = (storms[:, None] * [0.8, 1, 0.9, 0, 0, 0, 0, 0]).ravel()
    study = opened(written(tmp_path, rain=series), decluster=2, chronological=True)
    once_in_800 = study.model.return_level(800).value
    assert once_in_800 == approx(np.quantile(storms, 0.99), rel=0.05)


@pytest.mark.parametrize("name, column", [("danish.csv", "loss"), ("portpirie.csv", None)])
def test_the_default_headline_ignores_units_and_row_order(tmp_path, name, column):
    frame = pd.read_csv(data_file(name))
    column = column or frame.columns[-1]
    frame.assign(**{column: frame[column] * 1024}).iloc[::-1].to_csv(tmp_path / name, index=False)
    assert level(opened(tmp_path / name)).value == approx(
        1024 * level(opened(data_file(name))).value, rel=1e-4
    )
