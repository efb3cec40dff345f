"""Thousands, millions and billions: as a letter after the amount, or in a column of their own."""

import re
from collections.abc import Sequence

import numpy as np

from evtlib.data import headings
from evtlib.data import vocabulary as vocab
from evtlib.data.headings import is_money, says
from evtlib.data.losses import Account
from evtlib.data.table import Column, distinct, listed
from evtlib.errors import InputError

_FIGURES = {"0": 0, "1": 0, "h": 2, "3": 3, "6": 6, "9": 9} | {str(10**k): k for k in (3, 6, 9)}
_WITH_CURRENCY = re.compile(
    rf"(?:{vocab.CURRENCY})? ?({'|'.join(vocab.SCALES)}|t(?=eur|€|chf))?\.? ?(?:{vocab.CURRENCY}|units?)?"
)
_ALSO_UNITS = {"k", "m", "mm", "b"}  # kelvins, metres, millimetres and bytes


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
        raise InputError(
            f"Column {column.name!r} has {column.cite(scaled)}, which is not a finite number as "
            f"it stands: {doubt}. Write it as a plain number."
        )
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
        named = value in owners or (says(column, headings.SCALE) and not owners)
        if column is value or not (named or (place and columns[place - 1] is value)):
            continue
        explicit = says(column, headings.EXPONENT)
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
