"""A number with its confidence interval."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

from scipy.special import ndtri

from evtlib.errors import InputError
from evtlib.text.formatting import number


@dataclass(frozen=True)
class Estimate:
    """A value, its confidence limits and the method that gave them.

    `float`, `round` and a format such as `.0f` act on the value. What does not exist is infinite or
    NaN, and `note` says why.

    >>> level = Estimate(428.7, 173.4, 2094, "profile")
    >>> print(level)
    428.7 (173.4 to 2,094)
    >>> f"{level:.0f}", round(level, -1), level.upper
    ('429', 430.0, 2094.0)

    Source: Coles (2001), chapter 2, for profile and delta intervals.
    """

    value: float
    lower: float
    upper: float
    method: str
    note: str = ""

    def __post_init__(self) -> None:
        for name in ("value", "lower", "upper"):
            object.__setattr__(self, name, float(getattr(self, name)))

    @classmethod
    def normal(cls, value: float, se: float, confidence: float, method: str = "delta") -> Self:
        """The symmetric interval at this `confidence` about a `value` with the standard error `se`.

        The `method` names where the standard error came from.

        >>> print(Estimate.normal(10, se=1, confidence=0.95))
        10 (8.040 to 11.96)
        """
        margin = normal_quantile(confidence) * se
        return cls(value, value - margin, value + margin, method)

    def __float__(self) -> float:
        return self.value

    def __round__(self, digits: int | None = None) -> float:
        return round(self.value, digits)

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else str(self)

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, -self.upper, -self.lower, self.method, self.note)

    def __str__(self) -> str:
        if (math.isnan(self.lower) and math.isnan(self.upper)) or self.method == "selected":
            return number(self.value)
        return f"{number(self.value)} ({self.limits})"

    @property
    def limits(self) -> str:
        """The interval as text, such as "172.2 to 2,027"."""
        return f"{number(self.lower)} to {number(self.upper)}"

    def _printed_as(self, texts: tuple[str, str, str]) -> "Rounded":
        return Rounded(self.value, self.lower, self.upper, self.method, self.note, texts)

    def to_json(self) -> dict[str, Any]:
        """Strict JSON: null, with a note, for what does not exist.

        >>> Estimate(2, 1, math.inf, "profile").to_json()["note"]
        'upper is infinite'
        """
        numbers = {"value": self.value, "lower": self.lower, "upper": self.upper}
        missing = [
            f"{name} is {'undefined' if math.isnan(x) else 'infinite'}"
            for name, x in numbers.items()
            if not math.isfinite(x)
        ]
        note = "; ".join(filter(None, [*missing, self.note]))
        finite = {name: x if math.isfinite(x) else None for name, x in numbers.items()}
        return {**finite, "method": self.method, **({"note": note} if note else {})}


def rescaled(found: Estimate, factor: float, shift: float = 0.0) -> Estimate:
    """The estimate of shift + factor × the quantity, for a factor of zero or more."""
    ends = found.value, found.lower, found.upper
    value, lower, upper = (shift + (factor and factor * x) for x in ends)
    return Estimate(value, lower, upper, found.method, found.note)


def noted(found: Estimate, note: str) -> Estimate:
    """The estimate with one more note, unless that is empty."""
    return replace(found, note="; ".join(filter(None, [found.note, note])))


def normal_quantile(confidence: float) -> float:
    """The number of standard errors on each side of a two-sided interval."""
    if not 0 < confidence < 1:
        raise InputError(f"The confidence level is {confidence}. Give a fraction, such as 0.95.")
    return float(ndtri(0.5 + confidence / 2))


def central(confidence: float) -> tuple[float, float]:
    """The two probabilities between which a central interval lies, such as 0.025 and 0.975."""
    return (1 - confidence) / 2, 1 - (1 - confidence) / 2


@dataclass(frozen=True)
class Rounded(Estimate):
    """An estimate that prints rounded, and keeps its full precision for a CSV file."""

    texts: tuple[str, str, str] = ("", "", "")

    def __str__(self) -> str:
        return f"{self.texts[0]} ({self.limits})" if self.texts[1] else self.texts[0]

    @property
    def limits(self) -> str:
        _, lower, upper = self.texts
        is_endless = self.upper == math.inf > abs(self.lower)
        return f"{lower} or more" if is_endless else f"{lower} to {upper}"
