"""Whether a study's extremes drift or cluster: the tests behind chapter 12 and two caveats."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evtlib.errors import if_fittable
from evtlib.stats.checks.goodness import goodness_of_fit
from evtlib.stats.counts import RateTrend, rate_trend
from evtlib.stats.dependence.clusters import Clustering, clustering, shuffled_p_value
from evtlib.stats.dependence.regression import Regression, fit_excesses, fit_largest
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.gev_fit import GevFit, fit_gev, ratio_test
from evtlib.stats.models.gpd_estimation import fit_gpd
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.samples import Floats, Indices
from evtlib.study.models.leading_model import Lead
from evtlib.study.models.maturity import MATURE, Development
from evtlib.study.models.shared_fits import Fits, where_complete
from evtlib.study.models.verdict import SIGNIFICANCE
from evtlib.study.record.record import Record
from evtlib.text.formatting import listed, literal, p_equals, percent
from evtlib.text.rounding import about

# A record without three calendar years is cut into this many runs of rows.
RUNS = 12
RESIDUAL_REPLICATES = 399
LOCATION, SPREAD = "location of the maxima", "scale of the maxima"
RATE, EXCESSES = "rate of exceedances", "scale of the excesses"
Nested = Regression | GevFit | GpdFit | None


@dataclass(frozen=True)
class Trend:
    """A slope per unit of time, of the logarithm except for the location, and its test."""

    slope: Estimate
    statistic: float
    p_value: float


@dataclass(frozen=True, eq=False)
class Stationarity:
    """Each model is None where it does not apply or its likelihood has no maximum."""

    lead: Lead
    stated_threshold: float | None = None

    def above(self, threshold: float) -> "Stationarity":
        """The same tests on the exceedances of another threshold."""
        return self if threshold == self.fits.threshold else Stationarity(self.lead, threshold)

    @property
    def record(self) -> Record:
        return self.lead.record

    @property
    def fits(self) -> Fits:
        return self.lead.fits

    @cached_property
    def threshold(self) -> float:
        """Raised to where every year is complete, or claims left out would look like a trend."""
        stated = self.stated_threshold
        return where_complete(self.record, self.fits.threshold if stated is None else stated)

    @cached_property
    def block_times(self) -> Floats | None:
        record, blocks = self.record, self.record.blocks
        if blocks is None or record.times is None:
            return None
        if isinstance(blocks.kind, str):
            return blocks.times
        used = blocks.member >= 0
        return np.bincount(blocks.member[used], record.times[used]) / blocks.kind

    @property
    def maxima_note(self) -> str:
        """Why the maxima cannot show a trend, as a clause; empty if they can."""
        record = self.record
        if self.fits.block_fit is None:
            return "they have no GEV fit"
        # A cap that indexing moves would look like a trend in the maxima.
        if record.censored is not None:
            return "some claims are capped"
        if record.kind == "maxima":
            return ""
        if self._known.min() < MATURE:
            return "the last years are not yet fully known"
        is_sifted = record.reporting_thresholds is not None
        if (blocks := record.blocks) and blocks.empty and (blocks.is_adjusted or is_sifted):
            return "the blocks that hold a claim are not a fair sample"
        return ""

    @cached_property
    def moving_location(self) -> Regression | None:
        return self._maxima(None)

    @cached_property
    def moving_both(self) -> Regression | None:
        return self._maxima(self.block_times)

    @cached_property
    def events(self) -> Indices:
        """The rows that exceed the threshold and have a time."""
        record = self.record
        if record.times is None:
            return np.empty(0, np.intp)
        return np.flatnonzero(self.fits.events_above(self.threshold) & ~np.isnan(record.times))

    @cached_property
    def steady_excesses(self) -> GpdFit | None:
        record, rows = self.record, self.events
        if not rows.size:
            return None
        capped = None if record.censored is None else record.censored[rows]
        return if_fittable(fit_gpd, record.values[rows], self.threshold, None, "mle", capped)

    @cached_property
    def moving_excesses(self) -> Regression | None:
        fit, times = self.steady_excesses, np.asarray(self.record.times)
        return None if fit is None else if_fittable(fit_excesses, fit, times[self.events])

    @cached_property
    def periods(self) -> tuple[Floats, Floats, Floats] | None:
        """The exceedances in each observed year or run of rows, its time and its exposure."""
        record, calendar = self.record, self.record.calendar
        events = np.zeros(record.n, bool)
        events[self.events] = True
        if calendar is not None and calendar.all_years.size >= 3 and not record.is_annual_maxima:
            exposure = np.asarray(record.exposure) * self._known
            times, seen = calendar.block_times(calendar.all_years, "year"), exposure > 0
            return calendar.yearly(events)[seen], times[seen], exposure[seen]
        if record.order is None or record.times is None:
            return None
        runs = np.array_split(record.order, RUNS)
        figures = [(events[rows].sum(), record.times[rows].mean(), rows.size) for rows in runs]
        counts, middles, sizes = np.array(figures).T
        return (counts, middles, sizes / sizes.mean()) if np.ptp(middles) else None

    @cached_property
    def rate(self) -> RateTrend | None:
        periods = self.periods
        return if_fittable(rate_trend, *periods, self.record.params.confidence) if periods else None

    @cached_property
    def trends(self) -> dict[str, Trend | None]:
        """The tests that apply, by what they test."""
        record, found = self.record, dict[str, Trend | None]()
        if not record.params.trend or record.times is None:
            return found
        if not self.maxima_note:
            found[LOCATION] = self._trend(self.fits.block_fit, self.moving_location, 1)
            found[SPREAD] = self._trend(self.moving_location, self.moving_both, 3)
        # Rows that are maxima need no second model, unless the first has no fit.
        if record.kind == "maxima" and found.get(LOCATION):
            return found
        if self.periods is not None:
            rate = self.rate
            found[RATE] = Trend(rate.slope, rate.statistic, rate.p_value) if rate else None
        return found | {EXCESSES: self.size_trend}

    @cached_property
    def size_trend(self) -> Trend | None:
        """The yearly slope of the log scale of the excesses."""
        return self._trend(self.steady_excesses, self.moving_excesses, 1)

    @property
    def level(self) -> float:
        """The p-value below which a trend counts, so that all the tests together err 5% of the time."""
        return SIGNIFICANCE / max(len(self.trends), 1)

    @cached_property
    def significant(self) -> dict[str, Trend]:
        return {name: t for name, t in self._clear.items() if not self.is_rejected(name)}

    def is_rejected(self, name: str) -> bool:
        """Whether the data reject the model behind this test, which then shows nothing."""
        return name != RATE and (self._rejects_gpd if name == EXCESSES else self._rejects_gev)

    @cached_property
    def clustering(self) -> Clustering | None:
        series, seed = self.record.series, self.record.params.seed
        # Two maxima are never one event.
        if series is None or self.record.kind == "maxima":
            return None
        return if_fittable(clustering, series, self.threshold, self.replicates, seed)

    @cached_property
    def shuffled_p_value(self) -> float | None:
        """A second test for dated claims that fail the first, which busy days or a drift can fool."""
        record, calendar, first = self.record, self.record.calendar, self.clustering
        if not (calendar and record.kind == "claims" and first and first.p_value < SIGNIFICANCE):
            return None
        rows = np.asarray(record.order)
        days, years = calendar.days[rows].view(np.int64), calendar.claim_years[rows]
        exceeds = record.values[rows] > self.threshold
        return shuffled_p_value(exceeds, days, years, self.replicates, record.params.seed)

    @property
    def is_clustered(self) -> bool:
        first = self.clustering
        return first is not None and max(first.p_value, self.shuffled_p_value or 0) < SIGNIFICANCE

    @property
    def order_is_assumed(self) -> bool:
        """Whether the rows are taken to be in time order with nothing to say that they are."""
        record = self.record
        is_stated = "chronological" in record.params.model_fields_set or record.params.decluster
        return record.calendar is None and record.kind == "claims" and not is_stated

    @property
    def time_span(self) -> str:
        """What a slope is per."""
        return "a year" if self.record.years else "over the record"

    @property
    def verdict(self) -> str:
        """The significant trends and their sizes, as a noun phrase in Markdown."""
        return self.described(literal(self.record.unit))

    def described(self, unit: str) -> str:
        return listed(
            f"a {'rise' if t.slope.value > 0 else 'fall'} of {trend_size(name, t.slope.value, unit)} "
            f"{self.time_span} in the {name} ({p_equals(t.p_value)})"
            for name, t in self.significant.items()
        )

    @property
    def _clear(self) -> dict[str, Trend]:
        return {name: t for name, t in self.trends.items() if t and t.p_value < self.level}

    # A trend can itself make the steady model fail. The model with that trend is then judged in
    # its place, by its residuals.
    @cached_property
    def _rejects_gev(self) -> bool:
        if "gev" not in self.lead.verdict.rejected:
            return False
        model = self.moving_location if LOCATION in self._clear else None
        model = self.moving_both if SPREAD in self._clear else model
        if model is None or (blocks := self.record.blocks) is None:
            return True
        residuals = model.residuals(blocks.maxima, np.asarray(self.block_times))
        return self._fails(if_fittable(fit_gev, residuals))

    @cached_property
    def _rejects_gpd(self) -> bool:
        record, fit, moving = self.record, self.steady_excesses, self.moving_excesses
        if self.threshold == self.fits.threshold:
            is_rejected = "gpd" in self.lead.verdict.rejected
            if not (is_rejected and EXCESSES in self._clear):
                return is_rejected
        if fit is None or moving is None:
            return False
        residuals = moving.residuals(fit.excesses, np.asarray(record.times)[self.events])
        return self._fails(if_fittable(fit_gpd, residuals, 0.0, None, "mle", fit.capped))

    def _fails(self, fit: GevFit | GpdFit | None) -> bool:
        test = fit and goodness_of_fit(fit, RESIDUAL_REPLICATES, self.record.params.seed)
        return not (test and test.p_values["ad"] >= SIGNIFICANCE)

    @property
    def replicates(self) -> int:
        return min(self.record.params.replicates, 5000) - 1

    @cached_property
    def _known(self) -> Floats:
        """The share of each year's large claims that is known. A young year would seem a fall."""
        if (calendar := self.record.calendar) is None:
            return np.ones(1)
        return Development(self.record, calendar).above(self.threshold).known

    def _maxima(self, for_scale: Floats | None) -> Regression | None:
        if self.block_times is None or (fit := self.fits.block_fit) is None:
            return None
        return if_fittable(fit_largest, fit.maxima, self.block_times, for_scale)

    def _trend(self, simpler: Nested, fuller: Regression | None, position: int) -> Trend | None:
        if simpler is None or fuller is None:
            return None
        slope = fuller.interval(position, self.record.params.confidence)
        return Trend(slope, *ratio_test(simpler.nll, fuller.nll))


def trend_size(name: str, slope: float, unit: str) -> str:
    """An amount for the location, and otherwise a percentage."""
    if name == LOCATION:
        return f"{about(abs(slope))} {unit}".strip()
    return percent(abs(math.expm1(min(slope, 700))), 2)
