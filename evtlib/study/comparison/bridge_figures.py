"""What a bridge is made of: the figures, the stages at which they are read, and its rows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise

from evtlib.study.pricing.basis import Basis
from evtlib.study.study import Study
from evtlib.text.formatting import number, period_name
from evtlib.treaty.layers import Layer


@dataclass(frozen=True, eq=False)
class Stage:
    """A study in its average year, or projected to `year`."""

    study: Study
    year: int | None = None

    @cached_property
    def basis(self) -> Basis:
        ahead = self.study.next_year
        if self.year is None or ahead is None:
            return self.study.headline
        return ahead if ahead.year == self.year else replace(ahead, stated_year=self.year)


@dataclass(frozen=True)
class Figure:
    """A return `period`, a PML's `chance`, or a `layer`'s expected loss."""

    name: str
    period: float = 0.0
    chance: float = 0.0
    layer: Layer | None = None

    def at(self, basis: Basis, times: float = 1.0) -> float:
        """Its value, were the losses `times` as frequent."""
        if self.layer is not None:
            return times * basis.cost(self.layer)
        if self.period:
            return basis.return_level(self.period * times).value
        return basis.probable_maximum(-math.expm1(math.log1p(-self.chance) / times)).value


@dataclass(frozen=True)
class Line:
    """One figure from `old` to `new`, with what each step adds."""

    name: str
    old: float
    steps: dict[str, float]
    new: float

    @classmethod
    def through(cls, name: str, old: float, after: Mapping[str, float]) -> "Line":
        totals = [old, *after.values()]
        steps = dict(zip(after, (b - a for a, b in pairwise(totals)), strict=True))
        return cls(name, old, steps, totals[-1])

    @property
    def totals(self) -> list[float]:
        """The figure before the first step, and after each."""
        return [*accumulate([self.old, *self.steps.values()][:-1]), self.new]

    @property
    def is_finite(self) -> bool:
        return math.isfinite(self.old + sum(self.steps.values()))


@dataclass(frozen=True)
class Reported:
    """The figures that a report printed, by name, and its model. Empty if there was no report."""

    average_year: Mapping[str, float] = field(default_factory=dict)
    next_year: Mapping[str, float] = field(default_factory=dict)
    model: str | None = None


def level_name(period: float, unit: str) -> str:
    return f"{period_name(period, unit)} level"


def pml_name(chance: float) -> str:
    return f"PML, 1 in {number(1 / chance)}"
