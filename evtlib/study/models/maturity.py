"""How much of each year's claims is known yet: from the file's dates, or a stated pattern."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evtlib.data.losses import Losses
from evtlib.errors import InputError
from evtlib.stats.samples import Floats, Indices
from evtlib.study.priced import claims_of, histories
from evtlib.study.record import claim_terms
from evtlib.study.record.calendar import MONTHS, Calendar
from evtlib.study.record.record import Record
from evtlib.text.formatting import number
from evtlib.treaty.development import ChainLadder, chain_ladder, standing_triangle

# A year is mature once this share of its claims is known.
MATURE = 0.9
# Claims can fall back under a level, but a share above this is a percentage without its sign.
MOST_KNOWN = 2.0
# A spell in which this many figures were due, and none came, is after the listing was drawn up.
LONGEST_QUIET = 3
# A few last dates are slips if this many times as many were due in the months before them.
STRAY = 10


@dataclass(frozen=True, eq=False)
class Maturity:
    """The share that is `known` of the large claims in the observed part of each year.

    `source` is "valuations", "report dates", "pattern", or "" where all are taken as known.
    `first_age` is the months from the start of the last year to the latest valuation, and `strays`
    counts the dates after that valuation, which are taken as slips.
    """

    known: Floats
    source: str = ""
    ladder: ChainLadder | None = None
    first_age: int = 12
    strays: int = 0


@dataclass(frozen=True, eq=False, repr=False)
class Development:
    """What a dated record tells of how its claims become known."""

    record: Record
    calendar: Calendar

    def above(self, level: float, width: float = 0.0) -> Maturity:
        """Of the number of claims above a level, in the money of `record.values`.

        With a `width`, it is of their cost to a layer of that width.
        """
        stated = self.record.params.development
        if not isinstance(stated, str):
            return self._from_pattern(stated)
        is_read = stated == "auto" and self.record.kind == "claims" and self.years.size > 1
        for source in histories(self.record.as_read) if is_read else ():
            if found := self._from_history(source, level, width):
                return found
        return Maturity(np.ones(self.years.size))

    @property
    def years(self) -> Indices:
        return self.calendar.all_years

    @cached_property
    def _claims(self) -> tuple[Losses, Calendar]:
        """Claims that have since fallen back under the reporting threshold were once counted too."""
        losses = self.record.as_read
        days = np.asarray(losses.dates).astype("datetime64[D]")
        calendar = replace(self.calendar, days=days)
        kept = calendar.dated & calendar.inside
        return losses if kept.all() else losses.take(kept), replace(calendar, days=days[kept])

    def _last_month(self, months: Indices) -> int:
        """When the listing was drawn up: at its last figure, or after a quiet spell to the record's end.

        A record of whole years may run past that moment, and its last months are then not yet known.
        """
        seen, counts = np.unique(months, return_counts=True)
        before = np.append(0, counts.cumsum())
        lately = before[1:] - before[np.searchsorted(seen, seen - 11)]
        later = months.size - before[1:]
        quiet = np.diff(seen, append=seen[-1]) - 1
        is_end = (quiet > 1) & (lately * quiet / 12 > STRAY * later)
        place = int(np.argmax((is_end & (later <= max(2, months.size / 100))) | (later == 0)))
        end, last = int(_months(np.array([self.calendar.end - 1]))[0]), int(seen[place])
        return last if end < last or lately[place] * (end - last) / 12 > LONGEST_QUIET else end

    def _age(self, month: int) -> int:
        return month + 1 - first_month(self.calendar, int(self.years[-1]))

    def _from_history(self, source: str, level: float, width: float) -> Maturity | None:
        (losses, calendar), params = self._claims, self.record.params
        if (history := histories(losses).get(source)) is None:
            return None
        dated = ~np.isnat(history.valued)
        claim, months = history.claim[dated], _months(history.valued[dated])
        amounts, last = history.amount[dated], self._last_month(months)
        # Each claim's level, in its own money and net of its deductible, as the history is.
        index = self.record.index_factors[calendar.year_places]
        own = level / index
        if (listed_above := claim_terms.stated_thresholds(params, losses, calendar)) is not None:
            own = np.maximum(own, listed_above)
        if (deductibles := claim_terms.deductibles_of(params, losses)) is not None:
            own = np.maximum(own - deductibles, 0)
        # The margin keeps the claim that the level was read from out of the count, after rounding.
        excess = self.record.sign * amounts - (own + 1e-12 * np.abs(own))[claim]
        sizes = np.clip(excess * index[claim], 0, width) if width else (excess > 0) * 1.0
        origin, age, years = calendar.year_places[claim], self._age(last), self.years.size
        triangle = standing_triangle(claim, origin, months.clip(max=last), sizes, years, last)
        if np.isnan(triangle[:-1, 0]).all() and np.isnan(triangle[0, -2]):
            return None  # One valuation shows no development.
        ladder = chain_ladder(triangle)
        known = ladder.known.copy()
        # The triangle's share is of a whole year. Where the record stops only because later claims
        # are not yet known, that share already allows for the missing months.
        if age <= 12 * calendar.coverage[-1] + 1 or (params.period is None and age <= 24):
            elapsed = min(calendar.span[1] - (last + 1 - age) / 12, 1.0)
            known[-1] = min(known[-1] / elapsed, max(known[-1], 1.0))
        return Maturity(known, source, ladder, age, int((months > last).sum()))

    def _from_pattern(self, pattern: tuple[float, ...]) -> Maturity:
        if self.record.kind == "maxima":
            raise InputError("development completes claims, but these are maxima. Remove it.")
        if not pattern or max(pattern) > MOST_KNOWN:
            given = f"a share of {number(max(pattern))}" if pattern else "no share"
            raise InputError(
                f"development has {given}. Give the share of large claims known at each age, "
                "youngest first, such as [40%, 75%, 90%]."
            )
        # Ages run to the end of the file, which a period may stop short of.
        losses, spare = claims_of(self.record).as_read, 0
        if valued := [history.valued for history in histories(losses).values()]:
            dates = valued[0]
        else:
            dates, spare = np.asarray(losses.dates), MONTHS.get(self.calendar.resolution, 1) - 1
        age = self._age(self._last_month(_months(dates[~np.isnat(dates)]) + spare))
        ages = np.arange(self.years.size)[::-1] + max(round(age / 12 - 0.01) - 1, 0)
        known = np.append(pattern, 1.0)[np.minimum(ages, len(pattern))]
        return Maturity(known, "pattern", None, age)


def first_month(calendar: Calendar, year: int) -> int:
    """In months since the start of year 0."""
    return 12 * year + calendar.year_start - 1


def _months(dates: np.ndarray) -> Indices:
    return dates.astype("datetime64[M]").astype(np.intp) + 1970 * 12
