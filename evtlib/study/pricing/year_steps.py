"""What separates the record's average year from another year: each factor, with its reason."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from evtlib.errors import InputError
from evtlib.stats.estimate import Estimate, normal_quantile
from evtlib.study.models.stationarity import LOCATION, SPREAD, Stationarity, trend_size
from evtlib.study.priced import EventRecord
from evtlib.study.pricing.large_claims import CHOSEN, UNSETTLED, LargeClaims
from evtlib.study.record.record import Record
from evtlib.text.formatting import number, p_equals, percent, plural
from evtlib.text.rounding import about, signed
from evtlib.treaty.frequency import DISCOUNT, LEAST_YEARS, RECENT_YEARS
from evtlib.treaty.projection import Trended

# An index that stops short goes on at its average growth over this many years.
INDEX_YEARS = 3
DRAWS = 4000
# A step that moves nothing by this share leaves next year the same as the average year.
MATERIAL = 0.01
# The steps that the user states, and what follows if one is not.
STATED = {"exposure": "every year counts alike", "inflation": "amounts stay as they were read"}
# A trend in maxima is ignored above the first p-value, and followed in full below the second.
FOLLOWED = 0.02, 0.005


@dataclass(frozen=True)
class Step:
    """A `factor` on the "count" of losses, each "amount", each "excess" over a level, or the
    main return "level". `changes` holds the fields of the projected model that the step sets.

    A factor on the count is for large claims, and `smaller` has those above each lower level.
    `stretch` multiplies the large claims' excesses.
    """

    name: str
    factor: float
    applies_to: Literal["count", "amount", "excess", "level"]
    reason: str
    changes: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    smaller: tuple[float, ...] = ()
    stretch: float = 1.0

    @property
    def is_material(self) -> bool:
        return max(abs(x - 1) for x in (self.factor, self.stretch, *self.smaller)) >= MATERIAL

    @property
    def is_trend(self) -> bool:
        """Whether the step continues a movement in the record, rather than a stated fact."""
        return self.name in ("drift", "size trend", "trend")

    def to_json(self) -> dict[str, Any]:
        kept = {key: value for key, value in vars(self).items() if key != "changes"}
        return kept | {"smaller": list(self.smaller)}


def stated_step(record: Record, name: str, year: int) -> Step:
    """One of STATED, from the year that the record was brought to."""
    stated, base, factor = getattr(record.params, name), record.to_year, 1.0
    if stated is None:
        reason = f"No {name} is given, so {STATED[name]}."
    elif year == base:
        reason = f"The average year already allows for the {name} to {year}."
    elif not isinstance(stated, dict):
        factor = (1 + stated) ** (year - base)
        reason = f"Inflation goes on at {percent(stated)} a year, from the prices of {base}."
    elif year in stated:
        factor = stated[year] / stated[base]
        what = "Exposure" if name == "exposure" else "The index"
        reason = f"{what} goes from {number(stated[base])} in {base} to {number(stated[year])}."
    elif name == "exposure":
        reason = f"No exposure is given for {year}, so that of {base} is kept."
    else:
        earlier = sorted(known for known in stated if known < base) or [base]
        start = min(earlier, key=lambda known: abs(base - INDEX_YEARS - known))
        growth = (stated[base] / stated[start]) ** (1 / max(base - start, 1))
        factor = growth ** (year - base)
        reason = (
            f"The index has no value for {year}, so it goes on at {percent(growth - 1, 2)}, its "
            f"yearly change from {start} to {base}."
        )
    if name == "exposure" and stated and isinstance(record, EventRecord):
        return Step(name, factor, "amount", f"{reason} It scales each event, not their number.")
    return Step(name, factor, "count" if name == "exposure" else "amount", reason)


def development_step(by_size: Sequence[LargeClaims]) -> Step:
    """`by_size` has the counts of the large claims, and then those above each lower level."""
    large, found, record = by_size[0], by_size[0].maturity, by_size[0].record
    if not found.source:
        reason = "The file has no valuation or report dates, so every year is taken as complete."
        if record.params.development == "none" or record.kind != "claims":
            reason = "Every year is taken as complete."
        elif record.losses.window and record.losses.window.is_sure:
            reason = "Each year counts for the share of it that the listing can hold."
        return Step("development", 1.0, "count", reason)
    source = f"a chain ladder on the {found.source}" if found.ladder else "the pattern given"
    amounts, stretch = "Open claims stay at their latest amounts.", large.stretch * large.refit[1]
    if found.source == "valuations":
        amounts = f"As the amounts develop, the fitted excesses over that {_move(stretch)}."
    reason = (
        f"By {source}, {percent(1 / large.development, 2)} of the record's {record.nouns} above "
        f"{about(large.level)} are known, and {percent(found.known[-1], 2)} of those of "
        f"{large.calendar.year_label(int(large.years[-1]))}. {amounts}"
    )
    factor, *factors = (x.development * x.refit[0] for x in by_size)
    reason += _on_smaller(record, factor, factors)
    return Step("development", factor, "count", reason, {}, tuple(factors), stretch)


def drift_step(by_size: Sequence[LargeClaims], year: int, method: str) -> Step:
    large, forecasts = by_size[0], [counts.forecast(year, method) for counts in by_size]
    record, forecast, rate = large.record, forecasts[0], forecasts[0].rate
    factor, *smaller = (x.rate.value / x.average for x in forecasts)
    # The model's own intervals already hold the counting error of the average.
    counted = normal_quantile(record.params.confidence) ** 2 / large.counts.sum()
    ratios = np.array([rate.lower, rate.upper]) / rate.value
    lower, upper = np.sqrt(np.maximum(np.log(ratios) ** 2 - counted, 0))
    what = f"{record.nouns} above {about(large.level)}"
    rates = f"{about(rate.value)} {what} a year, against {about(forecast.average)} on average"
    if method == "average":
        reason = "The frequency is set to the average of the years."
    elif method == "recent":
        reason = f"The last {plural(min(RECENT_YEARS, large.years.size), 'year')} had {rates}."
    elif method == "trend":
        reason = f"A steady trend in the counts leads to {rates}."
    elif math.isnan(forecast.odds):
        reason = f"Fewer than {LEAST_YEARS} years cannot show a drift, so their average is used."
    elif rate.note:
        credit = f"credited only in part: expect {rates}" if forecast.weight else "given no credit"
        moved = "changes" if rate.note == CHOSEN else "has fallen"
        reason = f"The yearly number of {what} {moved}, but {rate.note}, so that is {credit}."
    else:
        reason = (
            f"With each year counting {DISCOUNT} of the next, and {percent(forecast.weight, 2)} "
            f"credibility for the difference that this makes, expect {rates}."
        )
    doubt = {"count_doubt": (math.exp(-lower), math.exp(upper))}
    reason += _on_smaller(record, factor, smaller)
    return Step("drift", factor, "count", reason, doubt, tuple(smaller))


def _on_smaller(record: Record, factor: float, smaller: Sequence[float]) -> str:
    if all(abs(x - factor) < MATERIAL for x in smaller):
        return ""
    return f" Smaller {record.nouns} follow their own counts, which in all {_move(smaller[-1])}."


def _move(factor: float) -> str:
    return "hardly move" if abs(factor - 1) < MATERIAL else f"move by {signed(factor - 1)}"


def size_step(tests: Stationarity, large: LargeClaims, time: float) -> Step:
    """A trend in the scale of the excesses, which is applied only if `size_trend` asks for it."""
    params = tests.record.params
    if not (params.trend or params.size_trend):
        return Step("size trend", 1.0, "excess", _switched_off(tests.record))
    if (found := tests.size_trend) is None:
        return Step("size trend", 1.0, "excess", "A trend in size cannot be fitted to this record.")
    slope = found.slope
    value, lower, upper = np.expm1(np.minimum([slope.value, slope.lower, slope.upper], 700))
    growth = Estimate(value, lower, upper, slope.method)
    reason = f"The excesses over {about(tests.threshold)} {growth_in_words(growth)}."
    if not params.size_trend:
        return Step("size trend", 1.0, "excess", f"{reason} That is not applied unless asked for.")
    if slope.value < 0 and (large.credit < 1 or not large.is_mature.all()):
        return Step("size trend", 1.0, "excess", f"{reason} That is not applied: {UNSETTLED}.")
    span = time - float(np.asarray(tests.record.times)[tests.events].mean())
    factor, reach = math.exp(slope.value * span), math.exp(abs(span) * (slope.upper - slope.value))
    doubt = {"stretch_doubt": (1 / reach, reach)}
    return Step("size trend", factor, "excess", f"{reason} That is applied.", doubt, (), factor)


def growth_in_words(growth: Estimate) -> str:
    """
    >>> growth_in_words(Estimate(-0.02, -0.05, 0.01, "regression"))
    'fall by 2% a year (−1% to 5%)'
    """
    sign = -1 if growth.value < 0 else 1
    low, high = (percent(x, 2) for x in sorted([sign * growth.lower, sign * growth.upper]))
    return f"{'fall' if sign < 0 else 'rise'} by {percent(abs(growth.value), 2)} a year ({low} to {high})"


def maxima_trend(tests: Stationarity, method: str, time: float) -> tuple[Trended, str]:
    """The GEV's parameters at a time and draws of them, if a trend is followed; and the reason."""
    params, fit = tests.record.params, tests.fits.block_fit
    if not params.trend or method == "average":
        return None, _switched_off(tests.record)
    if method == "recent":
        raise InputError("frequency is recent, but maxima have no counts. Use auto or average.")
    if fit is None or (location := tests.trends.get(LOCATION)) is None:
        return None, "A trend cannot be fitted to these maxima."
    now, drawn, reasons = np.array([fit.loc, fit.scale, fit.shape]), None, []
    for name, moving in {LOCATION: tests.moving_location, SPREAD: tests.moving_both}.items():
        if moving is None or (trend := tests.trends.get(name)) is None:
            continue
        if weight := 1.0 if (method, name) == ("trend", LOCATION) else _support(trend.p_value):
            there, drawn = np.array(moving.at(time)), moving._drawn(time, DRAWS, params.seed)
            now = now + weight * (there - now)
            # The draws keep their spread, about the parameters that are used.
            drawn += (now - there)[:, None]
            drawn[1] = (drawn[1] - now[1] + there[1]) * now[1] / there[1]
            slope = trend.slope.value
            reasons.append(
                f"The {name} {'rises' if slope > 0 else 'falls'} by {trend_size(name, slope, '')} a "
                f"year ({p_equals(trend.p_value)})."
            )
            if weight < 1:
                reasons.append(f"The evidence is moderate, so {percent(weight, 2)} is followed.")
    if drawn is None:
        return None, f"The maxima show no clear trend ({p_equals(location.p_value)})."
    return (now, drawn), " ".join(reasons)


def _support(p: float) -> float:
    """From 0 to 1, moving smoothly with the data so that no one value flips a forecast."""
    return float(np.interp(-math.log(max(p, 1e-300)), -np.log(FOLLOWED), [0, 1]))


def _switched_off(record: Record) -> str:
    setting = "frequency is average" if record.params.trend else "trend is false"
    return f"No trend is followed, since {setting}."
