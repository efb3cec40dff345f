"""Choosing the threshold."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from evtlib.stats.samples import as_sample


@dataclass(frozen=True)
class ThresholdChoice:
    threshold: float
    plausible: tuple[float, ...]
    method: str = "auto"
    fits: bool = True
    warnings: tuple[str, ...] = ()


def select_threshold(
    x: ArrayLike, *, seed: int = 1, censored: ArrayLike | None = None
) -> ThresholdChoice:
    """The 90th percentile, lowered where needed to leave 25 exceedances."""
    values = as_sample(x)
    level = float(np.quantile(values, max(min(0.9, 1 - 25 / values.size), 0.1)))
    return ThresholdChoice(level, (level,))
