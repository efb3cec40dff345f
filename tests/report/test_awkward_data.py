"""Every chapter on data unlike the Danish. The cells run in this process, with warnings as errors."""

import re

import numpy as np
import pandas as pd
import pytest
from cases import data_file
from chapters import NOTEBOOKS, words_of_chapter

import evtlib as evt
from evtlib.report.chapters import find_brief

RNG = np.random.default_rng(5)
# The amounts, whether they are dated, the parameters, and something that the report must say.
SIMULATED = {
    "thirty values": (1 + RNG.pareto(2, 30), False, {}, "too few to form blocks"),
    "bounded": (RNG.random(1000), True, {}, "tail is bounded"),
    "negative": (-5 - RNG.lognormal(size=500), True, {}, "need at least ten positive values"),
    "infinite mean": (RNG.pareto(0.7, 2000), True, {}, "mean is infinite"),
    "tied": (np.round(RNG.pareto(2, 3000) * 2) * 1000, True, {}, "zeros"),
    "sorted": (np.sort(RNG.pareto(2, 800)), False, {}, "sorted by size"),
    "piled up": (np.minimum(RNG.pareto(1.5, 2000), 15), True, {}, "pile up at the maximum"),
    "capped and indexed": (
        np.minimum(RNG.pareto(1.5, 2000), 15),
        True,
        {"censored": 15, "inflation": "3%", "year_start": 7},
        "enter as censored",
    ),
    "declustered lower tail": (
        RNG.normal(size=3000),
        True,
        {"tail": "lower", "decluster": 2},
        "cluster peaks",
    ),
}


def words_of_report(study, theory=False):
    paths = [*NOTEBOOKS, find_brief(None).path]
    words = "\n".join(words_of_chapter(path, study, theory=theory) for path in paths)
    assert not re.search(r"\bnan\b|\binf\b|np\.float", words)
    return words


@pytest.mark.parametrize("name", SIMULATED)
def test_simulated_claims(name, tmp_path):
    amounts, is_dated, parameters, phrase = SIMULATED[name]
    claims = pd.DataFrame({"loss": amounts})
    if is_dated:
        days = np.random.default_rng(1).integers(3650, size=amounts.size)
        claims["date"] = np.datetime64("2010-01-01") + days
    claims.to_csv(tmp_path / "claims.csv", index=False)
    study = evt.open_study(tmp_path / "claims.csv", parameters, replicates=200)
    assert phrase in words_of_report(study, theory=name == "thirty values")


@pytest.mark.parametrize(("name", "phrase"), [("rain", "annual maxima"), ("bmw", "sign reversed")])
def test_bundled_series(name, phrase):
    assert phrase in words_of_report(evt.open_study(name))


@pytest.mark.outside
@pytest.mark.parametrize(
    ("file", "parameters", "phrase"),
    [
        ("portpirie.csv", {}, "taken as the maxima of 65 years"),
        ("secura.csv", {}, "Only the year of each row is known"),
        ("SUVA.xls", {"value": "medcosts"}, "nothing is per year"),
    ],
)
def test_real_claims(file, parameters, phrase):
    assert phrase in words_of_report(evt.open_study(data_file(file), parameters))
