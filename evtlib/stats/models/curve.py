"""The frequency curve: how many losses a year exceed each amount. Every price is read from it."""

import math
from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np

from evtlib.stats import distributions as laws
from evtlib.stats.distributions import Values
from evtlib.stats.estimate import Estimate
from evtlib.stats.samples import ArrayLike, Flags, Floats


class Tail(Protocol):
    """A falling count of losses above each amount, its inverse and its integral.

    It may hold many tails at once, and then gives a result for each.
    """

    def curve(self, amount: Values, /) -> Floats: ...
    def level(self, count: Values, /) -> Floats: ...
    def area(self, low: Values, high: Values, /) -> Floats: ...


@dataclass(frozen=True, eq=False)
class GpdTail:
    """`rate` losses above `threshold`, with GPD excesses that end at `maximum_loss`.

    Below the threshold the curve is flat, but levels and areas carry the GPD's formula on.
    """

    threshold: Any
    rate: Floats
    scale: Floats
    shape: Floats
    maximum_loss: float = math.inf

    def curve(self, amount: Values) -> Floats:
        return self.rate * laws.bounded_sf(amount - self.threshold, *self._law)

    def level(self, count: Values) -> Floats:
        return self.threshold + laws.bounded_excess(count / self.rate, *self._law)

    def area(self, low: Values, high: Values) -> Floats:
        start = low - self.threshold
        reach = np.exp(-laws.to_exponential(np.minimum(start, 0) / self.scale, self.shape))
        return self.rate * reach * laws.bounded_mean(start, high - low, *self._law)

    @property
    def _law(self) -> tuple[Floats, Floats, Floats]:
        return self.scale, self.shape, self.maximum_loss - self.threshold


class Draws(GpdTail):
    """Equally likely GPD tails, one for each index. `rate` counts losses a year above `threshold`."""

    def area(self, low: Values, high: Values) -> Floats:
        """Each tail's yearly loss between two amounts, leaving out what is below its threshold."""
        start = np.maximum(low, self.threshold)
        return super().area(start, np.maximum(high, start))


class TailModel(Protocol):
    """What pricing needs of a fit. Where `years` is None, read "an observation" for "a year"."""

    @property
    def values(self) -> Floats: ...
    @property
    def censored(self) -> Flags | None: ...
    @property
    def years(self) -> float | None: ...
    @property
    def threshold(self) -> float: ...
    @property
    def scale(self) -> float:
        """A typical excess over the threshold, which sets the unit of numerical grids."""

    @property
    def confidence(self) -> float: ...

    def curve(self, amounts: ArrayLike) -> Floats:
        """The expected number of losses a year above each amount."""

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        """The integral of the curve, which is a year's expected loss between these amounts."""

    def draws(self) -> Draws:
        """Tails that stand for the doubt about the fit."""

    def interval(self, name: str) -> Estimate: ...
    def return_level(self, period: float) -> Estimate: ...
    def pml(self, p: float) -> Estimate: ...
    def frequency(self, loss: float) -> Estimate: ...
    def layer_loss(self, limit: float, attachment: float) -> Estimate: ...


def amounts_at(model: TailModel, rates: ArrayLike) -> Floats:
    """The curve's inverse: the least amounts, from zero up, exceeded at most this often."""
    wanted = np.asarray(rates, float)
    low, high = np.zeros(wanted.shape), np.full(wanted.shape, 300.0)
    for _ in range(56):
        middle = (low + high) / 2
        is_above = model.curve(model.scale * np.expm1(middle)) > wanted
        low, high = np.where(is_above, middle, low), np.where(is_above, high, middle)
    return np.where(low > 0, model.scale * np.expm1(high), 0.0)


@dataclass(frozen=True, eq=False)
class InverseCurve:
    """The losses above a level by their depth, −log of the share of them that are larger.

    The depth of a random loss is standard exponential.
    """

    rate: float
    depths: Floats
    amounts: Floats

    @classmethod
    def of(cls, model: TailModel, level: float) -> Self:
        rate, depths = float(model.curve(level)), np.linspace(0, 40, 4001)
        amounts = amounts_at(model, rate * (1 - 1e-12) * np.exp(-depths))
        return cls(rate, depths, np.maximum(amounts, np.nextafter(level, np.inf)))

    def at_depth(self, depths: Floats) -> Floats:
        # As np.interp, without its search.
        place = np.minimum(depths / self.depths[1], self.depths.size - 2)
        row = place.astype(np.intp)
        return self.amounts[row] + (place - row) * np.diff(self.amounts)[row]
