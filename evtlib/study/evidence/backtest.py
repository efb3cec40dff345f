"""Each of the last years forecast from the years before it, as they were known at the time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evtlib.data.losses import History, Losses
from evtlib.errors import InputError, warnings_on_results
from evtlib.stats.samples import Floats
from evtlib.study.models.maturity import first_month
from evtlib.study.priced import claims_of, histories
from evtlib.study.pricing.next_year import NextYear, listed_cost
from evtlib.study.pricing.year_steps import Step
from evtlib.study.record import claim_terms
from evtlib.study.record.record import Record
from evtlib.text.formatting import plural
from evtlib.text.rounding import about
from evtlib.treaty.layers import Layer

YEARS_TESTED, LEAST_EARLIER = 6, 5
# A year has one maximum, so more years are needed; their fits are quick.
MAXIMA_TESTED, LEAST_EARLIER_MAXIMA = 10, 20
# A count this many standard errors from its forecast is more than chance.
SURPRISING = 2.6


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
    contagion: float = 0.0

    @property
    def is_failed(self) -> bool:
        counts, misses = self.forecast[:, 0], (self.actual - self.forecast)[:, 0]
        # Each forecast has its own counting error, from at least so many years.
        variance = (counts + self.contagion * counts**2).sum() * (1 + 1 / LEAST_EARLIER)
        scatter = misses.size and misses.size * misses.var()
        return bool(abs(misses.sum()) > SURPRISING * math.sqrt(max(variance, scatter, 1)))

    def verdict(self, record: Record) -> str:
        """One plain sentence."""
        seen, expected = self.actual[:, 0].sum(), self.forecast[:, 0].sum()
        miss = f"too {'low' if seen > expected else 'high'} by more than chance"
        return (
            f"Forecasts of the last {plural(len(self.years), 'year')}, each from the years before "
            f"it, expected {record.count(round(expected))} above {about(self.level)} against "
            f"{round(seen):,} seen, which is {miss if self.is_failed else 'within chance'}."
        )


def backtest(future: NextYear, layers: Sequence[Layer], most: int | None = None) -> Backtest | None:
    """Of up to `most` years. None with too few years to forecast from."""
    record, calendar, large = future.record, future.calendar, future.large
    if large is None:
        shares, level = future.weights, float(np.median(record.values))
        least, most, known = LEAST_EARLIER_MAXIMA, most or MAXIMA_TESTED, np.ones(1)
    else:
        shares, level = calendar.coverage, large.level
        least, most, known = LEAST_EARLIER, most or YEARS_TESTED, large.maturity.known
    rows = np.flatnonzero(shares * known > 0)[least:][-most:].tolist()
    if not rows:
        return None
    level *= future.prices
    found, failures = {}, {}
    for row in rows:
        year, floors = int(calendar.all_years[row]), future.floors(row)
        indexed = Step("inflation", future.prices * float(record.index_factors[row]), "amount", "")
        try:
            with warnings_on_results():
                then = as_known_before(future, year)
                expected = [
                    [
                        m.curve(np.maximum(level, floors)).mean(),
                        *(listed_cost(m, x, floors) for x in layers),
                    ]
                    for steps in ([*then.applied, indexed], [indexed])
                    for m in [future.shown(then.after(steps, then.priced_from), row)]
                ]
        except InputError as error:
            failures[year] = str(error)
            continue
        found[year] = [_outcome(future, year, level, layers), *(shares[row] * np.array(expected))]
    table = np.array(list(found.values()), float).reshape(len(found), 3, len(layers) + 1)
    actual, forecast, average = table.swapaxes(0, 1)
    years, c = tuple(found), future.contagion
    return Backtest(level, tuple(layers), years, actual, forecast, average, failures, c)


def _outcome(future: NextYear, year: int, level: float, layers: Sequence[Layer]) -> Floats:
    """A year's count above the level, and each layer's cost, at next year's prices.

    Forecasts are before policy limits, so a capped claim adds what the tail expects beyond its cap.
    """
    record, rows = future.record, future.calendar.claim_years == year
    amounts = record.values[rows] * future.prices
    seen = np.array([(amounts > level).sum(), *(x.payout(amounts).sum() for x in layers)], float)
    if record.censored is None or not record.censored[rows].any():
        return seen
    model = future.after(
        [step for step in future.applied if step.applies_to == "amount"], future.priced_from
    )
    caps, counts = np.unique(amounts[record.censored[rows]], return_counts=True)
    each = counts / np.maximum(model.curve(caps), 1e-300)
    beyond = [model.area(np.clip(caps, x.attachment, x.exhaustion), x.exhaustion) for x in layers]
    return seen + np.array([model.curve(level) * (caps <= level), *beyond]) @ each


def as_known_before(future: NextYear, year: int) -> NextYear:
    """The basis that could have been made for a year, from the years and valuations before it.

    It keeps the kind of model, but counts its claims afresh, so that nothing later leaks in.
    """
    claims, calendar, large = claims_of(future.record), future.calendar, future.large
    params, losses = claims.params, claims.as_read
    start = np.datetime64("0000-01") + first_month(calendar, year)
    losses = losses.take(~np.isnat(np.asarray(losses.dates)))
    # Without dates of valuation the earlier years can only be seen as they are now.
    if large and large.maturity.source and histories(losses):
        # The valuation that was as far into the year before as the latest is into the last.
        losses = _valued_at(losses, start + min(large.maturity.first_age, 23) - 12)
    period = calendar.start.item(), (start.astype("datetime64[D]") - 1).item()
    settings: dict[str, Any] = {"to_year": year, "years": None, "period": period}
    if losses.history is not None and params.reporting_threshold is not None:
        # A claim's history may begin before it was large enough to be listed.
        losses = losses.take(
            replace(calendar, days=np.asarray(losses.dates).astype("M8[D]")).inside
        )
        floors = claim_terms.stated_thresholds(
            params, losses, claim_terms.calendar_of(params, losses)
        )
        losses = losses.take(claim_terms.ground_up(params, losses) >= np.asarray(floors))
    if isinstance(params.threshold, float):
        place = np.searchsorted(calendar.all_years, year)
        settings["threshold"] = params.threshold / float(future.record.index_factors[place])
    return replace(future.changed(losses, **settings), stated_year=year, held=())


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
