"""Multiples, limits and deductibles."""

import numpy as np
import pytest

from evtlib import InputError


@pytest.fixture
def sizes():
    """From thousands to billions, with three digits each."""
    rng = np.random.default_rng(5)
    return rng.integers(100, 1000, 120) * 10.0 ** rng.integers(1, 8, 120)


def split(sizes):
    thousands = np.log10(sizes).astype(int) // 3
    return [(f"{x / 1000**k:g}", k - 1) for x, k in zip(sizes, thousands, strict=True)]


@pytest.mark.parametrize(
    ("form", "letters", "mark"),
    [("{}{}", "k m bn", "."), ("${}{}", "K M B", "."), ("{} {} €", "Tsd. Mio. Mrd.", ","),
     ("USD {} {}", "thousand million billion", "."), ("£{}{}", "k mn bn", ".")],
)  # fmt: skip
def test_multiples_after_the_amount(study_of, claims, sizes, form, letters, mark):
    cells = [form.format(x.replace(".", mark), letters.split()[k]) for x, k in split(sizes)]
    assert study_of(claims.assign(loss=cells)).values.tolist() == sizes.tolist()


@pytest.mark.parametrize("heading", ["loss_exp", "Multiplier", "Unit", "loss scale"])
def test_multiples_in_a_column_of_their_own(study_of, claims, sizes, heading):
    figures, powers = zip(*split(sizes), strict=True)
    rows = claims.assign(loss=figures, **{heading: ["KmB"[k] for k in powers]})
    assert study_of(rows).values.tolist() == sizes.tolist()
    rows.loc[3, heading] = "Z"
    with pytest.raises(InputError, match="'Z' in row 5"):
        study_of(rows)


def test_letters_beside_the_amounts_under_another_heading_are_doubted(study_of, claims, sizes):
    figures, powers = zip(*split(sizes), strict=True)
    rows = claims.assign(loss=figures, x=["KMB"[k] for k in powers])
    assert "'x'" in study_of(rows).losses.cautions[0].text


def test_metres_are_not_millions(study_of, rain):
    with pytest.raises(InputError, match="a unit or a multiple"):
        study_of(rain.assign(rain=rain.rain.astype(str) + "m"))
    assert study_of(rain.assign(unit="m")).values.max() == rain.rain.max()


@pytest.fixture
def policies(claims):
    rng = np.random.default_rng(6)
    limit, excess = rng.choice([40_000, 60_000], 120), rng.choice([500, 1000, 2500], 120)
    return claims.assign(limit=limit, excess=excess, loss=np.minimum(claims.loss, limit) - excess)


@pytest.mark.parametrize("options", [{}, {"deductible": "excess"}])
def test_claims_net_of_a_deductible_are_capped_below_the_limit(study_of, claims, policies, options):
    study = study_of(policies, censored="limit", **options)
    np.testing.assert_array_equal(study.censored, claims.loss >= policies.limit)
    np.testing.assert_array_equal(study.values, np.minimum(claims.loss, policies.limit))


def test_round_limits_take_the_decimal_mark_of_the_amounts(study_of, policies):
    rows = policies.assign(
        loss=policies.loss.map("{:,.2f}".format), limit=policies.limit.map("{:,}".format)
    )
    capped = study_of(rows, censored="limit").censored
    np.testing.assert_array_equal(capped, policies.loss == policies.limit - policies.excess)


@pytest.mark.parametrize("limit", [50_000, 999_999])
def test_one_limit_and_one_deductible(study_of, claims, limit):
    whole = claims.loss * limit // 50_000
    rows = claims.assign(loss=np.minimum(whole, limit) - 1000)
    study = study_of(rows, censored=float(limit), deductible=1000)
    np.testing.assert_array_equal(study.censored, whole >= limit)
    assert study_of(rows, censored=float(limit)).losses.cautions[0].code == "pile_under_limit"


def test_a_limit_that_claims_pile_up_under_is_the_first_caveat(study_of, policies):
    study = study_of(policies.drop(columns="excess"), censored="limit", threshold=22_000)
    assert (study.caveats[0].code, study.censored) == ("pile_under_limit", None)


def test_a_limit_of_zero(study_of, claims):
    rows = claims.assign(limit=1e9)
    rows.loc[[2, 3], ["limit", "loss"]] = 0
    study = study_of(rows, censored="limit")
    assert (study.censored, study.losses.cautions) == (None, ())
    rows.loc[9, "limit"] = 0
    study = study_of(rows, censored="limit")
    assert (study.censored, study.losses.cautions[0].code) == (None, "zero_limit")
