"""The few fits that every chapter of a report must share."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from evtlib.errors import EvtWarning, FitError, InputError
from evtlib.stats.checks.goodness import GoodnessOfFit, goodness_of_fit
from evtlib.stats.dependence.clusters import cluster_peaks
from evtlib.stats.fitting.gev_fit import GevFit, fit_gev
from evtlib.stats.fitting.gpd_estimation import fit_gpd, resolve_threshold
from evtlib.stats.fitting.gpd_measures import GpdFit
from evtlib.stats.ranks.tail_index import LEAST_K, Largest
from evtlib.stats.risk.counts import Dispersion, dispersion
from evtlib.stats.samples import Flags, Floats, Indices
from evtlib.stats.threshold.choice import ThresholdChoice, select_threshold
from evtlib.study.ordering import is_sorted_by_size
from evtlib.study.prepared_data import Record

T = TypeVar("T")
# Fewer maxima than this cannot support three parameters.
MIN_BLOCKS = 10
# Without a likelihood maximum at any threshold, this share of the values is fitted by moments.
FALLBACK_SHARE = 0.5


@contextmanager
def warnings_on_results() -> Iterator[None]:
    """Silence EvtWarning where the caller shows each fit's `warnings` itself."""
    with warnings.catch_warnings(action="ignore", category=EvtWarning):
        yield


def if_fittable(fit: Callable[..., T], *arguments: Any) -> T | None:
    """None where no estimate exists, for a caller that reports the gap and any `warnings` itself."""
    try:
        with warnings_on_results():
            return fit(*arguments)
    except FitError:
        return None


@dataclass(frozen=True, eq=False, repr=False)
class Fits:
    """A record's threshold, tail fit and block fit. Each is computed once."""

    record: Record

    @property
    def settings(self) -> dict[str, Any]:
        """The keyword arguments that every fit takes."""
        return {
            name: getattr(self.record.params, name) for name in ("confidence", "replicates", "seed")
        }

    @cached_property
    def choice(self) -> ThresholdChoice | None:
        """The automatic choice, whether or not it is used; None if no candidate can be fitted."""
        return if_fittable(
            select_threshold,
            self.record.values,
            "auto",
            None,
            self.record.params.seed,
            self.record.censored,
        )

    @property
    def is_automatic(self) -> bool:
        return self.record.params.threshold == "auto"

    @cached_property
    def threshold(self) -> float:
        if not self.is_automatic:
            return resolve_threshold(self.record.values, self.record.params.threshold)
        if self.choice is None:
            return float(np.quantile(self.record.values, 1 - FALLBACK_SHARE))
        return self.choice.threshold

    def events_above(self, threshold: float, run_length: int | None = None) -> Flags:
        """Which rows count as exceedances: all above the threshold, or only the cluster peaks."""
        above = self.record.values > threshold
        run_length = self.record.params.decluster if run_length is None else run_length
        if not run_length:
            return above
        if self.record.order is None:
            raise InputError(f"decluster needs a time order. {self.record.order_note}")
        peaks = cluster_peaks(
            self.record.values[self.record.order], threshold, run_length, self.steps
        )
        above[self.record.order] = False
        above[self.record.order[peaks]] = True
        return above

    @cached_property
    def run_unit(self) -> str:
        """What a run length counts: "observation" in a regular series, "day" for dated claims."""
        if (
            self.record.calendar is None
            or self.record.calendar.resolution != "day"
            or self.record.order is None
        ):
            return "observation"
        gaps = np.diff(self.record.calendar.days[self.record.order].view(np.int64))
        return "observation" if gaps.all() and gaps.mean() < 1.6 else "day"

    @property
    def steps(self) -> Floats | None:
        """The day of each value of the series, where runs are counted in days."""
        if self.record.calendar is None or self.run_unit != "day":
            return None
        return self.record.calendar.days[self.record.order].view(np.int64)

    def fit_above(
        self, threshold: float | ThresholdChoice, method: str = "mle", run_length: int | None = None
    ) -> GpdFit:
        """fit_gpd with this study's years, caps, declustering and settings."""
        values, censored = self.record.values, self.record.censored
        if self.record.params.decluster if run_length is None else run_length:
            level = threshold.threshold if isinstance(threshold, ThresholdChoice) else threshold
            kept = (values <= level) | self.events_above(level, run_length)
            values, censored = values[kept], None if censored is None else censored[kept]
        with warnings_on_results():
            return fit_gpd(values, threshold, self.record.years, method, censored, **self.settings)

    def fit_rows(self, rows: Indices, threshold: float | str) -> GpdFit:
        """A fit to part of the data, whose periods count observations."""
        censored = None if self.record.censored is None else self.record.censored[rows]
        with warnings_on_results():
            return fit_gpd(self.record.values[rows], threshold, censored=censored, **self.settings)

    @cached_property
    def tail_fit(self) -> GpdFit:
        """The GPD fit behind the headline figures.

        It is by maximum likelihood, unless the threshold is automatic and the likelihood has no
        maximum at any candidate; then it is by probability-weighted moments.
        """
        if not self.is_automatic:
            return self.fit_above(self.threshold)
        if self.choice is None:
            return self.fit_above(self.threshold, "pwm" if self.record.censored is None else "mle")
        return self.fit_above(self.choice)

    @cached_property
    def tail_test(self) -> GoodnessOfFit:
        return goodness_of_fit(
            self.tail_fit, 2 * self.record.params.replicates - 1, self.record.params.seed
        )

    @cached_property
    def block_test(self) -> GoodnessOfFit | None:
        params, fit = self.record.params, self.block_fit
        return None if fit is None else goodness_of_fit(fit, params.replicates - 1, params.seed)

    @property
    def model_name(self) -> str:
        """The model behind the headline figures."""
        return "gpd"

    @property
    def model(self) -> GpdFit:
        return self.tail_fit

    @property
    def is_heavy(self) -> bool:
        """Whether the shape is significantly above zero, taking the threshold as known."""
        fit = self.tail_fit
        return fit.interval("shape", "profile" if fit.method == "mle" else None).lower > 0

    @cached_property
    def stable_k(self) -> int:
        """How many values the Hill and moment estimators use.

        A Pareto tail is a GPD, so it cannot begin below the threshold.
        """
        count = int((self.record.values > self.threshold).sum())
        return Largest.of(self.record.values, 2 * max(count, LEAST_K) + 1).stable_k(count)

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

    @cached_property
    def dispersion(self) -> Dispersion | None:
        """Of the yearly numbers of exceedances; None without three years of counts."""
        if (
            self.record.calendar is None
            or self.record.is_annual_maxima
            or self.record.calendar.all_years.size < 3
        ):
            return None
        counts = self.record.calendar.yearly(self.events_above(self.threshold))
        return (
            dispersion(counts, self.record.exposure, self.record.params.confidence)
            if counts.any()
            else None
        )

    @property
    def period_unit(self) -> str:
        """What a return period counts."""
        return "observation" if self.record.years is None else "year"

    @property
    def return_periods(self) -> tuple[float, ...]:
        """As stated; by default 10 to 200 years, or round numbers of observations around n."""
        if self.record.params.return_periods:
            return tuple(sorted(set(self.record.params.return_periods)))
        if self.record.years is not None:
            return (10.0, 50.0, 100.0, 200.0)
        base = 10.0 ** round(math.log10(self.record.n))
        return (base / 2, base, 5 * base, 10 * base)

    @cached_property
    def _block_fit(self) -> tuple[GevFit | None, str]:
        if self.record.blocks is None and is_sorted_by_size(self.record.losses.values):
            return None, f"Blocks of rows mean nothing here. {self.record.order_note}"
        if self.record.blocks is None:
            return None, (
                f"With {self.record.n} values there are too few to form blocks. If each is already the "
                "maximum of a block, set block to 1."
            )
        if (count := self.record.blocks.maxima.size) < MIN_BLOCKS:
            return None, (
                f"A GEV fit needs at least {MIN_BLOCKS} maxima, and the number of "
                f"{self.record.blocks.name} maxima is {count}. A shorter block or a longer record would "
                "give more."
            )
        try:
            with warnings_on_results():
                return fit_gev(self.record.blocks.maxima, **self.settings), ""
        except FitError as error:
            return None, str(error)
