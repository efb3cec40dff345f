"""The caveats on a trend and on clusters: what was found, how large it is, and what to set."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from evtlib.text.caveat import Caveat
from evtlib.text.formatting import listed, percent
from evtlib.text.rounding import about

if TYPE_CHECKING:
    from evtlib.study.models.stationarity import Stationarity
    from evtlib.study.pricing.next_year import NextYear
    from evtlib.study.pricing.year_steps import Step

LOCATION, SPREAD = "location of the maxima", "scale of the maxima"
RATE, EXCESSES = "rate of exceedances", "scale of the excesses"
ASSUMED_ORDER = (
    "The file has no dates, so this rests on the order of its rows. If that is not time order, it "
    "means nothing: set chronological to false."
)
_CAUSES = {"inflation": "the value of money", "exposure": "the size of the portfolio"}


def trend_caution(tests: Stationarity) -> Caveat | None:
    if not tests.significant:
        return None
    found = " ".join(_in_plain_words(tests))
    if tests.order_is_assumed:
        return Caveat("trend", "A trend down the file", f"{found} {ASSUMED_ORDER}")
    parts = [found, allowance(tests), trend_remedy(tests)]
    return Caveat("trend", "A trend", " ".join(filter(None, parts)))


def _in_plain_words(tests: Stationarity) -> Iterator[str]:
    """A sentence a trend. Those in the maxima are left out where the large values tell the story."""
    study, found = tests.study, tests.significant
    for name in [name for name in found if name in (RATE, EXCESSES)] or found:
        slope = found[name].slope.value
        change = f"{'rises' if slope > 0 else 'falls'} by {trend_size(name, slope, study.unit)}"
        if name in (RATE, EXCESSES):
            large = f"{study.nouns} above {about(tests.threshold)}"
            what = (
                f"The number of {large}"
                if name == RATE
                else f"The amount by which {large} pass that level"
            )
        else:
            size = study.block
            maximum = f"{study.blocks.name} maximum" if isinstance(size, str) else "maximum"
            maximum += f" of {study.count(size)}" if isinstance(size, int) and size > 1 else ""
            what = f"The typical {maximum}" if name == LOCATION else f"The spread of the {maximum}"
        yield f"{what} {change} {tests.time_span}."


def trend_size(name: str, slope: float, unit: str) -> str:
    """An amount for the location, and otherwise a percentage."""
    if name == LOCATION:
        return f"{about(abs(slope))} {unit}".strip()
    return percent(abs(math.expm1(min(slope, 700))), 2)


def followed_steps(coming: NextYear) -> list[Step]:
    """The steps to next year's figures that come from a trend, not from a stated cause."""
    return [step for step in coming.material_steps if step.is_trend]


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


def cluster_caution(tests: Stationarity) -> Caveat | None:
    found = tests.clustering
    if tests.study.params.decluster or found is None or not tests.is_clustered:
        return None
    size = f", about {1 / found.index:.1f} to a cluster" if found.index < 0.95 else ""
    if tests.order_is_assumed:
        text = f"Large values lie closer together in the file than chance allows{size}."
        return Caveat("clustering", "The order of the rows", f"{text} {ASSUMED_ORDER}")
    if tests.shuffled_p_value is not None:
        remedy = "If one event can bring several claims, set event."
    else:
        cause = "The trend may be the cause. " if tests.significant else ""
        remedy = f"{cause}If a cluster is one event, set decluster."
    text = f"Large {tests.study.nouns} come closer together in time than chance allows{size}."
    return Caveat("clustering", "Clusters", f"{text} That makes the intervals too narrow. {remedy}")
