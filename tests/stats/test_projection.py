"""A tail moved to another year, against closed forms and fits to the moved claims."""

import math

import numpy as np
import pytest
from cases import frame
from pytest import approx
from scipy import integrate, stats

import evtlib as evt
from evtlib.stats.models.maxima import GevModel
from evtlib.treaty.projection import Projected, ProjectedGev

LOSSES = frame("danish")["loss"].to_numpy()
FIT = evt.fit_gpd(LOSSES, 10, years=11)


def figures(model):
    found = model.return_level(100), model.pml(0.005), model.frequency(60), model.layer_loss(50, 30)
    return np.array([[x.value, x.lower, x.upper] for x in found])


def test_inflation_multiplies_a_pareto_layer_by_its_power():
    fit = evt.fit_pareto(LOSSES, 10, years=11)
    moved = Projected(fit, count=1.2, prices=1.05)
    assert moved.area(20, 50) == approx(1.2 * 1.05**fit.alpha * fit.area(20, 50))


def test_more_and_dearer_losses_are_a_fit_to_such_losses():
    refit = evt.fit_gpd(1.3 * LOSSES, 13, years=11 / 1.5)
    assert figures(Projected(FIT, count=1.5, prices=1.3)) == approx(figures(refit), rel=2e-3)


def test_a_stretch_is_a_fit_to_stretched_excesses():
    refit = evt.fit_gpd(np.where(LOSSES > 10, 10 + 1.4 * (LOSSES - 10), LOSSES), 10, years=11)
    moved = Projected(FIT, stretch=1.4, pivot=10)
    assert figures(moved) == approx(figures(refit), rel=2e-3)
    assert moved.area(5, 40) == approx(refit.area(5, 40), rel=1e-4)


def test_levels_prices_and_draws_come_from_one_curve():
    moved = Projected(FIT, count=0.8, prices=1.1, stretch=1.3, pivot=15, maximum_loss=900)
    assert moved.curve(moved.return_level(50).value) == approx(1 / 50)
    assert moved.curve(moved.pml(0.1).value) == approx(-math.log(0.9))
    area = integrate.quad(moved.curve, 12, 2000, points=[16.5, 900])[0]
    assert moved.layer_loss(1988, 12).value == approx(area, rel=1e-5)
    tails = moved.draws()
    drawn = tails.rate * stats.genpareto.sf(40, tails.shape, tails.threshold, tails.scale)
    assert np.median(drawn) == approx(moved.curve(40), rel=0.05)


def test_no_loss_is_inflated_past_the_maximum():
    moved = Projected(FIT, prices=2, maximum_loss=600)
    level = moved.return_level(1000)
    assert (level.value, level.upper, moved.frequency(600).value) == (600, 600, 0)
    assert moved.layer_loss(100, 600).upper == 0


def test_doubt_about_the_count_adds_in_quadrature_and_moves_no_figure():
    sure, unsure = figures(Projected(FIT)), figures(Projected(FIT, count_doubt=(0.5, 2.0)))
    assert unsure[:, 0] == approx(sure[:, 0])
    assert (unsure[:, 1] < sure[:, 1]).all() and (unsure[:, 2] > sure[:, 2]).all()
    own = np.log(sure[-1, 1:] / sure[-1, 0])
    assert np.log(unsure[-1, 1:] / sure[-1, 0]) == approx(np.hypot(own, math.log(2)) * [-1, 1])


@pytest.mark.parametrize(("count", "prices"), [(3, 1), (0.5, 1.2)])
def test_the_maximum_of_more_exposure_has_a_power_of_the_law(count, prices):
    fit = evt.fit_gev(frame("portpirie")["sea_level"])
    moved = ProjectedGev.after(GevModel.of(fit, 1, 65), count, prices)
    level = prices * stats.genextreme.ppf(0.99 ** (1 / count), -fit.shape, fit.loc, fit.scale)
    found = moved.pml(0.01)
    assert found.lower < found.value == approx(level)
    assert found.upper > level


def test_smaller_losses_follow_factors_of_their_own():
    moved = Projected(FIT, count=2, prices=1.1, pivot=20, smaller=((5, 0.7), (0.5, 0.5)))
    levels = np.array([50, 20, 5, 0.5])
    assert moved.curve(1.1 * levels) == approx(FIT.curve(levels) * [2, 2, 1.4, 1])
    x = np.linspace(0, 80, 200_001)
    assert moved.area(0, 80) == approx(np.trapezoid(moved.curve(x), x), rel=1e-4)
    assert moved.curve(moved.return_level(0.1).value) == approx(10, rel=1e-3)
    assert moved.frequency(12).value == approx(moved.curve(12))
