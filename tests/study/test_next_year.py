"""Next year's figures, on claims whose truth is known."""

import json
import math
import re

import numpy as np
import pandas as pd
import pytest
from cases import data_file
from listings import LAYER, MEAN_DELAY, TRUE_COST, YEARS, simulated, study_of
from pytest import approx

import evtlib as evt
from benchmarks.validation.portfolios import FLOOR, TREATY, TREATY_SEED
from evtlib.study.caveats.of_next_year import about_next_year

CLAIMS = simulated()
# The share of a year's claims that is reported by the end of that year, the next, and so on.
PATTERN = 1 - MEAN_DELAY * math.expm1(1 / MEAN_DELAY) * np.exp(-np.arange(1, 13) / MEAN_DELAY)


@pytest.fixture(scope="module")
def complete(tmp_path_factory):
    return study_of(CLAIMS, tmp_path_factory.mktemp("complete"), frequency="average")


def cost(study):
    return float(study.next_year.claims_model.area(LAYER.attachment, LAYER.exhaustion))


def factors(study):
    return {step.name: step.factor for step in study.next_year.material_steps}


def codes(study):
    return {caution.code for caution in about_next_year(study.next_year)}


def test_a_steady_complete_record_has_the_average_year_again(complete):
    future, past = complete.next_year, complete.headline
    assert (future.year, future.differs, codes(complete)) == (2022, False, set())
    assert complete.basis is past
    assert future.return_levels[100].value == approx(past.return_levels[100].value)
    new, old = (x.layers[LAYER].expected_loss for x in (future, past))
    assert new.value == approx(old.value)
    assert new.lower < TRUE_COST < new.upper
    assert new.upper / new.lower > 0.999 * old.upper / old.lower


def test_an_undated_study_has_no_next_year():
    study = evt.open_study("liability")
    assert study.next_year is None
    assert study.basis is study.headline


@pytest.mark.parametrize("to_year", [None, 2025])
def test_stated_inflation_is_taken_out_and_carried_on(complete, tmp_path, to_year):
    year = to_year or 2022
    nominal = CLAIMS.assign(loss=CLAIMS["loss"] * 1.05 ** (CLAIMS["year"] - year))
    threshold = 200 / 1.05 ** (to_year is None)
    index = {y: 1.05 ** (y - 2000) for y in range(2010, (to_year or 2021) + 1)}
    for inflation in (0.05, index):
        study = study_of(
            nominal,
            tmp_path,
            frequency="average",
            inflation=inflation,
            threshold=threshold,
            to_year=to_year,
        )
        assert (study.next_year.year, cost(study)) == (year, approx(cost(complete), rel=1e-5))
        assert study.next_year.suggested_inflation.value == approx(0.05, abs=0.02)


def test_planned_exposure_scales_the_price(complete):
    study = complete.changed(exposure=dict.fromkeys(YEARS.tolist(), 80.0) | {2022: 100.0})
    assert factors(study) == {"exposure": approx(1.25)}
    assert cost(study) == approx(1.25 * cost(complete))
    assert study.basis is study.next_year


def test_a_rise_in_the_counts_is_followed_unless_the_average_is_asked_for(tmp_path):
    study = study_of(simulated(rates=400 * 1.08 ** (YEARS - 2022.0)), tmp_path)
    assert list(factors(study)) == ["drift"]
    assert study.next_year.claims_model.curve(200) == approx(100 / 1.08**2.5, rel=0.08)
    assert study.changed(frequency="trend").next_year.claims_model.curve(200) == approx(
        100, rel=0.12
    )
    assert study.next_year.contagion == 0 < study.dispersion.contagion
    assert not study.changed(frequency="average").next_year.differs


def test_unstated_inflation_is_suggested_and_its_effect_priced(tmp_path):
    rich = simulated(rates=1600)
    nominal = rich.assign(loss=rich["loss"] / 2 * 1.06 ** (rich["year"] - 2022))
    study = study_of(nominal, tmp_path)
    assert "inflation" in codes(study)
    assert study.next_year.suggested_inflation.value == approx(0.06, abs=0.02)
    assert cost(study.changed(frequency="trend")) == approx(TRUE_COST, rel=0.25)
    assert study.headline.cost(LAYER) < cost(study) < TRUE_COST


def test_a_trend_in_size_is_reported_and_applied_only_when_asked_for(complete, tmp_path):
    excess = (CLAIMS["loss"] - 200).clip(lower=0)
    moved = CLAIMS["loss"] + excess * (1.07 ** (CLAIMS["year"] - 2022) - 1)
    unasked = study_of(CLAIMS.assign(loss=moved), tmp_path, frequency="average")
    assert not unasked.next_year.differs
    assert re.search("rise by [5-8].* not applied", unasked.next_year.step("size trend").reason)
    study = unasked.changed(size_trend=True)
    assert factors(study) == {"size trend": approx(1.07**6.5, rel=0.12)}
    for one, words in [(unasked, "do not carry"), (study, "carry on the trend in size")]:
        assert words in next(caveat.text for caveat in one.caveats if caveat.code == "trend")
    assert cost(study) == approx(cost(complete), rel=0.25)
    with pytest.raises(evt.InputError, match="size_trend needs"):
        evt.open_study("liability", size_trend=True).results()


def test_a_fall_in_size_is_not_carried_on_from_years_that_are_developing(tmp_path):
    excess = (CLAIMS["loss"] - 200).clip(lower=0)
    moved = CLAIMS["loss"] + excess * (0.9 ** (CLAIMS["year"] - 2010) - 1)
    settled = study_of(CLAIMS.assign(loss=moved), tmp_path, size_trend=True)
    assert factors(settled)["size trend"] < 0.6
    assert "size trend" not in factors(settled.changed(development=(0.85,)))


def test_a_policy_limit_that_indexing_moves_is_no_drift(tmp_path):
    nominal = CLAIMS["loss"] * 1.05 ** (CLAIMS["year"] - 2021)
    limit = np.resize([170, 1e6], len(CLAIMS))
    claims = CLAIMS.assign(loss=np.minimum(nominal, limit), limit=limit)
    study = study_of(claims, tmp_path, inflation=0.05, censored="limit")
    assert not [x for x in study.next_year.by_size if 170 <= x.level < 170 * 1.05**11]
    assert study.next_year.step("drift").smaller[-3:] == approx([1] * 3, abs=0.06)


def test_venice_in_2005():
    study = evt.open_study("venice", to_year=2005)
    assert study.next_year.return_levels[100].value == approx(202.34, abs=0.01)
    assert study.headline.return_levels[100].value == approx(177.67, abs=0.01)
    assert codes(study) == {"extrapolation"}
    with pytest.raises(evt.InputError, match="maxima have no counts"):
        _ = study.changed(frequency="recent").next_year.steps


def test_report_dates_give_the_pattern_of_the_delays(tmp_path):
    study = study_of(CLAIMS, tmp_path, as_at=2022, frequency="average")
    assert study.next_year.by_size[-1].maturity.known == approx(PATTERN[::-1], abs=0.05)
    assert list(factors(study)) == ["development"]
    assert study.next_year.contagion == 0


@pytest.mark.parametrize(
    "settings",
    [
        {"as_at": 2022},
        {"as_at": 2022.49},
        {"as_at": 2021.49},
        {"as_at": 2021.49, "period": [2010, 2021]},
        {"as_at": 2020.49, "period": [2010, 2021]},
        {"as_at": 2022, "year_start": 7},
        {"as_at": 2022, "development": PATTERN[:6].tolist()},
    ],
    ids=str,
)
def test_development_restores_the_rate_wherever_the_listing_stops(complete, tmp_path, settings):
    rate = study_of(CLAIMS, tmp_path, frequency="average", **settings).next_year.claims_model.curve(
        200
    )
    assert rate == approx(complete.claims_model.curve(200), rel=0.03)


def test_without_dates_thin_years_are_warned_of_and_a_pattern_completes_them(complete, tmp_path):
    study = study_of(CLAIMS[CLAIMS["reported"] < 2022], tmp_path)
    assert codes(study) == {"immature"}
    assert study.next_year.step("drift").factor == 1
    assert study.changed(development="none").next_year.step("drift").factor < 0.9
    assert "immature" not in codes(study.changed(development="none"))
    stated = study.changed(development=tuple(PATTERN))
    assert factors(stated)["development"] == approx(1 / PATTERN.mean())
    assert codes(stated) == {"open_claims"}
    with pytest.raises(evt.InputError, match="youngest first"):
        _ = study.changed(development=(40.0, 75.0)).next_year.steps


def test_a_triangle_that_is_too_short_is_warned_of(tmp_path):
    assert "undeveloped" in codes(study_of(CLAIMS[CLAIMS["year"] > 2018], tmp_path, as_at=2022))


def test_a_rising_reporting_threshold_is_not_a_fall_in_frequency(complete, tmp_path):
    floors = {year: 100 + 30 * (year - 2010) for year in YEARS.tolist()}
    listed = CLAIMS[CLAIMS["loss"] > CLAIMS["year"].map(floors)]
    stated = study_of(listed, tmp_path, reporting_threshold=floors)
    passing = np.minimum(200 / np.array(list(floors.values())), 1) ** 2
    assert stated.next_year.counts_above(200).listed == approx(passing, abs=0.03)
    noticed = study_of(listed, tmp_path, threshold="auto")
    assert "rising_threshold" in {caution.code for caution in noticed.record.cautions}
    for study in (stated, noticed):
        assert cost(study) == approx(cost(complete.changed(frequency="auto")), rel=0.1)


def test_each_claim_may_have_its_own_reporting_threshold(complete, tmp_path):
    # The higher threshold spreads through the portfolio over the years.
    is_high = np.random.default_rng(1).random(len(CLAIMS)) < (CLAIMS["year"] - 2010) / 12
    claims = CLAIMS.assign(floor=np.where(is_high, 400, 100))
    study = study_of(claims.query("loss > floor"), tmp_path, reporting_threshold="floor")
    assert cost(study) == approx(cost(complete.changed(frequency="auto")), rel=0.1)


def test_the_bundled_treaty_is_what_its_file_says():
    listing, rate = TREATY.simulate(TREATY_SEED)
    pd.testing.assert_frame_equal(pd.read_csv(data_file("treaty.csv")), listing, check_dtype=False)
    study = evt.open_study("treaty")
    level = FLOOR + 400_000 * ((100 * rate) ** 0.55 - 1) / 0.55
    costs = [rate * TREATY.cost_of_a_claim(x.limit, x.attachment) for x in study.params.layers]
    assert [level, *costs] == approx([86.8e6, 10.72e6, 7.11e6], rel=1e-3)
    future = study.next_year
    found = [future.return_levels[100], *(x.expected_loss for x in future.layers.values())]
    assert all(x.lower < truth < x.upper for x, truth in zip(found, [level, *costs], strict=True))
    assert list(factors(study)) == ["exposure", "inflation", "development"]
    stored = json.loads(json.dumps(study.results()["next_year"], allow_nan=False))
    assert stored["year"] == 2025
    assert [row[-1] for row in stored["large_claims"]["triangle"]] == list(future.large.counts)


def test_a_listing_gives_the_same_in_any_unit_and_row_order(tmp_path):
    listing = pd.read_csv(data_file("treaty.csv")).sample(frac=1, random_state=1)
    listing.assign(incurred=listing["incurred"] / 1000).to_csv(tmp_path / "k.csv", index=False)
    floors = {year: x / 1000 for year, x in TREATY.reporting_thresholds.items()}
    plain = evt.open_study("treaty").next_year
    moved = evt.open_study(tmp_path / "k.csv", TREATY.parameters, reporting_threshold=floors)
    assert moved.next_year.large.maturity.known == approx(plain.large.maturity.known)
    assert 1000 * moved.next_year.claims_model.area(2000, 5000) == approx(
        plain.claims_model.area(2e6, 5e6), rel=1e-3
    )


@pytest.mark.outside
def test_secura_has_a_thin_last_year_and_a_rising_threshold():
    study = evt.open_study(data_file("secura.csv"))
    found = {caveat.code for caveat in study.caveats}
    assert found >= {"immature", "rising_threshold"}
    assert "inflation" not in found
    assert study.next_year.large.thin[:2] == (1, 7)


def with_counts(shares, folder):
    """A record without sampling error, whose years hold these shares of 100 claims."""
    year = np.repeat(YEARS, np.round(100 * np.array(shares)).astype(int))
    loss = 100 * ((np.arange(year.size) * 0.6180339887 + 0.3) % 1) ** -0.5
    return study_of(pd.DataFrame({"time": year + 0.5, "loss": loss}), folder, period=[2010, 2021])


@pytest.mark.parametrize("young", [[0.7], [0.8, 0.5], [0.9, 0.7, 0.5, 0.3, 0.1]], ids=str)
def test_a_fall_that_immaturity_could_explain_earns_no_credit(tmp_path, young):
    study = with_counts([1] * (12 - len(young)) + young, tmp_path)
    assert cost(study) > 0.98 * study.headline.cost(LAYER) > cost(study.changed(development="none"))


def test_a_fall_that_has_lasted_is_credited(tmp_path):
    study = with_counts([1] * 5 + [0.5] * 7, tmp_path)
    assert cost(study) < 0.85 * study.headline.cost(LAYER)


@pytest.mark.parametrize("tail", [{"threshold": 10, "alpha": 1.6}, {"threshold": 30}])
def test_higher_prices_alone_scale_the_limits_of_the_average_year(tail):
    study = evt.open_study("danish", frequency="average", inflation=0.03, **tail)
    for figures, key in [("return_levels", 10), ("pml", 0.005)]:
        now, then = (getattr(basis, figures)[key] for basis in (study.headline, study.next_year))
        assert now.lower < now.upper
        assert [then.lower, then.upper] == approx([1.03 * now.lower, 1.03 * now.upper], rel=1e-3)
