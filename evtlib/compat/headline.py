"""What the course of release 1.0 imports from `evtlib.study.headline`."""

from evtlib.stats.estimate import Estimate
from evtlib.study import Study
from evtlib.study.pricing.basis import interval_options


def contagion(study: Study) -> float:
    return study.headline.contagion


def pml(study: Study, p: float) -> Estimate:
    return study.headline.probable_maximum(p)


def quantile_interval(study: Study, period: float = 0.0) -> str | None:
    return interval_options(study.tail_fit, period).get("interval")
