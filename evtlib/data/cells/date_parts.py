"""Dates that are spread over columns of year, month, day and hour, and years of two digits."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evtlib.data import vocabulary as vocab
from evtlib.data.cells.dates import full_year, split_date
from evtlib.data.table import Column, distinct
from evtlib.errors import InputError

_UNKNOWN = r"0+|-?99+|-9"
# Each part's headings, and the form of its cells.
_PARTS = {
    "month": (
        "month m mo mon mm mn monat mois mes mese maand maned manad",
        rf"0?[1-9]|1[0-2]|{_UNKNOWN}|{'|'.join(vocab.MONTH_NAMES)}",
    ),
    "quarter": ("quarter qtr q quartal trimestre kvartal kwartaal", r"[qtk]? ?[1-4]"),
    "day": ("day d dy dd da tag jour dia giorno dag", rf"[0-2]?\d|3[01]|{_UNKNOWN}"),
    "day of year": ("doy yday jday julian", r"[0-3]?\d?\d"),
    "hour": (
        "hour h hr hh time tm stunde uhrzeit zeit heure hora ora uur",
        r"(?:[01]?\d|2[0-4])(?::?[0-5]\d(?::[0-5]\d)?)?",
    ),
    "minute": ("minute mm mn mi", r"[0-5]?\d"),
}
_FILLERS = {"y", "of", "de", "du", "utc", "local"}


def find_parts(date: Column, columns: Sequence[Column]) -> dict[str, Column]:
    """The columns that say more finely what this one says: "Loss month" beside "Loss year"."""
    cells = date.sample[:50]
    is_year = has_short_years(date, named=True) or _are(cells, r"\d{4}")
    if not is_year and (any(re.search(r":(?!00\b)|[1-9]:", c) for c in cells) or not cells):
        return {}
    subject = set(date.words) - vocab.YEAR_NAMES - vocab.DATE_NAMES - _FILLERS
    found: dict[str, Column] = {}

    def look(part: str) -> bool:
        names, form = _PARTS[part]
        # Without a header, the parts of a date follow its year.
        following = columns.index(date) + len(found) + 1
        for place, column in enumerate(columns):
            words = set(column.words) - _FILLERS
            if words == {"day", "year"}:
                words = {"doy"}
            named = bool(words - subject) and words - set(names.split()) == subject
            if words == {"column"} and is_year and part in ("month", "day"):
                named = place == following < len(columns) - 1
            free = column is not date and column not in found.values()
            if named and free and _are(column.sample, form):
                found[part] = column
                return True
        return False

    if is_year:
        has_day = look("day") if look("month") else not look("quarter") and look("day of year")
    else:
        has_day = any(parts and parts.resolution == "day" for parts in map(split_date, cells))
    if has_day and look("hour"):
        look("minute")
    return found


def has_short_years(column: Column, named: bool = False) -> bool:
    """Whether 72, 73 are years. Unless the user `named` the column, 1, 2, 3 only count years."""
    if vocab.YEAR_NAMES.isdisjoint(column.words) or not _are(column.sample, r"'?\d\d?"):
        return False
    digits = re.findall(r"\d+", " ".join(column.sample))
    years = {int(cell) for cell in digits}
    if named or years & {*range(35, 50)}:
        return named
    plain = {*column.words} <= vocab.YEAR_NAMES | vocab.OCCURRENCE_NAMES | _FILLERS
    padded = any(len(cell) == 2 and cell[0] == "0" for cell in digits)
    is_recent = (padded or min(years) >= 5) and not years & {*range(26, 35)}
    return max(years) >= 60 or (plain and is_recent)


def whole_dates(date: Column, columns: Sequence[Column], notes: list[str]) -> Column:
    """The column with its parts joined to it. A cell that is no year stays as it is."""
    parts = find_parts(date, columns)
    if has_short_years(date, named=True):
        date = _with_centuries(date, notes)
    if not parts:
        return date
    names = ", ".join(repr(column.name) for column in parts.values())
    notes.append(f"Column {date.name!r} was joined with {names}.")
    hour, minute = parts.pop("hour", None), parts.pop("minute", None)
    text = pc.replace_substring(date.text, " 00:00:00", "")
    if parts:
        cells, codes = distinct(
            pc.binary_join_element_wise(text, *(column.text for column in parts.values()), "\t")
        )
        joined = [_join(dict(zip(["year", *parts], c.split("\t"), strict=False))) for c in cells]
        text = pa.chunked_array([pa.array(joined, pa.string()).take(codes)])
    if hour is not None:
        timed = pc.binary_join_element_wise(text, _clock(hour, minute), "")
        text = pc.if_else(pc.match_substring_regex(text, r"\d.*\d\d"), timed, text)
    return replace(date, cells=text, stored=None if parts else date.stored)


def _are(cells: list[str], form: str) -> bool:
    """Whether the cells have this form, but for a few such as a total's label."""
    some = cells[:: len(cells) // 100 + 1]
    fitting = sum(bool(re.fullmatch(form, _tidy(cell))) for cell in some)
    return fitting > 0 and fitting >= 0.9 * len(some) - 1 and 2 * fitting > len(some)


def _tidy(cell: str) -> str:
    return vocab.fold(cell).removesuffix(".0").removesuffix(".")


def _with_centuries(column: Column, notes: list[str]) -> Column:
    cells, codes = distinct(column.text)
    short = {c: int(found[1]) for c in cells if (found := re.fullmatch(r"'?(\d\d?)", _tidy(c)))}
    years = sorted(map(full_year, short.values()))
    if years[-1] - years[0] > 95 or max(np.diff(years), default=0) > 45:
        raise InputError(
            f"Column {column.name!r} runs from {min(short.values())} to {max(short.values())}, "
            "which counts years rather than naming them. Write them with four digits, or set date "
            "to none (--date) and give years (--years)."
        )
    notes.append(f"Two-digit years were read as {years[0]} to {years[-1]}.")
    whole = [str(full_year(short[cell])) if cell in short else cell or None for cell in cells]
    return replace(column, cells=pa.chunked_array([pa.array(whole, pa.string()).take(codes)]))


def _join(cells: dict[str, str]) -> str:
    year = cells.pop("year")
    if not re.fullmatch(r"\d{4}", _tidy(year)):
        return year
    year = _tidy(year)
    parts = {
        part: "0" if vocab.MISSING.fullmatch(cell) else _tidy(cell) for part, cell in cells.items()
    }
    if "quarter" in parts:
        return year if parts["quarter"] == "0" else f"{year}-Q{parts['quarter'].lstrip('qtk ')}"
    if day := parts.get("day of year"):
        when = str(np.datetime64(f"{year}-01-01") + int(day) - 1) if day.isdecimal() else ""
        return when if when.startswith(year) else f"day {day} of {year}"
    numbers = (
        "0" if re.fullmatch(_UNKNOWN, cell) else str(vocab.MONTH_NAMES.get(cell, cell))
        for cell in parts.values()
    )
    return "-".join([year, *(number.zfill(2) for number in numbers)])


def _clock(hour: Column, minute: Column | None) -> pa.Array:
    """Each row's time of day as " 13:05", or nothing where it is not known."""
    text = hour.text
    if minute is not None:
        text = pc.binary_join_element_wise(text, pc.utf8_lpad(minute.text, 2, "0"), ":")
    cells, codes = distinct(text)
    cells = [_tidy(cell) for cell in cells]
    if any(cell.isdecimal() and len(cell) > 2 for cell in cells):
        cells = [f"{cell[:-2] or 0}:{cell[-2:]:0>2}" if cell else "" for cell in cells]
    found = [re.fullmatch(r"(\d\d?)(?::([0-5]\d)(?::\d\d)?)?", cell) for cell in cells]
    minutes = [60 * int(time[1]) + int(time[2] or 0) if time else -1 for time in found]
    # Hours numbered up to 24 name the end of their interval, and belong to the day that they end.
    shift = min(m for m in minutes if m >= 0) if 1440 in minutes else 0
    minutes = [min(m - shift, 1439) if 0 <= m <= 1440 else -1 for m in minutes]
    return pa.array([f" {m // 60:02}:{m % 60:02}" if m >= 0 else "" for m in minutes]).take(codes)
