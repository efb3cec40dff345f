"""Amounts to the digits that their intervals support, in millions where they are long."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self, SupportsFloat

from evtlib.text.formatting import number, trimmed

_SCALES = ((1e12, "tn", " trillion"), (1e9, "bn", " billion"), (1e6, "m", " million"))
# A digit is kept if it is worth at least this share of the distance to the limit.
_WORTH = 1 / 3
# From these sizes an amount is rounded, in a sentence and in a table.
LONG, LONG_IN_TABLES = 1e4, 1e5

# An `Estimate`, which this folder may not import.
Interval = Any


@dataclass(frozen=True)
class Scale:
    """One multiple for a set of amounts, so that a column or a sentence can be compared at sight.

    >>> from evtlib import Estimate
    >>> millions = Scale.of([850_000, 14_020_000])
    >>> millions.amount(850_000), str(millions.estimate(Estimate(14_020_000, 8.91e6, 3.64e7, "")))
    ('0.85m', '14m (8.9m to 36m)')
    >>> str(Scale().estimate(Estimate(421.83, 172.2, 2027.4, "")))
    '420 (170 to 2,000)'
    >>> str(Scale().estimate(Estimate(4.688, 4.490, 5.261, "")))
    '4.69 (4.49 to 5.26)'
    """

    size: float = 1.0
    suffix: str = ""

    @classmethod
    def of(cls, amounts: Iterable[SupportsFloat], *, in_words: bool = False) -> Self:
        sizes = sorted(abs(float(x)) for x in amounts if math.isfinite(float(x)))
        typical = sizes[len(sizes) // 2] if sizes else 0
        for size, short, word in _SCALES:
            if size <= typical < 1e15:
                return cls(size, word if in_words else short)
        return cls()

    def amount(self, x: float, digits: int = 3) -> str:
        """A figure without an interval, to `digits` significant figures."""
        if self._dwarfs(x):
            return Scale.of([x]).amount(x, digits)
        text = self._to_step(x, _digit(x, digits))
        figure = text.removesuffix(self.suffix)
        return trimmed(figure) + text.removeprefix(figure)

    def estimate(self, estimate: Interval) -> Interval:
        if self._dwarfs(estimate.value):
            return Scale.of([estimate]).estimate(estimate)
        value, limits = estimate.value, (estimate.lower, estimate.upper)
        gaps = [abs(x - value) for x in limits if math.isfinite(x - value) and x != value]
        step = _supported(value, min(gaps)) if gaps else _digit(value, 3)
        # A limit far from the value is itself known only roughly.
        lower, upper = (
            self._to_step(x, _digit(x, 2) if abs(x) > 2 * abs(value) else min(step, _digit(x, 2)))
            for x in limits
        )
        if all(map(math.isnan, limits)) or estimate.method == "selected":
            lower = upper = ""
        return estimate._printed_as((self._to_step(value, step), lower, upper))

    def _dwarfs(self, x: float) -> bool:
        return bool(self.suffix) and abs(x) < self.size / 10

    def _to_step(self, x: float, exponent: int) -> str:
        if x == 0 or not math.isfinite(x):
            return number(x)
        scaled = round(x, -exponent) / self.size
        if not 1e-5 <= abs(scaled) < 1e13:
            return number(x)
        decimals = max(round(math.log10(self.size)) - exponent, 0)
        return f"{scaled:,.{decimals}f}{self.suffix}".replace("-", "−")


def rounded(estimate: Interval) -> Interval:
    """An estimate for a sentence."""
    return Scale.of([estimate], in_words=True).estimate(estimate)


def about(x: float, digits: int = 3) -> str:
    """An amount for a sentence.

    >>> about(73_182_530), about(263.25), about(2036.4, 2)
    ('73.2 million', '263', '2,000')
    """
    return Scale.of([x], in_words=True).amount(x, digits)


def roughly(x: float) -> str:
    """An estimated amount for a sentence, which keeps four digits while it is short."""
    return about(x) if abs(x) >= LONG else number(x)


def style_for(amounts: Iterable[float]) -> Callable[[float], str]:
    """The format for a table's estimates: three digits and one multiple, if any of them is long.

    >>> list(map(style_for([73_182_530.4]), [73_182_530.4, 901_736.2, 0.49204]))
    ['73.2m', '0.902m', '0.4920']
    """
    long = [x for x in amounts if LONG <= abs(x) < math.inf]
    if max(map(abs, long), default=0) < LONG_IN_TABLES:
        return number
    scale = Scale.of(long)
    return lambda x: scale.amount(x) if abs(x) >= LONG else number(x)


def one_format(amounts: Iterable[float]) -> Callable[[float], str]:
    """A format with the same decimals for each of these amounts.

    >>> list(map(one_format([2036, 3490, 5644.2]), [2036, 5644.2]))
    ['2,036', '5,644']
    >>> list(map(one_format([5, 9.9726, 18.6]), [5, 18.6]))
    ['5.000', '18.600']
    """
    texts = [number(x) for x in amounts if math.isfinite(x)]
    if any("×" in text for text in texts):
        return number
    decimals = max((len(text.partition(".")[2].rstrip("0")) for text in texts), default=0)
    return lambda x: f"{x:,.{decimals}f}".replace("-", "−")


def running(totals: Sequence[float]) -> list[str]:
    """The first of these running totals, each step and the last, so that they add up as printed.

    >>> running([421.83, 500.49, 746.2])
    ['422', '+78', '+246', '746']
    """
    size = max(map(abs, totals)) or 1
    # The smaller end sets the last digit, unless the larger dwarfs it. A slight move gets a fourth.
    least = max(min(abs(totals[0]), abs(totals[-1])) or size, size / 1000)
    last = _digit(least, 4 if max(totals) - min(totals) < size / 5 else 3)
    scale, ends = Scale.of([least]), [round(total, -last) for total in totals]
    moves = (("+" if b > a else "") + scale._to_step(b - a, last) for a, b in pairwise(ends))
    return [scale._to_step(ends[0], last), *moves, scale._to_step(ends[-1], last)]


def signed(share: float, decimals: int = 0) -> str:
    """A change as a percentage with its sign.

    >>> signed(0.26), signed(-0.104, 1), signed(0.001)
    ('+26%', '−10.4%', '0%')
    """
    return f"{share:+,.{decimals}%}".replace("-", "−") if round(share, decimals + 2) else "0%"


def change_of(new: float, old: float) -> str:
    """From old to new as a signed percentage; empty where there is none, or it is too large to read."""
    return signed((new - old) / abs(old)) if abs(new - old) < 100 * abs(old) < math.inf else ""


def _supported(value: float, gap: float) -> int:
    """The exponent of the last digit to print: never fewer than two digits, nor more than six."""
    return max(min(_digit(gap * _WORTH, 1), _digit(value, 2)), _digit(value, 6))


def _digit(x: float, position: int) -> int:
    """The exponent of a number's significant digit at this position."""
    if x == 0 or not math.isfinite(x):
        return 0
    return math.floor(math.log10(abs(x))) + 1 - position
