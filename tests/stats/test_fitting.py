"""The fits in any unit, at awkward shapes, and where no estimate exists."""

from decimal import Decimal, localcontext

import numpy as np
import pytest
from cases import frame
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

import evtlib as evt
from evtlib.stats import distributions as laws
from evtlib.stats.solvers.gev_likelihood import gev_information, solve_gev
from evtlib.stats.solvers.gpd_likelihood import gpd_covariance, solve_gpd

quiet = pytest.mark.filterwarnings("ignore::evtlib.errors.EvtWarning")


@pytest.fixture
def danish():
    return frame("danish")["loss"].to_numpy()


@pytest.fixture
def monthly():
    data = frame("danish")
    return data.groupby(data["date"].str[:7])["loss"].max().to_numpy()


@pytest.mark.parametrize(("factor", "shift"), [(1e-6, 0), (1e3, 0), (1e9, 0), (1, 1e6), (1, -50)])
def test_units_and_shifts(danish, monthly, factor, shift):
    pairs = [
        *(
            (
                evt.fit_gpd(danish, 10, method=m),
                evt.fit_gpd(danish * factor + shift, 10 * factor + shift, method=m),
            )
            for m in ("mle", "pmle", "pwm")
        ),
        *(
            (evt.fit_gev(monthly, m), evt.fit_gev(monthly * factor + shift, m))
            for m in ("mle", "pwm")
        ),
    ]
    for plain, moved in pairs:
        assert moved.shape == approx(plain.shape, abs=1e-6)
        assert moved.se["shape"] == approx(plain.se["shape"], rel=1e-4)
        upper = (moved.return_level(1000).upper - shift) / factor
        assert upper == approx(plain.return_level(1000).upper, rel=1e-5)


@quiet
@given(st.integers(0, 10**6), st.floats(-0.3, 1.5), st.floats(-6, 9))
def test_any_unit_and_row_order(seed, shape, log_unit):
    rng = np.random.default_rng(seed)
    x = laws.gev_quantile(rng.random(120), 5, 1, shape)
    moved = rng.permutation(x) * 10**log_unit
    assert evt.fit_gev(moved).shape == approx(evt.fit_gev(x).shape, abs=1e-6)
    assert evt.fit_gpd(moved, "30%").shape == approx(evt.fit_gpd(x, "30%").shape, abs=1e-6)


def test_the_sample_that_scipy_gets_wrong():
    x = stats.genextreme.rvs(c=-0.25, loc=800, scale=250, size=40, random_state=11)
    assert evt.fit_gev(x).shape == approx(0.243, abs=5e-4)


@pytest.mark.parametrize("shape", [-0.4, 0, 0.5, 1.5])
def test_a_general_optimiser_finds_nothing_better(shape):
    u = np.random.default_rng(4).random((3, 60))
    models = [
        (
            laws.gpd_quantile(u, 1, shape),
            solve_gpd,
            lambda x, s, c: stats.genpareto.nnlf((c, 0, s), x),
            [1, shape],
        ),
        (
            laws.gev_quantile(u, 0, 1, shape),
            solve_gev,
            lambda x, m, s, c: stats.genextreme.nnlf((-c, m, s), x),
            [0, 1, shape],
        ),
    ]
    for samples, solve, nll, truth in models:
        for x, (*found, least) in zip(samples, np.array(solve(samples)).T, strict=True):
            assert least == approx(nll(x, *found), abs=1e-8)
            other = optimize.minimize(lambda p, f=nll, x=x: f(x, *p), truth, method="Nelder-Mead")
            assert least <= other.fun + 1e-8


@pytest.mark.parametrize("target", [0, 1e-12, -1e-12, 1e-8, -1e-8, 3e-6])
def test_fits_whose_shape_is_all_but_zero(target):
    p = np.arange(1, 81) / 81
    for fit_to in (
        lambda xi: evt.fit_gpd(laws.gpd_quantile(p, 1, xi), 0),
        lambda xi: evt.fit_gev(laws.gev_quantile(p, 0, 1, xi)),
    ):
        xi = optimize.brentq(lambda x, f=fit_to: f(x).shape - target, -0.3, 0.3, xtol=1e-14)
        fit, sides = fit_to(xi), [fit_to(xi - 1e-3), fit_to(xi + 1e-3)]
        assert fit.shape == approx(target, abs=1e-9)
        for figure in (
            lambda f: f.se["shape"],
            lambda f: f.nll,
            lambda f: f.return_level(500).upper,
        ):
            assert figure(fit) == approx(np.mean([figure(side) for side in sides]), rel=1e-4)


def exact_information(z, shape, is_gev):
    """Second differences of the nll at location 0 and scale 1, in 90-digit arithmetic."""

    def nll(loc, scale, xi):
        w = [(1 + xi * (Decimal(x) - loc) / scale).ln() / xi for x in z]
        return sum(scale.ln() + (1 + xi) * x + ((-x).exp() if is_gev else 0) for x in w)

    def second(a, b):
        corners = nll(*at + a + b) - nll(*at + a - b) - nll(*at - a + b) + nll(*at - a - b)
        return float(corners / (4 * step**2))

    with localcontext(prec=90):
        step = Decimal("1e-15")
        at = np.array([Decimal(0), Decimal(1), Decimal(shape) + Decimal("1e-30")])
        moves = np.eye(3, dtype=int).astype(object)[0 if is_gev else 1 :] * step
        return np.array([[second(a, b) for a in moves] for b in moves])


@pytest.mark.parametrize("shape", [0, -1e-9, 1e-5, -3e-4, 0.006, 0.03, -0.2])
def test_the_information_keeps_its_digits_through_a_shape_of_zero(shape):
    p = np.arange(1, 9) / 9
    y, z = laws.gpd_quantile(p, 1, shape), laws.gev_quantile(p, 0, 1, shape)
    found = np.linalg.inv(gpd_covariance(y, None, 1.0, shape))
    assert found == approx(exact_information(y, shape, False), rel=1e-10)
    assert gev_information(z, 0, 1, shape) == approx(exact_information(z, shape, True), rel=1e-10)


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        (np.arange(1.0, 13), "no maximum"),
        (np.full(30, 7.0), "are equal"),
        ([1, 2, 9], "at least 5"),
    ],
)
def test_no_number_when_no_maximum_exists(x, cause):
    with pytest.raises(evt.FitError, match=cause):
        evt.fit_gpd(x, threshold=0)


@pytest.mark.parametrize("x", [np.full(30, 7.0), [1, 2, 9], [1, 5, 8, 9, 10, 10, 10, 10]])
def test_no_gev_when_no_maximum_exists(x):
    with pytest.raises(evt.FitError, match="No estimate exists"):
        evt.fit_gev(x)


def test_irregular_shapes_are_warned_of():
    x = laws.gpd_quantile(np.arange(1, 400) / 400, 1, -0.7)
    with pytest.warns(evt.EvtWarning, match="unreliable"):
        assert "unreliable" in evt.fit_gpd(x, 0).warnings[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": [1, np.nan, 3]}, "position 1"),
        ({"x": ["a", "b"]}, "must be numbers"),
        ({"x": np.ones((4, 4))}, "one column"),
        ({"threshold": "high"}, "percentile"),
        ({"threshold": "120%"}, "percentile"),
        ({"threshold": 1000}, "0 exceedances"),
        ({"years": -1}, "years"),
        ({"method": "ml"}, "Choose one of"),
        ({"censored": [True]}, "one True or False"),
        ({"confidence": 95}, "fraction"),
    ],
)
def test_bad_arguments(danish, arguments, message):
    with pytest.raises(evt.InputError, match=message):
        evt.fit_gpd(**{"x": danish, "threshold": 10} | arguments)


def test_a_fit_is_safe_from_later_changes_to_the_data(danish):
    x = danish.copy()
    fit = evt.fit_gpd(x, 10)
    x[:] = 0
    assert fit.value_at_risk(0.5).value == np.median(danish)


def test_bootstrap_is_seeded_and_agrees_with_the_information(danish, monthly):
    for fit in (evt.fit_gpd(danish, 10), evt.fit_gev(monthly)):
        refits = evt.bootstrap(fit, 1000, seed=1)
        assert (refits.failed, refits.shape.size) == (0, 1000)
        assert refits.shape.std() == approx(fit.se["shape"], rel=0.15)
        assert np.array_equal(refits.shape, evt.bootstrap(fit, 1000, seed=1).shape)
        assert evt.bootstrap(fit, resample=True).shape.std() == approx(fit.se["shape"], rel=0.3)


def test_failed_refits_are_counted(danish):
    fit = evt.fit_gpd(danish, 50)
    with pytest.warns(evt.EvtWarning, match="refits failed"):
        refits = evt.bootstrap(fit, 500)
    assert refits.failed > 0
    assert refits.failed + refits.shape.size == 500
    assert "refits failed" in fit.interval("shape", "bootstrap").note


def test_a_limit_that_the_profile_never_reaches_is_infinite():
    fit = evt.fit_gpd([1, 2, 3, 5, 6, 9, 14, 25], 0)
    found = fit.interval("shape")
    assert found.lower == -np.inf
    assert "no lower limit" in found.note
    assert found.to_json()["lower"] is None


def test_the_gumbel_profile_against_direct_optimisation():
    x = frame("portpirie")["sea_level"].to_numpy()
    fit, reduced = evt.fit_gumbel(x), -np.log(-np.log(0.99))
    found = fit.return_level(100)
    for level in (found.lower, found.upper):
        best = optimize.minimize_scalar(
            lambda s, z=level: stats.gumbel_r.nnlf((z - s * reduced, s), x), bounds=(0.05, 1)
        )
        assert 2 * (best.fun - fit.nll) == approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


def test_the_profile_with_an_uncertain_rate_against_direct_optimisation(danish):
    fit = evt.fit_gpd(danish, 10, years=11)
    found = fit.layer_loss(40, 10)

    def deviance(parameters, price):
        scale, shape = parameters
        count = 11 * price / laws.gpd_layer_mean(0, 40, scale, shape)
        poisson = stats.poisson.logpmf(109, 109) - stats.poisson.logpmf(109, count)
        return 2 * (stats.genpareto.nnlf((shape, 0, scale), fit.excesses) - fit.nll + poisson)

    for price in (found.lower, found.upper):
        best = optimize.minimize(deviance, [7, 0.5], args=(price,), method="Nelder-Mead")
        assert best.fun == approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


class TestCappedClaims:
    @pytest.fixture
    def liability(self):
        data = frame("lossalae")
        return data["loss"].to_numpy(float), data["capped"].to_numpy(bool)

    def test_against_scipy(self, liability):
        x, capped = liability
        fit = evt.fit_gpd(x, 100_000, censored=capped)
        assert (fit.n_censored, round(fit.shape, 4)) == (12, 0.4693)
        assert round(evt.fit_gpd(x, 100_000).shape, 4) == 0.2465
        data = stats.CensoredData.right_censored(fit.excesses / 1e5, fit.capped)
        assert fit.shape == approx(stats.genpareto.fit(data, floc=0)[0], abs=1e-3)

    def test_the_rate_counts_claims_capped_below_the_threshold(self, liability):
        x, capped = liability
        kaplan_meier = stats.ecdf(stats.CensoredData.right_censored(x, capped)).sf
        assert evt.fit_gpd(x, 100_000, censored=capped).rate == approx(kaplan_meier.evaluate(1e5))

    def test_the_three_kinds_of_uncertainty_agree(self):
        x = np.minimum(np.random.default_rng(2).pareto(2, 2000), 3)
        fit = evt.fit_gpd(x, 0, censored=x == 3)
        profile = fit.interval("shape")
        assert profile.lower < 0.5 < profile.upper
        assert (profile.upper - profile.lower) / 3.92 == approx(fit.se["shape"], rel=0.02)
        assert evt.bootstrap(fit, 400).shape.std() == approx(fit.se["shape"], rel=0.12)
        assert evt.goodness_of_fit(fit, 199).p_values["ad"] > 0.05

    def test_moments_refuse_them(self, liability):
        with pytest.raises(evt.InputError, match="cannot allow"):
            evt.fit_gpd(liability[0], 100_000, method="pwm", censored=liability[1])
