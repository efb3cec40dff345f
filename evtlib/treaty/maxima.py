"""Prices where a year has a fixed number of maxima, not a Poisson stream of losses."""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss

from evtlib.stats.models.curve import TailModel
from evtlib.treaty.layers import Layer
from evtlib.treaty.pricing import LayerPrice

_NODES, _WEIGHTS = leggauss(48)
CELLS = 2048


def price_maxima(model: TailModel, layer: Layer, per_year: float) -> LayerPrice:
    """A layer that is applied to each of a year's `per_year` maxima."""
    frequency = model.frequency(layer.attachment)
    expected = model.layer_loss(layer.limit, layer.attachment)
    through = 0.0 if math.isinf(layer.limit) else float(model.curve(layer.exhaustion))
    variance = _square(model, layer) - expected.value**2 / per_year
    paid = layer.payout(model.values[model.values > layer.attachment])
    attach, exhaust = (
        1 - (1 - min(hits / per_year, 1)) ** per_year for hits in (frequency.value, through)
    )
    return LayerPrice(
        layer=str(layer),
        frequency=frequency,
        expected_loss=expected,
        standard_deviation=math.sqrt(max(variance, 0)) if math.isfinite(variance) else math.inf,
        rate_on_line=math.nan if math.isinf(layer.limit) else expected.value / layer.limit,
        attach_probability=attach,
        exhaust_probability=exhaust,
        burning_cost=math.fsum(paid) * per_year / model.values.size,
        claims_in_layer=paid.size,
    )


def after_annual_terms(model: TailModel, layer: Layer, per_year: float) -> float:
    """The expected loss once the aggregate deductible and cover apply to the year's total."""
    deductible = layer.aggregate_deductible
    kept = _capped_total(model, layer, per_year, deductible) if deductible else 0.0
    return max(_capped_total(model, layer, per_year, deductible + layer.annual_cover) - kept, 0.0)


def _capped_total(model: TailModel, layer: Layer, per_year: float, cap: float) -> float:
    """E[min(the year's payouts, cap)], by convolving one maximum's payout on a grid up to the cap."""
    count = max(round(per_year), 1)
    if cap >= count * layer.limit or count == 1:
        return float(model.area(layer.attachment, layer.attachment + min(layer.limit, cap)))
    edges = layer.attachment + np.minimum(np.linspace(0, cap, CELLS + 1), layer.limit)
    # Each cell's mean chance of being passed keeps the mean payout exact.
    passed = model.area(edges[:-1], edges[1:]) / count / (cap / CELLS)
    one, total = -np.diff(passed, prepend=1), np.ones(1)
    for _ in range(count):
        total = np.convolve(total, one)[:CELLS]
    return float((1 - total.cumsum()).sum() * cap / CELLS)


def _square(model: TailModel, layer: Layer) -> float:
    """The expected yearly sum of squared payouts, integrated on a logarithmic scale."""
    if math.isinf(layer.limit) and model.interval("shape").value >= 0.5:
        return math.inf
    spread = float(np.ptp(model.values))
    reach = math.log1p(min(layer.limit / spread, 1e30))
    edges = np.linspace(0, reach, 17)
    half = np.diff(edges)[:, None] / 2
    logs = (edges[:-1, None] + half * (1 + _NODES)).ravel()
    payouts = spread * np.expm1(logs)
    heights = 2 * payouts * model.curve(layer.attachment + payouts) * (payouts + spread)
    return float(heights @ (half * _WEIGHTS).ravel())
