"""Numbers as people write them. The decimal mark is decided once for a whole column."""

import contextlib
import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evtlib.data.cells.numerals import WITH_MARK, Undressed, undress
from evtlib.data.cells.scales import check_suffixes
from evtlib.data.table import Column, matches
from evtlib.errors import InputError

SET_DECIMAL = "Set decimal to ',' or '.' (--decimal)."

_DECIMAL_POINT = re.compile(r"-?(?:(?:0|\d{4,})\.\d+|\d+\.(?:\d\d?|\d{4,}))")


class Amounts(NamedTuple):
    values: np.ndarray  # NaN where the cell is missing or unreadable
    unreadable: np.ndarray
    notes: tuple[str, ...] = ()


def parse_amounts(column: Column, decimal: str | None, comma_separated: bool = False) -> Amounts:
    """Read every cell that is a number, and mark those that are neither a number nor missing."""
    if pa.types.is_timestamp(column.cells.type):
        raise InputError(f"Column {column.name!r} holds dates, not amounts. Name another column.")
    values = np.full(len(column.cells), np.nan)
    left = np.ones(len(values), bool)
    if _points_are_decimal(column, decimal):
        for chunk, span in column.chunks():
            with contextlib.suppress(pa.ArrowInvalid):
                values[span], left[span] = chunk.cast(pa.float64(), safe=False), False
    unreadable = np.zeros(len(values), bool)
    notes: tuple[str, ...] = ()
    if left.any():
        # The blocks already read show what the mark is only if some cell of theirs has one.
        if decimal is None and not left.all():
            left |= not any(map(_DECIMAL_POINT.fullmatch, column.sample))
            decimal = None if left.all() else "."
        rest = column.where(left)
        cells = undress(rest)
        values[left], unreadable[left], notes = _parse(rest, cells, decimal, comma_separated)
        if cells.powers is not None:
            powers = np.zeros(len(values), int)
            powers[left] = cells.powers
            notes += check_suffixes(column, values, powers, cells.suffixes, cells.priced)
    infinite = np.isinf(values)
    values[infinite] = np.nan
    return Amounts(values, unreadable | infinite, notes)


def refuse_unreadable(column: Column, unreadable: np.ndarray) -> None:
    if unreadable.any():
        count = int(unreadable.sum())
        others = f" (one of {count:,} such cells)" if count > 1 else ""
        raise InputError(
            f"Column {column.name!r} has {column.cite(unreadable)}{others}, which is not a finite "
            "number. It is not skipped, since it may stand for a large amount: write it as a "
            "plain number, or empty the cell."
        )


def _points_are_decimal(column: Column, decimal: str | None) -> bool:
    """Whether a cell that is a plain number may be taken at face value."""
    if not column.is_text:
        return True
    if column.stored is not None:
        sure = column.stored.sum() + column.cells.null_count == len(column.cells)
    elif decimal is None:
        sure = any(map(_DECIMAL_POINT.fullmatch, column.sample))
    else:
        sure = decimal == "."
    return sure or not pc.any(pc.match_substring(column.cells, ".")).as_py()


def _parse(column: Column, cells: Undressed, decimal: str | None, comma_separated: bool) -> Amounts:
    text, spaced = cells.text, cells.spaced
    stored = np.zeros(len(text), bool) if column.stored is None else column.stored
    fits = {mark: matches(text, pattern.pattern) for mark, pattern in WITH_MARK.items()}
    typed = {mark: fit & ~stored for mark, fit in fits.items()}
    mark, notes = _decimal_mark(column, text, typed, spaced, decimal, comma_separated)
    plain = pc.replace_substring(text, "," if mark == "." else ".", "")
    if mark == ",":
        plain = pc.replace_substring(plain, ",", ".")
    if stored.any():
        plain = pc.if_else(stored, text, plain)
    readable = np.where(stored, fits["."], fits[mark])
    if cells.powers is not None:
        readable &= (cells.powers == 0) | ~matches(text, ".*e.*")
        exponents = pa.array(["", *(f"e{power}" for power in range(1, 10))]).take(cells.powers)
        plain = pc.binary_join_element_wise(plain, exponents, "")
    values = np.asarray(pc.if_else(readable, plain, None).cast(pa.float64()))
    unreadable = ~readable
    unreadable[~readable] = ~column.where(~readable).missing()
    return Amounts(values, unreadable, notes)


def _decimal_mark(
    column: Column,
    text: pa.ChunkedArray,
    fits: dict[str, np.ndarray],
    spaced: bool,
    decimal: str | None,
    comma_separated: bool,
) -> tuple[str, tuple[str, ...]]:
    """The column's decimal mark, and a note unless it goes without saying."""
    only = {".": fits["."] & ~fits[","], ",": fits[","] & ~fits["."]}
    if decimal is not None:
        against = only["," if decimal == "." else "."]
        if against.any():
            raise InputError(
                f"Column {column.name!r} has {column.cite(against)}, which is not a number when "
                f"the decimal mark is {decimal!r}. Correct the cell, or set decimal (--decimal)."
            )
        return decimal, ()
    if only["."].any() and only[","].any():
        raise InputError(
            f"Column {column.name!r} mixes decimal marks: {column.cite(only['.'])} and "
            f"{column.cite(only[','])}. Write all its numbers in one way."
        )
    if only["."].any():
        return ".", ()
    if only[","].any():
        return ",", (f"Column {column.name!r} was read with a decimal comma.",)

    # What is left is whole numbers and cells like 1,234 or 1.234.
    either = fits["."]
    marked = {mark: either & matches(text, f".*[{mark}].*") for mark in ".,"}
    seen = [mark for mark in marked if marked[mark].any()]
    if not seen:
        return ".", ()
    mark, example = seen[0], column.cite(marked[seen[0]])
    as_decimal = mark, (f"In column {column.name!r}, {example} was read as having decimals.",)
    if len(seen) == 1:
        if spaced:
            return as_decimal
        # A format that writes 1,250 with its last zero would write 950 as 950,000.
        padded = (marked[mark] & matches(text, ".*0")).any()
        grouped = padded and (either & matches(text, r"-?\d{3}")).any()
        if grouped or (mark == "," and matches(column.text, ".*[$£].*,.*").any()):
            note = f"In column {column.name!r}, {example} was read as thousands."
            return "," if mark == "." else ".", (note,)
        if mark == "." and comma_separated:
            return as_decimal
    raise InputError(
        f"Column {column.name!r} has {example}, where {mark!r} may mark either decimals or "
        f"thousands, and no other cell settles it. {SET_DECIMAL}"
    )
