"""How heavy a tail is: the usual laws, and where the data stand among them."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from evtlib.content import Parts, Stored, Table, Text
from evtlib.errors import FitError
from evtlib.findings.shared.model_status import leading_model, role, sentences
from evtlib.stats.estimate import Estimate
from evtlib.stats.samples import Floats
from evtlib.stats.theory.tail_weight import Severity, hazard_ratio, moment_verdict
from evtlib.study import Study
from evtlib.text.formatting import number, percent

MOMENTS = {1: "Mean", 2: "Variance", 3: "Third moment", 4: "Fourth"}
_SHAPES = {"Lognormal": "σ = {0:g}", "Pareto": "α = {0:g}", "Burr": "α = {1:g}, τ = {0:g}"}


def answer(study: Study) -> Text:
    above = study.values > np.median(study.values)
    capped = None if study.censored is None else study.censored[above]
    finding = "Too many of the values are equal to estimate their hazard rate."
    with suppress(FitError):
        if above.any():
            ratio = hazard_ratio(study.values[above], capped, study.params.confidence)
            finding = f"Over the upper half of the {study.nouns}, the hazard rate {_trend(ratio)}."
    question = "What makes one tail heavier than another, and where do these data stand?"
    return Text(sentences(question, finding, role(study, "")), "answer")


def moments_of_laws(laws: Mapping[str, Severity]) -> Table:
    table = pd.DataFrame(index=pd.Index(laws, name="Law"))
    table["Shape"] = [
        _SHAPES.get(name, "{0:g}").format(*each.law.args) if each.law.args else "none"
        for name, each in laws.items()
    ]
    for order in MOMENTS:
        table[f"Moment {order}"] = [each.moment(order) for each in laws.values()]
    table["99.99% point"] = [each.law.isf(1e-4) for each in laws.values()]
    return Table(table, "moments", "The laws of this chapter, each scaled to a median of 1.")


def moments(study: Study, shape: Estimate) -> Parts:
    """Which moments a tail of this shape has."""
    verdicts = {order: moment_verdict(shape, order) for order in MOMENTS}
    rule = "A tail of shape $\\xi = 1/\\alpha > 0$ has moments only below order $1/\\xi$."
    is_studys, most = shape == study.verdict.shape, study.params.maximum_loss
    subject = f"The shape from {leading_model(study)} is" if is_studys else "Take a shape of"
    listing = " ".join(f"{MOMENTS[order]}: {verdict}." for order, verdict in verdicts.items())
    found = f"{subject} {shape}. {listing}"
    if is_studys and study.verdict.lead_is_rejected:
        found = f"The shape comes from {leading_model(study)}, so it cannot settle which exist."
    capped = most and f"The stated maximum of {study.amount(most)} makes them all finite."
    return Parts(sentences(rule, found, capped), Stored(moments=verdicts))


def hazard_caption(study: Study, values: Floats) -> str:
    return (
        f"The hazard rate of the largest {study.count(values.size)}, in bands, beside three of the "
        "laws. All are shifted and scaled alike; none is fitted."
    )


def hazard(study: Study, ratio: Estimate) -> Parts:
    value, lower, upper = (number(x, 2) for x in (ratio.value, ratio.lower, ratio.upper))
    return Parts(
        f"Among the largest quarter of these, the hazard is {value} times that among the rest, "
        f"with a {percent(study.params.confidence)} interval of {lower} to {upper}. So it "
        f"{_trend(ratio)}.",
        Stored(hazard_ratio=ratio),
    )


def sample_variances(variances: Floats) -> Text:
    low, high = (number(x, 2) for x in np.quantile(variances, [0.1, 0.9]))
    return Text(
        "A Pareto with α below 2 has no variance, but every sample from it has one. Of "
        f"{variances.size:,} simulated samples, a tenth had a variance below {low} and a tenth "
        f"above {high}. Matching moments to such data gives a model with the wrong kind of tail.",
        "pitfall",
        "A sample's moments always exist",
    )


def _trend(ratio: Estimate) -> str:
    if ratio.lower <= 1 <= ratio.upper:
        return "cannot be told from the constant one of an exponential"
    return f"{'falls' if ratio.upper < 1 else 'rises'}, where an exponential's would be constant"
