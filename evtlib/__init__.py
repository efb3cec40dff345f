"""Extreme value analysis of insurance losses.

The names below are the public interface. They load on first use, so that `evt --help` is quick.
"""

import sys
from importlib import import_module
from typing import Any

from evtlib.moved import MovedModules

__version__ = "1.2.0"

_HOMES = {
    "data": ("Losses", "read_losses"),
    "errors": ("EvtWarning", "FitError", "InputError"),
    "stats.checks.common_shape": ("common_shape",),
    "stats.checks.estimator_trials": ("shape_errors",),
    "stats.checks.goodness": ("goodness_of_fit",),
    "stats.checks.holdout": ("score_forecasts",),
    "stats.checks.rival_laws": ("compare_tails",),
    "stats.dependence.association": ("association",),
    "stats.dependence.clusters": ("cluster_peaks", "clustering"),
    "stats.dependence.regression": ("fit_excesses", "fit_largest"),
    "stats.estimate": ("Estimate",),
    "stats.exploration": ("describe", "max_to_sum", "mean_excess"),
    "stats.fitting.gev_fit": ("GevFit", "fit_gev", "fit_gumbel", "ratio_test"),
    "stats.fitting.gpd_estimation": ("fit_gpd",),
    "stats.fitting.gpd_measures": ("GpdFit",),
    "stats.fitting.inference": ("bootstrap",),
    "stats.fitting.lmoments": ("l_moments",),
    "stats.fitting.pareto": ("ParetoFit", "fit_pareto"),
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
    "stats.risk.aggregate": ("annual_loss",),
    "stats.risk.counts": ("rate_trend",),
    "stats.risk.development": ("chain_ladder",),
    "stats.risk.frequency": ("forecast_rate",),
    "stats.risk.layers": ("Layer",),
    "stats.risk.pricing": ("equivalent_alpha", "predictive_price", "price_layer"),
    "stats.risk.totals": ("annual_total",),
    "stats.theory.order_statistics": ("OrderStatistic", "sample_cte", "sample_quantiles"),
    "stats.theory.tail_weight": ("hazard_ratio", "severities"),
    "stats.threshold.averaging": ("Prior", "TailFit", "fit_tail"),
    "stats.threshold.choice": ("ThresholdChoice", "select_threshold"),
    "stats.threshold.stability": ("stability",),
    "study": ("open_study",),
    "study.comparing": ("compare",),
}
# Left out of __all__, so that `from evtlib import *` loads no plotting.
_MODULES = {"findings": "findings", "laws": "stats.theory.distributions", "plots": "plots"}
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
