"""Doubts about how the rows were taken, each with the setting that settles it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from evtlib.study.record.calendar import Calendar
from evtlib.text.caveat import Caveat
from evtlib.text.formatting import percent
from evtlib.text.rounding import about

if TYPE_CHECKING:
    from evtlib.study.record.record import Record

# With this share of negative values, the losses may be the lower tail.
MANY_NEGATIVE = 0.3
# A floor that ends this many times as high as it began, after indexing, has risen.
RISEN = 1.05


def cautions(record: Record) -> Iterator[Caveat]:
    yield from _about_the_kind(record)
    if record.params.tail == "upper" and (share := (record.values < 0).mean()) >= MANY_NEGATIVE:
        text = (
            f"{percent(share, 2)} of the values are negative, and the figures are for the largest "
            "positive ones. If a loss is a negative number, as it is in returns, set tail: lower."
        )
        yield Caveat("which_tail", "Which tail?", text)
    floors, calendar = record.apparent_thresholds, record.calendar
    if floors is not None and calendar is not None and floors[-1] > RISEN * floors[0]:
        yield _rising_floor(record, calendar)
    if record.kind == "maxima" and record.blocks is not None and record.blocks.is_adjusted:
        text = (
            f"Each maximum is brought to the exposure of {record.to_year} through a fitted tail. "
            "The intervals take that adjustment as known, so they are somewhat too narrow."
        )
        yield Caveat("maxima_at_one_exposure", "Maxima adjusted for exposure", text)


def _about_the_kind(record: Record) -> Iterator[Caveat]:
    params, calendar = record.params, record.calendar
    if record.rival_kind == "maxima" and not (params.period or params.years):
        text = (
            "No year has two values, and many have none. They are taken as rare events, with the "
            "empty years observed; kind: claims confirms that. If each is its year's largest and "
            "the other years are missing, set kind: maxima."
        )
        yield Caveat("claims_or_maxima", "Claims or maxima?", text)
    if record.rival_kind == "series" and not params.years:
        text = (
            "The dates are nearly regular, with gaps. The gaps are taken as time in which nothing "
            "happened; kind: claims confirms that. If nothing was measured in them, set "
            "kind: series, which makes extremes more frequent."
        )
        yield Caveat("claims_or_series", "Claims or a series?", text)
    if record.kind == "series" and calendar and not params.years and _is_seasonal(calendar):
        text = (
            "Some months are never observed, so a year here is twelve months of the season that is. "
            f"To count each season as one year, set years: {_seasons(calendar)}."
        )
        yield Caveat("seasonal_series", "One season only", text)


def _is_seasonal(calendar: Calendar) -> bool:
    if calendar.observed is None or np.ptp(calendar.span) < 2:
        return False
    months, coverage = calendar.blocks("month")
    return bool((np.bincount(months % 12, coverage, 12) == 0).any())


def _seasons(calendar: Calendar) -> int:
    """How many times the season comes round, whether or not it spans the new year."""
    months, coverage = calendar.blocks("month")
    return int(np.bincount(months % 12, coverage > 0, 12).max())


def _rising_floor(record: Record, calendar: Calendar) -> Caveat:
    listed = (record.values > 0) & calendar.dated
    first, last = (int(f(calendar.claim_years[listed])) for f in (np.min, np.max))
    low, high = (record.values[listed & (calendar.claim_years == y)].min() for y in (first, last))
    text = (
        f"The smallest {record.noun} rises from {about(low)} in {calendar.year_label(first)} to "
        f"{about(high)} in {calendar.year_label(last)}, so the file is taken as complete only above "
        f"{about(float(record.complete_above or high))}. If the level for listing rose, give it by "
        "year as reporting_threshold; if all amounts grew, set inflation."
    )
    return Caveat("rising_threshold", "A rising reporting threshold", text)
