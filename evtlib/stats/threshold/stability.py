"""How the tail fit changes with the threshold."""

from dataclasses import dataclass

import numpy as np

from evtlib.stats import samples
from evtlib.stats.estimate import normal_quantile
from evtlib.stats.exploration import default_thresholds
from evtlib.stats.lmoments import l_moments
from evtlib.stats.samples import ArrayLike, Floats
from evtlib.stats.solvers.gpd_likelihood import gpd_covariance, solve_gpd
from evtlib.stats.threshold.choice import Tail


@dataclass(frozen=True, eq=False)
class Stability:
    """An entry for each threshold; NaN where nothing could be fitted.

    `shape` and `modified_scale` (σ − ξu) have rows of value, lower and upper delta limit.
    """

    thresholds: Floats
    shape: Floats
    modified_scale: Floats
    l_skewness: Floats
    l_kurtosis: Floats

    @property
    def failed(self) -> int:
        """The number of thresholds at which nothing could be fitted."""
        return int(np.isnan(self.shape[0]).sum())


def threshold_grid(values: Floats, around: float, size: int = 30) -> Floats:
    """Thresholds that leave from ten exceedances to eight times as many as `around` does."""
    count = int((values > around).sum())
    most = min(max(count, min(8 * count, int(0.9 * values.size))), values.size - 1)
    falling = samples.falling(values, most + 1)
    ranks = np.geomspace(min(max(10, count // 50), count, most), most, size).astype(int)
    levels = np.unique(np.append(falling[ranks], around))
    return levels[levels < falling[0]]


def stability(
    values: ArrayLike,
    thresholds: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    confidence: float = 0.95,
) -> Stability:
    """The GPD fitted above each threshold. Where it holds, the shape and σ − ξu stay level.

    Args:
        values: The claims.
        thresholds: By default up to 30, which leave from 10 to 10,000 exceedances.
        censored: True for each claim that a policy limit capped.
        confidence: The level of the delta intervals.

    >>> import evtlib as evt
    >>> scan = evt.stability(evt.read_losses("danish"), [5, 10, 20])
    >>> scan.shape[0].round(2).tolist()
    [0.63, 0.5, 0.68]

    Source: Coles (2001), chapter 4.
    """
    claims, flags = samples.as_claims(values, censored)
    if thresholds is None:
        thresholds = default_thresholds(claims, 30, samples.MAX_EXCEEDANCES)
    levels = samples.as_sample(np.atleast_1d(thresholds))
    tail = Tail.of(claims, flags, levels.min())
    found = np.full((8, levels.size), np.nan)
    sides = normal_quantile(confidence) * np.array([0, -1, 1])
    for column, u in zip(found.T, levels, strict=True):
        excesses, capped = tail.excesses(u)
        if excesses.size < samples.MIN_POINTS or np.ptp(excesses) == 0:
            continue
        _, l2, l3, l4 = l_moments(excesses)
        column[6:] = l3 / l2, l4 / l2
        scale, shape, _ = solve_gpd(excesses, capped)[:, 0]
        if not np.isnan(shape):
            cov, slope = gpd_covariance(excesses, capped, scale, shape), np.array([1, -u])
            column[:3] = shape + sides * np.sqrt(cov[1, 1])
            column[3:6] = scale - shape * u + sides * np.sqrt(slope @ cov @ slope)
    return Stability(levels, found[:3], found[3:6], found[6], found[7])


def gpd_l_kurtosis(l_skewness: Floats) -> Floats:
    """The L-kurtosis of the GPD with this L-skewness."""
    return l_skewness * (1 + 5 * l_skewness) / (5 + l_skewness)
