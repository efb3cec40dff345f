"""Sums insured, deductibles over a floor, and files with a row for each policy."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import evtlib as evt


@pytest.mark.parametrize("heading", ["InsuredValue", "Sum insured", "TIV", "Versicherungssumme"])
def test_sums_insured_are_found_by_their_heading(claims, heading):
    rows = claims.assign(**{heading: ["0", "", "see file", *["2000000"] * 117]})
    study = evt.open_study(rows, period=[2014, 2018])
    assert study.losses.sum_insured_column == heading
    np.testing.assert_array_equal(study.losses.sums_insured, [np.nan] * 3 + [2e6] * (study.n - 3))
    assert evt.open_study(study, sum_insured="none").losses.sums_insured is None
    with pytest.raises(evt.InputError, match="'see file' in row 3"):
        evt.open_study(study, sum_insured=heading)


def test_sums_insured_under_another_heading_can_be_named(claims):
    rows = claims.assign(hull=5e6)
    assert evt.read_losses(rows).sums_insured is None
    assert evt.read_losses(rows, sum_insured="hull").sums_insured.tolist() == [5e6] * 120


def test_a_deductible_neither_hides_a_floor_nor_passes_for_one():
    loss = 1e4 * np.random.default_rng(1).pareto(2, 6000)
    rows = pd.DataFrame({"year": np.arange(6000) % 10 + 2010, "paid": loss - 1000})
    listed = evt.open_study(rows[loss > 8000], deductible=1000, inflation="5%")
    assert listed.complete_from == listed.complete_above == approx(8000 * 1.05**9)
    whole = evt.open_study(rows[loss > 1000], deductible=1000, inflation="5%")
    assert (whole.complete_above, whole.listed_from) == (None, 1000)


@pytest.fixture
def costs():
    rng = np.random.default_rng(1)
    return np.where(np.arange(1000) % 10, 0, 100 + rng.pareto(2, 1000).round(3) * 1000)


@pytest.mark.parametrize(
    "beside",
    [
        {},
        {"IDpol": range(1000)},
        {"exposure": 0.5, "year": [2019, 2020, 2021, 2022, 2023, 2024, 2025, 2018] * 125},
    ],
)
def test_policies_without_a_loss_are_not_counted(costs, beside):
    study = evt.open_study(pd.DataFrame({"amount": costs, **beside}))
    assert (study.n, study.values.min() > 0, study.losses.dropped) == (100, True, ())
    assert "the 900 with an amount of zero are no losses" in " ".join(study.notes)
    assert evt.open_study(study, missing="none").n == 1000


@pytest.mark.parametrize(
    "beside",
    [{"claim no": range(5000, 6000), "policy": 7}, {"date": pd.date_range("2020", periods=1000)}],
)
def test_nil_claims_and_days_without_a_loss_stay(costs, beside):
    assert evt.open_study(pd.DataFrame({"amount": costs, **beside})).n == 1000
