"""The product-limit estimate for claims that are capped, or listed only above some amount."""

import numpy as np

from evtlib.stats.samples import Flags, Floats


def sort_with_flags(values: Floats, censored: Flags | None) -> tuple[Floats, Flags]:
    """Sort along the last axis. A capped claim is larger than an exact one of the same amount."""
    if censored is None:
        return np.sort(values), np.zeros(values.shape, bool)
    order = np.lexsort((censored, values), axis=-1)
    return np.take_along_axis(values, order, -1), np.take_along_axis(censored, order, -1)


def number_at_risk(ordered: Floats, reported: Floats | None) -> Floats:
    """At each sorted value, the claims that reach it and would have been listed at that size."""
    listed = ordered.size if reported is None else np.sort(reported).searchsorted(ordered, "right")
    return listed - np.arange(ordered.size)


def kaplan_meier(sorted_censored: Flags, at_risk: Floats | None = None) -> Floats:
    """The estimated probability of a larger value, just after each of the sorted values.

    With `at_risk` from reporting thresholds it is Lynden-Bell's estimate.

    >>> kaplan_meier(np.array([False, True, False, False])).round(3).tolist()
    [0.75, 0.75, 0.375, 0.0]
    """
    at_risk = np.arange(sorted_censored.shape[-1], 0, -1) if at_risk is None else at_risk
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


def plotting_positions(
    values: Floats, censored: Flags | None = None, reported: Floats | None = None
) -> tuple[Floats, Floats]:
    """The exact values in rising order, and the estimated chance of a larger one.

    For plain values that chance is 1 − j/(n + 1); with caps it is the Herd–Johnson estimate.
    """
    ordered, flags = sort_with_flags(values, censored)
    return ordered[~flags], kaplan_meier(flags, number_at_risk(ordered, reported) + 1)[~flags]
