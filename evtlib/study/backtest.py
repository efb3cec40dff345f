"""Each of the last years forecast from the years before it, as they were known at the time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from evtlib.data.losses import History, Losses
from evtlib.errors import InputError
from evtlib.stats.risk.curve import TailModel
from evtlib.stats.risk.layers import Layer
from evtlib.stats.samples import Floats
from evtlib.study import maturity
from evtlib.study.shared_fits import warnings_on_results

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
    floors = study.yearly_thresholds
    to_next_year = future.steps[1].factor
    level *= to_next_year
    index = to_next_year * _yearly_index(study)
    found, failures = {}, {}
    for row in rows:
        year, floor = int(years[row]), -np.inf if floors is None else floors[row] * to_next_year
        amounts = study.values[calendar.claim_years == year] * to_next_year
        try:
            with warnings_on_results():
                models = _models_for(study, year, float(index[row]))
                expected = [
                    [m.curve(max(level, floor)), *(listed_cost(m, x, floor) for x in layers)]
                    for m in models
                ]
        except InputError as error:
            failures[year] = str(error)
            continue
        actual = [(amounts > level).sum(), *(layer.payout(amounts).sum() for layer in layers)]
        found[year] = [actual, *(shown[row] * np.array(expected))]
    table = np.array(list(found.values()), float).reshape(len(found), 3, len(layers) + 1)
    return Backtest(level, tuple(layers), tuple(found), *table.swapaxes(0, 1), failures)


def listed_cost(model: TailModel, layer: Layer, floor: float) -> float:
    """A year's expected cost to a layer of the claims above a reporting threshold."""
    start = min(max(floor, layer.attachment), layer.exhaustion)
    passing = (start - layer.attachment) * model.curve(floor) if start > layer.attachment else 0
    return float(passing + model.area(start, layer.exhaustion))


def _yearly_index(study: Study) -> Floats:
    """What each year's amounts are multiplied by in the study."""
    stated, years = study.params.inflation or 0.0, study.calendar.all_years
    if not isinstance(stated, dict):
        return (1 + stated) ** (study.to_year - years)
    known = sorted(stated)
    return stated[study.to_year] / np.interp(years, known, [stated[year] for year in known])


def _models_for(study: Study, year: int, prices: float) -> tuple[TailModel, TailModel]:
    """The forecast for a year, and the average earlier year, with amounts times `prices`."""
    earlier = _as_known_before(study, year)
    future = earlier.next_year
    model = earlier.model if future.large is None else earlier.claims_model
    indexed = replace(future.steps[1], factor=prices)
    return future.after([*future.steps, indexed], model), future.after([indexed], model)


def _as_known_before(study: Study, year: int) -> Study:
    calendar, params = study.calendar, study.params
    start = np.datetime64(maturity.first_month(calendar, year) - 1970 * 12, "M")
    losses = study.losses.take(calendar.dated & (calendar.claim_years < year))
    if study.next_year.large is not None and study.next_year.large.maturity.ladder is not None:
        # The valuation that was as far into the year before as the latest is into the last.
        age = study.next_year.large.maturity.first_age
        losses = _valued_at(losses, start + min(age, 23) - 12)
    settings = {"to_year": year, "kind": study.kind, "years": None}
    if study.kind == "claims" or params.period:
        settings["period"] = (calendar.start.item(), (start.astype("datetime64[D]") - 1).item())
    # A pattern describes the years as they are now, so the earlier ones have aged along it.
    if not isinstance(params.development, str):
        settings["development"] = (
            *study.next_year.large.maturity.known[calendar.all_years < year][::-1],
        )
    # A threshold is an amount of the study's money, or a percentile of all its years.
    if isinstance(params.threshold, float):
        settings["threshold"] = (
            params.threshold / _yearly_index(study)[year - calendar.all_years[0]]
        )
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
