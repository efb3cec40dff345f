"""What next year brings, and why it differs from the record's average year."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from evtlib.content import Content, Parts, Table, Text
from evtlib.findings.evidence import MOST_LAYERS, layers_note, level_in_words, unit_note
from evtlib.findings.evidence import as_if as as_if
from evtlib.findings.evidence import backtest as backtest
from evtlib.findings.evidence import sensitivity as sensitivity
from evtlib.stats.estimate import Estimate
from evtlib.study import Study
from evtlib.study.pricing.next_year import growth_in_words, required
from evtlib.study.pricing.year_steps import Step
from evtlib.text.formatting import listed, literal, number, percent, period_name, plural
from evtlib.text.rounding import Scale, about, change_of, rounded
from evtlib.treaty.development import ChainLadder
from evtlib.treaty.frequency import RateForecast

NO_DATES = (
    "Without dates the years cannot be told apart, so there is no forecast for the next. Name a "
    "date column (`--date`) to have one."
)
NO_COUNTS = "Each row is a block's maximum, so there are no claims to count or complete."
MOST_AGES, MOST_YEARS = 7, 15
METHODS = {
    "average": "Average of all years",
    "recent": "Last five years",
    "trend": "Steady trend",
    "auto": "Drift, as far as supported",
}


def answer(study: Study) -> Content:
    opening = "What will next year bring, and how far can that be trusted?"
    if study.next_year is None:
        return Text(f"{opening} {NO_DATES} This chapter tests the figures of the record.", "answer")
    return Text(f"{opening} {change(study)}", "answer")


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
    """Levels, PML and prices, for the average year and the next."""
    if (future := study.next_year) is None:
        return Parts()
    past = study.headline
    pairs = {
        f"{period_name(period, 'year')} level": (past.return_levels[period], level)
        for period, level in future.return_levels.items()
    }
    # A PML is often all but the level of the same period, and is then not repeated.
    pairs |= {
        f"PML, 1 in {number(1 / p)}": (past.pml[p], pml)
        for p, pml in future.pml.items()
        if not any(math.isclose(pml.value, x.value, rel_tol=0.02) for _, x in pairs.values())
    }
    costs = {
        f"Expected loss, {layer}": (past.layers[layer].expected_loss, price.expected_loss)
        for layer, price in future.layers.items()
    }
    rows = {
        name: (scale.estimate(old), scale.estimate(new), change_of(new.value, old.value))
        for group in (pairs, costs)
        for scale in [Scale.of(new for _, new in group.values())]
        for name, (old, new) in group.items()
    }
    frame = pd.DataFrame.from_dict(rows, "index", columns=["Average year", future.label, "Change"])
    caption = (
        f"The record's average year and {future.label}, with {percent(study.params.confidence)} "
        "intervals."
        + f" Those for {future.label} also allow for the rate to vary from year to year."
        * (future.large is not None)
        + " Layers are before their annual terms." * bool(future.after_terms)
    )
    return Table(frame.rename_axis(study.with_unit("Figure")), "next_year", caption)


def steps(study: Study) -> Content:
    """The main level and the first layer's cost after each step that moves them."""
    if (future := study.next_year) is None:
        return Parts()
    moving = [step for step in future.steps if step.factor != 1]
    if not moving:
        return Parts()
    layers, rows = list(future.layers)[:MOST_LAYERS], {}
    for taken in range(len(moving) + 1):
        model = future.after(moving[:taken], study.model)
        prices = future.after(moving[:taken], future.priced_from)
        step = moving[taken - 1]
        rows[f"After {step.name}" if taken else "Average year"] = [
            f"{step.applies_to} × {step.factor:.3f}" if taken else "",
            model.return_level(future.main_period).value,
            *(float(prices.area(x.attachment, x.exhaustion)) for x in layers),
        ]
    columns = ["Factor", f"{period_name(future.main_period, 'year')} level", *map(str, layers)]
    frame = pd.DataFrame.from_dict(rows, "index", columns=columns)
    caption = f"From the average year to {future.label}, one step after another."
    return Table(
        frame.rename_axis("Step"),
        "steps",
        caption + unit_note(study) + layers_note(len(future.layers)),
        {name: Scale.of(frame[name]).amount for name in columns[1:]},
    )


def reasons(study: Study) -> Content:
    """A line for each step, those that change nothing included."""
    if (future := study.next_year) is None:
        return Parts()
    return Text("\n".join(f"- **{s.name.capitalize()}.** {s.reason}" for s in future.steps))


def cautions(study: Study, *codes: str) -> Content:
    found = study.next_year.cautions if study.next_year else ()
    return Parts(*(Text(caution.text, "caution") for caution in found if caution.code in codes))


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
    future = required(study)
    if future.large and future.large.maturity.source:
        return Text(future.steps[2].reason)
    remedy = " A column of valuation dates (`valued`) or a pattern (`development`) would give one."
    can_have = study.kind == "claims" and study.params.development == "auto"
    text = f"There is no triangle. {future.steps[2].reason}{remedy * can_have}"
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
    factors = [pd.NA if math.isnan(f) else f"{f:.3f}" for f in ladder.factors[: width - 1]]
    rows["Factor"] = ["", *factors, "", ""]
    frame = pd.DataFrame.from_dict(rows, "index", columns=[*ages, "Latest", "Chain ladder"])
    caption = (
        f"The number of {study.nouns} above {_level(study)} by year, and by age in "
        f"months, from the {large.maturity.source}. Each factor leads to its column from the one "
        "before."
        + " A year counts only those above its reporting threshold." * bool(large.listed.min() < 1)
        + f" The last {MOST_YEARS} years are shown." * (len(labels) > MOST_YEARS)
    )
    return Table(frame.drop(columns=unborn).rename_axis("Year"), "triangle", caption)


def counts(study: Study) -> Content:
    """How each year's count is brought to a whole, complete year at one exposure."""
    future = study.next_year
    if future is None or future.large is None or np.allclose(future.large.weight, 1):
        return Parts()
    large, forecast = future.counted
    seen = large.exposure > 0
    columns = {
        "Listed": large.counts,
        "Share known": large.maturity.known,
        "Share above the reporting threshold": large.listed,
        "Completed": large.completed(forecast.path),
        "Exposure": large.exposure,
    }
    columns["At full exposure"] = columns["Completed"] / np.where(seen, large.exposure, 1)
    if np.allclose(large.exposure, 1):
        del columns["At full exposure"]
    if np.allclose(columns["Completed"], large.counts):
        del columns["Completed"]
    labels = pd.Index(
        [large.calendar.year_label(year) for year in large.years.tolist()], name="Year"
    )
    frame = pd.DataFrame({k: x for k, x in columns.items() if not np.allclose(x, 1)}, labels)[seen]
    caption = (
        f"{study.nouns.capitalize()} above {_level(study)}."
        + " A year is completed with those that the fitted rate expects among the ones it cannot show."
        * ("Completed" in columns)
        + f" The last {MOST_YEARS} years are shown." * (len(frame) > MOST_YEARS)
    )
    formats = {name: ".0%" if name.startswith("Share") else ".1f" for name in frame}
    return Table(
        frame[-MOST_YEARS:], "counts", caption, formats | {"Listed": ",.0f", "Exposure": ".2f"}
    )


def counts_caption(study: Study) -> str:
    return (
        f"{study.nouns.capitalize()} above {_level(study)} in each year, and their expected "
        f"number in {required(study).label}. The interval is for that year's rate; "
        "its count will scatter further."
    )


def forecasts(study: Study, found: Mapping[str, RateForecast | None]) -> Content:
    """The rate by each method, and what the counts say of a drift."""
    future = required(study)
    large, _ = future.counted
    rows = {
        METHODS[method]: (
            (Scale().estimate(forecast.rate), change_of(forecast.rate.value, forecast.average))
            if forecast
            else (pd.NA, pd.NA)
        )
        for method, forecast in found.items()
    }
    frame = pd.DataFrame.from_dict(rows, "index", columns=["Rate", "Against the average"])
    caption = (
        f"The expected number of {study.nouns} above {_level(study)} in {future.label}, "
        f"before any change in exposure, with {percent(study.params.confidence)} intervals."
        + " A dash marks a method that these counts are too few for."
        * (None in found.values())
    )
    text = f"The study's `frequency` is `{study.params.frequency}`."
    if (auto := found.get("auto")) and not math.isnan(auto.odds):
        odds = max(auto.odds, 1 / auto.odds)
        strength = "more than 1,000" if odds > 1000 else number(odds, 2)
        side = "with a drift than without" if auto.odds > 1 else "without a drift than with"
        text = f"These counts are {strength} times as likely {side} one. {text}"
    if thin := large.thin.years:
        text += f" The drift is fitted without the last {plural(thin, 'year')}, as incomplete."
    return Parts(Table(frame.rename_axis("Method"), "frequency", caption), text)


def _level(study: Study) -> str:
    """The amount above which claims are counted, and the money that it is in."""
    large, _ = required(study).counted
    prices = f" at the prices of {large.calendar.year_label(study.to_year)}"
    return level_in_words(study, large.level) + prices * (study.params.inflation is not None)


def _count(count: float, decimals: int | None = None) -> str:
    if math.isnan(count):
        return ""
    return f"{count:,.{int(count % 1 > 0) if decimals is None else decimals}f}"


def _beside(study: Study, new: Estimate, old: Estimate) -> str:
    figure = rounded(new)
    unit = f" {literal(study.unit)}".rstrip()
    text = f"{figure.texts[0]}{unit}" + f" ({figure.limits})" * bool(figure.texts[1])
    if not required(study).differs or not math.isfinite(new.value - old.value):
        return text
    before = rounded(old).texts[0]
    before = about(old.value) if before == figure.texts[0] else before
    return f"{text}, against {before} in the average year"


def _cause(study: Study, step: Step) -> str:
    size, up = percent(abs(step.factor - 1), 2), step.factor > 1
    more, larger = f"{size} {'more' if up else 'fewer'}", f"{size} {'larger' if up else 'smaller'}"
    return {
        "exposure": f"exposure ({more} {study.nouns})",
        "inflation": f"inflation (amounts {larger})",
        "development": f"development of the young years ({more} {study.nouns})",
        "drift": f"a {'rise' if up else 'fall'} in the frequency ({more} large {study.nouns})",
        "size trend": f"a trend in size (excesses {larger})",
        "trend": "a trend in the maxima",
    }[step.name]
