"""Excess-of-loss layers and their terms."""

import math
import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from evtlib.errors import InputError
from evtlib.stats.samples import ArrayLike, Floats, layer_top

_AGGREGATE_TERMS = ("aggregate_limit", "aggregate_deductible")
_MULTIPLIERS = {"": 1, "k": 1e3, "m": 1e6, "mn": 1e6, "b": 1e9, "bn": 1e9}
_AMOUNT = re.compile(
    r"(-?(?:[1-9]\d{0,2}(?:[,_ ]\d{3})+|\d*)(?:\.\d+)?(?:e[-+]?\d+)?)\s*(k|mn?|bn?|)", re.IGNORECASE
)


@dataclass(frozen=True)
class Layer:
    """`limit` in excess of `attachment`, applied to each ground-up loss.

    The aggregate terms apply to a year's total, the deductible first. `reinstatements` holds the
    price of each as a share of the premium: (1.0, 0.5) is two, at 100% and 50%. None means that
    they are free and unlimited. `selected` is an expected loss before those terms, which a study's
    premium follows in place of the model's, for the `reason` given.

    >>> Layer.parse("30 xs 20").payout([10, 35, 100]).tolist()
    [0.0, 15.0, 30.0]
    """

    limit: float
    attachment: float
    aggregate_deductible: float = 0.0
    aggregate_limit: float = math.inf
    reinstatements: tuple[float, ...] | None = None
    selected: float | None = None
    reason: str = ""

    def __post_init__(self) -> None:
        layer_top(self.limit, self.attachment)
        layer_top(self.aggregate_limit, self.aggregate_deductible, _AGGREGATE_TERMS)
        if not (0 < self.selected < math.inf if self.selected is not None else not self.reason):
            raise InputError(f"Give {self} a selected cost above zero, or none and no reason.")
        if self.reinstatements is not None:
            if math.isinf(self.limit):
                raise InputError("An unlimited layer has nothing to reinstate. Give it a limit.")
            if not all(0 <= price < math.inf for price in self.reinstatements):
                raise InputError("A reinstatement's price must be zero or more, such as 100%.")

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read "40 xs 10", "unlimited xs 50" or "5m xs 1m"."""
        try:
            limit, attachment = re.split(r"xs|x/s|excess of", text.lower())
            return cls(parse_amount(limit), parse_amount(attachment))
        except InputError:
            raise
        except ValueError:
            raise InputError(
                f"Cannot read the layer {text!r}. Write the limit, xs, then the attachment: "
                "'40 xs 10', 'unlimited xs 50' or '5m xs 1m'."
            ) from None

    @property
    def exhaustion(self) -> float:
        """The ground-up loss that uses up the layer."""
        return self.attachment + self.limit

    @property
    def annual_cover(self) -> float:
        """The most that the layer pays in a year."""
        if self.reinstatements is None:
            return self.aggregate_limit
        return min(self.aggregate_limit, self.limit * (1 + len(self.reinstatements)))

    @property
    def has_annual_terms(self) -> bool:
        return self.aggregate_deductible > 0 or self.annual_cover < math.inf

    def payout(self, losses: ArrayLike) -> Floats:
        """What each ground-up loss costs the layer, before the aggregate terms."""
        return np.clip(np.subtract(losses, float(self.attachment)), 0, self.limit)

    def ceded(self, totals: ArrayLike) -> Floats:
        """What the layer pays of each year's total payout, after the aggregate terms."""
        return np.clip(np.subtract(totals, float(self.aggregate_deductible)), 0, self.annual_cover)

    def retained(self, totals: Floats) -> Floats:
        """The rest of each year's total payout."""
        deductible = self.aggregate_deductible
        return np.minimum(totals, deductible) + np.maximum(
            totals - deductible - self.annual_cover, 0
        )

    def overlaps(self, other: "Layer") -> bool:
        shared = min(self.exhaustion, other.exhaustion) - max(self.attachment, other.attachment)
        return shared > 1e-9 * max(self.attachment, other.attachment)

    def split_at(self, threshold: float) -> tuple[float, float, float]:
        """The width below a threshold; then where the rest starts above it, and its width."""
        below = min(max(threshold - self.attachment, 0), self.limit)
        return below, max(self.attachment - threshold, 0), self.limit - below

    def __str__(self) -> str:
        limit = "unlimited" if math.isinf(self.limit) else _written(self.limit)
        return f"{limit} xs {_written(self.attachment)}"


def parse_amount(text: str | float) -> float:
    """An amount such as 1,500, 250k, 5m or unlimited.

    >>> parse_amount("2.5m"), parse_amount("250,000")
    (2500000.0, 250000.0)
    """
    text = str(text).strip().lower()
    if text in ("unlimited", "inf", "∞"):
        return math.inf
    if not (match := _AMOUNT.fullmatch(text)):
        raise ValueError(f"{text!r} is not an amount such as 1500, 250k or 2.5m")
    return float(f"{float(re.sub('[,_ ]', '', match[1])) * _MULTIPLIERS[match[2]]:.15g}")


def _written(amount: float) -> str:
    if amount >= 1e6 and amount % 1e4 == 0:
        return f"{amount / 1e6:,.12g}m"
    return f"{amount:,.12g}"
