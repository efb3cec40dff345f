"""The yearly counts of claims above a level, and what each year could have shown of them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evtlib.errors import FitError
from evtlib.stats.counts import Dispersion, dispersion, rate_trend
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.curve import TailModel
from evtlib.stats.samples import Flags, Floats
from evtlib.study.models.maturity import MATURE, Development, Maturity
from evtlib.study.priced import claims_of
from evtlib.study.record import claim_terms
from evtlib.study.record.record import Record
from evtlib.study.record.validation import MIN_VALUES
from evtlib.treaty import frequency
from evtlib.treaty.frequency import RateForecast, Thin, forecast_rate, thin_years
from evtlib.treaty.inflation import rank_inflation

# So many claims a year are large. They and the smaller ones are counted above this many levels.
LARGE_A_YEAR, LEVELS = 10, 5
# A fall must still show without the immature years, and without at least this many of the last.
YOUNG_YEARS = 2
# Its credit goes from none to full as the last years hold these shares of the claims expected. So
# many claims are added to both numbers, lest one claim in a sparse record decide.
CREDITED, STEADYING = (0.6, 0.8), 20
# In developing amounts, an excess counts up to this quantile, so that no one claim decides.
USUAL_EXCESS = 0.95
# With this share of the claims still unknown, the fitted curve is brought to the developed one.
MUCH_UNKNOWN = 0.4
FLOORS_A_YEAR = 200
# Stands for a share of nothing, by which nothing can be divided.
NEXT_TO_NONE = 1e-9
FEW_CAPPED, WELL_LISTED = 0.05, 0.85
UNSETTLED = "the last years may be incomplete"
CHOSEN = "the listing holds only part of each year"


def counted_levels(record: Record) -> list[float]:
    """Falling amounts, from the level of a large claim to that of the least that all years list.

    They are evenly spaced in the logarithm of the number of claims, and owe nothing to a threshold.
    """
    values, is_claims = np.sort(record.values)[::-1], record.kind == "claims"
    floors = record.listed_from, record.complete_from
    listed, complete = (int((values >= (floor or -math.inf)).sum()) for floor in floors)
    listed = listed if is_claims else record.n // 5
    if (positive := int((values > 0).sum())) >= MIN_VALUES:
        listed = min(listed, positive)
    large = min(max(LARGE_A_YEAR * (record.length or 0), MIN_VALUES), max(listed, 1))
    ranks = np.geomspace(large, max(large, min(complete, listed)) if is_claims else large, LEVELS)
    amounts = values[ranks.round().astype(int) - 1]
    return [_clear_of_caps(record, x - 1e-9 * abs(x)) for x in amounts.tolist()]


def _clear_of_caps(record: Record, level: float) -> float:
    """A policy limit that indexing moves across a level would look like a drift in the counts."""
    if record.censored is None:
        return level
    caps = claim_terms.ground_up(record.params, record.losses)[record.censored]
    low, high = caps * record.index_factors.min(), caps * record.index_factors.max()
    while True:
        crossed = low[(low <= level) & (level < high)]
        if crossed.size <= FEW_CAPPED * (record.values > level).sum():
            return level
        level = float(crossed.min()) * (1 - 1e-9)


@dataclass(frozen=True, eq=False, repr=False)
class LargeClaims(Development):
    """Arrays have an entry for each of `years`. A count is expected to be the rate times `weight`."""

    model: TailModel
    level: float

    @property
    def exposure(self) -> Floats:
        return np.asarray(self.record.exposure)

    @cached_property
    def is_large(self) -> Flags:
        return (self.record.values > self.level) & self.calendar.dated

    @cached_property
    def counts(self) -> Floats:
        """With those that have no date shared among the years by exposure."""
        undated = (self.record.values[~self.calendar.dated] > self.level).sum()
        return self.calendar.yearly(self.is_large) + undated * self.exposure / self.exposure.sum()

    @cached_property
    def maturity(self) -> Maturity:
        return self.above(self.level)

    @cached_property
    def excess_known(self) -> Floats:
        """The share of each year's excesses over the level that is known, as reserves move too."""
        if self.maturity.source != "valuations" or not self._usual_excess:
            return self.maturity.known
        return self.above(self.level, self._usual_excess).known

    @cached_property
    def listed(self) -> Floats:
        """The share of each year's large claims that pass its reporting threshold."""
        is_whole = self.record.reporting_thresholds is None
        return np.ones(self.years.size) if is_whole else self._passing(self.floors).mean(axis=1)

    @cached_property
    def floors(self) -> Floats:
        """A row for each year of equally likely reporting thresholds; one, if its claims share it."""
        record = self.record
        if record.reporting_thresholds is None:
            return np.full((self.years.size, 1), -np.inf)
        if record.yearly_thresholds is not None:
            return record.yearly_thresholds[:, None]
        own = record.reporting_thresholds[self.is_large]
        places = self.calendar.year_places[self.is_large]
        # A claim that had half a chance of being listed stands for two. An empty year is as all are.
        weights = (places == np.arange(self.years.size)[:, None]) + NEXT_TO_NONE
        shares = (np.arange(FLOORS_A_YEAR) + 0.5) / FLOORS_A_YEAR
        rows = weights / self._passing(own)
        return np.array([np.quantile(own, shares, method="inverted_cdf", weights=x) for x in rows])

    @property
    def weight(self) -> Floats:
        return self.exposure * self.listed * self.maturity.known

    @property
    def development(self) -> float:
        """What the record's average count is multiplied by to complete it."""
        return self._completing(self.maturity.known)

    @cached_property
    def refit(self) -> tuple[float, float]:
        """What takes the fitted count, and then the fitted excesses, to those that were developed.

        The tail was fitted to a mixture of young and old amounts, so it follows neither closely. In a
        record with little left to develop it needs no such help, and the factors fade to 1.
        """
        record, level, width = self.record, self.level, self._usual_excess
        rate = float(self.model.curve(level))
        if self.maturity.source != "valuations" or record.censored is not None or not rate * width:
            return 1.0, 1.0
        extent = min(abs(1 - 1 / self.development) / MUCH_UNKNOWN, 1)
        count = (float((self.counts / self.listed).sum()) / (record.years or 1) / rate) ** extent
        # A selected tail is the actuary's own, and thresholds would leave only the larger excesses.
        if record.params.alpha is not None or self.listed.min() < 1:
            return count, 1.0
        seen = np.minimum(record.values[record.values > level] - level, width).mean()
        return count, float(seen * rate / self.model.area(level, level + width)) ** extent

    @property
    def stretch(self) -> float:
        """What each excess over the level is then multiplied by."""
        return self._completing(self.excess_known) / self.development

    @cached_property
    def thin(self) -> Thin:
        """The last years, if they hold too few claims and no valuation or pattern explains that."""
        if self._is_complete or self.maturity.source in ("valuations", "pattern"):
            return Thin()
        every = thin_years(self._every.counts, self._every.weight, self.record.complete_from)
        return max(every, thin_years(self.counts, self.weight, self.level), key=lambda x: x.years)

    @property
    def is_mature(self) -> Flags:
        mature = self.maturity.known >= MATURE
        mature[mature.size - self.thin.years :] = False
        return mature

    @cached_property
    def credit(self) -> float:
        """How much of a fall can be believed: none while amounts may be developing unseen, and less
        as the last one to three years hold fewer of all the claims than the five before suggest.
        """
        if self._is_complete:
            return 1.0
        is_blind = self.maturity.source != "valuations" and self.maturity.known.min() < MATURE
        if is_blind or self.record.losses.window:
            return 0.0
        counts, weight, shares = self._every.counts, self._every.weight, [1.0]
        for last in range(1, min(4, counts.size)):
            before = slice(-last - frequency.RECENT_YEARS, -last)
            expected = counts[before].sum() / (weight[before].sum() or 1) * weight[-last:].sum()
            shares.append((counts[-last:].sum() + STEADYING) / (expected + STEADYING))
        return float(np.interp(min(shares), CREDITED, [0, 1]))

    def forecast(self, year: int, method: str) -> RateForecast:
        """The rate in a year. Under "auto", a fall that immaturity could explain earns no credit."""
        found = self._from_counts(year, method, self.weight)
        rate, fall = found.rate, 1 - found.rate.value / found.average
        if method != "auto" or not fall:
            return found
        if (window := self.record.losses.window) and window.is_sure:
            kept, note = 0.0, CHOSEN  # Any drift may then be a change in the delays.
        elif fall < 0 or self._is_complete:
            return found
        else:
            young = max(YOUNG_YEARS, int((self.maturity.known < MATURE).sum()))
            earlier = [self._fall(last) for last in range(1, young + 1)]
            kept = self.credit * max(min(fall, *earlier), 0) / fall
            note = UNSETTLED if kept < 1 else ""
        path, value = (found.average + kept * (x - found.average) for x in (found.path, rate.value))
        lower, upper = np.sort([1, value / rate.value]) * [rate.lower, rate.upper]
        held = Estimate(float(value), lower, upper, rate.method, note)
        return replace(found, rate=held, path=np.asarray(path), weight=found.weight * kept)

    def completed(self, rates: Floats) -> Floats:
        """Each year's count, with the claims that these rates expect among those it cannot show."""
        return np.maximum(self.counts + rates * (self.exposure - self.weight), 0)

    def dispersion(self, about_a_trend: bool) -> Dispersion | None:
        """Of the yearly counts, but for years that show too little; None without three of them."""
        coverage = self.calendar.coverage
        # What share of a year a window holds depends on the delays, which differ with size.
        least = WELL_LISTED * coverage.max() if self.record.losses.window else 0.2
        used = (self.maturity.known >= 0.5) & (coverage >= least)
        used[used.size - self.thin.years :] = False
        counts, expected = self.counts[used], self.weight[used]
        if about_a_trend and np.count_nonzero(counts) >= frequency.LEAST_YEARS:
            expected = rate_trend(counts, self.years[used], expected).expected
        return dispersion(counts, expected) if counts.size > 2 and counts.any() else None

    @cached_property
    def inflation(self) -> Estimate | None:
        """The yearly growth of the large claims as they were read; None if they cannot show one."""
        record, dated = self.record, self.calendar.dated
        if record.kind != "claims" or record.sign < 0:
            return None
        places = self.calendar.year_places[dated]
        amounts = claim_terms.ground_up(record.params, record.losses)[dated]
        # An event's size follows the exposure, which is no inflation.
        amounts = amounts * (record.index_factors / claims_of(record).index_factors)[places]
        exposure = self.exposure * self.maturity.known * self.is_mature
        return rank_inflation(amounts, places, exposure, record.params.confidence)

    @property
    def _is_complete(self) -> bool:
        return self.record.params.development == "none" or self.record.kind != "claims"

    @cached_property
    def _every(self) -> "LargeClaims":
        """All the claims that every year would list can show a gap that the few large ones cannot."""
        floor = self.record.complete_from
        return replace(self, level=float(self.record.values.min()) - 1 if floor is None else floor)

    @cached_property
    def _usual_excess(self) -> float:
        """Zero under a heap of equal amounts, such as an unflagged cap, which no curve follows."""
        excesses = self.record.values[self.is_large] - self.level
        most_alike = np.unique(excesses, return_counts=True)[1].max(initial=0)
        return float(np.quantile(excesses, USUAL_EXCESS)) if most_alike < excesses.size / 4 else 0.0

    def _completing(self, known: Floats) -> float:
        if not (seen := float(self.exposure @ known)) > 0:
            raise FitError("The triangle has nothing known. Set development to a pattern, or none.")
        return float(self.exposure.sum()) / seen

    def _fall(self, without: int) -> float:
        """How far "auto" lies below the average, as a share, without so many of the last years."""
        weight = self.weight
        weight[-without:] = 0
        if not self.counts[weight > 0].any():
            return 0.0
        found = self._from_counts(int(self.years[-1]), "auto", weight)
        return 1 - found.rate.value / found.average

    def _from_counts(self, year: int, method: str, weight: Floats) -> RateForecast:
        # A year that was not observed keeps its place in time, with no weight.
        places, ladder = self.years - self.years[0], self.maturity.ladder
        spread = np.eye(places[-1] + 1)[:, places]
        found = forecast_rate(
            spread @ self.counts,
            spread @ weight,
            method,
            ahead=year - int(self.years[-1]),
            confidence=self.record.params.confidence,
            covariance=None if ladder is None else spread @ ladder.covariance @ spread.T,
        )
        return replace(found, path=found.path[places])

    def _passing(self, thresholds: Floats) -> Floats:
        """The share of the large claims that is above each of these."""
        distinct, where = np.unique(np.maximum(thresholds, self.level), return_inverse=True)
        rates = np.maximum(self.model.curve(np.append(self.level, distinct)), NEXT_TO_NONE)
        return np.asarray(rates[1:][where] / rates[0])
