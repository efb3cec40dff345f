"""Prices where a year has a fixed number of maxima, not a Poisson stream of losses."""

from evtlib.stats.models.curve import TailModel
from evtlib.treaty.aggregate import AnnualLoss
from evtlib.treaty.layers import Layer
from evtlib.treaty.pricing import LayerPrice, price_layer


def price_maxima(model: TailModel, layer: Layer, per_year: float) -> LayerPrice:
    """A layer that is applied to each of a year's `per_year` maxima."""
    return price_layer(model, layer, per_year=per_year)


def after_annual_terms(model: TailModel, layer: Layer, per_year: float) -> float:
    """The expected loss once the aggregate deductible and cover apply to the year's total."""
    return AnnualLoss(model, layer, -1 / max(round(per_year), 1)).mean
