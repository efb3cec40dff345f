"""The Kaplan–Meier distribution of claims of which some are capped, and simulation with caps."""

import numpy as np

from evtlib.stats.samples import Flags, Floats


def sort_with_flags(values: Floats, censored: Flags) -> tuple[Floats, Flags]:
    """Sort along the last axis. A capped claim is larger than an exact one of the same amount."""
    order = np.lexsort((censored, values), axis=-1)
    return np.take_along_axis(values, order, -1), np.take_along_axis(censored, order, -1)


def kaplan_meier(sorted_censored: Flags) -> Floats:
    """The estimated probability of a larger value, just after each of the sorted values.

    >>> kaplan_meier(np.array([False, True, False, False])).round(3).tolist()
    [0.75, 0.75, 0.375, 0.0]
    """
    at_risk = np.arange(sorted_censored.shape[-1], 0, -1)
    return np.cumprod(1 - ~sorted_censored / at_risk, axis=-1)


def apply_random_limits(
    samples: Floats, values: Floats, censored: Flags, rng: np.random.Generator
) -> tuple[Floats, Flags]:
    """Cap simulated claims at limits drawn like those behind the observed `values`.

    A limit is seen only where it bit, so its law is the Kaplan–Meier estimate with the roles of
    capped and exact claims exchanged.
    """
    ordered, flags = sort_with_flags(values, censored)
    drawn = np.searchsorted(1 - kaplan_meier(~flags), rng.random(samples.shape), side="right")
    limits = np.append(ordered, np.inf)[drawn]
    return np.minimum(samples, limits), samples > limits


def plotting_positions(values: Floats, censored: Flags | None = None) -> tuple[Floats, Floats]:
    """The exact values in rising order, and the estimated chance of a larger one.

    Without caps that chance is 1 − j/(n + 1); with them it is the Herd–Johnson estimate.
    """
    at_risk = np.arange(values.size, 0, -1)
    if censored is None:
        return np.sort(values), at_risk / (values.size + 1)
    ordered, flags = sort_with_flags(values, censored)
    return ordered[~flags], np.cumprod(1 - ~flags / (at_risk + 1))[~flags]
