"""Numbers as people write them: signs, brackets, currencies, multiples and decimal marks.

The decimal mark is decided once for a column.
"""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evtlib.data import vocabulary as vocab
from evtlib.data.losses import Account
from evtlib.data.table import Column, distinct, listed, matches
from evtlib.errors import InputError

_EXPONENT = r"(?:[eE][-+]?\d+)?"
WITH_MARK = {
    # Thousands go in threes, or in India as 1,23,456.
    mark: re.compile(
        rf"-?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+"
        rf"[{other}]\d{{3}})(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}"
    )
    for mark, other in (".,", ",.")
}
_BARE = rf"-?[.,]?\d[\d.,]*{_EXPONENT}"
_SPACED = re.compile(r"\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?")
# A cell's dress is the cell with everything from its first digit to its last replaced by 0.
_DIGITS = re.compile(r"[0-9](?:.*[0-9])?")
_DRESS = re.compile(
    rf"(?P<lead>[-+( ]*)(?P<before>{vocab.CURRENCY})?(?P<inner>[-+( ]*)(?P<mark>[.,]?)0(?:[.,]-{{0,2}})?"
    rf"(?: ?(?P<scale>{'|'.join(vocab.SCALES)})\.?)??"
    rf"(?P<close>[ )]*)(?P<after>{vocab.CURRENCY})?(?P<tail>[-) ]*)"
)
_PLAIN = str.maketrans("−–", "--", "'=\"\u200b\u200e\u200f\ufeff")
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}
_SAME_CURRENCY = {"€": "eur", "euro": "eur", "euros": "eur", "£": "gbp", "us$": "usd"}
_SHARED_SIGNS = {
    "$": {"usd", "cad", "aud", "nzd", "sgd", "hkd"},
    "kr": {"dkk", "nok", "sek", "isk"},
    "fr": {"chf"},
    "¥": {"jpy", "cny"},
}
UNREADABLE = (
    "which is not a finite number. It is not skipped, since it may stand for a large amount: write "
    "it as a plain number, or empty the cell."
)
SET_DECIMAL = "Set decimal to ',' or '.' (--decimal)."

_OTHER = {".": ",", ",": "."}
_DECIMAL_POINT = re.compile(r"-?(?:(?:0|\d{4,})\.\d+|\d+\.(?:\d\d?|\d{4,}))")
_FIGURES = {"0": 0, "1": 0, "h": 2, "3": 3, "6": 6, "9": 9} | {str(10**k): k for k in (3, 6, 9)}
_WITH_CURRENCY = re.compile(
    rf"(?:{vocab.CURRENCY})? ?({'|'.join(vocab.SCALES)}|t(?=eur|€|chf))?\.? ?(?:{vocab.CURRENCY}|units?)?"
)
_ALSO_UNITS = {"k", "m", "mm", "b"}  # kelvins, metres, millimetres and bytes


class Undressed(NamedTuple):
    text: pa.ChunkedArray  # a sign, digits, points and commas
    spaced: bool = False  # whether spaces or ' grouped thousands
    powers: np.ndarray = np.zeros(1, int)  # of ten, if some cell has a suffix such as K
    suffixes: frozenset[str] = frozenset()
    priced: bool = False  # whether some cell has a currency


def is_number(cell: str, marks: str = ".,") -> bool:
    """Whether one cell is a number with one of these decimal marks."""
    cell = unicodedata.normalize("NFKC", cell)
    found = _DIGITS.search(cell)
    if not found or not (dress := _read_dress(_DIGITS.sub("0", cell))):
        return False
    digits = re.sub("[ '’]", "", found[0]) if _SPACED.fullmatch(found[0]) else found[0]
    return any(WITH_MARK[mark].fullmatch(dress[0] + digits) for mark in marks)


def plain_whole(cell: str) -> str:
    """A whole number that a program wrote as a float, in digits; any other cell as it is.

    >>> plain_whole("12.0"), plain_whole("1.2E+01"), plain_whole("1.200"), plain_whole("1.25E+01")
    ('12', '12', '1.200', '1.25E+01')
    """
    is_float = re.fullmatch(r"\d{1,15}\.00?|\d(\.\d+)?[eE]\+?0?\d", cell, re.ASCII)
    return str(int(float(cell))) if is_float and float(cell).is_integer() else cell


def undress(column: Column) -> Undressed:
    """A column has few different dresses however long it is, so each is read once."""
    if matches(column.text, _BARE).all():
        return Undressed(column.text)
    text = column.text
    if not pc.all(pc.string_is_ascii(text)).as_py():
        # A footnote's superscript would otherwise be normalised into one more digit.
        text = pc.utf8_normalize(pc.replace_substring_regex(text, r"\p{No}", "?"), "NFKC")
    dresses, codes = distinct(pc.replace_substring_regex(text, _DIGITS.pattern, "0"))
    read = [_read_dress(dress) or ("?", "", "") for dress in dresses]
    prefixes, currencies, suffixes = map(list, zip(*read, strict=True))
    _refuse_mixed_currencies(column, currencies, codes)
    digits = pc.utf8_trim(text, "".join(set("".join(dresses)) - {"0"}))
    spaced = matches(digits, _SPACED.pattern)
    if spaced.any():
        closed = digits
        for gap in " '’":
            closed = pc.replace_substring(closed, gap, "")
        digits = pc.if_else(spaced, closed, digits)
    text = pc.binary_join_element_wise(pa.array(prefixes).take(codes), digits, "")
    powers = np.array([vocab.SCALES.get(s, 0) for s in suffixes])[codes]
    return Undressed(text, bool(spaced.any()), powers, frozenset(suffixes) - {""}, any(currencies))


def _read_dress(dress: str) -> tuple[str, str, str] | None:
    """What belongs before the digits, the currency, and the suffix of a multiple.

    >>> _read_dress("(Fr. 0.–)")
    ('-', 'fr', '')
    """
    found = _DRESS.fullmatch(dress.lower().translate(_PLAIN))
    signs = "".join(found.group("lead", "inner", "close", "tail")).replace(" ", "") if found else ""
    if not found or signs not in _SIGNS:
        return None
    currency = (found["before"] or found["after"] or "").rstrip(".")
    currency = _SAME_CURRENCY.get(currency, currency)
    return _SIGNS[signs] + found["mark"], currency, found["scale"] or ""


def _refuse_mixed_currencies(column: Column, currencies: list[str], codes: np.ndarray) -> None:
    seen = set(currencies) - {""}
    seen -= {sign for sign, meanings in _SHARED_SIGNS.items() if seen & meanings}
    if len(seen) > 1:
        first, second, *_ = sorted(map(currencies.index, seen))
        raise InputError(
            f"Column {column.name!r} mixes currencies: {column.cite(codes == first)} and "
            f"{column.cite(codes == second)}. Convert the amounts to one currency."
        )


class Amounts(NamedTuple):
    values: np.ndarray  # NaN where the cell is missing or unreadable
    unreadable: np.ndarray
    notes: tuple[str, ...] = ()


def parse_amounts(column: Column, decimal: str | None) -> Amounts:
    """Read every cell that is a number, and mark those that are neither a number nor missing."""
    if pa.types.is_timestamp(column.cells.type):
        raise InputError(f"Column {column.name!r} holds dates, not amounts. Name another column.")
    values = np.full(len(column.cells), np.nan)
    left = np.ones(len(values), bool)
    if _points_are_decimal(column, decimal):
        for chunk, span in column.chunks():
            with suppress(pa.ArrowInvalid):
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
        values[left], unreadable[left], notes = _parse(rest, cells, decimal)
        if cells.suffixes:
            scaled = left & ~np.isnan(values)
            scaled[left] &= cells.powers > 0
            notes += _check_suffixes(column, values, scaled, cells)
    infinite = np.isinf(values)
    values[infinite] = np.nan
    return Amounts(values, unreadable | infinite, notes)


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


def _parse(column: Column, cells: Undressed, decimal: str | None) -> Amounts:
    text = cells.text
    stored = np.zeros(len(text), bool) if column.stored is None else column.stored
    fits = {mark: matches(text, pattern.pattern) for mark, pattern in WITH_MARK.items()}
    typed = {mark: fit & ~stored for mark, fit in fits.items()}
    mark, notes = _decimal_mark(column, cells, typed, decimal)
    plain = pc.replace_substring(text, _OTHER[mark], "")
    if mark == ",":
        plain = pc.replace_substring(plain, ",", ".")
    if stored.any():
        plain = pc.if_else(stored, text, plain)
    readable = np.where(stored, fits["."], fits[mark])
    if cells.suffixes:
        readable &= (cells.powers == 0) | ~matches(text, ".*e.*")
        exponents = pa.array(["", *(f"e{power}" for power in range(1, 10))]).take(cells.powers)
        plain = pc.binary_join_element_wise(plain, exponents, "")
    values = np.asarray(pc.if_else(readable, plain, None).cast(pa.float64()))
    unreadable = ~readable
    unreadable[~readable] = ~column.where(~readable).missing()
    return Amounts(values, unreadable, notes)


def _decimal_mark(
    column: Column, cells: Undressed, fits: dict[str, np.ndarray], decimal: str | None
) -> tuple[str, tuple[str, ...]]:
    """The column's decimal mark, and a note unless it goes without saying."""
    only = {".": fits["."] & ~fits[","], ",": fits[","] & ~fits["."]}
    if decimal is not None:
        why = f"which is not a number when the decimal mark is {decimal!r}. Correct the cell"
        column.refuse(only[_OTHER[decimal]], f"{why}, or set decimal (--decimal).")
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
        if mark == "." and column.comma_separated:
            return as_decimal
    raise InputError(
        f"Column {column.name!r} has {example}, where {mark!r} may mark either decimals or "
        f"thousands, and no other cell settles it. {SET_DECIMAL}"
    )


def _check_suffixes(
    column: Column, values: np.ndarray, scaled: np.ndarray, cells: Undressed
) -> tuple[str, ...]:
    """A note on how the suffixes were read, or an error unless the column makes that plain."""
    if not scaled.any():
        return ()
    suffixes, sizes = cells.suffixes, np.abs(values)
    bare, sizes = sizes[~scaled & (sizes > 0)], sizes[scaled & (sizes > 0)]
    several = len({vocab.SCALES[suffix] for suffix in suffixes}) > 1
    few_small = several and "k" in suffixes and 20 * len(bare) < len(sizes)
    doubt = None
    if {"m", "mm"} <= suffixes:
        doubt = "beside MM, an M may mean a thousand"
    elif not (several or cells.priced or column.is_money) and suffixes <= _ALSO_UNITS:
        doubt = "its letter may be a unit or a multiple"
    elif len(bare) and len(sizes) and 100 * bare.max() < sizes.min() and not few_small:
        doubt = "the cells without a letter may be in units, thousands or millions"
    if doubt:
        why = f"which is not a finite number as it stands: {doubt}"
        column.refuse(scaled, f"{why}. Write it as a plain number.")
    example = f"{column.cite(scaled)} is {values[scaled.argmax()]:,.12g}"
    return (f"In column {column.name!r}, letters were read as multiples: {example}.",)


def apply_scale_column(
    value: Column, values: np.ndarray, columns: Sequence[Column], account: Account
) -> np.ndarray:
    """The amounts times the K, M or B that stands beside each, if a column holds those."""
    for place, column in enumerate(columns):
        key = vocab.name_key(column.name)
        # PROPDMGEXP belongs to PROPDMG; a plain "multiplier" to any amount.
        owners = [c for c in columns if c is not column and key.startswith(vocab.name_key(c.name))]
        named = value in owners or (column.says(vocab.SCALE) and not owners)
        if column is value or not (named or (place and columns[place - 1] is value)):
            continue
        explicit = column.says(vocab.EXPONENT)
        if 10 * sum(_power(cell, explicit) is None for cell in column.sample) > len(column.sample):
            continue
        cells, codes = distinct(column.text)
        found = [_power(cell, explicit) for cell in cells]
        powers = np.array(found, float)[codes]
        used = set(np.unique(powers[(np.abs(values) > 0) & (powers >= 0)]).tolist())
        # One scale for every row is the amounts' unit, and metres are no millions.
        is_plain = explicit or (len(used) > 1 and (value.is_money or {3, 6} <= used))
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
        why = f"but gives the scale of column {value.name!r}. Write K, M or B, or empty the cell."
        column.refuse(np.isnan(powers) & (np.abs(values) > 0), why)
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
