"""The distribution formulas against scipy and numerical integration."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

from evtlib.stats import distributions as laws

SHAPES = [-0.7, -0.2, 0.0, 0.004, 0.3, 1.0, 1.6]
TINY = [1e-8, -1e-8, 1e-12, -1e-12]
X, P = np.array([-9, -0.5, 0.1, 1, 2.7, 40]), np.array([0.001, 0.3, 0.999])


@pytest.mark.parametrize("shape", SHAPES)
def test_against_scipy(shape):
    gpd, gev = stats.genpareto(shape, scale=2), stats.genextreme(-shape, 1, 2)
    assert laws.gpd_sf(X, 2, shape) == approx(gpd.sf(X))
    assert laws.gpd_logpdf(X, 2, shape) == approx(gpd.logpdf(X))
    assert laws.gpd_quantile(P, 2, shape) == approx(gpd.ppf(P))
    assert laws.gev_cdf(X, 1, 2, shape) == approx(gev.cdf(X))
    assert laws.gev_logpdf(X, 1, 2, shape) == approx(gev.logpdf(X))
    assert laws.gev_quantile(P, 1, 2, shape) == approx(gev.ppf(P))
    assert laws.gev_mean(1, 2, shape) == approx(gev.mean() if shape < 1 else np.inf)
    assert laws.gev_sd(2, shape) == approx(gev.std() if shape < 0.5 else np.inf)


FORMULAS = {
    "gpd_sf": lambda xi: laws.gpd_sf(X, 2, xi),
    "gpd_logpdf": lambda xi: laws.gpd_logpdf(X, 2, xi),
    "gpd_quantile": lambda xi: laws.gpd_quantile(P, 2, xi),
    "gpd_layer_mean": lambda xi: laws.gpd_layer_mean(1, np.array([3, np.inf]), 2, xi),
    "gev_cdf": lambda xi: laws.gev_cdf(X, 1, 2, xi),
    "gev_logpdf": lambda xi: laws.gev_logpdf(X, 1, 2, xi),
    "gev_quantile": lambda xi: laws.gev_quantile(P, 1, 2, xi),
    "gev_mean": lambda xi: laws.gev_mean(1, 2, xi),
    "gev_sd": lambda xi: laws.gev_sd(2, xi),
}


@pytest.mark.parametrize("shape", TINY)
@pytest.mark.parametrize("name", FORMULAS)
def test_smooth_through_zero(name, shape):
    assert FORMULAS[name](shape) == approx(FORMULAS[name](0.0), rel=300 * abs(shape), abs=1e-15)


shapes = st.floats(-0.5, 1.5) | st.sampled_from([0.0, 0.25, 0.5, 1.0, 1 + 1e-12, 0.5 - 1e-9])
amounts = st.floats(0.01, 30)


@given(shapes, amounts, amounts)
def test_layer_mean_against_integration(shape, start, width):
    survival = stats.genpareto(round(shape, 14), scale=3).sf
    reach = min(width, max(-3 / shape - start, 0)) if shape < -1e-9 else width
    mean = integrate.quad(lambda z: survival(start + z), 0, reach)[0]
    assert laws.gpd_layer_mean(start, width, 3, shape) == approx(mean, rel=1e-7, abs=1e-12)


@given(shapes, amounts, amounts, amounts | st.just(np.inf))
def test_adjacent_layers_add_up(shape, start, first, second):
    parts = laws.gpd_layer_mean(
        np.array([start, start + first]), np.array([first, second]), 3, shape
    )
    assert parts.sum() == approx(laws.gpd_layer_mean(start, first + second, 3, shape), rel=1e-9)
