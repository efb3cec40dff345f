"""Claims that are not yet known: triangles of counts, and the chain ladder."""

from dataclasses import dataclass

import numpy as np

from evtlib.errors import InputError
from evtlib.stats.samples import ArrayLike, Floats, Indices

# Dates this many months apart, each with this many figures, are valuations of the whole listing.
SNAPSHOT_GAP, SNAPSHOT_SIZE = 3, 5


@dataclass(frozen=True, eq=False)
class ChainLadder:
    """A cumulative `triangle`, with a row for each year and a column for each age, completed.

    `factors` lead from each age to the next; one is NaN where nothing was known at the earlier
    age, and so is any `ultimate` that needs it. `known` is the share of each year's ultimate that
    its `latest` figure should hold, and `covariance` the doubt about the logarithms of those shares.
    """

    triangle: Floats
    factors: Floats
    latest: Floats
    ultimate: Floats
    known: Floats
    covariance: Floats


def chain_ladder(triangle: ArrayLike) -> ChainLadder:
    """Complete a triangle of counts by ratios of column sums, with no tail.

    NaN marks a cell that is not known. A zero is an observation like any other.

    >>> chain_ladder([[10, 15, 18], [12, 18, np.nan], [8, np.nan, np.nan]]).ultimate.round(1).tolist()
    [18.0, 21.6, 14.4]
    """
    cells = _as_triangle(triangle)
    seen = ~np.isnan(cells)
    age = cells.shape[1] - 1 - np.argmax(seen[:, ::-1], axis=1)
    latest = cells[np.arange(len(cells)), age]
    shared = seen[:, :-1] & seen[:, 1:]
    earlier, later = np.where(shared, cells[:, :-1], 0), np.where(shared, cells[:, 1:], 0)
    before, after = earlier.sum(axis=0), later.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        factors = np.where(before > 0, after / before, np.nan)
        # Claims after none mean that nothing is known so early. No claims at all tell nothing.
        kept = np.where(after > 0, before / after, 1.0)
        # Counting error, or the scatter between the years if that is larger.
        moved = np.abs(later - earlier).sum(axis=0) / (before * after)
        years = shared.sum(axis=0)
        scatter = ((later - factors * earlier) ** 2).sum(axis=0) / after**2 * years / (years - 1)
    variance = np.fmax(*(np.where(np.isfinite(v), v, 0) for v in (moved, scatter)))

    def from_age(steps: Floats, combine: np.ufunc) -> Floats:
        return np.append(combine.accumulate(steps[::-1])[::-1], combine.identity)

    return ChainLadder(
        triangle=cells,
        factors=factors,
        latest=latest,
        ultimate=latest * from_age(factors, np.multiply)[age],
        known=from_age(kept, np.multiply)[age],
        covariance=from_age(variance, np.add)[np.maximum.outer(age, age)],
    )


def standing_triangle(
    claim: Indices, origin: Indices, month: Indices, sizes: Floats, years: int, last_month: int
) -> Floats:
    """The sum of each year's `sizes` as they stood, at yearly steps back from `last_month`.

    Each entry is one figure of a claim, in time order, with the row of the claim's year and the
    month of the figure. The first age is that which the last year has reached. With sizes of 1 for a
    large claim and 0 for another, the triangle is of counts.
    """
    first = int(month.min())
    entries = np.bincount(month - first)
    dates = np.flatnonzero(entries) + first
    is_spaced = dates.size > 1 and np.median(np.diff(dates)) >= SNAPSHOT_GAP
    is_snapshots = is_spaced and np.median(entries[dates - first]) >= SNAPSHOT_SIZE
    ever = np.zeros(claim.max() + 1, bool)
    ever[claim[sizes > 0]] = True
    order = np.flatnonzero(ever[claim])
    order = order[np.argsort(claim[order], kind="stable")]
    change = sizes[order].astype(float)
    change[1:] -= np.where(np.diff(claim[order]) == 0, sizes[order][:-1], 0)
    standing = np.zeros((years, last_month - first + 1))
    np.add.at(standing, (origin[order], month[order] - first), change)
    standing = np.maximum(standing.cumsum(axis=1), 0)

    # Between two valuations of the whole listing the count is not seen, so it is interpolated.
    seen = dates if is_snapshots else np.arange(first, last_month + 1)
    triangle = np.full((years, years), np.nan)
    for row in range(years):
        months = last_month - 12 * np.arange(years - row)[::-1]
        triangle[row, : years - row] = np.interp(months, seen, standing[row, seen - first], np.nan)
    return triangle


def _as_triangle(triangle: ArrayLike) -> Floats:
    remedy = "Give a row for each year and a column for each age, with NaN where none is known."
    try:
        cells = np.array(triangle, float)
    except (TypeError, ValueError):
        raise InputError(f"The triangle is not a table of numbers. {remedy}") from None
    if cells.ndim != 2 or not cells.size or np.isnan(cells).all(axis=1).any():
        raise InputError(f"The triangle needs a figure for every year. {remedy}")
    if (cells < 0).any() or np.isinf(cells).any():
        raise InputError("The triangle has a negative or infinite cell. Give cumulative counts.")
    return cells
