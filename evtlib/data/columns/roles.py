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
    guess_value,
    is_numeric,
    likeliest_dates,
    names_of,
)
from evtlib.data.table import Column
from evtlib.errors import InputError

Name = str | int | None
_MAY_BE_NONE = ("date", "claim", "valued", "sum_insured")


@dataclass(frozen=True)
class Roles:
    """`named` holds the columns that the user gave, by option.

    `clocks` are the columns that may say when a row's figure held, the likeliest first. `dated` are all
    the columns of dates but `date`.
    """

    value: Column
    date: Column | None
    claim: Column | None
    clocks: tuple[Column, ...]
    dated: tuple[Column, ...]
    sum_insured: Column | None
    ages: AgeColumns | None
    named: Mapping[str, Column]
    extras: Mapping[str, Column]


def assign_roles(
    columns: Sequence[Column],
    wanted: Mapping[str, Name],
    extra: Sequence[str | int],
    notes: list[str],
) -> Roles:
    off = {key for key in _MAY_BE_NONE if wanted[key] and str(wanted[key]).lower() == "none"}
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

    # What is wrong with the amounts waits for the dates, so that one message names both.
    value, refusal = ages.latest if ages else named.get("value"), ""
    if value is None:
        try:
            value = _guess_amounts([c for c in free if c not in named.values()], columns)
            if len(columns) > 1:
                notes.append(f"Column {value.name!r} was taken for the amounts.")
        except InputError as error:
            refusal = str(error)
    elif taken.count(value) > 1:
        raise InputError(f"Column {value.name!r} is named twice. Change value (--value).")
    free = [c for c in free if c is not value]

    dated = [c for c in free if date_rank(c)]
    clocks = [
        *(c for c in dated if c.says(headings.VALUATION)),
        *(c for c in dated if c.says(headings.PAYMENT)),
        *filter(is_age, free),
    ]
    claim = named.get("claim")
    if claim is None and "claim" not in off:
        claim = _guess_claim([c for c in free if c not in dated], clocks)

    date = named.get("date")
    if wanted["date"] is None:
        found = likeliest_dates([c for c in free if claim is None or c not in clocks])
        found = found or likeliest_dates([c for c in free if not c.says(headings.VALUATION)])
        if len(found) > 1:
            raise InputError(
                f"{refusal} Several columns could date the claims: {names_of(found)}. "
                "Set date to one of them, or to none (--date).".strip()
            )
        date = found[0] if found else None
        notes += [f"Column {c.name!r} was taken for the dates." for c in found] or explain_undated(
            free
        )
    if value is None:
        raise InputError(refusal)
    clocks = [c for c in dict.fromkeys([*clocks, *dated, date]) if c is not None]
    if "valued" in named or "valued" in off:
        clocks = [named["valued"]] if "valued" in named else []
    insured = [
        c for c in columns if c.says(headings.SUM_INSURED) and c is not value and is_numeric(c)
    ]
    is_plain = wanted["sum_insured"] is None and len(insured) == 1
    sum_insured = insured[0] if is_plain else named.get("sum_insured")
    others = tuple(c for c in dated if c is not date)
    return Roles(value, date, claim, tuple(clocks), others, sum_insured, ages, named, extras)


def _guess_amounts(free: Sequence[Column], columns: Sequence[Column]) -> Column:
    parts = [part for c in columns if date_rank(c) for part in find_parts(c, columns).values()]
    free = [
        c for c in free if c not in parts and not (is_age(c) or c.says(headings.SERIES))
    ] or free
    incurred = [c for c in free if c.says(headings.INCURRED) and c.sample and not date_rank(c)]
    # At a valuation a claim costs what is incurred: what is paid and reserved are parts of that.
    if len(incurred) == 1 and any(c.says(headings.VALUATION) or is_age(c) for c in columns):
        return incurred[0]
    return guess_value(free)


def _guess_claim(free: Sequence[Column], clocks: Sequence[Column]) -> Column | None:
    """A column named as the claim's number; or as any number, beside dates of valuation."""
    for pattern in (headings.CLAIM_NUMBER, headings.ANY_NUMBER)[: 2 if clocks else 1]:
        for column in free:
            cells = column.sample[:50]
            numbers = [c for c in cells if re.search(r"\d", c) and not _has_cents(c)]
            if column.says(pattern) and 2 * len(numbers) > len(cells):
                return column
    return None


def _has_cents(cell: str) -> bool:
    return is_number(cell) and bool(re.search(r"[.,](?!0$)\d\d?$", cell))
