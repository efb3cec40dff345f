"""What surrounds the digits of an amount: signs, brackets, currencies, multiples and grouping spaces."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evtlib.data.table import Column, distinct, matches
from evtlib.data.vocabulary import CURRENCY, SCALES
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
    rf"(?P<lead>[-+( ]*)(?P<before>{CURRENCY})?(?P<inner>[-+( ]*)(?P<mark>[.,]?)0(?:[.,]-{{0,2}})?"
    rf"(?: ?(?P<scale>{'|'.join(SCALES)})\.?)??(?P<close>[ )]*)(?P<after>{CURRENCY})?(?P<tail>[-) ]*)"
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


class Undressed(NamedTuple):
    text: pa.ChunkedArray  # a sign, digits, points and commas
    spaced: bool = False  # whether spaces or ' grouped thousands
    powers: np.ndarray | None = None  # of ten, if some cell has a suffix such as K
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
    powers = np.array([SCALES.get(s, 0) for s in suffixes])[codes] if any(suffixes) else None
    return Undressed(text, bool(spaced.any()), powers, frozenset(suffixes) - {""}, any(currencies))


def _read_dress(dress: str) -> tuple[str, str, str] | None:
    """What belongs before the digits, the currency, and the suffix of a multiple.

    >>> _read_dress("(Fr. 0.–)")
    ('-', 'fr', '')
    """
    found = _DRESS.fullmatch(dress.lower().translate(_PLAIN))
    if not found:
        return None
    signs = "".join(found.group("lead", "inner", "close", "tail")).replace(" ", "")
    if signs not in _SIGNS:
        return None
    currency = (found["before"] or found["after"] or "").rstrip(".")
    return (
        _SIGNS[signs] + found["mark"],
        _SAME_CURRENCY.get(currency, currency),
        found["scale"] or "",
    )


def _refuse_mixed_currencies(column: Column, currencies: list[str], codes: np.ndarray) -> None:
    seen = set(currencies) - {""}
    seen -= {sign for sign, meanings in _SHARED_SIGNS.items() if seen & meanings}
    if len(seen) > 1:
        first, second, *_ = sorted(map(currencies.index, seen))
        raise InputError(
            f"Column {column.name!r} mixes currencies: {column.cite(codes == first)} and "
            f"{column.cite(codes == second)}. Convert the amounts to one currency."
        )
