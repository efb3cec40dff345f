"""One amount for each claim, with everything else that the table says about it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from evtlib.data import vocabulary as vocab
from evtlib.data.cells.dates import are_dates, parse_dates, period_starts, within_period
from evtlib.data.claims import policy_limits, repeats
from evtlib.data.claims.listings import Listing, combine_ages, combine_rows
from evtlib.data.claims.rows import Rows
from evtlib.data.columns.labels import parse_events, parse_flags, parse_groups
from evtlib.data.losses import MONTHS, History
from evtlib.data.table import Column, name_rows
from evtlib.data.window import Window, borrowed_dates, find_window, lead_in
from evtlib.errors import InputError

_SOME_ROWS = 500  # enough to compare two columns of dates


class Claims:
    """The claims that a table's rows make up. `how` is the user's choice for a claim's rows."""

    def __init__(self, rows: Rows, how: str | None, year_start: int) -> None:
        self.rows, self.account, self.how, self.year_start = rows, rows.account, how, year_start
        self.listing: Listing | None = None
        if rows.roles.ages is None:
            if rows.roles.claim is None and how != "separate":
                rows.roles = replace(rows.roles, claim=repeats.find_claim_column(rows))
            self.listing = combine_rows(rows, how)
            if self.listing is None:
                rows.leave_out_policies_without_loss()
        self.roles = rows.roles
        self.values = self.listing.totals[self.listing.ends] if self.listing else rows.values
        self.dating = self._dating()
        self.dates: np.ndarray | None = self.dating.get("dates")
        if self.roles.ages is not None:
            self.listing = combine_ages(rows, how, self._origins())
            self.values = self.listing.totals[self.listing.ends]

    def describe(self, deductible: float | None) -> dict[str, Any]:
        """The fields of Losses."""
        named, rows = self.roles.named, self.rows
        found = {"values": self.values, "rows": self.pick(self.roles.value).rows, **self.dating}
        if "group" in named:
            found["groups"] = parse_groups(self.pick(named["group"]), self.account.notes)
            found["group_column"] = named["group"].name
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
            with self._taken_for("sums insured", insured):
                allowed = vocab.NO_LIMIT if "sum_insured" in named else ".*"
                sums = rows.numbers(self.pick(insured), allowed)
                found["sums_insured"] = np.where(sums > 0, sums, np.nan)
                found["sum_insured_column"] = insured.name

        dates = None if self.listing else self.dates
        repeats.check_pooling(rows, dates)
        if self.listing is None and self.roles.claim is None and self.how is None:
            repeats.check_copies(rows, dates, found.get("date_resolution") == "day")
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
            if blanks := [dropped.row for dropped in self.account.dropped if dropped.is_claim]:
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
            rows = name_rows(self.pick(column).rows[undated])
            self.account.notes.append(f"Kept without a date: {rows}.")
        return found | {"dates": dates}

    def _completed(self, dates: np.ndarray, resolution: str, other: Column) -> np.ndarray:
        """The dates, with those that are blank taken from another column if it tells their year."""
        used = np.isnat(dates)
        if not used.any():
            return dates
        used[np.flatnonzero(~used)[:: len(dates) // (4 * _SOME_ROWS) + 1]] = True
        dates, column = dates.copy(), self.pick(other).where(used)
        with suppress(InputError):
            told = self.rows.other_dates(column).values
            found = borrowed_dates(dates[used], told, self.values[used])
            if (rows := column.rows[np.isnat(dates[used]) & ~np.isnat(found)]).size:
                how = f"by column {other.name!r}, with a day like those of the other rows"
                self.account.notes.append(f"Dated {how}: {name_rows(rows)}.")
                dates[used] = period_starts(found, resolution)
        return dates

    def _windows(self) -> Iterator[tuple[float, Window]]:
        """Each later date by which the claims may have been chosen. A valuation lists them all."""
        named, dates = self.roles.named.get("valued"), self.dates
        if dates is None or (self.listing and not self.listing.summed):
            return
        for column in self.roles.clocks:
            if column is self.roles.date or (column.says(vocab.NOT_DEALT_WITH) and not named):
                continue
            with suppress(InputError):
                # The earliest claims and a few others show whether the column is worth reading.
                edge = lead_in(dates)
                some = dates < edge
                some[:: len(dates) // _SOME_ROWS + 1] = True
                told = self.rows.other_dates(self.pick(column).where(some)).values
                if ((dates[some] <= told) & (told <= edge)).any():
                    continue
                later = self.rows.other_dates(self.pick(column), coarsen=True)
                units = later.resolution, self.dating["date_resolution"]
                unit = max(units, key=lambda unit: MONTHS.get(unit, 0))
                both = period_starts(np.array([dates, later.values]), unit).astype("M8[D]")
                is_known = bool(named) or column.says(vocab.DEALT_WITH)
                months = MONTHS.get(unit, 1)
                yield from find_window(column.name, both, months, self.values, is_known)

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
        cells.refuse(amounts < 0, "which cannot be negative. Correct or empty the cell.")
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

        others = [c for c in self.rows.columns if c is not self.roles.value]
        unnamed = partial(self.rows.terms, others, pick=self.pick)
        if named is not None:
            column = self.pick(named)
            if (flags := parse_flags(column)) is not None:
                return flags, deductibles
            limits = self.rows.numbers(column, allowed=vocab.NO_LIMIT)
            limits = policy_limits.usable_limits(column, limits, values, account)
        elif self.rows.limit is not None:
            limits = np.full(len(values), self.rows.limit)
        else:
            if possible := unnamed(vocab.LIMIT):
                taken = unnamed(vocab.DEDUCTIBLE) if deductibles is None else {"": deductibles}
                policy_limits.check_unnamed_limits(values, possible, taken, account)
            return None, deductibles
        if deductibles is None:
            possible = unnamed(vocab.DEDUCTIBLE)
            deductibles = policy_limits.proven_deductibles(values, limits, possible, account)
        capped = policy_limits.reach_limits(named and column, values, limits, deductibles, account)
        return capped, deductibles

    def _reported(self) -> np.ndarray | None:
        column = next((c for c in self.roles.dated if c.says(vocab.REPORT)), None)
        if column is None or self.dates is None or (self.listing and self.listing.clock is column):
            return None
        with self._taken_for("dates of report", column):
            days = within_period(self.rows.other_dates(self.pick(column)), 0.5)
            if np.nanmin(days) == np.nanmax(days):
                raise InputError(f"Column {column.name!r} has one date, as that of an extract has")
            return days
        return None

    def _history(self) -> History | None:
        if self.listing:
            return self.listing.history(self._origins)
        # A claim of one row is known from the day it was paid or closed. One date of valuation for
        # all would say nothing of when each became known.
        named = self.roles.named.get("valued")
        clock = named or next(filter(self._ends_claims, self.roles.clocks), None)
        if clock is None or clock is self.roles.date or self.dates is None:
            return None
        with self._taken_for("dates of payment", clock):
            each, times = np.arange(len(self.values)), self.rows.times(clock)
            if not (named or clock.says(vocab.PAYMENT)) and np.isnat(times).any():
                raise InputError(f"Column {clock.name!r} leaves some claims open")
            return Listing(each, each, self.values, times).history(self._origins)
        return None

    def _ends_claims(self, column: Column) -> bool:
        """Whether a column dates the payment of the amounts, or the closing of every claim."""
        is_paid = column.says(vocab.PAYMENT) and not self.roles.value.says(vocab.INCURRED)
        is_closed = column.says(vocab.CLOSING) and not self.pick(column).cells.null_count
        return (is_paid or is_closed) and not column.says("last|latest|first|due")

    @contextmanager
    def _taken_for(self, part: str, column: Column) -> Iterator[None]:
        """Note what a guessed column was read as, or why not: a guess is no reason to stop."""
        if column in (self.roles.named.get("valued"), self.roles.named.get("sum_insured")):
            yield
            return
        try:
            yield
            self.account.notes.append(f"Column {column.name!r} was taken for the {part}.")
        except InputError as error:
            self.account.notes.append(f"{str(error).split('. ')[0]}, so no {part} were read.")
