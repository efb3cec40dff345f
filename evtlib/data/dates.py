"""Dates as people write them. The order of day and month is decided once for a whole column."""

import datetime as dt
import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evtlib.data.losses import Resolution
from evtlib.data.table import Column, distinct, name_rows
from evtlib.data.vocabulary import DATE_FILLERS, MISSING, MONTHS, fold
from evtlib.errors import InputError

_FIRST_YEAR, _LAST_YEAR = 1500, 2200
_SERIALS = (_LAST_YEAR + 1, 80_000)
_SERIAL_ZERO = dt.date(1899, 12, 30)
_TIME = (
    r"(?:[T ,:]+(?P<hour>[01]?\d|2[0-3]):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)?"
    r" ?(?P<half>[AaPp][Mm])? ?(?:[A-Z]{1,4})? ?(?:[-+]\d\d(?::?\d\d)?)?)"
)
_TIME_AT_END = re.compile(_TIME + "$")
_SET_DAYFIRST = "Set dayfirst to true or false (--dayfirst or --no-dayfirst)."
_NO_DATES = "or set date to another column or to none (--date)"


class Dates(NamedTuple):
    values: np.ndarray
    resolution: Resolution
    notes: tuple[str, ...]


class Written(NamedTuple):
    """The parts of one date. While `either` is true, day and month may be the other way round."""

    year: int
    month: int = 1
    day: int = 1
    resolution: Resolution = "day"
    either: bool = False


def split_date(cell: str) -> Written | None:
    """The parts of a cell that has the form of a date, or of a year or a serial number."""
    text = fold(_TIME_AT_END.sub("", cell))
    if number := re.fullmatch(r"(\d{4,8})(?:[.,](\d+))?", text):
        return _split_number(number[1], whole=not int(number[2] or 0))
    if re.search(r"[^\w\s/.,'-]|^-", text):
        return None
    parts = [part for part in re.findall(r"\d+|[^\W\d_]+", text) if part not in DATE_FILLERS]
    shape = "".join(
        "M" if part in MONTHS else {1: "n", 2: "n", 4: "Y"}.get(len(part) * part.isdecimal(), "?")
        for part in parts
    )
    if "?" in shape:
        return None
    n = [MONTHS.get(part) or int(part) for part in parts]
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
        day = _SERIAL_ZERO + dt.timedelta(number)
        return Written(day.year, day.month, day.day)
    if not whole:
        return None
    if _FIRST_YEAR <= int(digits[:4]) <= _LAST_YEAR and int(digits[4:6] or 1) <= 12:
        match len(digits):
            case 4:
                return Written(number, resolution="year")
            case 6:
                return Written(number // 100, number % 100, resolution="month")
            case 8:
                return Written(number // 10_000, number // 100 % 100, number % 100)
    if len(digits) >= 7 and _FIRST_YEAR <= number % 10_000 <= _LAST_YEAR:
        return Written(number % 10_000, number // 10_000 % 100, number // 10**6, either=True)
    return None


def parse_dates(column: Column, dayfirst: bool | None) -> Dates:
    """Local dates and times, NaT where the cell is missing."""
    notes: list[str] = []
    resolution: Resolution = "day"
    values = _cast(column)
    if values is None:
        values, resolution = _parse_text(column, dayfirst, notes)
    known = ~np.isnat(values)
    if not known.any():
        raise InputError(f"Column {column.name!r} holds no dates. Fill it in, {_NO_DATES}.")
    first, last = (np.datetime64(str(year), "s") for year in (_FIRST_YEAR, _LAST_YEAR + 1))
    _refuse(column, (values < first) | (values >= last))
    if (unknown := _placeholders(values)).any():
        notes.append(f"The date {column.cite(unknown)} was taken to mean unknown.")
        values, known = np.where(unknown, np.datetime64("NaT", "s"), values), known & ~unknown
    if not known.all():
        notes.append(f"Kept without a date: {name_rows(column.rows[~known])}.")
    if resolution != "year" and (coarse := _coarser(values[known])) not in (None, resolution):
        resolution = coarse or resolution
        notes.append(f"Every date is the first day of a {coarse}, so they were taken as {coarse}s.")
    return Dates(values, resolution, tuple(notes))


def _cast(column: Column) -> np.ndarray | None:
    """The quick way, for timestamps and ISO dates without a time zone."""
    if column.is_text or pa.types.is_timestamp(column.cells.type):
        try:
            return np.asarray(column.cells.cast(pa.timestamp("s")))
        except pa.ArrowInvalid:
            pass
    return None


def _placeholders(values: np.ndarray) -> np.ndarray:
    """Systems write the start of their calendar for an unknown date, decades before the rest."""
    origin = (values >= np.datetime64(_SERIAL_ZERO)) & (values <= np.datetime64("1900-01-01"))
    recent = values > np.datetime64("1940")
    return origin & (recent.any() and (origin | recent | np.isnat(values)).all())


def _coarser(values: np.ndarray) -> Resolution | None:
    """Spreadsheets store a month or a year as its first day."""
    for some in (values[:100], values):
        if (some.astype("datetime64[M]") != some).any():
            return None
    months = np.unique(values).astype("datetime64[M]").astype(int)
    if len(months) < 4:
        return None
    return "month" if (months % 12).any() else "year"


def _refuse(column: Column, bad: np.ndarray, why: str = "which is not a date") -> None:
    if bad.any():
        raise InputError(
            f"Column {column.name!r} has {column.cite(bad)}, {why}. Correct or empty the cell, "
            f"{_NO_DATES}."
        )


def _split_times(text: pa.ChunkedArray) -> tuple[pa.ChunkedArray, np.ndarray | int]:
    """Each cell's date, and its time of day in seconds. A time zone is ignored."""
    if not pc.any(pc.match_substring(text, ":")).as_py():
        return text, 0
    found = pc.extract_regex(text, f"(?s)^(?P<date>.*?){_TIME}?$")
    hour, minute, second = (
        np.asarray(pc.utf8_lpad(pc.struct_field(found, part), 1, "0").cast(pa.int32()))
        for part in ("hour", "minute", "second")
    )
    half = pc.utf8_lower(pc.struct_field(found, "half"))
    hour = np.where(pc.equal(half, ""), hour, hour % 12 + 12 * np.asarray(pc.equal(half, "pm")))
    return pc.struct_field(found, "date"), 3600 * hour + 60 * minute + second


def _parse_text(
    column: Column, dayfirst: bool | None, notes: list[str]
) -> tuple[np.ndarray, Resolution]:
    """Few days differ however long the file is, so each is parsed once."""
    text, seconds = _split_times(column.text)
    cells, codes = distinct(text)
    written: dict[int, Written] = {}
    for code, cell in enumerate(cells):
        if MISSING.fullmatch(cell):
            continue
        if parts := split_date(cell):
            written[code] = parts
        else:
            _refuse(column, codes == code)
    if written and all(_spans_two_years(cells[code], parts) for code, parts in written.items()):
        written = {code: Written(parts.year, resolution="year") for code, parts in written.items()}
        notes.append(f"A year such as {cells[min(written)]} was read as the first of the two.")
    resolution: Resolution = next((parts.resolution for parts in written.values()), "day")
    other = [code for code, parts in written.items() if parts.resolution != resolution]
    if other:
        _refuse(column, codes == other[0], f"but the dates before it are {resolution}s")

    if unordered := {code: parts for code, parts in written.items() if parts.either}:
        _refuse_half_converted(column, codes, written)
        written |= _settle_order(column, cells, codes, unordered, dayfirst, notes)
    days = [_calendar_day(written[code]) if code in written else None for code in range(len(cells))]
    if impossible := [code for code in written if days[code] is None]:
        _refuse(column, codes == impossible[0])
    if short := [_full_year(parts.year) for parts in written.values() if parts.year < 100]:
        notes.append(f"Two-digit years were read as {min(short)} to {max(short)}.")
    if resolution == "day" and any(re.fullmatch(r"\d{4,5}([.,]\d+)?", cell) for cell in cells):
        notes.append(f"Numbers in column {column.name!r} were read as spreadsheet dates.")
    return np.array(days, "datetime64[s]")[codes] + np.asarray(
        seconds, "timedelta64[s]"
    ), resolution


def _spans_two_years(cell: str, parts: Written) -> bool:
    return cell == f"{parts.year}/{(parts.year + 1) % 100:02}"


def _full_year(year: int) -> int:
    """Claims lie in the past, so two digits mean the latest such year up to next year."""
    latest = dt.date.today().year + 1
    return year if year >= 100 else latest - (latest - year) % 100


def _calendar_day(parts: Written) -> dt.date | None:
    try:
        return dt.date(_full_year(parts.year), parts.month, parts.day)
    except ValueError:
        return None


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
    dayfirst: bool | None,
    notes: list[str],
) -> dict[int, Written]:
    """The one order of day, month and year that makes a date of every cell."""
    readings = {
        "day": unordered,
        "month": {code: Written(p.year, p.day, p.month) for code, p in unordered.items()},
    }
    if dayfirst is not None:
        order = "day" if dayfirst else "month"
        if bad := [code for code, parts in readings[order].items() if not _calendar_day(parts)]:
            _refuse(column, codes == bad[0], f"but dayfirst (--dayfirst) puts the {order} first")
        return readings[order]
    if all(parts.year < 100 for parts in unordered.values()):
        readings["year"] = {code: Written(p.day, p.month, p.year) for code, p in unordered.items()}
    days = {order: [*map(_calendar_day, found.values())] for order, found in readings.items()}
    spans = {
        order: np.ptp(np.array(found, "datetime64[D]"))
        for order, found in days.items()
        if all(found)
    }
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
    example = column.cite(codes == next(iter(unordered)))
    if len(spans) > 1:
        with_year = " If the year is first, write it with four digits." * ("year" in spans)
        raise InputError(
            f"Column {column.name!r} has dates such as {example} that can be read with the "
            f"{' or the '.join(spans)} first. {_SET_DAYFIRST}{with_year}"
        )
    (order,) = spans
    notes.append(f"Dates such as {example} were read with the {order} first.")
    return readings[order]
