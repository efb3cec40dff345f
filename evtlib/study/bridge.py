"""Why the figures of two studies differ, as steps that add up to the whole change.

The old study is turned into the new one a cause at a time, and refitted after each. A step is the
difference between two neighbours in that chain, so nothing is left over.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from evtlib.errors import InputError
from evtlib.formatting import listed, number, period_name
from evtlib.serialise import to_json
from evtlib.stats.risk.layers import Layer
from evtlib.stats.risk.maxima import period_of_chance
from evtlib.study.differences import (
    Revisions,
    revisions,
    setting_changes,
    shared_span,
    with_settings,
    within,
)
from evtlib.study.headline import layers_of
from evtlib.study.study import Study

SETTINGS, DROPPED, REVISED = "Settings", "Years dropped", "New and revised claims"
FREQUENCY, TAIL, VERSION = "Frequency", "Tail", "Recomputed"
AVERAGE_YEAR, PROJECTION = "Average year", "Projection"
PML = 0.005


@dataclass(frozen=True)
class Figure:
    """A return `period`, a PML's `chance`, or a `layer`'s expected loss."""

    name: str
    period: float | None = None
    chance: float | None = None
    layer: Layer | None = None

    def of(self, study: Study, *, times: float = 1.0, next_year: bool = False) -> float:
        """Its value in a study, were the losses `times` as frequent."""
        ahead = study.next_year if next_year else None
        if self.layer is not None:
            priced = ahead.claims_model if ahead else study.pricing_model
            return times * float(priced.area(self.layer.attachment, self.layer.exhaustion))
        period = self.period or -1 / math.log1p(-(self.chance or 0))
        if self.chance and study.maxima_a_year:
            period = period_of_chance(self.chance, study.maxima_a_year)
        if not times:
            return math.nan
        return float((ahead or study).model.return_level(period * times).value)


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


@dataclass(frozen=True, eq=False, repr=False)
class Bridge:
    """From the average year of `old` to that of `new`.

    `printed` holds, for a side that is a report, the figures that it printed, by name.
    """

    old: Study
    new: Study
    printed: tuple[Mapping[str, float], Mapping[str, float]] = ({}, {})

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
        layers = [*layers_of(new), *(self.old.params.layers or ())]
        plain = dict.fromkeys(Layer(layer.limit, layer.attachment) for layer in layers)
        return (
            *(Figure(level_name(t, new.period_unit), period=t) for t in new.return_periods),
            *[Figure(pml_name(PML), chance=PML)] * (new.years is not None),
            *(Figure(str(layer), layer=layer) for layer in plain),
        )

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        return tuple(line for line in self._lines if line.is_finite)

    @property
    def left_out(self) -> tuple[str, ...]:
        """The figures that are infinite, or do not exist, at some step."""
        return tuple(line.name for line in self._lines if not line.is_finite)

    @cached_property
    def next_year_lines(self) -> tuple[Line, ...]:
        """From the old study's next year to the new one's; empty unless either differs from average."""
        ahead = [study.next_year for study in (self.old, self.new)]
        if None in ahead or not any(year and year.differs for year in ahead):
            return ()
        lines = []
        for figure in self.figures:
            old, new = (figure.of(study, next_year=True) for study in (self.old, self.new))
            moved = old + figure.of(self.new) - figure.of(self.old)
            lines.append(Line.through(figure.name, old, {AVERAGE_YEAR: moved, PROJECTION: new}))
        return tuple(line for line in lines if line.is_finite)

    @cached_property
    def settings(self) -> dict[str, tuple[Any, Any]]:
        """The old and the new value of each setting of the analysis that differs."""
        return setting_changes(self.old, self.new)

    @cached_property
    def revisions(self) -> Revisions | None:
        """How the files differ over the time that both cover; None if they are of other claims."""
        return revisions(self.old, self.new)

    @property
    def chain(self) -> dict[str, Study]:
        """The study after each of the steps that come before frequency and tail."""
        return self._chain[0]

    @property
    def merged(self) -> dict[str, str]:
        """The steps that could not be taken alone, and so are inside later ones, with the reason."""
        return self._chain[1]

    @property
    def before_frequency(self) -> Study:
        return [self.old, *self.chain.values()][-1]

    @cached_property
    def frequencies(self) -> tuple[float, float, float] | None:
        """An amount at which both tails hold, and how often it is passed before and after.

        None for maxima, whose number a year is fixed.
        """
        if self.new.kind == "maxima" or self.before_frequency.kind == "maxima":
            return None
        models = [study.claims_model for study in (self.before_frequency, self.new)]
        for level in sorted((model.threshold for model in models), reverse=True):
            before, after = (float(model.curve(level)) for model in models)
            # Two unlike portfolios may have no claims at the higher threshold in common.
            if all(model.values.max() > level for model in models) and before and after:
                return level, before, after
        return None

    def to_json(self) -> dict[str, Any]:
        found: dict[str, Any] = to_json(
            {
                "old": _identity(self.old),
                "new": _identity(self.new),
                "figures": self.lines,
                "next_year": self.next_year_lines,
                "settings": {k: {"old": a, "new": b} for k, (a, b) in self.settings.items()},
                "claims": self.revisions,
                "merged": self.merged,
                "left_out": self.left_out,
            }
        )
        return found

    def __repr__(self) -> str:
        return "\n".join(
            f"{line.name}: {number(line.old)} to {number(line.new)}; "
            + listed(f"{step.lower()} {number(change)}" for step, change in line.steps.items())
            for line in self.lines
        )

    @cached_property
    def _lines(self) -> tuple[Line, ...]:
        _, before, after = self.frequencies or (0, 1, 1)
        lines = []
        for figure in self.figures:
            totals = {name: figure.of(study) for name, study in self.chain.items()}
            if self.frequencies:
                totals[FREQUENCY] = figure.of(self.before_frequency, times=after / before)
            totals[TAIL] = figure.of(self.new)
            lines.append(Line.through(figure.name, figure.of(self.old), totals))
        return self._from_printed(lines)

    def _from_printed(self, lines: list[Line]) -> tuple[Line, ...]:
        """A report by another version may have printed other figures than its study now gives."""
        found = []
        for line in lines:
            old, new = (
                self.printed[0].get(line.name, line.old),
                self.printed[1].get(line.name, line.new),
            )
            moved = (line.old - old) + (new - line.new)
            found.append(Line(line.name, old, {VERSION: moved, **line.steps}, new))
        ends = [
            (a.old, b.old, a.new, b.new) for a, b in zip(lines, found, strict=True) if a.is_finite
        ]
        is_same = all(np.allclose(four[::2], four[1::2], rtol=1e-6, atol=0) for four in ends)
        return tuple(lines if is_same else found)

    @cached_property
    def _chain(self) -> tuple[dict[str, Study], dict[str, str]]:
        chain, merged, study = {}, {}, self.old
        for name, step in self._steps():
            try:
                moved = step(study)
                moved.model, moved.pricing_model  # noqa: B018  A fit that fails does so here.
            except InputError as error:
                merged[name] = str(error)
            else:
                chain[name] = study = moved
        return chain, merged

    def _steps(self) -> Iterator[tuple[str, Callable[[Study], Study]]]:
        old, new, span = self.old, self.new, shared_span(self.old, self.new)
        settings = {name: after for name, (_, after) in self.settings.items()}
        yield SETTINGS, lambda study: with_settings(study, settings)
        if self.revisions is None:
            return
        if self.revisions.dropped_years:
            yield DROPPED, lambda study: within(study, span, old)
        yield REVISED, lambda _: within(new, span, old)


def level_name(period: float, unit: str) -> str:
    return f"{period_name(period, unit)} level"


def pml_name(chance: float) -> str:
    return f"PML, 1 in {number(1 / chance)}"


def _identity(study: Study) -> dict[str, Any]:
    losses = study.losses
    return {"data": losses.source, "sha256": losses.sha256, "n": study.n, "years": study.length}
