"""What a fit says of layers: prices, Pareto alphas, the price of doubt, policy limits, inflation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from evtlib.content import Content, Parts, Text
from evtlib.errors import FitError
from evtlib.findings import pricing
from evtlib.findings.shared import tables, wording
from evtlib.findings.shared.model_status import QUICK_REPLICATES, sentences, table_of_estimates
from evtlib.stats.checks.goodness import goodness_of_fit
from evtlib.stats.models.curve import TailModel
from evtlib.stats.models.pareto import ParetoFit
from evtlib.study.models.catalogue import Model
from evtlib.study.pricing.basis import Basis, cost
from evtlib.study.study import Study
from evtlib.text.formatting import listed, number, p_equals, percent
from evtlib.text.rounding import about
from evtlib.treaty.layers import Layer

MOST_LISTED = 4


def why_none(study: Study) -> str:
    if study.kind == "maxima" and study.params.layers is None:
        return (
            "No layer is proposed for maxima, as they leave out a year's other losses. To price a "
            "cover of the maximum itself, list it in `layers`."
        )
    if study.params.layers is None:
        return (
            "No layer is proposed, as the fitted tail leaves no room for one: its rare levels are "
            "hardly above its common ones, or are not above zero. List some in `layers` to price them."
        )
    return "No layer is priced for these data; list some in `layers` to change that."


def why_no_year(study: Study, layers: Sequence[Layer]) -> str:
    """Empty if the layers have an annual distribution."""
    if study.kind == "maxima":
        return "Maxima leave out a year's other losses, so they give no yearly total for a layer."
    if not study.years:
        return (
            "A year's ceded loss needs the length of the record: give dates, `years` or `period`."
        )
    return "" if layers else "There is no layer to price."


def prices(study: Study, fit: Model, layers: Sequence[Layer]) -> Content:
    """Expected losses beside the burning costs, and then each layer's variability."""
    basis: Basis = study.headline
    if fit is not study.pricing_model or list(layers) != list(basis.layers):
        basis = replace(basis, chosen=tuple(layers), fit=fit)
    found, unit = basis.layers, study.period_unit
    is_proposed = study.params.layers is None and list(layers) == list(study.headline.layers)
    origin = "Round layers, proposed from the model" if is_proposed else "The layers asked for"
    caption = sentences(
        origin
        + (", before their annual terms." if any(k.has_annual_terms for k in found) else "."),
        pricing.average_year_note(study),
        study.kind == "maxima" and "Each is applied to the maxima alone.",
        bool(fit.years) and "The rate on line is the expected loss over the limit.",
        wording.interval_note([x.expected_loss for x in found.values()], fit.confidence),
        fit.censored is not None
        and f"The expected loss is for {study.nouns} without policy limits. The burning cost is of "
        f"{study.nouns} as they were capped, so compare it with the price under limits like theirs.",
        pricing.rejection(study, fit),
    )
    risk = sentences(
        f"The variability of each layer per {unit}, before any annual terms, and the chances that "
        f"at least one {study.noun} attaches to it, and that at least one exhausts it.",
        pricing.rejection(study, fit),
    )
    frame = tables.layers_table(study, basis).drop(columns="After annual terms", errors="ignore")
    return Parts(
        table_of_estimates(frame, "layers", caption, tables.FORMATS),
        table_of_estimates(
            pricing.layer_risk(study, found),
            "layer_risk",
            risk,
            {"Attaches": percent, "Exhausts": percent},
        ),
        _thinnest(study, basis),
    )


def example(fit: TailModel, layers: Sequence[Layer]) -> Layer:
    """The first layer without its annual terms, and with a limit if it had none."""
    first = layers[0]
    width = float(f"{max(first.attachment, fit.scale):.1g}")
    return Layer(first.limit if first.limit < math.inf else width, first.attachment)


def attachments(fit: TailModel, layer: Layer) -> list[float]:
    """Round stops for a slider, from the threshold or below to past the largest value."""
    low = min(max(fit.threshold, fit.scale / 10), layer.attachment or math.inf)
    high = max(2 * float(fit.values.max()) - low, 1.2 * layer.attachment, 1.2 * low)
    digits = 2 + (high < 3 * low) + (high < 1.3 * low)
    stops = {float(f"{x:.{digits}g}") for x in np.geomspace(low, high, 30)}
    return sorted(stops | {layer.attachment})


def slider_caption(study: Study, fit: Model) -> str:
    return sentences(
        "Left: the frequency curve, with the layer shaded. Right: the price of that limit at each "
        "attachment.",
        "The burning cost falls to nothing at the largest value seen, which the risk need not."
        if fit.censored is None
        else "Both are without policy limits.",
        pricing.rejection(study, fit),
    )


def ceded_caption(study: Study, fit: Model, years: int) -> str:
    return sentences(
        f"The annual ceded loss by Fourier transform (lines), checked against {years:,} simulated "
        "years (points). A step marks a whole number of total losses to the layer.",
        pricing.rejection(study, fit),
    )


def mean_excess_is_no_premium(study: Study, fit: Model) -> Content:
    whole, rate = float(fit.area(fit.threshold, math.inf)), float(fit.curve(fit.threshold))
    share = rate * (fit.years or study.n) / study.n
    is_whole = study.kind == "claims" and study.reporting_thresholds is None
    if not (is_whole and whole < math.inf and 0 < share < 0.5):
        return Parts()
    text = (
        f"The mean excess over {about(fit.threshold)} is {about(whole / rate)}. That is the cost of "
        f"one {study.noun} known to exceed it. Only {percent(share, 2)} do, so unlimited cover "
        f"above that level costs {about(whole / rate * share)} for each {study.noun}."
    )
    return Text(text, "pitfall", "The mean excess is not a premium")


def why_no_pareto(study: Study, fit: Model) -> str:
    """Empty if a Pareto tail can be fitted at this fit's threshold."""
    if study.kind == "maxima":
        return "A Pareto tail describes single losses above a threshold, and these are maxima."
    if fit.threshold <= 0:
        return "A Pareto tail needs a threshold above zero."
    return ""


def alphas(
    study: Study, fit: Model, pareto: ParetoFit, found: Mapping[Layer, float | None]
) -> Content:
    """The Pareto fit and its test, and each layer's equivalent α and price by both models."""
    test = (
        study.verdict.tests.get("pareto") if pareto.parameters == study.model.parameters else None
    )
    p = (test or goodness_of_fit(pareto, QUICK_REPLICATES, pareto.seed)).p_values["ad"]
    is_rejected = p < wording.SIGNIFICANCE
    alpha = pareto.interval("alpha")
    text = (
        f"Above {about(pareto.threshold, 4)} the fitted α is {number(alpha.value, 3)} "
        f"({number(alpha.lower, 3)} to {number(alpha.upper, 3)}). The Anderson–Darling test "
        f"{'rejects' if is_rejected else 'does not reject'} this Pareto tail ({p_equals(p)})."
    )
    if not study.verdict.is_heavy and not isinstance(fit, ParetoFit):
        text += (
            f" A Pareto tail is heavy whatever the data. The verdict is that {study.verdict.tail}."
        )
    if not found:
        return Text(text)
    name = "Fitted Pareto (rejected)" if is_rejected else "Fitted Pareto"
    columns = {
        "Equivalent α": [pd.NA if x is None else x for x in found.values()],
        "This chapter's model": [cost(fit, k) for k in found],
        name: [cost(pareto, k) for k in found],
    }
    caption = sentences(
        f"Each layer's equivalent α under this chapter's model, and its expected loss per "
        f"{study.period_unit} under that model and under the Pareto.",
        None in found.values() and "A layer that attaches at zero, or is never reached, has no α.",
        pricing.rejection(study, fit),
    )
    frame = pd.DataFrame(columns, tables.layer_index(study, found))
    return Parts(text, table_of_estimates(frame, "alphas", caption, {"Equivalent α": ".2f"}))


def doubt(study: Study, fit: Model, predictive: Mapping[Layer, float]) -> Content:
    """The predictive price of each layer beside its best estimate."""
    best = {k: cost(fit, k) for k in predictive}
    rises = {k: predictive[k] / x - 1 for k, x in best.items() if 0 < x < math.inf > predictive[k]}
    columns = {
        "Best estimate": list(best.values()),
        "Predictive": list(predictive.values()),
        "Difference": [rises.get(k, pd.NA) for k in best],
    }
    caption = sentences(
        f"Expected losses per {study.period_unit}, at the best estimate of the tail and averaged "
        "over all the tails that fit.",
        math.inf in predictive.values()
        and "Some of those have no finite mean, so neither has a layer without a limit.",
        pricing.rejection(study, fit),
    )
    frame = pd.DataFrame(columns, tables.layer_index(study, best))
    table = table_of_estimates(frame, "predictive", caption, {"Difference": "+z.0%"})
    if not rises or pricing.rejection(study, fit):
        return table
    most = max(rises, key=rises.__getitem__)
    if rises[most] < 0.05:
        return Parts(table, "Here the doubt about the tail adds at most 5% to any finite price.")
    return Parts(table, f"The doubt adds most to {most}: {percent(rises[most], 2)}.")


def policy_limits(study: Study, fit: Model, layers: Sequence[Layer]) -> Content:
    """What taking capped claims at face value would do."""
    try:
        effect = pricing.effect_of_limits(study, fit, layers)
    except FitError:
        return Text("Taken at face value, the capped claims leave no fit at all.")
    caption = sentences(
        "The fit with and without allowance for the caps.",
        bool(layers)
        and f"Layer rows give the expected loss per {study.period_unit} without policy limits.",
        pricing.rejection(study, fit),
    )
    censored, ignored = (number(shape, 3) for shape in effect.iloc[0])
    text = f"Ignoring the caps moves the shape from {censored} to {ignored}"
    right, wrong = effect.iloc[-1]
    if layers and 0 < right < math.inf:
        text += f", and the price of {layers[-1]} by {percent(wrong / right - 1, 2)}"
    return Parts(table_of_estimates(effect, "limits", caption), f"{text}.")


def gearing(
    study: Study, growth: float, before: Mapping[Layer, float], after: Mapping[Layer, float]
) -> Content:
    """How much more each layer costs when every loss grows by this factor."""
    rises = [
        f"{percent(after[k] / x - 1, 2)} for {k}" for k, x in before.items() if 0 < x < math.inf
    ][:MOST_LISTED]
    return Text(
        sentences(
            bool(rises)
            and f"A rise of {percent(growth - 1)} in every {study.noun} would raise the expected "
            f"loss by {listed(rises)}.",
            f"The amounts in this report are already brought to {study.to_year}."
            if study.params.inflation is not None
            else study.kind == "claims"
            and "The amounts in this report are as given in the file; `inflation` would index dated ones.",
        )
    )


def _thinnest(study: Study, basis: Basis) -> str:
    found = basis.layers
    layer = min(found, key=lambda k: found[k].claims_in_layer)
    price, model = found[layer], "the model's"
    expected = price.expected_loss.value
    if study.censored is not None:
        expected, model = basis.within_limits(layer), "the model's price under policy limits,"
    return sentences(
        f"The burning cost is what the recorded {study.nouns} would have cost.",
        f"For {layer} it rests on {study.count(price.claims_in_layer)} and is "
        f"{about(price.burning_cost)}, against {model} {about(expected)}."
        if price.claims_in_layer
        else f"None reached {layer}, so only a model can price it.",
        layer.attachment < (study.complete_from or 0)
        and f"It lacks the {study.nouns} that reporting thresholds kept out of the file.",
    )
