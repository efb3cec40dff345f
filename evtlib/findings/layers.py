"""What a fit says of layers: prices, Pareto alphas, the price of doubt, policy limits, inflation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from evtlib.content import Content, Parts, Text
from evtlib.errors import FitError
from evtlib.findings import pricing
from evtlib.findings.shared import tables, wording
from evtlib.findings.shared.model_status import QUICK_REPLICATES, sentences, table_of_estimates
from evtlib.stats.checks.goodness import goodness_of_fit
from evtlib.stats.models.curve import TailModel
from evtlib.stats.models.pareto import ParetoFit
from evtlib.study.models.catalogue import Model
from evtlib.study.pricing.basis import Basis
from evtlib.study.study import Study
from evtlib.text.formatting import listed, number, percent
from evtlib.text.rounding import about
from evtlib.treaty.layers import Layer
from evtlib.treaty.pricing import layer_mean

MOST_LISTED = 4


def why_none(study: Study) -> str:
    why = "No layer is asked for"
    if study.params.layers is None and study.kind == "maxima":
        why = "No layer is proposed for maxima, as they leave out a year's other losses"
    elif study.params.layers is None:
        why = "No layer is proposed, as the rare levels are hardly above the common ones, or zero"
    return f"{why}. List some in `layers` to price them."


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
    """Expected losses beside the burning costs, before any annual terms."""
    basis: Basis = study.headline
    if fit is not study.pricing_model or list(layers) != list(basis.layers):
        basis = replace(basis, chosen=tuple(layers), fit=fit)
    is_proposed = study.params.layers is None and list(layers) == list(study.headline.layers)
    origin = "Round layers, proposed from the model" if is_proposed else "The layers asked for"
    caption = sentences(
        origin
        + (", before their annual terms." if any(k.has_annual_terms for k in layers) else "."),
        pricing.average_year_note(study),
        study.kind == "maxima" and "Each is applied to the maxima alone.",
        wording.interval_note([x.expected_loss for x in basis.layers.values()], fit.confidence),
        fit.censored is not None
        and f"The expected loss is for {study.nouns} without policy limits. The burning cost is of "
        f"{study.nouns} as they were capped, so compare it with the price under limits like theirs.",
        pricing.rejection(study, fit),
    )
    frame = tables.layers_table(study, basis).filter(regex="^(Hits|Expected|Under|Burning)")
    return Parts(table_of_estimates(frame, "layers", caption), _thinnest(study, basis))


def example(fit: TailModel, layers: Sequence[Layer]) -> Layer:
    """The first layer without its annual terms, and with a limit if it had none."""
    first = layers[0]
    width = float(f"{max(first.attachment, fit.scale):.1g}")
    return Layer(first.limit if first.limit < math.inf else width, first.attachment)


def attachments(fit: TailModel, layer: Layer) -> list[float]:
    """For released courses: stops for a slider, from the layer's attachment to its top."""
    return [layer.attachment + layer.limit * tenths / 10 for tenths in range(11)]


def slider_caption(study: Study, fit: Model) -> str:
    text = f"The frequency curve. The shaded area is the layer's loss in an average {study.period_unit}."
    return sentences(text, pricing.rejection(study, fit))


def ceded_caption(study: Study, fit: Model, years: int) -> str:
    return sentences(
        f"The annual ceded loss by Fourier transform (lines), checked against {years:,} simulated "
        "years (points). A step marks a whole number of total losses to the layer.",
        pricing.average_year_note(study),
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
    """The Pareto fit and its test, and each layer's equivalent α."""
    is_lead = pareto.parameters == study.model.parameters
    test = study.verdict.tests.get("pareto") if is_lead else None
    test = test or goodness_of_fit(pareto, QUICK_REPLICATES, pareto.seed)
    alpha = pareto.interval("alpha")
    each = [f"{x:.2f} for {k}" for k, x in found.items() if x is not None][:MOST_LISTED]
    text = sentences(
        f"Above {about(pareto.threshold, 4)} the fitted α is {number(alpha.value, 3)} "
        f"({number(alpha.lower, 3)} to {number(alpha.upper, 3)}).",
        wording.fit_verdict(test, "Pareto"),
        not (study.verdict.is_heavy or isinstance(fit, ParetoFit))
        and f"A Pareto tail is heavy whatever the data. The verdict is that {study.verdict.tail}.",
        bool(each) and f"Under this chapter's model the equivalent α is {listed(each)}.",
    )
    return Text(text)


def doubt(study: Study, fit: Model, predictive: Mapping[Layer, float]) -> Content:
    """The predictive price of each layer against its best estimate."""
    each = [
        f"{about(x)} for {k}, against {about(layer_mean(fit, k))}" for k, x in predictive.items()
    ][:MOST_LISTED]
    text = sentences(
        f"The predictive price per {study.period_unit} is {'; '.join(each)}.",
        math.inf in predictive.values() and "Some of the tails that fit have no finite mean.",
        pricing.rejection(study, fit),
    )
    return Text(text)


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
    ]
    cause = f"A rise of {percent(growth - 1)} in every {study.noun} would raise the expected loss"
    return Text(f"{cause} by {listed(rises[:MOST_LISTED])}.") if rises else Parts()


def _thinnest(study: Study, basis: Basis) -> str:
    found = basis.layers
    layer = min(found, key=lambda k: found[k].claims_in_layer)
    price, model = found[layer], "the model's"
    expected = price.expected_loss.value
    if study.censored is not None:
        expected, model = basis.within_limits(layer), "the model's price under policy limits,"
    return sentences(
        f"For {layer} the burning cost rests on {study.count(price.claims_in_layer)} and is "
        f"{about(price.burning_cost)}, against {model} {about(expected)}."
        if price.claims_in_layer
        else f"None reached {layer}, so only a model can price it.",
        layer.attachment < (study.complete_from or 0)
        and f"It lacks the {study.nouns} that reporting thresholds kept out of the file.",
    )
