"""The evidence for a price as tables: as-if years, sensitivities and past forecasts."""

import math
from typing import Any

import numpy as np
import pandas as pd

from evtlib.content import Content, Parts, Table, Text
from evtlib.study import Study
from evtlib.study.evidence.backtest import LEAST_EARLIER, LEAST_EARLIER_MAXIMA, Backtest
from evtlib.study.evidence.evidence import Variant
from evtlib.study.pricing.next_year import required
from evtlib.text.formatting import listed, literal, number, percent, period_name, plural
from evtlib.text.rounding import Scale, about, change_of

MOST_LAYERS, MOST_YEARS = 4, 15
# A count this many standard errors from its forecast is more than chance.
SURPRISING = 2.6


def layers_note(count: int) -> str:
    return f" The first {MOST_LAYERS} layers are shown." * (count > MOST_LAYERS)


def unit_note(study: Study) -> str:
    return f" Amounts are in {literal(study.unit)}." * bool(study.unit)


def level_in_words(study: Study, level: float) -> str:
    return f"{about(level)} {literal(study.unit)}".strip()


def as_if(study: Study, most_years: int = MOST_YEARS) -> Content:
    """Each layer's cost by year beside the model's; without dates, over the whole record."""
    evidence, future = study.evidence, study.next_year
    layers = list(evidence.layers[:MOST_LAYERS])
    if not layers:
        return Parts()
    if future is None or evidence.as_if is None or evidence.as_listed is None:
        prices = [study.headline.layers[layer] for layer in layers]
        rows = {
            "The record": [price.burning_cost for price in prices],
            "The model": [price.expected_loss.value for price in prices],
        }
        caption = f"What each layer cost per {study.period_unit}, and what the model expects."
    else:
        costs, weights = evidence.as_if[layers], evidence.weights[evidence.weights > 0]
        rows = {}
        if (earlier := len(costs) - most_years) > 1:
            name = f"{costs.index[0]}–{costs.index[earlier - 1]}, average"
            rows[name] = list(np.average(costs[:earlier], 0, weights[:earlier]))
        for year, row in costs[earlier if rows else 0 :].iterrows():
            rows[future.calendar.year_label(year)] = list(row)
        rows["Average"] = list(np.average(costs, 0, weights))
        listed_only = list(np.average(evidence.as_listed[layers], 0, weights))
        if is_completed := not np.allclose(listed_only, rows["Average"], rtol=0.005, atol=0):
            rows["Average, as listed"] = listed_only
        trends = [s for s in future.material_steps if s.is_trend]
        if trends:
            level = future.after([s for s in future.steps if s not in trends], future.priced_from)
            rows["Model, without a trend"] = [
                float(level.area(x.attachment, x.exhaustion)) for x in layers
            ]
        rows[f"Model, {future.label}"] = [future.layers[x].expected_loss.value for x in layers]
        caption = (
            f"What each year would cost each layer at the prices and exposure of {future.label}."
            + " Claims that a year cannot yet show, or that its reporting threshold hides, are "
            "added at the model's rate." * is_completed
        )
    frame = pd.DataFrame.from_dict(rows, "index", float, list(map(str, layers)))
    caption += " Layers are before their annual terms." * any(x.has_annual_terms for x in layers)
    caption += (
        " The record is after policy limits, and the model before them."
        if study.censored is not None
        else ""
    )
    return Table(
        frame.rename_axis("Year" if future else "Cost"),
        "as_if",
        caption + unit_note(study) + layers_note(len(evidence.layers)),
        {name: Scale.of([frame[name].iloc[-1]]).amount for name in frame},
    )


def sensitivity(study: Study) -> Content:
    """The main level and each layer's cost with one choice changed, and which matters most."""
    evidence = study.evidence
    base, *others = evidence.sensitivity
    level = f"{period_name(evidence.period, study.period_unit)} level"
    columns = [level, *map(str, evidence.layers[:MOST_LAYERS])]
    first = _figures(base)
    done = [variant for variant in others if not variant.failure]
    rows = [[base.subject, "", *(Scale.of([x]).amount(x) for x in first)]]
    for variant in done:
        changes = [
            change_of(new, old) or Scale.of([new]).amount(new)
            for new, old in zip(_figures(variant), first, strict=True)
        ]
        rows.append([variant.subject, variant.label, *changes])
    headings = ["Choice", "Instead"]
    frame = pd.DataFrame(rows, columns=[*headings, *columns]).set_index(headings)
    when = f" for {study.next_year.label}" if study.next_year else ""
    caption = f"The figures{when}, and how each moves when one choice is changed."
    if any(variant.is_rejected for variant in done):
        caption += " Nothing is concluded from a model that the data reject."
    failures = [
        f"There is no figure for “{variant.subject}: {variant.change}”. {literal(variant.failure)}"
        for variant in others
        if variant.failure
    ]
    table = Table(
        frame, "sensitivity", caption + unit_note(study) + layers_note(len(evidence.layers))
    )
    return Parts(table, _most_sensitive(columns, base, done), *failures)


def backtest(study: Study, found: Backtest | None = None) -> Content:
    """Past forecasts of the count of large values and the first layer's cost, and the outcome."""
    if (found := found or study.evidence.backtest) is None:
        least = LEAST_EARLIER_MAXIMA if study.kind == "maxima" else LEAST_EARLIER
        return Text(f"A backtest needs dates, and more than {least} years.", "not-applicable")
    by_reason: dict[str, list[int]] = {}
    for year, reason in found.failures.items():
        by_reason.setdefault(reason, []).append(year)
    failures = [
        f"No forecast could be made for {listed(years)}. {literal(reason)}"
        for reason, years in by_reason.items()
    ]
    if not found.years:
        return Parts(*failures)
    future = required(study)
    columns: dict[str, Any] = {}
    formats: dict[str, Any] = {}
    for place, name in enumerate(["Count", *map(str, found.layers[:1])]):
        for side, table in [("forecast", found.forecast), ("actual", found.actual)]:
            columns[f"{name}, {side}"] = np.append(table[:, place], table[:, place].sum())
            amount = Scale.of(found.forecast[:, place]).amount
            formats[f"{name}, {side}"] = amount if place else ",.0f" if side == "actual" else ",.1f"
    labels = [*map(future.calendar.year_label, found.years), "Total"]
    is_developing = future.large is not None and future.large.maturity.source
    caption = (
        "Each year forecast from the years before it: the count above "
        + level_in_words(study, found.level)
        + "".join(f", and the cost to {layer}" for layer in found.layers[:1])
        + f", at the prices of {future.label}" * (study.params.inflation is not None)
        + "."
        + " A forecast is of the part that should be known by now." * bool(is_developing)
        + " A capped claim counts for what the fitted tail expects of its whole size."
        * (study.censored is not None)
    )
    frame = pd.DataFrame(columns, pd.Index(labels, name="Year"))
    return Parts(
        Table(frame, "backtest", caption, formats), backtest_verdict(study, found), *failures
    )


def backtest_verdict(study: Study, found: Backtest | None = None) -> Content:
    """The backtest in two or three sentences."""
    if (found := found or study.evidence.backtest) is None or not found.years:
        return Parts()
    actual, forecast, average = (
        x.sum(axis=0) for x in (found.actual, found.forecast, found.average)
    )
    seen = round(actual[0])
    misses = (found.actual - found.forecast)[:, 0]
    # Each forecast has its own counting error, from at least so many years.
    future, counts = required(study), found.forecast[:, 0]
    variance = (counts + future.contagion * counts**2).sum() * (1 + 1 / LEAST_EARLIER)
    error = math.sqrt(max(variance, misses.size * misses.var(), 1))
    text = (
        f"Forecasts of the last {plural(len(found.years), 'year')}, each from the years before it, "
        f"expected {study.count(round(forecast[0]))} above {level_in_words(study, found.level)}, "
        f"and there {'was' if seen == 1 else 'were'} {seen:,}."
    )
    if abs(misses.sum()) > SURPRISING * error:
        text += f" They were too {'low' if seen > forecast[0] else 'high'} by more than chance."
    if abs(average[0] - forecast[0]) > 0.05 * forecast[0]:
        text += f" The average earlier year, taken as it stood, would have given {number(round(average[0]))}."
    for layer in found.layers[:1]:
        if actual[1] and math.isfinite(forecast[1]):
            ratio = forecast[1] / actual[1]
            share = f"{about(ratio, 2)} times" if ratio >= 3 else f"{percent(ratio, 2)} of"
            text += f" For {layer} they came to {share} the cost."
        elif not actual[1]:
            text += f" Nothing reached {layer}, where they came to {about(forecast[1])}."
    if future.large is not None and future.large.thin.years:
        text += " The last years look incomplete, so what happened may be understated."
    return Text(text)


def _figures(variant: Variant) -> list[float]:
    return [variant.level, *variant.layers[:MOST_LAYERS]]


def _most_sensitive(columns: list[str], base: Variant, others: list[Variant]) -> str:
    sentences = []
    for place, (name, old) in enumerate(list(zip(columns, _figures(base), strict=True))[:2]):
        moves = [
            (_figures(variant)[place], variant) for variant in others if not variant.is_rejected
        ]
        if moves and old and math.isfinite(old):
            new, variant = max(moves, key=lambda move: abs(move[0] - old))
            what = f"The cost of {name}" if place else f"The {name}"
            size = change_of(new, old) or "without limit"
            sentences.append(f"{what} moves most with the {variant.subject.lower()} ({size}).")
    return " ".join(sentences)
