"""The figures that every tail model inherits, and their intervals below the threshold."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from cases import frame
from pytest import approx
from scipy import stats

import evtlib as evt
from evtlib.stats.models.measures import Measures

X = frame("danish")["loss"].to_numpy()


@dataclass
class ExponentialTail:
    threshold: float
    count: float
    mean: float

    def curve(self, amount):
        return self.count * np.exp(-np.maximum(amount - self.threshold, 0) / self.mean)

    def level(self, count):
        return self.threshold + self.mean * np.log(np.divide(self.count, count))

    def area(self, low, high):
        return self.mean * (self.curve(low) - self.curve(high))


class ExponentialFit(Measures):
    """All that a new model has to be."""

    censored, confidence, method, end_point = None, 0.95, "posterior", math.inf

    def __init__(self, values, threshold, years):
        self.values, self.threshold, self.years = values, threshold, years
        excesses = values[values > threshold] - threshold
        count, self.scale = excesses.size, excesses.mean()
        counts, rates = np.random.default_rng(1).gamma(count, size=(2, 20_000))
        self._tail = ExponentialTail(threshold, count, self.scale)
        self._drawn = ExponentialTail(threshold, counts, excesses.sum() / rates)


def test_a_new_model_inherits_every_figure():
    fit = ExponentialFit(X, 10, years=11)
    law, rate = stats.expon(10, (X[X > 10] - 10).mean()), 109 / 11
    level = fit.return_level(100)
    assert level.lower < level.value == approx(law.isf(1 / (100 * rate)))
    assert fit.return_period(level.value).value == approx(100)
    assert math.exp(-rate * law.sf(fit.pml(0.01).value)) == approx(0.99)
    assert fit.value_at_risk(0.5).value == np.median(X)
    assert fit.expected_shortfall(0.99).value == approx(fit.value_at_risk(0.99).value + law.std())
    count = fit.frequency(10)
    assert (count.lower, count.upper) == approx(stats.gamma.ppf([0.025, 0.975], 109) / 11, rel=0.01)
    body = np.clip(X, 5, 10).sum() / 11 - 5 * X.size / 11
    price = evt.price_layer(fit, "45 xs 5").expected_loss
    assert price.upper > price.value == approx(body + rate * law.std() * law.cdf(50))
    assert evt.annual_loss(fit, "45 xs 5").mean == approx(price.value)
    with pytest.raises(evt.InputError, match="Choose one of: posterior"):
        fit.return_level(100, "profile")


@pytest.mark.filterwarnings("ignore::evtlib.errors.EvtWarning")
@pytest.mark.parametrize("fit", [lambda x, **k: evt.fit_gpd(x, 4, **k), evt.fit_tail])
def test_intervals_below_the_threshold_allow_for_claims_that_were_not_listed(fit):
    covered = []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        x = 1 + rng.pareto(2, rng.poisson(4000))
        floors = rng.choice([1, 4], x.size, p=[0.1, 0.9])
        found = fit(x[x > floors], years=10, reporting_threshold=floors[x > floors])
        level = found.return_level(1.21 / 400)
        truths = [
            (found.frequency(1.1), 400 / 1.21),
            (found.value_at_risk(0.1), 0.9**-0.5),
            (found.layer_loss(1, 1), 200),
        ]
        missed_level = level.lower > 1.1 or level.upper < 1.1
        covered.append([not missed_level, *(e.lower <= true <= e.upper for e, true in truths)])
        assert truths[0][0].upper < 3 * truths[0][0].lower
    assert np.mean(covered, axis=0).min() >= 0.8


@pytest.mark.parametrize("fit", [lambda x, **k: evt.fit_gpd(x, 10, **k), evt.fit_tail])
def test_claims_equal_to_the_maximum_loss_are_warned_of(fit):
    with pytest.warns(evt.EvtWarning, match="3 claims equal maximum_loss") as caught:
        found = fit(np.minimum(X, 100), maximum_loss=100)
    assert [str(warning.message) for warning in caught] == list(found.warnings)


@pytest.mark.parametrize(("shift", "outlier"), [(0, 0), (1e9, 1e9), (0, -1e15)])
def test_an_area_among_the_claims_is_what_they_paid(shift, outlier):
    x = np.append(shift + np.random.default_rng(1).pareto(2, 1000).round(2), outlier)
    fit = evt.fit_gpd(x, shift + 3, years=1)
    for low, width in [(shift, 2.5), (shift + 0.5, 1), (shift + 1, 0), (0, 2.0**-24)]:
        paid = np.clip(x - low, 0, width).sum()
        assert fit.area(low, low + width) == pytest.approx(paid, rel=1e-9)
