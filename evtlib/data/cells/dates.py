"""Dates as people write them. The order of day and month is decided once for a whole column."""

import datetime as dt
import re
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple, get_args

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evtlib.data.losses import MONTHS, Resolution
from evtlib.data.table import Column, distinct, name_rows
from evtlib.data.vocabulary import DATE_FILLERS, MISSING, MONTH_NAMES, fold
from evtlib.errors import InputError

FIRST_YEAR, LAST_YEAR = 1500, 2200
_SERIALS = (LAST_YEAR + 1, 80_000)
SERIAL_ZERO = dt.date(1899, 12, 30)
TIME = (
    r"(?:[T ,:]+(?P<hour>[01]?\d|2[0-3]):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)?"
    r" ?(?P<half>[AaPp][Mm])? ?(?:[A-Z]{1,4})? ?(?:[-+]\d\d(?::?\d\d)?)?)"
)
_SHAPES = {"0": "n", "00": "n", "0000": "Y"}
_DIGITS_OF: dict[int, Resolution] = {4: "year", 6: "month", 8: "day"}
_TIME_AT_END = re.compile(TIME + "$")
_PART = r"(?P<unit>q|qtr|quarter|quartal|t|k|kv|h|hy|half|halbjahr|hj|s|sem|semester|semestre)"
_PARTS_OF_A_YEAR = (
    re.compile(rf"(?P<year>\d{{4}}|\d\d)[-/. ]*{_PART} ?(?P<place>[1-4])"),
    re.compile(rf"{_PART} ?(?P<place>[1-4])[-/.' ]+(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<place>[1-4])\.? ?{_PART}[-/.' ]*(?P<year>\d{{4}}|\d\d)"),
)
_YEAR = re.compile(
    r"(?:[acfpu]y[- ]?(?=\d{4})|fy[-' ]?)?(\d{4}|\d\d)(?: ?[-/–] ?(\d{4}|\d\d))?(?: ?fy)?"
)
_FIRST, _AFTER = (np.datetime64(str(year), "s") for year in (FIRST_YEAR, LAST_YEAR + 1))
# Nothing but noughts or nines, or a spreadsheet's day zero.
_UNKNOWN = re.compile(r"[-0/. ]+|99[-/.]?99[-/.]?9+|1900-01-00|0?0[/.]0?1[/.]1900|0?1/0?0/1900")
_SET_DAYFIRST = "Set dayfirst to true or false (--dayfirst or --no-dayfirst)."
_UNREADABLE = "which is not a date"
_NO_DATES = "or set date to another column or to none (--date)"


class Written(NamedTuple):
    """The parts of one date, 0 where unknown. With `either`, day and month may be swapped."""

    year: int
    month: int = 1
    day: int = 1
    resolution: Resolution = "day"
    either: bool = False

    def with_first(self, part: str) -> "Written":
        """A date that was split with the day first, read with the "month" or "year" first."""
        year, month, day = self[:3]
        orders = {"month": (year, day, month), "year": (day, month, year)}
        return Written(*orders.get(part, self[:3]))

    def valid_order(self) -> "Written":
        """With the month first, if the day cannot be."""
        return self.with_first("month") if self.either and self.month > 12 else self


@lru_cache(maxsize=4096)
def split_date(cell: str) -> Written | None:
    """The parts of a cell that has the form of a date, or of a year or a serial number."""
    text = fold(_TIME_AT_END.sub("", cell))
    # A financial or accident year, perhaps written as the two that it spans.
    if (year := _YEAR.fullmatch(text)) and ("y" in text or len(year[2] or "") == len(year[1]) == 4):
        is_next = not year[2] or int(year[2]) in (int(year[1]) + 1, (int(year[1]) + 1) % 100)
        return Written(int(year[1]), resolution="year") if is_next else None
    if number := re.fullmatch(r"(\d{4,8})(?:[.,](\d+))?", text):
        return _split_number(number[1], whole=not int(number[2] or 0))
    for form in _PARTS_OF_A_YEAR:
        # Two digits beside a letter other than Q are more often a code than a date.
        if (found := form.fullmatch(text)) and (len(found["year"]) == 4 or "q" in text):
            unit: Resolution = "half-year" if found["unit"][0] in "hs" else "quarter"
            month = MONTHS[unit] * (int(found["place"]) - 1) + 1
            return Written(int(found["year"]), month, resolution=unit) if month <= 12 else None
    text = re.sub(r"(?<![^-/. ])(?:\?\?|xx|uu|unk?)(?![^-/. ])", "00", text)
    if re.search(r"[^\w\s/.,'-]|^-", text):
        return None
    parts = [part for part in re.findall(r"\d+|[^\W\d_]+", text) if part not in DATE_FILLERS]
    shape = "".join(
        "M" if part in MONTH_NAMES else _SHAPES.get(re.sub(r"\d", "0", part), "?") for part in parts
    )
    if "?" in shape:
        return None
    n = [MONTH_NAMES.get(part) or int(part) for part in parts]
    match shape:
        case "Ynn" | "YMn":
            return Written(n[0], n[1], n[2])
        case "nnY" | "nnn":
            return Written(n[2], n[1], n[0], either=True)
        case "nMY" | "nMn":
            return Written(n[2], n[1], n[0])
        case "MnY" | "Mnn":
            return Written(n[2], n[0], n[1])
        case "Yn" | "YM":
            return Written(n[0], n[1], resolution="month")
        case "nY" | "MY" | "Mn":
            return Written(n[1], n[0], resolution="month")
        case "Y":
            return Written(n[0], resolution="year")
    return None


def _split_number(digits: str, whole: bool) -> Written | None:
    number = int(digits)
    if _SERIALS[0] <= number <= _SERIALS[1]:
        date = SERIAL_ZERO + dt.timedelta(number)
        return Written(date.year, date.month, date.day)
    if not whole:
        return None
    year, month, day = (int(part or 1) for part in (digits[:4], digits[4:6], digits[6:]))
    if len(digits) in _DIGITS_OF and FIRST_YEAR <= year <= LAST_YEAR and month <= 12:
        return Written(year, month, day, _DIGITS_OF[len(digits)])
    if len(digits) >= 7 and FIRST_YEAR <= number % 10_000 <= LAST_YEAR:
        return Written(number % 10_000, number // 10_000 % 100, number // 10**6, either=True)
    return None


def full_year(year: int) -> int:
    """Claims lie in the past, so two digits mean the latest such year up to next year."""
    latest = dt.date.today().year + 1
    return year if year >= 100 else latest - (latest - year) % 100


def calendar_day(parts: Written) -> dt.date | None:
    """The day, or the middle of the month or year if no more is known."""
    year, month, day = full_year(parts.year), parts.month, parts.day
    if not month and (not day or parts.resolution == "month"):
        month, day = 7, 1
    try:
        return dt.date(year, month, day or 15)
    except ValueError:
        return None


class Dates(NamedTuple):
    """`dayfirst` is the order of day and month, if that had to be worked out."""

    values: np.ndarray
    resolution: Resolution = "day"
    notes: tuple[str, ...] = ()
    dayfirst: bool | None = None


def parse_dates(column: Column, dayfirst: bool | None, coarsen: bool = True) -> Dates:
    """Local dates and times, NaT where the cell is missing. A longer period is its first day."""
    notes: list[str] = []
    cast = _cast(column)
    found = _parse_text(column, dayfirst, coarsen, notes) if cast is None else Dates(cast)
    values, resolution = found.values, found.resolution
    known = ~np.isnat(values)
    if not known.any():
        raise InputError(f"Column {column.name!r} holds no dates. Fill it in, {_NO_DATES}.")
    _refuse(column, (values < _FIRST) | (values >= _AFTER))
    if (unknown := _placeholders(values)).any():
        notes.append(f"The date {column.cite(unknown)} was taken to mean unknown.")
        values, known = np.where(unknown, np.datetime64("NaT", "s"), values), known & ~unknown
    coarse = _coarser(values[known]) if coarsen and resolution != "year" else None
    if coarse and coarse != resolution:
        starts = period_starts(values, coarse)
        which = "is the first day" if (starts == values)[known].all() else "falls on the same day"
        notes.append(f"Every date {which} of a {coarse}, so they were taken as {coarse}s.")
        values, resolution = starts, coarse
    return Dates(values, resolution, tuple(notes), found.dayfirst)


def period_starts(values: np.ndarray, resolution: str) -> np.ndarray:
    """The first day of the month, quarter or year of each date; days as they are."""
    if resolution == "day":
        return values
    months = values.astype("datetime64[M]")
    return np.asarray(months - months.astype(int) % MONTHS[resolution], values.dtype)


def within_period(dates: Dates, share: float) -> np.ndarray:
    """Each year, quarter or month as its middle (0.5) or its last day (1); days as they are."""
    if dates.resolution == "day":
        return dates.values
    months = dates.values.astype("datetime64[M]") + int(share * MONTHS[dates.resolution])
    return np.asarray(months.astype("datetime64[s]") - np.timedelta64(int(share), "D"))


def are_dates(column: Column) -> np.ndarray:
    """Which cells are a day of the calendar, read one way or the other."""
    if (values := _cast(column)) is not None:
        return np.asarray((values >= _FIRST) & (values < _AFTER))
    cells, codes = distinct(_split_times(column.text)[0])
    valid = [p and calendar_day(p.valid_order()) for p in map(split_date, cells)]
    return np.array(valid, bool)[codes]


def _cast(column: Column) -> np.ndarray | None:
    """The quick way, for timestamps and ISO dates without a time zone."""
    if column.is_text or pa.types.is_timestamp(column.cells.type):
        with suppress(pa.ArrowInvalid):
            return np.asarray(column.cells.cast(pa.timestamp("s")))
    return None


def _placeholders(values: np.ndarray) -> np.ndarray:
    """Systems write the start of their calendar for an unknown date, decades before the rest."""
    origin = (values >= np.datetime64(SERIAL_ZERO)) & (values <= np.datetime64("1900-01-01"))
    recent = values > np.datetime64("1940")
    return origin & (recent.any() and (origin | recent | np.isnat(values)).all())


def _coarser(values: np.ndarray) -> Resolution | None:
    """A month, quarter or year is often stored as one fixed day of it, such as its first or last."""
    for some in (values[:100], values):
        days = np.unique(some)
        months = days.astype("datetime64[M]")
        ends = (months + 1).astype(days.dtype) - days
        are_last = not np.ptp(ends) and ends[0] <= np.timedelta64(1, "D")
        if np.ptp(days - months.astype(days.dtype)) and not are_last:
            return None
    if len(months) < (2 if len(values) >= 20 else 4):
        return None
    step = np.gcd.reduce(np.diff(months).astype(int))
    return next(unit for unit in get_args(Resolution) if step % MONTHS[unit] == 0)


def _refuse(column: Column, bad: np.ndarray, why: str = _UNREADABLE) -> None:
    column.refuse(bad, f"{why}. Correct or empty the cell, {_NO_DATES}.")


def _split_times(text: pa.ChunkedArray) -> tuple[pa.ChunkedArray, np.ndarray | int]:
    """Each cell's date, and its time of day in seconds. A time zone is ignored."""
    if not pc.any(pc.match_substring(text, ":")).as_py():
        return text, 0
    found = pc.extract_regex(text, f"(?s)^(?P<date>.*?){TIME}?$")
    hour, minute, second = (
        np.asarray(pc.utf8_lpad(pc.struct_field(found, part), 1, "0").cast(pa.int32()))
        for part in ("hour", "minute", "second")
    )
    half = pc.utf8_lower(pc.struct_field(found, "half"))
    hour = np.where(pc.equal(half, ""), hour, hour % 12 + 12 * np.asarray(pc.equal(half, "pm")))
    return pc.struct_field(found, "date"), 3600 * hour + 60 * minute + second


def _parse_text(column: Column, dayfirst: bool | None, coarsen: bool, notes: list[str]) -> Dates:
    """Few days differ however long the file is, so each is parsed once."""
    text, seconds = _split_times(column.text)
    cells, codes = distinct(text)
    written: dict[int, Written] = {}
    for code, cell in enumerate(cells):
        if MISSING.fullmatch(cell) or _UNKNOWN.fullmatch(cell):
            continue
        if parts := split_date(cell):
            written[code] = parts
        else:
            _refuse(column, codes == code)
    marks = "[-/]" if len(written) > 1 else "/"  # 2011-12 by itself is a month.
    if written and all(_spans_two_years(cells[c], parts, marks) for c, parts in written.items()):
        written = {code: Written(parts.year, resolution="year") for code, parts in written.items()}
        notes.append(f"A year such as {cells[min(written)]} was read as the first of the two.")
    resolution = _one_resolution(column, codes, written)
    vague = [c for c, p in written.items() if p.resolution != resolution or not p.month * p.day]
    if vague:
        notes.append(
            "Dates without a day or month were put in the middle of their month or year: "
            f"{name_rows(column.rows[np.isin(codes, vague)])}."
        )
    for code, (year, month, _, own, _) in written.items():
        if own != resolution:
            middle = 0 if own == "year" else month + MONTHS.get(own, 0) // 2
            written[code] = Written(year, middle, 0)

    stated = {True: "day", False: "month", None: ""}[dayfirst]
    if unordered := {code: parts for code, parts in written.items() if parts.either}:
        _refuse_half_converted(column, codes, written)
        order = stated or _settle_order(column, cells, codes, unordered, coarsen, notes)
        written |= {code: parts.with_first(order) for code, parts in unordered.items()}
        dayfirst = {"day": True, "month": False}.get(order)
    days = [calendar_day(written[code]) if code in written else None for code in range(len(cells))]
    for code in (code for code in written if days[code] is None):
        why = f"but dayfirst (--dayfirst) puts the {stated} first"
        _refuse(column, codes == code, why if stated and code in unordered else _UNREADABLE)
    if short := [full_year(parts.year) for parts in written.values() if parts.year < 100]:
        notes.append(f"Two-digit years were read as {min(short)} to {max(short)}.")
    if resolution == "day" and any(re.fullmatch(r"\d{4,5}([.,]\d+)?", cell) for cell in cells):
        notes.append(f"Numbers in column {column.name!r} were read as spreadsheet dates.")
    values = np.array(days, "datetime64[s]")[codes] + np.asarray(seconds, "timedelta64[s]")
    return Dates(values, resolution, dayfirst=dayfirst)


def _one_resolution(column: Column, codes: np.ndarray, written: dict[int, Written]) -> Resolution:
    """How finely the column dates its rows. A few of them may be known less well."""
    counts = np.bincount(codes)
    used: list[Resolution] = [parts.resolution for parts in written.values()] or ["day"]
    finest = min(used, key=lambda resolution: MONTHS.get(resolution, 0))
    coarser = [code for code, parts in written.items() if parts.resolution != finest]
    if 3 * counts[coarser].sum() > counts[[*written]].sum():
        first: Resolution = written[min(written)].resolution
        other = next(code for code, parts in written.items() if parts.resolution != first)
        _refuse(column, codes == other, f"but the dates before it are {first}s")
    return finest


def _spans_two_years(cell: str, parts: Written, marks: str) -> bool:
    return bool(re.fullmatch(rf"\D*{parts.year}{marks}(?:\d\d)?{(parts.year + 1) % 100:02}", cell))


def _refuse_half_converted(column: Column, codes: np.ndarray, written: dict[int, Written]) -> None:
    """A spreadsheet in the wrong locale converts the dates it can, with day and month swapped."""
    if column.stored is None:
        return
    stored = [written[code] for code in np.unique(codes[column.stored]) if code in written]
    left = [parts for parts in written.values() if parts.either]
    swappable = len(stored) >= 3 and all(parts.day <= 12 for parts in stored)
    if swappable and all(max(parts.day, parts.month) > 12 for parts in left):
        raise InputError(
            f"In column {column.name!r} only the dates up to the 12th are stored as dates, such "
            f"as {column.cite(column.stored)}, and the rest as text: the spreadsheet has probably "
            f"swapped their day and month. Read the file it was made from, {_NO_DATES}."
        )


def _settle_order(
    column: Column,
    cells: list[str],
    codes: np.ndarray,
    unordered: dict[int, Written],
    coarsen: bool,
    notes: list[str],
) -> str:
    """Which of the day, month and year comes first, so that every cell is a date."""
    orders = ["day", "month", "year"][: 3 if all(p.year < 100 for p in unordered.values()) else 2]
    days = {o: [calendar_day(parts.with_first(o)) for parts in unordered.values()] for o in orders}
    spans = {o: np.ptp(np.array(days[o], "datetime64[D]")) for o in orders if all(days[o])}
    if not spans:
        failing = [[*unordered][days[order].index(None)] for order in ("day", "month")]
        if failing[0] == failing[1]:
            _refuse(column, codes == failing[0])
        raise InputError(
            f"Column {column.name!r} has {column.cite(codes == failing[0])}, which is no date with "
            f"the day first, and {column.cite(codes == failing[1])}, which is none with the month "
            "first. Write all its dates in one way."
        )
    # Days mistaken for years scatter over three decades, which tells against that reading.
    if "year" in spans and spans["year"] > min(spans.values()):
        del spans["year"]
    if "day" in spans and (days["day"] == days["month"] or all("." in cells[c] for c in unordered)):
        spans.pop("month", None)
    if len(spans) > 1:
        # The first of each month is likelier than the first twelve days of each January.
        rows = np.searchsorted([*unordered], codes[np.isin(codes, [*unordered])])
        fixed = [o for o in spans if _coarser(np.array(days[o], "datetime64[s]")[rows])]
        if fixed and (len(fixed) == 1 or coarsen):
            return fixed[0]
    example = column.cite(codes == next(iter(unordered)))
    if len(spans) > 1:
        with_year = " If the year is first, write it with four digits." if "year" in spans else ""
        raise InputError(
            f"Column {column.name!r} has dates such as {example} that can be read with the "
            f"{' or the '.join(spans)} first. {_SET_DAYFIRST}{with_year}"
        )
    (order,) = spans
    notes.append(f"Dates such as {example} were read with the {order} first.")
    return order
