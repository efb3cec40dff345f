"""Clean claims draw no note about what a row means. tests/data checks the real data sets."""

import re

import numpy as np
import pandas as pd
import pytest

import evtlib as evt
from evtlib.resources import PARAMS


def portfolio(seed):
    """Claims in round amounts, on policies that recur, some of them exactly 999 or 9,999."""
    rng = np.random.default_rng(seed)
    n, step = rng.choice([40, 150, 600, 3000]), rng.choice([1, 50, 500, 1000])
    amounts = np.ceil(rng.choice([2000, 8000, 40_000]) * rng.pareto(rng.uniform(1.2, 4), n) / step)
    amounts *= step
    nines = [x for x in (99.99, 999, 9999, 99_999) if x < 1.5 * amounts.max()]
    amounts[: 1 + n // 50] = rng.choice(nines, 1 + n // 50)
    columns = {
        "claim_no": rng.permutation(n) + 70_000,
        "policy_no": [f"P{k}" for k in rng.integers(n // 4, size=n)],
        "loss_date": np.datetime64("2012-01-01") + rng.integers(rng.choice([730, 3653]), size=n),
        "cause": rng.choice(["Fire", "Water", "Theft"], n),
        "sex": rng.choice(["M", "F"], n),
        "valuation_date": "2022-12-31",
    }
    kept = {name: cells for name, cells in columns.items() if rng.random() < 0.6}
    heading = rng.choice(["loss", "paid", "amount", "size", "value"])
    return pd.DataFrame({heading: amounts, **kept}).sample(frac=1, random_state=seed)


def alarms(study):
    usual = r"taken for the (amounts|dates)\.|read as policy limits"
    notes = [note for note in study.losses.notes if not re.search(usual, note)]
    return [*notes, *study.losses.cautions, *study.losses.dropped, *study.record.cautions]


@pytest.mark.parametrize("seed", range(20))
def test_claims_in_round_amounts(study_of, seed):
    study = study_of(rows := portfolio(seed))
    assert (alarms(study), study.n, study.kind) == ([], len(rows), "claims")


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("censored", [None, 999_999.0, "limit"])
def test_claims_capped_at_a_limit_of_nines(study_of, claims, seed, censored):
    amounts = np.minimum(np.random.default_rng(seed).pareto(1.2, 120).round(2) * 1e5 + 5e3, 999_999)
    rows = claims.assign(loss=amounts, **{"limit": 999_999} if censored == "limit" else {})
    study = study_of(rows, censored=censored)
    assert (alarms(study), study.values.max()) == ([], 999_999)


@pytest.mark.parametrize("name", sorted({file.stem for file in PARAMS.glob("*.yaml")} - {"soa"}))
def test_bundled_studies(name):
    study = evt.open_study(name)
    assert (study.losses.cautions, study.losses.dropped) == ((), ())
