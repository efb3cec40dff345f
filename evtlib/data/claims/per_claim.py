"""One amount for each claim, with everything else that the table says about it."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from evtlib.data import headings
from evtlib.data import vocabulary as vocab
from evtlib.data.cells.dates import are_dates, parse_dates, period_starts, within_period
from evtlib.data.claims import policy_limits, repeats
from evtlib.data.claims.listings import Listing, combine_ages, combine_rows
from evtlib.data.claims.rows import Rows
from evtlib.data.columns.labels import parse_events, parse_flags, parse_groups
from evtlib.data.headings import says
from evtlib.data.losses import MONTHS, History
from evtlib.data.table import Column, name_rows
from evtlib.data.window import Window, borrowed_dates, find_window, stretches
from evtlib.errors import InputError

_SOME_ROWS = 500  # enough to compare two columns of dates


class Claims:
    """The claims that a table's rows make up. `how` is the user's choice for a claim's rows."""

    def __init__(self, rows: Rows, how: str | None, year_start: int) -> None:
        self.rows, self.roles, self.account, self.how = rows, rows.roles, rows.account, how
        self.columns, self.year_start = rows.table.columns, year_start
        self.listing: Listing | None = None
        roles, kept = self.roles, rows.kept
        if roles.ages is None:
            if roles.claim is None and how != "separate":
                claim = repeats.find_claim_column(self.columns, roles, kept, self.account)
                self.roles = roles = replace(roles, claim=claim)
            self.listing = combine_rows(
                self.columns, roles, kept, rows.values, how, rows.times, self.account
            )
            if self.listing is None:
                rows.leave_out_policies_without_loss()
        self.values = self.listing.totals[self.listing.ends] if self.listing else rows.values
        self.dating = self._dating()
        self.dates: np.ndarray | None = self.dating.get("dates")
        if roles.ages is not None:
            figures = np.column_stack([rows.numbers(c.where(kept)) for c in roles.ages.columns])
            self.listing = combine_ages(roles, figures, kept, self._origins(), how, self.account)
            self.values = self.listing.totals[self.listing.ends]

    def describe(self, deductible: float | None) -> dict[str, Any]:
        """The fields of Losses."""
        named, rows = self.roles.named, self.rows
        found = {"values": self.values, "rows": self.pick(self.roles.value).rows, **self.dating}
        if "group" in named:
            found["groups"], said = parse_groups(self.pick(named["group"]))
            found["group_column"] = named["group"].name
            self.account.notes += said
        if "event" in named:
            found["events"] = parse_events(self.pick(named["event"]))
        if "reporting_threshold" in named:
            found["reporting_thresholds"] = self._terms(named["reporting_threshold"])
        deductibles = None if deductible is None else np.full(len(self.values), float(deductible))
        if "deductible" in named:
            deductibles = self._terms(named["deductible"])
        found["censored"], found["deductibles"] = self._cover(deductibles)
        found["extra"] = {key: self._further(column) for key, column in self.roles.extras.items()}
        found["reported"], found["history"] = self._reported(), self._history()
        found["window"] = max(self._windows(), key=lambda found: found[0], default=(0, None))[1]
        if insured := self.roles.sum_insured:
            with self._unless_named("sum_insured"):
                sums = self.rows.numbers(
                    self.pick(insured), vocab.NO_LIMIT if "sum_insured" in named else ".*"
                )
                found["sums_insured"] = np.where(sums > 0, sums, np.nan)
                found["sum_insured_column"] = insured.name
                self.account.notes.append(
                    f"Column {insured.name!r} was taken for the sums insured."
                )

        dates = None if self.listing else self.dates
        repeats.check_pooling(self.columns, self.roles, rows.kept, dates, self.account)
        if self.listing is None and self.roles.claim is None and self.how is None:
            by_day = found.get("date_resolution") == "day"
            repeats.check_copies(
                self.columns, self.roles, rows.kept, self.values, dates, by_day, self.account
            )
        return found

    def pick(self, column: Column) -> Column:
        """The column with one cell for each claim."""
        return self.listing.pick(column) if self.listing else column.where(self.rows.kept)

    def _dating(self) -> dict[str, Any]:
        """The dates of the claims, and those of the rows without a value."""
        column, kept = self.rows.dates, self.rows.kept
        if column is None:
            return {}
        gaps = np.zeros_like(kept)
        if self.listing:
            # Where rows are dated only by their payments, the first comes nearest to the loss.
            cells = self.listing.pick(column, first=self.listing.clock is self.roles.date)
        else:
            blanks = [dropped.row for dropped in self.account.dropped if dropped.is_claim]
            if blanks:
                gaps[np.searchsorted(column.rows, blanks)] = True
                gaps[gaps] = are_dates(column.where(gaps))
            cells = column.where(kept | gaps)
        dates, resolution, notes, _ = parse_dates(cells, self.rows.dayfirst)
        self.account.notes += notes
        found: dict[str, Any] = {"date_column": column.name, "date_resolution": resolution}
        if gaps.any():
            unobserved = gaps[kept | gaps]
            found["unobserved"], dates = dates[unobserved & ~np.isnat(dates)], dates[~unobserved]
            if np.isnat(dates).all():
                raise InputError(
                    f"Column {column.name!r} dates none of the amounts. Set date to another column "
                    "or to none (--date)."
                )
        for other in self.roles.dated:
            dates = self._completed(dates, resolution, other)
        if (undated := np.isnat(dates)).any():
            self.account.notes.append(
                f"Kept without a date: {name_rows(self.pick(column).rows[undated])}."
            )
        return found | {"dates": dates}

    def _completed(self, dates: np.ndarray, resolution: str, other: Column) -> np.ndarray:
        """The dates, with those that are blank taken from another column if it tells their year."""
        used = np.isnat(dates)
        if not used.any():
            return dates
        used[np.flatnonzero(~used)[:: len(dates) // (4 * _SOME_ROWS) + 1]] = True
        dates, column = dates.copy(), self.pick(other).where(used)
        with contextlib.suppress(InputError):
            found = borrowed_dates(
                dates[used], self.rows.other_dates(column).values, self.values[used]
            )
            if (filled := np.isnat(dates[used]) & ~np.isnat(found)).any():
                self.account.notes.append(
                    f"Dated by column {other.name!r}, with a day like those of the other rows: "
                    f"{name_rows(column.rows[filled])}."
                )
                dates[used] = period_starts(found, resolution)
        return dates

    def _windows(self) -> Iterator[tuple[float, Window]]:
        """Each later date by which the claims may have been chosen. A valuation lists them all."""
        named = self.roles.named.get("valued")
        if self.dates is None or (self.listing and not self.listing.summed):
            return
        earliest = (
            self.dates <= np.partition(self.dates, k := min(_SOME_ROWS, len(self.dates) - 1))[k]
        )
        for column in self.roles.clocks:
            is_other = column is not named and says(
                column, f"{headings.VALUATION}|{headings.POLICY_DATE}"
            )
            if (column not in self.roles.dated and column is not named) or is_other:
                continue
            with contextlib.suppress(InputError):
                # The earliest claims show whether the whole column is worth reading.
                cells = self.pick(column)
                if not stretches(self.dates, self.rows.other_dates(cells.where(earliest)).values):
                    continue
                later = self.rows.other_dates(cells, coarsen=True)
                unit = max(
                    later.resolution, self.dating["date_resolution"], key=lambda u: MONTHS.get(u, 0)
                )
                first, then = (
                    period_starts(x, unit).astype("M8[D]") for x in (self.dates, later.values)
                )
                is_known = column is named or says(column, headings.DEALT_WITH)
                yield from find_window(
                    column.name, first, then, MONTHS.get(unit, 1), self.values, is_known
                )

    def _origins(self) -> np.ndarray | None:
        """The first month of each claim's year, from which its ages count."""
        if self.dates is None:
            return None
        shift = 0 if self.dating["date_resolution"] == "year" else self.year_start - 1
        return (self.dates.astype("M8[M]") - shift).astype("M8[Y]").astype("M8[M]") + shift

    def _terms(self, column: Column) -> np.ndarray:
        """A policy's amount for each claim, which is nothing where it is blank."""
        cells = self.pick(column)
        amounts = np.nan_to_num(self.rows.numbers(cells))
        if (negative := amounts < 0).any():
            raise InputError(
                f"Column {column.name!r} has {cells.cite(negative)}, which cannot be negative. "
                "Correct or empty the cell."
            )
        return amounts

    def _further(self, column: Column) -> np.ndarray:
        if not (self.listing and self.listing.summed):
            return self.rows.numbers(self.pick(column), judged=True)
        parts = self.rows.numbers(column.take(self.listing.positions))
        known = np.logical_or.reduceat(~np.isnan(parts), self.listing.starts)
        return np.where(known, np.add.reduceat(np.nan_to_num(parts), self.listing.starts), np.nan)

    def _cover(self, deductibles: np.ndarray | None) -> tuple[np.ndarray | None, np.ndarray | None]:
        """Which claims are capped, and their deductibles."""
        values, account, named = self.values, self.account, self.roles.named.get("censored")

        def unnamed(pattern: str) -> dict[str, np.ndarray]:
            others = [column for column in self.columns if column is not self.roles.value]
            return policy_limits.unnamed_terms(
                others, pattern, lambda c: self.rows.parse(self.pick(c)).values
            )

        if named is not None:
            column = self.pick(named)
            if (flags := parse_flags(column)) is not None:
                return flags, deductibles
            limits = self.rows.numbers(column, allowed=vocab.NO_LIMIT)
            limits = policy_limits.usable_limits(column, limits, values, account)
        elif self.rows.limit is not None:
            limits = np.full(len(values), self.rows.limit)
        else:
            if possible := unnamed(headings.LIMIT):
                taken = (
                    unnamed(headings.DEDUCTIBLE).values() if deductibles is None else [deductibles]
                )
                policy_limits.check_unnamed_limits(values, possible, [*taken], account)
            return None, deductibles
        if deductibles is None:
            deductibles = policy_limits.proven_deductibles(
                values, limits, unnamed(headings.DEDUCTIBLE), account
            )
        capped = policy_limits.reach_limits(named and column, values, limits, deductibles, account)
        return capped, deductibles

    def _reported(self) -> np.ndarray | None:
        column = next((c for c in self.roles.dated if says(c, headings.REPORT)), None)
        if column is None or self.dates is None or (self.listing and self.listing.clock is column):
            return None
        try:
            found = self.rows.other_dates(self.pick(column))
        except InputError as error:
            cause = str(error).split(". ")[0]
            self.account.notes.append(f"{cause}, so no dates of report were read.")
            return None
        days = within_period(found, 0.5)
        if np.nanmin(days) == np.nanmax(days):
            return None  # the date of the extract, not of each claim's report
        self.account.notes.append(f"Column {column.name!r} was taken for the dates of report.")
        return days

    def _history(self) -> History | None:
        if self.listing:
            return self.listing.history(self._origins())
        # A claim of one row is known from the day it was paid. One date of valuation for all
        # would say nothing of when each became known.
        clock = self.roles.named.get("valued")
        if clock is None and not says(self.roles.value, headings.INCURRED):
            paid = [c for c in self.roles.clocks if says(c, headings.PAYMENT)]
            clock = next((c for c in paid if not says(c, "last|latest|first|due")), None)
        if clock is None or clock is self.roles.date or self.dates is None:
            return None
        with self._unless_named("valued"):
            each = np.arange(len(self.values))
            history = Listing(each, each, self.values, self.rows.times(clock)).history(
                self._origins()
            )
            if "valued" not in self.roles.named:
                self.account.notes.append(
                    f"Column {clock.name!r} was taken for the dates of payment."
                )
            return history
        return None

    def _unless_named(self, option: str) -> contextlib.suppress:
        """A column that was only guessed is no reason to stop."""
        return contextlib.suppress(*([] if option in self.roles.named else [InputError]))
