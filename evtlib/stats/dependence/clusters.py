"""Clusters of exceedances in a series."""

from dataclasses import dataclass

import numpy as np

from evtlib.errors import FitError
from evtlib.stats.samples import Floats, Indices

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
    series: Floats, threshold: float, replicates: int = 999, seed: int = 1
) -> Clustering:
    """The intervals estimator of Ferro and Segers (2003), and a test against independent values."""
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


def cluster_peaks(
    series: Floats, threshold: float, run_length: int, steps: Floats | None = None
) -> Indices:
    """The position of each cluster's largest value.

    A cluster ends after `run_length` steps without an exceedance. `steps` gives each value's
    whole-number time, in rising order; without it each value is one step.

    >>> cluster_peaks(np.array([5, 7, 0, 6, 0, 0, 9]), threshold=1, run_length=2).tolist()
    [1, 6]
    """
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
