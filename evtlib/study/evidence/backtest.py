"""Each of the last years forecast from the years before it, as they were known at the time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from evtlib.data.losses import History, Losses
from evtlib.errors import InputError
from evtlib.stats.models.curve import TailModel
from evtlib.stats.samples import Floats
from evtlib.study.models.shared_fits import warnings_on_results
from evtlib.study.pricing import maturity
from evtlib.study.pricing.next_year import required
from evtlib.study.record import claim_terms
from evtlib.treaty.layers import Layer

if TYPE_CHECKING:
    from evtlib.study.study import Study

YEARS_TESTED, LEAST_EARLIER = 6, 5
# A year has one maximum, so more years are needed; their fits are quick.
MAXIMA_TESTED, LEAST_EARLIER_MAXIMA = 10, 20


@dataclass(frozen=True, eq=False)
class Backtest:
    """A row for each of `years`; columns for the count above `level`, then for each layer's cost.

    `forecast` is by the study's own method, and `average` from the average earlier year. Both
    cover only what the year could have shown by now, and amounts are at next year's prices.
    `failures` says why a year has no row.
    """

    level: float
    layers: tuple[Layer, ...]
    years: tuple[int, ...]
    actual: Floats
    forecast: Floats
    average: Floats
    failures: dict[int, str]


def backtest(study: Study, layers: Sequence[Layer], most: int | None = None) -> Backtest | None:
    """Of up to `most` years. None without dates, or with too few years to forecast from."""
    future = study.next_year
    if future is None:
        return None
    calendar, large = future.calendar, future.large
    years = calendar.all_years
    if large is None:
        shown, level = calendar.yearly() * study.years / study.n, float(np.median(study.values))
        least, most = LEAST_EARLIER_MAXIMA, most or MAXIMA_TESTED
    else:
        shown, level = calendar.coverage * large.maturity.known, large.level
        least, most = LEAST_EARLIER, most or YEARS_TESTED
    rows = np.flatnonzero(shown > 0)[least:][-most:]
    if not rows.size:
        return None
    floors = np.full((years.size, 1), -np.inf) if large is None else large.floors
    to_next_year = future.steps[1].factor
    level *= to_next_year
    index = to_next_year * study.index_factors
    found, failures = {}, {}
    for row in rows:
        year, floor = int(years[row]), floors[row] * to_next_year
        try:
            with warnings_on_results():
                models = _models_for(study, year, float(index[row]))
                above = np.maximum(level, floor)
                expected = [
                    [m.curve(above).mean(), *(listed_cost(m, x, floor) for x in layers)]
                    for m in models
                ]
        except InputError as error:
            failures[year] = str(error)
            continue
        actual = _outcome(study, year, level, layers)
        found[year] = [actual, *(shown[row] * np.array(expected))]
    table = np.array(list(found.values()), float).reshape(len(found), 3, len(layers) + 1)
    actual, forecast, average = table.swapaxes(0, 1)
    return Backtest(level, tuple(layers), tuple(found), actual, forecast, average, failures)


def listed_cost(model: TailModel, layer: Layer, floors: Floats) -> float:
    """A year's expected cost to a layer of the claims that pass one of these reporting thresholds."""
    floors, counts = np.unique(np.maximum(floors, layer.attachment), return_counts=True)
    start = np.minimum(floors, layer.exhaustion)
    costs = (start - layer.attachment) * model.curve(floors) + model.area(start, layer.exhaustion)
    return float(np.average(costs, weights=counts))


def _outcome(study: Study, year: int, level: float, layers: Sequence[Layer]) -> Floats:
    """A year's count above the level, and each layer's cost, at next year's prices.

    Forecasts are before policy limits, so a capped claim adds what the tail expects beyond its cap.
    """
    future, rows = required(study), study.calendar.claim_years == year
    amounts = study.values[rows] * future.steps[1].factor
    seen = np.array([(amounts > level).sum(), *(x.payout(amounts).sum() for x in layers)], float)
    if study.censored is None or not study.censored[rows].any():
        return seen
    model = future.after([future.steps[1]], future.priced_from)
    caps, counts = np.unique(amounts[study.censored[rows]], return_counts=True)
    each = counts / np.maximum(model.curve(caps), 1e-300)
    beyond = [model.area(np.clip(caps, x.attachment, x.exhaustion), x.exhaustion) for x in layers]
    return seen + np.array([model.curve(level) * (caps <= level), *beyond]) @ each


def _models_for(study: Study, year: int, prices: float) -> tuple[TailModel, TailModel]:
    """The forecast for a year, and the average earlier year, with amounts times `prices`."""
    future = required(as_known_before(study, year))
    model = future.priced_from
    indexed = replace(future.steps[1], factor=prices)
    return future.after([*future.steps, indexed], model), future.after([indexed], model)


def as_known_before(study: Study, year: int) -> Study:
    """The study that could have been made for a year, from the years and valuations before it."""
    calendar, params, large = study.calendar, study.params, required(study).large
    start = np.datetime64("0000-01") + maturity.first_month(calendar, year)
    dates = claim_terms.calendar_of(params, study.as_read)
    assert dates is not None
    losses, earlier = study.as_read.take(dates.dated & dates.inside), calendar.all_years < year
    is_valued = large is not None and bool(large.maturity.source and maturity.histories(losses))
    if large and is_valued:
        # The valuation that was as far into the year before as the latest is into the last.
        losses = _valued_at(losses, start + min(large.maturity.first_age, 23) - 12)
        # A claim's history may begin before it was large enough to be listed.
        floors = claim_terms.stated_thresholds(
            params, losses, claim_terms.calendar_of(params, losses)
        )
        if floors is not None:
            losses = losses.take(claim_terms.ground_up(params, losses) >= floors)
    period = calendar.start.item(), (start.astype("datetime64[D]") - 1).item()
    settings = {"to_year": year, "kind": study.kind, "years": None, "period": period}
    # Without dates of valuation the earlier years can only be seen as they are now.
    if large and not isinstance(params.development, str) and not is_valued:
        settings["development"] = tuple(large.maturity.known[earlier][::-1])
    if isinstance(params.threshold, float):
        settings["threshold"] = params.threshold / float(study.index_factors[earlier.sum()])
    return study.changed(losses, **settings)


def _valued_at(losses: Losses, end: np.datetime64) -> Losses:
    """The claims that were known before this moment, at the amounts they then had."""
    if losses.reported is not None:
        losses = losses.take(~(losses.reported >= end))
    if (history := losses.history) is None or not (known := history.valued < end).any():
        return losses
    history = History(history.claim[known], history.valued[known], history.amount[known])
    values = np.full(len(losses), np.nan)
    last = np.append(np.diff(history.claim) != 0, True)
    values[history.claim[last]] = history.amount[last]
    kept = ~np.isnan(values)
    flags = None if losses.censored is None else losses.censored & (values == losses.values)
    return replace(losses, values=values, history=history, censored=flags).take(kept)
