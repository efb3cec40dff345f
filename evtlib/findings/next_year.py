"""What next year brings, and why it differs from the record's average year."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from evtlib.content import Content, Parts, Table, Text
from evtlib.content.cells import MISSING
from evtlib.findings.evidence import MOST_LAYERS, scope_note
from evtlib.findings.evidence import as_if as as_if
from evtlib.findings.evidence import backtest as backtest
from evtlib.findings.evidence import sensitivity as sensitivity
from evtlib.findings.shared.model_status import level_name, sentences
from evtlib.findings.shared.tables import layer_index, return_levels
from evtlib.findings.shared.wording import in_words, with_limits
from evtlib.stats.estimate import Estimate
from evtlib.study import Study
from evtlib.study.evidence.evidence import FREQUENCIES
from evtlib.study.pricing.next_year import required
from evtlib.study.pricing.year_steps import MATERIAL, Step, growth_in_words
from evtlib.text.formatting import listed, literal, percent, period_name
from evtlib.text.rounding import Scale, about, change_of, rounded
from evtlib.treaty.development import ChainLadder
from evtlib.treaty.frequency import RateForecast
from evtlib.treaty.pricing import layer_mean

NO_DATES = (
    "Without dates the years cannot be told apart, so there is no forecast for the next. Name a "
    "date column (`--date`) to have one."
)
NO_COUNTS = "Each row is a block's maximum, so there are no claims to count or complete."
MOST_AGES, MOST_YEARS = 7, 15
_CAUSES = {
    "development": "development of the young years",
    "drift": "the recent years' frequency",
    "size trend": "a trend in size",
    "trend": "a trend in the maxima",
}
METHODS = FREQUENCIES | {"auto": "Years discounted by age"}


def answer(study: Study) -> Content:
    opening = "What will next year bring, and how far can that be trusted?"
    if study.next_year is None:
        return Text(f"{opening} {NO_DATES} This chapter tests the figures of the record.", "answer")
    return Parts(Text(f"{opening} {change(study)}", "answer"), refutations(study))


def change(study: Study) -> Content:
    """By how much next year differs from the average year, and why."""
    if (future := study.next_year) is None:
        return Parts()
    period = future.main_period
    level, before = future.return_levels[period], study.headline.return_levels[period]
    figures = [f"the {period_name(period, 'year')} level is {_beside(study, level, before)}"]
    for layer, price in list(future.layers.items())[:1]:
        cost = _beside(study, price.expected_loss, study.headline.layers[layer].expected_loss)
        figures.append(f"the expected loss to {layer} is {cost}")
    why = f"The change comes from {causes(study)}."
    why = why if future.differs else "The record shows no clear change from its average year."
    return Text(f"For {future.label}, {', and '.join(figures)}. {why}")


def causes(study: Study) -> str:
    """What sets next year apart, as a phrase; empty if nothing does."""
    steps = study.next_year.material_steps if study.next_year else ()
    return listed(_cause(study, step) for step in steps)


def comparison(study: Study) -> Content:
    """For released courses: the levels of the average year and of the next, if they differ."""
    if (future := study.year_ahead) is None:
        return Parts()
    years = {"Average year": study.headline, future.label: future}
    frame = pd.DataFrame({name: return_levels(study, year) for name, year in years.items()})
    caption = f"Return levels, with {percent(study.params.confidence)} intervals."
    return Table(frame.map(rounded).rename_axis(study.with_unit("Figure")), "next_year", caption)


def steps(study: Study) -> Content:
    """The main level and the layers' costs after each step that moves them."""
    if (future := study.year_ahead) is None:
        return Parts()
    moving = [s for s in future.applied if s.factor != 1 or s.is_material]
    layers, rows = list(future.layers)[:MOST_LAYERS], {}
    for taken, step in enumerate([None, *moving]):
        model, prices = (future.after(moving[:taken], x) for x in (study.model, future.priced_from))
        # A level's zero may be arbitrary, as the sea's is, so it has no meaningful factor.
        factors = {step.applies_to: step.factor} if step and step.applies_to != "level" else {}
        factors |= {"excess": step.stretch} if step and step.stretch != 1 else {}
        rows[f"After {step.name}" if step else "Average year"] = [
            ", ".join(f"{what} × {factor:.3f}" for what, factor in factors.items()),
            model.return_level(future.main_period).value,
            *(layer_mean(prices, x) for x in layers),
        ]
    columns = ["Factor", level_name(study), *layer_index(study, layers)]
    frame = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Step")
    caption = f"From the average year to {future.label}, one step after another."
    formats = {name: Scale.of(frame[name]).amount for name in columns[1:]}
    frame = frame if frame["Factor"].any() else frame.drop(columns="Factor")
    return Table(frame, "steps", sentences(caption, scope_note(study)), formats)


def reasons(study: Study) -> Content:
    """A line for each step, those that change nothing included."""
    if (future := study.next_year) is None:
        return Parts()
    return Text("\n".join(f"- **{s.name.capitalize()}.** {s.reason}" for s in future.steps))


def cautions(study: Study, *codes: str) -> Content:
    return Parts(*(Text(literal(c.text), "caution") for c in study.caveats if c.code in codes))


def refutations(study: Study) -> Content:
    """What in the record refutes a level, a price or the total."""
    return cautions(study, "refuted_layer", *(c.code for c in study.caveats if c.refutes))


def inflation(study: Study, growth: Estimate | None) -> Content:
    if growth is None:
        return Text(
            "Inflation is estimated only for claims, from four or more settled years with at least "
            "a few in each that are not capped.",
            "not-applicable",
        )
    stated = study.params.inflation
    text = f"On that measure the {study.nouns}, as they were read, {growth_in_words(growth)}."
    if isinstance(stated, dict):
        return Text(f"{text} The study uses the index that it was given.")
    fits = "within" if growth.lower <= (stated or 0) <= growth.upper else "outside"
    used = percent(stated) if stated else "none"
    return Text(f"{text} The study uses {used}, which is {fits} that interval.")


def no_triangle(study: Study) -> Content:
    """What stands in for the triangle."""
    future = required(study.next_year)
    reason = future.step("development").reason
    if future.large and future.large.maturity.source:
        return Text(reason)
    remedy = "A column of valuation dates (`valued`) or a pattern (`development`) would give one."
    can_have = study.kind == "claims" and study.params.development == "auto"
    text = sentences("There is no triangle.", reason, can_have and remedy)
    return Parts(Text(text, "not-applicable"), cautions(study, "immature"))


def triangle(study: Study, ladder: ChainLadder | None = None) -> Content:
    """The counts of large claims by year and age, and their factors."""
    large = study.next_year and study.next_year.large
    if not large or (ladder := ladder or large.maturity.ladder) is None:
        return Parts()
    # The ages after which nothing moves take room and say nothing.
    moving = np.flatnonzero(np.abs(np.nan_to_num(ladder.factors, nan=1) - 1) > 1e-9)
    width = min(max(moving[-1] + 2 if moving.size else 0, 2), MOST_AGES, ladder.triangle.shape[1])
    ages = [f"{large.maturity.first_age + 12 * age}" for age in range(width)]
    unborn = [age for age in ages if int(age) <= 0]
    labels = [large.calendar.year_label(year) for year in large.years.tolist()]
    rows = {
        label: [*map(_count, cells[:width]), _count(latest), _count(ultimate, 1)]
        for label, cells, latest, ultimate in zip(
            labels, ladder.triangle, ladder.latest, ladder.ultimate, strict=False
        )
    }
    rows = dict(list(rows.items())[-MOST_YEARS:])
    factors = [MISSING if math.isnan(f) else f"{f:.3f}" for f in ladder.factors[: width - 1]]
    rows["Factor"] = ["", *factors, "", ""]
    frame = pd.DataFrame.from_dict(rows, "index", columns=[*ages, "Latest", "Chain ladder"])
    caption = sentences(
        f"The number of {study.nouns} above {_level(study)} by year, and by age in months, from the "
        f"{large.maturity.source}. Each factor leads to its column from the one before.",
        moving.size and moving[-1] + 2 > width and "The latest counts include later ages.",
        large.listed.min() < 1 and "A year counts only those above its reporting threshold.",
        len(labels) > MOST_YEARS and f"The last {MOST_YEARS} years are shown.",
    )
    return Table(frame.drop(columns=unborn).rename_axis("Year"), "triangle", caption)


def counts(study: Study) -> Content:
    """How each year's count is brought to a whole, complete year at one exposure."""
    future = study.next_year
    if future is None or future.large is None or np.allclose(future.large.weight, 1):
        return Parts()
    large, forecast = future.counted
    completed = large.completed(forecast.path)
    # Each column, and the one that would make it say nothing.
    columns: dict[str, tuple[Any, Any]] = {
        "Listed": (large.counts, -1),
        "Share known": (large.maturity.known, 1),
        "Share above the reporting threshold": (large.listed, 1),
        "Completed": (completed, large.counts),
        "Exposure": (large.exposure, 1),
        "At full exposure": (completed / large.exposure, completed),
    }
    labels = pd.Index(map(large.calendar.year_label, large.years.tolist()), name="Year")
    frame = pd.DataFrame({k: x for k, (x, y) in columns.items() if not np.allclose(x, y)}, labels)
    caption = sentences(
        f"{study.nouns.capitalize()} above {_level(study)}.",
        "Completed" in frame
        and "A year is completed with those that the fitted rate expects among the ones it cannot show.",
        len(frame) > MOST_YEARS and f"The last {MOST_YEARS} years are shown.",
    )
    formats = {name: ".0%" if name.startswith("Share") else ".1f" for name in frame}
    return Table(
        frame[-MOST_YEARS:], "counts", caption, formats | {"Listed": ",.0f", "Exposure": ".2f"}
    )


def counts_caption(study: Study) -> str:
    return (
        f"{study.nouns.capitalize()} above {_level(study)} in each year, and their expected "
        f"number in {required(study.next_year).label}. The interval is for that year's rate; "
        "its count will scatter further."
    )


def forecasts(study: Study, found: Mapping[str, RateForecast | None]) -> Content:
    """The rate by each method, and which the study takes."""
    future = required(study.next_year)
    rows = {
        METHODS[method]: (x.rate, change_of(x.rate.value, x.average)) if x else (pd.NA, pd.NA)
        for method, x in found.items()
    }
    frame = pd.DataFrame.from_dict(rows, "index", columns=["Rate", "Against the average"])
    caption = sentences(
        f"For {future.label}, the expected number of {study.nouns} above {_level(study)}, "
        f"before any change in exposure, with {percent(study.params.confidence)} intervals.",
        f"The study takes “{METHODS[future.method]}”.",
        None in found.values() and "A dash marks a method that these counts are too few for.",
    )
    return Table(frame.rename_axis("Method"), "frequency", caption, {"Rate": ",.1f"})


def _level(study: Study) -> str:
    """The amount above which claims are counted, and the money that it is in."""
    large, _ = required(study.next_year).counted
    prices = f" at the prices of {large.calendar.year_label(study.to_year)}"
    return in_words(study, large.level) + ("" if study.params.inflation is None else prices)


def _count(count: float, decimals: int | None = None) -> str:
    if math.isnan(count):
        return ""
    return f"{count:,.{int(count % 1 > 0) if decimals is None else decimals}f}"


def _beside(study: Study, new: Estimate, old: Estimate) -> str:
    if not study.year_ahead or not math.isfinite(new.value - old.value):
        return with_limits(study, new)
    before = rounded(old).texts[0]
    before = about(old.value) if before == rounded(new).texts[0] else before
    return f"{with_limits(study, new)}, against {before} in the average year"


def _cause(study: Study, step: Step) -> str:
    def by(factor: float, up: str, down: str) -> str:
        return f"{percent(abs(factor - 1), 2)} {up if factor > 1 else down}"

    large = f"{by(step.factor, 'more', 'fewer')} {'large ' if step.smaller else ''}{study.nouns}"
    effects = {"count": large, "amount": f"amounts {by(step.factor, 'larger', 'smaller')}"}
    found = [effects.get(step.applies_to, "")] if abs(step.factor - 1) >= MATERIAL else []
    if abs(step.stretch - 1) >= MATERIAL:
        found.append(f"excesses {by(step.stretch, 'larger', 'smaller')}")
    effect = ", ".join(filter(None, found)) if found else f"in the number of smaller {study.nouns}"
    return _CAUSES.get(step.name, step.name) + (f" ({effect})" if effect else "")
