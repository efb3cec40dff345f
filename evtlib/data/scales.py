"""Thousands, millions and billions: as a letter after the amount, or in a column of their own."""

from collections.abc import Sequence

import numpy as np

from evtlib.data import headings
from evtlib.data import vocabulary as vocab
from evtlib.data.headings import is_money, says
from evtlib.data.losses import Account
from evtlib.data.table import Column, distinct, listed
from evtlib.errors import InputError

_NUMERIC = {"0": 0, "1": 0, "3": 3, "6": 6, "9": 9, "1000": 3, "1000000": 6, "1000000000": 9}
_IN_A_COLUMN = vocab.SCALES | _NUMERIC | {"": 0, "h": 2, "units": 0, "unit": 0}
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
    doubt = None
    if {"m", "mm"} <= suffixes:
        doubt = "beside MM, an M may mean a thousand"
    elif not (several or priced or is_money(column)) and suffixes <= _ALSO_UNITS:
        doubt = "its letter may be a unit or a multiple"
    elif len(bare) and len(sizes) and 100 * bare.max() < sizes.min():
        if not (several and "k" in suffixes and 20 * len(bare) < len(sizes)):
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
    key = vocab.name_key(value.name)
    for place, column in enumerate(columns):
        own = vocab.name_key(column.name)
        owners = [c for c in columns if c is not column and own.startswith(vocab.name_key(c.name))]
        titled = says(column, headings.SCALE)
        named = value in owners or (titled and not owners)
        if column is value or own == key or not (named or (place and columns[place - 1] is value)):
            continue
        known = [
            cell.lower() in vocab.SCALES or (titled and cell in _NUMERIC) for cell in column.sample
        ]
        if column.sample and np.mean(known) < 0.9 or not (column.sample or column.is_text):
            continue
        cells, codes = distinct(column.text)
        cells = ["" if vocab.MISSING.fullmatch(cell) else cell.lower() for cell in cells]
        used = {cell for cell in cells if _IN_A_COLUMN.get(cell)}
        if used <= _NUMERIC.keys() and not says(column, "exponent|multipl|scale"):
            continue
        several = len({_IN_A_COLUMN[cell] for cell in used}) > 1 and not {"m", "mm"} <= used
        if not used or not (several or is_money(value) or not used <= _ALSO_UNITS):
            continue
        if not named:
            if several and {"k", "m"} <= used:
                account.caution(
                    "possible_scale",
                    "The amounts may be in thousands and millions",
                    f"Column {column.name!r} holds {listed(sorted(used))}, and was not applied to "
                    f"column {value.name!r}. If it gives their scale, head it 'multiplier'.",
                )
            continue
        powers = np.array([_IN_A_COLUMN.get(cell, np.nan) for cell in cells])[codes]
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
