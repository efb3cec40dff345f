"""Candidate thresholds, and the GPD fitted and tested at each."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from evtlib.stats import distributions as laws
from evtlib.stats.censoring import sort_with_flags
from evtlib.stats.samples import MIN_EXCEEDANCES, MIN_POINTS, Flags, Floats
from evtlib.stats.solvers.anderson_darling import anderson_darling
from evtlib.stats.solvers.gpd_likelihood import gpd_covariance, solve_gpd


@dataclass(frozen=True, eq=False)
class Tail:
    """The largest values in rising order, with their flags."""

    values: Floats
    capped: Flags

    @classmethod
    def of(cls, values: Floats, censored: Flags | None, floor: float) -> Self:
        """The values at or above `floor`."""
        kept = values >= floor
        return cls(*sort_with_flags(values[kept], None if censored is None else censored[kept]))

    def excesses(self, threshold: float) -> tuple[Floats, Flags | None]:
        first = np.searchsorted(self.values, threshold, side="right")
        capped = self.capped[first:]
        return self.values[first:] - threshold, capped if np.any(capped) else None

    def candidates(self) -> Floats:
        """Midway between neighbouring values, which is where a rounded amount changes."""
        values = self.values
        gaps = np.flatnonzero(np.diff(values) > 0)
        counts = values.size - 1 - gaps
        gaps = gaps[counts >= np.clip(values.size // 3, MIN_EXCEEDANCES, 25)]
        if not gaps.size:
            return np.empty(0)
        counts = counts[: gaps.size]
        wanted = np.geomspace(counts[0], counts[-1], 30)
        chosen = gaps[np.unique(np.abs(counts - wanted[:, None]).argmin(axis=1))]
        return (values[chosen] + values[chosen + 1]) / 2


class Scan(NamedTuple):
    """One entry a candidate; NaN where no fit exists.

    `worth` is the number of uncapped exceedances that would fix the shape as well as these do.
    """

    n_exceed: Floats
    shape: Floats
    statistic: Floats
    p_value: Floats
    worth: Floats


def scan(tail: Tail, candidates: Floats) -> Scan:
    return Scan(*np.array([_examine(tail, level) for level in candidates]).T)


def _examine(tail: Tail, threshold: float) -> tuple[float, ...]:
    excesses, capped = tail.excesses(threshold)
    exact = excesses if capped is None else excesses[~capped]
    unfitted = excesses.size, np.nan, np.nan, np.nan, np.nan
    if excesses.size < MIN_EXCEEDANCES or exact.size < MIN_POINTS or exact[0] == exact[-1]:
        return unfitted
    scale, shape, _ = solve_gpd(excesses, capped)[:, 0]
    if np.isnan(shape):
        return unfitted
    hazards = laws.to_exponential(excesses / scale, shape)
    worth = excesses.size
    if capped is not None:
        worth = min((1 + shape) ** 2 / gpd_covariance(excesses, capped, scale, shape)[1, 1], worth)
    return excesses.size, shape, *anderson_darling(hazards, capped, shape), worth
