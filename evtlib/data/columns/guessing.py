"""Finding the columns that were named, and guessing those that were not."""

import difflib
import itertools
import re
from collections.abc import Callable, Sequence
from statistics import mode

from evtlib.data import headings
from evtlib.data import vocabulary as vocab
from evtlib.data.cells.date_forms import split_date
from evtlib.data.cells.date_parts import has_short_years
from evtlib.data.cells.numerals import is_number, plain_whole
from evtlib.data.table import Column, listed, places_of
from evtlib.errors import InputError

_TIME_NAMES = vocab.DATE_NAMES | vocab.YEAR_NAMES | vocab.CALENDAR_NAMES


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
    numeric = [column for column in filled if _mostly(column, is_number, 0.5)]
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
    ranks = {
        column: (
            bool(_words(column) & vocab.OCCURRENCE_NAMES) and not _is_bookkeeping(column),
            rank,
            not _is_bookkeeping(column),
        )
        for column in columns
        if not _words(column) & vocab.NOT_OCCURRENCE_NAMES and (rank := date_rank(column))
    }
    # When the loss happened matters more than how finely another event is dated.
    best = max(ranks.values(), default=None)
    return [column for column, rank in ranks.items() if rank == best]


def _is_bookkeeping(column: Column) -> bool:
    return column.says(f"{headings.REPORT}|{headings.PAYMENT}|{headings.VALUATION}")


def explain_undated(columns: Sequence[Column]) -> list[str]:
    """Why a column that sounds like dates gave none."""
    return [
        f"Column {column.name!r} holds no calendar dates, so the values are undated."
        for column in columns
        if _words(column) <= _TIME_NAMES and _words(column)
    ][:1]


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


def is_named_loss(column: Column) -> bool:
    is_loss = bool(_words(column) & vocab.LOSS_NAMES)
    return is_loss and _named_as_amount(column) and is_numeric(column)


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
        return (
            rank
            if words & _TIME_NAMES or all(_is_plausible(*p.valid_order()[:3]) for p in dates)
            else 0
        )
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


def _is_plausible(year: int, month: int, day: int) -> bool:
    """Codes such as 2020-17 and 4.1.2 have the form of a date too."""
    return month <= 12 and day <= 31 and (year < 100 or 1800 <= year <= 2100)
