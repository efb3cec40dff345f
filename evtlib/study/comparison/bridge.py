"""Why the figures of two studies differ, as steps that add up to the whole change.

The old study is turned into the new one a cause at a time, and refitted after each. A step is the
difference between two neighbours in that chain, so nothing is left over.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from evtlib.errors import InputError
from evtlib.study.comparison import differences
from evtlib.study.comparison.differences import Revisions, is_adjusted, with_settings, within
from evtlib.study.pricing.basis import Basis
from evtlib.study.study import Study
from evtlib.text.formatting import listed, number, period_name
from evtlib.text.serialise import to_json
from evtlib.treaty.layers import Layer

VERSION, DROPPED, SETTINGS, ROLLED = "Recomputed", "Years dropped", "Settings", "Roll forward"
REVISED, FREQUENCY, TAIL = "New and revised claims", "Frequency", "Tail"
PML = 0.005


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


@dataclass(frozen=True, eq=False, repr=False)
class Walk:
    """The figures from `first` to `last`, by way of the stage after each earlier step.

    `printed` holds the figures that a report gave for either end.
    """

    figures: tuple[Figure, ...]
    first: Stage
    between: Mapping[str, Stage]
    last: Stage
    printed: tuple[Mapping[str, float], ...]

    @property
    def lines(self) -> tuple[Line, ...]:
        return tuple(line for line in self._lines if line.is_finite)

    @property
    def left_out(self) -> tuple[str, ...]:
        """The figures that are infinite, or do not exist, at some step."""
        return tuple(line.name for line in self._lines if not line.is_finite)

    @property
    def before_frequency(self) -> Stage:
        return [self.first, *self.between.values()][-1]

    @cached_property
    def frequencies(self) -> tuple[float, float, float] | None:
        """An amount at which both tails hold, and how often it is passed before and after.

        None for maxima, whose number a year is fixed.
        """
        stages = self.before_frequency, self.last
        if any(stage.study.kind == "maxima" for stage in stages):
            return None
        models = [stage.basis.claims_model for stage in stages]
        for level in sorted((model.threshold for model in models), reverse=True):
            before, after = (float(model.curve(level)) for model in models)
            # Two unlike portfolios may have no claims at the higher threshold in common.
            if all(model.values.max() > level for model in models) and before and after:
                return level, before, after
        return None

    @cached_property
    def _lines(self) -> tuple[Line, ...]:
        lines = [self._line(figure) for figure in self.figures]
        # A report by another version may have printed other figures than its study now gives.
        was, now = self.printed
        ends = [(x, was.get(x.name, x.old), now.get(x.name, x.new)) for x in lines]
        if all(np.allclose([x.old, x.new], both, 1e-6, 0) for x, *both in ends if x.is_finite):
            return tuple(lines)
        return tuple(
            Line(x.name, old, {VERSION: (x.old - old) + (new - x.new), **x.steps}, new)
            for x, old, new in ends
        )

    def _line(self, figure: Figure) -> Line:
        after = {name: figure.at(stage.basis) for name, stage in self.between.items()}
        if rates := self.frequencies:
            after[FREQUENCY] = figure.at(self.before_frequency.basis, rates[2] / rates[1])
        old, after[TAIL] = figure.at(self.first.basis), figure.at(self.last.basis)
        changes = (b - a for a, b in pairwise([old, *after.values()]))
        return Line(figure.name, old, dict(zip(after, changes, strict=True)), after[TAIL])


@dataclass(frozen=True, eq=False, repr=False)
class Bridge:
    """From `old` to `new`: `lines` for their average years, and `next_year_lines` for the next."""

    old: Study
    new: Study
    reported: tuple[Reported, Reported] = (Reported(), Reported())

    def __post_init__(self) -> None:
        old, new = self.old, self.new
        if old.sign != new.sign:
            raise InputError(
                "One study is of the lower tail and one of the upper. Give both one tail."
            )
        if (old.years is None) != (new.years is None):
            which = "old" if old.years is None else "new"
            raise InputError(
                f"The {which} study has no length, so its figures are per observation and the "
                "other's per year. Give it dates, years or period."
            )
        if old.unit and new.unit and old.unit.casefold() != new.unit.casefold():
            raise InputError(
                f"The old study is in {old.unit} and the new in {new.unit}, and evtlib converts "
                "nothing. If they are the same unit, give both one name (--unit)."
            )

    @cached_property
    def figures(self) -> tuple[Figure, ...]:
        """The new study's levels and layers, and any layer that only the old one states."""
        new = self.new
        layers = [*new.headline.covers, *(self.old.params.layers or ())]
        plain = dict.fromkeys(Layer(layer.limit, layer.attachment) for layer in layers)
        return (
            *(Figure(level_name(t, new.period_unit), period=t) for t in new.return_periods),
            *([Figure(pml_name(PML), chance=PML)] if new.years else []),
            *(Figure(str(layer), layer=layer) for layer in plain),
        )

    @cached_property
    def average_year(self) -> Walk:
        # Without inflation or exposure, the average year is the same whichever year is next.
        between = {name: Stage(stage.study) for name, stage in self._chain.stages.items()}
        if not is_adjusted(self.new):
            between.pop(ROLLED, None)
        printed = tuple(report.average_year for report in self.reported)
        return Walk(self.figures, Stage(self.old), between, Stage(self.new), printed)

    @cached_property
    def next_year(self) -> Walk | None:
        """None unless either study's next year differs from its average one."""
        (first, last), printed = self._ends, tuple(report.next_year for report in self.reported)
        return Walk(self.figures, first, self._chain.stages, last, printed) if first.year else None

    @property
    def leading(self) -> Walk:
        """Next year, as in a summary, unless a report printed only its average year."""
        is_printed = all(x.next_year or not x.average_year for x in self.reported)
        return self.next_year if self.next_year and is_printed else self.average_year

    @property
    def lines(self) -> tuple[Line, ...]:
        return self.average_year.lines

    @property
    def next_year_lines(self) -> tuple[Line, ...]:
        return self.next_year.lines if self.next_year else ()

    @cached_property
    def settings(self) -> dict[str, tuple[Any, Any]]:
        """The old and the new value of each setting of the analysis that differs."""
        return differences.setting_changes(self.old, self.new)

    @property
    def revisions(self) -> Revisions | None:
        """How the files differ over the time that both cover; None if they are of other claims."""
        return self._chain.revisions

    @property
    def merged(self) -> dict[str, str]:
        """The steps that could not be taken alone, and so are inside later ones, with the reason."""
        return self._chain.merged

    def to_json(self) -> dict[str, Any]:
        found = {
            "old": _identity(self.old),
            "new": _identity(self.new),
            "figures": self.lines,
            "next_year": self.next_year_lines,
            "settings": {k: {"old": a, "new": b} for k, (a, b) in self.settings.items()},
            "claims": self.revisions,
            "merged": self.merged,
            "left_out": self.leading.left_out,
        }
        return dict(to_json(found))

    def __repr__(self) -> str:
        return "\n".join(
            f"{line.name}: {number(line.old)} to {number(line.new)}; "
            + listed(f"{step.lower()} {number(change)}" for step, change in line.steps.items())
            for line in self.leading.lines
        )

    @cached_property
    def _ends(self) -> tuple[Stage, Stage]:
        was, now = self.old.next_year, self.new.next_year
        if was and now and (was.differs or now.differs):
            return Stage(self.old, was.year), Stage(self.new, now.year)
        return Stage(self.old), Stage(self.new)

    @cached_property
    def _chain(self) -> "_Chain":
        (first, last), old, new = self._ends, self.old, self.new
        chain, span = _Chain(first, {}, {}), differences.shared_span(old, new)
        # Years go first, since the new study's tables by year need not cover those it drops.
        if differences.dropped_years(old, new):
            chain.take(DROPPED, lambda study: within(study, span, old), first.year)
        settings = {name: after for name, (_, after) in self.settings.items()}
        chain.take(SETTINGS, lambda study: with_settings(study, settings), first.year)
        is_moved = is_adjusted(new) and old.calendar is not None and old.to_year != new.to_year
        if is_moved or first.year != last.year:
            year = {"to_year": new.to_year} if is_adjusted(new) else {}
            chain.take(ROLLED, lambda study: with_settings(study, year), last.year)
        chain.revisions = differences.revisions(chain.at.study, new)
        if chain.revisions is not None:
            chain.take(REVISED, lambda _: within(new, span, old), last.year)
        return chain


@dataclass
class _Chain:
    """The stage after each step before frequency and tail, or why the step could not be taken."""

    at: Stage
    stages: dict[str, Stage]
    merged: dict[str, str]
    revisions: Revisions | None = None

    def take(self, name: str, step: Callable[[Study], Study], year: int | None) -> None:
        try:
            stage = Stage(step(self.at.study), year)
            stage.basis.model  # noqa: B018  A fit that fails does so here.
        except InputError as error:
            self.merged[name] = str(error)
        else:
            self.at = self.stages[name] = stage


def _identity(study: Study) -> dict[str, Any]:
    losses = study.claims.losses
    return {"data": losses.source, "sha256": losses.sha256, "n": len(losses), "years": study.length}
