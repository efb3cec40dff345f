"""A year's total loss, gross or net of a programme of layers, with its VaR and TVaR."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from types import SimpleNamespace
from typing import NamedTuple, cast

import numpy as np
from scipy.special import gammaincinv, ndtr, ndtri

from evtlib.errors import InputError
from evtlib.stats.counts import chance_of_any
from evtlib.stats.models.curve import InverseCurve, TailModel
from evtlib.stats.samples import Floats, check_probability
from evtlib.treaty.aggregate import AnnualLoss
from evtlib.treaty.compound import Compound, Payouts, check_contagion, require_years
from evtlib.treaty.layers import Layer
from evtlib.treaty.pricing import as_layer

CELLS = 2**10
# Simulated years form a rank-1 lattice, found component by component. Later numbers are random.
YEARS = 131_071
LATTICE = (
    1, 57161, 27032, 48634, 12111, 33377, 58749, 63733,
    42424, 49298, 30777, 65348, 56558, 64281, 58607, 60010,
)  # fmt: skip
# So many of a year's largest losses are drawn one by one. The sum of the rest is nearly normal.
LARGEST = 12


class Years(NamedTuple):
    """Weighted simulated years: the net total without the layers' annual terms, and with them."""

    free: Floats
    net: Floats
    weights: Floats


@dataclass(frozen=True, eq=False, repr=False)
class AnnualTotal:
    """A year's sum of the losses larger than `above`, less what the `layers` pay. No premiums.

    The law is found by Fourier transform. Annual terms tie one claim's recovery to the others',
    so with them the VaR and TVaR are simulated, to about 0.1%.
    """

    model: TailModel
    layers: tuple[Layer, ...]
    contagion: float
    above: float
    seed: int
    _quantiles: dict[float, tuple[float, float]] = field(default_factory=dict, init=False)

    @cached_property
    def mean(self) -> float:
        """Infinite when the tail's is, unless an unlimited layer takes the tail away."""
        handed_back = (AnnualLoss(self.model, layer, self.contagion) for layer in self._with_terms)
        return self._free.mean + sum(year.handed_back for year in handed_back)

    def value_at_risk(self, p: float = 0.995) -> float:
        """The total that a year stays at or below with probability p."""
        check_probability(p, "The level")
        if self._with_terms:
            _, net, weights = self._years
            order = np.argsort(-net)
            beyond = int(np.searchsorted(weights[order].cumsum(), 1 - p))
            return float(net[order[min(beyond, YEARS - 1)]])
        return self._quantile(1 - p)[0]

    def predictive_value_at_risk(self, p: float = 0.995) -> float:
        """The same, allowing for the doubt about the fit, as capital should.

        The frequency curve is averaged over the tails that fit. The error in the year's mean, which
        all its claims share, adds to the contagion.
        """
        paid, years = self._free.payouts.of(self.model.values), self.model.years or 1
        error = float(paid @ paid / (paid.sum() ** 2 or 1)) + self.contagion / years
        doubted = replace(self, model=_averaged(self.model), contagion=self.contagion + error)
        return max(doubted.value_at_risk(p), self.value_at_risk(p))

    def tail_value_at_risk(self, p: float = 0.995) -> float:
        """The mean total in the worst share 1 − p of years."""
        level = self.value_at_risk(p)
        if math.isinf(self.mean):
            return math.inf
        if not self._with_terms:
            return level + max(self.mean - self._quantile(1 - p)[1], 0) / (1 - p)
        # The far tail, which no simulation reaches, is in the transform's mean.
        free, net, weights = self._years
        excess = self._free.mean - self._free.limited_moment(level)
        excess += weights @ (np.maximum(net - level, 0) - np.maximum(free - level, 0))
        return level + max(float(excess), 0) / (1 - p)

    def __repr__(self) -> str:
        net = f"net of {', '.join(map(str, self.layers))}" if self.layers else "gross"
        return f"AnnualTotal({net}, mean {self.mean:,.6g})"

    def _quantile(self, chance: float) -> tuple[float, float]:
        """The total exceeded with this chance, and the mean of totals limited to it."""
        if chance not in self._quantiles:
            self._quantiles[chance] = self._search(chance)
        return self._quantiles[chance]

    def _search(self, chance: float) -> tuple[float, float]:
        total = self._free
        if chance_of_any(total.payouts.rate, self.contagion) <= chance or not total.mean:
            return 0.0, 0.0
        width = max(total.reach(chance) - total.start, 1e-6 * self.model.scale)
        for _ in range(8):
            grid = total.covering(chance, width)
            # A cell's chance belongs to its middle.
            k = max(int(np.argmax(grid.survival <= chance)), 1)
            before, after = grid.survival[k - 1 : k + 1]
            share = np.clip((before - chance) / max(before - after, 1e-300), 0, 1)
            level = float(grid.totals[k] + (share - 0.5) * grid.step)
            if 6 * k > grid.totals.size:
                break
            width = 2 * (level - total.start)
        inside = np.clip(level - grid.totals, 0, grid.step)
        return level, float(grid.totals[0] + inside @ grid.survival)

    @cached_property
    def _with_terms(self) -> tuple[Layer, ...]:
        return tuple(layer for layer in self.layers if layer.has_annual_terms)

    @cached_property
    def _free(self) -> Compound:
        """The net total, were the layers without annual terms."""
        edges = [0.0, *(x for k in self.layers for x in (k.attachment, k.exhaustion)), math.inf]
        kept = tuple(
            (low, high) for low, high in zip(edges[::2], edges[1::2], strict=True) if high > low
        )
        return Compound(Payouts(self.model, kept, self.above), self.contagion, CELLS)

    @cached_property
    def _years(self) -> Years:
        parts = [self._free.payouts]
        parts += [
            Payouts(self.model, ((k.attachment, k.exhaustion),), self.above)
            for k in self._with_terms
        ]
        (free, *to_layers), weights = _simulate(parts, self.contagion, self.above, self.seed)
        pairs = zip(self._with_terms, to_layers, strict=True)
        return Years(free, free + sum(layer.retained(total) for layer, total in pairs), weights)


def annual_total(
    model: TailModel,
    layers: Iterable[Layer | str] | Layer | str = (),
    *,
    contagion: float = 0.0,
    above: float = 0.0,
    seed: int = 1,
) -> AnnualTotal:
    """The total of a year's losses larger than `above`, whole, net of any `layers`.

    Counts are Poisson, or have the variance m + contagion·m².

    >>> import evtlib as evt
    >>> fit = evt.fit_gpd(np.random.default_rng(1).pareto(3, 1000), 1, years=10)
    >>> gross, net = annual_total(fit), annual_total(fit, ["unlimited xs 2"])
    >>> gross.value_at_risk(0.995) > net.value_at_risk(0.995) > net.mean
    True
    """
    require_years(model)
    check_contagion(contagion)
    given = [layers] if isinstance(layers, Layer | str) else layers
    tower = sorted((as_layer(layer, contagion) for layer in given), key=lambda k: k.attachment)
    for lower, upper in pairwise(tower):
        if lower.overlaps(upper):
            raise InputError(
                f"The layers {lower} and {upper} overlap, so would pay for the same part of a "
                "loss twice. Leave one out."
            )
    lowest = min((k.attachment for k in tower), default=math.inf)
    if not 0 <= above <= lowest or math.isinf(above):
        raise InputError(f"above is {above}. Give an amount from zero up to the lowest attachment.")
    return AnnualTotal(model, tuple(tower), contagion, above, seed)


def _averaged(model: TailModel) -> TailModel:
    """Enough of a model for a VaR: the mean of its draws' curves, where that is above its own."""
    tails, amounts = model.draws(), model.threshold + model.scale * np.geomspace(0.1, 1e6, 150)
    rises = tails.curve(amounts[:, None]) - model.curve(amounts)[:, None]
    rise = np.maximum((rises * (amounts[:, None] > tails.threshold)).mean(axis=1), 0)
    areas = np.r_[0, np.cumsum(np.diff(amounts) * (rise[1:] + rise[:-1]) / 2)]

    def curve(x: Floats) -> Floats:
        return model.curve(x) + np.interp(x, amounts, rise, 0, 0)

    def area(low: Floats, high: Floats) -> Floats:
        added = np.interp(high, amounts, areas) - np.interp(low, amounts, areas)
        return model.area(low, high) + added

    return cast(TailModel, SimpleNamespace(curve=curve, area=area, scale=model.scale))


def _simulate(
    parts: list[Payouts], contagion: float, above: float, seed: int
) -> tuple[Floats, Floats]:
    """Each part's total in simulated years, and their weights, which favour the bad years.

    A year's k-th largest loss is where the frequency curve equals the k-th arrival time of a
    Poisson process, so the few numbers that decide a bad year come first in the lattice.
    """
    model, rng = parts[0].model, np.random.default_rng(seed)
    inverse, totals = InverseCurve.of(model, above), np.zeros((len(parts), YEARS))
    if not inverse.rate:
        return totals, np.full(YEARS, 1 / YEARS)
    uniforms = _uniforms(rng)
    weights, rate, arrival = np.full(YEARS, 1 / YEARS), np.array(inverse.rate), np.zeros(YEARS)

    def small(power: float) -> Floats:
        """The next uniforms, drawn towards zero and weighted for it."""
        u = next(uniforms)
        weights[:] *= power * u ** (power - 1)
        return u**power

    first = small(2)
    if contagion:
        scores = np.linspace(-8, 8, 801)
        mixing = contagion * gammaincinv(1 / contagion, ndtr(scores))
        rate = rate * np.interp(-ndtri(small(3)), scores, mixing).clip(1e-300)
    for k in range(LARGEST):
        arrival -= np.log1p(-(first if k == 0 else small(1.5) if k < 3 else next(uniforms)))
        depth = np.log(rate / arrival)
        if not (occurs := np.flatnonzero(depth > 0)).size:
            break
        losses = inverse.at_depth(depth[occurs])
        for total, part in zip(totals, parts, strict=True):
            total[occurs] += part.of(losses)
    else:
        normals = ndtri([next(uniforms)[occurs] for _ in parts])
        times = np.broadcast_to(rate / inverse.rate, YEARS)[occurs]
        totals[:, occurs] += _smaller_losses(parts, inverse, depth[occurs], times, normals)
    return totals, weights


def _uniforms(rng: np.random.Generator) -> Iterator[Floats]:
    """One number for each year at a time, from the lattice shifted at random and folded."""
    for step in LATTICE:
        u = np.arange(YEARS) * step / YEARS + rng.random()
        yield np.abs(2 * (u - np.floor(u)) - 1).clip(1e-12, 1 - 1e-12)
    while True:
        yield rng.random(YEARS).clip(1e-12)


def _smaller_losses(
    parts: list[Payouts], inverse: InverseCurve, depth: Floats, times: Floats, normals: Floats
) -> Floats:
    """The parts' totals from losses less deep in the tail, as a normal corrected for skewness."""
    edges = inverse.depths[: np.searchsorted(inverse.depths, depth.max()) + 1]
    rates = inverse.rate * np.exp(-edges)
    paid = np.array([part.of(inverse.amounts[: edges.size]) for part in parts])
    # The means come from exact areas: a busy year's spread is a tiny share of its mean.
    means = [part.limited(caps) - caps * rates for part, caps in zip(parts, paid, strict=True)]
    mean = times * np.array([np.interp(depth, edges, row) for row in means])
    middle = (paid[:, 1:] + paid[:, :-1]).T / 2
    products = -np.diff(rates)[:, None, None] * middle[:, :, None] * middle[:, None]
    spreads, axes = np.linalg.eigh(np.cumsum(products, axis=0))
    roots = (axes * np.sqrt(spreads.clip(0))[:, None]) @ axes.transpose(0, 2, 1)
    row = (depth / edges[1]).astype(int).clip(0, len(roots) - 1)
    noise = np.sqrt(times) * np.einsum("yij,jy->iy", roots[row], normals)
    second, third = (np.cumsum(-np.diff(rates) * middle.T**k, axis=1)[:, row] for k in (2, 3))
    second = np.where(second > 0, second, np.inf)
    skew = third / (6 * second) * (noise**2 / (times * second) - 1)
    return np.maximum(mean + noise + skew, 0)
