"""The reasons to distrust the headline figures that apply to these data."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from evtlib.formatting import listed, number, p_equals, percent, period_name, plural
from evtlib.study.headline import Headline
from evtlib.study.stationarity import Stationarity
from evtlib.study.verdict import SIGNIFICANCE

if TYPE_CHECKING:
    from evtlib.study.study import Study

FEW_EXCEEDANCES = 50
# A return period this many times the record's length counts as a far extrapolation.
FAR = 4
# The factor by which a plausible threshold must move the main return level to earn a caveat.
SENSITIVE = 2


@dataclass(frozen=True)
class Caveat:
    """A stable `code` for programs, a short `title`, and plain sentences for people."""

    code: str
    title: str
    text: str


def caveats(study: Study, headline: Headline, stationarity: Stationarity) -> tuple[Caveat, ...]:
    found = [
        *_about_the_data(study),
        *_about_the_fit(study, headline),
        *stationarity.caveats(),
        *_about_the_figures(study, headline),
    ]
    return tuple(Caveat(*caveat) for caveat in found)


def _about_the_data(study: Study) -> Iterator[tuple[str, str, str]]:
    params, recorded = study.params, study.losses.values
    if dropped := len(study.losses.dropped):
        text = f"Of the file, {plural(dropped, 'row')} could not be used; chapter 1 lists which."
        yield "rows_left_out", "Rows left out", text
    top = recorded.max() if params.tail == "upper" else recorded.min()
    piled = recorded == top
    if study.censored is not None:
        piled &= ~study.censored
    if (count := int(piled.sum())) >= 3 and count > _typical_tie(study):
        text = (
            f"{study.count(count)} pile up at the maximum, {number(abs(top))}. If that is a policy "
            "limit, set censored: otherwise the tail is fitted too light."
        )
        yield "pile_up", "A possible policy limit", text
    if params.inflation is not None:
        floor = float(study.prepared(np.full(study.n, recorded.min())).max())
        text = (
            "Indexing also moves any reporting threshold. If the smallest amount recorded is one, "
            f"the indexed data are complete only above {number(floor)}"
        )
        if floor > study.threshold:
            text += ", which is above the threshold used: raise the threshold"
        yield "indexed_threshold", "Indexed amounts", f"{text}."
    if (
        params.tail == "lower"
        and not study.is_automatic
        and study.threshold < np.median(study.values)
    ):
        text = (
            "Most values exceed the threshold. With tail: lower it applies after the sign is "
            f"reversed, so for values below {number(study.threshold)} give {number(-study.threshold)}."
        )
        yield "threshold_sign", "The threshold's sign", text
    if params.years and study.calendar and params.years < 0.9 * np.ptp(study.calendar.span) - 1:
        text = (
            f"years is {number(params.years)}, but the dates span {number(study.calendar.length)} "
            "years. Every annual figure uses the first."
        )
        yield "years_conflict", "The length of the record", text


def _typical_tie(study: Study) -> float:
    """How many values share an amount just below the maximum, as rounding makes them."""
    _, counts = np.unique(study.tail_fit.excesses, return_counts=True)
    return 2 * float(np.median(counts[-6:-1]))


def _about_the_fit(study: Study, headline: Headline) -> Iterator[tuple[str, str, str]]:
    fit = study.tail_fit
    if fit.method != "mle":
        text = (
            "The likelihood has no maximum at any threshold, as when a tail ends abruptly. The fit "
            "is by probability-weighted moments above the median; treat it as rough."
        )
        yield "no_likelihood_fit", "No likelihood fit", text
    for text in fit.warnings:
        yield "irregular_fit", "An irregular fit", text
    if study.is_automatic and study.choice is not None:
        for text in study.choice.warnings:
            yield "threshold_choice", "The threshold", text
    if (exact := fit.n_exceed - fit.n_censored) < FEW_EXCEEDANCES:
        text = (
            f"The tail fit rests on only {plural(exact, 'exceedance')}"
            f"{' below a policy limit' if fit.n_censored else ''}, so one more large {study.noun} "
            "could move every figure."
        )
        yield "few_exceedances", "Few exceedances", text
    if (p := study.tail_test.p_values["ad"]) < SIGNIFICANCE:
        tied = 1 - np.unique(fit.excesses).size / fit.n_exceed
        ties = f" Ties may be the cause: {percent(tied, 2)} of them repeat an amount."
        text = (
            f"The Anderson–Darling test rejects the GPD for the exceedances ({p_equals(p)}), so "
            f"the intervals understate the doubt.{ties if tied > 0.2 else ''} See chapter 10."
        )
        yield "rejected_fit", "A rejected fit", text
    own = headline.shape
    if apart := [
        k for k, e in headline.shapes.items() if e.lower > own.upper or e.upper < own.lower
    ]:
        named = listed(f"{name} ({number(headline.shapes[name].value, 2)})" for name in apart)
        text = (
            f"The tail fit's shape is {number(own.value, 2)}. Its interval does not overlap that "
            f"from {named}."
        )
        yield "methods_disagree", "Methods disagree", text
    if study.block_fit is not None:
        for text in study.block_fit.warnings:
            yield "irregular_block_fit", "An irregular block fit", f"For the block maxima: {text}"


def _about_the_figures(study: Study, headline: Headline) -> Iterator[tuple[str, str, str]]:
    shape, period = headline.shape, headline.main_period
    own = headline.return_levels[period].value
    for rival in reversed(study.tail_fit.rivals or ()):
        other = rival.return_level(period).value
        if min(own, other) > 0 and max(own / other, other / own) >= SENSITIVE:
            text = (
                f"A threshold of {number(rival.threshold)} is also plausible, and moves the "
                f"{period_name(period, study.period_unit)} level from {number(own)} to "
                f"{number(other)}. Rely on the intervals, which span both. See chapter 10."
            )
            yield "threshold_matters", "The threshold matters", text
            break
    if shape.upper >= 1:
        text = (
            "The shape is 1 or more, so the mean, the expected shortfall and the cost of an "
            "unlimited layer are infinite."
            if shape.value >= 1
            else "The shape may be 1 or more, so the expected shortfall and the cost of an "
            "unlimited layer have no upper limit."
        )
        yield "infinite_mean", "An infinite mean" if shape.value >= 1 else "A mean in doubt", text
    if study.dispersion is not None and study.dispersion.contagion:
        text = (
            f"Yearly numbers of exceedances vary {number(study.dispersion.index, 2)} times as much "
            "as Poisson counts. Annual layer losses allow for it, but the intervals and the PML do not."
        )
        yield "overdispersion", "Uneven years", text
    if study.is_annual_maxima and headline.layers:
        text = "Only each year's largest value is known, so layer figures miss any second event."
        yield "maxima_only", "Annual maxima only", text
    longest = max([*headline.return_levels, *(1 / p for p in headline.pml)])
    if (ratio := longest / (study.years or study.n)) >= FAR:
        text = (
            f"{plural(longest, study.period_unit)} is {number(round(ratio, 1), 2)} times the length "
            "of the record. The intervals assume that the fitted tail holds that far out."
        )
        yield "far_extrapolation", "Far extrapolation", text
