import numpy as np
import pytest
from cases import frame
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import evtlib as evt
from benchmarks.validation import calibration, selection
from benchmarks.validation.laws import PUBLISHED, PUBLISHED_ERRORS
from evtlib.stats.threshold.choice import Tail, scan

DANISH = frame("danish").loss.to_numpy()


@pytest.mark.parametrize(
    ("dataset", "column", "least", "most"),
    [
        ("danish", "loss", 5.6, 20),
        ("randhie", "meddol", 1500, 5000),
        pytest.param("soa", "size", 100_000, 400_000, marks=pytest.mark.outside),
        pytest.param("suva", "medcosts", 8000, 15_000, marks=pytest.mark.outside),
        pytest.param("secura", "size", 1.4e6, 3e6, marks=pytest.mark.outside),
        pytest.param("fremtpl2sev", "amount", 10_000, 50_000, marks=pytest.mark.outside),
    ],
)
def test_real_claims_get_a_threshold_that_the_diagnostics_support(dataset, column, least, most):
    fit = evt.fit_gpd(frame(dataset)[column])
    assert least < fit.threshold < most
    assert evt.goodness_of_fit(fit, 499).p_values["ad"] > 0.05


@given(st.integers(-6, 9), st.sampled_from([0, 1e3]), st.integers(0, 99))
def test_the_choice_is_free_of_units_shifts_and_row_order(power, shift, seed):
    moved = (np.random.default_rng(seed).permutation(DANISH) + shift) * 10.0**power
    expected = (evt.select_threshold(DANISH).threshold + shift) * 10.0**power
    assert evt.select_threshold(moved).threshold == approx(expected, rel=1e-9)


def test_eqd_is_seeded_and_free_of_units_and_row_order():
    first = evt.select_threshold(DANISH, "eqd", [3, 6, 10, 20], seed=4)
    moved = evt.select_threshold(DANISH[::-1] * 1000, "eqd", [3000, 6000, 10_000, 20_000], seed=4)
    other = evt.select_threshold(DANISH, "eqd", [3, 6, 10, 20], seed=5)
    assert moved.criterion == approx(1000 * first.criterion, rel=1e-6)
    assert other.criterion != approx(first.criterion, rel=1e-6)


def test_the_scan_agrees_with_the_bootstrap_test():
    levels = np.array([5.0, 10.0, 20.0])
    simulated = [evt.goodness_of_fit(evt.fit_gpd(DANISH, u)).p_values["ad"] for u in levels]
    assert scan(Tail.of(DANISH, None, 5), levels).p_value == approx(simulated, abs=0.04)


def test_it_says_when_nothing_fits_and_when_it_stops_at_an_edge():
    rng = np.random.default_rng(1)
    rounded = evt.select_threshold(rng.geometric(0.7, 20_000))
    assert not rounded.fits
    assert rounded.warnings[0].startswith("No threshold fits")
    pure = evt.select_threshold(rng.pareto(2, 1000), candidates=[0, 1, 2])
    assert pure.at_edge == "lowest"
    assert "lowest candidate" in pure.warnings[0]


def test_capped_claims_are_censored_in_the_choice():
    x = np.minimum(np.random.default_rng(2).pareto(1.5, 5000), 8)
    assert not evt.select_threshold(x).fits
    assert evt.fit_gpd(x, censored=x == 8).shape == approx(2 / 3, abs=0.1)


def test_a_million_claims_are_searched_only_in_their_tail():
    x = np.random.default_rng(3).pareto(2, 1_000_000)
    choice = evt.select_threshold(x)
    assert choice.n_exceed.tolist() == [(x > u).sum() for u in choice.candidates]
    assert choice.n_exceed.max() == 10_000


@pytest.mark.parametrize("x", [np.ones(50), np.arange(8.0)])
def test_too_little_gets_a_message(x):
    with pytest.raises(evt.FitError, match="more than 11 values"):
        evt.select_threshold(x)


def test_intervals_after_a_choice_are_wider_and_say_so():
    fit = evt.fit_gpd(DANISH, years=11)
    chosen, known = fit.return_level(100), evt.fit_gpd(DANISH, fit.threshold, 11).return_level(100)
    assert (chosen.method, chosen.value) == ("profile_threshold", known.value)
    assert chosen.lower < known.lower < known.upper < chosen.upper


def test_the_benchmark_measures_the_eqd_that_users_get():
    x = PUBLISHED[3].draw(np.random.default_rng(4))
    assert (
        selection.eqd_family(x, seed=7)["EQD"] == evt.select_threshold(x, "eqd", seed=7).threshold
    )


@pytest.mark.filterwarnings("ignore::evtlib.EvtWarning")
class TestQuickValidation:
    def test_eqd_reproduces_a_published_case_and_auto_keeps_up(self):
        trials = [selection.trial(1, sample, True, seed=1) for sample in range(100)]
        errors = np.array(
            [np.r_[t["EQD threshold"] - 1, (t["EQD"] - PUBLISHED[1].truth)[0]] for t in trials]
        )
        assert np.median(abs(errors[:, 0])) < PUBLISHED_ERRORS[1][0]
        assert np.sqrt(np.mean(errors[:, 1] ** 2)) == approx(PUBLISHED_ERRORS[1][1], rel=0.25)
        auto, eqd = (selection.log_errors(PUBLISHED[1], trials, rule) for rule in ("auto", "EQD"))
        assert (auto < 1.2 * eqd).all()

    @pytest.mark.parametrize("number", [3, 14])
    def test_intervals_cover_only_when_they_allow_for_the_choice(self, number):
        case = selection.CASES[number]
        trials = [selection.trial(number, sample, False, seed=1) for sample in range(100)]
        assert selection.coverage(case, trials, "profile_threshold")[0].min() >= 0.88
        assert selection.coverage(case, trials, "profile_rate")[0].max() < 0.9

    def test_the_tests_of_fit_keep_their_size(self):
        p = np.array([calibration.fit_p_values(3, sample, seed=1) for sample in range(200)])
        assert (p <= 0.1).mean(axis=0) == approx(0.1, abs=0.06)
