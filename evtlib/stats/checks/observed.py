"""The values that a fit describes, and their empirical law, to set against the fitted one."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from evtlib.stats.censoring import plotting_positions, sort_with_flags
from evtlib.stats.models.gev_fit import GevFit
from evtlib.stats.samples import Floats


@dataclass(frozen=True, eq=False)
class Observed:
    """The exact values in rising order, and the estimated chance of a larger one.

    `size` counts the capped values too. The sample `is_plain` if none is capped or truncated.
    """

    ordered: Floats
    larger: Floats
    size: int
    is_plain: bool

    @classmethod
    def of(cls, fit: Any, floor: float | None = None) -> Self:
        """A GEV's maxima, or a tail model's values above `floor`, by default its threshold."""
        if isinstance(fit, GevFit):
            return cls(*plotting_positions(fit.maxima), fit.n_blocks, True)
        floor = fit.threshold if floor is None else floor
        above = fit.values > floor
        values = fit.values[above]
        capped = None if fit.censored is None else fit.censored[above]
        reported_from = getattr(fit, "reporting_threshold", None)
        entries = np.broadcast_to(floor if reported_from is None else reported_from, above.shape)
        if (entries[above] <= floor).all():
            ordered, larger = plotting_positions(values, capped)
            return cls(ordered, larger, values.size, ordered.size == values.size)
        # The product-limit estimate: a claim is at risk only above its own reporting threshold.
        ordered, flags = sort_with_flags(values, values < floor if capped is None else capped)
        at_risk = np.searchsorted(np.sort(entries[above]), ordered, "right") - np.arange(
            values.size
        )
        larger = np.cumprod(1 - ~flags / (at_risk + 1))
        return cls(ordered[~flags], larger[~flags], values.size, False)
