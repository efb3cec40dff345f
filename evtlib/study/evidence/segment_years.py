"""For how long each segment was observed: all of the record, or only its own part of it."""

import re
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from evtlib.stats.samples import Flags, Floats, Indices
from evtlib.study.evidence.segments import Segments
from evtlib.study.record import claim_terms
from evtlib.study.record.calendar import MONTHS, Calendar
from evtlib.study.record.kinds import kind_of
from evtlib.study.record.record import Record
from evtlib.study.record.validation import MIN_VALUES

# An underwriting year's claims fall within this many years.
ONE_COHORT = 2.5
# A segment is absent from an end of the record if this share of all claims fall there, and none of
# its own do by less than this chance.
ABSENT_SHARE, CHANCE = 0.1, 1e-4
_YEAR = re.compile(r"year|yr|jahr|ann[eé]e|\b[auy]y\b", re.IGNORECASE)


@dataclass(frozen=True)
class SegmentYears:
    """`are_concurrent` if the segments run side by side, so that their yearly losses add up.

    `absent` names those that begin late or end early.
    """

    years: list[float | None]
    are_concurrent: bool = True
    are_maxima: bool = False
    absent: tuple[str, ...] = ()


def segment_years(record: Record, cut: Segments, rows: list[Indices]) -> SegmentYears:
    sizes, years, calendar = np.array([r.size for r in rows]), record.years, record.calendar
    is_maxima = record.kind == "maxima"
    if years is None:
        return SegmentYears([None] * sizes.size, False, is_maxima)
    if is_maxima:
        return SegmentYears((years * sizes / record.n).tolist(), False, True)
    if calendar is None:
        if _YEAR.search(cut.heading) and sizes.size == round(years):
            return SegmentYears([years / sizes.size] * sizes.size, False)
        return SegmentYears([years] * sizes.size)
    first = np.array([np.fmin.reduce(calendar.times[r]) for r in rows])
    last = np.array([np.fmax.reduce(calendar.times[r]) for r in rows])
    if _are_periods(cut, first, last, sizes):
        shares = _shares_of_time(record, calendar, cut)
        return SegmentYears((years * shares).round(9).tolist(), False)
    if regular := _as_series(record, rows[sizes.argmax()]):
        pace, is_maxima = regular
        return SegmentYears((sizes / pace).tolist(), False, is_maxima)
    absent = compress(cut.labels, _is_absent(calendar, first, last, sizes))
    return SegmentYears([years] * sizes.size, absent=tuple(absent))


def _are_periods(cut: Segments, first: Floats, last: Floats, sizes: Indices) -> bool:
    """Whether the segments follow one another, or are years of account that overlap a little."""
    named = np.array([label != "(blank)" for label in cut.labels]) & ~np.isnan(first)
    first, last = first[named], last[named]
    order = np.argsort(first)
    if first.size < 2 or np.median(sizes) < 5:
        return False
    is_cohorts = (last - first).max() <= ONE_COHORT and np.median(np.diff(first[order])) > 0.5
    return bool(is_cohorts or (last[order][:-1] < first[order][1:]).all())


def _shares_of_time(record: Record, calendar: Calendar, cut: Segments) -> Floats:
    """Each month or year is shared among the segments as its claims are. An empty one joins the next."""
    unit = calendar.resolution.replace("day", "month")
    numbers, weights = calendar.blocks(unit)
    levels = np.asarray(record.exposure) / calendar.coverage
    weights = weights * np.interp(numbers * MONTHS[unit] // 12, calendar.all_years, levels)
    places, codes = calendar.block_numbers(unit)[calendar.dated], cut.codes[calendar.dated]
    filled, places, counts = np.unique(places, return_inverse=True, return_counts=True)
    gathered = np.bincount(np.minimum(np.searchsorted(filled, numbers), filled.size - 1), weights)
    shares = np.bincount(codes, (gathered / counts)[places], len(cut.labels))
    return np.where(shares > 0, shares / shares.sum(), 1)


def _as_series(record: Record, rows: Indices) -> tuple[float, bool] | None:
    """If these rows are a series or maxima of their own: how many a year, and which of the two."""
    params = record.params.model_copy(update={"kind": "auto", "period": None, "years": None})
    if record.params.kind == "claims" or rows.size < MIN_VALUES:
        return None
    losses = replace(record.losses.take(rows), unobserved=None)
    kind = kind_of(params, losses, claim_terms.calendar_of(params, losses))
    if isinstance(kind.block, str):
        return 12 / MONTHS[kind.block], True
    if kind.name == "claims" or kind.calendar is None:
        return None
    return rows.size / kind.calendar.length, kind.name == "maxima"


def _is_absent(calendar: Calendar, first: Floats, last: Floats, sizes: Indices) -> Flags:
    times = np.sort(calendar.times[calendar.dated])
    before = np.searchsorted(times, np.nan_to_num(first), "left") / times.size
    after = 1 - np.searchsorted(times, last, "right") / times.size
    share = np.maximum(before, after)
    return np.asarray((share > ABSENT_SHARE) & ((1 - share) ** sizes * sizes.size < CHANCE))
