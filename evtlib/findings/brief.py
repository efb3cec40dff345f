"""The parts of the brief that the book does not have: for a reader who knows no theory."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from evtlib.content import Content, Parts, Table, Text
from evtlib.findings import pricing, summary
from evtlib.findings.shared import wording
from evtlib.study import Study
from evtlib.study.pricing.basis import layer_name
from evtlib.text.caveat import Caveat
from evtlib.text.formatting import listed, literal, p_equals, percent, period_name, plural
from evtlib.text.rounding import Scale, about, rounded

# The characters of caveats that page one has room for, and of notes that a page has.
CAVEAT_ROOM, NOTE_ROOM = 1400, 2200
LARGEST_SHOWN, LAYERS_QUOTED = 5, 3


def answer(study: Study) -> Content:
    """The level, the PML, the prices and the capital, a paragraph each."""
    first = f"{summary.main_level(study)} {summary.yearly_largest(study)}".strip()
    if study.sign < 0:
        first += " Amounts have their sign reversed, to study the lowest values."
    # Nobody reinsures a rain gauge unless they say so.
    is_insured = study.kind == "claims" or study.params.layers
    money = [_prices(study), _capital(study)] if is_insured else []
    return Text("\n\n".join(filter(None, [first, *money])), "answer")


def picture_height(study: Study) -> float:
    """In inches: as much as the caveats leave of page one."""
    used = min(_lengths(study.caveats).sum() / CAVEAT_ROOM, 1)
    return float(3.6 - 1.4 * used)


def first_caveats(study: Study) -> Content:
    """As many as page one holds, and the titles of the others."""
    first, later = _split(study.caveats)
    more = f"Also, under Assumptions: {listed(literal(c.title.lower()) for c in later)}."
    return Parts(summary.caveats(study, first), more if later else None)


def choices(study: Study) -> Content:
    """How far the other choices of the sensitivity table move the main level."""
    base, *others = study.evidence.sensitivity
    others = [v for v in others if not v.is_rejected]
    levels = [v.level for v in others if math.isfinite(v.level)]
    if not levels or not math.isfinite(base.level):
        return Parts()
    name = period_name(study.main_period, study.period_unit)
    tried = listed(dict.fromkeys(v.subject.lower() for v in others if not v.failure))
    low, high = min(base.level, *levels), max(base.level, *levels)
    least, most = (about(x, 2 if high - low > 0.1 * abs(low) else 3) for x in (low, high))
    return Text(
        f"Changing the {tried}, one at a time, puts the {name} level between {least} and {most}: "
        "see Sensitivities."
    )


def later_caveats(study: Study) -> Content:
    later = _split(study.caveats)[1]
    return (
        Parts("The caveats that page one only names:", summary.caveats(study, later))
        if later
        else Parts()
    )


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
    fitting = int((np.cumsum([len(note) for note in study.notes]) <= NOTE_ROOM).sum())
    lines = [f"- {literal(note)}" for note in study.notes[:fitting]]
    if left := len(study.notes) - fitting:
        lines.append(f"- Further notes, in results.json: {left}.")
    return Parts(text, "\n".join(lines))


def record_caption(study: Study, most: int) -> str:
    which = f"The {study.nouns}" if study.n <= most else f"The {most} largest {study.nouns}"
    return f"{which} as analysed, {'by date' if study.calendar else 'in the order of the file'}."


def largest(study: Study) -> Content:
    """The largest values, with how often the model expects each to be passed."""
    rows = np.argsort(-study.values, kind="stable")[:LARGEST_SHOWN]
    values, read = study.values[rows], study.losses.values[rows]
    columns: dict[str, object] = {}
    if study.calendar is not None:
        columns["Date"] = [date.replace("NaT", "none") for date in study.dates_of(rows)]
    columns["As read"] = read
    if not np.array_equal(values, read):
        columns["As analysed"] = values
    if study.censored is not None:
        columns["Capped"] = study.censored[rows]
    often = f"Passed once in ({'years' if study.years else study.nouns})"
    with np.errstate(divide="ignore"):
        columns[often] = 1 / study.model.curve(values)
    frame = pd.DataFrame(columns, pd.Index(study.losses.rows[rows], name="Row of the file"))
    amount = Scale.of(values).amount
    formats = {"As read": amount, "As analysed": amount, often: lambda x: about(x, 2)}
    caption = (
        f"The largest {study.nouns}{wording.in_unit(study)}, and how rare the model finds each."
    )
    return Table(frame, "largest", caption, formats)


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


def fit_caption(study: Study) -> str:
    what = "maximum" if study.model_name == "gev" else f"large {study.noun}"
    return (
        f"Left, each {what} against the size that the model expects at its rank: a good fit follows "
        f"the line. Right: {summary.shapes_caption(study)}"
    ).replace("Right: The", "Right, the")


def premiums(study: Study) -> Content:
    """Only where they differ from the expected losses."""
    has_terms = any(layer.has_annual_terms for layer in study.programme.prices)
    return pricing.premiums(study) if has_terms or study.params.loading is not None else Parts()


def no_prices(study: Study) -> Content:
    """Why there are no layers, if there are none."""
    if study.programme.prices:
        return Parts()
    cause = (
        "Maxima leave out any second event, so no layer is proposed"
        if study.kind == "maxima"
        else "No layer is proposed"
    )
    return Text(f"{cause}. To price one, give `layers`, such as `{_example_layer(study)}`.")


def assumptions(study: Study) -> Content:
    """What the signer takes to be so."""
    return Text("\n".join(f"- {line}" for line in _assumptions(study)))


def _prices(study: Study) -> str:
    programme = study.programme
    if not (layers := list(programme.prices)[:LAYERS_QUOTED]):
        return ""
    when = f"per {study.noun}" if study.years is None else f"in {programme.year_name}"
    lines = []
    for layer in layers:
        quote, cost = programme.quotes[layer], programme.prices[layer].expected_loss
        line = f"- {layer_name(layer, programme.prices)}: **{wording.in_words(study, cost)}**"
        line += f" ({rounded(cost).limits})"
        if abs(quote.expected - cost.value) > 0.05 * cost.value:
            line += f", or {about(quote.expected, 2)} after its annual terms"
        if quote.technical_premium is not None:
            line += f"; with the loading, a premium of {about(quote.technical_premium, 2)}"
            line += " before reinstatement premiums" if any(layer.reinstatements or ()) else ""
        lines.append(line)
    first, one = layers[0], study.noun
    start, end = about(first.attachment, 6), about(first.exhaustion, 6)
    part = f"above {start}" if math.isinf(first.limit) else f"between {start} and {end}"
    which = "Reinsurance" if study.params.layers else "Reinsurance, for example"
    return (
        f"**{which}.** The layer {first} pays the part of each {one} {part}. "
        f"The expected cost {when} is:\n\n" + "\n".join(lines)
    )


def _capital(study: Study) -> str:
    programme = study.programme
    if (gross := programme.gross) is None:
        return ""
    above = f"above {about(programme.above, 2)}" if programme.above else "like those in the file"
    usual = f", against {about(gross.mean, 2)} on average" if math.isfinite(gross.mean) else ""
    text = (
        f"**Capital.** There is a 1 in 200 chance that a year's {study.nouns} {above} add up to "
        f"more than **{about(gross.value_at_risk, 2)}**{usual}."
    )
    if programme.net is not None and study.params.layers:
        text += f" Net of the layers, that is {about(programme.net.value_at_risk, 2)}."
    return text


def _split(caveats: tuple[Caveat, ...]) -> tuple[tuple[Caveat, ...], tuple[Caveat, ...]]:
    count = max(int((_lengths(caveats).cumsum() <= CAVEAT_ROOM).sum()), 1)
    return caveats[:count], caveats[count:]


def _lengths(caveats: tuple[Caveat, ...]) -> np.ndarray:
    # A caveat's last line is half empty on average.
    return np.array([len(caveat.title) + len(caveat.text) + 60 for caveat in caveats])


def _why(study: Study) -> str:
    name = study.model_name
    if study.params.model != "auto" or name == "pareto":
        return "That model was asked for."
    if name == "gev":
        return "That is the standard law for the largest value of a period, which each row is."
    if name == "gpd" and study.is_automatic:
        return "The values are too few or too tied to average over thresholds."
    standard = "That is the standard law for values above a high threshold"
    if name == "gpd":
        return f"{standard}, and the threshold was given."
    return (
        f"{standard}. The data never show exactly where the tail begins, so each threshold is "
        "weighted by how well it fits, and no single choice decides the answer."
    )


def _fit(study: Study) -> str:
    name, model = study.model_name, study.model
    if name != "average":
        p = study.verdict.tests[name].p_values["ad"]
        verb = "rejects" if name in study.verdict.rejected else "does not reject"
        return f"A test of fit (Anderson–Darling) {verb} the model ({p_equals(p)})."
    if not model.fits:
        return "A test of fit rejects it at every threshold."
    if any(caveat.code == "largest_unexplained" for caveat in study.caveats):
        return f"The very largest values are more than it explains ({p_equals(model.largest_p_value)})."
    return "The very largest values are no more than it explains."


def _example_layer(study: Study) -> str:
    middle, top = np.quantile(study.values, [0.8, 1])
    return f"{float(f'{top - middle:.1g}'):g} xs {max(float(f'{middle:.2g}'), 0):g}"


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
        yield f"No maximum possible {study.noun} is set{limits}."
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
