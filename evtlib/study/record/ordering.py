"""Whether the rows can be put in time order, and how."""

import numpy as np

from evtlib.stats.samples import Floats, Indices
from evtlib.study.record.calendar import Calendar


def is_sorted_by_size(values: Floats) -> bool:
    """Whether nearly every step goes one way, as it does in a file sorted whole or in parts."""
    steps = np.diff(values)
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    return min(rises, falls) <= 0.1 * (rises + falls)


def time_order(
    values: Floats, calendar: Calendar | None, chronological: bool, seed: int, is_maxima: bool
) -> tuple[Indices | None, str]:
    """The rows in time order and a sentence on how that is known; or None, and why not."""
    if calendar is None:
        if is_sorted_by_size(values):
            return None, (
                "The rows are sorted by size and have no dates, so their order says nothing about "
                "time; a date column would give one."
            )
        if not chronological:
            return None, "The rows have no dates and are not in time order; dates would give one."
        note = "There are no dates, so the rows are taken to be in time order."
        return np.arange(values.size), note
    rows = np.flatnonzero(calendar.dated)
    days = calendar.day_places[rows]
    shared = not is_maxima and np.bincount(days).max() > 1
    if shared and calendar.resolution != "day":
        return None, (
            f"Only the {calendar.resolution} of each row is known, not their order within it; "
            "full dates would give one."
        )
    if not shared:
        return rows[np.argsort(days, kind="stable")], "The rows are put in order by their dates."
    if (np.diff(days) >= 0).all() and not _sorted_within_days(values[rows], days):
        return rows, "The rows are in date order; those on one day keep the order of the file."
    # Sorting by size first makes the result independent of the order of the file.
    shuffled = np.random.default_rng(seed).permutation(np.argsort(values[rows]))
    order = np.argsort(days.astype(np.min_scalar_type(days.max()))[shuffled], kind="stable")
    note = "The rows are put in order by their dates, and at random within a day."
    return rows[shuffled[order]], note


def _sorted_within_days(values: Floats, days: Floats) -> bool:
    steps = np.diff(values)[np.diff(days) == 0]
    return steps.size >= 10 and is_sorted_by_size(np.cumsum(steps))
