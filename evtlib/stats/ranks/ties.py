"""Ranks that tests can trust although some values are tied or capped."""

import numpy as np

from evtlib.stats.samples import ArrayLike, Floats, Indices, as_claims


def untied(x: ArrayLike, censored: ArrayLike | None = None, seed: int = 1) -> Floats:
    """Distinct scores in the order of the values, with chance settling what the data do not.

    Equal values are ordered at random, and a capped claim takes a random place among the claims
    above its cap. If the losses are independent with one distribution, and the limits do not
    depend on them, the scores are independent standard exponentials. So every order is equally
    likely, even when the limits change with time.

    Args:
        x: The values.
        censored: True for each claim that a policy limit capped.
        seed: Seeds the breaking of ties.

    >>> untied([5.0, 9.0, 1.0]).argsort().tolist()
    [2, 0, 1]

    Source: Rényi's representation of exponential order statistics, in David and Nagaraja (2003).
    """
    values, capped = as_claims(x, censored)
    # A stream of its own: the same seed also shuffles the rows within a day.
    rng = np.random.default_rng(seed).spawn(1)[0]
    if capped is not None:
        values = np.where(capped, np.nextafter(values, np.inf), values)
    rising = rng.permutation(values.size)
    rising = rising[np.argsort(values[rising])]
    # The gap below each exponential order statistic has mean 1/(number still to come).
    gaps = rng.standard_exponential(values.size)
    gaps /= np.arange(values.size, 0, -1)
    if capped is not None:
        gaps[capped[rising]] = 0
    scores = np.empty(values.size)
    scores[rising] = np.cumsum(gaps, out=gaps)
    if capped is not None:
        scores[capped] += rng.standard_exponential(int(capped.sum()))
    return scores


def rows_of_maxima(scores: Floats, member: Indices) -> Indices:
    """The row with the highest score in each block. `member` numbers the blocks from 0; −1 is none.

    >>> rows_of_maxima(np.array([3.0, 4.0, 9.0, 2.0]), np.array([1, 1, -1, 0])).tolist()
    [3, 1]
    """
    highest = np.full(member.max() + 2, -np.inf)
    np.maximum.at(highest, member, scores)
    rows = np.flatnonzero((scores == highest[member]) & (member >= 0))
    return rows[np.unique(member[rows], return_index=True)[1]]
