"""A bridge between two studies, as plain sentences and a table whose printed rows add up."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import pandas as pd

from evtlib.content import Content, Parts, Table
from evtlib.formatting import listed, literal, number, percent, plural
from evtlib.rounding import Scale, about, rounded
from evtlib.study import bridge as steps
from evtlib.study.bridge import Bridge, Line, level_name
from evtlib.study.headline import return_level
from evtlib.study.study import Study

MODELS = {"average": "tails averaged over thresholds", "gpd": "a GPD", "gev": "a GEV"}
DIGITS = 4


@dataclass(frozen=True)
class Printed:
    """A line's cells. Its running totals are what is rounded, so the steps add up as printed."""

    old: str
    steps: dict[str, str]
    new: str
    change: str

    @classmethod
    def of(cls, line: Line) -> "Printed":
        totals = line.totals
        size = max(map(abs, totals)) or 1
        # However far apart the ends are, the smaller keeps two figures, within reason.
        least = max(min(abs(line.old), abs(line.new)), size * 1e-6)
        exponent = math.floor(math.log10(min(size, least * 10 ** (DIGITS - 2)))) + 1 - DIGITS
        scale = Scale.of([size / 100])  # Short amounts are clearer in full.
        units = [round(total / 10.0**exponent) for total in totals]
        decimals = max(round(math.log10(scale.size)) - exponent, 0)

        def text(count: int, sign: str = "") -> str:
            amount = count * 10.0**exponent / scale.size
            return f"{amount:{sign},.{decimals}f}{scale.suffix}".replace("-", "−") if count else "0"

        moves = (text(after - before, "+") for before, after in pairwise(units))
        change = _signed(line.new / line.old - 1) if line.old > 0 else "–"
        return cls(
            text(units[0]), dict(zip(line.steps, moves, strict=True)), text(units[-1]), change
        )


def bridge(found: Bridge) -> Content:
    """The whole comparison, for a notebook."""
    caption = literal(table_caption(found))
    return Parts(
        literal(answer(found)),
        Table(table(found.lines), "bridge", caption) if found.lines else None,
        *(f"**{literal(name)}.** {literal(text)}" for name, text in reasons(found).items()),
        Table(table(found.next_year_lines), "bridge-next-year", literal(next_year_caption(found)))
        if found.next_year_lines
        else None,
        *map(literal, notes(found)),
    )


def table(lines: Sequence[Line]) -> pd.DataFrame:
    rows = {}
    for line in lines:
        cells = Printed.of(line)
        rows[line.name] = {
            "Old": cells.old,
            **cells.steps,
            "New": cells.new,
            "Change": cells.change,
        }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("Figure")


def main_lines(found: Bridge) -> list[Line]:
    """The main return level, then the layers."""
    new = found.new
    main = level_name(_main_period(new), new.period_unit)
    names = [main, *(figure.name for figure in found.figures if figure.layer)]
    return [line for line in found.lines if line.name in names]


def answer(found: Bridge) -> str:
    """What happened to the main level and the first layer, and the chief cause."""
    sentences = [_moved(found, line) for line in main_lines(found)[:2]]
    period = _main_period(found.new)
    before, after = (return_level(study, period) for study in (found.old, found.new))
    is_as_printed = not any(steps.VERSION in line.steps for line in found.lines)
    if is_as_printed and math.isfinite(before.value + after.value) and before.value != after.value:
        where = "within" if before.lower <= after.value <= before.upper else "outside"
        sentences.insert(
            1,
            f"The new level is {where} the old study's {percent(found.old.params.confidence)} "
            f"interval, {rounded(before).limits}.",
        )
    return " ".join(sentences) or "No figure is finite in both studies."


def table_caption(found: Bridge) -> str:
    new = found.new
    unit = f", in {new.unit}" if new.unit else ""
    layers = (
        f" A layer's figure is its expected loss per {new.period_unit}, before any annual terms."
    )
    whose = "each record's average year" if new.years else "each record"
    return f"From the old figures to the new, for {whose}{unit}. Each row adds up." + layers * any(
        figure.layer for figure in found.figures
    )


def next_year_caption(found: Bridge) -> str:
    old, new = (study.next_year.label for study in (found.old, found.new) if study.next_year)
    return (
        f"From the old study's figures for {old} to the new one's for {new}. “Average year” is the "
        "change explained above; “Projection” is the change in what inflation, exposure, "
        "development and drift add to it."
    )


def reasons(found: Bridge) -> dict[str, str]:
    """What each step stands for in this comparison."""
    texts = {
        steps.VERSION: lambda: (
            "This version of evtlib gives other figures from a report's data and parameters than "
            "the report printed."
        ),
        steps.SETTINGS: lambda: _settings(found.settings),
        steps.DROPPED: lambda: _dropped(found),
        steps.REVISED: lambda: _revised(found),
        steps.FREQUENCY: lambda: _frequency(found),
        steps.TAIL: lambda: _tail(found),
    }
    return {name: texts[name]() for name in (found.lines[0].steps if found.lines else ())}


def notes(found: Bridge) -> Iterator[str]:
    for name, reason in found.merged.items():
        yield f"“{name}” could not be a step of its own, so is inside the later ones. {reason}"
    if found.revisions is None:
        yield (
            "The new file cannot be read as a revision of the old, since they share too little time "
            "or too few claims. All that differs in the data is under frequency and tail."
        )
    if found.left_out:
        yield f"Left out, as infinite or undefined at some step: {listed(found.left_out)}."
    yield "The steps are taken in the order shown. Another order would share the same total differently."


def describe(study: Study) -> str:
    length = f" over {plural(round(study.length, 2), 'year')}" if study.length else ""
    if (calendar := study.calendar) is not None:
        length += ", {} to {}".format(*map(calendar.year_label, calendar.all_years[[0, -1]]))
    return f"{study.losses.source}, {study.count(study.n)}{length}"


def _main_period(study: Study) -> float:
    return 100.0 if 100 in study.return_periods else max(study.return_periods)


def _moved(found: Bridge, line: Line) -> str:
    is_layer = any(figure.layer and figure.name == line.name for figure in found.figures)
    subject = f"The expected loss to {line.name}" if is_layer else f"The {line.name}"
    cells, unit = Printed.of(line), f" {found.new.unit}".rstrip()
    name = max(line.steps, key=lambda step: abs(line.steps[step]))
    cause = f" The largest step is {name.lower()} ({cells.steps[name]})." * (
        cells.steps[name] != "0"
    )
    if cells.old == cells.new:
        return f"{subject} stays at {cells.new}{unit}.{cause}"
    verb = "rises" if line.new > line.old else "falls"
    change = f" ({cells.change})" * (line.old > 0)
    return f"{subject} {verb} from {cells.old} to {cells.new}{unit}{change}.{cause}"


def _settings(changes: Mapping[str, tuple[Any, Any]]) -> str:
    if not changes:
        return "No setting differs."
    parts = []
    for name, (before, after) in changes.items():
        if isinstance(before, dict) and isinstance(after, dict) and name != "where":
            parts.append(f"{name} {'extended' if before.items() <= after.items() else 'changed'}")
        else:
            parts.append(f"{name} from {_value(name, before)} to {_value(name, after)}")
    return f"The old data, with the new settings: {'; '.join(parts)}."


def _value(name: str, value: Any) -> str:
    if isinstance(value, dict):
        return (
            listed(f"{k}={v}" for k, v in value.items()) if name == "where" else "a table by year"
        )
    if isinstance(value, float):
        return percent(value) if name == "inflation" else number(value)
    if isinstance(value, tuple):
        return f"[{', '.join(map(str, value))}]"
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def _dropped(found: Bridge) -> str:
    years = found.revisions.dropped_years if found.revisions else 0
    return f"The new study leaves out {plural(round(years, 2), 'year')} of the old record."


def _revised(found: Bridge) -> str:
    counts = found.revisions
    assert counts is not None
    kinds = {"revised": counts.revised, "new": counts.added, "gone": counts.removed}
    changed = [f"{count:,} {kind}" for kind, count in kinds.items() if count]
    where = "In the time that both files cover" if found.new.calendar else "Between the files"
    if not changed:
        return f"{where}, the {found.new.nouns} are the same."
    return f"{where}: {listed([f'{found.new.count(counts.unchanged)} unchanged', *changed])}."


def _frequency(found: Bridge) -> str:
    assert found.frequencies is not None
    (level, before, after), new = found.frequencies, found.new
    subject = f"{new.nouns} above {about(level)}"
    if math.isclose(before, after):
        return f"The number of {subject} stays at {number(after, 3)} per {new.period_unit}."
    return (
        f"{_added(found, 'the')} number of {subject} goes from {number(before, 3)} to "
        f"{number(after, 3)} per {new.period_unit}; their sizes are held as they were."
    )


def _tail(found: Bridge) -> str:
    studies = found.before_frequency, found.new
    if all(not line.steps[steps.TAIL] for line in found.lines):
        return "Nothing is left to move it."
    before, after = (number(study.model.shape, 2) for study in studies)
    shape = f"stays at {after}" if before == after else f"goes from {before} to {after}"
    opening = "The" if found.frequencies else _added(found, "the")
    text = f"{opening} sizes are refitted, and the shape {shape}."
    first, second = (MODELS.get(study.model_name, "a Pareto tail") for study in studies)
    if first != second:
        text += f" The model changes from {first} to {second}."
    if (largest := studies[1].values.max()) > studies[0].values.max():
        earlier = about(studies[0].values.max())
        text += f" The largest {found.new.noun} is now {about(largest)}, from {earlier}."
    return text


def _added(found: Bridge, word: str) -> str:
    """The opening of a sentence, which names the claims of the added time if there are any."""
    outside = found.revisions.outside if found.revisions else 0
    if not outside:
        return word.capitalize()
    return f"With the {found.new.count(outside)} of the added time, {word}"


def _signed(share: float) -> str:
    return f"{share:+.1%}".replace("-", "−") if round(share, 3) else "0%"
