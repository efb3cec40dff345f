"""Probability-weighted moments, against maximum likelihood."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from evtlib.content import Parts, Stored, Table, Text
from evtlib.errors import if_fittable
from evtlib.findings.shared.model_status import level_name, mark, sentences, spoken, with_gaps
from evtlib.findings.shared.wording import interval_note
from evtlib.stats.checks.estimator_trials import Errors
from evtlib.stats.lmoments import gev_pwm
from evtlib.stats.models.gev_fit import GevFit, fit_gev
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.samples import Floats
from evtlib.study.study import Study
from evtlib.text.formatting import listed, number

METHODS = {"mle": "Likelihood", "pwm": "PWM, unbiased", "pwm_biased": "PWM, positions"}
# By method; None where no fit exists.
Fits = Mapping[str, GpdFit | GevFit | None]


def obstacle(study: Study, model: str, threshold: float | None = None) -> str:
    """Why moments cannot fit the "gpd" or the "gev" to these data; empty if they can."""
    if study.censored is not None:
        return "Moments need every amount in full, so cannot allow for capped claims."
    if model == "gev":
        return "" if study.block_fit else f"There is no GEV fit to compare. {study.block_fit_note}"
    if study.kind == "maxima":
        return "Each value is already a maximum, so the GEV is the model to compare."
    if study.params.maximum_loss is not None:
        return "These formulas do not allow for the stated maximum loss."
    levels = study.reporting_thresholds
    if levels is not None and levels.max() > (study.threshold if threshold is None else threshold):
        return "Moments need every excess. Give a threshold above all the reporting thresholds."
    return ""


def answer(study: Study) -> Parts:
    question = "Does a second way of fitting the tail agree with maximum likelihood?"
    model = "gev" if study.kind == "maxima" or study.model_name == "gev" else "gpd"
    if reason := obstacle(study, model):
        return Parts(Text(f"{question} This method cannot say. {reason}", "answer"))
    fits = gev_fits(study) if model == "gev" else gpd_fits(study)
    if fits["pwm"] is None or fits["mle"] is None:
        return Parts(Text(f"{question} These data cannot say: a fit does not exist.", "answer"))
    by_moments, by_likelihood = fits["pwm"].shape, fits["mle"].interval("shape")
    excesses = f"excesses over {study.amount(study.threshold)}"
    sample = study.blocks.counted if model == "gev" else excesses
    is_inside = by_likelihood.lower <= by_moments <= by_likelihood.upper
    caution = Text(
        "Above a shape of 0.5, moment estimates run low and their intervals cover too seldom; they "
        "can never reach 1. Of the two methods, prefer likelihood here.",
        "caution",
    )
    found = sentences(
        f"{question} For the {sample}, probability-weighted moments give the shape ξ = "
        f"{number(by_moments)}, which lies {'inside' if is_inside else 'outside'} the interval "
        f"from likelihood, {by_likelihood}.",
        _standing(study, fits),
    )
    return Parts(Text(found, "answer"), caution if by_likelihood.value > 0.5 else None)


def l_moment_table(study: Study, moments: Mapping[str, Floats]) -> Table:
    rows = {name: (*found[:2], *found[2:] / found[1]) for name, found in moments.items()}
    columns = [study.with_unit("Mean"), "L-scale", "L-skewness", "L-kurtosis"]
    capped = "" if study.censored is None else " Capped claims count at their recorded amounts."
    return Table(
        pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Sample"),
        "l_moments",
        f"Sample L-moments. An exponential has an L-skewness of 1/3, and a Gumbel 0.17.{capped}",
    )


def comparison(study: Study, fits: Fits) -> Parts:
    """The GPD, or the GEV, by each method."""
    if (first := next((fit for fit in fits.values() if fit), None)) is None:
        return Parts(Text("No method gives a fit to these values.", "not-applicable"))
    if isinstance(first, GevFit):
        model, subject = "gev", f"The GEV of {first.n_blocks:,} maxima."
    else:
        model, subject = "gpd", f"The GPD above {study.amount(first.threshold)}."
    caption = sentences(subject, note(study, fits), _standing(study, fits))
    # The GPD of maxima is not shown, but results.json keeps its released keys.
    kept = ({"gpd": gpd_fits(study)} if study.kind == "maxima" else {}) | {model: fits}
    stored = {k: {m: fit and fit.parameters for m, fit in each.items()} for k, each in kept.items()}
    return Parts(Table(compared(study, fits), model, caption), Stored(**stored))


def sign_of_shape(study: Study) -> Parts:
    shape = float(gev_pwm(study.values)[2]) if study.censored is None else 0.0
    if not abs(shape) > 0.01:
        return Parts()
    pitfall = Text(
        "Most software for L-moments reports Hosking's $k$, which is $-\\xi$. Matching a GEV to all "
        f"the {study.nouns}, just as an example, gives ξ = {number(shape)}, which would be printed "
        f"as {number(-shape)}. Read carelessly, a heavy tail passes for a bounded one, or the "
        "reverse.",
        "pitfall",
        "The sign of the shape",
    )
    return Parts(pitfall, Stored(shape_of_all_values=shape))


def simulation_caption(errors: Mapping[int, Mapping[str, Errors]]) -> str:
    failed = sum(max(int(e.failed.sum()) for e in found.values()) for found in errors.values())
    return (
        f"Errors in the estimated shape. In {failed:,} of the samples the likelihood had no "
        "maximum; each method's errors are for the samples that it could fit."
    )


def simulation(shapes: Sequence[float], errors: Mapping[int, Mapping[str, Errors]]) -> Text:
    """`errors` is by sample size, then by method; "mle" and "pwm" are read."""
    few, many = min(errors), max(errors)
    mild, wild = int(np.abs(np.subtract(shapes, 0.25)).argmin()), int(np.argmax(shapes))
    rmse = {method: number(found.rmse[mild], 2) for method, found in errors[few].items()}
    mean = {method: number(shapes[wild] + e.bias[wild], 3) for method, e in errors[many].items()}
    return Text(
        f"With {few:,} excesses and ξ = {shapes[mild]:g}, PWM has an RMSE of {rmse['pwm']} against "
        f"{rmse['mle']} for ML. With {many:,} excesses and ξ = {shapes[wild]:g}, PWM averages "
        f"{mean['pwm']} and ML {mean['mle']}."
    )


def gpd_fits(study: Study) -> Fits:
    return {method: if_fittable(study.fit_above, study.threshold, method) for method in METHODS}


def gev_fits(study: Study) -> Fits:
    maxima = study.blocks.maxima if study.blocks else ()
    return {method: if_fittable(fit_gev, maxima, method, **study.settings) for method in METHODS}


def compared(study: Study, fits: Fits) -> pd.DataFrame:
    rows = {METHODS[method]: dict[str, object]() for method in fits}
    for row, fit in zip(rows.values(), fits.values(), strict=True):
        length = study.main_period
        if isinstance(fit, GevFit):
            row["Location μ"], length = fit.loc, length * study.blocks.per_period
        if fit is not None:
            row |= {"Scale σ": fit.scale, "Shape ξ": fit.interval("shape")}
            if length > 1 or isinstance(fit, GpdFit):
                row[study.with_unit(level_name(study))] = spoken(fit.return_level(length))
    return with_gaps(rows, "Method")


def note(study: Study, fits: Fits) -> str:
    """For a caption: the intervals' methods, and which fits are missing or cannot be right."""
    shapes = [fit.interval("shape") for fit in fits.values() if fit]
    missing = [f"“{METHODS[method]}”" for method, fit in fits.items() if fit is None]
    doubts = [f"{METHODS[m]}: {text}" for m, fit in fits.items() if fit for text in fit.warnings]
    gap = missing and f"No fit exists for {listed(missing)}."
    return sentences(interval_note(shapes, study.params.confidence), *doubts, gap)


def _standing(study: Study, fits: Fits) -> str:
    """A sentence on a model that the data reject, or that is not the summary's."""
    fit = fits.get("mle")
    is_one_of_many = isinstance(fit, GpdFit) and study.model_name == "average"
    aside = "This takes one threshold as known; the summary averages over many."
    return sentences(fit and mark(study, fit)) or sentences(is_one_of_many and aside)
