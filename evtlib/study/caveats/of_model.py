"""Caveats about the headline model, and about what is asked of it."""

from collections.abc import Iterator

import numpy as np

from evtlib.errors import if_fittable
from evtlib.stats.models.averaging import TailFit
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.models.maxima import GevModel
from evtlib.study.caveats.of_data import factor_between
from evtlib.study.models.catalogue import MODELS, Model, ThresholdModel
from evtlib.study.models.leading_model import Lead
from evtlib.study.pricing.basis import Basis
from evtlib.study.pricing.headline import Headline
from evtlib.text.caveat import GRAVE, MILD, Caveat
from evtlib.text.formatting import number, p_equals, percent, period_name, plural
from evtlib.text.rounding import about

FEW_EXCEEDANCES, FEW_MAXIMA = 50, 30
# A return period this many times the record's length counts as a far extrapolation.
FAR = 4
# The factor by which a plausible threshold must move the main return level to earn a caveat.
SENSITIVE = 2
# The same, for the default method beside one that was asked for.
FROM_DEFAULT = 1.5
# The same, for a level that is then outside the interval.
DRIFT_EFFECT = 1.25
REJECTED = "The data reject the model that gives it"


def about_the_model(headline: Headline) -> Iterator[Caveat]:
    record, lead, fits = headline.record, headline.lead, headline.lead.fits
    model, name = lead.model, lead.model_name
    if model.method == "pwm":
        text = (
            "The likelihood has no maximum at any threshold, as when a tail ends abruptly. The fit "
            "is by probability-weighted moments above the median; treat it as rough."
        )
        yield Caveat("no_likelihood_fit", "No likelihood fit", text, GRAVE)
    for text in model.warnings:
        if isinstance(model, TailFit) and not model.fits:
            gist = "A test rejects the model at every threshold, so no figure can be relied on."
            yield Caveat("rejected_fit", "A rejected fit", text, GRAVE, undoes=REJECTED, gist=gist)
        else:
            yield Caveat("irregular_fit", "An irregular fit", text)
    if name == "gpd" and fits.is_automatic and fits.choice is not None:
        for text in fits.choice.warnings:
            yield Caveat("threshold_choice", "The threshold", text)
    yield from _few(model)
    yield from _rejected(lead)
    if name != "gev":
        yield from _threshold_matters(headline)
    if name == "gev" and record.kind != "maxima":
        text = (
            f"The levels and the PML are the GEV's, which knows nothing of single {record.nouns}, so "
            "prices, VaR and shortfall come from a threshold model, and need not agree with them."
        )
        yield Caveat("two_models", "Two models", text)


def about_the_figures(headline: Headline, priced: Basis) -> Iterator[Caveat]:
    record, lead, fits = headline.record, headline.lead, headline.lead.fits
    if headline.shape.upper >= 1 and record.params.maximum_loss is None:
        unbounded = "the expected shortfall and the cost of an unlimited layer"
        text = (
            f"The fitted shape is 1 or more, which makes the mean, {unbounded} infinite."
            if headline.shape.value >= 1
            else f"The tail may be too heavy to have a mean, so {unbounded} have no upper limit."
        )
        title = "An infinite mean" if headline.shape.lower >= 1 else "A mean in doubt"
        text += " If no loss can pass some amount, set maximum_loss."
        yield Caveat("infinite_mean", title, text, MILD)
    # Next year's is net of young years and a drift, which have caveats of their own.
    scatter = priced.dispersion
    if scatter is not None and scatter.contagion:
        text = (
            f"Yearly numbers of large {record.nouns} vary {number(scatter.index, 2)} times "
            "as much as chance alone would make them. Annual layer losses allow for it, but the "
            "average year's intervals and PML do not."
        )
        yield Caveat("overdispersion", "Uneven years", text, MILD)
    if record.kind == "maxima" and headline.layers:
        text = "Only each period's largest value is known, so layer figures miss any second event."
        yield Caveat("maxima_only", "Maxima only", text, MILD)
    if lead.model_name != "gev" and fits.block_fit is not None:
        for text in fits.block_fit.warnings:
            title = "An irregular block fit"
            yield Caveat("irregular_block_fit", title, f"For the block maxima: {text}", MILD)
    longest = max([*headline.return_levels, *(1 / p for p in headline.pml)])
    if (ratio := longest / (record.length or record.n)) >= FAR:
        text = (
            f"{plural(longest, fits.period_unit)} is {about(ratio, 2)} times "
            f"{'the length of the record' if record.years else 'the number observed'}, and the intervals "
            "assume that the fitted tail holds that far out."
        )
        yield Caveat("far_extrapolation", "Far extrapolation", text, MILD)


def _few(model: Model) -> Iterator[Caveat]:
    if isinstance(model, GevModel):
        count, least, what = model.n_blocks, FEW_MAXIMA, plural(model.n_blocks, "maximum", "maxima")
    else:
        count, least = model.n_exceed - model.n_censored, FEW_EXCEEDANCES
        what = plural(count, "exceedance") + (" below a policy limit" if model.n_censored else "")
    if count < least:
        text = f"The fit rests on only {what}, so one more large value could move every figure."
        yield Caveat("few_exceedances", "Few data in the tail", text)


def _rejected(lead: Lead) -> Iterator[Caveat]:
    model, name = lead.model, lead.model_name
    # An average that is rejected says so among its warnings.
    if not isinstance(model, TailFit) and (p := lead.verdict.rejected.get(name)) is not None:
        fitted = model.excesses if isinstance(model, GpdFit) else model.maxima
        tied = 1 - np.unique(fitted).size / fitted.size
        ties = f" Ties may be the cause: {percent(tied, 2)} of the values fitted repeat an amount."
        text = (
            f"The Anderson–Darling test rejects the {MODELS[name].label} that gives these figures "
            f"({p_equals(p)}), so the intervals understate the doubt.{ties if tied > 0.2 else ''} "
            "Compare them with those of model: average."
        )
        yield Caveat("rejected_fit", "A rejected fit", text, GRAVE, undoes=REJECTED)


def _threshold_matters(headline: Headline) -> Iterator[Caveat]:
    """Another plausible choice of threshold that gives another level."""
    lead, period = headline.lead, headline.main_period
    level = headline.return_levels[period]
    name = period_name(period, lead.fits.period_unit)
    for choice, fit in _other_choices(lead):
        other = fit.return_level(period).value
        is_outside = other < level.lower or other > level.upper
        effect = factor_between(level.value, other)
        least = FROM_DEFAULT if isinstance(fit, TailFit) else SENSITIVE
        if min(level.value, other) > 0 and effect >= (DRIFT_EFFECT if is_outside else least):
            text = (
                f"{choice} moves the average year's {name} level from {about(level.value, 2)} to "
                f"{about(other, 2)}{', outside the interval' if is_outside else ''}. Its shape is "
                f"{number(fit.shape, 2)}."
            )
            is_higher = isinstance(fit, TailFit) and fit.threshold > lead.model.threshold
            code = "shape_drifts" if is_higher else "threshold_matters"
            yield Caveat(code, "The threshold matters", text, effect=effect)
            return


def _other_choices(lead: Lead) -> Iterator[tuple[str, ThresholdModel]]:
    is_other = lead.model_name != "average" and lead.record.kind != "maxima"
    if is_other and (averaged := if_fittable(lambda: lead.averaged)):
        yield "The default method, which averages over thresholds,", averaged
    for rival in reversed(getattr(lead.model, "rivals", None) or ()):
        yield f"A threshold of {about(rival.threshold)}, which is also plausible,", rival
    single = lead.fits.tail_fit
    if (
        lead.model_name == "average"
        and "gpd" not in lead.verdict.rejected
        and single.method == "mle"
    ):
        fitted = f"the {single.n_exceed:,} values above {about(single.threshold)}"
        yield f"One curve fitted to {fitted}, which also passes its test,", single
