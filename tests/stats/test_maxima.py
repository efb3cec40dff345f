import math

import numpy as np
import pytest
from scipy import integrate, stats

import evtlib as evt
from evtlib.stats.models.maxima import GevModel
from evtlib.treaty.aggregate import AnnualLoss


def model_and_law(shape, per_year=1.0):
    sample = stats.genextreme(-shape, 100, 20).rvs(400, random_state=3)
    model = GevModel.of(evt.fit_gev(sample), per_year, 400 / per_year)
    return model, stats.genextreme(-model.shape, model.loc, model.scale)


@pytest.mark.parametrize("shape", [-0.4, 0.0, 0.3, 0.8])
@pytest.mark.parametrize("low, high", [(0, 90), (110, 160), (140, 5000), (130, math.inf)])
def test_a_layers_loss_is_the_integral_of_scipys_survival_function(shape, low, high):
    model, law = model_and_law(shape)
    expected = integrate.quad(law.sf, low, min(high, law.support()[1]), limit=200)[0]
    assert model.area(low, high) == pytest.approx(expected, rel=1e-5, abs=1e-9)


def test_levels_count_years_whatever_the_block():
    model, law = model_and_law(0.2, per_year=12)
    assert model.return_level(50).value == pytest.approx(law.isf(1 / 600))
    assert law.cdf(model.pml(0.01).value) ** 12 == pytest.approx(0.99)
    assert model.return_period(model.return_level(50).value).value == pytest.approx(50)
    tail_mean = law.expect(lb=law.ppf(0.99), conditional=True)
    assert model.expected_shortfall(0.99).value == pytest.approx(tail_mean, rel=1e-5)


@pytest.mark.parametrize("per_year", [1, 4])
def test_prices_agree_with_simulated_years(per_year):
    model, law = model_and_law(0.1, per_year)
    layer = evt.Layer(50, 110, aggregate_deductible=10, aggregate_limit=30)
    years = layer.payout(law.rvs((400_000, per_year), random_state=1)).sum(axis=1)
    price = evt.price_layer(model, layer, per_year=per_year)
    assert price.expected_loss.value == pytest.approx(years.mean(), rel=0.01)
    assert price.standard_deviation == pytest.approx(years.std(), rel=0.01)
    assert price.attach_probability == pytest.approx((years > 0).mean(), rel=0.01)
    after = np.clip(years - 10, 0, 30).mean()
    assert AnnualLoss(model, layer, -1 / per_year).mean == pytest.approx(after, rel=0.01)


def test_a_period_within_one_block_has_no_level():
    level = model_and_law(0.1)[0].return_level(1)
    assert math.isnan(level.value) and "too few" in level.note


@pytest.mark.parametrize("shape", [-0.3, 0.2])
def test_a_layer_that_takes_every_maximum_whole_has_their_deviation(shape):
    model, law = model_and_law(shape, per_year=4)
    price = evt.price_layer(model, "unlimited xs 0", per_year=4)
    assert price.standard_deviation == pytest.approx(2 * law.std(), rel=1e-4)
    with pytest.raises(evt.InputError, match="every large loss"):
        evt.price_layer(model, "unlimited xs 0")
