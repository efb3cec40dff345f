"""As-if costs, sensitivities and the backtest."""

import numpy as np
import pytest
from cases import frame
from listings import LAYER, YEARS, simulated, study_of
from pytest import approx

import evtlib as evt
from evtlib.study.evidence.backtest import backtest
from evtlib.study.pricing.next_year import listed_cost
from evtlib.treaty.layers import Layer

CLAIMS = simulated()


def test_as_if_costs_are_the_claims_at_next_years_prices_and_exposure(tmp_path):
    exposure = {year: year - 1990.0 for year in range(2010, 2023)}
    study = study_of(CLAIMS, tmp_path, inflation=0.03, exposure=exposure)
    paid = (CLAIMS["loss"] * 1.03 ** (2022 - CLAIMS["year"]) - 500).clip(0, 1000)
    expected = paid.groupby(CLAIMS["year"]).sum() * 32 / (YEARS - 1990)
    assert study.evidence.as_if[LAYER].to_dict() == approx(expected.to_dict())


def test_a_young_year_gets_the_models_cost_for_its_unknown_share(tmp_path):
    study = study_of(CLAIMS, tmp_path, development=[0.4, 0.9])
    added = study.next_year.as_if(LAYER) - study.next_year.as_listed(LAYER)
    price = study.claims_model.area(500, 1500) * 12 / 11.3
    assert added.tolist() == approx([0] * 10 + [0.1 * price, 0.6 * price], abs=1e-6)


def test_the_cost_of_listed_claims_is_the_pareto_integral():
    fit = evt.fit_pareto([2.0], 1, years=1, alpha=2)
    # Claims above f pay (f − 2) at once, and then the area under 1/x².
    costs = {-np.inf: 1 / 2 - 1 / 10, 4: 2 / 16 + 1 / 4 - 1 / 10, 20: 8 / 400}
    for floor, expected in costs.items():
        assert listed_cost(fit, Layer(8, 2), np.array([floor])) == approx(expected)
    assert listed_cost(fit, Layer(8, 2), np.array([*costs])) == approx(np.mean([*costs.values()]))


def test_each_sensitivity_is_the_study_run_that_way(tmp_path):
    study = study_of(CLAIMS, tmp_path, inflation=0.01, frequency="average", period=[2010, 2021])
    base, *others = study.evidence.sensitivity
    found = {(x.subject, x.change.split(" (")[0]): x for x in others}
    assert {x.subject for x in others} >= {"Threshold", "Model", "Inflation", "Largest loss"}
    assert not [x.failure for x in others if x.failure]
    largest = study.losses.values.argmax()
    for variant, claims, changes in [
        (base, CLAIMS, {}),
        (found["Inflation", "3% a year"], CLAIMS, {"inflation": 0.03}),
        (found["Frequency", "Last five years"], CLAIMS, {"frequency": "recent"}),
        (found["Largest loss", "Left out"], CLAIMS.drop(largest), {}),
    ]:
        future = study_of(claims, tmp_path, **study.request[1] | changes).next_year
        assert variant.level == approx(future.model.return_level(100).value)
        assert variant.layers == approx([future.claims_model.area(500, 1500)])


def test_the_backtest_of_danish_is_a_fit_to_the_earlier_years():
    study, layer = evt.open_study("danish", threshold=10, frequency="average"), Layer(40, 10)
    found, claims = backtest(study.next_year, [layer]), frame("danish")
    year = claims["date"].str[:4].astype(int)
    assert found.years == tuple(range(1985, 1991))
    for row, at in enumerate(found.years):
        fit, then = (
            evt.fit_gpd(claims["loss"][year < at], 10, at - 1980),
            claims["loss"][year == at],
        )
        assert found.forecast[row] == approx([fit.curve(found.level), fit.area(10, 50)])
        assert found.actual[row] == approx(
            [(then > found.level).sum(), (then - 10).clip(0, 40).sum()]
        )


@pytest.mark.parametrize("development", ["auto", [0.3, 0.7, 0.9]], ids=str)
def test_a_forecast_knows_nothing_that_was_reported_later(tmp_path, development):
    now = study_of(CLAIMS, tmp_path, as_at=2022, development=development)
    found = backtest(now.next_year, [LAYER], 3)
    then = study_of(CLAIMS, tmp_path, as_at=2019, development=development)
    shown = now.next_year.shown(then.next_year.claims_model, -3)
    assert found.years[0] == 2019
    assert found.forecast[0, 1] == approx(shown.area(500, 1500))


@pytest.mark.parametrize("case", ["mid-year", "threshold by year", "threshold by claim"])
def test_forecasts_of_a_steady_portfolio_match_what_could_be_listed(tmp_path, case):
    floors = {year: 100 + 30 * (year - 2010) for year in YEARS.tolist()}
    own = np.random.default_rng(1).choice([100, 250, 700], len(CLAIMS))
    floor, settings = {
        "mid-year": (0, {"as_at": 2021.49}),
        "threshold by year": (CLAIMS["year"].map(floors), {"reporting_threshold": floors}),
        "threshold by claim": (own, {"reporting_threshold": "floor"}),
    }[case]
    listed = CLAIMS.assign(floor=floor).query("loss > floor")
    study = study_of(listed, tmp_path, frequency="recent", **settings)
    found = backtest(study.next_year, [LAYER])
    assert not found.failures
    assert found.forecast[:, 0].sum() == approx(found.actual[:, 0].sum(), rel=0.12)


def test_capped_claims_are_set_beside_the_forecast_at_their_whole_size(tmp_path):
    limit = np.resize([150, 600, 1e6], len(CLAIMS))
    claims = CLAIMS.assign(loss=np.minimum(CLAIMS["loss"], limit), limit=limit)
    found = backtest(
        study_of(claims, tmp_path, censored="limit", frequency="recent").next_year, [LAYER]
    )
    whole = CLAIMS["loss"][CLAIMS["year"] > 2015]
    assert found.actual[:, 0].sum() == approx((whole > 200).sum(), rel=0.06)
    assert found.actual[:, 1].sum() == approx((whole - 500).clip(0, 1000).sum(), rel=0.25)


def test_a_year_that_cannot_be_forecast_is_named(tmp_path):
    late = CLAIMS[(CLAIMS["year"] > 2015) | (CLAIMS["loss"] < 200)]
    found = backtest(study_of(late, tmp_path).next_year, [LAYER])
    assert (list(found.failures), found.years[0]) == ([2016], 2017)


def test_maxima_are_tested_on_their_last_ten_years():
    study = evt.open_study("venice", frequency="average")
    found, maxima = study.evidence.backtest, frame("venice")["r1"].to_numpy()
    assert found.years == tuple(range(1972, 1982))
    assert found.actual[:, 0].tolist() == (maxima[-10:] > np.median(maxima)).tolist()
    assert found.forecast[:, 0] == approx(0.45, abs=0.1)
