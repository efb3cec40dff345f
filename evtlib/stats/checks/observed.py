"""The values that a fit describes, and their empirical law, to set against the fitted one."""

from dataclasses import dataclass
from typing import Any, Self

from evtlib.stats.censoring import plotting_positions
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
        reported = getattr(fit, "reporting_threshold", None)
        entries = None if reported is None or (reported[above] <= floor).all() else reported[above]
        ordered, larger = plotting_positions(values, capped, entries)
        return cls(ordered, larger, values.size, entries is None and ordered.size == values.size)
