"""What separates the record's average year from another year: each factor, with its reason."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from evtlib.errors import InputError
from evtlib.stats.dependence.regression import Regression
from evtlib.stats.estimate import normal_quantile
from evtlib.stats.samples import Floats
from evtlib.study.models.stationarity import LOCATION, SPREAD
from evtlib.study.pricing.large_claims import LargeClaims, support
from evtlib.study.record.record import Record
from evtlib.text.formatting import number, p_equals, percent, plural
from evtlib.text.rounding import about
from evtlib.treaty.frequency import LEAST_YEARS, RECENT_YEARS, RateForecast

if TYPE_CHECKING:
    from evtlib.study.study import Study

# An index that stops short goes on at its average growth over this many years.
INDEX_YEARS = 3
DRAWS = 4000


@dataclass(frozen=True)
class Step:
    """A `factor` on the "count" of losses, each "amount", each "excess" over a level, or the
    main return "level". `changes` holds the fields of the projected model that the step sets.
    """

    name: str
    factor: float
    applies_to: Literal["count", "amount", "excess", "level"]
    reason: str
    changes: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)

    @property
    def is_trend(self) -> bool:
        """Whether the step continues a movement in the record, rather than a stated fact."""
        return self.name in ("drift", "size trend", "trend")

    def to_json(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("name", "factor", "applies_to", "reason")}


def exposure_step(record: Record, year: int) -> Step:
    stated, base, factor = record.params.exposure, record.to_year, 1.0
    if stated is None:
        reason = "No exposure is given, so every year counts alike."
    elif year == base:
        reason = f"The average year is already at the exposure of {year}."
    elif year in stated:
        factor = stated[year] / stated[base]
        reason = f"Exposure goes from {number(stated[base])} in {base} to {number(stated[year])}."
    else:
        reason = f"No exposure is given for {year}, so that of {base} is kept."
    return Step("exposure", factor, "count", reason)


def inflation_step(record: Record, year: int) -> Step:
    stated, base, factor = record.params.inflation, record.to_year, 1.0
    if stated is None:
        reason = "No inflation is given, so amounts stay as they were read."
    elif year == base:
        reason = f"The amounts are already at the prices of {year}."
    elif not isinstance(stated, dict):
        factor = 1 + stated
        reason = f"One more year at {percent(stated)}, from the prices of {base}."
    elif year in stated:
        factor = stated[year] / stated[base]
        reason = f"The index goes from {number(stated[base])} in {base} to {number(stated[year])}."
    else:
        earlier = sorted(known for known in stated if known < base) or [base]
        start = min(earlier, key=lambda known: abs(base - INDEX_YEARS - known))
        factor = (stated[base] / stated[start]) ** (1 / max(base - start, 1))
        reason = (
            f"The index has no value for {year}, so it goes on at {percent(factor - 1, 2)}, its "
            f"yearly change from {start} to {base}."
        )
    return Step("inflation", factor, "amount", reason)


def development_step(large: LargeClaims) -> Step:
    found, record = large.maturity, large.record
    if not found.source:
        reason = "The file has no valuation or report dates, so every year is taken as complete."
        if record.params.development == "none" or record.kind != "claims":
            reason = "Every year is taken as complete."
        return Step("development", 1.0, "count", reason)
    source = (
        "the pattern given" if found.ladder is None else f"a chain ladder on the {found.source}"
    )
    reason = (
        f"By {source}, {percent(1 / large.development, 2)} of the record's large {record.nouns} are "
        f"known, and {percent(found.known[-1], 2)} of those of "
        f"{large.calendar.year_label(int(large.years[-1]))}."
    )
    return Step("development", large.development, "count", reason)


def drift_step(large: LargeClaims, forecast: RateForecast) -> Step:
    record, rate, weight = large.record, forecast.rate, forecast.weight
    # With reporting thresholds the two averages differ a little; none of that is drift.
    factor = rate.value / forecast.average * (forecast.average / large.plain_rate) ** weight
    # The model's own intervals already hold the counting error of the average.
    counted = normal_quantile(record.params.confidence) ** 2 / large.counts.sum()
    lower, upper = (
        math.sqrt(max(math.log(limit / rate.value) ** 2 - counted, 0))
        for limit in (rate.lower, rate.upper)
    )
    what = f"{record.nouns} above {about(large.level)}"
    now, before = (about(large.plain_rate * x) for x in (factor, 1))
    rates = f"{now} {what} a year, against {before} on average"
    method = record.params.frequency
    if method == "average":
        reason = "The frequency is set to the average of the years."
    elif method == "recent":
        reason = f"The last {plural(min(RECENT_YEARS, large.years.size), 'year')} had {rates}."
    elif method == "trend":
        reason = f"A steady trend in the counts leads to {rates}."
    elif math.isnan(forecast.odds):
        reason = f"Fewer than {LEAST_YEARS} years cannot show a drift, so their average is used."
    elif rate.note:
        reason = f"The yearly counts of {what} drift, but {rate.note}" + (
            f" in full: expect {rates}." if weight else ", so their average is used."
        )
    elif not weight:
        reason = f"The yearly counts of {what} show no clear drift, so their average is used."
    else:
        course = f"have {'risen' if factor > 1 else 'fallen'}"
        extent = f" The evidence is moderate, so {percent(weight, 2)} of the drift is followed."
        reason = f"The counts {course}: expect {rates}." + extent * (weight < 1)
    doubt = {"count_doubt": (math.exp(-lower), math.exp(upper))}
    return Step("drift", factor, "count", reason, doubt)


def size_step(large: LargeClaims, year: int) -> Step:
    """A trend in the scale of the excesses."""
    params = large.record.params
    if not params.trend or params.frequency == "average":
        return Step("size trend", 1.0, "excess", _switched_off(large.record))
    if (found := large.size_trend) is None:
        return Step("size trend", 1.0, "excess", "A trend in size cannot be fitted to this record.")
    level, slope, p, middle = found
    what = f"The excesses over {about(level)}"
    if not (weight := support(p)):
        return Step("size trend", 1.0, "excess", f"{what} show no clear trend ({p_equals(p)}).")
    reason = (
        f"{what} {'grow' if slope.value > 0 else 'shrink'} by "
        f"{percent(abs(math.expm1(slope.value)), 2)} a year ({p_equals(p)})."
    )
    counted = large.from_counts(year, "auto")
    has_risen = counted.weight > 0 and counted.rate.value > counted.average
    if slope.value < 0 and (large.is_unsettled or (has_risen and params.frequency == "auto")):
        reason += " That is not carried forward: " + (
            "the last years are incomplete, and large claims settle last."
            if large.is_unsettled
            else "more claims just above that amount would give the same picture."
        )
        return Step("size trend", 1.0, "excess", reason)
    reach = math.exp(abs(year - middle) * (slope.upper - slope.value))
    factor = math.exp(weight * slope.value * (year - middle))
    changes = {"pivot": level, "stretch_doubt": (1 / reach, reach)}
    return Step("size trend", factor, "excess", reason + _extent(weight), changes)


def maxima_trend(study: Study, time: float) -> tuple[tuple[Floats, Floats] | None, str]:
    """The GEV's parameters at a time and draws of them, if a trend is followed; and the reason."""
    params, fit = study.params, study.block_fit
    if not params.trend or params.frequency == "average":
        return None, _switched_off(study.record)
    if params.frequency == "recent":
        raise InputError(
            "frequency is recent, but maxima have no counts to average. Use auto, average or trend."
        )
    tests = study.stationarity
    location, spread = tests.trends.get(LOCATION), tests.trends.get(SPREAD)
    if fit is None or location is None or tests.moving_location is None:
        return None, "A trend cannot be fitted to these maxima."
    first = 1.0 if params.frequency == "trend" else support(location.p_value)
    second = support(spread.p_value) if spread else 0.0
    if not first and not second:
        return None, f"The maxima show no clear trend ({p_equals(location.p_value)})."
    now = np.array([fit.loc, fit.scale, fit.shape])
    reasons = []
    for name, trend, moving, weight in [
        ("location", location, tests.moving_location, first),
        ("scale", spread, tests.moving_both, second),
    ]:
        if weight and trend and moving:
            there, drawn = _gev_at(moving, time, params.seed)
            now = now + weight * (there - now)
            # The draws keep their spread, about the parameters that are used.
            drawn += (now - there)[:, None]
            drawn[1] = (drawn[1] - now[1] + there[1]) * now[1] / there[1]
            slope = trend.slope.value
            pace = (
                number(abs(slope), 3) if name == "location" else percent(abs(math.expm1(slope)), 2)
            )
            reasons.append(
                f"The {name} of the maxima {'rises' if slope > 0 else 'falls'} by {pace} a year "
                f"({p_equals(trend.p_value)}).{_extent(weight)}"
            )
    return (now, drawn), " ".join(reasons)


def _gev_at(moving: Regression, time: float, seed: int) -> tuple[Floats, Floats]:
    se = np.sqrt(moving.cov.diagonal())
    noise = np.random.default_rng(seed).standard_normal((se.size, DRAWS))
    noise = np.linalg.cholesky(moving.cov / np.outer(se, se)) @ noise
    drawn = moving.at(time, moving.coefficients[:, None] + se[:, None] * noise)
    return np.array(moving.at(time)), np.array(drawn)


def _extent(weight: float) -> str:
    return f" The evidence is moderate, so {percent(weight, 2)} of that is followed." * (weight < 1)


def _switched_off(record: Record) -> str:
    setting = "frequency is average" if record.params.trend else "trend is false"
    return f"No trend is followed, since {setting}."
