"""Triangles from raw listings against the chainladder package, and trends against R and SciPy."""

import json
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from cases import data_file, treaty_file
from pytest import approx

import evtlib as evt
from evtlib.study.evidence.backtest import as_known_before

pytestmark = pytest.mark.outside


def cases(family):
    found = json.loads(treaty_file("treaty.json").read_text("utf-8"))
    chosen = [(c["inputs"], c["expected"]) for c in found if c["family"] == family]
    assert chosen
    return chosen


@cache
def listing(name, column):
    return evt.open_study(treaty_file(name), value=column)


def following_the_trend(given):
    source = data_file(f"{given['dataset']}.csv")
    options = {"value": given["column"], "threshold": given["threshold"], "frequency": "trend"}
    return evt.open_study(source, options).next_year


def test_triangles_from_the_files_as_they_are():
    for given, expected in cases("development"):
        future = listing(given["file"], given["column"]).next_year
        if "cutoff" in given:
            future = as_known_before(future, int(given["cutoff"][:4]) + 1)
        ladder = future.counts_above(given["threshold"]).maturity.ladder
        assert future.calendar.all_years.tolist() == expected["accident_years"]
        assert [row[~np.isnan(row)].tolist() for row in ladder.triangle] == expected["triangle"]
        for name in ("factors", "ultimate"):
            assert getattr(ladder, name) == approx(np.array(expected[name], float), nan_ok=True)


def test_trends_in_the_counts():
    for given, expected in cases("count_trend"):
        large = following_the_trend(given).large
        found = large.forecast(given["projected_year"], "trend")
        assert large.counts.tolist() == given["yearly_counts"]
        assert found.rate.value == approx(expected["next_year_rate"])
        assert math.log(found.path[1] / found.path[0]) == approx(expected["slope"])


def test_trends_in_the_scale():
    for given, expected in cases("scale_trend"):
        future = following_the_trend(given)
        if future.calendar.resolution != "year":
            # The reference regresses on the year, and a study on the day where it has one.
            years = future.record.as_read.dates.astype("M8[Y]").astype("M8[s]")
            future = future.changed(
                replace(future.record.as_read, dates=years, date_resolution="year")
            )
        trend = future.stationarity.size_trend
        slope, p_value = trend.slope, trend.p_value
        assert slope.value == approx(expected["slope"], abs=1e-5)
        assert (slope.upper - slope.value) / 1.959964 == approx(expected["se_slope"], rel=1e-3)
        assert p_value == approx(expected["p_likelihood_ratio"], abs=1e-4)


def test_a_layers_cost_by_year_and_its_chain_ladder():
    for given, expected in (case for case in cases("development") if "cutoff" in case[0]):
        whole, layer = listing(given["file"], given["column"]), evt.Layer(**given["layer"])
        years = expected["accident_years"]

        def costs(study, layer=layer):
            paid = np.bincount(study.calendar.claim_years - 2008, layer.payout(study.values))
            return paid.tolist()

        triangle = np.full((len(years), len(years)), np.nan)
        for end in years:
            for row, cost in enumerate(costs(as_known_before(whole.next_year, end + 1).record)):
                triangle[row, end - years[row]] = cost
        assert np.fliplr(triangle).diagonal() == approx(expected["layer_cost_at_cutoff"])
        assert costs(whole)[: len(years)] == approx(expected["layer_cost_final"])
        ladder = evt.chain_ladder(triangle)
        for name in ("factors", "ultimate"):
            wanted = np.array(expected[f"layer_cost_{name}"], float)
            assert getattr(ladder, name) == approx(wanted, nan_ok=True)


def test_maxima_by_default():
    for given, expected in cases("gev"):
        study = evt.open_study(data_file(f"{given['dataset']}.csv"), value=given["column"])
        fit, level = study.model, study.headline.return_levels[100]
        assert (study.model_name, fit.n_blocks) == ("gev", expected["n"])
        assert fit.shape == approx(expected["shape"], abs=1e-5)
        assert fit.nll == approx(expected["nll"], abs=1e-6)
        for name in ("loc", "scale", "shape"):
            assert fit.se[name] == approx(expected[f"se_{name}"], rel=1e-3)
        limits = [expected[key] for key in ("return_level", "profile_lower", "profile_upper")]
        assert [level.value, level.lower, level.upper] == approx(limits, rel=1e-4)
        chances = [fit.frequency(x).value for x in given["levels"]]
        assert chances == approx(expected["exceedance_probabilities"], rel=1e-3)


def test_a_misfit_at_an_unflagged_cap_is_not_called_development():
    future = listing("data/prism.csv", "paid").next_year
    assert future.step("development").factor == approx(future.large.development)
    assert future.large.development == approx(1 / 0.74, abs=0.02)
