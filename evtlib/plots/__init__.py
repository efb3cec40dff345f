"""Figures from results, in one theme that leaves matplotlib's own settings alone.

The standard plots below draw on `ax`, or else on a new pyplot figure, and return the Axes. The
modules hold the chapters' figures, and their functions return a Figure.
"""

from evtlib.lazy import on_first_use
from evtlib.plots.fits import qq, return_levels, tail
from evtlib.plots.thresholds import hill, mean_excess, stability

__all__ = ["hill", "mean_excess", "qq", "return_levels", "stability", "tail"]
__getattr__ = on_first_use(__name__)
