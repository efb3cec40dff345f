"""Whether an amount is the sum, or another statistic, of other amounts."""

import math
from decimal import Decimal

import numpy as np

_LEVELS = 100  # how many subtotals back a total of subtotals may reach


def _last_place(value: float) -> float:
    """The unit of the last digit that is not zero: 0.01 for 12.34, 100 for 1200."""
    return 10.0 ** int(Decimal(f"{value:.12g}").normalize().as_tuple().exponent)


def agrees(total: float, exact: float, count: int, roughly: bool = False) -> bool:
    """Whether `total` is `exact`, a sum of `count` amounts, but for rounding.

    Both the total and its terms may have been rounded. `roughly` also allows a total
    rounded to tens, hundreds or beyond, or slightly out of date.
    """
    gap = abs(total - exact)
    if total == 0 or gap > abs(total) * (0.02 if roughly else 0.002):
        return False
    place = _last_place(total)
    rounding = (place if roughly else min(place, 1)) / 2 + min(place, 1) * math.sqrt(count)
    return gap <= max(rounding, (0.002 if roughly else 1e-9) * abs(total))


def is_statistic(value: float, claims: np.ndarray) -> bool:
    spread = [claims.std(), claims.std(ddof=1)] if len(claims) > 1 else []
    known = [len(claims), claims.mean(), np.median(claims), claims.min(), claims.max(), *spread]
    return any(value == exact or agrees(value, exact, 1, roughly=True) for exact in known)


def subtotals(values: np.ndarray, needed: dict[int, int], known: set[int]) -> dict[int, int]:
    """The candidates that add up the claims above or below them, and how many claims that is.

    `needed` gives the fewest claims that each candidate must add up; `known` rows are no claims.
    """
    last = len(values) - 1
    above = _sums_above(values, needed, known)
    flipped = {last - i: count for i, count in needed.items()}
    below = _sums_above(values[::-1], flipped, {last - i for i in known | above.keys()})
    below = {last - i: count for i, count in below.items()}
    # Once a grand total at the top is out of the way, the subtotals below it add up.
    return _sums_above(values, needed, known | below.keys()) | below | above


def _sums_above(values: np.ndarray, needed: dict[int, int], known: set[int]) -> dict[int, int]:
    running = np.cumsum(values)
    starts = [(0.0, 0)]  # the sum and count of the claims above each summary so far
    skipped, skipped_count = 0.0, 0
    found: dict[int, int] = {}
    for i in sorted(needed.keys() | known):
        value = float(values[i])
        total, count = float(running[i]) - value - skipped, i - skipped_count
        for before, counted in (starts[0], *starts[-_LEVELS:]) if i in needed else ():
            terms = count - counted
            # Once there are subtotals, a group may well have a single claim.
            enough = terms >= (1 if found else needed[i])
            if enough and agrees(value, total - before, terms, roughly=terms >= 5):
                found[i] = terms
                break
        if i in found or i in known:
            skipped, skipped_count = skipped + value, skipped_count + 1
            starts.append((total, count))
    return found


def running_totals(values: np.ndarray) -> list[int]:
    """Unlabelled subtotals: amounts that each add up the run above them, to the end of the file."""
    found: list[int] = []
    start = 0
    while start < len(values) - 1:
        rest = values[start:]
        running = np.cumsum(rest)
        fewest = 1 if found else 3
        hits = (np.abs(running - 2 * rest) <= 1e-9 * rest) & (rest > 0)
        if not hits[fewest:].any():
            return []
        start += fewest + int(hits[fewest:].argmax()) + 1
        found.append(start - 1)
        if len(found) > 1000:
            return []
    if len(found) < 2 or len(values) < 3 * len(found):
        return []
    if start == len(values):
        return found
    return [*found, start] if agrees(values[start], values[found].sum(), start) else []
