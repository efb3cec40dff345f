"""Clusters of exceedances in a series."""

import numpy as np

from evtlib.stats.samples import Floats, Indices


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
