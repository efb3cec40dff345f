"""fit_tail: against quadrature at one threshold, on awkward claims, and for steadiness."""

import math
from functools import cache

import numpy as np
import pytest
from cases import frame
from pytest import approx
from scipy import integrate, stats

import evtlib as evt
from benchmarks.validation import headline, real_tails
from benchmarks.validation.laws import HEAVY
from benchmarks.validation.run import Run
from benchmarks.validation.scores import Scores
from evtlib.stats.models.averaging import bend_p_values, prior_for, threshold_weights
from evtlib.stats.solvers.life_table import LifeTable
from evtlib.stats.solvers.pooled_tails import PooledTails
from evtlib.stats.solvers.posterior import Posterior

DANISH = frame("danish").loss.to_numpy()
POINTS = [0.025, 0.5, 0.975]


@cache
def danish():
    return evt.fit_tail(DANISH, years=11)


def gpd_claims(n, shape=0.5, seed=1):
    return stats.genpareto.rvs(shape, size=n, random_state=seed)


def ideal_claims(n, shape=0.5):
    """A sample without sampling error, so that a fit should find the truth closely."""
    return stats.genpareto.isf((np.arange(n) + 0.5) / n, shape)


def limits(estimate):
    return np.array([estimate.lower, estimate.value, estimate.upper])


def weighted_points(values, mass):
    order = np.argsort(values, axis=None)
    mass = mass.ravel()[order]
    return np.interp(POINTS, (mass.cumsum() - mass / 2) / mass.sum(), values.ravel()[order])


@pytest.mark.parametrize(
    ("shape", "cap", "reported", "maximum"),
    [
        (0.5, math.inf, 0, math.inf),
        (-0.2, math.inf, 0, math.inf),
        (0.5, 6, 0, math.inf),
        (0.5, math.inf, 2, math.inf),
        (0.5, math.inf, 0, 25),
    ],
    ids=["heavy", "bounded", "capped", "reporting threshold", "maximum loss"],
)
def test_the_posterior_at_one_threshold_agrees_with_quadrature_of_scipys_density(
    shape, cap, reported, maximum
):
    x = 1 + gpd_claims(120, shape)
    entries = np.resize([0.0, reported], x.size)
    x, entries = (a[(x > entries) & (x < maximum)] for a in (x, entries))
    x, capped, prior = np.minimum(x, cap), x > cap, evt.Prior(0.4, 0.4, 3)
    table = LifeTable.of(x, capped, entries, -math.inf)
    u, counts = table.thresholds[0], (x[:, None] > table.thresholds).sum(axis=0)
    posterior = Posterior.of(table, prior, maximum)
    drawn = PooledTails.of(posterior, np.eye(table.size)[0], 4001, counts, counts)

    shapes, scales = np.meshgrid(np.linspace(-0.7, 1.9, 90), np.geomspace(0.4, 2.5, 70))
    law, above = stats.genpareto(shapes[..., None], u, scales[..., None]), x > u
    with np.errstate(divide="ignore", invalid="ignore"):
        each = np.where(capped[above], law.sf(cap) - law.sf(maximum), law.pdf(x[above]))
        each = np.log(each / (law.sf(entries[above]) - law.sf(maximum)))
    log_mass = np.nan_to_num(each, nan=-np.inf).clip(-1e3).sum(axis=2)
    log_mass += prior.log_density(shapes, shapes * u / scales)
    mass = np.exp(log_mass - log_mass.max())

    assert np.quantile(drawn.shape, POINTS) == approx(weighted_points(shapes, mass), abs=0.03)
    assert np.quantile(drawn.scale, POINTS) == approx(weighted_points(scales, mass), rel=0.04)
    far = stats.genpareto.isf(0.001, drawn.shape, u, drawn.scale)
    assert np.quantile(far, POINTS) == approx(weighted_points(law.isf(0.001), mass), rel=0.06)
    assert np.quantile(drawn.count, POINTS) == approx(
        stats.gamma(counts[0] + 0.5).ppf(POINTS), 0.01
    )


def test_the_test_of_fit_keeps_its_size_and_finds_a_second_tail():
    def lowest_p_value(x):
        table = LifeTable.of(x, None, None, -math.inf)
        return bend_p_values(Posterior.of(table, evt.Prior(), math.inf))[0]

    true = [lowest_p_value(gpd_claims(400, 0.3, seed)) for seed in range(40)]
    assert stats.kstest(true, "uniform").pvalue > 0.01
    assert lowest_p_value(np.r_[ideal_claims(2000, 0), 5 * ideal_claims(100)]) < 0.001


@pytest.mark.parametrize("unit", [1e-9, 1e-3, 7.3, 1e12])
def test_units_and_row_order_change_nothing(unit):
    claims = gpd_claims(800)
    moved = evt.fit_tail(np.random.default_rng(2).permutation(claims) * unit, years=10)
    expected = limits(evt.fit_tail(claims, years=10).return_level(100))
    assert limits(moved.return_level(100)) / unit == approx(expected, rel=1e-4)


def test_a_shift_only_shifts_the_levels():
    plain, shifted = (evt.fit_tail(gpd_claims(800) + by) for by in (0, -500))
    expected = limits(plain.value_at_risk(0.9999))
    assert limits(shifted.value_at_risk(0.9999)) + 500 == approx(expected, rel=1e-4)


def test_the_danish_level_is_steady_under_jitter_and_the_loss_of_a_claim():
    rng, level = np.random.default_rng(3), danish().return_level(100).value
    changed = [DANISH * rng.uniform(1 - by, 1 + by, DANISH.size) for by in (1e-9, 1e-3, 1e-3)]
    changed += [np.delete(np.sort(DANISH), -rank) for rank in (21, 25, 60, 300, 2000)]
    levels = [evt.fit_tail(x, years=11).return_level(100).value for x in changed]
    assert levels == approx([level] * len(levels), rel=0.1)


@pytest.mark.parametrize("shape", [0.1, 0.6])
def test_deleting_a_claim_does_not_raise_a_price(shape):
    claims = np.sort(gpd_claims(400, shape))
    attachments = claims[[-20, -5, -1]]
    whole, *thinned = (
        evt.fit_tail(np.delete(claims, ranks)).area(attachments, 2 * attachments)
        for ranks in ([], -1, -2, -10, -50)
    )
    assert (thinned[0] < whole).all()
    assert (np.array(thinned) < 1.05 * whole).all()


def test_the_weights_are_those_worked_by_hand():
    counts, p = np.array([1600, 400, 100]), np.array([0.025, 0.1, 0.4])
    usual, surprised = np.array([40 * 0.04, 20 * 0.25, 10 * 0.64]), counts * [0.04, 0.25, 0.64]
    assert threshold_weights(counts, p, np.ones(3)) == approx(usual / usual.sum())
    assert threshold_weights(counts, p, np.full(3, -2)) == approx(surprised / surprised.sum())


def test_a_lean_to_pareto_draws_the_scale_towards_a_paretos():
    claims = 3 + ideal_claims(150)
    plain, leaning = (evt.fit_tail(claims, prior=evt.Prior(pareto=by)).draws() for by in (0, 30))
    gaps = [np.median(abs(d.shape * d.threshold / d.scale - 1)) for d in (plain, leaning)]
    assert gaps[1] < 0.7 * gaps[0]


def test_a_short_light_series_is_better_served_by_its_own_prior():
    values, truth = ideal_claims(150, 0), math.log(1500)
    claims, series = (
        evt.fit_tail(values, prior=prior_for(kind)).return_level(1500).value
        for kind in ("claims", "series")
    )
    assert series == approx(truth, rel=0.15)
    assert series < claims < 2 * truth


@pytest.mark.parametrize("shape", [-0.3, 0, 0.5, 1.2])
def test_light_and_heavy_tails_are_found(shape):
    fit = evt.fit_tail(ideal_claims(20_000, shape))
    assert fit.fits
    assert fit.shape == approx(shape, abs=0.03)
    assert fit.value_at_risk(1 - 1e-5).value == approx(stats.genpareto.isf(1e-5, shape), rel=0.15)
    assert math.isfinite(fit.end_point) or shape >= 0


@pytest.mark.parametrize("seed", range(3))
def test_a_tail_that_ends_abruptly_is_found_to_be_bounded(seed):
    fit = evt.fit_tail(np.random.default_rng(seed).random(1000))
    assert fit.interval("shape").upper < 0
    assert fit.end_point == approx(1, abs=0.01)


@pytest.mark.outside
def test_a_rejected_pareto_body_gets_no_weight_under_a_lighter_tail():
    table = evt.fit_tail(frame("suva").medcosts).weights
    assert table.weight[table["shape"] > 1].sum() < 0.005


def test_the_weight_lies_above_where_the_tail_begins():
    table = evt.fit_tail(np.r_[np.linspace(0, 5, 1500), 5 + ideal_claims(1000)]).weights
    assert table.weight.sum() == approx(1)
    assert table.weight[table.threshold > 4.8].sum() > 0.95


def test_capped_claims_give_the_uncapped_tail():
    claims, truth = ideal_claims(5000), stats.genpareto.isf(1e-4, 0.5)
    cap = np.quantile(claims, 0.9)
    lower, value, upper = limits(
        evt.fit_tail(np.minimum(claims, cap), censored=claims > cap).value_at_risk(1 - 1e-4)
    )
    assert lower < truth < upper < 20 * truth
    assert value == approx(truth, rel=0.3)


def test_caps_that_are_not_declared_are_a_warning():
    with pytest.warns(evt.EvtWarning, match="then set censored"):
        assert not evt.fit_tail(np.minimum(ideal_claims(2000), 4.3)).fits


@pytest.mark.parametrize("step", [0.1, 1])
def test_rounding_hardly_moves_the_level(step):
    claims = gpd_claims(3000)
    exact, rounded = (evt.fit_tail(x) for x in (claims, np.round(claims / step) * step))
    assert rounded.fits
    assert rounded.return_level(30_000).value == approx(exact.return_level(30_000).value, rel=0.15)


def test_a_small_sample_has_a_finite_interval_that_holds_the_truth():
    lower, _, upper = limits(evt.fit_tail(ideal_claims(30)).return_level(300))
    assert lower < stats.genpareto.isf(1 / 300, 0.5) < upper < 100 * lower


def test_nothing_below_where_the_record_is_complete_is_used():
    claims = gpd_claims(3000)
    thinned = claims[(claims > 2) | (np.arange(claims.size) % 3 == 0)]
    whole, part = (evt.fit_tail(x, 10, complete_above=2) for x in (claims, thinned))
    assert part.weights.threshold.min() >= 2
    assert limits(part.return_level(100)) == approx(limits(whole.return_level(100)))
    assert "claims under 2" in part.frequency(1).note


def test_reporting_thresholds_restore_the_claims_that_went_unreported():
    claims = np.tile(ideal_claims(3000), 2)
    reporting = np.repeat([0.0, 3.0], 3000)
    seen = claims > reporting
    fit = evt.fit_tail(claims[seen], 10, reporting_threshold=reporting[seen])
    amounts = np.array([1, 5, 50])
    assert fit.curve(amounts) == approx(600 * stats.genpareto.sf(amounts, 0.5), rel=0.1)


def test_no_level_passes_the_maximum_loss():
    fit = evt.fit_tail(DANISH, 11, maximum_loss=400)
    assert DANISH.max() < fit.return_level(1e4).value <= fit.return_level(1e4).upper <= 400
    assert fit.layer_loss(100, 400).upper == 0


def test_every_measure_is_read_from_one_curve():
    fit = danish()
    level = fit.return_level(100).value
    assert fit.return_period(level).value == approx(100)
    assert fit.pml(-math.expm1(-0.01)).value == approx(level)
    assert fit.value_at_risk(1 - 0.11 / DANISH.size).value == approx(level)
    amounts = np.geomspace(1.2, 500, 20_000)
    area = integrate.trapezoid(fit.curve(amounts), amounts)
    assert fit.layer_loss(498.8, 1.2).value == approx(area, rel=1e-3)
    var, shortfall = fit.value_at_risk(0.999).value, fit.expected_shortfall(0.999).value
    assert (shortfall - var) * 0.001 * DANISH.size / 11 == approx(fit.area(var, np.inf))


def test_the_predictive_price_is_the_mean_over_the_draws():
    fit, amounts = danish(), np.linspace(200, 700, 101)
    tails = fit.draws()
    rates = tails.rate * stats.genpareto.sf(
        amounts[:, None], tails.shape, tails.threshold, tails.scale
    )
    price = fit.predictive_loss(500, 200)
    assert price == approx(integrate.simpson(rates.mean(axis=1), x=amounts), rel=1e-3)


def test_largest_claims_that_the_fit_cannot_explain_are_noticed():
    claims = ideal_claims(3000, 0.1)
    assert evt.fit_tail(claims).largest_p_value > 0.2
    assert evt.fit_tail(np.r_[claims, 2000]).largest_p_value < 0.05


def test_the_benchmark_scores_a_miss_forty_times_its_size():
    scores = Scores.of(np.array([[0.3, -1, 1], [0.4, 0.1, 1.1], [np.nan] * 3]))
    assert scores == approx((0.35, math.sqrt(0.125), 1.5, 50, 50, (2 + 1 + 4) / 2, 1))


def test_the_benchmark_chooses_a_prior_without_the_portfolio_that_it_scores():
    def scored(*errors, coverage=95):
        return [Scores(0, rmse, 1, coverage, coverage, 1, 0) for rmse in errors]

    scores = {"a": scored(0.1, 1, 1), "b": scored(9, 0.9, 0.9), "c": scored(0, 0, 0, coverage=80)}
    assert [real_tails.best_without(left_out, scores) for left_out in range(3)] == ["b", "a", "a"]


def test_the_benchmark_finds_data_in_any_subfolder_and_names_what_is_missing(tmp_path):
    (tmp_path / "motor").mkdir()
    (tmp_path / "motor" / "ours.csv").write_text("amount\n3\n5\n")
    assert Run(tmp_path).column("ours", "amount").tolist() == [3, 5]
    with pytest.raises(FileNotFoundError, match=r"needs theirs\.csv"):
        Run(tmp_path).path("theirs")


def test_intervals_cover_on_a_tail_that_is_only_nearly_pareto():
    number = headline.CASES.index(HEAVY[7])
    scores = Scores.of([headline.trial(evt.fit_tail, number, sample) for sample in range(25)])
    assert scores.coverage >= 84
    assert scores.width < math.log(10)


@pytest.mark.parametrize(
    ("claims", "options", "error", "message"),
    [
        (np.arange(8.0), {}, evt.FitError, "more than 11 uncapped values"),
        (np.ones(500), {}, evt.FitError, "not nearly all equal"),
        (DANISH, {"lowest": 100}, evt.FitError, "there are 3 above 100"),
        (DANISH, {"complete_above": 1e6}, evt.FitError, "there are 0 above"),
        (DANISH, {"complete_above": math.nan}, evt.InputError, "complete_above is nan"),
        (DANISH, {"censored": np.ones(DANISH.size, bool)}, evt.FitError, "capped|censored"),
        (DANISH, {"maximum_loss": 100}, evt.InputError, "maximum"),
        (DANISH, {"years": 0}, evt.InputError, "years"),
        (DANISH, {"prior": (0.3, 0.5)}, evt.InputError, "evt.Prior"),
        (np.r_[DANISH, np.nan], {}, evt.InputError, "finite|missing"),
    ],
)
def test_bad_input_is_explained(claims, options, error, message):
    with pytest.raises(error, match=message):
        evt.fit_tail(claims, **options)


@pytest.mark.parametrize("belief", [{"shape": -1}, {"spread": 0}, {"pareto": -1}])
def test_an_impossible_prior_is_refused(belief):
    with pytest.raises(evt.InputError, match=f"prior's {next(iter(belief))}"):
        evt.Prior(**belief)
