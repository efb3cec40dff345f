"""The parts of the brief that the book does not have: for a reader who knows no theory."""

import math
from collections.abc import Iterator

import numpy as np

from evtlib.content import Content, Parts, Table, Text
from evtlib.findings import averaging, layers, summary
from evtlib.findings.shared import tables, wording
from evtlib.findings.shared.model_status import level_name, sentences
from evtlib.stats.models.averaging import TailFit
from evtlib.study import Study
from evtlib.text.formatting import listed, literal, percent, plural
from evtlib.text.rounding import Scale, about

LARGEST_SHOWN, LAYERS_VARIED = 5, 3
REASONS = {
    "gev": "That is the standard law for the largest value of a period, which each row is.",
    "gpd": "The values are too few or too tied to average over thresholds.",
    "average": "That is the standard law for large values, and no one threshold decides the answer.",
}


def answer(study: Study) -> Content:
    """The level and the PML; then the capital."""
    first = sentences(
        summary.main_level(study),
        summary.yearly_largest(study),
        study.sign < 0 and "Amounts have their sign reversed, to study the lowest values.",
    )
    return Text(f"{first}\n\n{_capital(study)}".strip(), "answer")


def premiums(study: Study) -> Content:
    return summary.layers(study, "quote")


def picture_height(study: Study) -> float:
    """In inches: more where page one has no quote."""
    return 2.3 if summary.is_quoted(study) else 2.8


def first_caveats(study: Study) -> Content:
    return summary.caveats(study, in_short=True)


def choices(study: Study) -> Content:
    """How far the other choices of the sensitivity table move the figures, and the prior does."""
    varied = [v for v in study.evidence.sensitivity if not (v.is_rejected or v.failure)]
    ranges = {} if study.refuting("level") else {level_name(study): [v.level for v in varied]}
    for k, layer in enumerate(study.evidence.layers[:LAYERS_VARIED]):
        if summary.is_quoted(study) and layer not in study.programme.refuted:
            ranges[f"cost of {layer}"] = [v.layers[k] for v in varied]
    spans = [
        f"the {name} between {about(min(found))} and {about(max(found))}"
        for name, found in ranges.items()
        if np.isfinite(found).all() and len({*found}) > 1
    ]
    tried = listed(dict.fromkeys(v.subject.lower() for v in varied[1:]))
    return Parts(
        sentences(
            bool(spans) and f"**Other choices** of {tried}, one at a time, put {listed(spans)}.",
            isinstance(study.model, TailFit) and averaging.prior_effect(study, study.model),
        )
    )


def later_caveats(study: Study) -> Content:
    """In full, with what to do about them; but not those that page one gave whole."""
    longer = [c for c in study.caveats if c.in_short != c.text]
    return summary.caveats(study, longer) if longer else Parts()


def data(study: Study) -> Content:
    """What was read, and every note on what was left out or adjusted."""
    claims, losses, calendar = study.claims, study.claims.losses, study.claims.calendar
    when = ""
    if calendar is not None:
        ends = np.array([np.nanargmin(calendar.times), np.nanargmax(calendar.times)])
        when = ", dated {} to {}".format(*claims.dates_of(ends))
    text = (
        f"The file {literal(losses.source)} gives {claims.count(claims.n)}{when}. As read, they run "
        f"from {about(losses.values.min())} to {about(losses.values.max())}, with a median of "
        f"{about(float(np.median(losses.values)))}."
    )
    return Parts(text, "\n".join(f"- {literal(note)}" for note in study.notes))


def record_caption(study: Study, most: int) -> str:
    which = f"The {study.nouns}" if study.n <= most else f"The {most} largest {study.nouns}"
    return f"{which} as analysed, {'by date' if study.calendar else 'in the order of the file'}."


def largest(study: Study) -> Content:
    """The largest values, with how often the model expects each to be passed."""
    frame = tables.largest(study, LARGEST_SHOWN)
    formats = dict.fromkeys(["As read", "As analysed"], Scale.of(frame["As read"]).amount)
    often = {name: lambda x: about(x, 2) for name in frame if name.startswith("Passed")}
    caption = (
        f"The largest {study.nouns}{wording.in_unit(study)}, and how rare the model finds each."
    )
    return Table(frame, "largest", caption, {**formats, **often})


def model(study: Study) -> Content:
    """Which model leads, why, what it finds, and whether it fits."""
    verdict = study.verdict
    found = (
        f"The model's shape, ξ, says how fast large values thin out: at zero they do so "
        f"exponentially, and the higher it is the more the largest outweigh the rest. Here it is "
        f"{Scale().estimate(verdict.shape)}, so {verdict.tail}."
    )
    return Parts(
        f"The figures come from {wording.model_phrase(study)}. {_why(study)}",
        f"{found} {_fit(study)}",
    )


fit_caption = summary.shapes_caption


def no_prices(study: Study) -> Content:
    """Why there are no layers, if there are none."""
    return Parts(None if study.programme.prices else layers.why_none(study))


def _capital(study: Study) -> str:
    programme, past = study.programme, study.past_totals
    if (gross := programme.gross) is None:
        return ""
    above = f"above {about(programme.above)}" if programme.above else "like those in the file"
    capital, seen = wording.in_words(study, gross.predictive_value_at_risk), ""
    if past is not None:
        seen = (
            f"The record's {plural(len(past), 'year')}, if each came again in full, would average "
            f"{about(np.average(past.as_if, weights=past.weight))}, and the worst would cost "
            f"{about(past.as_if.max())}"
        )
    if study.refuting("total"):
        text = "**Capital. The record refutes the model's 1-in-200 year, so none is offered.**"
        return sentences(text, seen and f"**{seen}**.", f"The model's figure is {capital}.")
    net = programme.net if study.params.layers else None
    return sentences(
        f"**Capital.** There is a 1 in 200 chance that a year's {study.nouns} {above} add up to more "
        f"than **{capital}**, allowing for the doubt about the tail "
        f"({about(gross.value_at_risk)} at its best estimate).",
        net
        and f"Net of the layers that is **{about(net.predictive_value_at_risk)}** "
        f"({about(net.value_at_risk)}).",
        gross.mean < math.inf and f"The year is expected to cost {about(gross.mean)}.",
        seen and f"{seen}.",
        study.refuting("level") and summary.warning(study),  # Otherwise it follows the level.
    )


def _why(study: Study) -> str:
    if study.params.model != "auto" or study.model_name == "pareto" or not study.is_automatic:
        return "That model was asked for."
    return REASONS[study.model_name]


def _fit(study: Study) -> str:
    name, model = study.model_name, study.model
    if name != "average":
        return wording.fit_verdict(study.verdict.tests[name], "model")
    if not model.fits:
        return "A test of fit rejects it at every threshold."
    is_unexplained = model.largest_p_value < wording.SIGNIFICANCE
    return (
        f"The very largest values are {'more' if is_unexplained else 'no more'} than it explains."
    )


def assumptions(study: Study) -> Content:
    """What the signer takes to be so."""
    return Text("\n".join(f"- {line}" for line in _assumptions(study)))


def _assumptions(study: Study) -> Iterator[str]:
    params, future = study.params, study.next_year
    yield (
        f"The {study.nouns} are a fair record of the risk, and the pattern of the largest goes on "
        "beyond them. A kind of event that the record lacks is not in the figures."
    )
    if study.kind == "maxima":
        yield "Each row is the largest value of its period, and periods are independent."
    elif params.decluster:
        yield f"Values within {plural(params.decluster, study.run_unit)} of a peak are one event."
    else:
        yield f"Large {study.nouns} occur independently of one another."
    if params.maximum_loss is None:
        limits = ", and policy limits are not applied" if study.censored is not None else ""
        yield f"No upper bound is set on the {study.nouns}{limits}."
    else:
        yield f"No {study.noun} can exceed {study.amount(params.maximum_loss)}."
    if future is None:
        yield "Without dates, nothing allows for inflation, growth, trend or late reporting."
    else:
        yield from (f"*{step.name.capitalize()}.* {step.reason}" for step in future.steps)
    yield (
        f"Intervals are at {percent(params.confidence)}. They allow for the limited data, but not "
        "for any of these assumptions being wrong."
    )
