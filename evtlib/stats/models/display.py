"""What every fit shows of itself: a table in a notebook, and its diagnostic plots."""

from collections.abc import Callable
from html import escape
from importlib import import_module
from typing import Any

import numpy as np

from evtlib.stats.estimate import Estimate
from evtlib.stats.samples import ArrayLike, as_sample
from evtlib.text.formatting import number


class Displayed:
    """For a class with a `summary()` table, whose repr is a heading and then any warnings."""

    def plot(self, **options: Any) -> Any:
        """The diagnostic plots, as a matplotlib figure."""
        # Looked up on use, so that fitting never loads matplotlib.
        return import_module("evtlib.plots.fits").diagnostics(self, **options)

    def _repr_html_(self: Any) -> str:
        heading, *warnings = repr(self).splitlines()
        table = self.summary().to_html(float_format=number, border=0)
        notes = "".join(f"<p><em>{escape(text)}</em></p>" for text in warnings)
        return f"<p>{escape(heading)}</p>{table}{notes}"


def level_table(level: Callable[[float], Estimate], periods: ArrayLike) -> Any:
    """A DataFrame with a row for each return period, and a column of notes if there are any."""
    import pandas as pd  # Slow to load, and needed by nothing else in a fit.

    rows = [vars(level(period)) for period in as_sample(periods)]
    table = pd.DataFrame(rows, pd.Index(np.ravel(periods), name="period")).drop(columns="method")
    return table if table["note"].any() else table.drop(columns="note")
