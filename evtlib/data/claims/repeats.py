"""Rows that count the same thing, or the same time, more than once."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from evtlib.data import vocabulary as vocab
from evtlib.data.claims.rows import Rows
from evtlib.data.columns.ages import is_age
from evtlib.data.columns.roles import date_rank, is_identifier, is_numeric
from evtlib.data.losses import Account
from evtlib.data.table import Column, distinct, encode, listed, name_rows

_NO_LABEL = rf"rank|order|hour|time|month|day|{vocab.LIMIT}|{vocab.DEDUCTIBLE}"
_SOME_ROWS = 20_000  # enough to see a pattern in


def copied_rows(columns: Sequence[Column], positions: np.ndarray) -> np.ndarray:
    """Which of these rows equal an earlier one of them in every column."""
    places, keys = np.arange(len(positions)), np.zeros(len(positions), np.int64)
    for column in columns:
        if not len(places):
            break
        labels, codes = encode(column.take(positions[places]).text)
        keys = pd.factorize(keys * len(labels) + codes)[0]
        shared = np.bincount(keys)[keys] > 1
        places, keys = places[shared], keys[shared]
    copies = np.zeros(len(positions), bool)
    copies[places] = pd.Index(keys).duplicated()
    return copies


def report_copies(rows: np.ndarray, account: Account, numbered: bool = False) -> None:
    if len(rows):
        remedy = "set rows to 'latest' (--rows)" if numbered else "delete them from the file"
        account.caution(
            "duplicate_rows",
            "Some rows are exact duplicates",
            f"{len(rows):,} of the rows repeat an earlier row in every column, and are counted "
            f"again: {name_rows(rows)}. If they are copies, {remedy}.",
        )


def check_copies(rows: Rows, dates: np.ndarray | None, by_day: bool) -> None:
    """Without claim numbers, equal rows are reported only where chance does not explain them."""
    columns, roles, kept, values = rows.columns, rows.roles, rows.kept, rows.values
    pattern = f"{vocab.ANY_NUMBER}|^event ?(?:id|no|number)$"
    numbers = [c for c in columns if c.says(pattern) and c is not roles.value]
    if dates is None and not numbers:
        return
    times = 0 if dates is None else dates.view(np.int64) * 0x1E3779B97F4A7C15
    keys = values.view(np.int64) + times
    if not len(again := _recurring(keys)):
        return
    # Among round amounts, or those that one loss is split into, some are equal on one day.
    fewest = len(values) / 50
    if by_day and len(_recurring(values)) - len(again) <= fewest:
        fewest = 0
    elif len(again) > fewest:
        others = np.random.default_rng(0).permutation(values)
        fewest = max(fewest, 5 * len(_recurring(others.view(np.int64) + times)))
    if len(again) <= fewest and not numbers and not _is_regular(dates):
        return
    positions = np.flatnonzero(kept)[pd.Index(keys).isin(again)]
    copies = positions[copied_rows([*numbers, *columns], positions)]
    different = (len(encode(column.where(kept).text)[0]) for column in numbers)
    numbered = any(count >= 0.95 * (len(values) - len(copies)) for count in different)
    if len(copies) > fewest or numbered or _is_regular(dates):
        report_copies(roles.value.rows[copies], rows.account)


def _recurring(keys: np.ndarray) -> np.ndarray:
    ordered = np.sort(keys)
    return np.asarray(ordered[1:][ordered[1:] == ordered[:-1]])


def _is_regular(dates: np.ndarray | None) -> bool:
    """Whether nearly every row has its own day or hour, one step after the last."""
    if dates is None:
        return False
    steps = np.diff(np.sort(dates[:_SOME_ROWS].view(np.int64)))
    step = np.median(steps)
    return bool(0 < step <= 7 * 86_400 and np.mean(steps == step) > 0.7)


def check_pooling(rows: Rows, dates: np.ndarray | None) -> None:
    """Say so if a column divides the rows into stations, runs or lines of business.

    `dates` are those of the kept rows, or None if the rows are not compared by date.
    """
    roles = rows.roles
    for column in _dividers(rows):
        by_name, is_line = column.says(vocab.SERIES), column.says(vocab.LINE)
        if not (by_name or is_line) and (dates is None or not _repeats_dates(dates)):
            continue
        labels, codes = distinct(column.where(rows.kept).text)
        names = [label for label in labels if label]
        if not 1 < len({name.casefold() for name in names}) <= len(codes) / 3:
            continue
        parallel = dates is not None and _are_parallel(codes, len(labels), dates)
        # The claims of several fire stations or sites are still one portfolio's.
        if not parallel and roles.value.is_money and column.says("station|site"):
            continue
        if parallel or by_name or (is_line and column is not roles.named.get("group")):
            effect = (
                "their tails are mixed, and every figure is for all of them together"
                if is_line
                else "each year is counted once, with the values of all of them, so that rates "
                "and levels are too high for any one"
            )
            rows.account.caution(
                "pooled_series",
                f"{len(names):,} {'lines of business' if is_line else 'series'} are pooled",
                f"Column {column.name!r} holds {listed(names, 5)}. Pooled, {effect}. To study one, "
                f'set where (--where "{column.name}={names[0]}").',
            )
            return


def _dividers(rows: Rows) -> Iterator[Column]:
    """The columns of labels, those named as stations or lines first."""
    taken = (rows.roles.value, rows.roles.date, rows.roles.claim)
    others = [c for c in rows.columns if c not in taken and c.sample]
    named = [c for c in others if c.says(f"{vocab.SERIES}|{vocab.LINE}")]
    yield from named
    for column in others:
        few = 10 * len({*column.sample}) < len(column.sample) and not column.says(_NO_LABEL)
        labelling = not is_numeric(column) or is_identifier(column) or few
        if column not in named and labelling and not date_rank(column):
            yield column


def _repeats_dates(dates: np.ndarray) -> bool:
    """Whether dates recur about equally often, as those of parallel series do."""
    counts = np.unique_counts(dates.view(np.int64)).counts
    usual = np.median(counts).round()
    return bool(len(counts) >= 10 and usual > 1 and np.mean(counts == usual) > 0.5)


def _are_parallel(codes: np.ndarray, count: int, dates: np.ndarray) -> bool:
    """Whether each label has its own row for most dates, and hardly ever two."""
    days, each = pd.factorize(dates.view(np.int64))
    pairs = len(pd.unique(days * count + codes))
    return len(each) >= 10 and pairs >= max(0.98 * len(codes), max(1.3, count / 2) * len(each))


def find_claim_column(rows: Rows) -> Column | None:
    """A column, whatever its heading, whose labels keep their date of loss as valuations pass.

    If the other dates are not headed as valuations, it is only suggested.
    """
    roles, kept, account = rows.roles, rows.kept, rows.account
    clocks = [c for c in roles.clocks if c is not roles.date]
    clocks.sort(key=lambda clock: clock.says(vocab.REPORT))
    if not clocks:
        return None
    clock, positions = clocks[0], np.flatnonzero(kept)
    if roles.date is not None and len(positions) > _SOME_ROWS:
        # Whole days of loss, so that each claim in the sample has all its rows.
        days = encode(roles.date.where(kept).text)[1]
        positions = positions[days <= np.searchsorted(np.bincount(days).cumsum(), _SOME_ROWS)]
    positions = positions[: 10 * _SOME_ROWS]

    def codes(column: Column | None) -> np.ndarray:
        return encode(column.take(positions).text)[1] if column else np.zeros(len(positions), int)

    frame = pd.DataFrame({"accident": codes(roles.date), "clock": codes(clock)})

    def is_followed(column: Column) -> bool:
        groups = frame.groupby(codes(column))
        sizes, different = groups.size(), groups.nunique()
        followed = (different["accident"] == 1) & (different["clock"] >= 0.8 * sizes)
        several = sizes > 1
        return bool(several.sum() >= max(5, len(sizes) / 5) and followed[several].mean() > 0.8)

    is_valued = "valued" in roles.named or is_age(clock) or clock.says(vocab.VALUATION)
    title, keep = "A claim may have several rows", "set rows to 'separate' (--rows)"
    for column in _dividers(rows):
        may_be = is_valued or (roles.date and not column.says(vocab.HOLDER))
        if column not in clocks and may_be and is_followed(column):
            if is_valued and roles.date:
                return column
            text = (
                f"Rows with one label in column {column.name!r} follow one another in column "
                f"{clock.name!r}, as a claim's valuations or payments do. Each counts as a claim "
                f"of its own. If they are one, set claim to {column.name!r} (--claim); if not, {keep}."
            )
            account.caution("repeated_claims", title, text)
            return None
    are_few = is_valued and 10 * frame["clock"].nunique() < len(frame)
    if are_few and roles.date and is_followed(roles.date):
        text = (
            f"Each date of loss recurs at several valuations in column {clock.name!r}, but no "
            "column numbers the claims, so each row counts as one. Add such a column, or keep "
            f"one valuation with where (--where); if they are different claims, {keep}."
        )
        account.caution("repeated_claims", title, text)
    return None
