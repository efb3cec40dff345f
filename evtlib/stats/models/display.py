"""What every fit shows of itself: a table in a notebook, and its diagnostic plots."""

from html import escape
from importlib import import_module
from typing import Any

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
