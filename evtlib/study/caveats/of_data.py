"""Caveats about the values themselves: a cap, a stray value, a part of the record that is missing."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from evtlib.errors import InputError
from evtlib.study.pricing.headline import return_level
from evtlib.text.formatting import listed, number, period_name, plural
from evtlib.text.rounding import about, rounded

if TYPE_CHECKING:
    from evtlib.study.study import Study

# A code, a title and a text; then, if it was measured, the factor by which a figure moves.
Found = tuple[str, str, str] | tuple[str, str, str, float]
# A value is out of line if the others give it less than the first chance of appearing in a record
# of this length, and less than the second at the limit of their interval.
STRAY, STRAY_AT_LIMIT = 0.01, 0.1


def about_the_data(study: Study) -> Iterator[Found]:
    params = study.params
    if dropped := len(study.losses.dropped):
        text = f"Of the file, {plural(dropped, 'row')} could not be used; the notes say which."
        yield "rows_left_out", "Rows left out", text
    yield from _pile_up(study)
    yield from _stray_value(study)
    yield from _incomplete(study)
    is_lower = params.tail == "lower" and not study.is_automatic
    if is_lower and study.threshold < np.median(study.values):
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


def factor_between(one: float, other: float) -> float:
    """How many times the larger of two levels is the smaller, or the like where signs differ."""
    return 1 + abs(one - other) / max(min(abs(one), abs(other)), 1e-300)


def _pile_up(study: Study) -> Iterator[Found]:
    recorded = study.sign * study.losses.values
    piled = recorded == recorded.max()
    if study.censored is not None:
        piled &= ~study.censored
    if (count := int(piled.sum())) < 3:
        return
    # Rounding makes values just below the maximum share their amounts too.
    ties = np.unique(recorded, return_counts=True)[1][-6:-1]
    if not ties.size or count > 2 * np.median(ties):
        text = (
            f"{study.count(count)} pile up at the maximum, {number(abs(recorded.max()))}. If that "
            "is a policy limit, set censored: otherwise the tail is fitted too light."
        )
        yield "pile_up", "A possible policy limit", text


def _stray_value(study: Study) -> Iterator[Found]:
    values, top = study.values, int(study.values.argmax())
    tenth, *_, second, first = np.sort(np.partition(values, -10)[-10:])
    # A smaller gap is common in any tail, and not worth the refit.
    if first - second < 1.5 * (second - tenth):
        return
    with suppress(InputError):  # With one row fewer, nothing may be left to fit.
        rest = study.without(top)
        hits, span = rest.model.frequency(float(first)), rest.years or rest.n
        if hits.value * span < STRAY and hits.upper * span < STRAY_AT_LIMIT:
            period = study.headline.main_period
            own, other = study.headline.return_levels[period].value, return_level(rest, period)
            value, end = study.losses.values[top], "lowest" if study.sign < 0 else "largest"
            text = (
                f"The {end} value, {number(value)} in row {study.losses.rows[top]:,}, is far out of "
                f"line with the rest. Without it the {period_name(period, study.period_unit)} level "
                f"is {rounded(other)}, not {about(own, 2)}. Check it; if it is a code for a missing "
                "value, set missing."
            )
            yield "stray_value", "One value stands apart", text, factor_between(own, other.value)


def _incomplete(study: Study) -> Iterator[Found]:
    floor, model = study.complete_above, study.pricing_model
    if floor is not None and study.model_name != "gev" and model.threshold < floor:
        text = (
            f"Every year is complete only above {about(floor)}, which is above the threshold used, "
            "so the tail is fitted too heavy and too rare. Raise the threshold, or give "
            "reporting_threshold."
        )
        yield "indexed_threshold", "A threshold below the complete data", text
    if study.reporting_thresholds is not None:
        floor = float(study.reporting_thresholds.min())
    if floor is not None and (low := [x for x in study.headline.layers if x.attachment < floor]):
        text = (
            f"The file lacks {study.nouns} below {about(floor)}, in some years or all, so the price "
            f"of {listed(low)} is too low. Only a file with the smaller {study.nouns} can price it."
        )
        yield "incomplete_layer", "A layer below the data", text
