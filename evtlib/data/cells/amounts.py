"""Numbers as people write them, and their multiples. The decimal mark is decided once for a column."""

import contextlib
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evtlib.data import headings
from evtlib.data import vocabulary as vocab
from evtlib.data.cells.numerals import WITH_MARK, Undressed, undress
from evtlib.data.headings import is_money
from evtlib.data.losses import Account
from evtlib.data.table import Column, distinct, listed, matches
from evtlib.errors import InputError

SET_DECIMAL = "Set decimal to ',' or '.' (--decimal)."

_OTHER = {".": ",", ",": "."}
_DECIMAL_POINT = re.compile(r"-?(?:(?:0|\d{4,})\.\d+|\d+\.(?:\d\d?|\d{4,}))")
_FIGURES = {"0": 0, "1": 0, "h": 2, "3": 3, "6": 6, "9": 9} | {str(10**k): k for k in (3, 6, 9)}
_WITH_CURRENCY = re.compile(
    rf"(?:{vocab.CURRENCY})? ?({'|'.join(vocab.SCALES)}|t(?=eur|€|chf))?\.? ?(?:{vocab.CURRENCY}|units?)?"
)
_ALSO_UNITS = {"k", "m", "mm", "b"}  # kelvins, metres, millimetres and bytes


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
    text = cells.text
    stored = np.zeros(len(text), bool) if column.stored is None else column.stored
    fits = {mark: matches(text, pattern.pattern) for mark, pattern in WITH_MARK.items()}
    typed = {mark: fit & ~stored for mark, fit in fits.items()}
    mark, notes = _decimal_mark(column, cells, typed, decimal, comma_separated)
    plain = pc.replace_substring(text, _OTHER[mark], "")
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
    column: Column, cells: Undressed, fits: dict[str, np.ndarray], decimal: str | None, is_csv: bool
) -> tuple[str, tuple[str, ...]]:
    """The column's decimal mark, and a note unless it goes without saying."""
    only = {".": fits["."] & ~fits[","], ",": fits[","] & ~fits["."]}
    if decimal is not None:
        why = f"which is not a number when the decimal mark is {decimal!r}"
        column.refuse(
            only[_OTHER[decimal]], f"{why}. Correct the cell, or set decimal (--decimal)."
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
    either, text = fits["."], cells.text
    marked = {mark: either & matches(text, f".*[{mark}].*") for mark in ".,"}
    seen = [mark for mark in marked if marked[mark].any()]
    if not seen:
        return ".", ()
    mark, example = seen[0], column.cite(marked[seen[0]])
    as_decimal = mark, (f"In column {column.name!r}, {example} was read as having decimals.",)
    if len(seen) == 1:
        if cells.spaced:
            return as_decimal
        # A format that writes 1,250 with its last zero would write 950 as 950,000.
        padded = (marked[mark] & matches(text, ".*0")).any()
        grouped = padded and (either & matches(text, r"-?\d{3}")).any()
        if grouped or (mark == "," and matches(column.text, ".*[$£].*,.*").any()):
            note = f"In column {column.name!r}, {example} was read as thousands."
            return _OTHER[mark], (note,)
        if mark == "." and is_csv:
            return as_decimal
    raise InputError(
        f"Column {column.name!r} has {example}, where {mark!r} may mark either decimals or "
        f"thousands, and no other cell settles it. {SET_DECIMAL}"
    )


def check_suffixes(
    column: Column, values: np.ndarray, powers: np.ndarray, suffixes: frozenset[str], priced: bool
) -> tuple[str, ...]:
    """A note on how the suffixes were read, or an error unless the column makes that plain."""
    scaled = (powers > 0) & ~np.isnan(values)
    if not scaled.any():
        return ()
    bare, sizes = np.abs(values[~scaled]), np.abs(values[scaled])
    bare, sizes = bare[bare > 0], sizes[sizes > 0]
    several = len({vocab.SCALES[suffix] for suffix in suffixes}) > 1
    few_small = several and "k" in suffixes and 20 * len(bare) < len(sizes)
    doubt = None
    if {"m", "mm"} <= suffixes:
        doubt = "beside MM, an M may mean a thousand"
    elif not (several or priced or is_money(column)) and suffixes <= _ALSO_UNITS:
        doubt = "its letter may be a unit or a multiple"
    elif len(bare) and len(sizes) and 100 * bare.max() < sizes.min() and not few_small:
        doubt = "the cells without a letter may be in units, thousands or millions"
    if doubt:
        why = f"which is not a finite number as it stands: {doubt}"
        column.refuse(scaled, f"{why}. Write it as a plain number.")
    example = values[scaled.argmax()]
    return (
        f"In column {column.name!r}, letters were read as multiples: {column.cite(scaled)} is "
        f"{example:,.12g}.",
    )


def apply_scale_column(
    value: Column, values: np.ndarray, columns: Sequence[Column], account: Account
) -> np.ndarray:
    """The amounts times the K, M or B that stands beside each, if a column holds those."""
    for place, column in enumerate(columns):
        key = vocab.name_key(column.name)
        # PROPDMGEXP belongs to PROPDMG; a plain "multiplier" to any amount.
        owners = [c for c in columns if c is not column and key.startswith(vocab.name_key(c.name))]
        named = value in owners or (column.says(headings.SCALE) and not owners)
        if column is value or not (named or (place and columns[place - 1] is value)):
            continue
        explicit = column.says(headings.EXPONENT)
        if 10 * sum(_power(cell, explicit) is None for cell in column.sample) > len(column.sample):
            continue
        cells, codes = distinct(column.text)
        found = [_power(cell, explicit) for cell in cells]
        powers = np.array(found, float)[codes]
        used = set(np.unique(powers[(np.abs(values) > 0) & (powers >= 0)]).tolist())
        # One scale for every row is the amounts' unit, and metres are no millions.
        is_plain = explicit or (len(used) > 1 and (is_money(value) or {3, 6} <= used))
        if not any(used) or not is_plain:
            continue
        if not named:
            if {3, 6} <= used:
                account.caution(
                    "possible_scale",
                    "The amounts may be in thousands and millions",
                    f"Column {column.name!r} holds {listed(cells, 5)}, and was not applied to "
                    f"column {value.name!r}. If it gives their scale, head it 'multiplier'.",
                )
            continue
        if (unknown := np.isnan(powers) & (np.abs(values) > 0)).any():
            raise InputError(
                f"Column {column.name!r} gives the scale of column {value.name!r}, but has "
                f"{column.cite(unknown)}. Write K, M or B there, or empty the cell."
            )
        account.notes.append(
            f"Column {value.name!r} was multiplied by the thousands, millions or billions in "
            f"column {column.name!r}."
        )
        # 1.19 million is 1,190,000, not the nearest product of two binary fractions.
        return np.where(powers > 0, np.round(values * 10.0 ** np.nan_to_num(powers), 6), values)
    return values


def _power(cell: str, explicit: bool) -> int | None:
    """The power of ten that a cell such as "K" or "EUR m" stands for. Figures must be `explicit`."""
    if vocab.MISSING.fullmatch(cell):
        return 0
    if found := _WITH_CURRENCY.fullmatch(cell.lower()):
        return vocab.SCALES.get(found[1] or "", 0) if found[1] != "t" else 3
    return _FIGURES.get(cell.lower()) if explicit else None
