"""Sentences on what was read, left out and adjusted, for the terminal and the report."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from evtlib.formatting import listed, number, percent, plural
from evtlib.study.calendar import DAY
from evtlib.study.prepared_data import Record

# More row numbers than this are left to the report's table and results.json.
ROWS_SHOWN = 20


def reading_notes(record: Record) -> tuple[str, ...]:
    return (*record.losses.notes, *_left_out(record), *_adjustments(record), years_note(record))


def years_note(record: Record) -> str:
    """How long the record is, and how that is known."""
    params, calendar = record.params, record.calendar
    if record.years is None:
        return (
            "The length of the record is not known, so periods count observations and nothing is "
            "per year. Give dates, years or period for annual figures."
        )
    length = plural(round(record.years, 2), "year")
    if record.is_annual_maxima:
        return (
            f"No year has more than one value, so the values are taken as the maxima of {length}."
        )
    if params.exposure:
        return f"At the exposure of {record.to_year} the record is worth {length}."
    if params.years or params.period or calendar is None:
        return f"The record is {length} long, as stated."
    unit, digits = ("years", 4) if calendar.resolution == "year" else ("months", 7)
    first, last = str(calendar.start)[:digits], str(calendar.end - DAY)[:digits]
    return (
        f"The record is taken to be {length} long: the whole {unit} that the dates touch, {first} "
        f"to {last}. If it began earlier or ended later, set period."
    )


def _left_out(record: Record) -> Iterator[str]:
    by_reason = defaultdict(list)
    for dropped in record.losses.dropped:
        by_reason[dropped.reason].append(dropped.row)
    for reason, rows in by_reason.items():
        more = [f"{len(rows) - ROWS_SHOWN:,} more"] if len(rows) > ROWS_SHOWN else []
        which = f"{'row' if len(rows) == 1 else 'rows'} {listed([*rows[:ROWS_SHOWN], *more])}"
        yield f"Left out {plural(len(rows), 'row')} ({reason}): {which}."


def _adjustments(record: Record) -> Iterator[str]:
    params = record.params
    if params.tail == "lower":
        yield (
            "The lower tail is studied: every value has its sign reversed, and so do the threshold "
            "and all levels. A level of x here is −x in the file."
        )
    zeros, negatives = int((record.values == 0).sum()), int((record.values < 0).sum())
    if zeros or negatives:
        counts = [
            plural(k, name) for k, name in [(zeros, "zero"), (negatives, "negative value")] if k
        ]
        yield f"The data hold {listed(counts)}, which only the logarithmic methods leave out."
    if params.inflation is not None:
        rate = params.inflation
        how = "by the index given" if isinstance(rate, Mapping) else f"at {percent(rate)} a year"
        yield f"Amounts are brought to {record.to_year} {how}."
    if params.censored is not None:
        capped = 0 if record.censored is None else int(record.censored.sum())
        yield f"Capped by a policy limit, and so treated as right-censored: {number(capped)}."
    if params.year_start != 1 and (record.calendar is None or record.calendar.resolution == "year"):
        yield "year_start does not regroup the rows, since their months are not known."
