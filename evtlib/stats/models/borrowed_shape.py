"""A GPD tail for too few claims to fit a shape: the shape is borrowed, the scale and rate their own."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import gammaincinv

from evtlib.errors import FitError
from evtlib.stats import distributions as laws
from evtlib.stats.empirical_body import SortedClaims
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.curve import GpdTail
from evtlib.stats.models.gpd_estimation import Claims
from evtlib.stats.models.measures import ClaimsModel, Figure
from evtlib.stats.samples import Flags, Floats

LEAST_EXCEEDANCES = 4
# The draws are this many quantiles of the shape, each with as many of the scale. Odd, for a median.
QUANTILES = 31
GRID = 48
_LEVELS = (np.arange(QUANTILES) + 0.5) / QUANTILES


@dataclass(frozen=True, eq=False, kw_only=True)
class BorrowedTail(ClaimsModel):
    """Equally likely tails above `threshold`, whose middle one gives the estimates."""

    _tail: GpdTail
    _drawn: GpdTail

    method = "borrowed shape"

    @classmethod
    def of(cls, values: Floats, threshold: float, shapes: Floats, **terms: Any) -> Self:
        """`shapes` is a sample that stands for what is known of the shape; its median is used.

        At each shape the logarithm of the scale has a flat prior, and the count Jeffreys'. The
        `terms` are those of `Claims`.
        """
        claims = Claims(values, **terms)
        data, maximum = claims.above(threshold), claims.maximum_loss
        y = data["excesses"]
        capped = np.zeros(y.size, bool) if data["capped"] is None else data["capped"]
        if (~capped).sum() < LEAST_EXCEEDANCES:
            raise FitError(f"A scale needs {LEAST_EXCEEDANCES} uncapped exceedances.")
        entries = np.zeros(1) if data["entries"] is None else data["entries"]
        room = maximum - threshold
        shape = np.quantile(shapes, _LEVELS)[:, None]
        scale = _scale_quantiles(y, capped, entries, room, shape)
        seen = laws.bounded_sf(entries, scale[..., None], shape[..., None], room)
        count = (y.size * np.mean(1 / seen, axis=-1)).ravel()
        # A stride with no factor in common with the size pairs each tail with another gamma quantile.
        size, middle = count.size, count.size // 2
        ranks = ((np.arange(size) - middle) * round(0.618 * size) + middle) % size
        doubt = gammaincinv(y.size + 0.5, (ranks + 0.5) / size) / y.size
        doubt[middle] = 1
        gpd = count * doubt, scale.ravel(), np.repeat(shape, QUANTILES)
        best = GpdTail(threshold, count[middle], gpd[1][middle], gpd[2][middle], maximum)
        return cls(**claims.terms(threshold), _tail=best, _drawn=_Floored(threshold, *gpd, maximum))

    @cached_property
    def _claims(self) -> SortedClaims:
        return self._sorted().scaled(self.threshold, float(self._tail.rate))

    @property
    def _population(self) -> float:
        return self._claims.total

    def _with_body(self, figure: Figure, mean: float, sd: float, interval: str | None) -> Estimate:
        """The smaller claims are taken to vary in number as the exceedances do."""
        return self._figure(
            lambda tail: figure(tail) + mean * tail.curve(self.threshold) / self._count, interval
        )


class _Floored(GpdTail):
    """A draw with too few claims for a level gives the threshold."""

    def level(self, count: laws.Values) -> Floats:
        return super().level(np.minimum(count, self.rate))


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
            passed = np.log(laws.bounded_sf(y[capped], scale, xi, room))
            entered = np.log(laws.bounded_sf(entries[entries > 0], scale, xi, room))
            fit = exact.sum(axis=-1) + passed.sum(axis=-1) - entered.sum(axis=-1)
        fit = np.where(np.isfinite(fit), fit, -np.inf)
        mass = np.exp(fit - fit.max(axis=1, keepdims=True))
        step, is_near = grid[:, 1] - grid[:, 0], mass > 1e-5
        low = np.where(is_near, grid, np.inf).min(axis=1) - step
        high = np.where(is_near, grid, -np.inf).max(axis=1) + step
    shares = (mass.cumsum(axis=1) - mass / 2) / mass.sum(axis=1, keepdims=True)
    return np.exp([np.interp(_LEVELS, share, row) for share, row in zip(shares, grid, strict=True)])
