"""The yearly counts of large claims, and what each year could have shown of them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evtlib.errors import FitError
from evtlib.stats.dependence.regression import fit_excesses
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.curve import TailModel
from evtlib.stats.models.gev_fit import ratio_test
from evtlib.stats.models.gpd_estimation import fit_gpd
from evtlib.stats.samples import Flags, Floats, Indices
from evtlib.study.models.shared_fits import if_fittable
from evtlib.study.pricing.maturity import Maturity, maturity
from evtlib.study.record import claim_terms
from evtlib.study.record.calendar import Calendar
from evtlib.study.record.record import Record
from evtlib.treaty.frequency import LEAST_YEARS, RateForecast, forecast_rate, thin_years
from evtlib.treaty.inflation import rank_inflation

# A tail that is fitted to more claims than this says more of small claims than a layer needs.
MOST_A_YEAR, MOST_IN_ANY_CASE = 40, 300
# With less than this share known, a year's amounts are too unsettled to show a trend.
MATURE = 0.8
LEAST_FOR_A_TREND = 30
FLOORS_A_YEAR = 50
FEW_CAPPED = 0.05
# A trend in size is ignored above the first p-value, and followed in full below the second.
FOLLOWED = 0.02, 0.005
# The same, for a trend in size to cast doubt on a drift in the counts that goes the other way.
CONTRARY = 0.3, 0.1
NOT_SHARED = "the largest of them do not share it"


def support(p: float, ends: tuple[float, float] = FOLLOWED) -> float:
    """From 0 to 1, moving smoothly with the data so that no one value flips a forecast."""
    share = math.log(ends[0] / max(p, 1e-300)) / math.log(ends[0] / ends[1])
    return min(max(share, 0.0), 1.0)


class SizeTrend(NamedTuple):
    """The yearly `slope` of the log scale of the excesses over `level`, whose mean year is `middle`."""

    level: float
    slope: Estimate
    p_value: float
    middle: float


class Thin(NamedTuple):
    """The last `years` hold `seen` claims (above an amount, if one is given), not `expected`."""

    years: int = 0
    seen: int = 0
    expected: float = 0.0
    above: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class LargeClaims:
    """Arrays have an entry for each of `years`. A count is expected to be the rate times `weight`."""

    record: Record
    calendar: Calendar
    model: TailModel
    at_least: float = -math.inf

    @property
    def years(self) -> Indices:
        return self.calendar.all_years

    @cached_property
    def level(self) -> float:
        """The amount above which a claim counts as large: a stated threshold, or else the model's.

        A listing of large claims is counted from where every year is complete, if that is lower.
        """
        record, level, listed_above = (
            self.record,
            self.model.threshold,
            self.record.reporting_thresholds,
        )
        is_chosen = record.params.threshold == "auto"
        if is_chosen and listed_above is not None and record.params.reporting_threshold is not None:
            level = min(level, float(listed_above.max()))
        level, most = (
            max(level, self.at_least),
            max(MOST_A_YEAR * self.years.size, MOST_IN_ANY_CASE),
        )
        if is_chosen and (record.values > level).sum() > most:
            higher = float(np.partition(record.values, -most - 1)[-most - 1])
            level = higher if (record.values > higher).sum() > most / 2 else level
        lowest = record.complete_above if listed_above is None else float(listed_above.min())
        return max(self._clear_of_caps(level), -math.inf if lowest is None else lowest)

    @cached_property
    def is_large(self) -> Flags:
        return (self.record.values > self.level) & self.calendar.dated

    @cached_property
    def counts(self) -> Floats:
        return self.calendar.yearly(self.is_large).astype(float)

    @cached_property
    def maturity(self) -> Maturity:
        return maturity(self.record, self.level)

    @property
    def exposure(self) -> Floats:
        return np.asarray(self.record.exposure)

    @cached_property
    def listed(self) -> Floats:
        """The share of each year's large claims that pass its reporting threshold."""
        record = self.record
        if record.reporting_thresholds is None:
            return np.ones(self.years.size)
        if record.yearly_thresholds is not None:
            return self._passing(record.yearly_thresholds)
        # With a threshold for each claim, one that had half a chance of being listed stands for two.
        stands_for = np.zeros(record.n)
        stands_for[self.is_large] = 1 / self._passing(record.reporting_thresholds[self.is_large])
        totals = self.calendar.yearly(stands_for)
        overall = np.full(totals.size, self.counts.sum() / totals.sum())
        return np.divide(self.counts, totals, out=overall, where=totals > 0)

    @cached_property
    def floors(self) -> Floats:
        """A row for each year of equally likely reporting thresholds; one, if its claims share it."""
        record = self.record
        if record.reporting_thresholds is None:
            return np.full((self.years.size, 1), -np.inf)
        if record.yearly_thresholds is not None:
            return record.yearly_thresholds[:, None]
        own = record.reporting_thresholds[self.is_large]
        places, stands_for = self.calendar.year_places[self.is_large], 1 / self._passing(own)
        shares = (np.arange(FLOORS_A_YEAR) + 0.5) / FLOORS_A_YEAR
        return np.array(
            [
                np.quantile(own[rows], shares, method="inverted_cdf", weights=stands_for[rows])
                for place, count in enumerate(self.counts)
                for rows in [places == place if count else places >= 0]
            ]
        )

    @property
    def weight(self) -> Floats:
        return self.exposure * self.listed * self.maturity.known

    @property
    def development(self) -> float:
        """What the record's average count is multiplied by to complete it."""
        known = float(self.exposure @ self.maturity.known)
        if not known > 0:
            raise FitError(
                "The triangle shows nothing known in any year. Give a pattern, or set development "
                "to none."
            )
        return float(self.exposure.sum()) / known

    @property
    def plain_rate(self) -> float:
        """The completed average rate, counted as the tail models count it."""
        return float((self.counts / self.listed).sum() / self.exposure.sum()) * self.development

    @cached_property
    def thin(self) -> Thin:
        """The last years, if they look incomplete and nothing says how complete they are."""
        record = self.record
        if self.maturity.source or record.params.development == "none" or record.kind != "claims":
            return Thin()
        # All the claims that every year would list can show a gap that the few large ones cannot.
        listed_above = record.reporting_thresholds
        floor = record.complete_above if listed_above is None else float(listed_above.max())
        every = self.calendar.yearly(None if floor is None else record.values > floor).astype(float)
        found = [
            Thin(last, int(counts[counts.size - last :].sum()), expected, above)
            for counts, weight, above in [
                (every, self.exposure, floor),
                (self.counts, self.weight, self.level),
            ]
            for last, expected in [thin_years(counts, weight)]
        ]
        return max(found, key=lambda thin: thin.years)

    @property
    def is_unsettled(self) -> bool:
        """Whether the last years are developing, or look it."""
        return bool(self.maturity.source or self.thin.years)

    @property
    def is_mature(self) -> Flags:
        mature = self.maturity.known >= MATURE
        mature[mature.size - self.thin.years :] = False
        return mature

    @cached_property
    def size_trend(self) -> SizeTrend | None:
        """From the years whose amounts have settled; None if they are too few."""
        record, calendar, listed_above = (
            self.record,
            self.calendar,
            self.record.reporting_thresholds,
        )
        level = self.level if listed_above is None else max(self.level, float(listed_above.max()))
        rows = np.flatnonzero(self.is_large & (record.values > level))
        used = rows[self.is_mature[calendar.year_places[rows]]]
        times = calendar.claim_years[used]
        if used.size < LEAST_FOR_A_TREND or np.unique(times).size < LEAST_YEARS:
            return None
        capped = None if record.censored is None else record.censored[used]
        fit = if_fittable(fit_gpd, record.values[used], level, None, "mle", capped)
        if fit is None or (moving := if_fittable(fit_excesses, fit, times - times.mean())) is None:
            return None
        slope, middle = (
            moving.interval(1, record.params.confidence),
            calendar.claim_years[rows].mean(),
        )
        return SizeTrend(level, slope, ratio_test(fit.nll, moving.nll).p_value, float(middle))

    def forecast(self, year: int, method: str) -> RateForecast:
        """The rate of large claims in a year.

        "auto" follows no fall into years that look thin. If sizes move against the counts, the
        drift may be of the smaller claims alone, so it is held to what the largest quarter show.
        """
        found = self.from_counts(year, method)
        drift = math.log(found.rate.value / found.average)
        if method != "auto" or not found.weight or (sizes := self.size_trend) is None:
            return found
        doubt = support(sizes.p_value, CONTRARY) * (sizes.slope.value * drift < 0)
        # A rise in size that is itself followed makes up for the fall in the counts already.
        doubt *= 1 - support(sizes.p_value) * (drift < 0 and self.record.params.trend is not False)
        if not doubt:
            return found
        quarter = float(np.quantile(self.record.values[self.is_large], 0.75))
        largest = if_fittable(replace(self, at_least=quarter).from_counts, year, method)
        shared = 0.0 if largest is None else math.log(largest.rate.value / largest.average) / drift
        kept = 1 - doubt * (1 - min(max(shared, 0), 1))
        rate, value = found.rate, found.average * math.exp(kept * drift)
        moved = min(value / rate.value, 1), max(value / rate.value, 1)
        return replace(
            found,
            rate=Estimate(
                value,
                rate.lower * moved[0],
                rate.upper * moved[1],
                rate.method,
                NOT_SHARED * (kept < 1),
            ),
            path=found.average * (found.path / found.average) ** kept,
            weight=found.weight * kept,
        )

    def from_counts(self, year: int, method: str) -> RateForecast:
        """The forecast from the counts alone."""
        weight, ladder = self.weight, self.maturity.ladder
        if method == "auto":
            weight[weight.size - self.thin.years :] = 0
        # A year that was not observed keeps its place in time, with no weight.
        places = self.years - self.years[0]
        counts, weights = np.zeros((2, places[-1] + 1))
        counts[places], weights[places] = self.counts, weight
        found = forecast_rate(
            counts,
            weights,
            method,
            ahead=year - int(self.years[-1]),
            confidence=self.record.params.confidence,
            covariance=None if ladder is None else ladder.covariance,
        )
        return replace(found, path=found.path[places])

    def completed(self, rates: Floats) -> Floats:
        """Each year's count, with the claims that these rates expect among those it cannot show."""
        return np.maximum(self.counts + rates * (self.exposure - self.weight), 0)

    @cached_property
    def inflation(self) -> Estimate | None:
        """The yearly growth of the large claims as they were read; None if they cannot show one."""
        record, mature = self.record, self.is_mature
        if record.kind != "claims" or record.sign < 0:
            return None
        dated = self.calendar.dated
        return rank_inflation(
            claim_terms.ground_up(record.params, record.losses)[dated],
            self.calendar.year_places[dated],
            self.exposure * self.maturity.known * mature,
            record.params.confidence,
        )

    def _clear_of_caps(self, level: float) -> float:
        """A policy limit that indexing moves across the level would look like a drift in the counts."""
        record = self.record
        if record.censored is None:
            return level
        caps = claim_terms.ground_up(record.params, record.losses)[record.censored]
        low, high = caps * record.index_factors.min(), caps * record.index_factors.max()
        while True:
            crossed = low[(low <= level) & (level < high)]
            if crossed.size <= FEW_CAPPED * (record.values > level).sum():
                return level
            level = float(crossed.min()) * (1 - 1e-9)

    def _passing(self, thresholds: Floats) -> Floats:
        distinct, where = np.unique(np.maximum(thresholds, self.level), return_inverse=True)
        shares = self.model.curve(distinct) / self.model.curve(self.level)
        return np.maximum(shares, 1e-12)[where]
