"""Extreme value analysis of insurance losses.

The names below are the public interface. They load on first use, so that `evt --help` is quick.
"""

from importlib import import_module
from typing import Any

__version__ = "1.0.0"

_HOMES = {
    "data": ("Losses", "read_losses"),
    "errors": ("EvtWarning", "FitError", "InputError"),
    "stats.aggregate": ("annual_loss",),
    "stats.estimate": ("Estimate",),
    "stats.fitted": ("bootstrap",),
    "stats.gev": ("GevFit", "fit_gev", "fit_gumbel"),
    "stats.goodness": ("goodness_of_fit",),
    "stats.gpd": ("GpdFit",),
    "stats.gpd_fitting": ("fit_gpd",),
    "stats.layers": ("Layer",),
    "stats.pricing": ("price_layer",),
    "stats.tail_index": ("hill", "pickands"),
    "stats.threshold": ("ThresholdChoice", "select_threshold"),
    "study": ("open_study",),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'evtlib' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"evtlib.{_HOME_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
