"""The pure price of an excess-of-loss layer under a threshold model."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from evtlib.errors import InputError
from evtlib.stats.estimate import Estimate
from evtlib.stats.risk.counts import chance_of_any
from evtlib.stats.risk.curve import TailModel
from evtlib.stats.risk.layers import Layer

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


@dataclass(frozen=True)
class LayerPrice:
    """A layer's annual figures before any aggregate terms; per observation when years are unknown.

    `attach_probability` and `exhaust_probability` are the chances that at least one claim reaches
    the layer, and that at least one goes through it. `burning_cost` is what the claims as
    recorded would have cost it.
    """

    layer: str
    frequency: Estimate
    expected_loss: Estimate
    standard_deviation: float
    rate_on_line: float
    attach_probability: float
    exhaust_probability: float
    burning_cost: float
    claims_in_layer: int


def price_layer(fit: TailModel, layer: Layer | str, *, contagion: float = 0.0) -> LayerPrice:
    """Price a layer such as "40 xs 10". Counts are Poisson, or have variance m + contagion·m²."""
    layer = as_layer(layer, contagion)
    frequency = fit.frequency(layer.attachment)
    expected = fit.layer_loss(layer.limit, layer.attachment)
    through = 0.0 if math.isinf(layer.limit) else float(fit.curve(layer.exhaustion))
    square = payout_moment(fit, layer, 2)
    if fit.years is None:
        variance, chances = square - expected.value**2, (frequency.value, through)
    else:
        variance = square + contagion * expected.value**2
        chances = chance_of_any(frequency.value, contagion), chance_of_any(through, contagion)
    paid = layer.payout(fit.values[fit.values > layer.attachment])
    return LayerPrice(
        layer=str(layer),
        frequency=frequency,
        expected_loss=expected,
        standard_deviation=math.inf if math.isinf(square) else math.sqrt(max(variance, 0)),
        rate_on_line=math.nan if math.isinf(layer.limit) else expected.value / layer.limit,
        attach_probability=chances[0],
        exhaust_probability=chances[1],
        burning_cost=math.fsum(paid) / (fit.years or fit.values.size),
        claims_in_layer=paid.size,
    )


def as_layer(layer: Layer | str, contagion: float) -> Layer:
    if not 0 <= contagion < math.inf:
        raise InputError(f"contagion is {contagion}. Give zero for Poisson counts, or more.")
    return Layer.parse(layer) if isinstance(layer, str) else layer


def payout_moment(fit: TailModel, layer: Layer, order: int) -> float:
    """The expected yearly sum of the payouts (order 1) or of their squares (order 2)."""
    low, high = layer.attachment, layer.exhaustion
    mean = float(fit.area(low, high))
    if order == 1 or mean in (0, math.inf):
        return mean
    # The squares are twice the integral, over the layer, of the area that lies higher in it.
    widths = min(fit.scale, layer.limit) * 2.0 ** np.arange(-8, 60)
    bends = [fit.threshold - low, getattr(fit, "end_point", math.inf) - low, layer.limit]
    edges = np.unique(np.clip(np.r_[0, widths, bends], 0, min(layer.limit, widths[-1])))
    halves = np.diff(edges)[:, None] / 2
    depths = edges[:-1, None] + halves * (1 + _NODES)
    total = float(
        (halves * fit.area(low + depths.ravel(), high).reshape(depths.shape) @ _WEIGHTS).sum()
    )
    if math.isinf(high):
        # So far out the area is a power of the amount.
        near, far = fit.area(low + widths[-2:], high)
        if far > 1e-300:
            power = math.log2(near / far)
            total += far * widths[-1] / (power - 1) if power > 1 + 1e-9 else math.inf
    return 2 * total


def propose_layers(fit: TailModel) -> tuple[Layer, ...]:
    """A tower of round layers, from the threshold or the 90% point to just past the largest claim."""
    top = float(fit.values.max())
    floor = max(fit.threshold, float(np.quantile(fit.values, 0.9)), 0.0)
    if top <= floor:
        return ()
    inner = float(np.median(fit.values[fit.values > floor]))
    first = floor or max(inner, top / 100)
    middle = math.sqrt(max(first, inner) * top)
    # One significant figure, unless the tail is too narrow to be told apart by one.
    for figures in range(1, 10):
        edges = [_round_up(x, figures) for x in (first, middle, top)]
        if edges[0] <= max(inner, first * 1.001) and edges[0] < edges[1] < min(edges[2], top):
            break
    else:
        edges = [_round_up(x, 2) for x in (first, top)]  # They pile up at the top: one layer.
    steps = pairwise(edges)
    return tuple(Layer(float(f"{high - low:.10g}"), low) for low, high in steps if high > low)


def _round_up(x: float, figures: int) -> float:
    step = 10.0 ** (math.floor(math.log10(x)) - figures + 1)
    return float(f"{math.ceil(x / step - 1e-9) * step:.12g}")
