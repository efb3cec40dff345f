"""Numbers that stand for a missing value, such as -999 and 99.99.

A value is a code only if it has a code's form and the rest of the column tells against it: a claim
of 9,999 among others, or claims capped at 999,999, have the form alone.
"""

import contextlib
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from evtlib.data.losses import Account
from evtlib.data.table import Column, name_rows
from evtlib.errors import InputError

CODE = "missing-value code"

_NINES = [
    float(f"{'9' * whole}.{'9' * decimals}") for whole in range(1, 13) for decimals in range(5)
]
_FILLS = [8888, 7777, 88888, 888.8, 32767, 65535, 2**31 - 1, 1e20, 1e30, 1e35, 1e36, 9.96921e36]
_SMALL = [-1, -9, -9.9]  # as often real as not
_FORMS = np.array(
    [*_SMALL, -32768, -(2**31), -999.25, -888, -777]
    + [sign * x for x in (*_NINES, *_FILLS) if x not in (9, 9.9) for sign in (1, -1)]
)
# Single precision, as in Parquet, turns 99.99 into 99.98999786.
_FORMS = np.unique([*_FORMS, *_FORMS[(_FORMS % 1 != 0) & (abs(_FORMS) < 1e4)].astype(np.float32)])
Verdict = Literal["code", "doubt", "stop"] | None

_FEWEST = 10  # other values, by which to judge one
_SET_MISSING = (
    "If it means that the value is missing, set missing to {} (--missing); if not, to none."
)


def stated_codes(column: Column, values: np.ndarray, codes: Sequence[str]) -> np.ndarray:
    """Which cells hold one of the user's codes, as a number or as text."""
    found = np.zeros(len(values), bool)
    for code in codes:
        with contextlib.suppress(ValueError), np.errstate(over="ignore"):
            number = float(code.replace("−", "-").replace(",", "."))
            found |= (values == number) | (values == float(np.float32(number))) & (number % 1 != 0)
    blank = np.isnan(values)
    if codes and blank.any():
        words = {code.casefold() for code in codes}
        found[blank] = [cell.casefold() in words for cell in column.where(blank).text.to_pylist()]
    return found


def find_codes(
    column: Column,
    values: np.ndarray,
    is_money: bool,
    spared: np.ndarray | None,
    may_act: bool,
    account: Account,
) -> np.ndarray:
    """Which values are surely codes. A doubtful one is kept, with a caution.

    `spared` marks claims that stand at a policy limit.
    """
    formed = pd.Index(values, copy=False).isin(_FORMS)
    found = np.zeros(len(values), bool)
    if spared is not None:
        formed &= ~spared
    rest = values[~formed & ~np.isnan(values)] if formed.any() else values[:0]
    if len(rest) < _FEWEST:
        return found
    steps = np.sign(np.diff(rest[:10_000]))
    # In a file sorted by size, any equal values stand in a run.
    is_sorted = abs(steps.sum()) > 0.8 * np.count_nonzero(steps)
    rest = np.sort(rest)
    for code in np.unique(values[formed]):
        own = formed & (values == code)
        is_reversal = is_money and code < 0 and (values == -code).sum() >= own.sum()
        verdict = None if is_reversal else _judge(float(code), own, rest, is_money, is_sorted)
        if verdict is None:
            continue
        shown = f"{code:.12g}" if code % 1 == 0 else f"{code:.7g}"
        others = f"other values run from {rest[0]:,.10g} to {rest[-1]:,.10g}."
        fact = f"Column {column.name!r} has {shown} in {name_rows(column.rows[own])}, while its {others}"
        if verdict == "code" and may_act:
            found |= own
            account.notes.append(
                f"In column {column.name!r}, {shown} was taken for a missing-value code, since the "
                f"{others} To keep it, set missing to none."
            )
        elif verdict == "stop" and may_act:
            raise InputError(f"{fact} {_SET_MISSING.format(shown)}")
        else:
            text = f"{fact} It was kept. {_SET_MISSING.format(shown)}"
            account.caution("possible_code", f"{shown} may be a code for a missing value", text)
    return found


def _judge(
    code: float, own: np.ndarray, rest: np.ndarray, is_money: bool, is_sorted: bool
) -> Verdict:
    """What to make of one value. `rest` holds the other values, sorted."""
    count, below_zero = int(own.sum()), code < 0 <= rest[0]
    is_heaped = not is_money and _is_heaped(code, count, rest)
    if code in _SMALL:
        has_floor = not is_money and np.mean(rest == 0) > 0.1
        return "code" if below_zero and (has_floor or is_heaped) else None
    in_runs = is_heaped and not is_sorted and np.mean(np.diff(np.flatnonzero(own)) == 1) > 0.7
    if below_zero or in_runs:
        return "code"
    place = np.searchsorted(rest, code) / len(rest)
    # A small value is no surprise among claims, or in a column that spans orders of magnitude.
    if code > 0 and place < 0.5 and (is_money or rest[-1] > 5 * rest[0]):
        return None
    reach, chance = _remoteness(code, rest)
    chance **= count
    if is_money and code > 0:
        # The largest claim is never left out on a guess.
        if reach > 10 and chance < 1e-6:
            return "stop"
        return "doubt" if reach > 3 and chance < 0.003 else None
    # A measurement hardly ever has a code's very digits; a policy limit may.
    could_be_limit = is_money or (code >= 9999 and code % 1 == 0)
    if reach > 2 and chance < (1e-4 if could_be_limit else 0.1):
        return "code"
    if is_money or 0.05 < place < 0.9:
        return None
    if len(rest) >= 100 and code % 1 and _decimals(np.array([code])) > max(1, _decimals(rest)):
        return "code"
    if is_heaped:
        return None if code > 0 and code % 1 == 0 else "doubt"
    return "doubt" if reach > 1.5 and chance < (0.02 if could_be_limit else 0.2) else None


def _decimals(values: np.ndarray) -> int:
    return next((n for n in range(5) if np.allclose(values, values.round(n), 1e-6, 0)), 5)


def _remoteness(code: float, rest: np.ndarray) -> tuple[float, float]:
    """How many times further from the median the code is than any other value on its side, and
    the chance of so long a step under a Pareto tail fitted to those values."""
    median = rest[len(rest) // 2]
    k = max(5, int(np.sqrt(len(rest))))
    outer = rest[: -k - 2 : -1] - median if code > median else median - rest[: k + 1]
    outer = outer[outer > 0]
    if not len(outer):
        return (np.inf, 0.0) if code != median else (0.0, 1.0)
    reach = abs(code - median) / outer[0]
    shape = max(0.1, float(np.log(outer[:-1] / outer[-1]).mean())) if len(outer) > 1 else 1.0
    return reach, 1.0 if reach <= 1 else reach ** (-1 / shape)


def _is_heaped(code: float, count: int, rest: np.ndarray) -> bool:
    """Whether the code is far more frequent than the values next to it."""
    levels, counts = np.unique_counts(rest)
    near = np.argsort(np.abs(levels - code))[:5]
    return bool(count > 5 * counts[near].max())
