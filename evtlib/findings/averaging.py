"""What the chapter on the threshold says of a tail averaged over thresholds."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from evtlib.content import Parts, Stored, Text
from evtlib.errors import EvtWarning
from evtlib.findings.shared.model_status import (
    level_name,
    roughly,
    sentences,
    table_of_estimates,
    with_gaps,
    with_interval,
)
from evtlib.findings.shared.wording import SIGNIFICANCE
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.averaging import Prior, TailFit, fit_tail, prior_for
from evtlib.study.study import Study
from evtlib.text.formatting import p_equals, percent
from evtlib.text.rounding import signed

# The weight left out on each side when saying where most of it lies.
OUTER_WEIGHT = 0.1
ALL_REJECTED = "**The data reject the GPD at every candidate.**"
CHANGE = "Change in the level"
FLAT = Prior(spread=5)
SOURCES = {prior_for("claims"): "real portfolios of claims", prior_for("series"): "most series"}


def weights_caption(study: Study, fit: TailFit) -> str:
    return sentences(
        "Left: each candidate threshold's weight, and the p-value of its test for a bend; those "
        f"below 0.0001 are drawn there. Right: each candidate's own {level_name(study)}, larger "
        f"where it has more weight, against the average in its {percent(fit.confidence)} band.",
        not fit.fits and ALL_REJECTED,
    )


def weights(study: Study, fit: TailFit) -> Parts:
    period = study.headline.main_period
    table, level = fit.by_threshold(period), fit.return_level(period)
    first, last = np.searchsorted(table.weight.cumsum(), [OUTER_WEIGHT, 1 - OUTER_WEIGHT])
    most, bent = table.iloc[first : last + 1], table.weight[table.p < SIGNIFICANCE]
    kept = f", which keep {bent.sum():.0%} of the weight" if bent.size else ""
    text = sentences(
        f"At the 5% level, a score test for a bend in the tail rejects {bent.size or 'none'} of the "
        f"{len(table)} candidates{kept}. Anderson–Darling, used below, also heeds the values just "
        "above a threshold, so it can reject a candidate whose far tail fits and keeps its weight. "
        f"Thresholds of {_range(most.threshold)}, with {_range(most.k)} exceedances, carry "
        f"{most.weight.sum():.0%} of the weight, and give a {level_name(study)} of {_range(most.level)}.",
        f"Together they give ξ = {fit.interval('shape')} and a level of {with_interval(study, level)}."
        if fit.fits
        else "Since all are rejected, the weights only pick the least bad.",
    )
    largest = fit.largest_p_value < SIGNIFICANCE and Text(
        f"The largest {study.nouns} are more than this fit can explain "
        f"({p_equals(fit.largest_p_value)}). The far tail may be heavier than it shows.",
        "caution",
    )
    stored = Stored(average={"shape": fit.interval("shape"), "weights": table.to_dict("records")})
    return Parts(text, largest or None, stored)


def prior(fit: TailFit) -> Text:
    return Text(f"Here the prior is a normal law, {_belief(fit.prior)}.")


def prior_effect(study: Study, fit: TailFit) -> str:
    """One sentence: what the prior is, and the level that the same values give without it."""
    kept = "reporting_threshold", "maximum_loss", "complete_above", "confidence"
    options = {name: getattr(fit, name) for name in kept}
    with warnings.catch_warnings(action="ignore", category=EvtWarning):  # `fit` has given them.
        flat = fit_tail(fit.values, fit.years, fit.censored, prior=FLAT, **options)
    own, other = (each.return_level(study.headline.main_period) for each in (fit, flat))
    return (
        f"The fit starts from {_belief(fit.prior)}; without that belief the record's "
        f"{level_name(study)} would be {roughly(other.value)} rather than {roughly(own.value)}, "
        f"and its upper limit {roughly(other.upper)} rather than {roughly(own.upper)}."
    )


def sensitivity(study: Study, fit: TailFit, others: Mapping[str, TailFit | None]) -> Parts:
    """`others` holds the same fit with its prior or its candidates changed, by a name for that."""
    period, heading = study.headline.main_period, study.with_unit(level_name(study))
    own = fit.return_level(period)
    rows: dict[str, dict[str, Any]] = {"As above": {"Shape ξ": fit.interval("shape"), heading: own}}
    moved: dict[str, list[Estimate]] = {}
    for name, other in others.items():
        rows[name] = {}
        if other is not None:
            level = other.return_level(period)
            moved.setdefault("weights" if other.prior == fit.prior else "prior", []).append(level)
            change = level.value / own.value - 1 if own.value > 0 else None
            rows[name] = {"Shape ξ": other.interval("shape"), heading: level, CHANGE: change}
    caption = sentences(
        f"The average with one thing changed at a time, and {percent(fit.confidence)} intervals.",
        None in others.values() and "A row of dashes has too few values for a fit.",
        not fit.fits and ALL_REJECTED,
    )
    table = table_of_estimates(with_gaps(rows, "Fit"), "prior", caption, {CHANGE: signed})
    effects = [_effect(what, own, levels) for what, levels in moved.items() if fit.fits]
    return Parts(table, sentences(*effects))


def _effect(what: str, own: Estimate, others: list[Estimate]) -> str:
    value = max((e.value for e in others), key=lambda x: abs(x - own.value))
    upper = max((e.upper for e in others), key=lambda x: abs(x - own.upper))
    return sentences(
        f"Changing the {what} moves the level from {roughly(own.value)} as far as {roughly(value)}, "
        f"and its upper limit from {roughly(own.upper)} as far as {roughly(upper)}.",
        not own.lower <= value <= own.upper
        and "That level is beyond its interval, which therefore understates the doubt.",
    )


def _belief(prior: Prior) -> str:
    ends = prior.shape + np.array([0, -1.96, 1.96]) * prior.spread
    mean, low, high = (f"{round(max(x, -1), 2):g}".replace("-", "−") for x in ends)
    source = f", as in {SOURCES[prior]}" if prior in SOURCES else ""
    lean = f", and that favours a Pareto by {1 + prior.pareto:g} to 1" if prior.pareto else ""
    return f"a belief that the shape ξ is about {mean} ({low} to {high}){source}{lean}"


def _range(values: Any) -> str:
    return " to ".join(dict.fromkeys(map(roughly, [values.min(), values.max()])))
