"""The caveats on a trend and on clusters: what was found, how large it is, and what to set."""

from __future__ import annotations

from typing import TYPE_CHECKING

from evtlib.data.losses import Caution
from evtlib.formatting import listed, number, p_equals

if TYPE_CHECKING:
    from evtlib.study.adjustments import Step
    from evtlib.study.next_year import NextYear
    from evtlib.study.stationarity import Stationarity

ASSUMED_ORDER = (
    "The file has no dates, so this rests on the order of its rows. If that is not time order, it "
    "means nothing: set chronological to false."
)
_CAUSES = {"inflation": "the value of money", "exposure": "the size of the portfolio"}


def trend_caution(tests: Stationarity) -> Caution | None:
    if not tests.significant:
        return None
    found = f"The record shows {tests.described(tests.study.unit)}."
    if tests.order_is_assumed:
        return Caution("trend", "A trend down the file", f"{found} {ASSUMED_ORDER}")
    parts = [found, allowance(tests), trend_remedy(tests)]
    return Caution("trend", "A trend", " ".join(filter(None, parts)))


def followed_steps(coming: NextYear) -> list[Step]:
    """The steps to next year's figures that come from a trend, not from a stated cause."""
    return [step for step in coming.material_steps if step.name in ("drift", "size trend")]


def allowance(tests: Stationarity) -> str:
    """Which of the report's figures follow the significant trends."""
    coming = tests.study.next_year
    rises = {step.factor > 1 for step in followed_steps(coming)} if coming else set()
    followed = [(trend.slope.value > 0) in rises for trend in tests.significant.values()]
    trends = "this trend" if len(followed) == 1 else "these trends"
    if coming is None or not any(followed):
        return f"The report's figures do not allow for {trends}."
    extent = "" if all(followed) else " in part"
    return f"The figures for {coming.label} allow for {trends}{extent}; the average year's do not."


def trend_remedy(tests: Stationarity) -> str:
    """What may explain a trend in dated claims. A river has neither prices nor policies."""
    study = tests.study
    if study.calendar is None or study.kind != "claims":
        return ""
    given = [key for key in _CAUSES if getattr(study.params, key) is not None]
    remedies = [f"If {_CAUSES[key]} changed, set {key}." for key in _CAUSES if key not in given]
    left = [f"It remains after the {listed(given)} given, which may be wrong."] if given else []
    falls = all(trend.slope.value < 0 for trend in tests.significant.values())
    young = ["A fall can also mean that recent claims are not yet fully known."] if falls else []
    return " ".join([*young, *left, *remedies])


def cluster_caution(tests: Stationarity) -> Caution | None:
    found = tests.clustering
    if tests.study.params.decluster or found is None or not tests.is_clustered:
        return None
    figures = f"(extremal index {number(found.index, 2)}, {p_equals(found.p_value)})"
    if tests.order_is_assumed:
        text = f"Large values lie closer together in the file than chance allows {figures}."
        return Caution("clustering", "The order of the rows", f"{text} {ASSUMED_ORDER}")
    if tests.shuffled_p_value is not None:
        remedy = "If one event can bring several claims, set event."
    else:
        cause = "The trend may be the cause. " if tests.significant else ""
        remedy = f"{cause}If a cluster is one event, set decluster."
    text = f"Exceedances come closer together than chance allows {figures}, so the intervals are too narrow."
    return Caution("clustering", "Clusters", f"{text} {remedy}")
