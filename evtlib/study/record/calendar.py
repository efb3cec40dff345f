"""When the claims happened, and for how long they were watched."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from evtlib.data.losses import MONTHS as MONTHS
from evtlib.errors import InputError
from evtlib.stats.samples import Flags, Floats, Indices

Dates = NDArray[np.datetime64]
Period = tuple[int | date, ...]
DAY = np.timedelta64(1, "D")


@dataclass(frozen=True, eq=False)
class Calendar:
    """The day of each claim (NaT where blank), within a record from `start` to just before `end`.

    A claim year begins in month `year_start`, and is named after the year in which it begins.
    `observed` is the share of each day of the record that was watched, or whose claims are
    listed; None if all were in full.
    """

    days: Dates
    resolution: str
    start: np.datetime64
    end: np.datetime64
    year_start: int
    observed: Floats | None = None

    @classmethod
    def of(cls, dates: Dates, resolution: str, period: Period | None, year_start: int) -> Self:
        """Without a period, the record is the whole months, quarters or years that the dates touch."""
        days = dates.astype("datetime64[D]")
        if resolution == "year":
            year_start = 1  # Plain years are claim years already.
        if period is not None:
            return cls(days, resolution, *period_ends(period, year_start), year_start)
        first, last = (f(days).astype("datetime64[M]") for f in (np.nanmin, np.nanmax))
        after = last + MONTHS.get(resolution, 1)
        return cls(days, resolution, _day(first), _day(after), year_start)

    def of_filled_blocks(self, kind: str) -> Self:
        """The record as the whole blocks that hold a row, the others being unobserved."""
        filled = self.block_numbers(kind)[self.dated]
        months = np.array([filled.min(), filled.max() + 1]) * MONTHS[kind] + self.year_start - 1
        start, end = (_day(np.datetime64("0000-01") + month) for month in months)
        whole = replace(self, start=start, end=end)
        observed = np.isin(whole.numbers_of(whole.every_day, kind), filled)
        return whole if observed.all() else replace(whole, observed=observed * 1.0)

    @property
    def inside(self) -> Flags:
        """Which rows may lie in the record: one known only by its year does if any day of that does."""
        earliest = self.start
        if months := MONTHS.get(self.resolution):
            earliest = _day(earliest.astype("datetime64[M]") - (months - 1))
        return ~((self.days < earliest) | (self.days >= self.end))

    @cached_property
    def length(self) -> float:
        """The years observed."""
        if self.observed is None:
            return float(np.diff(_months(np.array([self.start, self.end])))[0] / 12)
        return round(float(self.coverage.sum()), 9)

    @property
    def gaps(self) -> list[tuple[np.datetime64, np.datetime64]]:
        """The first and last day of each stretch that was not observed at all."""
        unseen = np.zeros(0, bool) if self.observed is None else self.observed == 0
        edges = np.flatnonzero(np.diff(unseen, prepend=False, append=False)).reshape(-1, 2)
        return [(self.start + first, self.start + (after - 1)) for first, after in edges]

    @cached_property
    def every_day(self) -> Dates:
        return np.arange(min(np.nanmin(self.days), self.start), self.end)

    @cached_property
    def dated(self) -> Flags:
        return ~np.isnat(self.days)

    @cached_property
    def day_places(self) -> Floats:
        """Each claim's position in `every_day`; −1 where its date is blank."""
        first = self.every_day.view(np.int64)[0]
        # NaT is the least integer.
        return np.maximum(self.days.view(np.int64), first - 1).astype(np.int32) - np.int32(first)

    @cached_property
    def times(self) -> Floats:
        """Each claim's time in decimal years, at the middle of its day, month or year."""
        half = MONTHS[self.resolution] / 24 if self.resolution in MONTHS else 0.5 / 365.25
        return self._of_claims(_months(self.every_day) / 12 + half, np.nan)

    @property
    def span(self) -> tuple[float, float]:
        """The start and end of the record in decimal years."""
        start, end = _months(np.array([self.start, self.end])) / 12
        return float(start), float(end)

    @cached_property
    def claim_years(self) -> Indices:
        """Each claim's claim year; −1 where its date is blank."""
        return self.block_numbers("year")

    @cached_property
    def all_years(self) -> Indices:
        """Every claim year that was observed, those without a claim included."""
        years, shares = self.blocks("year")
        return years[shares > 0]

    @cached_property
    def coverage(self) -> Floats:
        """The share of each of `all_years` that was observed."""
        shares = self.blocks("year")[1]
        return shares[shares > 0]

    @cached_property
    def year_places(self) -> Indices:
        """Each claim's position in `all_years`; −1 where its date is blank."""
        years = self.numbers_of(self.every_day, "year")
        return self._of_claims(np.searchsorted(self.all_years, years), -1)

    def yearly(self, weights: Floats | Flags | None = None) -> Floats:
        """The sum of the weights (or the count) of the dated claims in each of `all_years`."""
        if weights is None:
            return self._counts.copy()
        if weights.dtype != bool:
            return np.bincount(self.year_places + 1, weights, self.all_years.size + 1)[1:]
        # Either few claims are large or few are not, and only those are looked up.
        if np.count_nonzero(weights) > weights.size / 2:
            return self._counts - self.yearly(~weights)
        return np.bincount(self.year_places[weights] + 1, minlength=self.all_years.size + 1)[1:]

    @cached_property
    def _counts(self) -> Indices:
        return np.bincount(self.year_places + 1, minlength=self.all_years.size + 1)[1:]

    def year_label(self, year: int) -> str:
        return str(year) if self.year_start == 1 else f"{year}/{(year + 1) % 100:02}"

    def numbers_of(self, days: Dates, kind: str) -> Indices:
        """The number of the year, quarter or month of each of these days."""
        return self._in_blocks(np.maximum(days, self.start), kind).astype(np.intp)

    def block_numbers(self, kind: str) -> Indices:
        """The number of each claim's year, quarter or month; −1 where its date is blank."""
        return self._of_claims(self.numbers_of(self.every_day, kind), -1)

    def blocks(self, kind: str) -> tuple[Indices, Floats]:
        """The numbers of the blocks that the record touches, and the share of each observed."""
        if self.observed is None:
            start, end = self._in_blocks(np.array([self.start, self.end]), kind)
            numbers = np.arange(int(start), int(np.ceil(end)))
            return numbers, np.minimum(numbers + 1, end) - np.maximum(numbers, start)
        edges = self._in_blocks(np.arange(self.start, self.end + DAY), kind)
        numbers = edges[:-1].astype(np.intp)
        shares = np.bincount(numbers - numbers[0], np.diff(edges) * self.observed)
        return np.arange(numbers[0], numbers[-1] + 1), shares.round(9)

    def block_times(self, numbers: Indices | int, kind: str) -> Any:
        """The middle of each block in decimal years."""
        return ((numbers + 0.5) * MONTHS[kind] + self.year_start - 1) / 12

    def _in_blocks(self, days: Dates, kind: str) -> Floats:
        return (_months(days) - (self.year_start - 1)) / MONTHS[kind]

    def _of_claims(self, by_day: Floats, blank: float) -> Floats:
        # Calendar arithmetic is slow, so it is done once for each day rather than each claim.
        return np.append(by_day, blank)[self.day_places]


def period_ends(period: Period, year_start: int) -> tuple[np.datetime64, np.datetime64]:
    """The first day of a stated period, and the day after its last."""
    start, end = (
        _day(np.datetime64(f"{edge:04}-{year_start:02}") + 12 * past)
        if isinstance(edge, int)
        else np.datetime64(edge) + past * DAY
        for past, edge in enumerate(period)
    )
    if start >= end:
        raise InputError("period ends before it starts. Give the first year or day, then the last.")
    return start, end


def _day(moment: Any) -> np.datetime64:
    return moment.astype("datetime64[D]")


def _months(days: Dates) -> Floats:
    """Months since the start of year 0, with each day an equal part of its month."""
    month = days.astype("datetime64[M]")
    begins, ends = month.astype("datetime64[D]"), (month + 1).astype("datetime64[D]")
    return 1970 * 12 + month.astype(int) + (days - begins) / (ends - begins)
