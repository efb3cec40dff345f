"""Claims summed by event, and the tail of those sums, for a per-event cover."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from evtlib.errors import FitError
from evtlib.stats.models.averaging import fit_tail
from evtlib.stats.models.curve import TailModel
from evtlib.stats.models.gpd_estimation import fit_gpd
from evtlib.stats.models.pareto import fit_pareto
from evtlib.stats.ranks.tail_index import Largest
from evtlib.stats.samples import Flags, Floats, Indices
from evtlib.study.models.shared_fits import warnings_on_results
from evtlib.treaty.projection import Projected

if TYPE_CHECKING:
    from evtlib.study.pricing.next_year import NextYear
    from evtlib.study.study import Study


@dataclass(frozen=True, eq=False, repr=False)
class Events:
    """Each claim's event `numbers`, each event's total, and the study's kind of model of these."""

    numbers: Indices
    totals: Floats
    model: TailModel

    def firsts_above(self, level: float) -> Flags:
        """One claim of each event whose total is above the level."""
        flags = np.zeros(self.numbers.size, bool)
        flags[np.unique(self.numbers, return_index=True)[1]] = self.totals > level
        return flags

    def model_in(self, year: NextYear | None) -> TailModel:
        if year is None:
            return self.model
        moved = year.after(year.steps, self.model)
        return replace(moved, maximum_loss=None) if isinstance(moved, Projected) else moved


def events_of(study: Study) -> Events | None:
    """None unless `event` is set and the rows are claims.

    `maximum_loss` bounds a claim, not a sum. An event with a capped claim is at least its total.
    """
    numbers = study.events
    if numbers is None or study.kind != "claims":
        return None
    totals, options = np.bincount(numbers, study.values), dict(study.fit_options)
    options["maximum_loss"] = None
    if study.censored is not None:
        options["censored"] = np.bincount(numbers, study.censored) > 0
    if study.reporting_thresholds is not None:
        options["reporting_threshold"] = least = totals.copy()
        np.minimum.at(least, numbers, study.reporting_thresholds)
    model: TailModel
    try:
        with warnings_on_results():
            if study.model_name == "pareto":
                start = _pareto_start(study, totals)
                model = fit_pareto(totals, start, alpha=study.params.alpha, **options)
            elif study.is_automatic or study.model_name == "average":
                model = fit_tail(totals, complete_above=study.complete_above, **options)
            else:
                model = fit_gpd(totals, study.params.threshold, **options)
    except FitError as error:
        raise FitError(
            f"The {study.count(study.n)} form {totals.size:,} events, to which no tail can be "
            f"fitted; shorten the events, or leave event out. {error}"
        ) from None
    return Events(numbers, totals, model)


def _pareto_start(study: Study, totals: Floats) -> float | str:
    """As stated, or else where Hill's estimate settles, since sums begin their tail above claims."""
    if not study.is_automatic:
        stated: float | str = study.params.threshold
        return stated
    count = int((totals > study.threshold).sum())
    k = Largest.of(totals, totals.size).stable_k(count)
    return max(float(np.sort(totals)[-k - 1]), float(study.threshold))
