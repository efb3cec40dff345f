"""The caveats on a trend and on clusters: what was found, how large it is, and what to set."""

from collections.abc import Iterator

from evtlib.study.models.stationarity import EXCESSES, LOCATION, RATE, Stationarity, trend_size
from evtlib.study.pricing.next_year import NextYear
from evtlib.study.pricing.year_steps import MATERIAL
from evtlib.text.caveat import Caveat
from evtlib.text.formatting import listed
from evtlib.text.rounding import about

ASSUMED_ORDER = (
    "The file has no dates, so this rests on the order of its rows. If that is not time order, it "
    "means nothing: set chronological to false."
)
# The step that would follow each trend in claims.
_STEPS = {RATE: "drift", EXCESSES: "size trend"}
_CAUSES = {"inflation": "the value of money", "exposure": "the size of the portfolio"}


def about_trends(tests: Stationarity, coming: NextYear | None) -> Iterator[Caveat]:
    found = " ".join(_in_plain_words(tests))
    if found and tests.order_is_assumed:
        yield Caveat("trend", "A trend down the file", f"{found} {ASSUMED_ORDER}")
    elif found:
        gist = f"{found} {allowance(tests, coming)}"
        yield Caveat("trend", "A trend", f"{gist} {trend_remedy(tests)}".strip(), gist=gist)
    if clusters := _on_clusters(tests):
        yield clusters


def _in_plain_words(tests: Stationarity) -> Iterator[str]:
    """A sentence a trend. Those in the maxima are left out where the large values tell the story."""
    record, found = tests.record, tests.significant
    for name in [name for name in found if name in (RATE, EXCESSES)] or found:
        slope = found[name].slope.value
        change = f"{'rises' if slope > 0 else 'falls'} by {trend_size(name, slope, record.unit)}"
        if name in (RATE, EXCESSES):
            large = f"{record.nouns} above {about(tests.threshold)}"
            what = (
                f"The number of {large}"
                if name == RATE
                else f"The amount by which {large} pass that level"
            )
        else:
            size = record.block
            named = record.blocks if isinstance(size, str) else None
            maximum = f"{named.name} maximum" if named else "maximum"
            maximum += f" of {record.count(size)}" if isinstance(size, int) and size > 1 else ""
            what = f"The typical {maximum}" if name == LOCATION else f"The spread of the {maximum}"
        yield f"{what} {change} {tests.time_span}."


def allowance(tests: Stationarity, coming: NextYear | None) -> str:
    """What next year's figures make of the significant trends, read from the steps that were taken."""
    steps = {s.name: s for s in coming.applied if abs(s.factor - 1) >= MATERIAL} if coming else {}
    taken = {
        name: step
        for name, trend in tests.significant.items()
        if (step := steps.get(_STEPS.get(name, "trend")))
        and (step.factor > 1) == (trend.slope.value > 0)
    }
    if coming is None or not taken:
        return "The report's figures do not carry that forward."
    moves = {
        "drift": "carry on the trend in the number"
        if coming.method == "trend"
        else "take the number at its recent level, with no further change",
        "size trend": "carry on the trend in size",
        "trend": "allow for the trend",
    }
    done = listed(dict.fromkeys(moves[step.name] for step in taken.values()))
    left = (
        " The trend in size is not applied." if EXCESSES in tests.significant.keys() - taken else ""
    )
    return f"The figures for {coming.label} {done}; the average year's do not.{left}"


def trend_remedy(tests: Stationarity) -> str:
    """What may explain a trend in dated claims. A river has neither prices nor policies."""
    record = tests.record
    if record.calendar is None or record.kind != "claims":
        return ""
    given = [key for key in _CAUSES if getattr(record.params, key) is not None]
    remedies = [f"If {_CAUSES[key]} changed, set {key}." for key in _CAUSES if key not in given]
    left = [f"It remains after the {listed(given)} given, which may be wrong."] if given else []
    falls = all(trend.slope.value < 0 for trend in tests.significant.values())
    young = ["A fall can also mean that recent claims are not yet fully known."] if falls else []
    return " ".join([*young, *left, *remedies])


def _on_clusters(tests: Stationarity) -> Caveat | None:
    found = tests.clustering
    if tests.record.params.decluster or found is None or not tests.is_clustered:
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
    text = f"Large {tests.record.nouns} come closer together in time than chance allows{size}"
    return Caveat("clustering", "Clusters", f"{text}, so the intervals are too narrow. {remedy}")
