"""Extreme value analysis of insurance losses.

Fit the tail of the Danish fire losses above 10 million kroner, and read figures from it:

>>> import evtlib as evt
>>> losses = evt.read_losses("danish")  # or a file of yours, or a Series indexed by dates
>>> fit = evt.fit_gpd(losses, threshold=10, years="auto")
>>> print(fit.return_level(100))
428.7 (173.4 to 2,094)
>>> round(evt.price_layer(fit, "40 xs 10").expected_loss, 1)
102.3

`fit_tail` needs no threshold, `fit_gev` takes `block_maxima`, and `open_study` gives all that a
report says. `dir(evt)` lists the public names, and each has its own help. They load on first use,
so that `evt --help` is quick.
"""

import sys
from importlib import import_module
from typing import Any

from evtlib.compat.moved import MovedModules

__version__ = "1.2.0"

_HOMES = {
    "data": ("Losses", "read_losses"),
    "errors": ("EvtWarning", "FitError", "InputError"),
    "stats.checks.common_shape": ("common_shape",),
    "stats.checks.estimator_trials": ("shape_errors",),
    "stats.checks.goodness": ("goodness_of_fit",),
    "stats.checks.holdout": ("score_forecasts",),
    "stats.checks.rival_laws": ("compare_tails",),
    "stats.dated": ("block_maxima",),
    "stats.dependence.association": ("association",),
    "stats.dependence.clusters": ("cluster_peaks", "clustering"),
    "stats.dependence.regression": ("fit_excesses", "fit_largest"),
    "stats.estimate": ("Estimate",),
    "stats.exploration": ("describe", "max_to_sum", "mean_excess"),
    "stats.models.gev_fit": ("GevFit", "fit_gev", "fit_gumbel", "ratio_test"),
    "stats.models.gpd_estimation": ("fit_gpd",),
    "stats.models.gpd_measures": ("GpdFit",),
    "stats.models.inference": ("bootstrap",),
    "stats.lmoments": ("l_moments",),
    "stats.models.pareto": ("ParetoFit", "fit_pareto"),
    "stats.ranks.exceedances": ("FutureExceedances", "design_rank"),
    "stats.ranks.records": ("find_records",),
    "stats.ranks.tail_index": (
        "hill",
        "moment_estimator",
        "pickands",
        "reduced_bias_hill",
        "weissman",
    ),
    "stats.ranks.ties": ("untied",),
    "treaty.aggregate": ("annual_loss",),
    "stats.counts": ("rate_trend",),
    "treaty.development": ("chain_ladder",),
    "treaty.frequency": ("forecast_rate",),
    "treaty.layers": ("Layer",),
    "treaty.pricing": ("equivalent_alpha", "predictive_price", "price_layer"),
    "treaty.totals": ("annual_total",),
    "stats.theory.order_statistics": ("OrderStatistic", "sample_cte", "sample_quantiles"),
    "stats.theory.tail_weight": ("hazard_ratio", "severities"),
    "stats.models.averaging": ("Prior", "TailFit", "fit_tail"),
    "stats.threshold.choice": ("ThresholdChoice", "select_threshold"),
    "stats.threshold.stability": ("stability",),
    "study": ("open_study",),
    "study.comparison.sides": ("compare",),
}
# Left out of __all__, so that `from evtlib import *` loads no plotting.
_MODULES = {"findings": "findings", "laws": "stats.distributions", "plots": "plots"}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

__all__ = sorted(_HOME_OF)

sys.meta_path.append(MovedModules())


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"evtlib.{_MODULES[name]}")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'evtlib' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"evtlib.{_HOME_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, *_MODULES, "__version__"]
