"""The r largest values of each block, and how many of them the limiting model can use."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from evtlib.errors import FitError
from evtlib.stats.dependence.regression import Regression, fit_largest, last_rank_p_value
from evtlib.stats.samples import Floats, Indices

MOST_RANKS = 10
# By r; None where the likelihood has no maximum.
ByRank = Mapping[int, Regression | None]


class RankFits(NamedTuple):
    """The fits without and with a moving location, and the test of each one's last rank.

    `chosen` is the last r before the first that is rejected or cannot be fitted.
    """

    fits: ByRank
    moving: ByRank
    p_values: dict[int, float]
    chosen: int


def largest_of_blocks(values: Floats, member: Indices, blocks: int) -> Floats:
    """Each block's largest values in a falling row, padded with NaN.

    `member` gives each value's block, or −1. A rank that half the blocks lack is left out.

    >>> largest_of_blocks(np.array([1.0, 5, 3, 2, 4]), np.array([0, 0, 0, 1, 1]), 2).tolist()
    [[5.0, 3.0], [4.0, 2.0]]
    """
    # Nothing far below every maximum can count, and leaving it out saves sorting it.
    wanted = MOST_RANKS * blocks
    kept = (member >= 0) & ~np.isnan(values)
    if values.size > 100 * wanted:
        high = kept & (values >= np.partition(values[kept], -20 * wanted)[-20 * wanted])
        short = np.bincount(member[high], minlength=blocks) < MOST_RANKS
        kept = high | (kept & short[member])
    order = np.lexsort((-values[kept], member[kept]))
    values, member = values[kept][order], member[kept][order]
    rank = np.arange(member.size) - np.searchsorted(member, member)
    table = np.full((blocks, MOST_RANKS), np.nan)
    table[member[rank < MOST_RANKS], rank[rank < MOST_RANKS]] = values[rank < MOST_RANKS]
    return table[:, np.isnan(table).mean(axis=0) < 0.5]


def fit_ranks(table: Floats, times: Floats | None, level: float, steady: ByRank | None) -> RankFits:
    """The model for every r, tested at this level. With `times`, the tests allow for a trend.

    `steady` holds the fits without a trend, if they are known already.
    """
    ranks, at = range(1, table.shape[1] + 1), 0.0 if times is None else times
    fits = steady or {r: _fit(table[:, :r], None) for r in ranks}
    moving = {r: _fit(table[:, :r], times) for r in ranks if times is not None}
    tested = [(r, fit) for r, fit in (moving or fits).items() if r > 1]
    p_values = {r: last_rank_p_value(fit, table[:, :r], at) if fit else np.nan for r, fit in tested}
    failures = (r for r, p in p_values.items() if not p >= level)
    return RankFits(fits, moving, p_values, next(failures, len(fits) + 1) - 1)


def _fit(table: Floats, times: Floats | None) -> Regression | None:
    try:
        return fit_largest(table, times)
    except FitError:
        return None
