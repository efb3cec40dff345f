"""Each sample file, and the figures that it was made from."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import treaty_file
from pytest import approx

import evtlib as evt

FILES = Path(__file__).parent / "files"
FLOOD = {"value": "amountPaidOnBuildingClaim", "censored": "totalBuildingInsuranceCoverage"}
LISTING = {"n": 150, "sum": 27_215_772}
STORMS = {"n": 150, "max": 31_320_000, "sum": 119_788_000}
PEAKS = {"n": 40, "sum": 462_030, "years": 40}
SAMPLES = [
    ("claim-per-valuation.csv", {}, LISTING),
    ("triangle-numeric-header.csv", {}, LISTING | {"start": "2012-01-01", "years": 10}),
    ("paid-net-of-deductible.csv", {"censored": "Limit"}, {"n": 400, "capped": 38}),
    ("paid-net-of-deductible.csv", {}, {"capped": 0, "doubts": ["unnamed_limits"]}),
    ("zero-coverage-limit.csv", FLOOD, {"n": 400, "capped": 37}),
    ("storm-damage-k-m.csv", {"value": "DAMAGE_PROPERTY"}, STORMS),
    ("amount-and-exponent-columns.csv", {}, STORMS),
    ("one-missing-code.csv", {}, {"n": 1825, "max": 3.83}),
    ("minus-999-lower-tail.csv", {"tail": "lower"}, {"n": 1820, "min": -11.8}),
    ("daily-series-gap.csv", {}, {"years": 6}),
    ("several-stations.csv", {}, {"doubts": ["pooled_series"]}),
    ("several-stations.csv", {"where": {"station": "XX0001"}}, {"n": 365, "years": 1}),
    ("year-month-day-columns.csv", {}, {"start": "2009-11-01", "years": approx(10 / 3)}),
    ("year-end-dates.csv", {}, {"years": 5}),
    ("quarter-start-dates.csv", {}, {"years": 5}),
    ("two-digit-years.csv", {"date": "year"}, {"start": "1972-01-01", "years": 10}),
    ("usgs-rdb-format-row.txt", {"value": "peak_va"}, PEAKS),
    ("usgs-unknown-day.csv", {}, PEAKS),
    ("sections-flow-and-stage.txt", {"value": 2}, {"n": 40, "max": 64.75, "years": 40}),
    ("claims.csv.gz", {}, {"n": 150, "sum": 27_743_125}),
    ("selected-by-later-date.csv.gz", {}, {"n": 600, "years": approx(1, abs=0.005)}),
    ("mostly-undated.csv.gz", {}, {"n": 660, "start": "2011-07-01", "years": 10, "undated": 0}),
    ("us-january-dates.csv.gz", {}, {"years": 25}),
    ("all-zero-date.csv.gz", {}, {"n": 400, "years": 8, "undated": 7}),
    ("multiline-note.csv.gz", {}, {"n": 200, "years": 6}),
    ("fiscal-year-label.csv.gz", {"date": "Fiscal Year"}, {"start": "2012-01-01", "years": 10}),
    ("empty-column-chosen.csv.gz", {}, {"n": 300, "years": 8}),
    ("half-years.csv.gz", {}, {"years": 5}),
]


def check(study, expected):
    values = study.losses.values
    found = {
        "n": study.n,
        "sum": round(values.sum()),
        "max": values.max(),
        "min": values.min(),
        "years": study.years,
        "start": str(study.calendar.start),
        "undated": (~study.calendar.dated).sum(),
        "capped": 0 if study.censored is None else study.censored.sum(),
        "doubts": [doubt.code for doubt in (*study.losses.cautions, *study.record.cautions)],
    }
    expected = {"doubts": []} | expected
    assert {key: found[key] for key in expected} == expected


@pytest.mark.parametrize(("name", "options", "expected"), SAMPLES, ids=[s[0] for s in SAMPLES])
def test_sample(name, options, expected):
    check(evt.open_study(FILES / name, **options), expected)


def test_the_rate_of_a_series_leaves_out_its_gap():
    study = evt.open_study(FILES / "daily-series-gap.csv", threshold=20)
    assert study.tail_fit.n_exceed / study.tail_fit.years == 12.5


def test_pooled_stations_are_the_first_caveat():
    assert "'STATION'" in evt.open_study(FILES / "several-stations.csv").caveats[0].text


def test_flow_beside_stage_needs_the_option():
    with pytest.raises(evt.InputError, match=r"'column 2', 'column 3'.*--value"):
        evt.open_study(FILES / "sections-flow-and-stage.txt")


def test_a_triangle_and_its_valuations_have_one_history():
    long, wide = (evt.read_losses(FILES / name).history for name, *_ in SAMPLES[:2])
    np.testing.assert_equal(vars(wide), vars(long))


@pytest.mark.outside
def test_workers_compensation_at_five_valuations():
    study = evt.open_study(treaty_file("data/workers_comp.csv"))
    check(study, {"n": 2631, "sum": 24_982_670, "years": 5})
    assert len(study.losses.history.amount) == 8051


@pytest.mark.outside
def test_closed_claims_of_two_lines_net_of_their_deductibles():
    path = treaty_file("data/prism.csv")
    rows = pd.read_csv(path, parse_dates=["report_date"])
    study = evt.open_study(path)
    doubts = ["unnamed_limits", "pooled_series"]
    check(study, {"n": 34_244, "sum": round(rows.paid.sum()), "years": 10, "doubts": doubts})
    np.testing.assert_array_equal(study.losses.reported, rows.report_date)
    motor = rows[(rows.line == "Auto") & (rows.paid > 0)]
    capped = (motor.paid == motor.limit - motor.deductible).sum()
    study = evt.open_study(path, censored="limit", where={"line": "Auto"})
    check(study, {"n": len(motor), "capped": capped})


def test_a_heap_of_equal_amounts_gives_no_caveat_from_a_degenerate_fit():
    study = evt.open_study(FILES / "tied-heap-caveat.csv.gz", years=4)
    assert not {caveat.code for caveat in study.caveats} & {"shape_drifts", "threshold_matters"}


def test_report_dates_show_no_more_than_all_of_a_year():
    large = evt.open_study(FILES / "known-over-100.csv.gz").next_year.large
    assert large.maturity.known.max() <= 1


def test_a_total_is_not_a_row_that_could_not_be_used(study_of, claims):
    total = pd.DataFrame({"claim": ["Total"], "loss": [claims["loss"].sum()]})
    study = study_of(pd.concat([claims, total]))
    assert [row.reason for row in study.losses.dropped] == ["totals row"]
    assert "rows_left_out" not in [caveat.code for caveat in study.caveats]
