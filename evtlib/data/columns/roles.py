"""Which column plays which part: as the user says, or else as headings and cells show."""

import difflib
import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import mode

from evtlib.data import vocabulary as vocab
from evtlib.data.cells.amounts import is_number, plain_whole
from evtlib.data.cells.date_parts import find_parts, has_short_years
from evtlib.data.cells.dates import Written, split_date
from evtlib.data.columns.ages import AgeColumns, find_age_columns, is_age
from evtlib.data.table import Column, Name, listed, places_of
from evtlib.errors import InputError

_MAY_BE_NONE = ("date", "claim", "valued", "sum_insured")
_TIME_NAMES = vocab.DATE_NAMES | vocab.YEAR_NAMES | vocab.CALENDAR_NAMES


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
    columns: list[Column], wanted: Mapping[str, Name], extra: Sequence[str | int], notes: list[str]
) -> Roles:
    off = {key for key in _MAY_BE_NONE if wanted[key] and str(wanted[key]).lower() == "none"}
    extras = {str(key): find_column(columns, key, "extra") for key in extra}
    own = [c for c in columns if c not in extras.values()]
    losses = [c for c in own if _words(c) & vocab.LOSS_NAMES and _named_as_amount(c)]
    ages = find_age_columns(own, [*filter(is_numeric, losses)], wanted["value"])
    named = {
        option: ages.latest if ages and option == "value" else find_column(columns, name, option)
        for option, name in wanted.items()
        if name is not None and option not in off
    }
    # A column of groups or events may date the claims too, or number them.
    taken = [c for option, c in named.items() if option not in ("group", "event")]
    free = [c for c in own if c not in (*taken, *(ages.columns if ages else ()))]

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
        *(c for c in dated if c.says(vocab.VALUATION)),
        *(c for c in dated if c.says(vocab.PAYMENT)),
        *filter(is_age, free),
    ]
    claim = named.get("claim")
    if claim is None and "claim" not in off:
        claim = _guess_claim([c for c in free if c not in dated], clocks)

    date = named.get("date")
    if wanted["date"] is None:
        found = likeliest_dates([c for c in free if claim is None or c not in clocks])
        found = found or likeliest_dates([c for c in free if not c.says(vocab.VALUATION)])
        if len(found) > 1:
            raise InputError(
                f"{refusal} Several columns could date the claims: {names_of(found)}. "
                "Set date to one of them, or to none (--date).".strip()
            )
        if date := next(iter(found), None):
            notes.append(f"Column {date.name!r} was taken for the dates.")
        elif idle := [c for c in free if set() < _words(c) <= _TIME_NAMES]:
            notes.append(
                f"Column {idle[0].name!r} holds no calendar dates, so the values are undated."
            )
    if value is None:
        raise InputError(refusal)
    clocks = [c for c in dict.fromkeys([*clocks, *dated, date]) if c is not None]
    if "valued" in named or "valued" in off:
        clocks = [named["valued"]] if "valued" in named else []
    insured = [c for c in columns if c.says(vocab.SUM_INSURED) and is_numeric(c) and c is not value]
    is_plain = wanted["sum_insured"] is None and len(insured) == 1
    sum_insured = insured[0] if is_plain else named.get("sum_insured")
    others = tuple(c for c in dated if c is not date)
    return Roles(value, date, claim, tuple(clocks), others, sum_insured, ages, named, extras)


def _guess_amounts(free: Sequence[Column], columns: Sequence[Column]) -> Column:
    parts = [part for c in columns if date_rank(c) for part in find_parts(c, columns).values()]
    free = [c for c in free if not (c in parts or is_age(c) or c.says(vocab.SERIES))] or free
    incurred = [c for c in free if c.says(vocab.INCURRED) and c.sample and not date_rank(c)]
    # At a valuation a claim costs what is incurred: what is paid and reserved are parts of that.
    if len(incurred) == 1 and any(c.says(vocab.VALUATION) or is_age(c) for c in columns):
        return incurred[0]
    return guess_value(free)


def _guess_claim(free: Sequence[Column], clocks: Sequence[Column]) -> Column | None:
    """A column named as the claim's number; or as any number, beside dates of valuation."""
    for pattern in (vocab.CLAIM_NUMBER, vocab.ANY_NUMBER)[: 2 if clocks else 1]:
        for column in free:
            cells = column.sample[:50]
            with_cents = [c for c in cells if re.search(r"[.,](?!0$)\d\d?$", c) and is_number(c)]
            numbers = [c for c in cells if re.search(r"\d", c) and c not in with_cents]
            if column.says(pattern) and 2 * len(numbers) > len(cells):
                return column
    return None


def find_column(columns: Sequence[Column], name: str | int, option: str) -> Column:
    """The column with this name, whatever its case and spaces, or at this position from 1."""
    wanted, found = str(name), places_of(name, [column.name for column in columns])
    if len(found) > 1:
        places = " or ".join(str(place + 1) for place in found)
        raise InputError(
            f"Several columns are called {wanted!r}. Set {option} to a position, {places} (--{option})."
        )
    if found:
        return columns[found[0]]
    keys = {vocab.name_key(column.name): column.name for column in columns}
    key = vocab.name_key(wanted)
    near = difflib.get_close_matches(key, keys, 1) or [k for k in keys if key and key in k]
    hint = f" Did you mean {keys[near[0]]!r}?" if near else ""
    raise InputError(
        f"There is no column {wanted!r}.{hint} Set {option} to one of {names_of(columns)} "
        f"(--{option})."
    )


def guess_value(columns: Sequence[Column]) -> Column:
    """The one column that can sensibly be the amounts."""
    filled = [column for column in columns if column.sample]
    numeric = list(filter(is_numeric, filled))
    # A column named as the amount stays in the running however badly it is filled in.
    named = [c for c in filled if _named_as_amount(c) and (c in numeric or _mostly(c, _has_digit))]
    if not named and (empty := [c for c in columns if not c.sample and _named_as_amount(c)]):
        return empty[0]
    possible = [
        column
        for column in numeric
        if not is_identifier(column, by_content=len(filled) > 1)
        and not _words(column) & (_TIME_NAMES | vocab.OTHER_NAMES)
        and not (len(filled) > 1 and (_is_flag(column) or date_rank(column)))
    ]
    claims = [c for c in possible if _words(c) & vocab.CLAIM_NAMES and c not in named]
    # Beside a named amount, a column "claim" of whole numbers is the claim's number.
    rivals = [c for c in claims if not _mostly(c, str.isdecimal)]
    if any(_words(column) & vocab.LOSS_NAMES for column in named):
        candidates = named + rivals
    else:
        candidates = [c for c in filled if c in named or c in possible]
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        raise InputError(
            f"Several columns could hold the amounts: {names_of(candidates)}. "
            "Set value to one of them (--value)."
        )
    raise InputError(
        f"None of the columns looks like amounts: {names_of(columns)}. "
        "If one is, set value to it (--value)."
    )


def likeliest_dates(columns: Sequence[Column]) -> list[Column]:
    """The columns that are best fitted to date the claims."""
    ranks = {}
    for column in columns:
        if not _words(column) & vocab.NOT_OCCURRENCE_NAMES and (rank := date_rank(column)):
            is_plain = not column.says(f"{vocab.REPORT}|{vocab.PAYMENT}|{vocab.VALUATION}")
            is_occurrence = is_plain and bool(_words(column) & vocab.OCCURRENCE_NAMES)
            ranks[column] = is_occurrence, rank, is_plain
    # When the loss happened matters more than how finely another event is dated.
    best = max(ranks.values(), default=None)
    return [column for column, rank in ranks.items() if rank == best]


def is_identifier(column: Column, by_content: bool = True) -> bool:
    """Whether the column numbers or classifies the rows."""
    if _named_as_amount(column):
        return False
    if _ends_as_identifier(column) or _words(column) & vocab.ID_NAMES:
        return True
    digits = [c for c in map(plain_whole, column.sample) if c.isdecimal() and len(c) < 100]
    if not by_content or len(digits) < max(3, 0.8 * len(column.sample)):
        return False
    numbers = [int(cell) for cell in digits]
    steps = [b - a for a, b in itertools.pairwise(numbers)]
    counting = max(steps.count(1), steps.count(-1)) >= 0.7 * len(steps)
    # Amounts spread over orders of magnitude; serial numbers share their leading digits.
    serial = min(numbers) >= 10_000 and max(numbers) < 1.2 * min(numbers)
    serial &= digits[0] in column.sample  # Nobody writes one with decimals.
    return counting or serial or any(len(cell) > 1 and cell[0] == "0" for cell in digits)


def is_numeric(column: Column) -> bool:
    return _mostly(column, is_number, 0.5)


def _words(column: Column) -> set[str]:
    words = set(vocab.QUALIFIER.sub("", " ".join(column.words)).split())
    # An insured loss is a loss; a sum insured is not.
    return words - {"insured"} if words & {"loss", "losses"} else words


def names_of(columns: Sequence[Column]) -> str:
    return listed([column.name for column in columns])


def _mostly(column: Column, test: Callable[[str], object], share: float = 0.8) -> bool:
    cells = column.sample[:: len(column.sample) // 50 + 1]
    return bool(cells) and sum(bool(test(cell)) for cell in cells) >= share * len(cells)


def _has_digit(cell: str) -> bool:
    return bool(re.search(r"\d", cell)) and not split_date(cell)


def _ends_as_identifier(column: Column) -> bool:
    last = (column.words or [""])[-1]
    return last in vocab.ID_NAMES or bool(vocab.ID_ENDING.fullmatch(last)) or "#" in column.name


def _named_as_amount(column: Column) -> bool:
    words = _words(column)
    if words & (vocab.OTHER_NAMES | {"id", "number", "no"}) or _ends_as_identifier(column):
        return False
    if words & _TIME_NAMES and (_is_flag(column) or _mostly(column, _is_calendar_number)):
        return False
    return bool(words & vocab.AMOUNT_NAMES) and not _is_flag(column)


def _is_calendar_number(cell: str) -> bool:
    return bool(split_date(cell)) or (cell.isdecimal() and len(cell) <= 2)


def _is_flag(column: Column) -> bool:
    return bool(column.sample) and set(column.sample) <= {"0", "1"}


def date_rank(column: Column) -> int:
    """3 for days, 2 for months or quarters, 1 for years and 0 for a column that is no dates."""
    if has_short_years(column):
        return 1
    words = _words(column)
    by_name = bool(words & vocab.DATE_NAMES)
    if not _mostly(column, split_date, 0.6):
        # Unreadable text under "date" should stop the run, not leave the claims undated.
        dated = _mostly(column, re.compile(r"\d").search, 0.2)
        return 3 * (by_name and dated and not is_numeric(column))
    dates = [parts for cell in column.sample[:50] if (parts := split_date(cell))]
    if not dates or (_ends_as_identifier(column) and not words <= {"index", "unnamed"}):
        return 0
    rank = {"year": 1, "day": 3}.get(mode(parts.resolution for parts in dates), 2)
    if not is_numeric(column):
        return rank if words & _TIME_NAMES or all(map(_is_plausible, dates)) else 0
    if by_name or words & vocab.YEAR_NAMES or column.says(r"^as ?(at|of)$|stichtag"):
        return rank
    if not all(map(split_date, filter(is_number, column.sample))):
        return 0
    if words & _TIME_NAMES and all(p.year >= 1940 or rank == 1 for p in dates):
        return rank
    # Numbers under another name count only as 1980 or 19800103, never as serial dates.
    calendar = _mostly(column, re.compile(r"(18|19|20)\d\d([01]\d[0-3]\d)?").fullmatch, 0.9)
    other = vocab.AMOUNT_NAMES | vocab.CLAIM_NAMES | vocab.ID_NAMES | vocab.OTHER_NAMES
    return rank if calendar and not words & other - {"index"} else 0


def _is_plausible(date: Written) -> bool:
    """Codes such as 2020-17 and 4.1.2 have the form of a date too."""
    year, month, day = date.valid_order()[:3]
    return month <= 12 and day <= 31 and (year < 100 or 1800 <= year <= 2100)
