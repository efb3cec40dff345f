"""Clusters of exceedances in a series, and their peaks."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from evtlib.errors import FitError
from evtlib.stats.samples import ArrayLike, Flags, Floats, Indices, as_sample, threshold_leaving

# Once this share of windows holds a peak, unrelated values hide one another too often.
_CROWDED = 0.4
_LEAST_PEAKS = 50

# With more gaps than this the test is simulated at this size, which makes it cautious.
_MOST_GAPS = 1000


@dataclass(frozen=True)
class Clustering:
    """The extremal index, and how often an exceedance directly follows another.

    `p_value` tests independence on both, at the price of doubling the smaller of two p-values.
    """

    index: float
    adjacent: int
    expected_adjacent: float
    p_value: float


def clustering(
    series: ArrayLike, threshold: float, replicates: int = 999, seed: int = 1
) -> Clustering:
    """The extremal index, from the gaps between exceedances, and a test of independence.

    The index is 1 for independent values, and roughly one over the mean size of a cluster.

    Args:
        series: The values, at even steps of time.
        threshold: The level that exceedances pass.
        replicates: The number of independent series that the test simulates.
        seed: Seeds them.

    >>> y = np.random.default_rng(1).random(20_000)
    >>> round(clustering(np.maximum(y[1:], y[:-1]), threshold=0.98).index, 1)
    0.5

    Source: Ferro and Segers (2003).
    """
    series = as_sample(series)
    gaps = np.diff(np.flatnonzero(series > threshold))
    if gaps.size < 4:
        raise FitError("An extremal index needs at least five exceedances. Lower the threshold.")
    share = (gaps.size + 1) / series.size
    chance = np.random.default_rng(seed).geometric(share, (replicates, min(gaps.size, _MOST_GAPS)))
    as_extreme = min(
        (_intervals_index(chance) <= _intervals_index(gaps)).sum(),
        ((chance == 1).mean(axis=1) >= (gaps == 1).mean()).sum(),
    )
    return Clustering(
        index=min(float(_intervals_index(gaps)), 1.0),
        adjacent=int((gaps == 1).sum()),
        expected_adjacent=gaps.size * share,
        p_value=min(2 * float(as_extreme + 1) / (replicates + 1), 1.0),
    )


def shuffled_p_value(
    exceeds: Flags, days: Indices, years: Indices, replicates: int = 999, seed: int = 1
) -> float:
    """The chance that exceedances would follow each other as often, were each year's amounts shuffled.

    The claims keep their dates, so neither busy days, nor their order within a day, nor a drift
    from year to year can pass for clustering.
    """
    rng = np.random.default_rng(seed)
    order = np.argsort(days + rng.random(days.size))
    exceeds, years = exceeds[order], years[order] - years.min()
    adjacent = (exceeds[1:] & exceeds[:-1] & (np.diff(years) == 0)).sum()
    counts = np.bincount(years[exceeds])
    n, k = np.bincount(years)[: counts.size][counts > 0], counts[counts > 0]
    # The number of runs that k of n places form at random is hypergeometric.
    runs = rng.hypergeometric(n - k + 1, k - 1, k, (replicates, k.size))
    return float(((k - runs).sum(axis=1) >= adjacent).sum() + 1) / (replicates + 1)


def cluster_peaks(
    series: ArrayLike, threshold: float, run_length: int, steps: Floats | None = None
) -> Indices:
    """The position of each cluster's largest value, so that one event counts once.

    Args:
        series: The values, in order of time.
        threshold: The level that exceedances pass.
        run_length: A cluster ends after this many steps without an exceedance.
        steps: Each value's whole-number time, in rising order. Without it each is one step.

    >>> cluster_peaks(np.array([5, 7, 0, 6, 0, 0, 9]), threshold=1, run_length=2).tolist()
    [1, 6]

    Source: Coles (2001), chapter 5.
    """
    series = as_sample(series)
    above = np.flatnonzero(series > threshold)
    times = above if steps is None else steps[above]
    starts = np.diff(times, prepend=-np.inf) > run_length
    by_cluster_then_size = np.lexsort((-series[above], np.cumsum(starts)))
    return above[by_cluster_then_size[starts]]


def _intervals_index(gaps: Floats) -> Floats:
    """Along the last axis, before it is cut off at 1."""
    is_spread = gaps.max(axis=-1, keepdims=True) > 2
    first = gaps - 1.0 * is_spread
    return 2 * first.mean(axis=-1) ** 2 / (first * (first - is_spread)).mean(axis=-1)


def local_peaks(series: Floats, reach: int, steps: Floats | None = None) -> Indices:
    """The positions of the values that nothing within `reach` steps beats; of equals, the first.

    `steps` gives each value's whole-number time, in rising order; without it each is one step.

    >>> local_peaks(np.array([5, 7, 0, 6, 0, 0, 9]), reach=2).tolist()
    [1, 6]
    """
    ranks = np.empty(series.size, np.int64)
    ranks[np.argsort(-series, kind="stable")] = np.arange(series.size, 0, -1)
    times = np.arange(series.size) if steps is None else (steps - steps[0]).astype(np.int64)
    best = np.zeros(times[-1] + 1, np.int64)
    np.maximum.at(best, times, ranks)
    nearby = maximum_filter1d(best, 2 * min(reach, best.size) + 1, mode="constant")
    return np.flatnonzero(ranks == nearby[times])


def uncrowded_level(peaks: Floats, reach: int, span: int) -> float:
    """The level above which peaks are sparse enough, in `span` steps, to stand for separate events."""
    return threshold_leaving(peaks, max(int(_CROWDED * span / (2 * reach + 1)), _LEAST_PEAKS))
