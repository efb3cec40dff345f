"""The expected quantile discrepancy of Murphy, Tawn and Varty (Technometrics 67, 2025)."""

import numpy as np

from evtlib.stats import distributions as laws
from evtlib.stats.censoring import kaplan_meier
from evtlib.stats.samples import Flags, Floats
from evtlib.stats.solvers.gpd_likelihood import solve_gpd
from evtlib.stats.solvers.newton import batches

RESAMPLES = 100
LEVELS = np.arange(1, 501) / 501


def expected_discrepancy(
    excesses: Floats, capped: Flags | None, rng: np.random.Generator
) -> tuple[float, int]:
    """The mean gap between fitted and sample quantiles over resamples of the sorted excesses.

    Also the number of resamples that could not be refitted, which are left out.
    """
    quantiles, scale, shape = refitted_resamples(excesses, capped, rng)
    gaps = np.abs(laws.gpd_quantile(LEVELS, scale, shape) - quantiles)
    usable = gaps[~np.isnan(gaps).all(axis=1)]
    return np.nanmean(usable, axis=1).mean() if usable.size else np.nan, RESAMPLES - len(usable)


def refitted_resamples(
    excesses: Floats, capped: Flags | None, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """One row a resample: its quantiles at LEVELS, and its fitted scale and shape."""
    parts = []
    for rows in batches(RESAMPLES, excesses.size):
        drawn = np.sort(rng.integers(excesses.size, size=(rows.stop - rows.start, excesses.size)))
        samples, flags = excesses[drawn], None if capped is None else capped[drawn]
        parts.append(
            np.column_stack([sample_quantiles(samples, flags), *solve_gpd(samples, flags)])
        )
    found = np.concatenate(parts)
    return found[:, :-3], found[:, [-3]], found[:, [-2]]


def sample_quantiles(samples: Floats, capped: Flags | None) -> Floats:
    """Each sorted row's quantiles at LEVELS; with caps, Kaplan–Meier's as far as they reach."""
    size = samples.shape[1]
    if capped is None:
        below, share = np.divmod(LEVELS * (size - 1), 1)
        lower = samples[:, below.astype(int)]
        return lower + share * (samples[:, below.astype(int) + 1] - lower)
    ranks = (size * (1 - kaplan_meier(capped)) - 1) / (size - 1)
    found = np.full((len(samples), LEVELS.size), np.nan)
    for row in np.flatnonzero(~capped.all(axis=1)):
        exact = ~capped[row]
        found[row] = np.interp(LEVELS, ranks[row, exact], samples[row, exact], right=np.nan)
    return found
