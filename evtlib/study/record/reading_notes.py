"""Sentences on what was read, left out and adjusted, for the terminal and the report."""

from calendar import month_name
from collections.abc import Iterator, Mapping

import numpy as np

from evtlib.data.losses import left_out, written_dates
from evtlib.stats.samples import Floats
from evtlib.study.record.calendar import DAY
from evtlib.study.record.record import Record
from evtlib.text.formatting import listed, number, percent, plural


def reading_notes(record: Record) -> tuple[str, ...]:
    read = (*record.losses.notes, *left_out(record.losses.dropped))
    return (*read, *_adjustments(record), *_claim_terms(record), years_note(record))


def years_note(record: Record) -> str:
    """How long the record is, and how that is known."""
    params = record.params
    if record.length is None or record.years is None:
        if record.kind == "maxima":
            return (
                "Each value is taken as the maximum of a block of unknown length, so periods count "
                "blocks. For annual maxima, set kind: maxima and block: year."
            )
        return (
            "The length of the record is not known, so periods count observations and nothing is "
            "per year. Give dates, years or period for annual figures."
        )
    length = plural(round(record.length, 2), "year")
    note = _maxima_note(record, length) if record.kind == "maxima" else _length_note(record, length)
    if params.exposure and record.kind != "maxima":
        worth = plural(round(record.years, 2), "year")
        note += f" Rates are at the exposure of {record.to_year}, at which it is worth {worth}."
    if params.exposure and record.blocks is not None and record.blocks.is_adjusted:
        note += f" Each block's maximum is brought to the exposure of {record.to_year}."
    return note


def _length_note(record: Record, length: str) -> str:
    params, calendar = record.params, record.calendar
    if params.years or calendar is None or (params.period and calendar.observed is None):
        return f"The record is {length} long, as stated."
    if (window := record.losses.window) and window.is_sure:
        return (
            f"The listing holds the claims dated {window.start} to {window.end - DAY} in column "
            f"{window.column!r}. So each day of accidents counts for the share of its large claims that "
            f"their delays put between those dates, which makes {length}. If the listing is complete from "
            f"{calendar.start}, set valued to none."
        )
    if calendar.observed is not None:
        gaps = calendar.gaps
        first, last = max(gaps, key=lambda gap: gap[1] - gap[0], default=(None, None))
        which = "the gap" if len(gaps) == 1 else f"the longest of {len(gaps):,} gaps"
        when = f"is {first}" if first == last else f"runs from {first} to {last}"
        return (
            f"The rows are a regular series, so only time with a value counts as observed: {length} "
            f"between {calendar.start} and {calendar.end - DAY}"
            f"{f'; {which} {when}' if gaps else ''}. "
            "If nothing happened in the rest, set kind: claims."
        )
    unit = calendar.resolution.replace("day", "month")
    begins, ends = written_dates(np.array([calendar.start, calendar.end - DAY]), unit)
    return (
        f"The record is taken to be {length} long: the whole {unit}s that the dates touch, {begins} "
        f"to {ends}. If it began earlier or ended later, set period."
    )


def _maxima_note(record: Record, length: str) -> str:
    params, calendar, unit = record.params, record.calendar, record.own_block
    if calendar is None or not isinstance(unit, str):
        return (
            f"Each value is taken as the maximum of a block, and the {record.n:,} cover {length}."
        )
    is_shifted = unit == "year" and calendar.year_start > 1
    begin = f" from {month_name[calendar.year_start]}" if is_shifted else ""
    note = f"The values are taken as the maxima of {plural(record.n, unit)}{begin}"
    if params.kind == "auto":
        note += f", since they come one to a {unit}; if they are single events, set kind: claims"
    filled, counts = np.unique(calendar.block_numbers(unit)[calendar.dated], return_counts=True)
    parts = [f"{note}."]
    if missing := int(np.ptp(filled)) + 1 - filled.size:
        parts.append(f"The dates skip {plural(missing, unit)}, taken as not observed.")
    if (twice := filled[counts > 1]).size:
        names = map(calendar.year_label, twice) if unit == "year" else [plural(twice.size, unit)]
        parts.append(f"More than one value falls in {listed(names)}, and each counts as a maximum.")
    if params.years and params.years != record.length:
        parts.append(f"That makes {length}, so years is not used.")
    return " ".join(parts)


def _adjustments(record: Record) -> Iterator[str]:
    params = record.params
    if params.tail == "lower":
        yield (
            "The lower tail is studied: every value has its sign reversed, and so do the threshold "
            "and all levels. A level of x here is −x in the file."
        )
    odd = {"zero": record.values == 0, "negative value": record.values < 0}
    if counts := [plural(int(rows.sum()), name) for name, rows in odd.items() if rows.any()]:
        subject = "The reversed data" if params.tail == "lower" else "The data"
        yield f"{subject} hold {listed(counts)}, which only the logarithmic methods leave out."
    if params.inflation is not None:
        rate = params.inflation
        how = "by the index given" if isinstance(rate, Mapping) else f"at {percent(rate)} a year"
        yield f"Amounts are brought to {record.to_year} {how}."
        if (level := record.complete_above) is not None:
            yield (
                "The file seems to list only amounts above a floor, which indexing moves, so it is "
                f"complete in every year only above {number(level)}. Give reporting_threshold to "
                "use the smaller ones too."
            )
    if params.year_start != 1 and (record.calendar is None or record.calendar.resolution == "year"):
        yield "year_start does not regroup the rows, since their months are not known."


def _claim_terms(record: Record) -> Iterator[str]:
    params = record.params
    if (deductibles := record.deductibles) is not None:
        yield (
            f"The deductible, {_range(deductibles)}, is put back on each amount, so figures are for "
            "ground-up losses. Losses within their deductible are taken to be unlisted."
        )
    floors = record.reporting_thresholds
    if params.reporting_threshold is not None and floors is not None:
        indexed = " once indexed" if params.inflation is not None else ""
        yield (
            f"Only amounts above the reporting threshold, {_range(floors)}{indexed}, are listed. "
            "The fits and frequencies allow for that."
        )
    if params.censored is not None:
        capped = 0 if record.censored is None else int(record.censored.sum())
        yield f"Capped by a policy limit, and so treated as right-censored: {number(capped)}."
    if (events := record.events) is not None:
        days = params.event
        how = f"of up to {plural(days, 'day')}" if isinstance(days, int) else f"named in {days!r}"
        yield (
            f"For per-event covers, the {record.count(record.n)} form "
            f"{plural(int(events.max()) + 1, 'event')} {how}; the largest number in one is "
            f"{int(np.bincount(events).max()):,}."
        )


def _range(amounts: Floats) -> str:
    low, high = number(amounts.min()), number(amounts.max())
    return low if low == high else f"{low} to {high}"
