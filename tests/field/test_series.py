"""Several series in a file, codes for missing values, and the time observed."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from evtlib import InputError


@pytest.mark.parametrize(
    ("heading", "labels"),
    [("Gauge", ["Ayr", "Oban"]), ("site_no", ["0101", "0207"]), ("Ort", ["Ulm", "Hof", "Aue"]),
     ("run", [1, 2, 3]), ("k", [1, 2]), ("NAME", ["A, UK", "B, UK"])],
)  # fmt: skip
def test_parallel_series_are_pooled_until_one_is_picked(study_of, rain, heading, labels):
    rows = pd.concat(
        rain.assign(rain=np.roll(rain.rain, i), **{heading: x}) for i, x in enumerate(labels)
    )
    (doubt,) = study_of(rows, value="rain").losses.cautions
    assert (doubt.code, repr(heading) in doubt.text) == ("pooled_series", True)
    one = study_of(rows, value="rain", where={heading: labels[1]})
    assert (one.n, one.years, one.losses.cautions) == (1461, 4, ())


@pytest.mark.parametrize("heading", ["LOB", "Line of Business", "Sparte", "simulation"])
def test_lines_and_runs_among_claims(study_of, claims, heading):
    rows = claims.assign(**{heading: ["Motor", "Property", "Motor"] * 40})
    assert [doubt.code for doubt in study_of(rows).losses.cautions] == ["pooled_series"]
    assert study_of(rows, where={heading: "motor"}).n == 80
    with pytest.raises(InputError, match=r"'Motor', 'Property'.*--where"):
        study_of(rows, where={heading: "Marine"})


@pytest.mark.parametrize(
    ("code", "days"),
    [(99.99, 1), (99.99, 731), (999.9, 1), (9999, 731), (-999, 1), (-9999, 731), (1e20, 1)],
)
def test_a_code_once_or_for_years(study_of, rain, code, days):
    rain.loc[365 : 364 + days, "rain"] = code
    study = study_of(rain)
    assert (study.n, study.years) == (1461 - days, approx(4 - days / 365.25, abs=0.005))
    assert study_of(rain, missing="none").n == 1461


def test_a_year_of_codes_within_the_range_of_the_values(study_of, rain):
    flows = np.random.default_rng(0).lognormal(5, 1, 1461).round(1)
    flows[365:730] = 99.9
    assert study_of(rain[["date"]].assign(flow=flows)).years == approx(3, abs=0.01)


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_two_codes_in_opposite_tails(study_of, rain, tail):
    cold = rain.assign(rain=np.random.default_rng(0).normal(3, 7, 1461).round(1))
    cold.loc[[5, 900, 901], "rain"] = [999.9, -99.9, -99.9]
    study = study_of(cold.rename(columns={"rain": "tmin"}), tail=tail)
    assert [row for row, *_ in study.losses.dropped] == [7, 902, 903]


def test_a_total_does_not_hide_a_code(study_of, rain):
    rain.loc[9, "rain"] = 99.99
    study = study_of(f"{rain.to_csv(index=False)}Total,{rain.rain.sum():.2f}")
    assert [reason for *_, reason in study.losses.dropped] == ["missing-value code", "totals row"]


def test_codes_can_be_stated(study_of, rain):
    rows = rain.astype({"rain": object})
    rows.loc[[3, 4], "rain"] = ["M", 555]
    assert study_of(rows, missing=["M", 555]).n == 1459


def test_the_largest_claim_is_never_left_out_on_a_guess(study_of, claims):
    claims.loc[7, "loss"] = 9_999_999
    study = study_of(claims)
    assert (study.n, study.losses.cautions[0].code) == (120, "possible_code")
    claims.loc[[7, 50, 90], "loss"] = 999_999_999
    with pytest.raises(InputError, match=r"999999999 in rows 9, 52, 92.*--missing"):
        study_of(claims)


def test_a_stray_value_gets_its_row_and_the_headline_without_it(study_of, rain):
    rain.loc[700, "rain"] = 812.4
    (text,) = (c.text for c in study_of(rain, threshold=10).caveats if c.code == "stray_value")
    without = study_of(rain.drop(700), threshold=10).headline.return_levels[100].value
    assert "812.4 in row 702" in text
    assert float(text.split("level is ")[1].split()[0]) == approx(without, rel=0.05)


@pytest.mark.parametrize(
    ("gap", "step"), [("", "D"), ("absent", "B"), ("absent", "6h"), ("-9999", "6h"), ("NA", "W")]
)
def test_a_gap_in_a_series_is_not_observed_time(study_of, gap, step):
    times = pd.date_range("2001-01-01", "2004-12-31 23:00", freq=step)
    flows = np.random.default_rng(0).lognormal(3, 0.5, len(times)).round(2).astype(str)
    rows = pd.DataFrame({"time": times, "flow": np.where(times.year == 2002, gap, flows)})
    study = study_of(rows[rows.flow != "absent"])
    assert (study.kind, study.years) == ("series", approx(3, abs=0.03))


def test_a_quiet_spell_among_claims_is_observed_time(study_of, claims):
    assert study_of(claims[~claims.date.dt.year.isin([2016, 2017])]).years == 6


def test_period_leaves_years_out_and_counts_the_rows(study_of, claims):
    study = study_of(claims, period=[2015, 2018])
    outside = (~claims.date.dt.year.between(2015, 2018)).sum()
    assert (study.n, study.years) == (120 - outside, 4)
    assert any(f"Left out {outside} rows" in note for note in study.notes)


@pytest.mark.parametrize(
    "parts",
    [
        {"YYYY": "%Y", "MM": "%m", "DD": "%d", "HH": "%H"},
        {"#YY": "%Y", "MM": "%m", "DD": "%d", "hh": "%H", "mm": "%M"},
        {"Tag": "%d", "Monat": "%m", "Jahr": "%Y", "Stunde": "%H"},
        {"yr": "%y", "mon": "%b", "day": "%d", "time": "%H%M"},
        {"year": "%Y", "doy": "%j", "hour": "%H"},
        {"Date": "%d/%m/%Y", "Time": "%H:%M"},
    ],
)
def test_a_date_spread_over_columns(study_of, parts):
    times = pd.date_range("1998-11-01", "1999-02-28 23:00", freq="6h")
    rows = pd.DataFrame({name: times.strftime(form) for name, form in parts.items()})
    study = study_of(rows.assign(wave=np.random.default_rng(0).gamma(4, size=len(times)).round(2)))
    np.testing.assert_array_equal(study.losses.dates, times)
    assert study.years == approx(1 / 3)


@pytest.mark.parametrize(
    "columns",
    [
        lambda d: {"quarter": d.to_period("Q").astype(str)},
        lambda d: {"period": "Q" + d.quarter.astype(str) + d.strftime(" %Y")},
        lambda d: {"Year": d.year, "Qtr": d.quarter},
        lambda d: {"date": d.to_period("Q").dt.end_time.dt.date},
        lambda d: {"date": d.strftime("01/07/%Y")},
        lambda d: {"date": d.strftime("%Y-06-30")},
        lambda d: {"AY": d.strftime("%y")},
        lambda d: {"year": d.strftime("FY%Y")},
        lambda d: {"year": d.strftime("%Y/") + (d.year + 1).astype(str)},
        lambda d: {"year": d.strftime("%Y-") + (d.year - 1999).astype(str)},
    ],
)
def test_quarters_and_years_count_whole(study_of, claims, columns):
    assert study_of(claims[["loss"]].assign(**columns(claims.date.dt))).years == 6


@pytest.mark.parametrize(
    ("cell", "day"),
    [("2016-03-00", "2016-03-15"), ("2016-00-00", "2016-07-01"), ("2016-03-??", "2016-03-15"),
     ("2016-03", "2016-03-15"), ("2016", "2016-07-01")],
)  # fmt: skip
def test_an_unknown_day_or_month(study_of, claims, cell, day):
    rows = claims.astype({"date": str})
    rows.loc[40, "date"] = cell
    study = study_of(rows)
    assert (study.losses.dates[40], study.years) == (np.datetime64(day), 6)


@pytest.mark.parametrize("heading", ["date", "water_year"])
def test_peaks_by_water_year(study_of, heading):
    rng = np.random.default_rng(4)
    years = np.arange(1971, 2011)
    days = pd.to_datetime([f"{y - 1}-10-01" for y in years]) + pd.to_timedelta(
        rng.integers(200, size=40), "D"
    )
    when = days if heading == "date" else years
    study = study_of(pd.DataFrame({heading: when, "flow": rng.gumbel(900, 200, 40).round()}))
    assert (study.kind, study.years, len(study.blocks.maxima)) == ("maxima", 40, 40)
