"""When the claims happened, and for how long they were watched."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from evtlib.errors import InputError
from evtlib.formatting import plural
from evtlib.stats.samples import Flags, Floats, Indices

Dates = NDArray[np.datetime64]
MONTHS = {"year": 12, "quarter": 3, "month": 1}
DAY = np.timedelta64(1, "D")


@dataclass(frozen=True, eq=False)
class Calendar:
    """The day of each claim (NaT where blank), within a record from `start` to just before `end`.

    A claim year begins in month `year_start`, and is named after the year in which it begins.
    """

    days: Dates
    resolution: str
    start: np.datetime64
    end: np.datetime64
    year_start: int

    @classmethod
    def of(
        cls, dates: Dates, resolution: str, period: tuple[int | date, ...] | None, year_start: int
    ) -> Self:
        """Without a stated period, the record is the whole months or years that the dates touch."""
        days = dates.astype("datetime64[D]")
        first, last = np.nanmin(days), np.nanmax(days)
        if resolution == "year":
            year_start = 1  # Plain years are claim years already.
        if period is None:
            unit = "datetime64[Y]" if resolution == "year" else "datetime64[M]"
            start, end = _day(first.astype(unit)), _day(last.astype(unit) + 1)
            return cls(days, resolution, start, end, year_start)
        start, end = (
            _day(np.datetime64(f"{edge:04}-{year_start:02}") + 12 * past)
            if isinstance(edge, int)
            else np.datetime64(edge) + past * DAY
            for past, edge in enumerate(period)
        )
        if start >= end:
            raise InputError(
                "period ends before it starts. Give the first year or day, then the last."
            )
        # A claim known only by its year or month is inside if any day of that is.
        earliest = _day(start.astype(f"datetime64[{resolution[0].upper()}]"))
        if outside := int(((days < earliest) | (days >= end)).sum()):
            raise InputError(
                f"period runs from {start} to {end - DAY}, but the dates run from {first} to {last}: "
                f"it misses {plural(outside, 'row')}. Widen period, or take those out of the file."
            )
        return cls(days, resolution, start, end, year_start)

    @property
    def length(self) -> float:
        """The length of the record in years."""
        return float(np.diff(_months(np.array([self.start, self.end])))[0] / 12)

    @cached_property
    def dated(self) -> Flags:
        return ~np.isnat(self.days)

    @cached_property
    def times(self) -> Floats:
        """Each claim's time in decimal years, at the middle of its day, month or year."""
        half = {"day": 0.5 / 365.25, "month": 1 / 24, "year": 0.5}[self.resolution]
        return np.where(self.dated, self._per_day(_months) / 12 + half, np.nan)

    @property
    def span(self) -> tuple[float, float]:
        """The start and end of the record in decimal years."""
        start, end = _months(np.array([self.start, self.end])) / 12
        return float(start), float(end)

    @cached_property
    def claim_years(self) -> Indices:
        """Each claim's claim year; −1 where its date is blank."""
        return self.block_numbers("year")

    @property
    def all_years(self) -> Indices:
        """Every claim year of the record, those without a claim included."""
        return self.blocks("year")[0]

    @property
    def coverage(self) -> Floats:
        """The share of each of `all_years` that was observed."""
        return self.blocks("year")[1]

    def yearly(self, weights: Floats | Flags | None = None) -> Floats:
        """The sum of the weights (or the count) of the dated claims in each of `all_years`."""
        years = self.all_years
        # Undated claims gather in a first bin, which is cut off.
        bins = np.maximum(self.claim_years - years[0] + 1, 0)
        sums = np.bincount(bins, weights, years.size + 1)[1:]
        return sums.astype(int) if weights is None or weights.dtype == bool else sums

    def year_label(self, year: int) -> str:
        return str(year) if self.year_start == 1 else f"{year}/{(year + 1) % 100:02}"

    def block_numbers(self, kind: str) -> Indices:
        """The number of each claim's year, quarter or month; −1 where its date is blank."""
        numbers = self._per_day(lambda days: self._in_blocks(days, kind).astype(np.intp))
        return np.where(self.dated, numbers, -1)

    def blocks(self, kind: str) -> tuple[Indices, Floats]:
        """The numbers of the blocks that the record touches, and the share of each observed."""
        start, end = self._in_blocks(np.array([self.start, self.end]), kind)
        numbers = np.arange(int(start), int(np.ceil(end)))
        return numbers, np.minimum(numbers + 1, end) - np.maximum(numbers, start)

    def block_times(self, numbers: Indices, kind: str) -> Floats:
        """The middle of each block in decimal years."""
        return ((numbers + 0.5) * MONTHS[kind] + self.year_start - 1) / 12

    def _in_blocks(self, days: Dates, kind: str) -> Floats:
        return (_months(days) - (self.year_start - 1)) / MONTHS[kind]

    def _per_day(self, function: Any) -> Floats:
        # Calendar arithmetic is slow, so it is done once for each day rather than each claim.
        first = min(np.nanmin(self.days), self.start)
        offsets = np.where(self.dated, self.days, first) - first
        return function(np.arange(first, self.end))[offsets.astype(np.intp)]


def _day(moment: Any) -> np.datetime64:
    day: np.datetime64 = moment.astype("datetime64[D]")
    return day


def _months(days: Dates) -> Floats:
    """Months since the start of year 0, with each day an equal part of its month."""
    month = days.astype("datetime64[M]")
    begins, ends = month.astype("datetime64[D]"), (month + 1).astype("datetime64[D]")
    return 1970 * 12 + month.astype(int) + (days - begins) / (ends - begins)
