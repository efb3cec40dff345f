"""Which rows of a table hold an amount, and how the cells beside it are read."""

import contextlib
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evtlib.data import headings
from evtlib.data import vocabulary as vocab
from evtlib.data.cells.amounts import Amounts, parse_amounts, refuse_unreadable
from evtlib.data.cells.codes import CODE, find_codes, stated_codes
from evtlib.data.cells.date_parts import whole_dates
from evtlib.data.cells.dates import Dates, parse_dates, within_period
from evtlib.data.cells.scales import apply_scale_column
from evtlib.data.claims.omissions import account_for_gaps
from evtlib.data.claims.policy_limits import stands_at, unnamed_terms
from evtlib.data.claims.total_rows import find_totals
from evtlib.data.columns.ages import in_months, is_age
from evtlib.data.columns.labels import parse_flags
from evtlib.data.columns.roles import Roles
from evtlib.data.losses import TOTALS_ROW, Account, Dropped
from evtlib.data.table import Column, Table, distinct, matches
from evtlib.errors import InputError


@dataclass
class Rows:
    """A table with the user's choices. `kept` marks the rows whose amounts are in `values`."""

    table: Table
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
        others = [other for other in self.table.columns if other not in (column, *ages)]
        values, unreadable, notes = self.parse(column)
        account.notes += notes
        coded = stated_codes(column, values, self.missing or ())
        self._leave_out(coded, CODE)
        values = np.where(coded, np.nan, values) if coded.any() else values
        gaps = Amounts(values[~coded], unreadable[~coded])
        dropped, remarks = account_for_gaps(
            column.where(~coded), gaps, [c.where(~coded) for c in others]
        )
        account.dropped += dropped
        account.notes += remarks
        self.kept = ~np.isnan(values)
        self._leave_out_totals(values, others)
        if not self.kept.any():
            raise InputError(
                f"Column {column.name!r} holds no amounts. Fill it in, have a spreadsheet calculate "
                "any formulas, or set value to another column (--value)."
            )
        # Only now, since a total would make a code look like one more value.
        values = np.where(self.kept, values, np.nan)
        coded = self._unstated_codes(column, values, self._at_limit(values))
        self._leave_out(coded, CODE)
        self.kept &= ~coded
        values[coded] = np.nan
        values = apply_scale_column(column, values, self.table.columns, account)
        self.values = values if self.kept.all() else values[self.kept]
        guessed = "value" not in self.roles.named
        account.notes += _check_currency(self.table, column, self.kept, guessed)

    def leave_out_policies_without_loss(self) -> None:
        """In a table with a row for each policy, a zero is no loss. A numbered claim may be nil."""
        roles, zero = self.roles, self.values == 0
        if self.missing == () or not 0.1 < zero.mean() < 1:
            return
        is_plain = roles.date is None and zero.mean() > 0.5 and headings.is_money(roles.value)
        is_nil = roles.claim and {*roles.claim.where(self.kept).where(zero).sample} - {"0"}
        if not is_nil and (
            is_plain or any(headings.says(c, headings.POLICY) for c in self.table.columns)
        ):
            self.kept[self.kept], self.values = ~zero, self.values[~zero]
            self.account.notes.append(
                f"The rows were taken for policies, so the {zero.sum():,} with an amount of zero are "
                f"no losses, and only the other {len(self.values):,} are counted. To keep the zeros, "
                "set missing to none."
            )

    def parse(self, column: Column) -> Amounts:
        """A column that leaves its decimal mark open, as round limits do, follows the amounts."""
        try:
            return parse_amounts(column, self.decimal, self.table.comma_separated)
        except InputError:
            if self.decimal or column is self.roles.value or len(marks := self._marks()) != 1:
                raise
            return parse_amounts(column, marks[0])

    def _marks(self) -> list[str]:
        """The decimal marks that give the amounts as they were read."""
        column, marks = self.roles.value, []
        for mark in ".,":
            with contextlib.suppress(InputError):
                found = parse_amounts(column, mark).values
                marks += [mark] * np.array_equal(found, self.parse(column).values, equal_nan=True)
        return marks

    def numbers(self, column: Column, allowed: str = "", judged: bool = False) -> np.ndarray:
        """A further column of numbers: NaN where blank, coded, or matching `allowed`.

        Codes that the user did not state are looked for only if it is `judged`.
        """
        values, unreadable, notes = self.parse(column)
        self.account.notes += notes
        coded = stated_codes(column, values, self.missing or ())
        if judged:
            coded |= self._unstated_codes(column, np.where(coded, np.nan, values))
        if unreadable.any():
            refuse_unreadable(column, unreadable & ~coded & ~matches(column.text, allowed))
        return np.where(coded, np.nan, values)

    @cached_property
    def dates(self) -> Column | None:
        date = self.roles.date
        return date and whole_dates(date, self.table.columns, self.account.notes)

    def other_dates(self, column: Column, coarsen: bool = False) -> Dates:
        """Dates that follow the dates of loss in their order of day and month, if need be."""
        try:
            return parse_dates(column, self.dayfirst, coarsen)
        except InputError:
            if self.dates is None or self.dayfirst is not None:
                raise
            return parse_dates(
                column, parse_dates(self.dates.where(self.kept), None).dayfirst, coarsen
            )

    def times(self, clock: Column) -> np.ndarray:
        """When each kept row's figure held: a date, or an age in months."""
        stated = clock is self.roles.named.get("valued")
        if is_age(clock, stated):
            return in_months(self.numbers(clock.where(self.kept)), clock.name)
        whole = whole_dates(clock, self.table.columns, self.account.notes)
        try:
            return within_period(self.other_dates(whole.where(self.kept)), 1)
        except InputError as error:
            raise InputError(
                str(error).replace("set date", "set valued").replace("--date", "--valued")
            ) from None

    def _unstated_codes(
        self, column: Column, values: np.ndarray, spared: np.ndarray | None = None
    ) -> np.ndarray:
        if self.missing == ():
            return np.zeros(len(values), bool)
        is_money = headings.is_money(column) or spared is not None or self.roles.claim is not None
        return find_codes(column, values, is_money, spared, self.missing is None, self.account)

    def _at_limit(self, values: np.ndarray) -> np.ndarray | None:
        """Which amounts a policy limit explains; None if nothing speaks of limits."""
        found = [] if self.limit is None else [stands_at(values, self.limit)]
        columns, pattern = self.table.columns, headings.LIMIT
        if (named := self.roles.named.get("censored")) is not None:
            flags = parse_flags(named.where(~np.isnan(values)), strict=False)
            if flags is not None:
                found.append(np.isin(named.rows, named.rows[~np.isnan(values)][flags]))
            columns, pattern = (named,), ""
        limits = unnamed_terms(columns, pattern, lambda column: self.parse(column).values)
        found += [stands_at(values, column) for column in limits.values()]
        return np.any(found, axis=0) if found else None

    def _leave_out(self, rows: np.ndarray, reason: str) -> None:
        if rows.any():
            cells = self.roles.value.where(rows)
            listed = zip(cells.rows.tolist(), cells.text.to_pylist(), strict=True)
            self.account.dropped += [Dropped(row, text, reason) for row, text in listed]

    def _leave_out_totals(self, values: np.ndarray, others: list[Column]) -> None:
        kept, column, date = self.kept, self.roles.value, self.roles.date
        if not kept.any():
            return
        beside = {other: other.where(kept) for other in others}
        summary = np.zeros_like(kept)
        summary[kept] = find_totals(
            values if kept.all() else values[kept],
            column.where(kept),
            [*beside.values()],
            date and beside[date],
            self.totals,
        )
        self._leave_out(summary, TOTALS_ROW)
        kept &= ~summary


def _check_currency(table: Table, amounts: Column, kept: np.ndarray, guessed: bool) -> list[str]:
    """Several currencies in a column of their own are harmless only if already converted."""
    if any(re.fullmatch(vocab.CURRENCY, word) for word in vocab.words(amounts.name)):
        return []
    for column in table.columns:
        if column is amounts or not vocab.CURRENCY_NAMES & set(vocab.words(column.name)):
            continue
        cells, _ = distinct(column.where(kept).text)
        codes = sorted(
            {cell.upper() for cell in cells if re.fullmatch(vocab.CURRENCY, cell.lower())}
        )
        if len(codes) > 1:
            fact = f"Column {column.name!r} names several currencies ({', '.join(codes)})"
            if guessed:
                raise InputError(
                    f"{fact}. Convert the amounts to one; if they already are, confirm it by "
                    f"setting value to {amounts.name!r} (--value)."
                )
            return [f"{fact}; the amounts were taken to be converted to one already."]
    return []
