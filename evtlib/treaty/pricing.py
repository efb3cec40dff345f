"""The pure price of an excess-of-loss layer under a threshold model."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from evtlib.stats import distributions as laws
from evtlib.stats.censoring import kaplan_meier, sort_with_flags
from evtlib.stats.counts import chance_of_any
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.curve import TailModel, amounts_at
from evtlib.stats.models.measures import Measures
from evtlib.stats.samples import Flags, Floats, check_positive
from evtlib.treaty.compound import check_contagion, require_stream
from evtlib.treaty.layers import Layer

# Years between losses above each edge of a proposed tower. The lowest layer costs about 30% of its
# limit, which leaves room for a load and for growth before the premium passes the cover.
TOWER = np.array([2, 6, 25, 100])
# A limit under this share of its attachment is a sliver that nobody would quote.
THINNEST = 0.1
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


def price_layer(
    fit: TailModel, layer: Layer | str, *, contagion: float = 0.0, per_year: float | None = None
) -> LayerPrice:
    """A layer's yearly frequency, expected loss and their like, before any annual terms.

    Args:
        fit: From `fit_tail`, `fit_gpd` or `fit_pareto`.
        layer: A `Layer`, or text such as "40 xs 10".
        contagion: The yearly count has the variance m + contagion·m². Zero makes it Poisson.
        per_year: In place of that, the fixed number of values in a year, where they are maxima.

    >>> import evtlib as evt
    >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
    >>> price = price_layer(fit, "40 xs 10")
    >>> round(price.expected_loss, 1), round(price.burning_cost, 1)
    (102.3, 99.6)

    Source: Albrecher, Beirlant and Teugels (2017).
    """
    layer = as_layer(layer, contagion)
    if per_year is None or not hasattr(fit, "area"):
        require_stream(fit)
    else:
        check_positive(per_year, "per_year")
    if per_year or fit.years is None:
        contagion = -1 / (per_year or 1)  # Of n values, a binomial number reach the layer.
    frequency = fit.frequency(layer.attachment)
    expected = fit.layer_loss(layer.limit, layer.attachment)
    through = 0.0 if math.isinf(layer.limit) else float(fit.curve(layer.exhaustion))
    square = layer_square(fit, layer)
    variance = square + contagion * expected.value**2
    years = fit.values.size / per_year if per_year else fit.years or fit.values.size
    paid = layer.payout(fit.values[fit.values > layer.attachment])
    return LayerPrice(
        layer=str(layer),
        frequency=frequency,
        expected_loss=expected,
        standard_deviation=math.inf if math.isinf(square) else math.sqrt(max(variance, 0)),
        rate_on_line=math.nan if math.isinf(layer.limit) else expected.value / layer.limit,
        attach_probability=chance_of_any(frequency.value, contagion),
        exhaust_probability=chance_of_any(through, contagion),
        burning_cost=math.fsum(paid) / years,
        claims_in_layer=paid.size,
    )


def as_layer(layer: Layer | str, contagion: float) -> Layer:
    check_contagion(contagion)
    return Layer.parse(layer) if isinstance(layer, str) else layer


def layer_mean(fit: TailModel | Measures, layer: Layer) -> float:
    """A layer's expected yearly loss before any annual terms, without an interval."""
    return float(fit.area(layer.attachment, layer.exhaustion))


def layer_square(fit: TailModel, layer: Layer) -> float:
    """The expected yearly sum of the squares of a layer's payouts."""
    low, high = layer.attachment, layer.exhaustion
    if (mean := layer_mean(fit, layer)) in (0, math.inf):
        return mean
    # The squares are twice the integral, over the layer, of the area that lies higher in it.
    widths = min(fit.scale, layer.limit) * 2.0 ** np.arange(-8, 60)
    bends = [fit.threshold - low, getattr(fit, "end_point", math.inf) - low, layer.limit]
    # A curve of maxima falls just past the threshold, however far above the attachment that is.
    bends += list(max(fit.threshold - low, 0) + widths[8:16])
    edges = np.unique(np.clip(np.r_[0, widths, bends], 0, min(layer.limit, widths[-1])))
    halves = np.diff(edges)[:, None] / 2
    depths = edges[:-1, None] + halves * (1 + _NODES)
    areas = fit.area(low + depths.ravel(), high).reshape(depths.shape)
    total = float((halves * areas @ _WEIGHTS).sum())
    if math.isinf(high):
        # So far out the area is a power of the amount.
        near, far = fit.area(low + widths[-2:], high)
        if far > 1e-300:
            power = math.log2(near / far)
            total += far * widths[-1] / (power - 1) if power > 1 + 1e-9 else math.inf
    return 2 * total


def predictive_price(fit: TailModel, layer: Layer | str) -> float:
    """A layer's expected loss averaged over the doubt about the fit, before any annual terms.

    High layers cost more so than at the best estimate, as their price is convex in the shape.

    Args:
        fit: From `fit_tail`, `fit_gpd` or `fit_pareto`.
        layer: A `Layer`, or text such as "40 xs 10".

    >>> import evtlib as evt
    >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
    >>> round(predictive_price(fit, "500 xs 500")), round(fit.layer_loss(500, 500))
    (5, 2)
    """
    require_stream(fit)
    layer, tails = as_layer(layer, 0), fit.draws()
    low, high = layer.attachment, layer.exhaustion
    below = fit.area(low, np.clip(tails.threshold, low, high))
    return float(np.mean(below + tails.area(low, high)))


def price_within_limits(fit: TailModel, layer: Layer, amounts: Floats, capped: Flags) -> float:
    """A layer's expected loss when claims are capped by policy limits like those of these `amounts`.

    A limit is seen only where it bit, so their law is the Kaplan–Meier estimate with the roles of
    capped and exact claims exchanged.
    """
    ordered, flags = sort_with_flags(amounts, capped)
    higher = np.r_[1, kaplan_meier(~flags)[flags]]
    edges = np.clip(np.r_[0, ordered[flags], math.inf], layer.attachment, layer.exhaustion)
    used = np.flatnonzero((higher > 0) & (edges[1:] > edges[:-1]))
    return float(higher[used] @ fit.area(edges[used], edges[used + 1])) if used.size else 0.0


def equivalent_alpha(fit: TailModel, layer: Layer | str) -> float | None:
    """The Pareto α that gives a layer the model's mean loss per claim that reaches it.

    None if it attaches at zero, or if no claim reaches it.

    Args:
        fit: From `fit_tail`, `fit_gpd` or `fit_pareto`.
        layer: A `Layer`, or text such as "40 xs 10".

    >>> import evtlib as evt
    >>> fit = evt.fit_pareto([12, 15, 30, 80], threshold=10, alpha=1.7)
    >>> round(equivalent_alpha(fit, "50 xs 50"), 6)
    1.7
    """
    layer = as_layer(layer, 0)
    rate = float(fit.curve(layer.attachment))
    if not (layer.attachment and rate):
        return None
    wanted = layer_mean(fit, layer) / rate / layer.attachment
    if math.isinf(layer.limit):
        return 1 + 1 / wanted if wanted < math.inf else 1 / fit.interval("shape").value
    # A Pareto's mean in the layer falls as α rises, and is below A/(α − 1).
    depth, low, high = math.log1p(layer.limit / layer.attachment), 0.0, 1 + 1 / wanted
    for _ in range(80):
        alpha = (low + high) / 2
        is_dearer = laws.from_exponential(depth, 1 - alpha) > wanted
        low, high = (alpha, high) if is_dearer else (low, alpha)
    return low


def propose_layers(fit: TailModel) -> tuple[Layer, ...]:
    """A tower of up to three round layers, from one hit every other year to one seldom used up.

    Without years, the record stands for ten. A tail that ends abruptly has fewer layers, or none.
    """
    years = 1.0 if fit.years else fit.values.size / 10
    # In a quiet record even the smallest loss of the tail is rarer than that.
    first = min(1 / (TOWER[0] * years), 0.9 * float(fit.curve(max(fit.threshold, 0.0))))
    exact = amounts_at(fit, first * TOWER[0] / TOWER).tolist()
    if not 0 < exact[0] < exact[-1]:
        return ()
    edges: list[float] = []
    for k, x in enumerate(exact):
        edge = _rounded(x, np.diff(exact)[max(k - 1, 0) : k + 1].min())
        if not edges or edge > edges[-1] * (1 + THINNEST - 1e-9):
            edges.append(edge)
    layers = [Layer(float(f"{high - low:.10g}"), low) for low, high in pairwise(edges)]
    return tuple(layer for layer in layers if fit.curve(layer.attachment) > 0)


def _rounded(x: float, gap: float) -> float:
    """The roundest amount that is near x, and nearer than its neighbour in the tower."""
    decade, room = 10.0 ** math.floor(math.log10(x)), max(min(x / 5, gap / 4), 1e-6 * x)
    steps = (decade * part / 10**digits for digits in range(8) for part in (5, 1))
    near = (round(x / step) * step for step in steps)
    return float(f"{next(y for y in near if abs(y - x) <= room):.12g}")
