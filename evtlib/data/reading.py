"""From a file or a data frame to losses."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from evtlib.data import vocabulary as vocab
from evtlib.data.amounts import SET_DECIMAL, Amounts, parse_amounts, refuse_unreadable
from evtlib.data.columns import explain_undated, find_column, guess_date, guess_value
from evtlib.data.dates import parse_dates
from evtlib.data.labels import parse_flags, parse_groups, reach_limits
from evtlib.data.losses import Dropped, Losses
from evtlib.data.omissions import TOTALS_ROW, account_for_gaps
from evtlib.data.sources import open_source
from evtlib.data.table import Column, Table, distinct, matches
from evtlib.data.totals import find_totals
from evtlib.errors import InputError


def read_losses(
    source: Any,
    *,
    value: str | int | None = None,
    date: str | int | None = None,
    group: str | int | None = None,
    censored: str | int | None = None,
    extra: Sequence[str | int] = (),
    sheet: str | int | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
    totals: str | None = None,
) -> Losses:
    """Read claims from a file, a bundled data set, a DataFrame, a Series or a list.

    Columns are given by name, whatever its case and spaces, or by position from 1. What is
    guessed is said in `notes`, what is left out is listed in `dropped`, and what is ambiguous
    raises an InputError that names the option to set.

    Args:
        value: the column of amounts; guessed when only one is sensible.
        date: the column of dates or years; guessed likewise, unless it is "none".
        group: a column of labels, such as the line of business.
        censored: a yes-or-no column that marks capped claims, or a column of policy limits.
        extra: further columns of numbers, NaN where blank.
        sheet: the sheet of a workbook, by name or position.
        decimal: the decimal mark, "." or ",".
        dayfirst: whether 01/02/2024 is the first of February.
        encoding: the encoding of a text file.
        totals: "drop" or "keep" a row that may be either a total or a claim.

    >>> losses = read_losses("danish")
    >>> len(losses), losses.value_column, losses.date_resolution
    (2167, 'loss', 'day')
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark cannot be {decimal!r}. {SET_DECIMAL}")
    if totals not in (None, "drop", "keep"):
        raise InputError(f"Set totals to 'drop' or 'keep' (--totals), not {totals!r}.")
    if dayfirst not in (None, True, False):
        raise InputError(f"Set dayfirst to true or false (--dayfirst), not {dayfirst!r}.")
    table, name, sha256 = open_source(
        source, value=value, sheet=sheet, decimal=decimal, encoding=encoding
    )
    if not table.columns or not len(table.rows):
        raise InputError("The data have no rows. Give a table with one claim to a row.")
    notes = list(table.notes)

    def find(wanted: str | int | None, option: str) -> Column | None:
        return None if wanted is None else find_column(table.columns, wanted, option)

    def numbers(column: Column) -> Amounts:
        amounts = parse_amounts(column, decimal, table.comma_separated)
        notes.extend(amounts.notes)
        return amounts

    undated = isinstance(date, str) and date.lower() == "none"
    value_column, date_column = find(value, "value"), None if undated else find(date, "date")
    group_column, censored_column = find(group, "group"), find(censored, "censored")
    wanted = [extra] if isinstance(extra, str | int) else extra
    extras = {str(key): find_column(table.columns, key, "extra") for key in wanted}
    taken = [value_column, date_column, censored_column, *extras.values()]
    if value_column is None:
        value_column = guess_value([c for c in table.columns if c not in (*taken, group_column)])
        if len(table.columns) > 1:
            notes.append(f"Column {value_column.name!r} was taken for the amounts.")
    elif value_column in (date_column, censored_column):
        raise InputError(f"Column {value_column.name!r} is named twice. Change value (--value).")
    if date is None:
        free = [c for c in table.columns if c not in (*taken, value_column)]
        date_column = guess_date(free)
        if date_column is None:
            notes += explain_undated(free)
        else:
            notes.append(f"Column {date_column.name!r} was taken for the dates.")

    values, kept, dropped, remarks = _claims(
        table, value_column, numbers(value_column), date_column, totals
    )
    notes += [*remarks, *_check_currency(table, value_column, kept, guessed=value is None)]
    found: dict[str, Any] = {"extra": {}}
    if date_column is not None:
        found["dates"], found["date_resolution"], said = parse_dates(
            date_column.where(kept), dayfirst
        )
        found["date_column"] = date_column.name
        notes += said
    if group_column is not None:
        found["groups"], said = parse_groups(group_column.where(kept))
        found["group_column"] = group_column.name
        notes += said
    if censored_column is not None:
        column = censored_column.where(kept)
        found["censored"] = parse_flags(column)
        if found["censored"] is None:
            limits = numbers(column)
            refuse_unreadable(column, limits.unreadable & ~matches(column.text, vocab.NO_LIMIT))
            found["censored"], said = reach_limits(column, limits.values, values)
            notes += said
    for key, whole in extras.items():
        column = whole.where(kept)
        found["extra"][key], unreadable, _ = numbers(column)
        refuse_unreadable(column, unreadable)

    rows = table.rows[kept]
    for array in (values, rows, *found.values(), *found["extra"].values()):
        if isinstance(array, np.ndarray):
            array.flags.writeable = False
    return Losses(
        values, rows, value_column.name, name, sha256, dropped=dropped, notes=(*notes,), **found
    )


def _claims(
    table: Table, column: Column, amounts: Amounts, date: Column | None, totals: str | None
) -> tuple[np.ndarray, np.ndarray, tuple[Dropped, ...], tuple[str, ...]]:
    """The claims' amounts, which rows they are, the rows left out, and notes."""
    others = [other for other in table.columns if other is not column]
    dropped, notes = account_for_gaps(column, amounts, others)
    kept = ~np.isnan(amounts.values)
    values = amounts.values if kept.all() else amounts.values[kept]
    if len(values):
        beside = {other: other.where(kept) for other in others}
        summary = np.zeros_like(kept)
        summary[kept] = find_totals(
            values, column.where(kept), [*beside.values()], date and beside[date], totals
        )
        if summary.any():
            cells = column.where(summary)
            listed = zip(cells.rows.tolist(), cells.text.to_pylist(), strict=True)
            dropped += [Dropped(row, text, TOTALS_ROW) for row, text in listed]
            kept &= ~summary
            values = amounts.values[kept]
    if not len(values):
        raise InputError(
            f"Column {column.name!r} holds no amounts. Fill it in, or set value to another "
            "column (--value)."
        )
    return values, kept, tuple(sorted(dropped)), notes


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
