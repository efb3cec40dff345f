"""The ways in which one date is written."""

import datetime as dt
import re
from functools import lru_cache
from typing import NamedTuple

from evtlib.data.losses import MONTHS, Resolution
from evtlib.data.vocabulary import DATE_FILLERS, MONTH_NAMES, fold

FIRST_YEAR, LAST_YEAR = 1500, 2200
_SERIALS = (LAST_YEAR + 1, 80_000)
SERIAL_ZERO = dt.date(1899, 12, 30)
TIME = (
    r"(?:[T ,:]+(?P<hour>[01]?\d|2[0-3]):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)?"
    r" ?(?P<half>[AaPp][Mm])? ?(?:[A-Z]{1,4})? ?(?:[-+]\d\d(?::?\d\d)?)?)"
)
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
        return Written(
            *{"month": (year, day, month), "year": (day, month, year)}.get(part, self[:3])
        )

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
        "M"
        if part in MONTH_NAMES
        else {1: "n", 2: "n", 4: "Y"}.get(len(part) * part.isdecimal(), "?")
        for part in parts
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
        day = SERIAL_ZERO + dt.timedelta(number)
        return Written(day.year, day.month, day.day)
    if not whole:
        return None
    if FIRST_YEAR <= int(digits[:4]) <= LAST_YEAR and int(digits[4:6] or 1) <= 12:
        match len(digits):
            case 4:
                return Written(number, resolution="year")
            case 6:
                return Written(number // 100, number % 100, resolution="month")
            case 8:
                return Written(number // 10_000, number // 100 % 100, number % 100)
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
