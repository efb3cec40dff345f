"""Numbers and words as the reports print them, so that every page agrees digit for digit."""

import math
import re
import warnings
from collections.abc import Iterable

from evtlib.errors import NotComputed


def not_computed() -> str:
    """The dash for a NaN. A report's build makes the warning an error."""
    text = (
        "A number could not be computed (it is NaN). Where one does not apply, give None or pd.NA."
    )
    warnings.warn(text, NotComputed, stacklevel=3)
    return "–"


def number(x: float | None, digits: int = 4) -> str:
    """Round to `digits` significant figures, but keep every digit before the point.

    >>> number(421.83), number(2027.4), number(0.49204), number(-3), number(float("inf"))
    ('421.8', '2,027', '0.4920', '−3', '∞')
    """
    if x is None:
        return "–"
    if math.isnan(x):
        return not_computed()
    size = abs(x)
    if math.isinf(x):
        text = "∞"
    elif size >= 1e13 or 0 < size < 1e-5:
        mantissa, exponent = f"{size:.2e}".split("e")
        text = f"{mantissa}×10{str(int(exponent)).translate(_SUPERSCRIPT)}"
    elif size == int(size):
        text = f"{size:,.0f}"
    else:
        magnitude = int(f"{size:.{digits - 1}e}".split("e")[1])
        text = f"{size:,.{max(digits - 1 - magnitude, 0)}f}"
    return f"−{text}" if x < 0 else text


def percent(share: float, digits: int = 3) -> str:
    """A share as a percentage, never rounded to 100% unless it is.

    >>> percent(0.995), percent(0.05), percent(0.99999), percent(0.123456)
    ('99.5%', '5%', '99.999%', '12.3%')
    """
    if not math.isfinite(share):
        return number(share)
    while digits < 12 and 0.99 < share < 1 and float(number(100 * share, digits)) == 100:
        digits += 1
    return f"{trimmed(number(100 * share, digits))}%"


def p_value(p: float) -> str:
    """A p-value to the digits that matter.

    >>> p_value(0.3214), p_value(0.0138), p_value(1e-9)
    ('0.32', '0.014', '< 0.001')
    """
    if math.isnan(p):
        return not_computed()
    return "< 0.001" if p < 0.001 else f"{p:.3f}" if p < 0.1 else f"{p:.2f}"


def p_equals(p: float) -> str:
    """A p-value for use in a sentence.

    >>> p_equals(0.3214), p_equals(1e-9)
    ('p = 0.32', 'p < 0.001')
    """
    return f"p {p_value(p)}" if p < 0.001 else f"p = {p_value(p)}"


def plural(count: float, one: str, many: str | None = None) -> str:
    """A count with its noun.

    >>> plural(1, "claim"), plural(2167, "loss", "losses")
    ('1 claim', '2,167 losses')
    """
    return f"{trimmed(number(count))} {one if count == 1 else many or one + 's'}"


def listed(items: Iterable[object], last: str = "and") -> str:
    """Items as they are listed in a sentence.

    >>> listed([1, 2, 3])
    '1, 2 and 3'
    """
    words = [str(item) for item in items]
    return f" {last} ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters as they are."""
    return text[:1].upper() + text[1:]


def literal(text: object) -> str:
    r"""Users' text as one line of Markdown that means nothing but itself.

    >>> print(literal("*a* <b>"))
    \*a\* \<b\>
    """
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split()))


def trimmed(text: str) -> str:
    """A printed number without the zeros that end its decimals."""
    return text.rstrip("0").rstrip(".") if "." in text and "×" not in text else text


_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def period_name(period: float, unit: str) -> str:
    """Such as "100-year"."""
    return f"{number(period)}-{unit}"


def printable(text: str) -> str:
    """Control characters in a user's file must not drive the terminal."""
    return "".join(c if c.isprintable() else " " for c in text)
