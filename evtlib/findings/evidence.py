"""The evidence for a price as tables: as-if years, sensitivities and past forecasts."""

import math
from typing import Any

import numpy as np
import pandas as pd

from evtlib.content import Content, Parts, Table, Text
from evtlib.findings.shared.model_status import level_name, sentences, with_gaps
from evtlib.findings.shared.tables import layer_index
from evtlib.findings.shared.wording import in_words
from evtlib.study import Study
from evtlib.study.evidence.backtest import LEAST_EARLIER, LEAST_EARLIER_MAXIMA, Backtest
from evtlib.study.evidence.evidence import Variant
from evtlib.study.pricing.next_year import required
from evtlib.text.formatting import listed, literal
from evtlib.text.rounding import Scale, about, change_of
from evtlib.treaty.pricing import layer_mean

MOST_LAYERS, MOST_YEARS = 4, 15
STATED = {"inflation": "prices", "exposure": "exposure"}


def scope_note(study: Study) -> str:
    """The end of a caption: the unit, and whether layers are left out."""
    is_cut = len(study.evidence.layers) > MOST_LAYERS
    return sentences(
        study.unit and f"Amounts are in {literal(study.unit)}.",
        is_cut and f"The first {MOST_LAYERS} layers are shown.",
    )


def as_if_table(study: Study, most_years: float = math.inf) -> tuple[pd.DataFrame, str]:
    """Each layer's cost and the total, by year or over an undated record, beside the model's."""
    evidence, future, past = study.evidence, study.next_year, study.past_totals
    basis, layers, names = evidence.basis, evidence.layers, layer_index(study, evidence.layers)
    burnt, model = list(map(basis.burning_cost, layers)), list(map(study.basis.cost, layers))
    terms = sentences(
        any(x.has_annual_terms for x in layers) and "Layers are before their annual terms.",
        study.censored is not None
        and "The record is after policy limits, and the model before them.",
    )
    if future is None:
        frame = pd.DataFrame([burnt, model], ["Burning cost", "Model"], list(names))
        text = f"What each layer cost per {study.period_unit}, and what the model expects."
        return frame.rename_axis("Cost"), sentences(text, terms)
    weights, above = evidence.weights, past is not None and study.programme.above
    costs = pd.DataFrame(evidence.as_if, weights.index).set_axis(list(names), axis=1)
    if past is not None and (gross := study.programme.gross):
        costs[[f"All {study.nouns}", "All, as read"]] = past[["as_if", "as_read"]]
        costs = costs.iloc[:, :-1] if np.allclose(past.as_if, past.as_read, atol=0) else costs
        burnt, model = [*burnt, np.average(past.as_if, weights=weights)], [*model, gross.mean]
    rows: dict[str, Any] = {}
    if (earlier := int(max(len(costs) - most_years, 0))) > 1:
        name = f"{costs.index[0]}–{costs.index[earlier - 1]}, average"
        rows[name] = np.average(costs[:earlier], 0, weights[:earlier])
    for year, row in costs.iloc[earlier if rows else 0 :].iterrows():
        rows[future.calendar.year_label(year)] = row
    rows["Burning cost"] = burnt
    listed_only = [basis.average(basis.as_listed(x)) for x in layers]
    if is_completed := not np.allclose(listed_only, burnt[: len(layers)], rtol=0.005, atol=0):
        rows["Before completion"] = listed_only
    if layers and any(step.is_trend for step in future.material_steps):
        rows["Model, without a trend"] = [layer_mean(future.level_model, x) for x in layers]
    rows[f"Model, {future.label}"] = model
    stated = [x for key, x in STATED.items() if getattr(study.params, key) is not None]
    undated = int((~future.calendar.dated).sum())
    text = sentences(
        "What each year would cost"
        + (f" at the {listed(stated)} of {future.label}." if stated else ", if it came again."),
        above and f"Totals are of {study.nouns} above {about(above)}.",
        "The burning cost is their average"
        + (", weighted by exposure." if np.ptp(weights) > 0.01 else "."),
        future.calendar.coverage.min() < 0.99 and "A part of a year is scaled up to a whole one.",
        weights.size < np.count_nonzero(basis.weights)
        and "Years that are hardly covered are not shown.",
        is_completed
        and "What a year cannot yet show, or its reporting threshold hides, is added at the "
        "model's rate.",
        undated and f"The cost of {study.count(undated)} with no date is shared among the years.",
        terms,
    )
    cells = {name: dict(zip(costs, row, strict=False)) for name, row in rows.items()}
    return with_gaps(cells, "Year"), text


def as_if(study: Study, most_years: int = MOST_YEARS) -> Content:
    frame, text = as_if_table(study, most_years)
    if frame.empty:
        return Parts()
    formats = {name: Scale.of(frame[name].dropna()[-1:]).amount for name in frame}
    frame = frame.drop(columns=frame.columns[MOST_LAYERS : len(study.evidence.layers)])
    return Table(frame, "as_if", sentences(text, scope_note(study)), formats)


def sensitivity(study: Study) -> Content:
    """The main level and each layer's cost with one choice changed."""
    evidence = study.evidence
    base, *others = evidence.sensitivity
    columns = [level_name(study), *layer_index(study, evidence.layers)[:MOST_LAYERS]]
    first = _figures(base)
    done = [variant for variant in others if not variant.failure]
    # A step too slight to lead the report is left out of these too.
    reported = [
        study.basis.return_levels[study.main_period].value,
        *map(study.basis.cost, evidence.layers),
    ]
    rows = [[base.subject, "", *(Scale.of([x]).amount(x) for x in reported[: len(first)])]]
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
    table = Table(frame, "sensitivity", sentences(caption, scope_note(study)))
    return Parts(table, *failures)


def backtest(study: Study, found: Backtest | None = None) -> Content:
    """Past forecasts of the count of large values and the first layer's cost, and the outcome."""
    if (found := found or study.evidence.backtest) is None:
        return backtest_verdict(study)
    by_reason: dict[str, list[int]] = {}
    for year, reason in found.failures.items():
        by_reason.setdefault(reason, []).append(year)
    failures = [
        f"No forecast could be made for {listed(years)}. {literal(reason)}"
        for reason, years in by_reason.items()
    ]
    if not found.years:
        return Parts(*failures)
    future = required(study.next_year)
    columns: dict[str, Any] = {}
    formats: dict[str, Any] = {}
    for place, name in enumerate(["Count", *map(str, found.layers[:1])]):
        for side, table in [("forecast", found.forecast), ("actual", found.actual)]:
            columns[f"{name}, {side}"] = np.append(table[:, place], table[:, place].sum())
            amount = Scale.of(found.forecast[:, place]).amount
            formats[f"{name}, {side}"] = amount if place else ",.0f" if side == "actual" else ",.1f"
    labels = [*map(future.calendar.year_label, found.years), "Total"]
    is_developing = future.large is not None and future.large.maturity.source
    caption = sentences(
        f"Each year forecast from the years before it: the count above {in_words(study, found.level)}"
        + "".join(f", and the cost to {layer}" for layer in found.layers[:1])
        + ("." if study.params.inflation is None else f", at the prices of {future.label}."),
        is_developing and "A forecast is of the part that should be known by now.",
        study.censored is not None
        and "A capped claim counts for what the fitted tail expects of its whole size.",
    )
    frame = pd.DataFrame(columns, pd.Index(labels, name="Year"))
    return Parts(
        Table(frame, "backtest", caption, formats), backtest_verdict(study, found), *failures
    )


def backtest_verdict(study: Study, found: Backtest | None = None) -> Content:
    """Whether the backtest is passed, and what it found."""
    if (found := found or study.evidence.backtest) is None or not found.years:
        least = LEAST_EARLIER_MAXIMA if study.kind == "maxima" else LEAST_EARLIER
        text = (
            f"The forecast is untested: a backtest needs dates, and more than {least} years to fit."
        )
        return Text(text, "not-applicable")
    actual, forecast, average = (x.sum(0) for x in (found.actual, found.forecast, found.average))
    is_thin, first = any(c.code == "immature" for c in study.caveats), found.layers[:1]
    return Text(
        sentences(
            f"**The backtest is {'failed' if found.is_failed else 'passed'}.**",
            found.verdict(study.record),
            abs(average[0] - forecast[0]) > 0.05 * forecast[0]
            and f"The average earlier year, taken as it stood, would have given {average[0]:,.0f}.",
            *(
                f"For {x} they came to {about(forecast[1])}, against {about(actual[1])}."
                for x in first
            ),
            is_thin and "The last years look incomplete, so what happened may be understated.",
        )
    )


def _figures(variant: Variant) -> list[float]:
    return [variant.level, *variant.layers[:MOST_LAYERS]]
