"""How two series move together, overall and at their extremes."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from evtlib.errors import FitError, InputError
from evtlib.stats.samples import Floats

MIN_PAIRS = 10


@dataclass(frozen=True)
class Association:
    """`p_value` tests the rank correlation.

    Of the `high` pairs whose first value is above its `level` quantile, `joint` have the second
    above its own; independence would give `expected`.
    """

    pairs: int
    pearson: float
    spearman: float
    p_value: float
    level: float
    high: int
    joint: int
    expected: float


def association(x: Floats, y: Floats) -> Association:
    """How two series move together: their correlations, and how often both are high at once.

    Spearman's correlation is of the ranks, so one huge pair cannot drive it as it can Pearson's.

    Args:
        x: The first value of each pair. Pairs with a NaN are not counted in `pairs`.
        y: The second.

    >>> x = np.arange(100.0)
    >>> link = association(x, x**3)
    >>> round(link.spearman, 2), round(link.pearson, 2), link.joint
    (1.0, 0.92, 10)

    Source: Coles (2001), chapter 8, for dependence at the extremes.
    """
    x, y = np.asarray(x, float), np.asarray(y, float)
    if x.shape != y.shape or x.ndim != 1:
        raise InputError(
            f"The series have {x.size:,} and {y.size:,} values. Give one of each a row."
        )
    both = ~np.isnan(x + y)
    x, y = x[both], y[both]
    if x.size < MIN_PAIRS or not np.ptp(x) or not np.ptp(y):
        raise FitError(f"A correlation needs {MIN_PAIRS} complete pairs, and both columns to vary.")
    level = 0.95 if x.size >= 1000 else 0.9 if x.size >= 100 else 0.75
    high_x, high_y = x > np.quantile(x, level), y > np.quantile(y, level)
    ranks = stats.spearmanr(x, y)
    return Association(
        pairs=x.size,
        pearson=float(np.corrcoef(x, y)[0, 1]),
        spearman=float(ranks.statistic),
        p_value=float(ranks.pvalue),
        level=level,
        high=int(high_x.sum()),
        joint=int((high_x & high_y).sum()),
        expected=float(high_x.sum() * high_y.mean()),
    )
