"""Over what window a listing was collected. Books are simulated, so their true rates are known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import evtlib as evt


def days(years):
    return np.datetime64("2000-01-01") + (365.25 * np.asarray(years)).astype(int)


def book(a_year=300, years=20, delay=1.5, seed=1):
    """Every claim of the years from 2000. The larger take longer to settle."""
    rng = np.random.default_rng(seed)
    times, sizes = rng.uniform(0, years - 0.01, a_year * years), rng.pareto(2.5, a_year * years)
    waits = rng.exponential(delay, times.size) * np.where(sizes > 0.7, 1.5, 0.7)
    amounts = (1e4 * sizes + 10).round(2)
    return pd.DataFrame({"Loss date": days(times), "Settled": days(times + waits), "Paid": amounts})


def settled_in(rows, first, last):
    return rows[rows["Settled"].dt.year.between(first, last)]


def doubts(study):
    return {doubt.code: doubt.text for doubt in study.record.cautions}


@pytest.mark.parametrize("valued", [None, "Settled"])
@pytest.mark.parametrize("form", ["%Y-%m-%d", "%m/%d/%Y", "%Y-%m"])
def test_a_listing_of_settlements_gives_the_rate_of_the_whole_book(study_of, form, valued):
    rows = book()
    study = study_of(
        settled_in(rows, 2014, 2019).to_csv(index=False, date_format=form), valued=valued
    )
    assert study.years == approx(6, rel=0.03)
    large = study.calendar.yearly(study.values > 7000)
    expected = (rows["Paid"] > 7000).sum() / 20 * study.exposure
    assert (np.abs(large - expected) < 3 * np.sqrt(expected) + 1).all()
    assert "'Settled'" in doubts(study)["record_window"]


def test_next_year_neither_falls_nor_is_completed_twice():
    rows = book()
    study = evt.open_study(settled_in(rows, 2014, 2019), valued="Settled", threshold=7000)
    assert np.prod([step.factor for step in study.next_year.steps]) == approx(1, abs=0.1)
    assert study.tail_fit.rate == approx((rows["Paid"] > 7000).sum() / 20, rel=0.1)


def test_closed_claims_of_a_young_book_are_completed_unless_the_open_ones_are_listed():
    rows = book(years=10, delay=0.7)
    is_closed = rows["Settled"] < "2010"
    closed = evt.read_losses(rows[is_closed])
    assert closed.window is None
    np.testing.assert_array_equal(closed.history.valued, rows["Settled"][is_closed])
    assert evt.read_losses(rows.assign(Settled=rows["Settled"].where(is_closed))).history is None


def test_the_window_holds_within_a_period_and_whatever_the_order_or_unit():
    rows = settled_in(book(), 2014, 2019)
    whole, part = evt.open_study(rows), evt.open_study(rows, period=[2012, 2016])
    assert part.exposure == approx(
        whole.exposure[np.isin(whole.calendar.all_years, range(2012, 2017))]
    )
    other = rows.assign(Paid=rows["Paid"] * 1000).sample(frac=1, random_state=1)
    assert evt.open_study(other).exposure == approx(whole.exposure)


def test_a_stated_pattern_takes_the_place_of_the_late_end():
    study = evt.open_study(settled_in(book(), 2014, 2019), development=[0.3, 0.6, 0.8])
    assert study.exposure[-6:-1] == approx(1)
    assert study.exposure[-8] < 0.6


def test_a_mistyped_later_date_does_not_move_the_window():
    rows = settled_in(book(), 2014, 2019).reset_index(drop=True)
    rows.loc[[3, 4], "Settled"] = pd.to_datetime(["2091-05-05", "1991-05-05"])
    window = evt.read_losses(rows).window
    assert (str(window.start), str(window.end)) == ("2014-01-01", "2020-01-01")


def test_a_column_of_unknown_meaning_is_a_doubt_that_valued_settles():
    rows = settled_in(book(delay=0.5), 2014, 2019).rename(columns={"Settled": "Council"})
    study = evt.open_study(rows)
    assert "set valued to 'Council'" in study.caveats[0].text
    assert evt.open_study(study, valued="Council").years == approx(6, rel=0.03)
    assert evt.open_study(study, valued="none").years == study.years > 7


def test_dates_raised_to_the_start_of_a_system_do_not_shorten_a_complete_listing():
    rows = book(years=10, delay=0.1)
    study = evt.open_study(rows.assign(Settled=rows["Settled"].clip(pd.Timestamp("2004-01-01"))))
    assert (study.years, [*doubts(study)]) == (10, ["record_window"])


@pytest.mark.parametrize("strays", [["1968-03-01", "1985-06-01", "1997-02-03"], ["2091-01-05"]])
def test_stray_dates_are_the_first_caveat_and_its_period_settles_it(strays):
    rows = book(a_year=60, years=11).drop(columns="Settled")
    rows.loc[: len(strays) - 1, "Loss date"] = pd.to_datetime(strays)
    study = evt.open_study(rows)
    period = study.caveats[0].text.split("set period: ")[1].split(". ")[0]
    mended = evt.open_study(study, period=period)
    assert (mended.years, doubts(mended)) == (approx(11, abs=0.2), {})


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("shape", ["growing", "from nothing", "quiet", "storm", "run-off"])
def test_complete_books_of_any_shape_have_no_window(shape, seed):
    rng = np.random.default_rng(seed)
    u = rng.random(800)
    times = {
        "growing": np.log1p(u * np.expm1(5)) * 2,
        "from nothing": 10 * np.sqrt(u),
        "quiet": 6 * u + 4 * (u > 0.15),
        "storm": np.where(rng.random(800) < 0.8, 6.5, 10 * u),
        "run-off": 10 - np.log1p(u * np.expm1(3)) * 10 / 3,
    }[shape]
    reported = times + rng.exponential([0.05, 0.3, 1, 2][seed], 800)
    rows = pd.DataFrame(
        {"Loss date": days(times), "Reported": days(reported), "Paid": 1 / rng.random(800)}
    )
    rows["Policy expiry"], rows["Fiscal year"] = days(np.ceil(times)), (2000.5 + times).astype(int)
    study = evt.open_study(rows[reported < 10])
    assert (study.losses.window, study.calendar.observed, doubts(study)) == (None, None, {})


def test_undated_rows_take_their_year_from_another_column():
    rows = book(a_year=20, years=15).drop(columns="Settled")
    rows["Year"] = rows["Loss date"].dt.year
    rows.loc[::5, "Loss date"] = pd.NaT
    study = evt.open_study(rows, date="Loss date", inflation="3%")
    assert study.calendar.claim_years.tolist() == rows["Year"].tolist()
    backwards = evt.read_losses(rows[::-1]).dates[::-1]
    np.testing.assert_array_equal(backwards, study.losses.dates)


def test_many_undated_rows_with_no_year_of_their_own_are_a_doubt():
    rows = book(a_year=30, delay=4)
    rows.loc[rows["Loss date"] < "2012", "Loss date"] = pd.NaT
    assert "'Loss date' does not date" in evt.open_study(rows, valued="none").caveats[0].text


def test_a_change_of_sampling_step_is_said_and_is_no_trend():
    times = pd.date_range("2010", "2015", freq="12h")[:-1].append(
        pd.date_range("2015", "2018", freq="4h")[:-1]
    )
    wind = pd.Series(np.random.default_rng(1).weibull(2, len(times)) * 10, times, name="wind")
    study = evt.open_study(wind)
    assert "every 12 hours, and others every 4 hours" in study.caveats[0].text
    assert study.calendar.yearly() / study.exposure == approx(6 * 365.25, rel=0.005)


@pytest.mark.parametrize(
    ("form", "years"),
    [
        ("{y}-S{h}", 5),
        ("{y}H{h}", 5),
        ("H{h} {y}", 5),
        ("FY {y}-{n}", 5),
        ("FY{s}/{n}", 5),
        ("FY{s}", 5),
    ],
)
def test_labels_of_half_years_and_fiscal_years(form, years):
    labels = [
        form.format(y=y, h=h, s=y - 2000, n=y - 1999) for y in range(2016, 2021) for h in (1, 2)
    ]
    study = evt.open_study(pd.DataFrame({"period": labels * 9, "paid": book(90, 1)["Paid"]}))
    assert (str(study.calendar.start), study.years) == ("2016-01-01", years)


@pytest.mark.parametrize("unknown", ["00/00/00", "00.00.0000", "0", "99/99/9999"])
def test_noughts_and_nines_are_no_date(unknown):
    rows = pd.DataFrame({"date": ["13/01/2020", unknown, "14/02/2021"], "paid": [1.5, 2.5, 4.5]})
    assert np.isnat(evt.read_losses(rows).dates).tolist() == [False, True, False]


def test_one_refusal_names_both_the_amounts_and_the_dates():
    rows = book(30, 1).set_axis(["first date", "second date", "paid"], axis=1).assign(incurred=2.5)
    with pytest.raises(evt.InputError, match=r"--value.*'first date', 'second date'.*--date"):
        evt.read_losses(rows)


def test_a_later_date_follows_the_order_of_the_dates_of_loss():
    rows = pd.DataFrame(
        {
            "loss date": ["01/13/2020", "02/14/2020"],
            "reported": ["02/03/2020", "03/05/2020"],
            "paid": [1.5, 2.5],
        }
    )
    assert evt.read_losses(rows).reported.astype("M8[D]").astype(str).tolist() == [
        "2020-02-03",
        "2020-03-05",
    ]


@pytest.mark.parametrize(
    ("year_start", "ends"), [(1, ["2020-12-31", "2021-12-31"]), (7, ["2020-06-30", "2021-06-30"])]
)
def test_ages_count_from_the_start_of_the_claim_year(year_start, ends):
    rows = book(30, 1).drop(columns="Settled").assign(claim=range(100, 130))
    rows["Loss date"] = pd.date_range("2020-03-01", periods=30)
    rows = pd.concat([rows.assign(dev_months=12), rows.assign(dev_months=24)])
    history = evt.open_study(rows, year_start=year_start, rows="latest").losses.history
    assert np.unique(history.valued).astype("M8[D]").astype(str).tolist() == ends
