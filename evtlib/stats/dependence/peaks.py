"""The peaks of a series, found without a threshold, so that one can then be chosen among them."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from evtlib.stats.samples import Floats, Indices

# Once this share of windows holds a peak, unrelated values hide one another too often.
_CROWDED = 0.4
_LEAST_PEAKS = 50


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
    count = max(int(_CROWDED * span / (2 * reach + 1)), _LEAST_PEAKS)
    return float(np.sort(peaks)[-count - 1 :][0])
