"""What the chapter on the generalised Pareto tail says of a fit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from evtlib.content import Content, Parts, Stored, Text
from evtlib.findings import gev
from evtlib.findings.gev import profiles_caption as profiles_caption
from evtlib.findings.shared import model_status
from evtlib.findings.shared.model_status import is_rejected, level_name, mark, sentences
from evtlib.findings.shared.wording import exceedances, fit_verdict, interval_note, threshold_origin
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.models.inference import LABELS, METHOD_NAMES
from evtlib.stats.samples import Floats
from evtlib.stats.threshold.stability import threshold_grid
from evtlib.study.pricing.basis import interval_options
from evtlib.study.study import Study
from evtlib.text.formatting import listed, literal, number, percent, plural
from evtlib.text.rounding import roughly

# The numbers of excesses, and the shapes, on which a lesson's optimiser is both safe and quick.
SIZES_BY_HAND, SHAPES_BY_HAND = (30, 5000), (-0.4, 1.5)


def answer(study: Study) -> Text:
    fit, question = study.tail_fit, f"How large can the {study.nouns} get?"
    above = f"the {exceedances(study, fit)} above {study.amount(fit.threshold)}"
    return gev.fitted_answer(study, fit, question, above, study.main_period, level(study, fit))


def reported(study: Study, fit: GpdFit) -> GpdFit:
    """The study's own fit where a lesson has repeated it: it knows how its threshold was chosen."""
    return study.tail_fit if model_status.is_studys(study, fit) else fit


def not_by_hand(study: Study) -> str:
    """Why a lesson's plain likelihood would not serve for these data; empty if it would."""
    fit, (fewest, most), (low, high) = study.tail_fit, SIZES_BY_HAND, SHAPES_BY_HAND
    is_plain = not (fit.n_censored or fit.is_truncated)
    is_regular = fit.method == "mle" and low < fit.shape < high
    needs = {
        "excesses that are neither capped nor truncated": is_plain,
        f"{fewest} to {most:,} excesses": fewest <= fit.n_exceed <= most,
        f"a maximum at a shape from {number(low, 1)} to {high}": is_regular,
        "a return level well above the threshold": fit.rate * study.headline.main_period > 2,
    }
    unmet = listed(need for need, is_met in needs.items() if not is_met)
    return unmet and f"The fit by hand is skipped: it needs {unmet}. evtlib's own still runs."


def origin(study: Study) -> str:
    """Where the single threshold came from, as a phrase."""
    return "chosen by a rule" if study.is_automatic and study.choice else threshold_origin(study)


def level(study: Study, fit: GpdFit, period: float | None = None) -> Estimate:
    """A return level, by default the main one, with the kind of interval that the summary gives."""
    period = period or study.headline.main_period
    if model_status.leads(study, fit) and period in study.headline.return_levels:
        return study.headline.return_levels[period]
    return fit.return_level(period, **interval_options(fit, min(study.return_periods)))


def slider_thresholds(study: Study, fit: GpdFit) -> list[float]:
    floor, grid = study.tail_floor, threshold_grid(fit.values, fit.threshold, 20).tolist()
    return [u for u in grid if floor is None or u >= floor]


def estimates(study: Study, fit: GpdFit) -> Parts:
    intervals = {name: fit.interval(name) for name in fit.parameters}
    caption = sentences(
        f"The GPD above {study.amount(fit.threshold)}, by {METHOD_NAMES[fit.method]}.",
        interval_note(intervals.values(), fit.confidence),
        mark(study, fit),
    )
    pace = f", or {number(fit.rate, 3)} a year" if fit.years else ""
    end = roughly(fit.end_point)
    if not (intervals["shape"].upper < 0 or study.params.maximum_loss):
        end += ", though the interval of this one fit does not prove that there is an end"
    described = sentences(
        fit.threshold == study.threshold
        and f"The threshold is {origin(study)}; chapter 10 examines it.",
        f"The fit uses {exceedances(study, fit)}, {percent(fit.n_exceed / fit.n)} of the data{pace}.",
        fit.n_censored > 0 and f"Of these, {fit.n_censored:,} were capped and enter as censored.",
        fit.entries is not None and "The rate also counts those under their reporting thresholds.",
        fit.shape < 0 and not is_rejected(study, fit) and f"The fitted tail ends at {end}.",
    )
    return Parts(
        model_status.table_of_estimates(fit.summary(), "parameters", caption),
        described,
        below_floor(study, fit),
        Stored(parameters=intervals, covariance=fit.cov, aic=fit.aic, bic=fit.bic),
    )


def below_floor(study: Study, fit: GpdFit) -> Text | None:
    floor = study.tail_floor
    if floor is None or fit.threshold >= floor:
        return None
    return Text(
        f"This threshold is too low. Under {study.amount(floor)} the values are "
        f"{'not declustered' if study.params.decluster else 'incomplete'}, which biases the fit.",
        "caution",
    )


def diagnostics_caption(study: Study, fit: GpdFit) -> str:
    return sentences(
        "The fitted GPD (blue) against the exceedances. Shading shows pointwise "
        f"{percent(fit.confidence)} ranges.",
        fit.n_censored > 0
        and "Capped values count in the empirical probabilities, but have no point.",
        mark(study, fit),
    )


def fit_quality(study: Study, fit: GpdFit) -> Text:
    top = fit.threshold + fit.excesses.max()
    chance = 1 - float(fit.cdf(top)) ** fit.n_exceed
    largest = fit.entries is None and (
        f"Under the fit, the largest of {fit.n_exceed:,} exceedances would pass the largest "
        f"recorded, {study.amount(top)}, with probability {number(chance, 2)}."
    )
    return Text(sentences(fit_verdict(model_status.fit_test(study, fit), "GPD"), largest))


def levels(study: Study, fit: GpdFit) -> Parts:
    found = {t: level(study, fit, t) for t in study.return_periods}
    table = gev.return_levels(study, found, 1, fit)
    delta = [{"period": t, **fit.return_level(t, "delta").to_json()} for t in found]
    shown = gev.level_parts(study, fit, table, found, study.headline.main_period)
    return Parts(*shown, Stored(delta_return_levels=delta))


def bootstrap_caption(study: Study, fit: GpdFit, period: float, levels: Floats) -> str:
    lower, upper = map(roughly, np.quantile(levels, [0.025, 0.975]))
    return sentences(
        f"The {level_name(study, period)} in {levels.size:,} resamples, and the estimate (black). "
        f"The middle 95% run from {lower} to {upper}.",
        mark(study, fit),
    )


def worked_level(study: Study, fit: GpdFit, period: float) -> Parts:
    """A slide that puts the fit's numbers into the formula, if the level is the formula's."""
    if fit.rate * period <= 1 or study.params.maximum_loss:
        return Parts()
    u, scale, shape, count = fit.threshold, fit.scale, fit.shape, fit.rate * period
    growth, found = count**shape, roughly(fit.return_level(period, "delta").value)
    return Parts(
        f"### Worked example: the {level_name(study, period)} is {found} {literal(study.unit)}",
        f"1. The fit has *u* = {number(u)}, σ = {number(scale)} and ξ = {number(shape)}.\n"
        f"2. In {plural(period, study.period_unit)}, expect λ*T* = {number(count)} exceedances.\n"
        f"3. Raised to the power ξ, that is {number(growth)}.\n"
        f"4. The level is {number(u)} + ({number(scale)} / {number(shape)}) × ({number(growth)} − 1), "
        f"or about {found}.",
        mark(study, fit),
    )


def two_intervals(fit: GpdFit, profile: Estimate, delta: Estimate) -> Text:
    fault = ", and so falls below the threshold itself" if delta.lower < fit.threshold else ""
    wider = "The table's limits also allow for the choice of threshold, so can be wider."
    found = (
        f"At this threshold the profile interval reaches {roughly(profile.value - profile.lower)} "
        f"below the estimate and {roughly(profile.upper - profile.value)} above it. The delta interval "
        f"reaches {roughly(delta.upper - delta.value)} each way{fault}."
    )
    return Text(sentences(found, fit.rivals and wider))


def year_of_365(study: Study, fit: GpdFit) -> Content:
    applies = study.kind != "maxima" and not is_rejected(study, fit)
    if not (applies and fit.years) or 300 < fit.n / fit.years < 430:
        return Parts()
    periods = study.headline.main_period * np.array([1, 365.25 * fit.years / fit.n])
    right, wrong = (fit.return_level(t, "delta").value for t in periods)
    return Text(
        "Software written for daily weather often assumes 365.25 observations a year. These data "
        f"have {number(fit.n / fit.years, 3)}. The assumption would turn the {level_name(study)} "
        f"from {roughly(right)} into {roughly(wrong)}.",
        "pitfall",
        "A year is not 365 observations",
    )


def gev_link(study: Study, fit: GpdFit, implied: Mapping[str, float], count: float) -> Parts:
    blocks, direct = study.blocks, study.block_fit
    fitted = [direct.interval(name) for name in implied]
    columns = {"Implied by the GPD": list(implied.values()), "Fitted to the maxima": fitted}
    table = pd.DataFrame(columns, pd.Index([LABELS[name] for name in implied], name="Parameter"))
    marks = sentences(mark(study, fit), mark(study, direct))
    caption = sentences(
        f"The GEV of {blocks.name} maxima in two ways, with λ = {number(count, 3)} exceedances a "
        f"{blocks.unit}{' that holds any value' if blocks.empty else ''}.",
        interval_note(fitted, fit.confidence),
        marks,
    )
    inside = sum(e.lower <= x <= e.upper for x, e in zip(implied.values(), fitted, strict=True))
    outcome = sentences(
        not marks
        and f"{['None', 'One', 'Two', 'Each'][inside]} of the three implied parameters "
        f"{'lie' if inside == 2 else 'lies'} within the interval of the direct fit.",
        "The link holds only above the threshold, and "
        f"{percent((blocks.maxima > fit.threshold).mean(), 2)} of the maxima are there.",
    )
    return Parts(model_status.table_of_estimates(table, "gev_link", caption), outcome)
