"""Caveats about the headline model, and about what is asked of it."""

from collections.abc import Iterator

import numpy as np

from evtlib.stats.models.averaging import TailFit
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.models.maxima import GevModel
from evtlib.stats.threshold.stability import stability, threshold_leaving
from evtlib.study.caveats.of_data import factor_between
from evtlib.study.models.catalogue import MODELS
from evtlib.study.models.shared_fits import if_fittable
from evtlib.study.models.verdict import SIGNIFICANCE
from evtlib.study.pricing.basis import Basis
from evtlib.study.pricing.headline import Headline
from evtlib.text.caveat import GRAVE, MILD, Caveat
from evtlib.text.formatting import listed, number, p_equals, percent, period_name, plural
from evtlib.text.rounding import about

FEW_EXCEEDANCES, FEW_MAXIMA = 50, 30
# A return period this many times the record's length counts as a far extrapolation.
FAR = 4
# The factor by which a plausible threshold must move the main return level to earn a caveat.
SENSITIVE = 2
# A shape moves with the threshold if by this many standard errors, and the level by this factor.
DRIFT_Z, DRIFT_EFFECT = 2.5, 1.25
# Below this shape, Hill's estimate is mostly bias.
HILL_HOLDS = 0.25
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
            yield Caveat("rejected_fit", "A rejected fit", text, GRAVE, undoes=REJECTED)
        else:
            yield Caveat("irregular_fit", "An irregular fit", text)
    if name == "gpd" and fits.is_automatic and fits.choice is not None:
        for text in fits.choice.warnings:
            yield Caveat("threshold_choice", "The threshold", text)
    yield from _few(headline)
    yield from _rejected(headline)
    if name != "gev":
        yield from _threshold_matters(headline)
    yield from _methods_disagree(headline)
    if name == "gev" and record.kind != "maxima":
        text = (
            f"The levels and the PML are the GEV's. It knows nothing of single {record.nouns}, so "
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
            else f"The shape may be 1 or more, so {unbounded} have no upper limit."
        )
        title = "An infinite mean" if headline.shape.lower >= 1 else "A mean in doubt"
        yield Caveat(
            "infinite_mean",
            title,
            f"{text} If no loss can pass some amount, set maximum_loss.",
            MILD,
        )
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
            yield Caveat(
                "irregular_block_fit",
                "An irregular block fit",
                f"For the block maxima: {text}",
                MILD,
            )
    longest = max([*headline.return_levels, *(1 / p for p in headline.pml)])
    if (ratio := longest / (record.length or record.n)) >= FAR:
        text = (
            f"{plural(longest, fits.period_unit)} is {about(ratio, 2)} times "
            f"{'the length of the record' if record.years else 'the number observed'}. The intervals "
            "assume that the fitted tail holds that far out."
        )
        yield Caveat("far_extrapolation", "Far extrapolation", text, MILD)


def _few(headline: Headline) -> Iterator[Caveat]:
    lead = headline.lead
    model = lead.model
    if isinstance(model, GevModel):
        count, least, what = model.n_blocks, FEW_MAXIMA, plural(model.n_blocks, "maximum", "maxima")
    else:
        count, least = model.n_exceed - model.n_censored, FEW_EXCEEDANCES
        what = plural(count, "exceedance") + (" below a policy limit" if model.n_censored else "")
    if count < least:
        text = f"The fit rests on only {what}, so one more large value could move every figure."
        yield Caveat("few_exceedances", "Few data in the tail", text)


def _rejected(headline: Headline) -> Iterator[Caveat]:
    record, lead = headline.record, headline.lead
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
    if isinstance(model, TailFit) and model.largest_p_value < SIGNIFICANCE:
        text = (
            f"The largest {record.nouns} are more than the fit can explain "
            f"({p_equals(model.largest_p_value)}). They may come from another cause, with a heavier "
            "tail, and then the levels and the higher layers' prices are too low."
        )
        yield Caveat(
            "largest_unexplained",
            "The largest values are not explained",
            text,
            GRAVE,
            undoes="The largest values suggest that it is too low",
        )


def _threshold_matters(headline: Headline) -> Iterator[Caveat]:
    """A plausible threshold that gives another level, or a higher one where the shape has moved."""
    lead, fits = headline.lead, headline.lead.fits
    model, period = lead.model, headline.main_period
    own = headline.return_levels[period].value
    moves = f"moves the {period_name(period, fits.period_unit)} level from {about(own, 2)} to"
    for rival in reversed(getattr(model, "rivals", None) or ()):
        other = rival.return_level(period).value
        if min(own, other) > 0 and (effect := factor_between(own, other)) >= SENSITIVE:
            text = (
                f"A threshold of {about(rival.threshold)} is also plausible, and {moves} "
                f"{about(other, 2)}. Rely on the intervals, which span both."
            )
            yield Caveat("threshold_matters", "The threshold matters", text, effect=effect)
            return
    if lead.model_name == "average" and "gpd" not in lead.verdict.rejected:
        single, level = fits.tail_fit, headline.return_levels[period]
        other = single.return_level(period, "delta").value if single.method == "mle" else own
        is_outside = other < level.lower or other > level.upper
        if (effect := factor_between(own, other)) >= (DRIFT_EFFECT if is_outside else SENSITIVE):
            text = (
                f"One GPD, fitted to the {single.n_exceed:,} values above {about(single.threshold)}, "
                f"also passes its test. It has a shape of {number(single.shape, 2)}, and {moves} "
                f"{about(other, 2)}{', outside the interval' if is_outside else ''}."
            )
            yield Caveat("threshold_matters", "The threshold matters", text, effect=effect)
            return
    if (higher := _fit_where_the_shape_has_moved(headline)) is not None:
        other = higher.return_level(period, "delta").value
        if (effect := factor_between(own, other)) >= DRIFT_EFFECT:
            text = (
                f"The shape {'climbs' if higher.shape > model.shape else 'falls'} with the "
                f"threshold, from {model.shape:.2f} to {higher.shape:.2f} for the "
                f"{higher.n_exceed:,} values above {about(higher.threshold)}. Fitting those alone "
                f"{moves} {about(other, 2)}."
            ).replace(" -", " −")
            yield Caveat("shape_drifts", "The threshold matters", text, effect=effect)


def _fit_where_the_shape_has_moved(headline: Headline) -> GpdFit | None:
    record, lead, fits = headline.record, headline.lead, headline.lead.fits
    model = lead.model
    above = model.values > model.threshold
    values, flags = model.values[above], None if model.censored is None else model.censored[above]
    exact = values if flags is None else values[~flags]
    # Where most of the values are capped, the few below the cap say nothing of the shape.
    least = max(FEW_EXCEEDANCES, 2 * (values.size - exact.size))
    if exact.size < 2 * least or record.params.maximum_loss is not None:
        return None
    # A fit just under a heap of equal amounts can give any shape.
    if np.unique(exact, return_counts=True)[1].max() > exact.size / 4:
        return None
    counts = np.geomspace(least, exact.size / 2, 6).astype(int)
    levels = [model.threshold, *(threshold_leaving(exact, count) for count in counts)]
    shapes, _, upper = stability(values, np.array(levels), flags).shape
    # The fits share their largest values, so a difference has the difference of their variances.
    # Each is taken at the first fit's shape, as it would be if nothing moved.
    variances = ((upper - shapes) / 1.96 * (1 + shapes[0]) / np.maximum(1 + shapes, 0.5)) ** 2
    errors = np.sqrt(np.maximum(variances[1:] - variances[0], variances[0]))
    scores = np.nan_to_num(np.abs(shapes[1:] - shapes[0]) / errors)
    if scores.max() < DRIFT_Z:
        return None
    higher = if_fittable(fits.fit_above, levels[1 + scores.argmax()])
    # Reporting thresholds, which the scan ignores, may have been the cause.
    is_kept = higher and abs(higher.shape - model.shape) >= 2 * errors[scores.argmax()]
    return higher if is_kept else None


def _methods_disagree(headline: Headline) -> Iterator[Caveat]:
    lead = headline.lead
    own, shapes = headline.shape, headline.shapes
    # Pickands' estimate is too erratic to contradict anything, as is a GPD among a few maxima.
    unfit = ["Pickands", *(MODELS[name].label for name in lead.verdict.rejected)]
    unfit += ["GPD"] if lead.model_name == "gev" else []
    unfit += ["Hill"] if own.value < HILL_HOLDS else []
    apart = [
        f"{name} ({number(shape.value, 2)})"
        for name, shape in shapes.items()
        if (shape.lower > own.upper or shape.upper < own.lower)
        and not name.startswith(tuple(unfit))
    ]
    if apart:
        text = (
            f"The shape behind these figures is {number(own.value, 2)}. Its interval does not "
            f"overlap that from {listed(apart)}."
        )
        yield Caveat("methods_disagree", "Methods disagree", text)
