"""The answer, as the book's summary and the brief give it: rounded, and next year's if it differs."""

import math
from collections.abc import Callable, Iterable

import pandas as pd

from evtlib.content import Content, Parts, Table, Text
from evtlib.findings import next_year
from evtlib.findings.shared import tables, wording
from evtlib.findings.shared.model_status import sentences
from evtlib.findings.shared.wording import in_words
from evtlib.stats.estimate import Estimate
from evtlib.study import Study
from evtlib.study.models.catalogue import MODELS
from evtlib.text.caveat import Caveat
from evtlib.text.formatting import listed, literal, number, percent, period_name, plural
from evtlib.text.rounding import Scale, about, rounded

MOST_LAYERS = 6
# Two rows whose levels are this close, as a share of the interval's width, say the same.
REPEATS = 0.02
# A change of less than this share is not worth a clause.
SLIGHT = 0.005


def answer(study: Study) -> Content:
    """The main return level, the PML and what the tail is."""
    verdict = study.verdict
    shape = f"{_capital(verdict.tail)}: the shape ξ is {Scale().estimate(verdict.shape)}."
    return Text(" ".join(filter(None, [main_level(study), yearly_largest(study), shape])), "answer")


def main_level(study: Study) -> str:
    """The one figure to remember, in words that need no theory."""
    period = study.main_period
    if math.isnan((level := study.basis.return_levels[period]).value):
        return f"There is no {period_name(period, study.period_unit)} level: {level.note}."
    figure, noun = rounded(level), study.noun
    one = f"{'an' if noun[0].lower() in 'aeiou' else 'a'} {noun} above {in_words(study, level)}"
    often = plural(period, "year") if study.years else study.count(period)
    claim = f"{_capital(one)} is expected about once in {often}"
    if future := study.year_ahead:
        claim = f"At {future.label} conditions, {one} is expected about once in {often}"
    doubt = (
        f"The true level could well be {figure.limits}"
        if math.isinf(level.upper)
        else f"The true level could be anywhere from {figure.limits}"
    )
    undone = [caveat.undoes for caveat in study.caveats if caveat.undoes]
    warning = f" **{undone[0]}: see the caveats.**" if undone else ""
    prices = "" if study.params.inflation is None else f" at {study.to_year} prices"
    return (
        f"**{claim}.** {doubt} ({percent(study.params.confidence)} interval); the largest recorded "
        f"is {about(float(study.values.max()))}{prices}.{warning}"
    )


def yearly_largest(study: Study) -> str:
    """The 1-in-200 PML as a sentence; empty where nothing is per year."""
    level = study.basis.pml.get(0.005)
    if level is None or math.isnan(level.value):
        return ""
    same = study.basis.return_levels.get(200)
    if same is not None and _repeats("PML", level, [same], study):
        # Quoting both would show two roundings of one figure.
        return (
            f"Once in 200 years the level is {rounded(same)}, which is in effect the probable "
            "maximum loss (PML) at 99.5%."
        )
    return (
        f"There is a 1 in 200 chance that {wording.yearly_largest(study)} exceeds {rounded(level)}, "
        "the probable maximum loss (PML)."
    )


def change(study: Study) -> Content:
    """By how much next year differs from the average year, and why; nothing if it does not."""
    if (future := study.basis) is (average := study.headline):
        return Parts()
    period = average.main_period
    pairs = {
        f"the {period_name(period, 'year')} level": (
            future.return_levels[period],
            average.return_levels[period],
        )
    }
    for layer in list(average.layers)[:1]:
        prices = future.layers[layer], average.layers[layer]
        pairs[f"the cost of {layer}"] = prices[0].expected_loss, prices[1].expected_loss
    moves = [
        f"{name} {'rises' if new.value > old.value else 'falls'} by "
        f"{percent(abs(new.value / old.value - 1), 2)} from {rounded(old).texts[0]}"
        for name, (new, old) in pairs.items()
        if old.value and SLIGHT <= abs(new.value / old.value - 1) < math.inf
    ]
    causes = next_year.causes(study)
    if not moves:
        return Text(f"The figures allow for {causes}, which hardly moves that level.")
    against = f"Against the record's average year, {listed(moves)}."
    return Text(f"{against} The change comes from {causes}.")


def basis(study: Study) -> Content:
    """What the data are, and which model gives the figures."""
    params, model = study.params, study.model
    span = f" over {plural(round(study.length, 1), 'year')}" if study.length else ""
    adjusted = [name for name in ("inflation", "exposure") if getattr(params, name) is not None]
    capped = getattr(model, "n_censored", 0)
    is_unusual = study.kind == "maxima" and study.model_name != "gev" and not study.against_gev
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
            is_unusual and _customary_model(study),
        )
    )


def levels(study: Study) -> Content:
    """Return levels, and those other measures that say something more."""
    shown = tables.return_levels(study)
    others = tables.risk_measures(study)
    repeated = [name for name, x in others.items() if _repeats(name, x, shown.values(), study)]
    shown |= {name: x for name, x in others.items() if name not in repeated}
    scale = Scale.of(tables.return_levels(study).values())
    columns: dict[str, object] = {"Estimate": {k: scale.estimate(x) for k, x in shown.items()}}
    if future := study.year_ahead:
        coming = tables.return_levels(study, future) | tables.probable_maxima(future)
        ahead = {name: scale.estimate(coming[name]) if name in coming else "" for name in shown}
        columns = {future.label: ahead, "Average year": columns["Estimate"]}
    frame = pd.DataFrame(columns).rename_axis(study.with_unit("Figure"))
    kinds = {name.split()[0] for name in shown}
    caption = sentences(
        "A return level is exceeded on average once in its period.",
        any(name.startswith("PML") for name in repeated)
        and "The PML is practically the level of the same period.",
        "PML," in kinds and f"The PML is a quantile of {wording.yearly_largest(study)}.",
        "ES" in kinds and "Expected shortfall (ES) is the mean beyond the value at risk (VaR).",
        wording.interval_note(shown.values(), study.params.confidence),
    )
    return Table(frame, "levels", caption)


def layers(study: Study) -> Content:
    """Each layer's pure price, beside what the record would have cost it."""
    if not (prices := study.basis.layers):
        return Parts()
    unit, future = "year" if study.years else study.noun, study.year_ahead
    frame, when = (
        tables.layers_table(study, study.basis),
        f"in {future.label}" if future else f"per {unit}",
    )
    scale = Scale.of(price.expected_loss for price in prices.values())
    hits, expected = f"Hits {when}", f"Expected loss {when}"
    frame.columns = [hits, expected, *frame.columns[2:]]
    frame[expected] = [scale.estimate(price.expected_loss) for price in prices.values()]
    frame["Burning cost"] = list(map(study.evidence.basis.burning_cost, prices))
    if future:
        frame["Average year"] = list(map(study.headline.cost, prices))
    formats: dict[str, Callable[[float], str]] = dict.fromkeys(frame.columns[2:], scale.amount)
    formats |= {hits: lambda x: Scale().amount(x, 2), "Rate on line": lambda x: percent(x, 2)}
    caption = sentences(
        f"Pure prices of {'the given' if study.params.layers else 'illustrative'} reinsurance "
        f"layers, with {percent(study.params.confidence)} intervals.",
        f"The burning cost is what the recorded {study.nouns} would have cost per {unit}"
        + (": the average of the as-if years." if study.calendar else "."),
        study.censored is not None
        and "It is of the capped amounts, whereas the expected loss is without policy limits.",
        len(prices) > MOST_LAYERS and f"These are the first {MOST_LAYERS} of {len(prices)}.",
    )
    return Table(frame[:MOST_LAYERS], "layers", caption, formats)


def shapes(study: Study) -> dict[str, Estimate]:
    """The shape by each method, under a name that says if the data reject its model."""
    rejected = tuple(MODELS[name].label for name in study.verdict.rejected)
    return {
        f"{name} (rejected)" if name.startswith(rejected) else name: shape
        for name, shape in study.headline.shapes.items()
    }


def shapes_caption(study: Study) -> str:
    named = shapes(study)
    standing = [shape.value for name, shape in named.items() if not name.endswith("(rejected)")]
    text = (
        f"The shape by each method that applies, with {percent(study.params.confidence)} intervals."
    )
    if len(standing) > 1:
        which = "The estimates" if len(standing) == len(named) else "Rejected models aside, they"
        text += f" {which} run from {number(min(standing), 2)} to {number(max(standing), 2)}."
    return text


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
    return text


def caveats(study: Study, chosen: Iterable[Caveat] | None = None) -> Content:
    """A line for each caveat, the gravest first."""
    found = study.caveats if chosen is None else chosen
    lines = [
        f"- **{literal(caveat.title)}{'.' * caveat.title[-1].isalpha()}** {literal(caveat.text)}"
        for caveat in found
    ]
    none = "None of the checks on the data, the fit and the extrapolation raised a caveat."
    return Text("\n".join(lines) or none)


def _repeats(name: str, figure: Estimate, levels: Iterable[Estimate], study: Study) -> bool:
    """Whether a PML, or a VaR of maxima, is a return level that is already shown."""
    if not (name.startswith("PML") or (name.startswith("VaR") and study.kind == "maxima")):
        return False
    room = REPEATS * min(figure.upper - figure.lower, abs(figure.value))
    return any(abs(figure.value - level.value) <= room for level in levels)


def _customary_model(study: Study) -> str:
    period = study.main_period
    level = study.gev.return_level(period)
    if math.isnan(level.value) or "gev" in study.verdict.rejected:
        return ""
    return (
        f"For maxima the customary model is the GEV, which uses all {study.n:,} and puts the "
        f"{period_name(period, study.period_unit)} level at {rounded(level)}."
    )


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]
