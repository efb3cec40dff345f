"""What a student types first, with a dated Series."""

import pydoc

import numpy as np
import pandas as pd
import pytest
from cases import frame
from pytest import approx

import evtlib as evt

DANISH = frame("danish")
S = pd.Series(DANISH["loss"].to_numpy(), pd.to_datetime(DANISH["date"]))


@pytest.mark.parametrize(
    "index",
    [
        S.index,
        S.index.date,
        S.index.to_pydatetime().astype(object),
        S.index.tz_localize("Asia/Tokyo"),
        S.index.to_period("Y"),
        S.index.to_period("Q").end_time,
        S.index.where(np.arange(S.size) != 40),
    ],
    ids=["datetime", "date", "objects", "zone", "years", "quarter ends", "one blank"],
)
def test_the_years_come_from_the_dates(index):
    fit = evt.fit_gpd(S.set_axis(index).iloc[::-1], 10, years="auto")
    assert (fit.years, round(fit.return_level(100), 1)) == (11, 428.7)


def test_the_averaged_tail_takes_its_years_from_the_dates_too():
    assert evt.fit_tail(S, years="auto").years == 11


def test_the_years_are_those_of_a_study():
    assert evt.fit_pareto(S["1982-03":"1987-08"], 10, years="auto").years == 5.5
    assert evt.fit_gpd(evt.read_losses("danish"), 10, "auto").years == evt.open_study().years


@pytest.mark.parametrize(("x", "years"), [(S.to_numpy(), "auto"), (list(S), "auto"), (S, "11")])
def test_years_that_cannot_be_found(x, years):
    with pytest.raises(evt.InputError, match="years"):
        evt.fit_gpd(x, 10, years)


def test_dates_without_years_warn_and_keep_the_value():
    with pytest.warns(evt.EvtWarning, match='years="auto"') as caught:
        assert round(evt.fit_gpd(S, 10).return_level(100), 1) == 27.3
        evt.fit_tail(S)
    assert [warning.filename for warning in caught] == [__file__] * 2


def test_a_threshold_that_looks_like_a_percentile():
    for x, given in [(S, 0.95), (1000 * S, 95)]:
        with pytest.warns(evt.EvtWarning, match='threshold="95%"'):
            assert evt.fit_gpd(x, given, 11).n_exceed == S.size
    assert evt.fit_gpd(S / 10, 0.95, 11).n_exceed == (S > 9.5).sum()


def test_an_estimate_acts_as_its_value():
    level = evt.Estimate(428.69, 170, 2078, "profile")
    assert (f"{level:.0f}", round(level), round(level, 1)) == ("429", 429, 428.7)
    assert f"{level}" == "428.7 (170 to 2,078)"


def test_several_periods_give_a_table():
    maxima = evt.block_maxima(S, "month")
    for fit in (evt.fit_gpd(S, 10, 11), evt.fit_tail(S, 11), evt.fit_gev(maxima)):
        table, one = fit.return_level([10, 50, 100]), fit.return_level(50)
        assert table.index.tolist() == [10, 50, 100]
        assert table.loc[50].to_dict() == {k: getattr(one, k) for k in ("value", "lower", "upper")}
    assert "too rare" in evt.fit_gpd(S, 10, 11).return_level([0.001, 10])["note"].iloc[0]


@pytest.mark.parametrize(("block", "rule"), [("year", "YE"), ("quarter", "QE"), ("month", "ME")])
def test_block_maxima_against_pandas(block, rule):
    shuffled = S.sample(frac=1, random_state=1)
    assert evt.block_maxima(shuffled, block).tolist() == S.resample(rule).max().tolist()


def test_blocks_that_are_empty_partial_or_undated():
    with pytest.warns(evt.EvtWarning, match="1 year with no value"):
        assert evt.block_maxima(S[S.index.year != 1985]).size == 10
    with pytest.warns(evt.EvtWarning, match="1990-03.*incomplete"):
        assert evt.block_maxima(S[:"1990-03"]).size == 11
    with pytest.raises(evt.InputError, match="a date for every value"):
        evt.block_maxima(S.to_numpy())


def test_default_grids():
    table, scan = evt.mean_excess(S), evt.stability(S)
    u = table.index[40]
    assert table["mean_excess"][u] == approx((S[u < S] - u).mean())
    assert table["count"].min() == 10
    assert scan.shape[0, 9] == approx(evt.fit_gpd(S, scan.thresholds[9], 11).shape)
    with pytest.raises(evt.InputError, match="Give thresholds"):
        evt.mean_excess([1, 2, 3])


@pytest.mark.parametrize("name", ["fit_gpd", "fit_gev", "hill", "GpdFit", "TailFit", "laws"])
def test_help_is_free_of_numpys_type_names(name):
    assert "_typing" not in pydoc.render_doc(getattr(evt, name))
