"""Where the modules that release 1.0's notebooks import have gone, so that copied courses build."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "stats.association": "stats.dependence.association",
    "stats.body": "stats.fitting.empirical_body",
    "stats.clusters": "stats.dependence.clusters",
    "stats.common_shape": "stats.checks.common_shape",
    "stats.distributions": "stats.theory.distributions",
    "stats.estimator_trials": "stats.checks.estimator_trials",
    "stats.exceedances": "stats.ranks.exceedances",
    "stats.fitted": "stats.fitting.inference",
    "stats.formatting": "formatting",
    "stats.gev": "stats.fitting.gev_fit",
    "stats.holdout": "stats.checks.holdout",
    "stats.lmoments": "stats.fitting.lmoments",
    "stats.order_statistics": "stats.theory.order_statistics",
    "stats.other_tails": "stats.checks.rival_laws",
    "stats.records": "stats.ranks.records",
    "stats.stability": "stats.threshold.stability",
    "stats.tail_index": "stats.ranks.tail_index",
    "stats.tail_weight": "stats.theory.tail_weight",
    "study.block_tables": "findings.gev",
    "study.models": "study.shared_fits",
    "study.moment_tables": "findings.pwm",
    "study.record_series": "findings.records",
    "study.risk_tables": "findings.pricing",
    "study.tables": "findings.tables",
    "study.threshold_tables": "findings.threshold",
    "study.trend_tables": "findings.trends",
    "study.wording": "findings.wording",
}


class MovedModules:
    """An import hook that answers an old path with the module at the new one."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        is_moved = name.startswith("evtlib.") and name.removeprefix("evtlib.") in MOVED
        return ModuleSpec(name, self) if is_moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        new_path = MOVED[module.__name__.removeprefix("evtlib.")]
        sys.modules[module.__name__] = import_module(f"evtlib.{new_path}")
