"""The few fits that every chapter of a report must share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from evtlib.errors import FitError, InputError, if_fittable, warnings_on_results
from evtlib.parameters import Parameters
from evtlib.stats.checks.goodness import GoodnessOfFit, goodness_of_fit
from evtlib.stats.dependence.clusters import cluster_peaks, local_peaks, uncrowded_level
from evtlib.stats.models.gev_fit import GevFit, fit_gev
from evtlib.stats.models.gpd_estimation import LEAST_COMPLETE, fit_gpd, resolve_threshold
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.ranks.tail_index import LEAST_K, Largest
from evtlib.stats.samples import Flags, Floats, Indices, threshold_leaving
from evtlib.stats.threshold.choice import ThresholdChoice, select_threshold
from evtlib.study.models.catalogue import MODELS, Start
from evtlib.study.record.ordering import is_sorted_by_size
from evtlib.study.record.record import Record

# The positions of some claims, or None for all.
Rows = Indices | None
# Fewer maxima than this cannot support three parameters.
MIN_BLOCKS = 10
# Without a likelihood maximum at any threshold, this share of the values is fitted by moments.
FALLBACK_SHARE = 0.5


def where_complete(record: Record, level: float) -> float:
    """The level, raised to where every year is listed in full. Lower down, years differ by that alone."""
    return level if record.complete_from is None else max(level, record.complete_from)


def main_period(periods: Sequence[float]) -> float:
    """The return period to quote when only one is: 100 if it is among them, else the longest."""
    return 100.0 if 100 in periods else max(periods)


@dataclass(frozen=True, eq=False, repr=False)
class Fits:
    """A record's threshold, tail fit and block fit. Each is computed once."""

    record: Record

    @property
    def params(self) -> Parameters:
        return self.record.params

    @property
    def settings(self) -> dict[str, Any]:
        """The keyword arguments that every fit takes."""
        return self.params.model_dump(include={"confidence", "replicates", "seed"})

    @property
    def tail_values(self) -> Floats:
        """What threshold models are fitted to: the values, thinned to peaks under `decluster`."""
        return self._tail_data[0]

    @property
    def fit_options(self) -> dict[str, Any]:
        """The keyword arguments of a threshold model of `tail_values`."""
        return self._tail_data[1]

    @cached_property
    def tail_floor(self) -> float | None:
        """The level below which no threshold is tried: the record lacks claims, or peaks crowd."""
        floor, reach = self.record.complete_above, self.params.decluster
        if not reach:
            return floor
        if not self.is_automatic:
            return max(self.threshold, -math.inf if floor is None else floor)
        span = self.record.n if self.steps is None else int(np.ptp(self.steps)) + 1
        crowded = uncrowded_level(self.record.values[self.events_above(-math.inf)], reach, span)
        return crowded if floor is None else max(floor, crowded)

    @cached_property
    def choice(self) -> ThresholdChoice | None:
        """The automatic choice, whether or not it is used; None if no candidate can be fitted."""
        values, flags = self.tail_values, self.fit_options["censored"]
        if (floor := self._choice_floor) is not None:
            kept = values > floor
            values, flags = values[kept], None if flags is None else flags[kept]
        if not values.size:
            return None
        return if_fittable(select_threshold, values, "auto", None, self.params.seed, flags)

    @property
    def is_automatic(self) -> bool:
        return self.params.threshold == "auto"

    @cached_property
    def threshold(self) -> float:
        if not self.is_automatic:
            return resolve_threshold(self.record.values, self.params.threshold)
        if self.choice is None:
            middle = float(np.quantile(self.record.values, 1 - FALLBACK_SHARE))
            return middle if self.tail_floor is None else max(middle, self.tail_floor)
        return self.choice.threshold

    def events_above(self, threshold: float, run_length: int | None = None) -> Flags:
        """Which rows count as exceedances: all above the threshold, or only the cluster peaks.

        Runs depend on the threshold, and merge at a low one, so they need it to be given.
        """
        above = self.record.values > threshold
        run_length = self.params.decluster if run_length is None else run_length
        if not run_length:
            return above
        if self.record.order is None:
            raise InputError(f"decluster needs a time order. {self.record.order_note}")
        order, series = self.record.order, np.asarray(self.record.series)
        if self.is_automatic:
            peaks = local_peaks(series, run_length, self.steps)
        else:
            peaks = cluster_peaks(series, threshold, run_length, self.steps)
        above[order] = False
        above[order[peaks]] = series[peaks] > threshold
        return above

    @property
    def run_unit(self) -> str:
        """What a run length counts: "observation" in a regular series, "day" for dated claims."""
        return "observation" if self.steps is None else "day"

    @cached_property
    def steps(self) -> Floats | None:
        """The day of each value of the series, where runs are counted in days."""
        calendar, order = self.record.calendar, self.record.order
        if calendar is None or calendar.resolution != "day" or order is None:
            return None
        gaps = np.diff(days := calendar.days[order].view(np.int64))
        return None if gaps.all() and gaps.mean() < 1.6 else days

    def fit_above(
        self, threshold: float | ThresholdChoice, method: str = "mle", run_length: int | None = None
    ) -> GpdFit:
        """fit_gpd with this study's years, caps, declustering and settings."""
        if isinstance(level := threshold, ThresholdChoice):
            level = min(level.threshold, *level.plausible)
        values, options = self._thinned(level, run_length)
        with warnings_on_results():
            return fit_gpd(values, threshold, method=method, **options)

    def fit_model(
        self, name: str, threshold: float | str = "auto", rows: Rows = None, **changes: Any
    ) -> Any:
        """One of MODELS with this study's options, or these `changes` to them.

        Of `rows`, it takes every claim, and its periods count observations unless `years` is given.
        """
        if rows is None:
            (values, options), floor = self._tail_data, self.tail_floor
        else:
            values, options = self.record.values[rows], self.options_for(rows)
            floor = self.record.complete_above
        fitter = MODELS[name].fitter(Start(threshold, floor, self.params.alpha, self.record.kind))
        with warnings_on_results():
            return fitter(values, **options | changes)

    @cached_property
    def tail_fit(self) -> GpdFit:
        """The GPD at one threshold.

        It is by maximum likelihood, unless the threshold is automatic and the likelihood has no
        maximum at any candidate; then it is by probability-weighted moments.
        """
        if not self.is_automatic:
            return self.fit_above(self.threshold)
        if self.choice is None:
            return self.fit_above(self.threshold, "pwm" if self.is_plain else "mle")
        return self.fit_above(self.choice)

    @cached_property
    def tail_test(self) -> GoodnessOfFit:
        return goodness_of_fit(self.tail_fit, 2 * self.params.replicates - 1, self.params.seed)

    @cached_property
    def block_test(self) -> GoodnessOfFit | None:
        params, fit = self.params, self.block_fit
        return None if fit is None else goodness_of_fit(fit, params.replicates - 1, params.seed)

    @property
    def is_plain(self) -> bool:
        """Whether the tail is neither capped nor truncated, as moments and ranks need it."""
        record, levels = self.record, self.record.reporting_thresholds
        is_truncated = levels is not None and levels.max() > self.threshold
        return record.censored is None and record.params.maximum_loss is None and not is_truncated

    @cached_property
    def stable_k(self) -> int:
        """How many values the Hill and moment estimators use.

        A Pareto tail is a GPD, so it cannot begin below the threshold.
        """
        count = int((self.record.values > self.threshold).sum())
        most = 2 * max(count, LEAST_K) + 1
        return Largest.of(self.record.values, most, self.record.censored).stable_k(count)

    @property
    def pickands_k(self) -> int:
        """The k at which Pickands' estimator reaches down to the threshold."""
        return max(int((self.record.values > self.threshold).sum()) // 4, 1)

    @property
    def block_fit(self) -> GevFit | None:
        """The GEV fitted to the block maxima by maximum likelihood; else see `block_fit_note`."""
        return self._block_fit[0]

    @property
    def block_fit_note(self) -> str:
        """Why there is no block fit, and what would give one."""
        return self._block_fit[1]

    @property
    def period_unit(self) -> str:
        """What a return period counts."""
        return "observation" if self.record.years is None else "year"

    @property
    def return_periods(self) -> tuple[float, ...]:
        """As stated; by default 10 to 200 years, or round numbers of observations around n."""
        if self.params.return_periods:
            return tuple(sorted(set(self.params.return_periods)))
        if self.record.years is not None:
            return (10.0, 50.0, 100.0, 200.0)
        base = 10.0 ** round(math.log10(self.record.n))
        return (base / 2, base, 5 * base, 10 * base)

    @property
    def main_period(self) -> float:
        return main_period(self.return_periods)

    def options_for(self, rows: Rows = None) -> dict[str, Any]:
        """The keyword arguments of a threshold model of every claim; or of some, without years."""
        record, kept = self.record, slice(None) if rows is None else rows
        each = {"censored": record.censored, "reporting_threshold": record.reporting_thresholds}
        options: dict[str, Any] = {name: x if x is None else x[kept] for name, x in each.items()}
        options["years"] = record.years if rows is None else None
        return options | self.settings | {"maximum_loss": self.params.maximum_loss}

    @cached_property
    def _tail_data(self) -> tuple[Floats, dict[str, Any]]:
        return self._thinned(-math.inf if self.tail_floor is None else self.tail_floor, None)

    def _thinned(self, level: float, run_length: int | None) -> tuple[Floats, dict[str, Any]]:
        """Values above the level that are no peak sink to it, so that observations still count."""
        values, options = self.record.values, self.options_for()
        if not (self.params.decluster if run_length is None else run_length):
            return values, options
        sunk = (values > level) & ~self.events_above(level, run_length)
        values = np.where(sunk, level, values)
        if options["censored"] is not None:
            options["censored"] = options["censored"] & ~sunk
        if options["reporting_threshold"] is not None:
            options["reporting_threshold"] = np.minimum(options["reporting_threshold"], values)
        return values, options

    @property
    def _choice_floor(self) -> float | None:
        """The tests behind the choice know nothing of truncation, so stay above it if they can."""
        floors = [] if self.tail_floor is None else [self.tail_floor]
        if (levels := self.record.reporting_thresholds) is not None:
            floors.append(min(levels.max(), threshold_leaving(self.tail_values, LEAST_COMPLETE)))
        return max(floors, default=None)

    @cached_property
    def _block_fit(self) -> tuple[GevFit | None, str]:
        blocks = self.record.blocks
        if blocks is None and is_sorted_by_size(self.record.losses.values):
            return None, f"Blocks of rows mean nothing here. {self.record.order_note}"
        if blocks is None:
            return None, (
                f"With {self.record.n} values there are too few to form blocks. If each is already the "
                "maximum of a block, set block to 1."
            )
        if (count := blocks.maxima.size) < MIN_BLOCKS:
            return None, (
                f"A GEV fit needs at least {MIN_BLOCKS} maxima, and the number of "
                f"{blocks.name} maxima is {count}. A shorter block or a longer record would give more."
            )
        try:
            with warnings_on_results():
                return fit_gev(blocks.maxima, **self.settings), ""
        except FitError as error:
            return None, str(error)
