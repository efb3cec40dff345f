"""From several rows for a claim to one amount for each, and the history of that amount."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from evtlib.data import vocabulary as vocab
from evtlib.data.claims.repeats import copied_rows, report_copies
from evtlib.data.claims.rows import Rows
from evtlib.data.columns.ages import valuation_dates
from evtlib.data.losses import History
from evtlib.data.table import Column, distinct, encode, matches, name_rows, to_mask
from evtlib.errors import InputError

_SET_ROWS = (
    "Set rows to 'latest' if each is the claim's total so far, to 'sum' if they are payments or "
    "parts, or to 'separate' if they are different claims (--rows)."
)
_FEW_REPEATS = 0.1  # a smaller share of repeated numbers may be slips in a list of claims
_SAMPLE = 2000


@dataclass(frozen=True)
class Listing:
    """Entries in order of claim and time: the table's row for each, and the claim's total then."""

    positions: np.ndarray
    claims: np.ndarray
    totals: np.ndarray
    times: np.ndarray | None = None  # dates, or ages in months
    clock: Column | None = None
    summed: bool = False

    @cached_property
    def ends(self) -> np.ndarray:
        return np.flatnonzero(_changes(self.claims))

    @property
    def starts(self) -> np.ndarray:
        return np.append(0, self.ends[:-1] + 1)

    def pick(self, column: Column, first: bool = False) -> Column:
        """Each claim's last cell that is filled in, or its first cell."""
        chosen = self.starts if first else self.ends
        if column.cells.null_count and not first:
            filled = np.asarray(column.cells.is_valid())[self.positions]
            last = np.maximum.reduceat(np.where(filled, np.arange(filled.size), -1), self.starts)
            chosen = np.where(last < 0, chosen, last)
        return column.take(self.positions[chosen])

    def history(self, origins: Callable[[], np.ndarray | None]) -> History | None:
        """`origins` gives the first month of each claim's year, should the times be ages."""
        valued = self.times
        if valued is not None and valued.dtype.kind != "M":
            starts = origins()
            valued = valuation_dates(valued, None if starts is None else starts[self.claims])
        if valued is None:
            return None
        days = valued.view(np.int64) // 86_400
        closing = (_changes(self.claims) | _changes(days)) & ~np.isnat(valued)
        return History(self.claims[closing], valued[closing], self.totals[closing])


def combine_rows(source: Rows, rows: str | None) -> Listing | None:
    """The claims that the kept rows make up, or None if each row is a claim."""
    roles, kept, amounts, account = source.roles, source.kept, source.values, source.account
    if roles.claim is None and rows in ("latest", "sum"):
        raise InputError(f"rows is {rows!r}, which needs the column of claim numbers (--claim).")
    if roles.claim is None or rows == "separate":
        return None
    positions = np.flatnonzero(kept)
    if (claims := _number_claims(source, roles.claim)) is None:
        return None
    later = _pairs(claims, positions)
    clock = next((c for c in roles.clocks if _share_differing(c, later) > 0.3), None)
    clock = roles.named.get("valued", clock)
    times = None if clock is None else source.times(clock)
    order = _time_order(claims, times)
    positions, claims, amounts = positions[order], claims[order], amounts[order]
    times = None if times is None else times[order]

    tied = ~_changes(claims) if times is None else ~(_changes(claims) | _changes(times))
    tied[1:] |= tied[:-1]
    copies = np.zeros(len(claims), bool)
    copies[tied] = copied_rows([roles.value, *source.columns], positions[tied])
    count, extra = int(claims[-1]) + 1, len(claims) - int(claims[-1]) - 1 - int(copies.sum())
    if rows is None and extra:
        rows = _judge(roles.value, clock, amounts[~copies], claims[~copies])
    copied = roles.value.rows[np.sort(positions[copies])]
    if rows != "latest":
        report_copies(copied, account, numbered=rows is None)
    if rows is None:
        if extra:
            again = positions[np.append(False, ~_changes(claims)[:-1]) & ~copies]
            named = name_rows(roles.claim.rows[np.sort(again)])
            fact = (
                f"Column {roles.claim.name!r} names {count:,} claims, and repeats them in {named}"
            )
            if clock is not None or extra > _FEW_REPEATS * len(claims):
                raise InputError(f"{fact}. {_SET_ROWS}")
            text = f"{fact}. Each row counts as a claim of its own. {_SET_ROWS}"
            account.caution("repeated_claims", "Some claim numbers occur more than once", text)
        return None

    fact = f"The {len(claims):,} rows are {count:,} claims, by column {roles.claim.name!r}"
    if rows == "sum":
        account.notes.append(f"{fact}: each claim's rows were added up.")
        amounts = _signed(source, positions, amounts)
        return Listing(positions, claims, _running(amounts, _changes(claims)), times, clock, True)
    when = f"latest row by column {clock.name!r}" if clock else "last row"
    account.notes.append(f"{fact}: each stands at its {when}.")
    if copies.any():
        account.notes.append(
            f"Exact duplicates of earlier rows, counted once: {name_rows(copied)}."
        )
        positions, claims, amounts = positions[~copies], claims[~copies], amounts[~copies]
        times = None if times is None else times[~copies]
    if times is not None and not (closing := _changes(claims) | _changes(times)).all():
        amounts = _running(amounts, closing)
        account.caution(
            "split_valuations",
            "Some claims have several rows at one valuation",
            f"Rows that share a claim and a valuation ({name_rows(roles.value.rows[positions[~closing]])} "
            "and their like) were added up as parts of that claim. If they are different measures "
            "or versions of it, keep one kind with where (--where).",
        )
    return Listing(positions, claims, amounts, times, clock)


def combine_ages(source: Rows, rows: str | None, origins: np.ndarray | None) -> Listing:
    """The claims of a table with a column for each age."""
    roles, kept, account, ages = source.roles, source.kept, source.account, source.roles.ages
    assert ages is not None
    figures = np.column_stack([source.numbers(column.where(kept)) for column in ages.columns])
    if roles.claim and rows != "separate" and _number_claims(source, roles.claim) is not None:
        raise InputError(
            f"Column {roles.claim.name!r} gives some claims several rows of development. If they "
            "are different measures, such as paid and incurred, keep one with where (--where); if "
            "different claims, set claim to none (--claim)."
        )
    known = ~np.isnan(figures)
    live = known & (figures != 0)
    times = np.broadcast_to(ages.times, figures.shape)
    valued = valuation_dates(times, None if origins is None else origins[:, None])
    # Zeros may stand for the ages that a claim has not reached.
    future = known & ~np.logical_or.accumulate(live[:, ::-1], axis=1)[:, ::-1]
    if valued is not None and (dated := live & ~np.isnat(valued)).any():
        future &= ~(valued <= valued[dated].max())
    future[np.arange(len(known)), known.argmax(axis=1)] = False
    claims, steps = np.nonzero(known & ~future)
    amounts = figures[claims, steps]
    if rows not in ("latest", "sum"):
        rows = _judge(ages.latest, ages.latest, amounts, claims)
    if rows is None:
        raise InputError(
            f"Columns {ages.latest.name!r} follow each claim through time, but do not look like "
            "totals so far. Set rows to 'sum' to add them up, or to 'latest' (--rows)."
        )
    how = "they were added up" if rows == "sum" else "each claim stands at its latest figure"
    account.notes.append(f"Columns {ages.latest.name!r} were read as development: {how}.")
    totals = _running(amounts, _changes(claims)) if rows == "sum" else amounts
    return Listing(np.flatnonzero(kept)[claims], claims, totals, ages.times[steps])


def _changes(keys: np.ndarray) -> np.ndarray:
    """Which entries end a run of equal keys."""
    return np.append(keys[1:] != keys[:-1], True)


def _number_claims(source: Rows, numbers: Column) -> np.ndarray | None:
    """Each row's claim, counted in order of appearance; None if no claim has two rows."""
    roles, kept, account = source.roles, source.kept, source.account
    column = numbers.where(kept)
    labels, claims = encode(column.text)
    if len(labels) == len(claims):
        return None
    wordy = ~to_mask(pc.ascii_is_decimal(pc.utf8_slice_codeunits(labels, -2)))
    wordy[wordy] = matches(labels.filter(wordy), vocab.MISSING.pattern)
    blank = (wordy | to_mask(pc.equal(labels, "0")))[claims]
    timed = any(clock is not roles.date for clock in roles.clocks)
    if timed and blank.any() and _continue_above(blank, roles.date and roles.date.where(kept)):
        account.notes.append(
            f"Rows that leave column {column.name!r} empty belong to the claim above."
        )
        above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))
        claims = pd.factorize(claims[above])[0]
    elif blank.any():
        if len(labels) > 1 and any(clock.says(vocab.VALUATION) for clock in roles.clocks):
            account.caution(
                "unnumbered_rows",
                "Some rows have no claim number",
                f"Column {column.name!r} is empty in {name_rows(column.rows[blank])}, so each "
                "counts as a claim of its own. Fill it in if they belong to other claims.",
            )
        claims = pd.factorize(np.where(blank, -1 - np.arange(len(claims)), claims))[0]
    # A count of claims, or a claim's place on its policy, is the same on a great many rows.
    if "claim" not in roles.named and np.bincount(claims).max() > max(20, len(claims) / 5):
        return None
    date, is_repeated = roles.date, claims.max() + 1 < len(claims)
    if date and is_repeated and _numbers_are_reused(source, column, date, claims):
        account.notes.append(
            f"Numbers in column {column.name!r} recur with other dates of loss, as different claims."
        )
        labels, days = encode(date.where(kept).text)
        claims = pd.factorize(claims.astype(np.int64) * len(labels) + days)[0]
    return None if claims.max() + 1 == len(claims) else claims.astype(np.intp)


def _continue_above(blank: np.ndarray, date: Column | None) -> bool:
    """Whether a claim's number and date stand only on its first row, as merged cells leave them."""
    if date is None or blank[0] or blank.mean() < 0.2:
        return False
    return bool(date.where(blank).missing().all() and not date.where(~blank).missing().all())


def _numbers_are_reused(source: Rows, column: Column, date: Column, claims: np.ndarray) -> bool:
    """Whether one number mostly stands for accidents of different dates, as when it restarts."""
    if date.says(f"{vocab.VALUATION}|{vocab.PAYMENT}"):
        return False
    roles, pairs = source.roles, _pairs(claims, np.flatnonzero(source.kept))
    if date is roles.named.get("valued") or _share_differing(date, pairs) <= 0.5:
        return False
    others = [clock for clock in roles.clocks if clock is not date]
    all_differ = others and all(_share_differing(c, pairs) > 0.5 for c in others)
    if {*date.words} & vocab.OCCURRENCE_NAMES or all_differ:
        return True
    # A bare "date" may be that of a payment, unless the numbers run 1, 2, 3 and start again.
    numbers = pd.to_numeric(column.text[: 50 * _SAMPLE].to_pandas(), errors="coerce").to_numpy()
    restarts = numbers[1:] == 1
    # Valuations stacked on one another start again too, but never list fewer claims.
    shrinks = (np.diff(np.append(numbers[:-1][restarts], numbers[-1])) < 0).any()
    return bool((restarts | (np.diff(numbers) == 1)).all() and shrinks)


def _pairs(claims: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """A sample of the rows that repeat a claim, each above that claim's first row."""
    firsts = np.searchsorted(np.maximum.accumulate(claims), np.arange(claims.max() + 1))
    later = np.delete(np.arange(len(claims)), firsts)
    later = later[:: len(later) // _SAMPLE + 1]
    return positions[np.array([later, firsts[claims[later]]])]


def _share_differing(column: Column, pairs: np.ndarray) -> float:
    later, first = np.array(column.take(pairs.ravel()).text).reshape(2, -1)
    return float(np.mean((later != first) & (later != "") & (first != ""))) if later.size else 0


def _time_order(claims: np.ndarray, times: np.ndarray | None) -> np.ndarray | slice:
    """The order by claim and time, with unknown times first."""
    keys = claims.astype(np.int64)
    if times is not None:
        ticks = times.view(np.int64) if times.dtype.kind == "M" else times
        ranks = pd.factorize(np.nan_to_num(ticks, nan=-1), sort=True)[0]
        keys = keys * (ranks.max() + 1) + ranks
    if (keys[1:] >= keys[:-1]).all():
        return slice(None)
    # With the row in the key, a plain sort is stable, and several times quicker than an argsort.
    if (int(keys.max()) + 1) * len(keys) < 2**63:
        return np.sort(keys * len(keys) + np.arange(len(keys))) % len(keys)
    return np.argsort(keys, kind="stable")


def _judge(
    value: Column, clock: Column | None, amounts: np.ndarray, claims: np.ndarray
) -> str | None:
    """Whether a claim's figures are totals so far or parts; None if the evidence is divided.

    Columns of ages are their own `clock`.
    """
    score = 2.0 * (value.says(vocab.CUMULATIVE) or -value.says(vocab.INCREMENT))
    if clock is None:
        return "sum" if score < 0 else None
    score += 0.75 * value.says(vocab.INCURRED)
    if clock is value or clock.says(f"{vocab.VALUATION}|{vocab.AGE}"):
        score += 1
    elif clock.says(vocab.PAYMENT):
        score -= 1
    amounts, claims = amounts[: 50 * _SAMPLE], claims[: 50 * _SAMPLE]
    before, after = amounts[:-1], amounts[1:]
    steps = (claims[1:] == claims[:-1]) & ((before != 0) | (after != 0))
    before, after = before[steps], after[steps]
    rises, falls = int((after > before).sum()), int((after < before).sum())
    score -= 0.75 * (np.mean(amounts < 0) > 0.02)
    if rises >= 8 and rises > 4 * falls:
        score += 1
    elif falls >= max(4, 0.35 * len(before)):
        # A total is revised by a fraction; one payment bears little relation to the last.
        moves = np.abs(after - before) / np.maximum(np.abs(after), np.abs(before))
        score -= 0.9 * (np.median(moves) > 0.35)
    return "latest" if score >= 1 else "sum" if score <= -1 else None


def _signed(source: Rows, positions: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """Transactions, with recoveries negative even where only a label marks them."""
    roles, account = source.roles, source.account
    for column in source.columns:
        if column is roles.value or not column.sample:
            continue
        if column.says(vocab.RECOVERY) and not roles.value.says(r"\bnet"):
            account.notes.append(f"Column {column.name!r} was not taken off the amounts.")
        few = set(column.sample)
        if len(few) > 12 or any(re.search(r"\d", cell) for cell in few):
            continue
        cells, codes = distinct(column.text)
        codes = codes[positions]
        for code, cell in enumerate(cells[:50]):
            is_marked = re.search(f"{vocab.RECOVERY}|{vocab.RESERVE}", vocab.fold(cell))
            if not is_marked or (own := codes == code).all() or not own.any():
                continue
            if re.search(vocab.RESERVE, vocab.fold(cell)):
                account.caution(
                    "reserve_rows",
                    "Reserves were added to payments",
                    f"Rows marked {cell!r} in column {column.name!r} are in the sums, which is "
                    "right only if they are changes in the reserve. To keep one kind of row, set "
                    "where (--where).",
                )
            elif np.mean(amounts[own] < 0) < 0.2 and not column.says("status|flag|cause"):
                amounts = np.where(own, -amounts, amounts)
                account.notes.append(
                    f"Rows marked {cell!r} in column {column.name!r} were subtracted."
                )
    return amounts


def _running(amounts: np.ndarray, closing: np.ndarray) -> np.ndarray:
    """Running totals that start again after each closing entry.

    They are added as whole numbers, so that a payment and its reversal leave exactly nothing.
    """
    ends = np.flatnonzero(closing)
    sizes = np.diff(ends, prepend=-1)
    largest = np.add.reduceat(np.abs(amounts), ends - sizes + 1).max()
    scale = 10.0 ** min(22, 15 - np.ceil(np.log10(largest or 1)))
    sums = np.cumsum(np.rint(amounts * scale).astype(np.int64))
    return np.asarray((sums - np.repeat(np.append(0, sums[ends[:-1]]), sizes)) / scale)
