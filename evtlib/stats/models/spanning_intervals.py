"""Intervals that allow for a threshold chosen from the data."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from evtlib.stats.estimate import Estimate
from evtlib.stats.models.gpd_excesses import GpdModel

Model = TypeVar("Model", bound=GpdModel)


def across_thresholds(
    chosen: Model, rivals: Sequence[Model], measure: Callable[[Model], Estimate]
) -> Estimate:
    """The chosen fit's value, with limits that span those at every plausible threshold."""
    own = measure(chosen)
    if own.method == "empirical":
        return own
    every = [own, *map(measure, rivals)]
    lower, upper = min(e.lower for e in every), max(every, key=lambda e: e.upper)
    return Estimate(own.value, lower, upper.upper, "profile_threshold", own.note or upper.note)
