"""Rows that count the same thing, or the same time, more than once."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from evtlib.data import headings
from evtlib.data.columns import date_rank, is_identifier, is_numeric
from evtlib.data.headings import says
from evtlib.data.losses import Account
from evtlib.data.roles import Roles
from evtlib.data.table import Column, distinct, encode, listed, name_rows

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


def check_copies(
    columns: Sequence[Column],
    roles: Roles,
    kept: np.ndarray,
    values: np.ndarray,
    dates: np.ndarray | None,
    account: Account,
) -> None:
    """Without claim numbers, equal rows are reported only where chance does not explain them."""
    numbers = [c for c in columns if says(c, headings.ANY_NUMBER) and c is not roles.value]
    if dates is None and not numbers:
        return
    times = np.zeros(len(values), np.int64) if dates is None else dates.view(np.int64)
    keys = values.view(np.int64) + times * 0x1E3779B97F4A7C15
    ordered = np.sort(keys)
    again = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(again):
        return
    # What the same amounts would give on other dates.
    shuffled = np.sort(
        np.roll(values, len(values) // 3).view(np.int64) + times * 0x1E3779B97F4A7C15
    )
    by_chance = int((shuffled[1:] == shuffled[:-1]).sum())
    systematic = len(again) > max(2, 5 * by_chance, len(values) / 50)
    regular = dates is not None and not headings.is_money(roles.value) and _is_regular(times)
    if not (numbers or systematic or regular):
        return
    positions = np.flatnonzero(kept)[pd.Index(keys).isin(again)]
    copies = positions[copied_rows([*numbers, *columns], positions)]
    if (
        len(copies) > max(2, 5 * by_chance, len(values) / 50)
        or regular
        or (len(copies) and any(_is_nearly_unique(c.where(kept), len(copies)) for c in numbers))
    ):
        report_copies(roles.value.rows[copies], account)


def _is_regular(times: np.ndarray) -> bool:
    """Whether nearly every row has its own day or hour, one step after the last."""
    steps = np.diff(np.sort(times))
    step = np.median(steps)
    return bool(0 < step <= 7 * 86_400 and np.mean(steps == step) > 0.7)


def _is_nearly_unique(column: Column, copies: int) -> bool:
    return len(encode(column.text)[0]) >= 0.95 * (len(column.rows) - copies)


def check_pooling(
    columns: Sequence[Column],
    roles: Roles,
    kept: np.ndarray,
    dates: np.ndarray | None,
    account: Account,
) -> None:
    """Say so if a column divides the rows into stations, runs or lines of business.

    `dates` are those of the kept rows, or None if the rows are not compared by date.
    """
    for column in _dividers(columns, roles):
        by_name = says(column, headings.SERIES)
        is_line = says(column, headings.LINE)
        if not (by_name or is_line) and (dates is None or not _repeats_dates(dates)):
            continue
        labels, codes = distinct(column.where(kept).text)
        names = [label for label in labels if label]
        if not 1 < len({name.casefold() for name in names}) <= len(codes) / 3:
            continue
        parallel = dates is not None and _are_parallel(codes, len(labels), dates)
        if by_name and not parallel and headings.is_money(roles.value) and says(column, "station"):
            continue
        if parallel or by_name or (is_line and column is not roles.named.get("group")):
            effect = (
                "their tails are mixed, and every figure is for all of them together"
                if is_line
                else "each year is counted once, with the values of all of them, so that rates "
                "and levels are too high for any one"
            )
            account.caution(
                "pooled_series",
                f"{len(names):,} {'lines of business' if is_line else 'series'} are pooled",
                f"Column {column.name!r} holds {listed(names, 5)}. Pooled, {effect}. To study one, "
                f'set where (--where "{column.name}={names[0]}").',
            )
            return


def _dividers(columns: Sequence[Column], roles: Roles) -> Iterator[Column]:
    """The columns of labels, those named as stations or lines first."""
    others = [c for c in columns if c not in (roles.value, roles.date, roles.claim) and c.sample]
    named = [c for c in others if says(c, f"{headings.SERIES}|{headings.LINE}")]
    yield from named
    for column in others:
        labelling = not is_numeric(column) or is_identifier(column)
        if column not in named and labelling and not date_rank(column):
            yield column


def _repeats_dates(dates: np.ndarray) -> bool:
    """Whether dates recur about equally often, as those of parallel series do."""
    counts = np.unique_counts(dates.view(np.int64)).counts
    return (
        len(counts) >= 10
        and 2 * (counts == np.median(counts).round()).sum() > len(counts)
        and np.median(counts) > 1
    )


def _are_parallel(codes: np.ndarray, count: int, dates: np.ndarray) -> bool:
    """Whether each label has its own row for most dates, and hardly ever two."""
    days, each = pd.factorize(dates.view(np.int64))
    pairs = len(pd.unique(days * count + codes))
    return len(each) >= 10 and pairs >= max(
        0.98 * len(codes), 1.3 * len(each), count * len(each) / 2
    )


def check_hidden_listing(
    columns: Sequence[Column],
    roles: Roles,
    kept: np.ndarray,
    dates: np.ndarray | None,
    account: Account,
) -> None:
    """Without a known claim number, look for a label that keeps its accident date as time passes."""
    clocks = [c for c in roles.clocks if c is not roles.date and c is not roles.reported]
    if not clocks:
        return
    positions = np.flatnonzero(kept)
    if dates is not None and len(dates) > _SOME_ROWS:
        positions = positions[
            np.sort(np.argpartition(dates.view(np.int64), _SOME_ROWS)[:_SOME_ROWS])
        ]
    positions = positions[:_SOME_ROWS]

    def codes(column: Column | None) -> np.ndarray:
        return (
            np.zeros(len(positions), int)
            if column is None
            else encode(column.take(positions).text)[1]
        )

    is_timed = says(clocks[0], f"{headings.VALUATION}|{headings.AGE}")
    frame = pd.DataFrame({"accident": codes(roles.date), "clock": codes(clocks[0])})
    for column in _dividers(columns, roles):
        if column in clocks or (not is_timed and (dates is None or says(column, headings.HOLDER))):
            continue
        counts = frame.groupby(codes(column)).agg(
            size=("clock", "size"), accidents=("accident", "nunique"), times=("clock", "nunique")
        )
        several = counts[counts["size"] > 1]
        followed = (several["accidents"] == 1) & (several["times"] >= 0.8 * several["size"])
        if len(several) >= max(5, len(counts) / 5) and followed.mean() > 0.8:
            account.caution(
                "repeated_claims",
                "A claim may have several rows",
                f"Rows with one label in column {column.name!r} differ in {clocks[0].name!r} but "
                "not in the date of loss, as a claim's valuations or payments do. Each counts as "
                f"a claim of its own. If they are one claim, set claim to {column.name!r} "
                "(--claim); if not, set rows to 'separate' (--rows).",
            )
            return
