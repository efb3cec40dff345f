"""What the chapter on the threshold says of a tail averaged over thresholds."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from evtlib.content import Parts, Stored, Table, Text
from evtlib.errors import warnings_on_results
from evtlib.findings.shared import model_status
from evtlib.findings.shared.model_status import level_name, roughly, sentences, with_interval
from evtlib.findings.shared.wording import SIGNIFICANCE
from evtlib.stats.models.averaging import Prior, TailFit, fit_tail, prior_for
from evtlib.study.study import Study
from evtlib.text.formatting import p_equals, percent

# The weight left out on each side when saying where most of it lies.
OUTER_WEIGHT = 0.1
ALL_REJECTED = "**The data reject the GPD at every candidate.**"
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
        f"{len(table)} candidates{kept}. Anderson–Darling also heeds the values just above a "
        "threshold, so it can reject a candidate whose far tail fits and which keeps its weight. "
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
    with warnings_on_results():  # `fit` has given them.
        flat = fit_tail(fit.values, fit.years, fit.censored, prior=FLAT, **options)
    own, other = (each.return_level(study.headline.main_period) for each in (fit, flat))
    return (
        f"The fit starts from {_belief(fit.prior)}; without that belief the record's "
        f"{level_name(study)} would be {_instead(other.value, own.value)}, and its upper limit "
        f"{_instead(other.upper, own.upper)}."
    )


def _instead(other: float, own: float) -> str:
    new, old = roughly(other), roughly(own)
    return f"{new} all the same" if new == old else f"{new} rather than {old}"


def sensitivity(study: Study, fit: TailFit, others: Mapping[str, TailFit | None]) -> Table:
    """For released courses. `others` holds the same fit with one thing changed, by a name for that."""
    period, heading = study.headline.main_period, study.with_unit(level_name(study))
    rows = {
        name: {"Shape ξ": x.interval("shape"), heading: x.return_level(period)} if x else {}
        for name, x in {"As above": fit, **others}.items()
    }
    caption = sentences(
        f"The average with one thing changed at a time, and {percent(fit.confidence)} intervals.",
        None in others.values() and "A row of dashes has too few values for a fit.",
        not fit.fits and ALL_REJECTED,
    )
    return model_status.table_of_estimates(model_status.with_gaps(rows, "Fit"), "prior", caption)


def _belief(prior: Prior) -> str:
    ends = prior.shape + np.array([0, -1.96, 1.96]) * prior.spread
    mean, low, high = (f"{round(max(x, -1), 2):g}".replace("-", "−") for x in ends)
    source = f", as in {SOURCES[prior]}" if prior in SOURCES else ""
    lean = f", and that favours a Pareto by {1 + prior.pareto:g} to 1" if prior.pareto else ""
    return f"a belief that the shape ξ is about {mean} ({low} to {high}){source}{lean}"


def _range(values: Any) -> str:
    return " to ".join(dict.fromkeys(map(roughly, [values.min(), values.max()])))
