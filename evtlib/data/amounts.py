"""Numbers as people write them. The decimal mark is decided once for a whole column."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evtlib.data.table import Column, matches
from evtlib.data.vocabulary import CURRENCY
from evtlib.errors import InputError

SET_DECIMAL = "Set decimal to ',' or '.' (--decimal)."

_EXPONENT = r"(?:e[-+]?\d+)?"
_BARE = rf"-?[.,]?\d[\d.,]*{_EXPONENT}"
_DRESSED = (
    rf"(?P<lead>[-+( ]*)(?P<before>{CURRENCY})?(?P<inner>[-+( ]*)"
    rf"(?P<digits>(?:\d{{1,3}}(?:[ ']\d{{3}})+(?:[.,]\d+)?|[.,]?\d[\d.,]*?){_EXPONENT})"
    rf"(?:[.,]--?)?(?P<close>[ )]*)(?P<after>{CURRENCY})?(?P<tail>[-) ]*)"
)
_WITH_MARK = {
    # Thousands go in threes, or in India as 1,23,456.
    mark: rf"-?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+"
    rf"[{other}]\d{{3}})(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}"
    for mark, other in (".,", ",.")
}
_DECIMAL_POINT = re.compile(r"-?(?:(?:0|\d{4,})\.\d+|\d+\.(?:\d\d?|\d{4,}))")
_TIDYING = (("[−–]", "-"), ("[’`]", "'"), ("[\u200b-\u200f\ufeff]", ""), ('^\'|^="|"$', ""))
_SAME_CURRENCY = {"€": "eur", "euro": "eur", "euros": "eur", "£": "gbp", "us$": "usd"}
_SHARED_SIGNS = {
    "$": "usd cad aud nzd sgd hkd",
    "kr": "dkk nok sek isk",
    "fr": "chf",
    "¥": "jpy cny",
}
_DRESSED_CELL = re.compile(_DRESSED, re.IGNORECASE)
_MARKED_CELL = {mark: re.compile(pattern, re.IGNORECASE) for mark, pattern in _WITH_MARK.items()}
_PLAIN_SIGNS = str.maketrans("−–’`", "--''")


class Amounts(NamedTuple):
    values: np.ndarray  # NaN where the cell is missing or unreadable
    unreadable: np.ndarray
    notes: tuple[str, ...] = ()


def is_number(cell: str, marks: str = ".,") -> bool:
    """Whether one cell is a number with one of these decimal marks."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
    found = _DRESSED_CELL.fullmatch(cell.translate(_PLAIN_SIGNS).strip("'=\""))
    digits = re.sub("[ ']", "", found["digits"]) if found else ""
    return any(_MARKED_CELL[mark].fullmatch(digits) for mark in marks)


def parse_amounts(column: Column, decimal: str | None, comma_separated: bool = False) -> Amounts:
    """Read every cell that is a number, and mark those that are neither a number nor missing."""
    if pa.types.is_timestamp(column.cells.type):
        raise InputError(f"Column {column.name!r} holds dates, not amounts. Name another column.")
    values = _cast(column, decimal)
    if values is not None:
        return Amounts(_finite(values), np.isinf(values))

    text, spaced = _undress(column)
    stored = np.zeros(len(text), bool) if column.stored is None else column.stored
    fits = {mark: matches(text, pattern) for mark, pattern in _WITH_MARK.items()}
    typed = {mark: fit & ~stored for mark, fit in fits.items()}
    mark, notes = _decimal_mark(column, text, typed, spaced, decimal, comma_separated)
    plain = pc.replace_substring(text, "," if mark == "." else ".", "")
    if mark == ",":
        plain = pc.replace_substring(plain, ",", ".")
    if stored.any():
        plain = pc.if_else(stored, text, plain)
    readable = np.where(stored, fits["."], fits[mark])
    values = np.asarray(pc.if_else(readable, plain, None).cast(pa.float64()))
    unreadable = np.isinf(values)
    unreadable[~readable] = ~column.where(~readable).missing()
    return Amounts(_finite(values), unreadable, notes)


def refuse_unreadable(column: Column, unreadable: np.ndarray) -> None:
    if unreadable.any():
        count = int(unreadable.sum())
        others = f" (one of {count:,} such cells)" if count > 1 else ""
        raise InputError(
            f"Column {column.name!r} has {column.cite(unreadable)}{others}, which is not a finite "
            "number. It is not skipped, since it may stand for a large amount: write it as a "
            "plain number, or empty the cell."
        )


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isinf(values), np.nan, values)


def _cast(column: Column, decimal: str | None) -> np.ndarray | None:
    """The quick way, for a column of plain numbers whose points are surely decimal points."""
    if not column.is_text:
        return np.asarray(column.cells.cast(pa.float64(), safe=False))
    if column.stored is not None:
        sure = column.stored.sum() + column.cells.null_count == len(column.cells)
    elif decimal is None:
        sure = any(map(_DECIMAL_POINT.fullmatch, column.sample))
    else:
        sure = decimal == "."
    if not sure and pc.any(pc.match_substring(column.cells, ".")).as_py():
        return None
    try:
        return np.asarray(column.cells.cast(pa.float64()))
    except pa.ArrowInvalid:
        return None


def _undress(column: Column) -> tuple[pa.ChunkedArray, bool]:
    """Cells as a sign, digits, points and commas; and whether spaces or ' grouped thousands."""
    dressed = ~matches(column.text, _BARE)
    if not dressed.any():
        return column.text, False
    some = column.where(dressed)
    # A footnote's superscript would otherwise be normalised into one more digit.
    text = pc.utf8_normalize(pc.replace_substring_regex(some.text, r"\p{No}", "?"), "NFKC")
    for pattern, replacement in _TIDYING:
        text = pc.replace_substring_regex(text, pattern, replacement)
    found = pc.extract_regex(text, f"(?i)^{_DRESSED}$")

    def joined(*names: str) -> pa.ChunkedArray:
        return pc.binary_join_element_wise(*(pc.struct_field(found, n) for n in names), "")

    _refuse_mixed_currencies(some, pc.utf8_lower(joined("before", "after")))
    signs = pc.replace_substring(joined("lead", "inner", "close", "tail"), " ", "")
    sign = pc.if_else(matches(signs, r"-|\(\)"), "-", pc.if_else(matches(signs, r"\+?"), "", "?"))
    digits = pc.replace_substring_regex(joined("digits"), "[ ']", "")
    bare = pc.binary_join_element_wise(sign, digits, "").fill_null("?").combine_chunks()
    spaced = bool(matches(joined("digits"), ".*[ '].*").any())
    return pc.replace_with_mask(column.text, pa.array(dressed), bare), spaced


def _refuse_mixed_currencies(column: Column, signs: pa.ChunkedArray) -> None:
    written = [sign for sign in pc.unique(signs).to_pylist() if sign]
    meant = {_SAME_CURRENCY.get(sign, sign.rstrip(".")): sign for sign in written}
    for sign, codes in _SHARED_SIGNS.items():
        if meant.keys() & set(codes.split()):
            meant.pop(sign, None)
    if len(meant) > 1:
        first, second = (column.cite(matches(signs, re.escape(s))) for s in [*meant.values()][:2])
        raise InputError(
            f"Column {column.name!r} mixes currencies: {first} and {second}. "
            "Convert the amounts to one currency."
        )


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
                f"decimal is {decimal!r}. Correct the cell, or change decimal (--decimal)."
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
