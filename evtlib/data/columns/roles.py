"""Which column plays which part: as the user says, or else as headings and cells show."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from evtlib.data import headings
from evtlib.data.cells.date_parts import find_parts
from evtlib.data.cells.numerals import is_number
from evtlib.data.columns.ages import AgeColumns, find_age_columns, is_age
from evtlib.data.columns.guessing import (
    date_rank,
    explain_undated,
    find_column,
    guess_date,
    guess_value,
)
from evtlib.data.headings import says
from evtlib.data.table import Column
from evtlib.errors import InputError

Name = str | int | None


@dataclass(frozen=True)
class Roles:
    """`named` holds the columns that the user gave, by option.

    `clocks` are the columns that may say when a row's figure held, the likeliest first.
    """

    value: Column
    date: Column | None
    claim: Column | None
    clocks: tuple[Column, ...]
    reported: Column | None
    ages: AgeColumns | None
    named: Mapping[str, Column]
    extras: Mapping[str, Column]


def assign_roles(
    columns: Sequence[Column],
    wanted: Mapping[str, Name],
    extra: Sequence[str | int],
    notes: list[str],
) -> Roles:
    off = {key for key in ("date", "claim", "valued") if str(wanted[key]).lower() == "none"}
    off -= {key for key in off if wanted[key] is None}
    extras = {str(key): find_column(columns, key, "extra") for key in extra}
    ages = find_age_columns([c for c in columns if c not in extras.values()], wanted["value"])
    named = {
        option: ages.latest if ages and option == "value" else find_column(columns, name, option)
        for option, name in wanted.items()
        if name is not None and option not in off
    }
    # A column of groups or events may date the claims too, or number them.
    taken = [c for option, c in named.items() if option not in ("group", "event")]
    free = [
        c for c in columns if c not in (*taken, *extras.values(), *(ages.columns if ages else ()))
    ]

    value = ages.latest if ages else named.get("value")
    if value is None:
        value = _guess_amounts([c for c in free if c not in named.values()], columns)
        if len(columns) > 1:
            notes.append(f"Column {value.name!r} was taken for the amounts.")
    elif taken.count(value) > 1:
        raise InputError(f"Column {value.name!r} is named twice. Change value (--value).")
    free = [c for c in free if c is not value]

    dated = [c for c in free if date_rank(c)]
    clocks = [
        *(c for c in dated if says(c, headings.VALUATION)),
        *(c for c in dated if says(c, headings.PAYMENT)),
        *filter(is_age, free),
    ]
    claim = named.get("claim")
    if claim is None and "claim" not in off:
        claim = _guess_claim([c for c in free if c not in dated], clocks)

    date = named.get("date")
    if wanted["date"] is None:
        date = guess_date([c for c in free if claim is None or c not in clocks])
        date = date or guess_date([c for c in free if not says(c, headings.VALUATION)])
        notes += (
            [f"Column {date.name!r} was taken for the dates."] if date else explain_undated(free)
        )
    clocks = [c for c in dict.fromkeys([*clocks, *dated, date]) if c is not None]
    if "valued" in named or "valued" in off:
        clocks = [named["valued"]] if "valued" in named else []
    reported = next((c for c in dated if c is not date and says(c, headings.REPORT)), None)
    return Roles(value, date, claim, tuple(clocks), reported, ages, named, extras)


def _guess_amounts(free: Sequence[Column], columns: Sequence[Column]) -> Column:
    parts = [part for c in columns if date_rank(c) for part in find_parts(c, columns).values()]
    free = [
        c for c in free if c not in parts and not (is_age(c) or says(c, headings.SERIES))
    ] or free
    incurred = [c for c in free if says(c, headings.INCURRED) and not date_rank(c)]
    # At a valuation a claim costs what is incurred: what is paid and reserved are parts of that.
    if len(incurred) == 1 and any(says(c, headings.VALUATION) or is_age(c) for c in columns):
        return incurred[0]
    return guess_value(free)


def _guess_claim(free: Sequence[Column], clocks: Sequence[Column]) -> Column | None:
    """A column named as the claim's number; or as any number, beside dates of valuation."""
    for pattern in (headings.CLAIM_NUMBER, headings.ANY_NUMBER)[: 2 if clocks else 1]:
        for column in free:
            cells = column.sample[:50]
            numbers = [c for c in cells if re.search(r"\d", c) and not _has_cents(c)]
            if says(column, pattern) and 2 * len(numbers) > len(cells):
                return column
    return None


def _has_cents(cell: str) -> bool:
    return is_number(cell) and bool(re.search(r"[.,](?!0$)\d\d?$", cell))
