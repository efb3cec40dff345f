"""Caveats about the values themselves: a cap, a stray value, a part of the record that is missing."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from evtlib.errors import InputError
from evtlib.study.pricing.headline import Headline
from evtlib.text.caveat import GRAVE, MILD, Caveat
from evtlib.text.formatting import listed, number, period_name, plural
from evtlib.text.rounding import about, rounded

# A value is out of line if the others give it less than the first chance of appearing in a record
# of this length, and less than the second at the limit of their interval.
STRAY, STRAY_AT_LIMIT = 0.01, 0.1


def about_the_data(headline: Headline) -> Iterator[Caveat]:
    record, fits = headline.record, headline.lead.fits
    params = record.params
    if dropped := sum(row.is_claim for row in record.losses.dropped):
        text = f"Of the file, {plural(dropped, 'row')} could not be used; the notes say which."
        yield Caveat("rows_left_out", "Rows left out", text, MILD)
    yield from _pile_up(headline)
    yield from _stray_value(headline)
    is_lower = params.tail == "lower" and not fits.is_automatic
    if is_lower and fits.threshold < np.median(record.values):
        text = (
            "Most values exceed the threshold. With tail: lower it applies after the sign is "
            f"reversed, so for values below {number(fits.threshold)} give {number(-fits.threshold)}."
        )
        yield Caveat("threshold_sign", "The threshold's sign", text, GRAVE)
    if params.years and record.calendar and params.years < 0.9 * np.ptp(record.calendar.span) - 1:
        text = (
            f"The record is said to last {number(params.years)} years, but the dates span "
            f"{number(record.calendar.length)}. Every annual figure uses the first, from years."
        )
        yield Caveat("years_conflict", "The length of the record", text, GRAVE)
    yield from _incomplete(headline)


def factor_between(one: float, other: float) -> float:
    """How many times the larger of two levels is the smaller, or the like where signs differ."""
    return 1 + abs(one - other) / max(min(abs(one), abs(other)), 1e-300)


def _pile_up(headline: Headline) -> Iterator[Caveat]:
    record = headline.record
    recorded = record.sign * record.losses.values
    piled = recorded == recorded.max()
    if record.censored is not None:
        piled &= ~record.censored
    if (count := int(piled.sum())) < 3:
        return
    # Rounding makes values just below the maximum share their amounts too.
    ties, top = np.unique(recorded, return_counts=True)[1][-6:-1], number(abs(recorded.max()))
    if not ties.size or count > 2 * np.median(ties):
        text = (
            f"{record.count(count)} pile up at the maximum, {top}: if that "
            "is a policy limit, the tail is fitted too light. To allow for a limit, set censored."
        )
        title, undoes = "A possible policy limit", f"The amounts look capped at {top}"
        yield Caveat("pile_up", title, text, GRAVE, undoes=undoes, refutes=("level", "pml"))


def _stray_value(headline: Headline) -> Iterator[Caveat]:
    record, fits = headline.record, headline.lead.fits
    values, top = record.values, int(record.values.argmax())
    tenth, *_, second, first = np.sort(np.partition(values, -10)[-10:])
    # A smaller gap is common in any tail, and not worth the refit.
    if first - second < 1.5 * (second - tenth):
        return
    with suppress(InputError):  # With one row fewer, nothing may be left to fit.
        rest = headline.without(top)
        hits, span = rest.model.frequency(float(first)), rest.record.years or rest.record.n
        if hits.value * span < STRAY and hits.upper * span < STRAY_AT_LIMIT:
            period = headline.main_period
            own, other = headline.return_levels[period].value, rest.return_level(period)
            value, end = record.losses.values[top], "lowest" if record.sign < 0 else "largest"
            text = (
                f"The {end} value, {number(value)} in row {record.losses.rows[top]:,}, is far out of "
                f"line with the rest: without it the {period_name(period, fits.period_unit)} level "
                f"is {rounded(other)}, not {about(own, 2)}. Check it; if it is a code for a missing "
                "value, set missing."
            )
            effect = factor_between(own, other.value)
            yield Caveat("stray_value", "One value stands apart", text, effect=effect)


def _incomplete(headline: Headline) -> Iterator[Caveat]:
    record, lead = headline.record, headline.lead
    floor, model = record.complete_above, lead.pricing_model
    if floor is not None and lead.model_name != "gev" and model.threshold < floor:
        text = (
            f"Every year is complete only above {about(floor)}, which is above the threshold used, "
            "so the tail is fitted too heavy and too rare. Raise the threshold, or give "
            "reporting_threshold."
        )
        yield Caveat("indexed_threshold", "A threshold below the complete data", text, GRAVE)
    floor = record.listed_from
    if floor is not None and (low := [x for x in headline.covers if x.attachment < floor]):
        text = (
            f"The file lacks {record.nouns} below {about(floor)}, in some years or all, so the price "
            f"of {listed(low)} is too low. Only a file with the smaller {record.nouns} can price it."
        )
        yield Caveat("incomplete_layer", "A layer below the data", text, GRAVE)
