"""A fitted tail moved to another year: more or fewer losses, and larger or smaller ones."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from evtlib.stats import distributions as laws
from evtlib.stats.estimate import Estimate, central, normal_quantile, rescaled
from evtlib.stats.models.curve import Draws, TailModel
from evtlib.stats.models.inference import Quantity
from evtlib.stats.models.maxima import GevModel
from evtlib.stats.samples import Flags, Floats, check_positive, check_probability, layer_top

# More losses a year than any curve has.
FAR = 1e15
# A GEV's parameters in the year wanted, and draws of them; None if it has no trend.
Trended = tuple[Floats, Floats] | None
Measure = Callable[["Projected"], float]


@dataclass(frozen=True, eq=False, repr=False)
class Projected:
    """The `base` model with `count` times as many losses, each `prices` times as large.

    Before that, the part of a loss above `pivot` is multiplied by `stretch`. `smaller` pairs falling
    amounts below the pivot with a further factor on the number of losses above each, so that small
    losses need not move as large ones do. No loss passes `maximum_loss`. A doubt holds the ratios
    of a factor's limits to the factor, for what the base model's own intervals do not allow for; it
    widens every interval.
    """

    base: TailModel
    count: float = 1.0
    prices: float = 1.0
    stretch: float = 1.0
    pivot: float = 0.0
    maximum_loss: float | None = None
    count_doubt: tuple[float, float] = (1.0, 1.0)
    stretch_doubt: tuple[float, float] = (1.0, 1.0)
    seed: int = 1
    smaller: tuple[tuple[float, float], ...] = ()

    @cached_property
    def values(self) -> Floats:
        return self.moved(self.base.values)

    @property
    def censored(self) -> Flags | None:
        return self.base.censored

    @property
    def years(self) -> float | None:
        """How many such years would bring as many losses as the record holds."""
        return None if self.base.years is None else self.base.years / self.count

    @property
    def threshold(self) -> float:
        return float(self.moved(self.base.threshold))

    @property
    def scale(self) -> float:
        return self.prices * self.stretch * self.base.scale

    @property
    def confidence(self) -> float:
        return self.base.confidence

    def moved(self, amounts: ArrayLike) -> Floats:
        """What losses of the base model would cost in this year."""
        return np.minimum(self.prices * self._stretched(amounts, self.stretch), self._ceiling)

    def curve(self, amounts: ArrayLike) -> Floats:
        rate = self.count * np.interp(self.base.curve(self._unmoved(amounts)), *self._knots)
        return np.where(np.less(amounts, self._ceiling), rate, 0.0)

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        low, high = self._unmoved(low), self._unmoved(high)
        if self.stretch == 1 and not self.smaller:
            return self.count * self.prices * self.base.area(low, high)
        edges = [self.pivot, *(level for level, _ in self.smaller), -math.inf]
        total = self.stretch * self.base.area(np.maximum(low, edges[0]), np.maximum(high, edges[0]))
        before, after = self._knots
        # Within a band, the curve is a multiple of the base model's, plus a constant.
        for k, (top, bottom) in enumerate(pairwise(edges), 1):
            start, end = np.clip(low, bottom, top), np.clip(high, bottom, top)
            if (end > start).any():
                slope = (after[k + 1] - after[k]) / ((before[k + 1] - before[k]) or 1)
                constant = after[k] - slope * before[k]
                total = total + slope * self.base.area(start, end) + constant * (end - start)
        return self.count * self.prices * total

    def draws(self) -> Draws:
        tails, rng = self.base.draws(), np.random.default_rng([self.seed, 13])
        z = rng.standard_normal((2, tails.rate.size)) / normal_quantile(self.confidence)
        lower, upper = np.array([self.count_doubt, self.stretch_doubt]).T[..., None]
        count, stretch = np.where(z < 0, lower**-z, upper**z) * [[self.count], [self.stretch]]
        # A tail stays a GPD only above the pivot.
        is_bent = self.stretch != 1 or self.smaller
        rise = np.maximum(self.pivot - tails.threshold, 0) if is_bent else 0.0
        scale = np.maximum(tails.scale + tails.shape * rise, 1e-12 * tails.scale)
        return replace(
            tails,
            threshold=self.prices * self._stretched(tails.threshold + rise, stretch),
            rate=count * tails.rate * laws.gpd_sf(rise, tails.scale, tails.shape),
            scale=self.prices * stretch * scale,
            maximum_loss=float(self.moved(tails.maximum_loss)),
        )

    def interval(self, name: str) -> Estimate:
        """A parameter of the base model. The shape is the same in every year."""
        return self.base.interval(name)

    def return_level(self, period: float, **how: str) -> Estimate:
        """`how` names the base model's interval, as it does for `pml`."""
        check_positive(period, "The return period")
        return self._level(1 / period, lambda rate: self.base.return_level(1 / rate, **how))

    def pml(self, p: float, **how: str) -> Estimate:
        check_probability(p, "The probability")
        return self._level(-math.log1p(-p), lambda rate: self.base.pml(-math.expm1(-rate), **how))

    def frequency(self, loss: float) -> Estimate:
        found = self.base.frequency(float(self._unmoved(loss)))
        return self._scaled(found, lambda model: float(model.curve(loss)), loss < self._ceiling)

    def layer_loss(self, limit: float, attachment: float) -> Estimate:
        top = layer_top(limit, attachment)
        low, high = self._unmoved([attachment, top]).tolist()
        if not high > low:
            return Estimate(0, 0, 0, "exact", "the layer lies above the maximum loss")
        found, plain = self.base.layer_loss(high - low, low), self.prices * self.stretch
        return self._scaled(found, lambda model: float(model.area(attachment, top)), plain)

    def __repr__(self) -> str:
        return f"{self.count:.3g} times the losses, at {self.prices:.3g} times the prices, of: {self.base!r}"

    @property
    def _ceiling(self) -> float:
        return self.maximum_loss or math.inf

    @cached_property
    def _knots(self) -> tuple[Floats, Floats]:
        """Rising frequencies of the base model, and what `smaller` makes of each."""
        levels, factors = np.array([(self.pivot, 1.0), *self.smaller]).T
        rates = self.base.curve(levels)
        moved = np.maximum.accumulate(rates * factors)
        return np.r_[0, rates, rates[-1] + FAR], np.r_[0, moved, moved[-1] + FAR * factors[-1]]

    def _stretched(self, amounts: ArrayLike, stretch: Floats | float) -> Floats:
        x = np.asarray(amounts, float)
        return np.where(x > self.pivot, self.pivot + stretch * (x - self.pivot), x)

    def _unmoved(self, amounts: ArrayLike) -> Floats:
        return self._stretched(np.minimum(amounts, self._ceiling) / self.prices, 1 / self.stretch)

    def _level(self, rate: float, at_rate: Callable[[float], Estimate]) -> Estimate:
        def unmoved(model: Projected) -> Estimate:
            return at_rate(float(np.interp(rate / model.count, *self._knots[::-1])))

        found = unmoved(self)
        value, lower, upper = self.moved([found.value, found.lower, found.upper])
        found = replace(found, value=value, lower=lower, upper=upper)
        found = self._with_doubts(found, lambda model: float(model.moved(unmoved(model).value)))
        return replace(found, upper=np.minimum(found.upper, self._ceiling))

    def _scaled(self, found: Estimate, measure: Measure, size: float) -> Estimate:
        """The base model's estimate at this one's value. If it is 0 or infinite, `size` stands in."""
        factor = measure(self) / found.value if 0 < found.value < math.inf else self.count * size
        return self._with_doubts(rescaled(found, factor), measure)

    def _with_doubts(self, found: Estimate, measure: Measure) -> Estimate:
        """Add in quadrature how far each doubt alone would move the measure, on each side."""
        limits = [found.lower, found.upper]
        for name, ratios in {"count": self.count_doubt, "stretch": self.stretch_doubt}.items():
            for side in np.flatnonzero(np.not_equal(ratios, 1)).tolist():
                moved = measure(replace(self, **{name: getattr(self, name) * ratios[side]}))
                limits[side] = _combined(found.value, limits[side], moved, 2 * side - 1)
        return replace(found, lower=limits[0], upper=limits[1])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProjectedGev(GevModel):
    """The maxima of `count` times the exposure at `prices` times the prices, which are a GEV again.

    With a trend, `drawn` holds rows of location, scale and shape that stand for the doubt.
    """

    base: GevModel
    count: float
    prices: float
    drawn: Floats | None

    @classmethod
    def after(cls, base: GevModel, count: float, prices: float, trend: Trended = None) -> Self:
        now, drawn = trend or (base._fitted, None)
        loc, scale, shape = map(float, _moved_gev(count, prices, *now))
        kept = {field.name: getattr(base, field.name) for field in fields(GevModel)}
        kept |= {"loc": loc, "scale": scale, "shape": shape, "maxima": prices * base.maxima}
        return cls(**kept, base=base, count=count, prices=prices, drawn=drawn)

    def _estimate(self, quantity: Quantity, interval: str | None = None) -> Estimate:
        def moved(*gev: Floats) -> Floats:
            return quantity(*_moved_gev(self.count, self.prices, *gev))

        if self.drawn is None:
            return self.base._estimate(moved, interval)
        limits = np.quantile(moved(*self.drawn), central(self.confidence), method="inverted_cdf")
        return Estimate(float(quantity(*self._fitted)), limits[0], limits[1], "simulation")


def _moved_gev(count: float, prices: float, *gev: Floats) -> tuple[Floats, Floats, Floats]:
    loc, scale, shape = gev
    rise = scale * laws.from_exponential(math.log(count), shape)
    return prices * (loc + rise), prices * scale * count**shape, shape


def _combined(value: float, limit: float, moved: float, sign: int) -> float:
    """Amounts above zero combine as ratios, so that a lower limit stays above zero."""
    if not math.isfinite(limit - value + moved):
        return limit
    if min(value, limit, moved) > 0:
        return value * math.exp(sign * math.hypot(math.log(limit / value), math.log(moved / value)))
    found = value + sign * math.hypot(limit - value, moved - value)
    return max(found, 0) if min(limit, moved) >= 0 else found
