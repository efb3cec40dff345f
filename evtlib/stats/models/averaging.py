"""GPD tails averaged over thresholds. docs/averaging.md has the method."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import chdtrc, gammainc, softmax

from evtlib.errors import InputError
from evtlib.stats import distributions as laws
from evtlib.stats import samples
from evtlib.stats.empirical_body import SortedClaims
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.curve import Draws
from evtlib.stats.models.gpd_estimation import Claims
from evtlib.stats.models.inference import Displayed, warned
from evtlib.stats.models.measures import ClaimsModel, Figure
from evtlib.stats.samples import ArrayLike, Floats
from evtlib.stats.solvers.life_table import LifeTable
from evtlib.stats.solvers.pooled_tails import DEPTHS, MedianCurve, PooledTails
from evtlib.stats.solvers.posterior import Posterior, Prior
from evtlib.text.formatting import number

# Odd numbers, so that a median is one of the draws.
DRAWS, DRAWS_EACH = 4001, 101
NO_FIT = (
    "No threshold fits: the GPD is rejected at every candidate, as a mixture of tails or claims "
    "piled up at a policy limit (then set censored) can make it be."
)


# The check of the largest claims looks at those of these ranks.
RANKS = np.array([1, 2, 3, 5])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TailFit(Displayed, ClaimsModel):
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

    complete_above: float | None
    prior: Prior
    replicates: int
    seed: int
    fits: bool
    warnings: tuple[str, ...]
    _candidates: dict[str, Floats]
    _drawn: PooledTails
    # As many draws at each candidate, whatever its weight.
    _own: PooledTails

    method = "posterior"

    @cached_property
    def shape(self) -> float:
        """The posterior median, which is also the shape that the curve tends to."""
        return float(np.median(self._drawn.shape))

    @property
    def scale(self) -> float:
        """The posterior median at `threshold`. It describes the curve but does not define it."""
        return float(np.median(self._parameter("scale")))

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
        largest = samples.falling(self.values, RANKS[-1])[RANKS - 1]
        expected = np.array([self._drawn.curve(x) for x in largest])
        chances = gammainc(RANKS[:, None], expected).mean(axis=1)
        return float(np.where(largest < self._drawn.maximum, chances, 1).min())

    def by_threshold(self, period: float) -> Any:
        """`weights`, with each candidate's own level for this return `period`.

        >>> import evtlib as evt
        >>> tail = evt.fit_tail(evt.read_losses("danish"), years=11)
        >>> tail.by_threshold(100).columns.tolist()
        ['threshold', 'k', 'p', 'weight', 'shape', 'level']
        """
        import pandas as pd  # Slow to load, and needed by nothing else in a fit.

        samples.check_positive(period, "The return period")
        found, own = dict(self._candidates), self._own
        rows = [own.row == row for row in range(own.candidates.size)]
        for name, draws in [("shape", own.shape), ("level", own.level(self._span / period))]:
            found[name] = np.array([np.median(draws[row]) for row in rows])
        return pd.DataFrame(found)

    def draws(self) -> Draws:
        """Equally likely tails from the posterior, in an order that the seed shuffles.

        >>> import evtlib as evt
        >>> tail = evt.fit_tail(evt.read_losses("danish"), years=11)
        >>> tail.draws().shape.size >= tail.replicates
        True
        """
        tails = self._drawn
        order = np.random.default_rng(self.seed).permutation(tails.row.size)
        columns = tails.threshold, tails.count / self._span, tails.scale, tails.shape
        threshold, rate, scale, shape = (column[order] for column in columns)
        return Draws(threshold, rate, scale, shape, self.maximum_loss)

    def pdf(self, x: ArrayLike) -> Floats:
        """The density at x of a loss above the threshold.

        >>> import evtlib as evt
        >>> tail = evt.fit_tail(evt.read_losses("danish"), years=11)
        >>> bool(tail.pdf(50) > tail.pdf(100) > 0)
        True
        """
        return np.where(np.less(x, self.threshold), 0, self._tail.density(x) / self._count)

    def interval(self, name: str) -> Estimate:
        """The parameter of this `name`, "shape" or the "scale" at the threshold, with its interval.

        >>> import evtlib as evt
        >>> tail = evt.fit_tail(evt.read_losses("danish"), years=11)
        >>> tail.interval("shape").lower > 0
        True
        """
        samples.check_option(name, ("scale", "shape"), "The parameter")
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
        low, high, u = attachment, samples.layer_top(limit, attachment), self.threshold
        total = self._drawn.area(max(low, u), max(high, u))
        if low < u:
            total = total + self._drawn.curve(u) * (min(high, u) - low)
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
        return float(np.interp(self.threshold, self._drawn.candidates, self._drawn.counts))

    @cached_property
    def _claims(self) -> SortedClaims:
        return _with_unreported(self._sorted())

    @cached_property
    def _tail(self) -> MedianCurve:  # type: ignore[override]
        counts, middle = self._count * np.exp(-DEPTHS), self._drawn.row.size // 2
        drawn = np.partition(self._drawn.level(counts[1:]), middle, axis=1)
        levels = np.r_[self.threshold, drawn[:, middle]]
        rises = np.r_[True, levels[1:] > np.maximum.accumulate(levels)[:-1]] & np.isfinite(levels)
        return MedianCurve(levels[rises], counts[rises], self.shape, self._drawn.maximum)

    def _parameter(self, name: str) -> Floats:
        tails = self._drawn
        if name == "shape":
            return tails.shape
        return np.maximum(tails.scale + tails.shape * (self.threshold - tails.threshold), 0)

    def _caution(self, lowest: float) -> str:
        reported = -np.inf if self.reporting_threshold is None else np.min(self.reporting_threshold)
        floor = max(reported, -np.inf if self.complete_above is None else self.complete_above)
        return f"too low, as claims under {number(floor)} are missing" if lowest < floor else ""

    def _with_body(self, figure: Figure, mean: float, sd: float, interval: str | None) -> Estimate:
        body = np.maximum(mean + self._drawn.noise * sd, 0)
        return self._figure(lambda t: figure(t) + (mean if t is self._tail else body), interval)


def fit_tail(
    x: ArrayLike,
    years: float | str | None = None,
    censored: ArrayLike | None = None,
    *,
    reporting_threshold: ArrayLike | None = None,
    maximum_loss: float | None = None,
    complete_above: float | None = None,
    lowest: float | None = None,
    prior: Prior | None = None,
    confidence: float = 0.95,
    replicates: int = 1000,
    seed: int = 1,
) -> TailFit:
    """Fit the tail without choosing a threshold, by averaging GPD tails over many.

    Above each of up to 40 thresholds, the excesses and the prior give a posterior for the GPD's
    scale and shape. These are pooled, with more weight where more values lie above and less where
    a test finds that the GPD does not fit. Intervals so include the doubt about the threshold.

    Args:
        x: The values, in any order.
        years: The length of the record, or "auto" to take it from the dates of a Series. Without
            it, periods count observations.
        censored: True for each claim that a policy limit capped.
        reporting_threshold: The amount below which a claim would be missing; one, or one a claim.
        maximum_loss: The amount that no claim can exceed.
        complete_above: The record lacks claims under this, so no lower threshold is tried.
        lowest: The lowest threshold to try, for any other reason.
        prior: What is believed of the shape beforehand. The default suits insurance claims and
            overstates a light tail in a short record: see `Prior`.
        confidence: The level of the intervals.
        replicates: The posterior is held as 4,001 draws, or this many if that is more.
        seed: Only shuffles the draws; no figure of the fit depends on it.

    Returns:
        A `TailFit`, which gives levels and prices, and lists the thresholds in `weights`.

    The Danish fire loss, in millions, that is exceeded once in 100 years:

    >>> import evtlib as evt
    >>> tail = evt.fit_tail(evt.read_losses("danish").values, years=11)
    >>> round(tail.shape, 1), round(tail.return_level(100).value, -2)
    (0.6, 800.0)

    Source: Coles (2001), chapter 4, for the GPD; docs/averaging.md for the weights.
    """
    data = Claims(x, years, censored, reporting_threshold, maximum_loss, confidence)
    samples.check_replicates(replicates)
    values, flags, maximum = data.values, data.censored, data.maximum_loss
    floor = max(_floor(complete_above, "complete_above"), _floor(lowest, "lowest"))
    prior = Prior() if prior is None else prior
    if not isinstance(prior, Prior):
        raise InputError(f"prior is {prior!r}. Give an evt.Prior, or leave it out.")

    table = LifeTable.of(values, flags, data.reporting_threshold, floor)
    posterior = Posterior.of(table, prior, maximum)
    p = bend_p_values(posterior)

    thresholds = table.thresholds
    largest = np.sort(values[values > thresholds[0]])
    seen = largest.size - np.searchsorted(largest, thresholds, side="right")
    counts, reported = seen.astype(float), data.reporting_threshold
    if flags is not None or (reported is not None and reported.max() > values.min()):
        counts = _with_unreported(data.sorted()).counts_above(thresholds)
    weights = threshold_weights(seen, p, (posterior.mean_shape - prior.shape) / prior.spread)
    middle = np.searchsorted(np.cumsum(weights), 0.5)
    fits = bool((p >= 0.05).any())
    return TailFit(
        **data.terms(float(thresholds[middle])),
        complete_above=complete_above,
        prior=prior,
        replicates=replicates,
        seed=seed,
        fits=fits,
        warnings=warned(data.cautions() if fits else (NO_FIT, *data.cautions())),
        _candidates={"threshold": thresholds, "k": seen, "p": p, "weight": weights},
        _drawn=PooledTails.of(posterior, weights, max(DRAWS, replicates | 1), counts, seen),
        _own=PooledTails.of(posterior, np.ones(table.size), DRAWS_EACH * table.size, counts, seen),
    )


# The test asks whether the hazard bends away from the fitted one where these shares remain.
BENDS = -np.log([0.8, 0.5, 0.25, 0.1, 0.03])
# A candidate with this p-value keeps a quarter of its weight; an easy pass keeps most of it.
DOUBTFUL = 0.1


def threshold_weights(counts: Floats, p: Floats, surprise: Floats) -> Floats:
    """The root of each candidate's count, less what its test of fit takes away.

    That is a density in the logarithm of the count, so it matters little where candidates lie.
    `surprise` is each one's shape, in the prior's standard deviations from the prior's mean. Where
    the values contradict the prior, a higher power than the root takes weight from the highest
    candidates, which only repeat it.
    """
    size = np.log(counts)
    width = -np.gradient(size) if size.size > 1 else 1
    passing = np.log(width) + 2 * np.log(np.maximum(p, 1e-300) / (p + DOUBTFUL))
    power = max(abs(softmax(passing + size / 2) @ surprise) - 1, 1 / 2)
    return softmax(passing + power * size)


def bend_p_values(posterior: Posterior) -> Floats:
    """For each candidate, a score test of its likeliest GPD against a hazard that bends."""
    table, maximum, (scale, shape) = posterior.table, posterior.maximum, posterior.most_likely()
    excess = np.maximum(table.edges - table.thresholds[:, None], 0) / scale[:, None]
    depth = laws.to_exponential(excess, shape[:, None])
    slopes = laws.from_exponential(depth, -shape[:, None])
    if maximum < np.inf:
        end = laws.to_exponential((maximum - table.thresholds) / scale, shape)[:, None]
        depth = depth - np.log(np.maximum(np.expm1(depth - end) / np.expm1(-end), 1e-6))
    hazard = np.maximum(np.diff(depth), 1e-12)
    # A claim that ends in a band was exposed to about half of its hazard.
    part = np.where(hazard < 1e-4, 0.5, 1 / hazard - 1 / np.expm1(np.minimum(hazard, 700)))
    expected = table.above * np.maximum(table.passes + table.ends * part, 0) * hazard
    residual = table.above * table.ends - expected
    middle = depth[:, :-1] + hazard * part
    fitted = np.stack([np.ones_like(middle), slopes[:, :-1] + np.diff(slopes) * part], axis=1)
    bends = np.maximum(middle[:, None] - BENDS[:, None], 0)
    # Take out of each bend what a change of scale or shape would absorb.
    weighted = fitted * expected[:, None]
    gram = weighted @ fitted.mT + 1e-9 * np.eye(2)
    bends = bends - np.linalg.solve(gram, weighted @ bends.mT).mT @ fitted
    covariance = (bends * expected[:, None]) @ bends.mT
    # The 1 quietens a bend with hardly a claim beyond it, whose score is far from normal.
    spread = np.sqrt(covariance.diagonal(axis1=1, axis2=2) + 1)
    scores = (bends @ residual[..., None])[..., 0] / spread
    covariance /= spread[:, None] * spread[..., None]
    # The sum of the squared scores is referred to the χ² law with its mean and variance.
    mean = np.maximum(np.trace(covariance, axis1=1, axis2=2), 1e-9)
    unit = np.maximum((covariance**2).sum(axis=(1, 2)), 1e-18) / mean
    return chdtrc(mean / unit, (scores**2).sum(axis=1) / unit)


def _with_unreported(claims: SortedClaims) -> SortedClaims:
    """A claim stands for 1/S claims, S being the chance of passing its reporting threshold."""
    if claims.reported is None:
        return claims
    passing = claims.counts_above(np.nextafter(claims.reported, -np.inf)) / claims.total
    return claims.scaled(-np.inf, float((1 / passing).sum()))


def _floor(given: float | None, name: str) -> float:
    if given is not None and not given < math.inf:
        raise InputError(f"{name} is {given}. Give an amount, or leave it out.")
    return -math.inf if given is None else given


def prior_for(kind: str) -> Prior:
    """The default prior for rows that are "claims", a "series" or "maxima".

    A series, such as rainfall, sea levels or returns, has a far lighter tail than claims do.
    """
    return Prior() if kind == "claims" else Prior(0.1, 0.2)
