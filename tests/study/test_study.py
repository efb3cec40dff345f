"""Calendars, ordering, blocks, indexing and caveats, on data unlike the Danish."""

import json

import numpy as np
import pandas as pd
import pytest
from cases import frame
from pytest import approx

import evtlib as evt
from evtlib.study.evidence import segments
from evtlib.study.opening import preload, save


@pytest.fixture
def study_of(tmp_path):
    def open_(columns, **options):
        pd.DataFrame(columns).to_csv(path := tmp_path / "claims.csv", index=False)
        return evt.open_study(path, **options)

    return open_


def pareto(n, alpha=2.0):
    return 1000 * np.random.default_rng(1).pareto(alpha, n).round(5) + 1


def codes(study):
    return {caveat.code for caveat in study.caveats}


def test_the_danish_headline():
    found = evt.open_study("danish").results()
    assert list(found)[:5] == ["data", "gpd", "gev", "return_levels", "warnings"]
    data, gpd, gev = found["data"], found["gpd"], found["gev"]
    assert (data["n"], data["first_date"], data["years"]) == (2167, "1980-01-03", 11)
    assert (gpd["n_exceed"], gpd["scale"], gpd["shape"]) == approx((109, 7.0375, 0.4920), abs=5e-5)
    assert (gev["loc"], gev["scale"], gev["shape"]) == approx((8.3757, 5.9707, 0.6234), abs=5e-5)
    level = found["return_levels"][2]
    assert (level["period"], level["method"]) == (100, "profile")
    assert (level["value"], level["lower"], level["upper"]) == approx(
        (421.83, 172.2, 2027.4), abs=0.05
    )


@pytest.mark.parametrize("order", ["shuffled", "by size"])
def test_row_order_changes_nothing(study_of, order):
    data = frame("danish")
    moved = data.sample(frac=1, random_state=1) if order == "shuffled" else data.sort_values("loss")
    plain, other = (study_of(rows, block="month") for rows in (data, moved))
    assert other.threshold == plain.threshold
    assert other.results()["data"] == plain.results()["data"]
    assert other.tail_fit.shape == approx(plain.tail_fit.shape, abs=1e-9)
    assert np.array_equal(other.blocks.maxima, plain.blocks.maxima)


def test_rows_sorted_by_size_have_no_time_order(study_of):
    study = study_of({"loss": np.sort(pareto(500))})
    assert (study.series, study.blocks, study.results()["gev"]) == (None, None, None)
    assert "sorted by size" in study.results()["gev_note"]
    assert (study.period_unit, study.results()["pml"]) == ("observation", [])


def test_years_alone_give_blocks_but_no_order(study_of):
    study = study_of({"year": np.arange(600) % 12 + 2001, "loss": pareto(600)})
    assert (study.years, study.blocks.maxima.size, study.series) == (12, 12, None)
    with pytest.raises(evt.InputError, match="only years"):
        study.blocks_of("month")


def test_a_treaty_year_and_the_turn_of_the_year(study_of):
    dates = [
        "2000-07-01",
        "2000-12-31",
        "2001-01-01",
        "2001-01-01",
        "2001-07-01",
        *["2002-06-30"] * 20,
    ]
    columns = {"date": dates, "loss": [2, 800, 1, 900, 700, *range(3, 23)]}
    plain = study_of(columns, period=[2000, 2002], block="year")
    assert (plain.n, plain.years, plain.blocks.maxima.tolist()) == (25, 3, [800, 900, 22])
    treaty = study_of(columns, year_start=7, block="year")
    assert (treaty.years, treaty.blocks.maxima.tolist()) == (2, [900, 700])
    assert segments.segments(treaty).labels == ["2000/01", "2001/02"]
    cut_short = study_of(columns, block="year").blocks
    assert (cut_short.maxima.tolist(), cut_short.partial) == ([900], 2)


def test_period_counts_claim_free_years():
    study = evt.open_study("danish", period=[1979, 1992])
    assert (study.years, study.tail_fit.rate, study.blocks.empty) == (14, 109 / 14, 36)
    assert study.blocks.per_year == approx(132 / 14)


def test_annual_maxima_with_gaps(study_of):
    study = study_of(frame("portpirie").drop(index=[5, 6, 40]))
    assert (study.is_annual_maxima, study.years, study.headline.layers) == (True, 62, {})
    assert study.headline.pml[0.01].value == approx(study.headline.return_levels[100].value)


def test_a_claim_without_a_date_stays_in_the_tail_fit(study_of):
    data = frame("danish").copy()
    data.loc[data["loss"].idxmax(), "date"] = None
    study = study_of(data, threshold=10)
    assert (study.tail_fit.n_exceed, study.series.size) == (109, 2166)
    assert study.blocks.maxima.max() < study.values.max()


def test_the_lower_tail_is_the_upper_tail_of_the_negatives():
    study = evt.open_study("bmw", threshold=0.02)
    assert study.tail_fit.shape == evt.fit_gpd(-frame("bmw")["log_return"], 0.02).shape
    assert "threshold_sign" in codes(evt.open_study("bmw", threshold=-0.02))


def test_inflation_and_exposure():
    data = frame("danish")
    year = data["date"].str[:4].astype(int)
    by_rate = evt.open_study("danish", inflation="5%", to_year=1992)
    assert by_rate.values == approx(data["loss"] * 1.05 ** (1992 - year))
    index = {y: 1.05**y / 1.05**1980 for y in range(1980, 1993)}
    assert evt.open_study("danish", inflation=index, to_year=1992).values == approx(by_rate.values)
    assert "indexed_threshold" not in codes(by_rate)
    assert "indexed_threshold" in codes(by_rate.changed(threshold=1.5))  # 1980's floor is now 1.8
    doubled = dict.fromkeys(range(1980, 1991), 50) | {1991: 100}
    assert evt.open_study("danish", exposure=doubled, to_year=1991).tail_fit.rate == approx(
        2 * 109 / 11
    )
    with pytest.raises(evt.InputError, match="no value for 1984"):
        evt.open_study("danish", inflation={y: x for y, x in index.items() if y != 1984})


def test_a_policy_limit_is_noticed_and_allowed_for(study_of):
    columns = {"loss": np.minimum(pareto(4000), 9000)}
    assert "pile_up" in codes(study_of(columns, threshold=200))
    capped = study_of(columns, threshold=200, censored=9000)
    assert "pile_up" not in codes(capped)
    assert capped.headline.shape.lower < 0.5 < capped.headline.shape.upper
    with pytest.raises(evt.InputError, match="went above it"):
        study_of(columns, censored=5000).results()


def test_declustering_uses_the_peaks_and_their_rate():
    fit = evt.open_study("rain", decluster=1).tail_fit
    assert (fit.n_exceed, fit.rate) == (145, approx(145 / 48.030137))
    assert evt.open_study("rain").tail_fit.n_exceed == 152


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"threshold": 20}, "few_exceedances"),
        ({"threshold": 5}, "rejected_fit"),
        ({"threshold": 20}, "infinite_mean"),
        ({"threshold": 1, "frequency": "average"}, "overdispersion"),
        ({"years": 2}, "years_conflict"),
    ],
)
def test_caveats_fire_only_when_they_apply(options, code):
    assert code in codes(evt.open_study("danish", **options))
    assert code not in codes(evt.open_study("danish"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"block": "month"}, "no dates"),
        ({"inflation": "2%"}, "each claim's year"),
        ({"years": 3, "period": 2020}, "Remove years"),
        ({"to_year": 2020}, "each claim's year"),
    ],
)
def test_parameters_that_the_data_cannot_support(study_of, options, message):
    with pytest.raises(evt.InputError, match=message):
        study_of({"loss": pareto(200)}, **options).results()


def test_too_little_data_says_how_much_is_needed(study_of):
    with pytest.raises(evt.InputError, match="at least 20"):
        study_of({"loss": pareto(8)})


def test_later_data_never_reach_the_earlier_fit():
    study = evt.open_study("danish")
    earlier, later, _ = segments.earlier_and_later(study)
    assert study.calendar.days[earlier].max() < study.calendar.days[later].min()
    assert (earlier ^ later).all()
    assert segments.fit_earlier(study, earlier).threshold == np.percentile(
        study.values[earlier], 95
    )


def test_a_snapshot_gives_the_same_results(tmp_path, monkeypatch):
    monkeypatch.setattr("evtlib.study.opening._preloaded", [])
    study = evt.open_study("medical")
    expected = json.dumps(study.results(), allow_nan=False)
    save(study, tmp_path)
    preload(tmp_path)
    assert evt.open_study("medical") is evt.open_study("medical", threshold=None)
    assert json.dumps(evt.open_study("medical").results()) == expected
    assert evt.open_study("medical", threshold=5000).threshold == 5000


def test_a_headline_that_hangs_on_the_threshold_says_so():
    def doubt(**parameters):
        caveats = evt.open_study("medical", **parameters).caveats
        return next(caveat.text for caveat in caveats if caveat.code == "threshold_matters")

    assert "level from" in doubt(model="gpd")
    assert "The default method" in doubt(threshold=3000)
