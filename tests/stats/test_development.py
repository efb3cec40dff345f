"""Triangles of counts and the chain ladder."""

import numpy as np
import pytest
from pytest import approx

import evtlib as evt
from evtlib.treaty.development import standing_triangle

NAN = np.nan


def test_zero_cells_count_as_in_the_chainladder_package():
    ladder = evt.chain_ladder(
        [
            [0, 4, 11, 12, 12],
            [3, 13, 17, 18, NAN],
            [4, 15, 17, NAN, NAN],
            [3, 7, NAN, NAN, NAN],
            [1, NAN, NAN, NAN, NAN],
        ]
    )
    assert ladder.factors == approx([3.9, 1.40625, 1.07142857143, 1])
    assert ladder.ultimate == approx([12, 18, 18.2142857143, 10.546875, 5.87611607143])
    assert ladder.known * ladder.ultimate == approx(ladder.latest)


def test_an_age_at_which_nothing_is_ever_known_has_no_factor():
    ladder = evt.chain_ladder([[0, 5, 10], [0, 3, NAN], [0, NAN, NAN]])
    assert ladder.factors == approx([NAN, 2], nan_ok=True)
    assert ladder.ultimate == approx([10, 6, NAN], nan_ok=True)
    assert ladder.known == approx([1, 0.5, 0])


def test_the_doubt_about_the_shares_is_their_scatter_in_simulation():
    rng, pattern = np.random.default_rng(1), np.array([0.3, 0.6, 0.85, 1, 1, 1])
    cells = rng.poisson(60 * np.diff(pattern, prepend=0), (500, 6, 6)).cumsum(axis=2) * 1.0
    cells[:, np.add.outer(range(6), range(6)) > 5] = NAN
    ladders = [evt.chain_ladder(triangle) for triangle in cells]
    logs = np.log([ladder.known[-3:] for ladder in ladders])
    assert np.exp(logs.mean(axis=0)) == approx(pattern[2::-1], rel=0.02)
    # It takes the larger of two estimates, so errs on the wide side.
    stated = np.mean([ladder.covariance[-3:, -3:] for ladder in ladders], axis=0)
    assert np.sqrt(stated / np.cov(logs.T)) == approx(1.1, abs=0.15)


def test_a_claim_counts_only_while_it_stands_as_large():
    # Claim 0 is large from month 3 to 15, claim 1 from month 20, and claim 2 from month 14.
    claim, origin = np.array([0, 2, 0, 1, 1]), np.array([0, 1, 0, 0, 0])
    month, is_large = np.array([3, 14, 15, 16, 20]), np.array([True, True, False, False, True])
    found = standing_triangle(claim, origin, month, is_large, 3, 35)
    expected = [[1, 1, 1], [1, 1, NAN], [0, NAN, NAN]]
    assert found == approx(np.array(expected), nan_ok=True)


def test_ages_before_the_first_valuation_are_unknown_rather_than_zero():
    claim, month = np.repeat(np.arange(6), 2), np.tile([23, 35], 6)
    found = standing_triangle(claim, claim % 2, month, np.ones(12, bool), 3, 35)
    assert found[:2] == approx(np.array([[NAN, 3, 3], [3, 3, NAN]]), nan_ok=True)


@pytest.mark.parametrize(
    ("triangle", "message"),
    [
        ([[1, 2], [3]], "not a table of numbers"),
        ([1, 2, 3], "a figure for every year"),
        ([[1, 2], [NAN, NAN]], "a figure for every year"),
        ([[1, -2], [3, NAN]], "cumulative counts"),
    ],
)
def test_what_is_not_a_triangle_is_refused(triangle, message):
    with pytest.raises(evt.InputError, match=message):
        evt.chain_ladder(triangle)
