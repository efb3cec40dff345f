from datetime import date

import numpy as np
import pytest

from evtlib.errors import InputError

DAYS = [date(1980, 1, 3), date(1999, 12, 31), date(2005, 6, 7)]


@pytest.fixture
def dated(read):
    def read_dates(cells, name="date", **options):
        return read(f"{name};loss\n" + "".join(f"{cell};10.5\n" for cell in cells), **options)

    return read_dates


def shown(losses, unit="D"):
    return np.datetime_as_string(losses.dates, unit).tolist()


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%y", "%m/%d/%y", "%y-%m-%d",
     "%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%A, %d %B %Y", "%d%b%Y", "%Y%m%d", "%d%m%Y",
     "%Y年%m月%d日", "%Y-%m-%d 23:59:59.999", "%Y-%m-%dT23:30:00-08:00", "%Y-%m-%dT00:30:00Z",
     "%m/%d/%Y 11:05 PM", "%d%b%Y:10:00:00"],
)  # fmt: skip
def test_written_dates(dated, form):
    losses = dated([day.strftime(form) for day in DAYS])
    assert shown(losses) == [str(day) for day in DAYS]
    assert (losses.date_resolution, losses.dates.dtype) == ("day", "datetime64[s]")


@pytest.mark.parametrize(
    ("cells", "days", "resolution"),
    [
        (["29223", "36525.75"], ["1980-01-03", "1999-12-31"], "day"),
        (["3. März 1980", "1er août 1981"], ["1980-03-03", "1981-08-01"], "day"),
        (["01.02.2020", "03.04.2020"], ["2020-02-01", "2020-04-03"], "day"),
        (["2020-01-05", "13/02/2020"], ["2020-01-05", "2020-02-13"], "day"),
        (["15/03/55", "20/11/68"], ["1955-03-15", "1968-11-20"], "day"),
        (["1980", "1991.0"], ["1980-01-01", "1991-01-01"], "year"),
        (["2010/11", "2012/13"], ["2010-01-01", "2012-01-01"], "year"),
        (["1980-02", "1991-12"], ["1980-02-01", "1991-12-01"], "month"),
        (["198002", "199112"], ["1980-02-01", "1991-12-01"], "month"),
        (["Feb-80", "12/1991"], ["1980-02-01", "1991-12-01"], "month"),
        (*[[f"2020-0{month}-01" for month in range(1, 6)]] * 2, "month"),
        (*[[f"202{year}-01-01" for year in range(5)]] * 2, "year"),
    ],
)
def test_other_forms_and_their_resolution(dated, cells, days, resolution):
    losses = dated(cells)
    assert (shown(losses), losses.date_resolution) == (days, resolution)


def test_the_time_of_day_is_kept(dated):
    losses = dated(["1/13/2020 12:05 AM", "1/13/2020 12:05 PM", "1/13/2020 1:05:09 pm"])
    assert [stamp[11:] for stamp in shown(losses, "s")] == ["00:05:00", "12:05:00", "13:05:09"]


def test_one_late_cell_settles_the_order_of_the_whole_column(dated):
    assert shown(dated(["01/02/2020"] * 1000 + ["01/13/2020"]))[0] == "2020-01-02"


def test_an_ambiguous_order_needs_the_option(dated):
    cells = ["01/02/2020", "03/04/2020"]
    with pytest.raises(InputError, match="--dayfirst"):
        dated(cells)
    assert shown(dated(cells, dayfirst=True)) == ["2020-02-01", "2020-04-03"]
    assert shown(dated(cells, dayfirst=False)) == ["2020-01-02", "2020-03-04"]


@pytest.mark.parametrize("blank", ["", "n/a", "0000-00-00", "1900-01-01", "1899-12-30"])
def test_a_claim_without_a_date_is_kept(dated, blank):
    losses = dated(["2020-01-05", blank, "2021-03-04"])
    assert shown(losses) == ["2020-01-05", "NaT", "2021-03-04"]
    assert "Kept without a date: row 3." in losses.notes


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["13/01/2020", "01/13/2020"], {}, "in one way"),
        (["13/01/2020"], {"dayfirst": False}, "puts the month first"),
        (["20-01-15", "20-02-03", "21-03-28"], {}, "the year first"),
        (["2020-01-05", "2021-02-30"], {}, "'2021-02-30' in row 3, which is not a date"),
        (["2020-01-05", "2020-01-06", "soon"], {}, "'soon' in row 4"),
        (["2020-01-05", "2020-01-06", "9999-12-31"], {}, "'9999-12-31' in row 4"),
        (["2020-01-05", "2021"], {}, "dates before it are days"),
        (["week 1 of 2020", "week 2 of 2020"], {}, "--date"),
        (["1", "2", "3"], {"date": "date"}, "'1' in row 2, which is not a date"),
        (["", ""], {"date": "date"}, "holds no dates"),
    ],
)
def test_doubtful_dates_are_refused(dated, cells, options, message):
    with pytest.raises(InputError, match=message):
        dated(cells, **options)


def test_dates_can_be_turned_off(dated):
    losses = dated(["01/02/2020", "03/04/2020"], date="none")
    assert (losses.dates, losses.date_column, losses.date_resolution) == (None, None, None)


@pytest.mark.parametrize(("name", "cells"), [("day", [1, 2, 3]), ("quarter", ["Q1", "Q2"])])
def test_a_column_that_only_sounds_like_dates_is_mentioned(dated, name, cells):
    losses = dated(cells, name)
    assert losses.dates is None
    assert f"Column {name!r} holds no calendar dates" in losses.notes[-1]


def test_one_mistyped_year_does_not_leave_the_claims_undated(dated):
    with pytest.raises(InputError, match="'199' in row 5"):
        dated([1990, 1991, 1992, 199, 1994], "year")
