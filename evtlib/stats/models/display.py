"""What every fit shows of itself: a table in a notebook, and its diagnostic plots."""

from collections.abc import Callable
from html import escape
from importlib import import_module
from typing import Any

import numpy as np

from evtlib.stats.estimate import Estimate
from evtlib.stats.samples import ArrayLike, as_sample
from evtlib.text.formatting import number, percent

LABELS = {"loc": "Location μ", "scale": "Scale σ", "shape": "Shape ξ", "alpha": "Pareto α"}


class Displayed:
    """For a class with `parameters`, `se` and `interval`, whose repr is a heading and any warnings."""

    def summary(self: Any) -> Any:
        """A DataFrame of each parameter with its standard error and interval.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> fit.summary().loc["Shape ξ"].round(2).tolist()
        [0.5, 0.14, 0.27, 0.82]
        """
        import pandas as pd  # Slow to load, and needed by nothing else in a fit.

        level = percent(self.confidence)
        rows = {
            LABELS[name]: (value, self.se[name], limits.lower, limits.upper)
            for name, value in self.parameters.items()
            for limits in [self.interval(name)]
        }
        columns = ["Estimate", "Standard error", f"{level} lower", f"{level} upper"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Parameter")

    def plot(self, **options: Any) -> Any:
        """Probability, quantile, density and return-level plots, as a matplotlib figure.

        The `options` are `label`, for the values, and `period_unit` and `per_unit`, as in
        `evt.plots.return_levels`.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> len(fit.plot(label="Million DKK").axes)
        4
        """
        # Looked up on use, so that fitting never loads matplotlib.
        return import_module("evtlib.plots.fits").diagnostics(self, **options)

    def _repr_html_(self: Any) -> str:
        heading, *warnings = repr(self).splitlines()
        table = self.summary().to_html(float_format=number, border=0)
        notes = "".join(f"<p><em>{escape(text)}</em></p>" for text in warnings)
        return f"<p>{escape(heading)}</p>{table}{notes}"


def level_table(level: Callable[[Any], Estimate], periods: ArrayLike) -> Any:
    """One period's level; for several a DataFrame, with a column of notes if there are any."""
    if not np.ndim(periods):
        return level(periods)
    import pandas as pd

    rows = [vars(level(period)) for period in as_sample(periods)]
    table = pd.DataFrame(rows, pd.Index(np.ravel(periods), name="period")).drop(columns="method")
    return table if table["note"].any() else table.drop(columns="note")
