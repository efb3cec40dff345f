"""A GPD tail for too few claims to fit a shape: the shape is borrowed, the scale and rate their own."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import gammaincinv

from evtlib.errors import FitError
from evtlib.stats import distributions as laws
from evtlib.stats.empirical_body import SortedClaims
from evtlib.stats.estimate import Estimate
from evtlib.stats.samples import Flags, Floats
from evtlib.stats.solvers import bounded_gpd

LEAST_EXCEEDANCES = 4
# The draws are this many quantiles of the shape, each with as many of the scale. Odd, for a median.
QUANTILES = 31
GRID = 48
_LEVELS = (np.arange(QUANTILES) + 0.5) / QUANTILES


@dataclass(frozen=True, eq=False)
class BorrowedTail:
    """Equally likely tails above `threshold`, whose middle one gives the estimates.

    `counts` are the claims expected above the threshold in `span`, a number of years or of claims.
    """

    threshold: float
    n_exceed: int
    span: float
    room: float
    confidence: float
    shapes: Floats
    scales: Floats
    counts: Floats
    body: SortedClaims

    @classmethod
    def of(
        cls,
        values: Floats,
        threshold: float,
        shapes: Floats,
        *,
        years: float | None = None,
        censored: Flags | None = None,
        reporting_threshold: Floats | None = None,
        maximum_loss: float | None = None,
        confidence: float = 0.95,
    ) -> Self:
        """`shapes` is a sample that stands for what is known of the shape; its median is used.

        At each shape the logarithm of the scale has a flat prior, and the count Jeffreys'.
        """
        above = values > threshold
        y = values[above] - threshold
        capped = np.zeros(y.size, bool) if censored is None else censored[above]
        if (~capped).sum() < LEAST_EXCEEDANCES:
            raise FitError(f"A scale needs {LEAST_EXCEEDANCES} uncapped exceedances.")
        entries = np.zeros(1)
        if reporting_threshold is not None:
            entries = np.maximum(reporting_threshold[above] - threshold, 0)
        room = (maximum_loss or math.inf) - threshold
        shape = np.quantile(shapes, _LEVELS)[:, None]
        scale = _scale_quantiles(y, capped, entries, room, shape)
        seen = bounded_gpd.survival(entries, scale[..., None], shape[..., None], room)
        count = (y.size * np.mean(1 / seen, axis=-1)).ravel()
        # A stride with no factor in common with the size pairs each tail with another gamma quantile.
        size, middle = count.size, count.size // 2
        ranks = ((np.arange(size) - middle) * round(0.618 * size) + middle) % size
        doubt = gammaincinv(y.size + 0.5, (ranks + 0.5) / size) / y.size
        doubt[middle] = 1
        body = SortedClaims.of(values, censored, reporting_threshold)
        return cls(
            threshold,
            y.size,
            years or values.size,
            room,
            confidence,
            np.broadcast_to(shape, scale.shape).ravel(),
            scale.ravel(),
            count * doubt,
            body.scaled(threshold, count[middle]),
        )

    def return_level(self, period: float) -> Estimate | None:
        """None if the claims are too rare for any level to be exceeded this often."""
        expected = self.span / period
        share = np.minimum(expected / self.counts, 1)
        levels = self.threshold + bounded_gpd.excess_at(share, self.scales, self.shapes, self.room)
        if share[share.size // 2] < 1:
            return self._estimate(levels)
        if expected >= self.body.total:
            return None
        return self.body.quantile(1 - expected / self.body.total, self.confidence)

    def layer_loss(self, limit: float, attachment: float) -> Estimate:
        """The expected loss to a layer in a year (for one claim, without years)."""
        below = min(max(self.threshold - attachment, 0), limit)
        start = max(attachment - self.threshold, 0)
        tail = bounded_gpd.layer_mean(start, limit - below, self.scales, self.shapes, self.room)
        body = float(self.body.area(np.array(attachment), np.array(attachment + below)))
        doubt = self.counts / self.counts[self.counts.size // 2]
        return self._estimate((self.counts * tail + doubt * body) / self.span)

    def _estimate(self, draws: Floats) -> Estimate:
        tail, value = (1 - self.confidence) / 2, draws[draws.size // 2]
        lower, upper = np.quantile(draws, [tail, 1 - tail], method="inverted_cdf")
        return Estimate(value, min(lower, value), max(upper, value), "borrowed shape")


def _scale_quantiles(
    y: Floats, capped: Flags, entries: Floats, room: float, shape: Floats
) -> Floats:
    """A row for each shape, from a grid that closes in on where the likelihood is."""
    low = np.full(QUANTILES, math.log(np.median(y)) - 6)
    high = np.full(QUANTILES, math.log(y.max()) + 4)
    for _ in range(2):
        grid = np.linspace(low, high, GRID, axis=1)
        scale, xi = np.exp(grid)[..., None], shape[..., None]
        with np.errstate(divide="ignore", invalid="ignore"):
            # Above the maximum the law is cut off, which both kinds of survival allow for.
            kept = 1 - laws.gpd_sf(room, scale, xi)
            exact = laws.gpd_logpdf(y[~capped], scale, xi) - np.log(kept)
            passed = np.log(bounded_gpd.survival(y[capped], scale, xi, room))
            entered = np.log(bounded_gpd.survival(entries[entries > 0], scale, xi, room))
            fit = exact.sum(axis=-1) + passed.sum(axis=-1) - entered.sum(axis=-1)
        fit = np.where(np.isfinite(fit), fit, -np.inf)
        mass = np.exp(fit - fit.max(axis=1, keepdims=True))
        step, is_near = grid[:, 1] - grid[:, 0], mass > 1e-5
        low = np.where(is_near, grid, np.inf).min(axis=1) - step
        high = np.where(is_near, grid, -np.inf).max(axis=1) + step
    shares = (mass.cumsum(axis=1) - mass / 2) / mass.sum(axis=1, keepdims=True)
    return np.exp([np.interp(_LEVELS, share, row) for share, row in zip(shares, grid, strict=True)])
