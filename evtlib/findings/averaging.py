"""What the chapter on the threshold says of a tail averaged over thresholds."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from evtlib.content import Parts, Stored, Text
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
from evtlib.stats.models.averaging import TailFit
from evtlib.study.study import Study
from evtlib.text.formatting import number, p_equals, percent, plural

# The weight left out on each side when saying where most of it lies.
OUTER_WEIGHT = 0.1
ALL_REJECTED = "**The data reject the GPD at every candidate.**"
CHANGE = "Change in the level"


def weights_caption(study: Study, fit: TailFit) -> str:
    return sentences(
        "Left: each candidate threshold's weight, and the p-value of its test of fit; those below "
        f"0.0001 are drawn there. Right: each candidate's own {level_name(study)}, larger where it "
        f"has more weight, against the average in its {percent(fit.confidence)} band.",
        not fit.fits and ALL_REJECTED,
    )


def weights(study: Study, fit: TailFit) -> Parts:
    period = study.headline.main_period
    table, level = fit.by_threshold(period), fit.return_level(period)
    first, last = np.searchsorted(table.weight.cumsum(), [OUTER_WEIGHT, 1 - OUTER_WEIGHT])
    most = table.iloc[first : last + 1]
    low, high = most.iloc[0], most.iloc[-1]
    if len(most) > 1:
        spread = (
            f"Of the {len(table)} candidates, those from {number(low.threshold)} to "
            f"{study.amount(high.threshold)} carry {percent(most.weight.sum(), 2)} of the weight. They "
            f"leave from {low.k:,.0f} down to {high.k:,.0f} exceedances, and each alone would put the "
            f"{level_name(study)} between {roughly(most.level.min())} and {roughly(most.level.max())}."
        )
    else:
        spread = (
            f"One candidate, {study.amount(low.threshold)} with {plural(low.k, 'exceedance')}, "
            f"carries {percent(low.weight, 2)} of the weight."
        )
    pooled = (
        f"Together they give ξ = {fit.interval('shape')} and a level of {with_interval(study, level)}."
        if fit.fits
        else "The test rejects every one of them, so the weights only pick the least bad."
    )
    largest = fit.largest_p_value < SIGNIFICANCE and Text(
        f"The largest {study.nouns} are more than this fit can explain "
        f"({p_equals(fit.largest_p_value)}). The far tail may be heavier than it shows.",
        "caution",
    )
    stored = Stored(average={"shape": fit.interval("shape"), "weights": table.to_dict("records")})
    return Parts(f"{spread} {pooled}", largest or None, stored)


def prior(fit: TailFit) -> Text:
    belief = fit.prior
    low, high = belief.shape - 1.96 * belief.spread, belief.shape + 1.96 * belief.spread
    return Text(
        sentences(
            f"Here the prior for ξ is normal with mean {belief.shape:g} and standard deviation "
            f"{belief.spread:g}, so most of it lies between {number(max(low, -1), 2)} and "
            f"{number(high, 2)}.",
            belief.pareto > 0
            and "Among heavy tails it also leans towards a strict Pareto, for which σ = ξu, by a "
            f"factor of {1 + belief.pareto:g}. That lean acts on the weights too.",
        )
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
    table = table_of_estimates(with_gaps(rows, "Fit"), "prior", caption, {CHANGE: _signed})
    effects = [_effect(what, own, levels) for what, levels in moved.items() if fit.fits]
    return Parts(table, sentences(*effects))


def _effect(what: str, own: Estimate, others: list[Estimate]) -> str:
    """The largest move of the level, against the room that its interval gives on that side."""
    value = max((e.value for e in others), key=lambda x: abs(x - own.value))
    upper = max((e.upper for e in others), key=lambda x: abs(x - own.upper))
    limit = own.upper if value > own.value else own.lower
    # A heavy tail's interval is long on the upper side, so distances are ratios where they can be.
    points = np.array([own.value, value, limit])
    start, end, edge = np.log(points) if points.min() > 0 else points
    share = (end - start) / (edge - start) if edge != start else np.inf
    if share < 1 / 3:
        size = "which is little beside its interval"
    elif share <= 1:
        size = "a fair part of its interval, so the figure rests partly on judgement"
    else:
        size = "beyond its interval, which therefore understates the doubt"
    return (
        f"Changing the {what} moves the level from {roughly(own.value)} as far as {roughly(value)}, "
        f"{size}; the upper limit goes from {roughly(own.upper)} as far as {roughly(upper)}."
    )


def _signed(share: float) -> str:
    return f"{round(100 * share):+,d}%".replace("-", "−").replace("+0", "0")
