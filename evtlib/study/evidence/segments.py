"""A study cut into groups or claim years, and into earlier and later data."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from evtlib.errors import if_fittable
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.samples import Flags, Indices
from evtlib.study.models.shared_fits import Fits
from evtlib.study.record.record import Record

MAX_SEGMENTS = 25
# Years are pooled until they hold this many exceedances on average.
USEFUL_EXCEEDANCES = 18
EARLIER_SHARE = 0.6


@dataclass(frozen=True, eq=False)
class Segments:
    """`codes` gives each row's place in `labels`, or −1. The heading and labels are plain text."""

    heading: str
    labels: list[str]
    codes: Indices


def segments(fits: Fits, *, for_fitting: bool = False) -> Segments | None:
    """By the group column, else by claim year; None without either, or with only one.

    Many years are pooled into longer periods, and the smallest of many groups into one.
    """
    calendar = fits.record.calendar
    if (grouped := by_group(fits.record, MAX_SEGMENTS)) is not None:
        found = grouped
    elif calendar is not None:
        years = calendar.all_years
        width = math.ceil(years.size / MAX_SEGMENTS)
        if for_fitting:
            width = max(width, math.ceil(USEFUL_EXCEEDANCES * years.size / fits.tail_fit.n_exceed))
        runs = np.array_split(years, max(years.size // width, 1))
        labels = [" to ".join(map(calendar.year_label, np.unique(run[[0, -1]]))) for run in runs]
        places = np.repeat([*range(len(runs)), -1], [*map(len, runs), 1])
        codes = places[calendar.year_places]
        found = Segments("Year" if width == 1 else "Years", labels, codes)
    else:
        return None
    return found if len(found.labels) > 1 else None


def by_group(record: Record, most: int) -> Segments | None:
    """The labels that occur, with the smallest pooled into one."""
    if (groups := record.losses.groups) is None:
        return None
    sizes = np.bincount(groups.codes.astype(np.intp) + 1, minlength=len(groups.categories) + 1)
    kept = np.flatnonzero(sizes[1:])
    is_pooled = kept.size > most
    if is_pooled:
        kept = np.sort(np.argsort(-sizes[1:], kind="stable")[: most - 1])
    labels = [str(groups.categories[k]) for k in kept] + (["All others"] if is_pooled else [])
    places = np.append(np.full(sizes.size - 1, kept.size), -1)
    places[kept] = np.arange(kept.size)
    return Segments(str(record.losses.group_column), labels, places[groups.codes])


def fit_segments(
    fits: Fits, cut: Segments, threshold: float | None = None
) -> dict[str, GpdFit | int]:
    """Each segment's fit above the study's threshold or another, or its count where none exists."""
    level = fits.threshold if threshold is None else threshold
    events = np.flatnonzero(fits.events_above(level))
    return {
        label: rows.size and (if_fittable(fits.fit_model, "gpd", level, rows) or rows.size)
        for code, label in enumerate(cut.labels)
        for rows in [events[cut.codes[events] == code]]
    }


class Split(NamedTuple):
    """The rows to fit on, those held back, and a plain-text name for the first."""

    earlier: Flags
    later: Flags
    name: str


def earlier_and_later(fits: Fits) -> Split | None:
    record = fits.record
    if (calendar := record.calendar) is not None and calendar.all_years.size > 1:
        last = _boundary(calendar.yearly())
        later, year = calendar.year_places > last, int(calendar.all_years[last])
        return Split(calendar.dated & ~later, later, f"the years up to {calendar.year_label(year)}")
    if calendar is None and (cut := segments(fits)) is not None:
        last = _boundary(np.bincount(cut.codes[cut.codes >= 0], minlength=len(cut.labels)))
        name = f"the groups up to {cut.heading} {cut.labels[last]}, in their natural order"
        return Split((cut.codes >= 0) & (cut.codes <= last), cut.codes > last, name)
    if record.order is None:
        return None
    earlier, later = np.zeros((2, record.n), bool)
    count = round(EARLIER_SHARE * record.order.size)
    earlier[record.order[:count]] = later[record.order[count:]] = True
    return Split(earlier, later, f"the first {EARLIER_SHARE:.0%} in time order")


def fit_earlier(fits: Fits, earlier: Flags, model: str = "gpd") -> Any:
    """The study's threshold rule applied to the earlier rows alone, so that nothing leaks."""
    return fits.fit_model(model, fits.record.params.threshold, np.flatnonzero(earlier))


def _boundary(counts: Indices) -> int:
    """The last of the earlier segments; never the last of all."""
    return int(np.abs(np.cumsum(counts)[:-1] / counts.sum() - EARLIER_SHARE).argmin())
