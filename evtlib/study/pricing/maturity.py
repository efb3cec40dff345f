"""How much of each year's large claims is known yet: from the file's dates, or a stated pattern."""

from dataclasses import dataclass, replace

import numpy as np

from evtlib.data.losses import History, Losses
from evtlib.errors import InputError
from evtlib.stats.samples import Floats, Indices
from evtlib.study.record import claim_terms
from evtlib.study.record.calendar import Calendar
from evtlib.study.record.record import Record
from evtlib.text.formatting import number
from evtlib.treaty.development import ChainLadder, chain_ladder, count_triangle

# Claims can fall back under a level, but a share above this is a percentage without its sign.
MOST_KNOWN = 2.0
# A spell in which this many figures were due, and none came, is after the listing was drawn up.
LONGEST_QUIET = 3


@dataclass(frozen=True, eq=False)
class Maturity:
    """The share that is `known` of the large claims in the observed part of each year.

    `source` is "valuations", "report dates", "pattern", or "" where all are taken as known.
    `first_age` is the months from the start of the last year to the latest valuation.
    """

    known: Floats
    source: str = ""
    ladder: ChainLadder | None = None
    first_age: int = 12


def maturity(record: Record, level: float) -> Maturity:
    """For a record with dates, counting claims above `level` in the money of `record.values`."""
    calendar, stated = record.calendar, record.params.development
    assert calendar is not None
    complete = Maturity(np.ones(calendar.all_years.size))
    if stated == "none" or (stated == "auto" and record.kind != "claims"):
        return complete
    if not isinstance(stated, str):
        return _from_pattern(record, calendar, stated)
    # Claims that have since fallen back under the reporting threshold were once counted too.
    losses = record.as_read
    if losses.dates is None or (losses.history is None and losses.reported is None):
        return complete
    dates = replace(calendar, days=losses.dates.astype("datetime64[D]"))
    losses = losses.take(dates.dated & dates.inside)
    for source, history in histories(losses).items():
        if found := _from_history(record, losses, level, source, history):
            return found
    return complete


def histories(losses: Losses) -> dict[str, History]:
    """When each claim's figures became known, by what tells it, the better source first."""
    found = {}
    if losses.history is not None and losses.history.claim.size:
        found["valuations"] = losses.history
    if losses.reported is not None and (dated := np.flatnonzero(~np.isnat(losses.reported))).size:
        found["report dates"] = History(dated, losses.reported[dated], losses.values[dated])
    return found


def months_of(dates: np.ndarray) -> Indices:
    """Months since the start of year 0."""
    return dates.astype("datetime64[M]").astype(np.intp) + 1970 * 12


def first_month(calendar: Calendar, year: int) -> int:
    return 12 * year + calendar.year_start - 1


def _last_month(calendar: Calendar, months: Indices) -> int:
    """When the listing was drawn up: at its last figure, or after a quiet spell to the record's end.

    A record of whole years may run past that moment, and its last months are then not yet known.
    """
    end, last = months_of(np.array([calendar.end - np.timedelta64(1, "D")]))[0], int(months.max())
    awaited = (months > last - 12).sum() * (end - last) / 12
    return last if end < last or awaited > LONGEST_QUIET else int(end)


def _from_history(
    record: Record, losses: Losses, level: float, source: str, history: History
) -> Maturity | None:
    assert record.calendar is not None and losses.dates is not None
    params, calendar = record.params, replace(record.calendar, days=losses.dates.astype("M8[D]"))
    years, usable = calendar.all_years, ~np.isnat(history.valued)
    if years.size < 2 or not usable.any():
        return None
    claim, months = history.claim[usable], months_of(history.valued[usable])
    # Each claim's level, in its own money and net of its deductible, as the history is.
    own = level / record.index_factors[calendar.year_places]
    if (listed_above := claim_terms.stated_thresholds(params, losses, calendar)) is not None:
        own = np.maximum(own, listed_above)
    if (deductibles := claim_terms.deductibles_of(params, losses)) is not None:
        own = np.maximum(own - deductibles, 0)
    # The margin keeps the claim that the level was read from out of the count, after rounding.
    is_large = record.sign * history.amount[usable] > (own + 1e-12 * np.abs(own))[claim]
    origin, last = calendar.year_places[claim], _last_month(calendar, months)
    triangle = count_triangle(claim, origin, months, is_large, years.size, last)
    if np.isnan(triangle[:-1, 0]).all() and np.isnan(triangle[0, -2]):
        return None  # One valuation shows no development.
    ladder = chain_ladder(triangle)
    age, known = last + 1 - first_month(calendar, int(years[-1])), ladder.known.copy()
    # The triangle's share is of a whole year. Where the record stops only because later claims
    # are not yet known, that share already allows for the missing months.
    if age <= 12 * calendar.coverage[-1] + 1 or (record.params.period is None and age <= 24):
        known[-1] /= _elapsed(calendar)
    return Maturity(known, source, ladder, age)


def _elapsed(calendar: Calendar) -> float:
    """The share of the last year that lies before the end of the record."""
    return min(calendar.span[1] - first_month(calendar, int(calendar.all_years[-1])) / 12, 1.0)


def _from_pattern(record: Record, calendar: Calendar, pattern: tuple[float, ...]) -> Maturity:
    if record.kind == "maxima":
        raise InputError("development completes counts of claims, but these are maxima. Remove it.")
    if not pattern or max(pattern) > MOST_KNOWN:
        given = f"a share of {number(max(pattern))}" if pattern else "no share"
        raise InputError(
            f"development has {given}. Give the share of large claims known at each age, "
            "youngest first, such as [40%, 75%, 90%]."
        )
    years, age = calendar.all_years, 12
    if dates := [history.valued for history in histories(record.losses).values()]:
        last = _last_month(calendar, months_of(dates[0][~np.isnat(dates[0])]))
        age = last + 1 - first_month(calendar, int(years[-1]))
    ages = np.arange(years.size)[::-1] + max(round(age / 12 - 0.01) - 1, 0)
    return Maturity(np.append(pattern, 1.0)[np.minimum(ages, len(pattern))], "pattern", None, age)
