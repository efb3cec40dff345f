"""The result of fit_tail, and its measures."""

from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.special import gammainc

from evtlib.stats.estimate import Estimate
from evtlib.stats.models.curve import Draws, Tail
from evtlib.stats.models.display import Displayed
from evtlib.stats.models.inference import piled_at_maximum
from evtlib.stats.models.measures import Figure, Measures
from evtlib.stats.samples import (
    ArrayLike,
    Flags,
    Floats,
    check_option,
    check_positive,
    layer_top,
)
from evtlib.stats.solvers.median_curve import DEPTHS, MedianCurve
from evtlib.stats.solvers.pooled_tails import PooledTails
from evtlib.stats.solvers.posterior import Prior
from evtlib.text.formatting import number

# The check of the largest claims looks at those of these ranks.
RANKS = np.array([1, 2, 3, 5])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TailFit(Displayed, Measures):
    """The observed claims up to `threshold`, and above it GPD tails averaged over thresholds.

    Every value is read from one `curve`, the posterior median of the frequency at each amount. Its
    limits are posterior quantiles, the only `interval` that it has. `threshold` is the weighted
    median of the candidates.

    >>> import evtlib as evt
    >>> tail = evt.fit_tail(evt.read_losses("danish"), years=11)
    >>> level = tail.return_level(100)
    >>> level.lower < level.value < level.upper
    True

    Source: the averaging follows the idea of Northrop, Attalides and Jonathan (2017), with weights
    of its own that docs/averaging.md gives.
    """

    values: Floats
    censored: Flags | None
    years: float | None
    reporting_threshold: Floats | None
    maximum_loss: float
    complete_above: float | None
    prior: Prior
    confidence: float
    replicates: int
    seed: int
    threshold: float
    n_exceed: int
    fits: bool
    warnings: tuple[str, ...]
    _candidates: dict[str, Floats]
    _tails: PooledTails
    # As many draws at each candidate, whatever its weight.
    _own: PooledTails

    method = "posterior"

    def __post_init__(self) -> None:
        found = (*self.warnings, *piled_at_maximum(self.values, self.maximum_loss))
        object.__setattr__(self, "warnings", tuple(dict.fromkeys(found)))

    @cached_property
    def shape(self) -> float:
        """The posterior median, which is also the shape that the curve tends to."""
        return float(np.median(self._tails.shape))

    @property
    def scale(self) -> float:
        """The posterior median at `threshold`. It describes the curve but does not define it."""
        return float(np.median(self._parameter("scale")))

    @property
    def parameters(self) -> dict[str, float]:
        """The scale and the shape, by name."""
        return {"scale": self.scale, "shape": self.shape}

    @property
    def se(self) -> dict[str, float]:
        """Posterior standard deviations."""
        return {name: float(self._parameter(name).std()) for name in ("scale", "shape")}

    @property
    def weights(self) -> Any:
        """A row a candidate: threshold, k, p, weight, and its own median shape and level.

        The level is that exceeded once in ten times the length of the record.
        """
        return self.by_threshold(10 * self._span)

    @cached_property
    def largest_p_value(self) -> float:
        """Small when the largest claims are more than the fit can explain.

        For the 1st, 2nd, 3rd and 5th largest claim, the chance of so many at least so large under
        the posterior; the least of the four.
        """
        largest = np.sort(np.partition(self.values, -RANKS[-1])[-RANKS[-1] :])[-RANKS]
        expected = np.array([self._tails.counts_above(x) for x in largest])
        chances = gammainc(RANKS[:, None], expected).mean(axis=1)
        return float(np.where(largest < self._tails.maximum, chances, 1).min())

    def by_threshold(self, period: float) -> Any:
        """`weights`, with each candidate's own level for this return `period`.

        >>> import evtlib as evt
        >>> tail = evt.fit_tail(evt.read_losses("danish"), years=11)
        >>> tail.by_threshold(100).columns.tolist()
        ['threshold', 'k', 'p', 'weight', 'shape', 'level']
        """
        import pandas as pd  # Slow to load, and needed by nothing else in a fit.

        check_positive(period, "The return period")
        found, own = dict(self._candidates), self._own
        rows = [own.row == row for row in range(own.candidates.size)]
        for name, draws in [("shape", own.shape), ("level", own.levels(self._span / period))]:
            found[name] = np.array([np.median(draws[row]) for row in rows])
        return pd.DataFrame(found)

    def draws(self) -> Draws:
        """Equally likely tails from the posterior, in an order that the seed shuffles.

        >>> import evtlib as evt
        >>> tail = evt.fit_tail(evt.read_losses("danish"), years=11)
        >>> tail.draws().shape.size >= tail.replicates
        True
        """
        tails = self._tails
        order = np.random.default_rng(self.seed).permutation(tails.row.size)
        threshold, count, scale, shape = (
            x[order] for x in (tails.threshold, tails.count, tails.scale, tails.shape)
        )
        return Draws(threshold, count / self._span, scale, shape, maximum_loss=self.maximum_loss)

    def pdf(self, x: ArrayLike) -> Floats:
        """The density at x of a loss above the threshold.

        >>> import evtlib as evt
        >>> tail = evt.fit_tail(evt.read_losses("danish"), years=11)
        >>> bool(tail.pdf(50) > tail.pdf(100) > 0)
        True
        """
        return np.where(np.less(x, self.threshold), 0, self._curve.density(x) / self._count)

    def interval(self, name: str) -> Estimate:
        """The parameter of this `name`, "shape" or the "scale" at the threshold, with its interval.

        >>> import evtlib as evt
        >>> tail = evt.fit_tail(evt.read_losses("danish"), years=11)
        >>> tail.interval("shape").lower > 0
        True
        """
        check_option(name, ("scale", "shape"), "The parameter")
        return self._among(self.parameters[name], self._parameter(name))

    def predictive_loss(self, limit: float, attachment: float) -> float:
        """The expected loss to `limit` xs `attachment`, averaged over the posterior.

        That prices in the doubt. Without a limit or a maximum loss it is infinite if any draw has a
        shape of 1 or more.

        >>> import evtlib as evt
        >>> tail = evt.fit_tail(evt.read_losses("danish"), years=11)
        >>> tail.predictive_loss(500, 500) > tail.layer_loss(500, 500).value
        True
        """
        low, high, u = attachment, layer_top(limit, attachment), self.threshold
        total = self._tails.areas(max(low, u), max(high, u))
        if low < u:
            total = total + self._tails.counts_above(u) * (min(high, u) - low)
            total = total + self._claims.payouts(low, high, u)[0]
        return float(total.mean()) / self._span

    def __repr__(self) -> str:
        head = (
            f"GPD tails averaged over thresholds around {number(self.threshold)}, which has "
            f"{self.n_exceed:,} exceedances: shape {self.interval('shape')}"
        )
        return "\n".join([head, *self.warnings])

    @property
    def _population(self) -> float:
        """The number of claims, with those that went unreported above the lowest threshold."""
        return self.n if self.reporting_threshold is None else self._claims.total

    @property
    def _count(self) -> float:
        return float(np.interp(self.threshold, self._tails.candidates, self._tails.counts))

    @cached_property
    def _tail(self) -> Tail:  # type: ignore[override]
        curve = self._curve
        return SimpleNamespace(curve=curve.count, level=curve.level, area=curve.area)

    @cached_property
    def _drawn(self) -> Tail:  # type: ignore[override]
        tails = self._tails
        return SimpleNamespace(curve=tails.counts_above, level=tails.levels, area=tails.areas)

    @cached_property
    def _curve(self) -> MedianCurve:
        counts, middle = self._count * np.exp(-DEPTHS), self._tails.row.size // 2
        drawn = np.partition(self._tails.levels(counts[1:]), middle, axis=1)
        levels = np.r_[self.threshold, drawn[:, middle]]
        rises = np.r_[True, levels[1:] > np.maximum.accumulate(levels)[:-1]] & np.isfinite(levels)
        return MedianCurve(levels[rises], counts[rises], self.shape, self._tails.maximum)

    def _parameter(self, name: str) -> Floats:
        tails = self._tails
        if name == "shape":
            return tails.shape
        return np.maximum(tails.scale + tails.shape * (self.threshold - tails.threshold), 0)

    def _caution(self, lowest: float) -> str:
        reported = -np.inf if self.reporting_threshold is None else np.min(self.reporting_threshold)
        floor = max(reported, -np.inf if self.complete_above is None else self.complete_above)
        return f"too low, as claims under {number(floor)} are missing" if lowest < floor else ""

    def _with_body(self, figure: Figure, mean: float, sd: float, interval: str | None) -> Estimate:
        body = np.maximum(mean + self._tails.noise * sd, 0)
        return self._figure(lambda t: figure(t) + (mean if t is self._tail else body), interval)
