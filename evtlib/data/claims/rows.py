"""Which rows of a table hold an amount, and how the cells beside it are read."""

import contextlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evtlib.data import vocabulary as vocab
from evtlib.data.cells.amounts import UNREADABLE, Amounts, apply_scale_column, parse_amounts
from evtlib.data.cells.codes import CODE, find_codes, stated_codes
from evtlib.data.cells.date_parts import whole_dates
from evtlib.data.cells.dates import Dates, parse_dates, within_period
from evtlib.data.claims.policy_limits import Terms, stands_at
from evtlib.data.claims.total_rows import find_totals
from evtlib.data.columns.ages import in_months, is_age
from evtlib.data.columns.labels import parse_flags
from evtlib.data.columns.roles import Roles, is_numeric
from evtlib.data.losses import REPEATED_HEADER, TOTALS_ROW, Account, Dropped
from evtlib.data.table import Column, distinct, matches, name_rows, to_mask
from evtlib.errors import InputError


@dataclass
class Rows:
    """A table with the user's choices. `kept` marks the rows whose amounts are in `values`."""

    columns: list[Column]
    roles: Roles
    account: Account
    decimal: str | None
    dayfirst: bool | None
    missing: tuple[str, ...] | None
    totals: str | None
    limit: float | None

    def __post_init__(self) -> None:
        column, account = self.roles.value, self.account
        ages = self.roles.ages.columns if self.roles.ages else ()
        others = [other for other in self.columns if other not in (column, *ages)]
        values, unreadable, coded = self._read(column)
        self.kept = ~np.isnan(values)
        self._leave_out(coded, CODE)
        if (gaps := ~self.kept & ~coded).any():
            self._account_for_gaps(gaps, unreadable[gaps], others)
        if self.kept.any():
            self._leave_out(self._totals(values, others), TOTALS_ROW)
        if not self.kept.any():
            raise InputError(
                f"Column {column.name!r} holds no amounts. Fill it in, have a spreadsheet calculate "
                "any formulas, or set value to another column (--value)."
            )
        # Only now, since a total would make a code look like one more value.
        values[~self.kept] = np.nan
        coded = self._unstated_codes(column, values, self._at_limit(values))
        self._leave_out(coded, CODE)
        values[coded] = np.nan
        values = apply_scale_column(column, values, self.columns, account)
        self.values = values if self.kept.all() else values[self.kept]
        self._check_currency()

    def leave_out_policies_without_loss(self) -> None:
        """In a table with a row for each policy, a zero is no loss. A numbered claim may be nil."""
        roles, zero = self.roles, self.values == 0
        if self.missing == () or not 0.1 < zero.mean() < 1:
            return
        is_plain = roles.date is None and zero.mean() > 0.5 and roles.value.is_money
        is_nil = roles.claim and {*roles.claim.where(self.kept).where(zero).sample} - {"0"}
        if not is_nil and (is_plain or any(c.says(vocab.POLICY) for c in self.columns)):
            self.kept[self.kept], self.values = ~zero, self.values[~zero]
            self.account.notes.append(
                f"The rows were taken for policies, so the {zero.sum():,} with an amount of zero are "
                f"no losses, and only the other {len(self.values):,} are counted. To keep the zeros, "
                "set missing to none."
            )

    def parse(self, column: Column) -> Amounts:
        """A column that leaves its decimal mark open, as round limits do, follows the amounts."""
        try:
            return parse_amounts(column, self.decimal)
        except InputError:
            if self.decimal or column is self.roles.value:
                raise
            if len(marks := [mark for mark in ".," if self._is_mark(mark)]) != 1:
                raise
            return parse_amounts(column, marks[0])

    def _is_mark(self, mark: str) -> bool:
        """Whether this decimal mark gives the amounts as they were read."""
        with contextlib.suppress(InputError):
            found = parse_amounts(self.roles.value, mark).values
            return np.array_equal(found, self.parse(self.roles.value).values, equal_nan=True)
        return False

    def numbers(self, column: Column, allowed: str = "", judged: bool = False) -> np.ndarray:
        """A further column of numbers: NaN where blank, coded, or matching `allowed`.

        Codes that the user did not state are looked for only if it is `judged`.
        """
        values, unreadable, coded = self._read(column)
        if judged:
            coded |= self._unstated_codes(column, np.where(coded, np.nan, values))
        if unreadable.any():
            column.refuse(unreadable & ~coded & ~matches(column.text, allowed), UNREADABLE)
        return np.where(coded, np.nan, values)

    def terms(
        self, among: Sequence[Column], pattern: str, pick: Callable[[Column], Column]
    ) -> Terms:
        """The columns headed as limits or deductibles, as far as they can be read."""
        found = {}
        for column in among:
            if column.says(pattern) and is_numeric(column) and not column.says("paid|loss|claim"):
                with contextlib.suppress(InputError):
                    found[column.name] = self.parse(pick(column)).values
        return found

    @cached_property
    def dates(self) -> Column | None:
        date = self.roles.date
        return date and whole_dates(date, self.columns, self.account.notes)

    def other_dates(self, column: Column, coarsen: bool = False) -> Dates:
        """Dates that follow the dates of loss in their order of day and month, if need be."""
        try:
            return parse_dates(column, self.dayfirst, coarsen)
        except InputError:
            if self.dates is None or self.dayfirst is not None:
                raise
            dayfirst = parse_dates(self.dates.where(self.kept), None).dayfirst
            return parse_dates(column, dayfirst, coarsen)

    def times(self, clock: Column) -> np.ndarray:
        """When each kept row's figure held: a date, or an age in months."""
        stated = clock is self.roles.named.get("valued")
        if is_age(clock, stated):
            return in_months(self.numbers(clock.where(self.kept)), clock.name)
        whole = whole_dates(clock, self.columns, self.account.notes)
        try:
            return within_period(self.other_dates(whole.where(self.kept)), 1)
        except InputError as error:
            raise InputError(re.sub("(set |--)date", r"\1valued", str(error))) from None

    def _read(self, column: Column) -> tuple[np.ndarray, ...]:
        """The numbers, which cells are none, and which hold one of the user's codes."""
        values, unreadable, notes = self.parse(column)
        self.account.notes += notes
        return values, unreadable, stated_codes(column, values, self.missing or ())

    def _unstated_codes(
        self, column: Column, values: np.ndarray, spared: np.ndarray | None = None
    ) -> np.ndarray:
        if self.missing == ():
            return np.zeros(len(values), bool)
        is_money = column.is_money or spared is not None or self.roles.claim is not None
        return find_codes(column, values, is_money, spared, self.missing is None, self.account)

    def _at_limit(self, values: np.ndarray) -> np.ndarray | None:
        """Which amounts a policy limit explains; None if nothing speaks of limits."""
        found = [] if self.limit is None else [stands_at(values, self.limit)]
        columns, pattern = self.columns, vocab.LIMIT
        if (named := self.roles.named.get("censored")) is not None:
            flags = parse_flags(named.where(~np.isnan(values)), strict=False)
            if flags is not None:
                found.append(np.isin(named.rows, named.rows[~np.isnan(values)][flags]))
            columns, pattern = [named], ""
        limits = self.terms(columns, pattern, lambda column: column)
        found += [stands_at(values, column) for column in limits.values()]
        return np.any(found, axis=0) if found else None

    def _leave_out(self, rows: np.ndarray, reason: str) -> None:
        if rows.any():
            self.kept[rows] = False
            cells = self.roles.value.where(rows)
            listed = zip(cells.rows.tolist(), cells.text.to_pylist(), strict=True)
            self.account.dropped += [Dropped(row, text, reason) for row, text in listed]

    def _totals(self, values: np.ndarray, others: list[Column]) -> np.ndarray:
        kept, column, date = self.kept, self.roles.value, self.roles.date
        beside = [other.where(kept) for other in others]
        dates = beside[others.index(date)] if date else None
        summary = np.zeros_like(kept)
        summary[kept] = find_totals(values[kept], column.where(kept), beside, dates, self.totals)
        return summary

    def _check_currency(self) -> None:
        """Several currencies in a column of their own are harmless only if already converted."""
        amounts = self.roles.value
        if any(re.fullmatch(vocab.CURRENCY, word) for word in amounts.words):
            return
        for column in self.columns:
            if column is amounts or not vocab.CURRENCY_NAMES & set(column.words):
                continue
            cells, _ = distinct(column.where(self.kept).text)
            codes = {cell.upper() for cell in cells if re.fullmatch(vocab.CURRENCY, cell.lower())}
            if len(codes) < 2:
                continue
            fact = f"Column {column.name!r} names several currencies ({', '.join(sorted(codes))})"
            if "value" not in self.roles.named:
                raise InputError(
                    f"{fact}. Convert the amounts to one; if they already are, confirm it by "
                    f"setting value to {amounts.name!r} (--value)."
                )
            self.account.notes.append(
                f"{fact}; the amounts were taken to be converted to one already."
            )

    def _account_for_gaps(
        self, gaps: np.ndarray, unreadable: np.ndarray, others: list[Column]
    ) -> None:
        """List the rows without an amount, and stop at a cell that may hide one.

        Empty rows and remarks were never claims, so they are not counted as left out.
        """
        column, account = self.roles.value, self.account
        own = column.where(gaps)
        texts = [own.text, *(other.where(gaps).text for other in others if other.sample)]
        filled = [~matches(text, "") for text in texts]
        count = np.sum(filled, axis=0)
        numbered = column.rows[self.kept]
        first, last = (numbered[0], numbered[-1]) if len(numbered) else (0, np.inf)
        below = own.rows > last

        def anywhere(pattern: str, among: Sequence[pa.ChunkedArray] = texts) -> np.ndarray:
            return np.any([matches(text, pattern) for text in among], axis=0)

        lone = count == 1
        # Below an empty row, words without a figure are a footnote even in the amounts' column.
        apart = np.maximum.accumulate(below & (count == 0)) & matches(own.text, r"\D+ \D+")
        remark = below & lone & (apart | anywhere(r"\D+ \D+ .*", texts[1:]))
        may_be = np.where(below, lone | ~filled[0], lone & anywhere("#.*"))
        remark |= may_be & anywhere(vocab.REMARK.pattern)
        errors = matches(own.text, vocab.ERROR_CELL.pattern)
        remark &= ~errors
        # In a single column an empty row between claims is a claim without an amount.
        empty = (count == 0) & ((len(texts) > 1) | below | (own.rows < first))
        empty &= column.is_text

        cells = own.text.to_pylist()
        reasons = np.where(filled[0], "not available", "blank").astype(object)
        reasons[errors] = "error cell"
        reasons[matches(own.text, vocab.UNCALCULATED)] = "formula never calculated"
        total, statistic = vocab.SUM_LABEL.pattern, vocab.STATISTIC_LABEL.pattern
        figure = r"[=,; ]*\D{0,4}\d[\d.,' ]*\D{0,4}"
        summary = lone & matches(own.text, rf"{total}(?:{figure})?|{statistic}(?::{figure})?")
        summary |= below & (count <= 2) & anywhere(f"{total}|{statistic}", texts[1:])
        reasons[summary] = TOTALS_ROW
        heading = to_mask(pc.equal(pc.utf8_lower(own.text), column.name.lower()))
        reasons[heading] = REPEATED_HEADER
        own.refuse(unreadable & ~(remark | summary | heading), UNREADABLE)

        listed = np.flatnonzero(~(empty | remark))
        account.dropped += [Dropped(int(own.rows[i]), cells[i], reasons[i]) for i in listed]
        if remark.any():
            account.notes.append(f"Passed over as remarks: {name_rows(own.rows[remark])}.")
