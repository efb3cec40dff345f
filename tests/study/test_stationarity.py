import numpy as np
import pandas as pd
import pytest
from pytest import approx

import evtlib as evt
from evtlib.findings import trends as trend_tables
from evtlib.findings.records import record_series
from evtlib.study.stationarity import LOCATION, RATE


def codes(study):
    return {caveat.code for caveat in study.caveats}


def claims_study(folder, growth=0.0, n=3000, **parameters):
    rng = np.random.default_rng(1)
    days = rng.integers(20 * 365, size=n)
    amounts = (1 + rng.pareto(3, n)) * (1 + growth) ** (days / 365.25)
    claims = pd.DataFrame({"date": np.datetime64("2000-01-01") + days, "loss": amounts})
    claims.to_csv(folder / "claims.csv", index=False)
    return evt.open_study(folder / "claims.csv", **parameters)


def test_venice_has_its_known_trend_and_quantile():
    study = evt.open_study("venice")
    trend = study.stationarity.trends[LOCATION]
    assert (trend.slope.value, trend.statistic) == approx((0.5644, 13.304), rel=1e-4)
    year, quantiles = trend_tables.projection(study, 0.99)
    assert (year, quantiles["Trend in location"].value) == ("2005", approx(202.34, abs=0.005))
    assert "trend" in codes(study)


def test_venice_keeps_the_six_values_of_1935():
    study = evt.open_study("venice")
    table = trend_tables.largest_by_block(study)
    assert np.isnan(table).sum(axis=1).tolist() == [0] * 4 + [4] + [0] * 46
    fit = trend_tables.rank_fits(study, table).fits[5]
    assert (fit.coefficients[0], fit.scale, fit.shape) == approx(
        (118.569, 13.660, -0.0879), abs=5e-4
    )


@pytest.mark.parametrize("n", [3000, 40_000])
def test_the_largest_of_dated_claims_match_pandas(tmp_path, n):
    study = claims_study(tmp_path, n=n, block="year")
    claims = study.losses.to_frame()
    expected = claims.groupby(claims.date.dt.year).loss.nlargest(10).to_numpy().reshape(-1, 10)
    assert (trend_tables.largest_by_block(study) == expected).all()


def test_rain_clusters_until_it_is_declustered():
    study, declustered = evt.open_study("rain"), evt.open_study("rain", decluster=1)
    assert study.stationarity.clustering.index == approx(0.9419, abs=5e-5)
    assert trend_tables.runs(study).Events["1"] == declustered.tail_fit.n_exceed == 145
    assert declustered.tail_fit.rate == approx(145 / study.years)
    assert "clustering" in codes(study) - codes(declustered)


def test_inflation_is_a_trend_until_it_is_indexed(tmp_path):
    assert not codes(claims_study(tmp_path)) & {"trend", "clustering"}
    assert claims_study(tmp_path, 0.05).stationarity.significant[RATE].slope.value > 0
    assert "trend" not in codes(claims_study(tmp_path, 0.05, inflation="5%"))
    assert "trend" not in codes(claims_study(tmp_path, 0.05, trend=False))


def test_rows_without_a_time_order_are_not_tested():
    study = evt.open_study("liability")
    assert (study.stationarity.trends, study.stationarity.clustering) == ({}, None)
    assert record_series(study) == {}
    with pytest.raises(evt.InputError, match="needs dates"):
        evt.open_study("liability", trend=2030)
