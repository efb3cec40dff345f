"""Claims inflation, from how a fixed rank among each year's largest claims moves."""

import math

import numpy as np
from scipy.special import stdtrit

from evtlib.stats.estimate import Estimate
from evtlib.stats.samples import Floats, Indices

LEAST_YEARS, LEAST_RANK, MOST_RANK = 4, 2, 20
# The rank stays this far up the leanest year's list, so that no year is chosen for its count.
DEPTH = 0.8
YEARS_AT_A_CAP = 3


def rank_inflation(
    amounts: Floats, year: Indices, exposure: Floats, confidence: float = 0.95
) -> Estimate | None:
    """The yearly growth of the k-th largest claim, with k in proportion to each year's exposure.

    The mean of the claims above a fixed amount does not show inflation: in a Pareto tail it never
    moves. `year` holds positions in `exposure`. None if too few years have enough claims, or if
    that rank is held at a cap.
    """
    positive = amounts > 0
    counts = np.bincount(year[positive], minlength=exposure.size)
    used = np.flatnonzero(exposure > 0)
    if used.size < LEAST_YEARS:
        return None
    depth = min(DEPTH * (counts[used] / exposure[used]).min(), MOST_RANK / exposure.max())
    # The k-th largest is exceeded about k − ½ times, on a log scale.
    ranks = depth * exposure + 0.5
    used = used[(ranks[used] >= LEAST_RANK) & (ranks[used] <= counts[used])]
    if used.size < LEAST_YEARS:
        return None
    order = np.argsort(year[positive], kind="stable")
    by_year = np.split(amounts[positive][order], np.cumsum(counts)[:-1])
    logs = np.empty(used.size)
    for place, row in enumerate(used):
        top = np.sort(by_year[row])[: -MOST_RANK - 2 : -1]
        logs[place] = np.interp(ranks[row], np.arange(1, top.size + 1), np.log(top))
    if (logs == logs.max()).sum() >= YEARS_AT_A_CAP:
        return None
    weights = ranks[used] / ranks[used].sum()
    times, logs = used - weights @ used, logs - weights @ logs
    spread, freedom = weights @ times**2, used.size - 2
    slope = weights @ (times * logs) / spread
    se = math.sqrt(weights @ (logs - slope * times) ** 2 / freedom / spread)
    reach = stdtrit(freedom, (1 + confidence) / 2) * se
    value, lower, upper = np.expm1([slope, slope - reach, slope + reach])
    return Estimate(value, lower, upper, "regression")
