"""Claims inflation, from how a fixed rank among each year's largest claims moves."""

import numpy as np
from scipy.special import stdtrit

from evtlib.stats.estimate import Estimate
from evtlib.stats.samples import Floats, Indices, falling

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
    counts, used = np.bincount(year, amounts > 0, exposure.size), np.flatnonzero(exposure > 0)
    if used.size < LEAST_YEARS:
        return None
    depth = min(DEPTH * (counts[used] / exposure[used]).min(), MOST_RANK / exposure.max())
    # The k-th largest is exceeded about k − ½ times, on a log scale.
    ranks = depth * exposure + 0.5
    used = used[(ranks[used] >= LEAST_RANK) & (ranks[used] <= counts[used])]
    logs = np.array([_log_at_rank(amounts[year == row], ranks[row]) for row in used])
    if used.size < LEAST_YEARS or (logs == logs.max()).sum() >= YEARS_AT_A_CAP:
        return None
    (slope, _), covariance = np.polyfit(used, logs, 1, w=np.sqrt(ranks[used]), cov=True)
    reach = stdtrit(used.size - 2, (1 + confidence) / 2) * np.sqrt(covariance[0, 0])
    value, lower, upper = np.expm1([slope, slope - reach, slope + reach])
    return Estimate(value, lower, upper, "regression")


def _log_at_rank(amounts: Floats, rank: float) -> float:
    top = falling(amounts[amounts > 0], MOST_RANK + 1)
    return float(np.interp(rank, np.arange(1, top.size + 1), np.log(top)))
