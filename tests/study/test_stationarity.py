import numpy as np
import pandas as pd
import pytest
from pytest import approx

import evtlib as evt
from evtlib.findings import trends as trend_tables
from evtlib.findings.records import record_series
from evtlib.study.caveats.of_trends import about_trends
from evtlib.study.models.stationarity import LOCATION, RATE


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


def frame_study(folder, columns, **parameters):
    pd.DataFrame(columns).to_csv(folder / "data.csv", index=False)
    return evt.open_study(folder / "data.csv", **parameters)


def texts(study):
    return {
        caution.code: caution.text for caution in about_trends(study.stationarity, study.next_year)
    }


def test_a_growing_portfolio_is_a_trend_until_its_exposure_is_given(tmp_path):
    rng, years = np.random.default_rng(2), np.arange(1990, 2020)
    exposure = 1.12 ** (years - 2019.0)
    dated = np.repeat(years, rng.poisson(500 * exposure))
    columns = {"year": dated, "loss": 1 + rng.pareto(3, dated.size)}
    plain = frame_study(tmp_path, columns, threshold=2)
    assert {LOCATION, RATE} <= plain.stationarity.significant.keys()
    assert plain.stationarity.trends[RATE].slope.value == approx(np.log(1.12), abs=0.015)
    growth = np.expm1(plain.stationarity.trends[RATE].slope.value)
    for part in (f"rises by {growth:.0%} a year", "set inflation", "set exposure"):
        assert part in texts(plain)["trend"]
    given = plain.changed(exposure=dict(zip(years.tolist(), exposure, strict=True))).stationarity
    assert given.trends[LOCATION] and not given.significant


def test_indexing_a_reporting_threshold_makes_no_trend(tmp_path):
    rng = np.random.default_rng(3)
    years = rng.integers(2000, 2020, 20_000)
    paid = (1 + rng.pareto(2, years.size)) * 1.08 ** (years - 2000)
    columns = {"year": years[paid > 5], "loss": paid[paid > 5]}
    tests = frame_study(tmp_path, columns, inflation="8%", threshold=6).stationarity
    assert tests.threshold == approx(5 * 1.08**19, rel=0.01)
    assert tests.trends[RATE] and not tests.significant


def test_a_rejected_model_shows_no_trend_unless_the_trend_is_why_it_fails(tmp_path):
    rng, years = np.random.default_rng(1), np.arange(1800, 2000)
    noise = rng.gumbel(size=200)
    steep = frame_study(
        tmp_path, {"year": years, "level": noise + 0.3 * (years - 1800)}, replicates=200
    )
    assert "gev" in steep.verdict.rejected and LOCATION in steep.stationarity.significant
    mixed = noise / 2 + 4 * (rng.random(200) < 0.3) + 0.005 * (years - 1800)
    tests = frame_study(tmp_path, {"year": years, "level": mixed}, replicates=200).stationarity
    assert tests.trends[LOCATION].p_value < tests.level
    assert tests.is_rejected(LOCATION) and LOCATION not in tests.significant


def test_maxima_neither_cluster_nor_inflate():
    study = evt.open_study("venice")
    assert study.stationarity.clustering is None
    assert "typical annual maximum rises by 0.564 cm a year" in texts(study)["trend"]
    assert "inflation" not in texts(study)["trend"]


def test_a_caveat_from_the_order_of_undated_rows_says_so(tmp_path):
    y = np.random.default_rng(1).pareto(3, 3001)
    columns = {"loss": np.maximum(y[1:], 0.9 * y[:-1])}
    assumed = texts(frame_study(tmp_path, columns, threshold="95%"))["clustering"]
    assert "rests on the order of its rows" in assumed and "decluster" not in assumed
    stated = frame_study(tmp_path, columns, threshold="95%", chronological=True)
    assert "set decluster" in texts(stated)["clustering"]
    assert not texts(frame_study(tmp_path, columns, threshold="95%", chronological=False))


def test_claims_that_merely_share_days_are_no_clusters(tmp_path):
    rng = np.random.default_rng(4)
    days = np.sort(rng.choice(rng.choice(3650, 300, replace=False), 6000))
    amounts, dates = 1 + rng.pareto(2, 6000), np.datetime64("2000-01-01") + days

    def tests_of(amounts):
        return frame_study(tmp_path, {"date": dates, "loss": amounts}, threshold="90%")

    # A listing that puts each day's large claims together, and one whose claims inflate.
    for listed in (amounts[np.lexsort((amounts > 3, days))], amounts * 1.3 ** (days // 365)):
        tests = tests_of(listed).stationarity
        assert tests.clustering.p_value < 0.05 and not tests.is_clustered
    storms = texts(tests_of(amounts * rng.lognormal(0, 0.7, 3650)[days]))["clustering"]
    assert "set event" in storms and "decluster" not in storms


def test_immature_years_are_no_fall_in_the_rate(tmp_path):
    rng, known = np.random.default_rng(1), [0.1, 0.3, 0.5, 0.7, 0.9]
    years = np.repeat(np.arange(2010, 2020), rng.poisson(200 * np.r_[np.ones(5), known[::-1]]))
    study = frame_study(
        tmp_path, {"year": years, "loss": 1 + rng.pareto(2, years.size)}, threshold=1
    )
    assert study.stationarity.significant[RATE].slope.value < 0
    assert not study.changed(development=(*known, 1.0)).stationarity.significant
