"""Whether a study's extremes drift or cluster: the tests behind chapter 12 and two caveats."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from evtlib.formatting import listed, number, p_equals
from evtlib.stats.dependence.clusters import Clustering, clustering
from evtlib.stats.dependence.regression import Regression, fit_excesses, fit_largest
from evtlib.stats.estimate import Estimate
from evtlib.stats.fitting.gev_fit import ratio_test
from evtlib.stats.fitting.gpd_measures import GpdFit
from evtlib.stats.risk.counts import RateTrend, rate_trend
from evtlib.stats.samples import Floats
from evtlib.study.shared_fits import if_fittable
from evtlib.study.verdict import SIGNIFICANCE

if TYPE_CHECKING:
    from evtlib.study.study import Study

LOCATION, SPREAD = "location of the maxima", "scale of the maxima"
RATE, EXCESSES = "rate of exceedances", "scale of the excesses"
# A record without three calendar years is cut into this many runs of rows.
RUNS = 12


@dataclass(frozen=True)
class Trend:
    """A slope per unit of time, of the logarithm except for the location, and its test."""

    slope: Estimate
    statistic: float
    p_value: float


@dataclass(frozen=True, eq=False)
class Stationarity:
    """Each model is None where it does not apply or its likelihood has no maximum."""

    study: Study

    @cached_property
    def block_times(self) -> Floats | None:
        study, blocks = self.study, self.study.blocks
        if blocks is None or study.times is None:
            return None
        if isinstance(blocks.kind, str):
            return blocks.times
        used = blocks.member >= 0
        return np.bincount(blocks.member[used], study.times[used]) / blocks.kind

    @cached_property
    def moving_location(self) -> Regression | None:
        return self._moving_maxima(None)

    @cached_property
    def moving_both(self) -> Regression | None:
        return self._moving_maxima(self.block_times)

    @cached_property
    def periods(self) -> tuple[Floats, Floats, Floats] | None:
        """The exceedances in each year or run of rows, its time and its exposure."""
        study, calendar = self.study, self.study.calendar
        events = study.events_above(study.threshold)
        if calendar is not None and calendar.all_years.size >= 3 and not study.is_annual_maxima:
            times = calendar.block_times(calendar.all_years, "year")
            return calendar.yearly(events), times, np.asarray(study.exposure)
        if study.order is None or study.times is None:
            return None
        runs = np.array_split(study.order, RUNS)
        counts, middles, sizes = np.array(
            [(events[rows].sum(), study.times[rows].mean(), rows.size) for rows in runs]
        ).T
        return (counts, middles, sizes / sizes.mean()) if np.ptp(middles) else None

    @cached_property
    def rate(self) -> RateTrend | None:
        periods = self.periods
        return if_fittable(rate_trend, *periods, self.study.params.confidence) if periods else None

    @cached_property
    def trends(self) -> dict[str, Trend | None]:
        """The tests that apply, by what they test."""
        study, found = self.study, dict[str, Trend | None]()
        if not study.params.trend or study.times is None:
            return found
        # A cap that indexing moves would look like a trend in the maxima.
        if study.block_fit is not None and study.censored is None:
            location = self.moving_location
            found[LOCATION] = self._trend(study.block_fit.nll, location, 1)
            found[SPREAD] = self._trend(location.nll, self.moving_both, 3) if location else None
        if self.periods is not None:
            rate = self.rate
            found[RATE] = Trend(rate.slope, rate.statistic, rate.p_value) if rate else None
        if study.tail_fit.method == "mle":
            found[EXCESSES] = self._trend_in_excesses(study.times)
        return found

    @property
    def level(self) -> float:
        """The p-value below which a trend counts, so that all the tests together err 5% of the time."""
        return SIGNIFICANCE / max(len(self.trends), 1)

    @property
    def significant(self) -> dict[str, Trend]:
        return {name: t for name, t in self.trends.items() if t and t.p_value < self.level}

    @cached_property
    def clustering(self) -> Clustering | None:
        study, series = self.study, self.study.series
        if series is None:
            return None
        replicates = min(study.params.replicates, 5000) - 1
        return if_fittable(clustering, series, study.threshold, replicates, study.params.seed)

    @property
    def is_clustered(self) -> bool:
        return self.clustering is not None and self.clustering.p_value < SIGNIFICANCE

    @property
    def verdict(self) -> str:
        """The significant trends, as a noun phrase."""
        return listed(
            f"a {'rise' if t.slope.value > 0 else 'fall'} in the {name} ({p_equals(t.p_value)})"
            for name, t in self.significant.items()
        )

    def caveats(self) -> Iterator[tuple[str, str, str]]:
        """The code, title and text of each caveat that applies."""
        if self.significant:
            text = (
                f"The record shows {self.verdict}. The figures here describe its average year, "
                "not the next one. See chapter 12."
            )
            yield "trend", "A trend", text
        # Two annual maxima are never one event.
        can_decluster = not (self.study.params.decluster or self.study.is_annual_maxima)
        if self.is_clustered and self.clustering and can_decluster:
            text = (
                f"Exceedances come closer together than chance allows (extremal index "
                f"{number(self.clustering.index, 2)}, {p_equals(self.clustering.p_value)}), so the "
                f"intervals are too narrow. {'The trend may be the cause. ' * bool(self.significant)}"
                "If a cluster is one event, set decluster. See chapter 12."
            )
            yield "clustering", "Clusters", text

    def _moving_maxima(self, scale: Floats | None) -> Regression | None:
        fit, times = self.study.block_fit, self.block_times
        if fit is None or times is None:
            return None
        return if_fittable(fit_largest, fit.maxima, times, scale)

    def _trend_in_excesses(self, times: Floats) -> Trend | None:
        study = self.study
        events = study.events_above(study.threshold)
        dated = events & ~np.isnan(times)
        fit: GpdFit | None = study.tail_fit
        if dated.sum() < events.sum():
            fit = if_fittable(study.fit_rows, np.flatnonzero(dated), study.threshold)
        if fit is None:
            return None
        return self._trend(fit.nll, if_fittable(fit_excesses, fit, times[dated]), 1)

    def _trend(self, simpler_nll: float, fuller: Regression | None, position: int) -> Trend | None:
        if fuller is None:
            return None
        slope = fuller.interval(position, self.study.params.confidence)
        return Trend(slope, *ratio_test(simpler_nll, fuller.nll))
