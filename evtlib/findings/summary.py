"""The answer, as the book's summary and the brief give it: rounded, and next year's if it differs."""

import math
from collections.abc import Iterable

import pandas as pd

from evtlib.content import Content, Parts, Table, Text
from evtlib.errors import if_fittable
from evtlib.findings import next_year, pricing
from evtlib.findings.shared import tables, wording
from evtlib.findings.shared.model_status import dashed, level_name, sentences
from evtlib.findings.shared.wording import in_words
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.averaging import TailFit
from evtlib.study import Study
from evtlib.study.models.catalogue import MODELS, Model
from evtlib.text.caveat import Caveat
from evtlib.text.formatting import (
    capitalised,
    listed,
    literal,
    number,
    percent,
    period_name,
    plural,
)
from evtlib.text.rounding import Scale, about, rounded

FINAL = "with every amount taken as final, as open claims cannot be developed here"
COUNTED = "completed for late reports, though the amounts of open claims cannot be developed"
DEVELOPED = "developed for late reports and for changes in open claims"


def answer(study: Study) -> Content:
    """The main return level, the PML and what the tail is."""
    verdict = study.verdict
    shape = f"{capitalised(verdict.tail)}: the shape ξ is {Scale().estimate(verdict.shape)}."
    return Text(" ".join(filter(None, [main_level(study), yearly_largest(study), shape])), "answer")


def main_level(study: Study) -> str:
    """The one figure to remember, in words that need no theory."""
    period = study.main_period
    if math.isnan((level := study.basis.return_levels[period]).value):
        return f"There is no {period_name(period, study.period_unit)} level: {level.note}."
    if refuted := study.refuting("level"):
        name = period_name(period, study.period_unit)
        return (
            f"**The record refutes the model's {name} level, so none is offered. "
            f"{literal(refuted.undoes)}**, where the model puts that level at {in_words(study, level)}."
        )
    figure, noun = rounded(level), study.noun
    one = f"{'an' if noun[0].lower() in 'aeiou' else 'a'} {noun} above {in_words(study, level)}"
    often = plural(period, "year") if study.years else study.count(period)
    claim = f"{capitalised(one)} is expected about once in {often}"
    if future := study.year_ahead:
        claim = f"At {future.label} conditions, {one} is expected about once in {often}"
    doubt = (
        f"The true level could well be {figure.limits}"
        if math.isinf(level.upper)
        else f"The true level could be anywhere from {figure.limits}"
    )
    prices = "" if study.params.inflation is None else f" at {study.to_year} prices"
    return (
        f"**{claim}.** {doubt} ({percent(study.params.confidence)} interval); the largest recorded "
        f"is {about(float(study.values.max()))}{prices}. {warning(study)}"
    ).strip()


def warning(study: Study) -> str:
    """The gravest fault that a reader of one figure must not miss, but for the level's refutation."""
    undone = [c.undoes for c in study.caveats if c.undoes and "level" not in c.refutes]
    return f"**{undone[0]}: see the caveats.**" if undone else ""


def yearly_largest(study: Study) -> str:
    """The 1-in-200 PML as a sentence; empty where nothing is per year."""
    pml = study.basis.pml.get(0.005)
    if pml is None or math.isnan(pml.value) or study.refuting("pml"):
        return ""
    # The two all but agree, and quoting both would show two roundings of one figure.
    level = study.basis.return_levels.get(200, pml)
    named = ", which is the probable maximum loss (PML)" if study.kind == "claims" else ""
    return f"Once in 200 years the level is {rounded(level)}{named}."


def change(study: Study) -> Content:
    """Why next year differs from the average year, and the level without that; or nothing."""
    if (future := study.year_ahead) is None:
        return Parts()
    level, name = study.headline.return_levels[study.main_period], level_name(study)
    return Text(
        sentences(
            f"**The step to {future.label}** from the record's average year comes from "
            f"{next_year.causes(study)}.",
            math.isfinite(level.value)
            and not study.refuting("level")
            and f"Without it the {name} is {in_words(study, level)}.",
            is_quoted(study) and "To decline it, price from the column “Average year”.",
        )
    )


def is_quoted(study: Study) -> bool:
    """Nobody reinsures a rain gauge unless they say so."""
    return bool(study.basis.covers if study.kind == "claims" else study.params.layers)


def basis(study: Study) -> Content:
    """What the data are, and which model gives the figures."""
    params, model = study.params, study.model
    span = f" over {plural(round(study.length, 1), 'year')}" if study.length else ""
    adjusted = [name for name in ("inflation", "exposure") if getattr(params, name) is not None]
    capped = getattr(model, "n_censored", 0)
    return Text(
        sentences(
            f"The data are {study.count(study.n)}{span}.",
            params.tail == "lower" and "Their signs are reversed, to study the lower tail.",
            adjusted and f"The average year is brought to {study.to_year} for {listed(adjusted)}.",
            f"The figures come from {wording.model_phrase(study)}.",
            capped and f"Of those, {capped:,} are capped, and so are taken as lower bounds.",
            params.decluster
            and f"Levels count each cluster once; prices, VaR and shortfall count every {study.noun}.",
            not study.years and "The length of the record is not known, so nothing is per year.",
            _default_method(study),
        )
    )


def levels(study: Study) -> Content:
    """Return levels, and any PML whose period they lack."""
    scale, columns = Scale.of(tables.return_levels(study).values()), {}
    years = {study.basis.label: study.basis, "Average year": study.headline}
    for name, year in years.items() if study.year_ahead else [("Estimate", study.headline)]:
        shown = tables.return_levels(study, year)
        if study.kind == "claims":
            shown |= tables.probable_maxima(year, study.return_periods)
        columns[name] = {figure: scale.estimate(x) for figure, x in shown.items()}
    caption = sentences(
        "A return level is exceeded on average once in its period.",
        any(name.startswith("PML") for name in shown)
        and f"The PML is a quantile of {wording.yearly_largest(study)}.",
        wording.interval_note(shown.values(), study.params.confidence),
        _refuted(study),
    )
    return Table(
        dashed(pd.DataFrame(columns)).rename_axis(study.with_unit("Figure")), "levels", caption
    )


def layers(study: Study, name: str = "layers") -> Parts:
    """The quote: a row for every layer, and under it their terms and the reasons for selections."""
    programme, future = study.programme, study.next_year
    if not is_quoted(study):
        return Parts()
    is_completed = future and future.large and future.large.maturity.source
    is_open = any(caveat.code == "open_claims" for caveat in study.caveats)
    state = FINAL if not is_completed else COUNTED if is_open else DEVELOPED
    opening = sentences(
        f"{'The' if study.params.layers else 'Illustrative'} layers"
        + (f" in {programme.year_name}" if study.years else "")
        + f", with the model's {percent(study.params.confidence)} interval.",
        "The burning cost is what the record would have cost"
        + (f", {state}." if study.kind == "claims" else "."),
    )
    table, notes = pricing.quote_table(study, programme, name, pricing.WORKINGS, opening), []
    for label, (layer, quote) in zip(table.frame.index, programme.quotes.items(), strict=True):
        if layer.has_annual_terms:
            notes.append(f"**{label}**, terms: {pricing.terms(layer)}.")
        if quote.offer.selected is not None:
            reason = literal(quote.offer.reason.removesuffix(".")) or "no reason is given"
            notes.append(f"**{label}**, selected: {reason}.")
    return Parts(table, " ".join(notes))


def shapes(study: Study) -> dict[str, Estimate]:
    """The shape by each method, under a name that says if the data reject its model."""
    rejected = tuple(MODELS[name].label for name in study.verdict.rejected)
    found, default = study.headline.shapes, _default(study)
    if isinstance(default, TailFit):
        found = {MODELS["average"].label: default.interval("shape")} | found
    return {f"{k} (rejected)" if k.startswith(rejected) else k: x for k, x in found.items()}


def shapes_caption(study: Study) -> str:
    kept = [x.value for name, x in shapes(study).items() if not name.endswith("(rejected)")]
    return sentences(
        f"The shape by each method that applies, with {percent(study.params.confidence)} intervals.",
        len(kept) > 1
        and f"Those not rejected run from {number(min(kept), 2)} to {number(max(kept), 2)}.",
    )


def tail_caption(study: Study) -> str:
    what = "cluster peaks" if study.params.decluster else study.nouns
    what = "maxima" if study.model_name == "gev" else f"largest {what}"
    text = (
        f"How often each level is exceeded. The dots are the {what} recorded, and the line is the "
        f"model, within its {percent(study.params.confidence)} interval. To the right of the last "
        "dot it is extrapolation."
    )
    if future := study.year_ahead:
        text += f" The dashed line is for {future.label}."
    return sentences(text, _refuted(study))


def caveats(
    study: Study, chosen: Iterable[Caveat] | None = None, in_short: bool = False
) -> Content:
    """A line for each caveat, the gravest first."""
    lines = [
        f"- **{literal(c.title)}{'.' if c.title[-1].isalpha() else ''}** "
        + literal(c.in_short if in_short else c.text)
        for c in (study.caveats if chosen is None else chosen)
    ]
    none = "None of the checks on the data, the fit and the extrapolation raised a caveat."
    return Text("\n".join(lines) or none)


def _refuted(study: Study) -> str:
    return "**The record refutes the model's rarer levels.**" if study.refuting("pml") else ""


def _default(study: Study) -> Model | None:
    """The model that would have led, if another was asked for."""
    is_maxima = study.kind == "maxima" and not study.against_gev
    if study.model_name == "gev" or (study.model_name == "average" and not is_maxima):
        return None
    return if_fittable(lambda: study.gev if is_maxima else study.averaged)


def _default_method(study: Study) -> str:
    if (model := _default(study)) is None:
        return ""
    level = model.return_level(study.main_period)
    how = "averages over thresholds" if isinstance(model, TailFit) else "is the GEV for maxima"
    text = f"The default method, which {how}, puts the record's {level_name(study)} at"
    return "" if math.isnan(level.value) else f"{text} {rounded(level)}."
