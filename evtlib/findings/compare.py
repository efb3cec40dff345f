"""A bridge between two studies, as plain sentences and a table whose printed rows add up."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from evtlib.study.comparison import bridge as steps
from evtlib.study.comparison.bridge import Bridge, Line, Walk, level_name
from evtlib.study.comparison.differences import dropped_years
from evtlib.study.models.catalogue import MODELS
from evtlib.study.study import Study
from evtlib.text.formatting import listed, number, percent, plural
from evtlib.text.rounding import about, rounded, running, signed


def tables(found: Bridge) -> dict[str, tuple[pd.DataFrame, str]]:
    """Each table by its name, with its caption; the leading one first."""
    walks = {"bridge": found.average_year, "bridge-next-year": found.next_year}
    return {
        name: (table(walk.lines), _caption(found, walk))
        for name, walk in sorted(walks.items(), key=lambda item: item[1] is not found.leading)
        if walk and walk.lines
    }


def table(lines: Sequence[Line]) -> pd.DataFrame:
    return pd.DataFrame.from_dict({x.name: cells(x) for x in lines}, "index").rename_axis("Figure")


def cells(line: Line) -> dict[str, str]:
    """A line as printed, by column."""
    found = dict(zip(["Old", *line.steps, "New"], running(line.totals), strict=True))
    return found | {"Change": signed(line.new / line.old - 1, 1) if line.old > 0 else "–"}


def main_lines(found: Bridge) -> list[Line]:
    """The main return level, then the layers."""
    new = found.new
    main = level_name(new.main_period, new.period_unit)
    names = [main, *(figure.name for figure in found.figures if figure.layer)]
    return [line for line in found.leading.lines if line.name in names]


def answer(found: Bridge) -> str:
    """What happened to the main level and the first layer, and the chief cause."""
    walk, period = found.leading, found.new.main_period
    sentences = [_moved(found, line) for line in main_lines(found)[:2]]
    if not sentences:
        return "No figure is finite in both studies."
    before, after = (stage.basis.return_level(period) for stage in (walk.first, walk.last))
    is_as_printed = steps.VERSION not in walk.lines[0].steps
    if is_as_printed and math.isfinite(before.value + after.value) and before.value != after.value:
        where = "within" if before.lower <= after.value <= before.upper else "outside"
        sentences.insert(
            1,
            f"The new level is {where} the old study's {percent(found.old.params.confidence)} "
            f"interval, {rounded(before).limits}.",
        )
    if found.next_year:
        sentences.insert(0, f"These figures are {_years(walk)}.")
    return " ".join(sentences)


def reasons(found: Bridge) -> dict[str, str]:
    """What each step of the leading table stands for in this comparison."""
    texts = {
        steps.VERSION: _recomputed,
        steps.DROPPED: _dropped,
        steps.SETTINGS: _settings,
        steps.ROLLED: _rolled,
        steps.REVISED: _revised,
        steps.FREQUENCY: _frequency,
        steps.TAIL: _tail,
    }
    return {name: texts[name](found) for line in found.leading.lines[:1] for name in line.steps}


def notes(found: Bridge) -> Iterator[str]:
    for name, reason in found.merged.items():
        yield f"“{name}” could not be a step of its own, so is inside the later ones. {reason}"
    if found.revisions is None:
        yield (
            "The new file cannot be read as a revision of the old, since they share too little time "
            "or too few claims. All that differs in the data is under frequency and tail."
        )
    if left_out := found.leading.left_out:
        yield f"Left out, as infinite or undefined at some step: {listed(left_out)}."
    yield "The steps are taken in the order shown. Another order would share the same total differently."


def describe(study: Study) -> str:
    length = f" over {plural(round(study.length, 2), 'year')}" if study.length else ""
    if (calendar := study.calendar) is not None:
        length += ", {} to {}".format(*map(calendar.year_label, calendar.all_years[[0, -1]]))
    return f"{study.losses.source}, {study.count(study.n)}{length}"


def _caption(found: Bridge, walk: Walk) -> str:
    new = found.new
    unit = f", in {new.unit}" if new.unit else ""
    if walk is not found.leading:
        return f"The same steps {_years(walk)}{unit}."
    layers = (
        f" A layer's figure is its expected loss per {new.period_unit}, before any annual terms."
    )
    has_layers = any(figure.layer for figure in found.figures)
    return f"From old to new, {_years(walk)}{unit}. Each row adds up.{layers if has_layers else ''}"


def _years(walk: Walk) -> str:
    if walk.first.year is None:
        return "for each record's average year" if walk.last.study.years else "for each record"
    old, new = (stage.study.calendar.year_label(stage.year) for stage in (walk.first, walk.last))
    return f"for {new}" if old == new else f"for {old} in the old study and {new} in the new"


def _moved(found: Bridge, line: Line) -> str:
    is_layer = any(figure.layer and figure.name == line.name for figure in found.figures)
    subject = f"The expected loss to {line.name}" if is_layer else f"The {line.name}"
    shown, unit = cells(line), f" {found.new.unit}".rstrip()
    name = max(line.steps, key=lambda step: abs(line.steps[step]))
    cause = "" if shown[name] == "0" else f" The largest step is {name.lower()} ({shown[name]})."
    if shown["Old"] == shown["New"]:
        return f"{subject} stays at {shown['New']}{unit}.{cause}"
    verb = "rises" if line.new > line.old else "falls"
    change = f" ({shown['Change']})" if line.old > 0 else ""
    return f"{subject} {verb} from {shown['Old']} to {shown['New']}{unit}{change}.{cause}"


def _recomputed(found: Bridge) -> str:
    text = (
        "This version of evtlib gives other figures from a report's data and parameters than the "
        "report printed."
    )
    for report, study in zip(found.reported, (found.old, found.new), strict=True):
        if report.model in MODELS and report.model != study.model_name:
            return (
                f"{text} It leads with {MODELS[study.model_name].name}, where the report had "
                f"{MODELS[report.model].name}."
            )
    return text


def _rolled(found: Bridge) -> str:
    walk, new = found.leading, found.new
    years = walk.first.year or found.old.to_year, walk.last.year or new.to_year
    causes = [name for name in ("inflation", "exposure") if getattr(new.params, name) is not None]
    causes += ["any trend that is followed"] if walk is found.next_year else []
    before, after = map(new.calendar.year_label, years)
    return f"The old data, brought from {before} to {after} by {listed(causes)}."


def _settings(found: Bridge) -> str:
    if not (changes := found.settings):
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
    years = dropped_years(found.old, found.new)
    return f"The new study leaves out {plural(round(years, 2), 'year')} of the old record."


def _revised(found: Bridge) -> str:
    counts = found.revisions
    assert counts is not None
    kinds = {"revised": counts.revised, "new": counts.added, "gone": counts.removed}
    changed = [f"{count:,} {kind}" for kind, count in kinds.items() if count]
    where = "In the time that both files cover" if found.new.calendar else "Between the files"
    if not changed:
        return f"{where}, the {found.new.claims.nouns} are the same."
    text = (
        f"{where}: {listed([f'{found.new.claims.count(counts.unchanged)} unchanged', *changed])}."
    )
    ahead = found.old.next_year if found.leading is found.next_year else None
    if ahead and ahead.large and ahead.large.maturity.source:
        text += " The old study expected some development, so this step is only the surprise."
    return text


def _frequency(found: Bridge) -> str:
    assert found.leading.frequencies is not None
    (level, before, after), new = found.leading.frequencies, found.new
    subject = f"{'expected number' if new.years else 'share'} of {new.nouns} above {about(level)}"
    was, now = (number(x, 3) if new.years else percent(x, 3) for x in (before, after))
    opening, per = f"{_added(found, 'the')} {subject}", " a year" if new.years else ""
    if was == now:
        return f"{opening} stays at {now}{per}."
    return f"{opening} goes from {was} to {now}{per}; their sizes are held as they were."


def _tail(found: Bridge) -> str:
    walk = found.leading
    studies = walk.before_frequency.study, found.new
    if all(abs(line.steps[steps.TAIL]) <= 1e-9 * abs(line.new) for line in walk.lines):
        return "Nothing is left to move it."
    before, after = (number(study.model.shape, 2) for study in studies)
    shape = f"stays at {after}" if before == after else f"goes from {before} to {after}"
    opening = "The" if walk.frequencies else _added(found, "the")
    text = f"{opening} sizes are refitted, and the shape {shape}."
    first, second = (MODELS[study.model_name].name for study in studies)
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
    return f"With the {found.new.claims.count(outside)} of the added time, {word}"
