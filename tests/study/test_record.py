"""What the rows are, how long they were observed, and the settings that the data rule out."""

import numpy as np
import pandas as pd
import pytest
from cases import frame
from pytest import approx
from scipy import stats

import evtlib as evt


@pytest.fixture
def study_of(tmp_path):
    def open_(columns, **options):
        pd.DataFrame(columns).to_csv(path := tmp_path / "rows.csv", index=False)
        return evt.open_study(path, **options)

    return open_


def amounts(n, seed=1):
    return (1000 * np.random.default_rng(seed).pareto(2.5, n) + 1).round(2)


def dated(dates, column="amount"):
    return {"date": dates, column: amounts(len(dates))}


def random_days(n, years, seed=1):
    days = np.random.default_rng(seed).integers(round(365.25 * years), size=n)
    return np.datetime64("2000-01-01") + np.sort(days)


def doubts(study):
    return {caution.code for caution in study.record.cautions}


@pytest.mark.parametrize("step", ["D", "B", "W", "MS", "6h"])
def test_a_gap_in_a_series_is_not_observed(study_of, step):
    dates = pd.date_range("2000-01-01", "2009-12-31", freq=step)
    columns = dated(dates[~dates.year.isin([2003, 2004, 2005])])
    series, claims = study_of(columns), study_of(columns, kind="claims")
    assert (series.kind, series.years) == ("series", approx(7, abs=0.03))
    assert (claims.kind, claims.years) == ("claims", 10)
    assert series.blocks_of("year").maxima.size == 7
    assert (series.blocks_of("year").empty, claims.blocks_of("year").empty) == (0, 3)


@pytest.mark.parametrize("absent", [np.nan, -999])
def test_blank_and_coded_stretches_are_gaps(study_of, absent):
    rows = pd.DataFrame(dated(pd.date_range("2000-01-01", "2003-12-31")))
    rows.loc[rows["date"].dt.year == 2001, "amount"] = absent
    study = study_of(rows)
    assert (study.kind, study.years) == ("series", 3)
    assert study.calendar.gaps == [(np.datetime64("2001-01-01"), np.datetime64("2001-12-31"))]


def test_holidays_in_working_days_are_observed(study_of):
    days = pd.bdate_range("2000-01-01", "2009-12-31")
    study = study_of(dated(days[(days.month != 12) | ~days.day.isin([24, 25, 26])]))
    assert (study.kind, study.years) == ("series", 10)


def test_a_season_says_how_to_count_it_as_a_year(study_of):
    days = pd.date_range("2000-11-01", "2010-02-28")
    study = study_of(dated(days[days.month.isin([11, 12, 1, 2])]))
    assert study.years == approx(10 / 3)
    assert ["years: 10." in caution.text for caution in study.record.cautions] == [True]


@pytest.mark.parametrize("a_year", [2, 12, 50, 365, 3000])
@pytest.mark.parametrize("seed", range(3))
def test_claims_at_any_rate_stay_claims_and_draw_no_doubt(study_of, a_year, seed):
    years = 4 if a_year > 100 else 20
    study = study_of(dated(random_days(a_year * years, years, seed)))
    assert (study.kind, study.calendar.observed, doubts(study)) == ("claims", None, set())


def test_a_quiet_spell_among_claims_is_observed(study_of):
    days = random_days(600, 10)
    study = study_of(dated(days[(days < np.datetime64("2003")) | (days >= np.datetime64("2006"))]))
    assert (study.years, study.calendar.yearly()[3:6].tolist()) == (10, [0, 0, 0])


def test_one_row_in_half_the_years_may_be_either_kind(study_of):
    years = np.sort(np.random.default_rng(1).choice(np.arange(1921, 2000), 38, replace=False))
    columns = {"year": [1920, *years, 2000], "amount": amounts(40)}
    unsure, maxima = study_of(columns), study_of(columns, kind="maxima")
    assert (unsure.kind, unsure.years, doubts(unsure)) == ("claims", 81, {"claims_or_maxima"})
    assert (maxima.years, doubts(maxima)) == (40, set())
    assert not doubts(study_of(columns, kind="claims"))


def test_period_leaves_years_out_and_counts_the_rows():
    kept = frame("danish")["date"].between("1982", "1989").sum()
    study = evt.open_study("danish", period=[1982, 1988])
    assert (study.n, study.years) == (kept, 7)
    assert f"Left out {2167 - kept} rows dated outside the period" in " ".join(study.notes)


@pytest.mark.parametrize("fault", ["repeated", "missing", "shuffled"])
def test_every_maximum_counts_whatever_its_year(study_of, fault):
    rows = frame("portpirie").copy()
    if fault == "repeated":
        rows.iloc[30, 0] = rows.iloc[29, 0]
    elif fault == "missing":
        rows.iloc[40:, 0] += 9
    else:
        rows = rows.sample(frac=1, random_state=1)
    study = study_of(rows)
    assert (study.model_name, study.years, study.blocks.per_year) == ("gev", 65, 1)
    assert study.model.return_level(100).value == approx(4.688, abs=5e-4)  # Coles (2001), 3.4.1.
    assert (np.diff(study.blocks.times) >= 0).all()


def test_peaks_by_water_year_are_found(study_of):
    starts = pd.date_range("1970-10-01", periods=40, freq="12MS")
    dates = starts + pd.to_timedelta(np.random.default_rng(1).integers(365, size=40), "D")
    study = study_of(dated(dates, "flow"))
    assert dates.year.nunique() < 36
    assert (study.kind, study.calendar.year_start, study.years) == ("maxima", 10, 40)


def test_monthly_rows_are_maxima_only_if_named_so(study_of):
    months = pd.date_range("2000-01-01", periods=120, freq="MS")
    assert study_of(dated(months)).kind == "series"
    peaks = study_of(dated(months, "peak"))
    assert (peaks.kind, peaks.years, peaks.blocks.per_year) == ("maxima", 10, 12)


def test_exposure_is_annualised_and_leaves_the_length_alone():
    exposure = dict.fromkeys(range(1980, 1990), 50) | {1990: 100}
    study = evt.open_study("danish", exposure=exposure, period=["1980-01-01", "1990-06-30"])
    assert (study.length, study.years) == (10.5, approx(10 * 0.5 + 0.5))
    assert "over 10.5 years" in study.subtitle
    rescaled = study.changed(exposure={year: 7 * x for year, x in exposure.items()})
    assert rescaled.tail_fit.rate == approx(study.tail_fit.rate)


def test_maxima_are_brought_to_one_exposure(study_of):
    years = np.arange(1600, 2000)
    exposure = np.geomspace(0.05, 1, years.size)
    law = stats.genextreme(-0.2, 100, 20)
    uniform = np.random.default_rng(1).uniform(size=years.size)
    columns = {"year": years, "peak": law.ppf(uniform ** (1 / exposure))}
    study = study_of(columns, exposure=dict(zip(years.tolist(), exposure.tolist(), strict=True)))
    assert (study.years, doubts(study)) == (400, {"maxima_at_one_exposure"})
    assert study.blocks.maxima == approx(law.ppf(uniform), rel=0.1)
    assert stats.kendalltau(years, columns["peak"]).pvalue < 1e-6
    assert stats.kendalltau(years, study.blocks.maxima).pvalue > 0.05


@pytest.mark.parametrize("limit_is_on", ["loss", "payment"])
def test_a_deductible_is_put_back_and_a_limit_still_found(study_of, limit_is_on):
    loss = amounts(2000)
    most = 3000 - 200 * (limit_is_on == "loss")
    study = study_of({"paid": np.clip(loss - 200, 0, most)}, deductible=200, censored=3000)
    listed = loss[loss > 200]
    assert study.values == approx(np.minimum(listed, most + 200))
    assert (study.censored == (listed >= most + 200)).all()
    assert f"Left out {2000 - listed.size} rows on which nothing" in " ".join(study.notes)


def test_a_reporting_threshold_holds_until_the_next_and_is_indexed(study_of):
    columns = {"year": np.arange(200) % 4 + 2020, "amount": amounts(200) + 500}
    study = study_of(columns, reporting_threshold={2020: 100, 2022: 300}, inflation="10%")
    assert study.yearly_thresholds == approx([133.1, 121, 330, 300])
    assert study.reporting_thresholds == approx(np.tile(study.yearly_thresholds, 50))


def test_a_floor_is_noticed_where_it_rises_or_is_indexed(study_of):
    year, amount = np.arange(4000) % 10 + 2010, amounts(4000)
    steady = pd.DataFrame({"year": year, "amount": amount})[amount > 500]
    assert (study_of(steady).complete_above, doubts(study_of(steady))) == (None, set())
    assert study_of(steady, inflation="5%").complete_above == approx(500 * 1.05**9)
    risen = study_of(steady[(steady["year"] < 2015) | (steady["amount"] > 800)])
    assert (risen.complete_above, doubts(risen)) == (approx(800, rel=0.02), {"rising_threshold"})


def test_an_event_closes_so_many_days_after_its_first_claim(study_of):
    study = study_of(dated(pd.date_range("2020-01-01", periods=30)), event=3)
    assert study.events.tolist() == (np.arange(30) // 3).tolist()


def test_returns_prompt_for_the_lower_tail():
    assert "which_tail" in doubts(evt.open_study("bmw", tail="upper"))
    assert "which_tail" not in doubts(evt.open_study("bmw"))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("danish", {"maximum_loss": 200}, "1 loss went above it .* the largest is 263"),
        ("danish", {"maximum_loss": 300, "inflation": "5%"}, "once brought to 1990"),
        ("danish", {"maximum_loss": 300, "threshold": 300}, "Lower threshold"),
        ("danish", {"reporting_threshold": 2}, "Lower reporting_threshold"),
        ("danish", {"reporting_threshold": {1982: 1}}, "no value for 1980 and 1981"),
        ("danish", {"exposure": {1980: 1}}, "exposure has no value for 1981"),
        ("danish", {"exposure": {1980: 1}, "years": 11}, "Remove years"),
        ("danish", {"period": [2000, 2010]}, "none is inside it"),
        ("danish", {"period": [1990, 1980]}, "ends before it starts"),
        ("danish", {"period": ["1980-01-01", "1980-01-10"]}, "at least 20.* Left out"),
        ("danish", {"kind": "maxima"}, "not one to a year"),
        ("danish", {"alpha": 2, "model": "gpd"}, "Set model: pareto"),
        ("bmw", {"deductible": 1}, "tail is lower"),
        ("bmw", {"censored": 1}, "tail is lower"),
        ("venice", {"kind": "maxima", "event": 3}, "kind is maxima"),
        ("venice", {"event": 3}, "needs the day of each claim"),
        ("liability", {"frequency": "trend"}, "needs each claim's year"),
        ("liability", {"development": [0.5]}, "needs each claim's year"),
        ("liability", {"reporting_threshold": {2020: 1}}, "needs the year of every claim"),
    ],
)
def test_contradictions_name_the_remedy(name, options, message):
    with pytest.raises(evt.InputError, match=message):
        evt.open_study(name, **options)


@pytest.mark.parametrize("form", ["dated", "undated", "frame", "array"])
def test_data_in_memory_open_as_their_file_does(form):
    rows = frame("danish").astype({"date": "datetime64[s]"})
    series = rows.set_index("date")["loss"].copy()
    data = {
        "dated": series,
        "undated": rows["loss"],
        "frame": rows,
        "array": series.to_numpy(copy=True),
    }[form]
    study = evt.open_study(data, threshold=10, years=None if form in ("dated", "frame") else 11)
    assert study.name == {"frame": "dataframe", "array": "array"}.get(form, "loss")
    assert (study.credit, study.results()["data"]["years"]) == ("", 11)
    data[:5] = data[5:6] if form == "array" else None  # The study has its own copy.
    again, original = (evt.open_study(x, threshold=20) for x in (study, "danish"))
    assert again.tail_fit.return_level(100).value == approx(
        original.tail_fit.return_level(100).value
    )


def test_rows_that_span_a_year_of_a_series_give_annual_maxima():
    rain = evt.open_study("rain")
    assert [rain.blocks_of(rows).name for rows in (365, 730)] == ["annual", "730-row"]
    assert evt.open_study("rain", kind="claims").blocks.name == "365-row"
