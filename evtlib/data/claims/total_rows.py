"""Rows that summarise the claims. Read as a claim, a total would be the largest loss.

Three kinds of evidence are weighed: a label, arithmetic, and the lack of what other rows have.
"""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import takewhile

import numpy as np

from evtlib.data import vocabulary as vocab
from evtlib.data.cells.amounts import parse_amounts
from evtlib.data.columns.roles import is_identifier, is_numeric
from evtlib.data.table import Column, matches, name_rows
from evtlib.errors import InputError

_LABELS = {"sum": vocab.SUM_LABEL, "statistic": vocab.STATISTIC_LABEL, "phrase": vocab.SUM_PHRASE}
_EDGE = 8  # rows at either end that are examined even without a label
_MANY = 5000  # more blank cells than this are a habit of the file, not a sign of totals
_FEW = 5  # fewer claims than this add up to another by chance
_LEVELS = 100  # how many subtotals back a total of subtotals may reach


@dataclass
class _Row:
    """What the other cells of a row say about it."""

    label: str = ""  # "sum", "statistic", or "phrase" for text that only mentions a total
    misplaced: bool = False  # the label stands where dates or numbers belong
    filled: int = 0  # cells that describe a claim
    blank: int = 0  # such cells left empty
    undated: bool = False

    @property
    def bare(self) -> bool:
        return self.misplaced or (self.blank > 0 and not self.filled)

    @property
    def complete(self) -> bool:
        return self.filled > 0 and not self.undated and not self.misplaced


def find_totals(
    values: np.ndarray,
    column: Column,
    others: list[Column],
    date: Column | None,
    choice: str | None,
) -> np.ndarray:
    """Which of these amounts are totals, subtotals or other statistics of the rest."""
    rows = _describe(values, others, date)
    found = np.zeros(len(values), bool)
    marked, doubtful = _judge_marked(values, rows)
    found[[i for i in marked if choice != "keep" or rows[i].label]] = True
    if choice == "keep":
        return found
    left = np.flatnonzero(~found)
    sure, unsure = _judge_unmarked(values[left], left, rows)
    if len(unsure) == 1 and any(_adds_up(other, unsure[0]) for other in filter(is_numeric, others)):
        sure = unsure
    found[sure] = True
    doubtful = sorted(i for i in {*doubtful, *unsure} if not found[i])
    if doubtful and choice is None:
        raise InputError(
            f"Column {column.name!r} may hold a total rather than a claim in "
            f"{name_rows(column.rows[doubtful])} ({values[doubtful[0]]:,.12g}). "
            "Set totals to 'drop' or 'keep' (--totals)."
        )
    found[doubtful] = True
    return found


def _adds_up(column: Column, i: int) -> bool:
    """Whether this row is the sum of another column too, which no claim is by chance."""
    try:
        values = np.nan_to_num(parse_amounts(replace(column, comma_separated=True), None).values)
    except InputError:
        return False
    rest = np.delete(values, i)
    return int(np.count_nonzero(rest)) >= _FEW and agrees(values[i], rest.sum(), len(rest))


def _may_be_labels(column: Column) -> np.ndarray:
    """A look at the raw bytes, far quicker than a pattern on millions of dates or claim numbers.

    A label has letters, and ends in a digit only after a space or a mark, as "Total 1980" does.
    """
    possible = np.zeros(len(column.cells), bool)
    for chunk, span in column.chunks():
        _, offsets, data = chunk.buffers()
        ends = np.frombuffer(offsets or bytes(4), np.int32, len(chunk) + 1, 4 * chunk.offset)
        letters = np.frombuffer(data or b"", np.uint8)
        own = letters[ends[0] : ends[-1]]
        if own.size and own.max() >= ord("A"):
            text, last = own.tobytes(), letters[ends[1:] - 1]
            marked = any(mark in text for mark in b" :,;(=")
            possible[span] = marked or (last < ord("0")) | (last > ord("9"))
    return possible


def _describe(values: np.ndarray, others: list[Column], date: Column | None) -> dict[int, _Row]:
    """The rows worth a closer look: labelled, incomplete, at either end, or the largest."""
    n = len(values)
    any_label = "|".join(pattern.pattern for pattern in _LABELS.values())
    chosen = np.zeros(n, bool)
    chosen[:_EDGE] = chosen[-_EDGE:] = chosen[values.argmax()] = True
    describing, labelling = [], []
    for column in (other for other in others if other.sample):
        if column.is_text and (labels := _may_be_labels(column)).any():
            labels[labels] = matches(column.where(labels).text, any_label)
            labels[labels] = ~matches(column.where(labels).text, vocab.WRITE_OFF.pattern)
            # A label on a great many rows is a category, such as "Total" beside "Partial".
            if labels.sum() <= max(_MANY, n / 100):
                chosen |= labels
                labelling.append(column)
        is_amount = column is not date and is_numeric(column) and not is_identifier(column)
        if column is date or (not is_amount and column.cells.null_count < 0.4 * n):
            describing.append(column)
            if 0 < column.cells.null_count <= _MANY:
                chosen |= np.asarray(column.cells.is_null())

    rows = {int(i): _Row() for i in np.flatnonzero(chosen)}
    for column in (other for other in others if other in (*describing, *labelling)):
        typed = column is date or is_numeric(column)
        for row, cell in zip(rows.values(), column.where(chosen).text.to_pylist(), strict=True):
            label = next((k for k, pattern in _LABELS.items() if pattern.fullmatch(cell)), "")
            if label and column in labelling and (typed or not vocab.WRITE_OFF.fullmatch(cell)):
                row.label = row.label if row.label == "sum" else label
                row.misplaced |= typed
            elif column in describing:
                empty = bool(vocab.MISSING.fullmatch(cell))
                empty |= column is date and not any(map(str.isdigit, cell))
                row.blank += empty
                row.filled += not empty
                row.undated |= empty and column is date
    return rows


def _judge_marked(values: np.ndarray, rows: dict[int, _Row]) -> tuple[set[int], list[int]]:
    """Among rows with a label or a gap: the summaries, and those that cannot be told."""
    marked = {i: row for i, row in rows.items() if row.label or row.bare or row.undated}
    if not marked:
        return set(), []
    places = range(len(values))
    outer = {i for inwards in (places, places[::-1]) for i in takewhile(marked.get, inwards)}
    plain = ("sum", "statistic")
    sure = {i for i, row in marked.items() if row.misplaced or (row.bare and row.label in plain)}
    # How many claims a row must add up before that counts as evidence.
    needed = {
        i: 1 if row.label and (row.label == "sum" or not row.complete) else 2 if row.bare else 3
        for i, row in marked.items()
        if row.label != "statistic"
    }
    statistics = {i for i in outer if marked[i].label == "statistic" and not marked[i].complete}
    adding = subtotals(values, needed, sure | statistics)
    doubtful = []
    for label in ("sum", "phrase", ""):
        alike = [i for i in needed if marked[i].label == label and i not in sure]
        matching = [i for i in alike if i in adding]
        # Among many like rows, one or two add up by chance.
        systematic = 2 * len(matching) >= len(alike) and (bool(label) or len(matching) > 1)
        sure |= {i for i in matching if systematic or (i in outer and adding[i] >= 2)}
        doubtful += [i for i in matching if adding[i] >= _FEW]

    claims = np.delete(values, [*sure | outer])
    if not len(claims):
        return sure, doubtful
    largest, whole = np.abs(claims).max(), abs(claims.sum())
    plain_sums = [i for i, row in marked.items() if row.label == "sum" and i not in sure]
    beside_total = bool(sure & outer)
    for i in [i for i in marked if i not in sure]:
        row, towering = marked[i], i in outer and abs(values[i]) > largest
        stands_out = towering and not row.complete
        if row.label == "statistic":
            is_footer = i in outer and (beside_total or not row.complete)
            if is_footer and is_statistic(values[i], claims):
                sure.add(i)
            elif i in statistics:
                doubtful.append(i)
        elif row.label == "sum":
            if stands_out and len(plain_sums) == 1:
                sure.add(i)
            elif towering or (not row.complete and len(plain_sums) < 3):
                doubtful.append(i)
        elif i in outer and row.bare and beside_total and is_statistic(values[i], claims):
            sure.add(i)
        elif (row.label and row.bare) or (stands_out and abs(values[i]) > whole / 2):
            doubtful.append(i)
    return sure, doubtful


def _judge_unmarked(
    values: np.ndarray, places: np.ndarray, rows: dict[int, _Row]
) -> tuple[list[int], list[int]]:
    """Totals that only arithmetic gives away. `places` says where each of `values` stands."""
    n = len(values)
    if n <= _FEW:
        return [], []
    totals = running_totals(values)
    top = int(values.argmax())
    if not totals:
        whole = values.sum()
        totals = [i for i in {0, n - 1, top} if agrees(values[i], whole - values[i], n)]
    certain = bool(totals) and (len(totals) > 1 or totals[0] in (0, n - 1))
    if not totals and top >= max(n - _EDGE, _FEW) and agrees(values[top], values[:top].sum(), n):
        totals = list(range(top, n))
        certain = all(is_statistic(value, values[:top]) for value in values[top + 1 :])
    complete = any(rows.get(int(places[i]), _Row()).complete for i in totals)
    exposed = top in (0, n - 1) and not rows.get(int(places[top]), _Row()).complete
    if not totals and exposed and agrees(values[top], values.sum() - values[top], n, roughly=True):
        totals = [top]
    found = [int(places[i]) for i in totals]
    return (found, []) if certain and top in totals and not complete else ([], found)


def agrees(total: float, exact: float, count: int, roughly: bool = False) -> bool:
    """Whether `total` is `exact`, a sum of `count` amounts, but for rounding.

    Both the total and its terms may have been rounded. `roughly` also allows a total
    rounded to tens, hundreds or beyond, or slightly out of date.
    """
    gap = abs(total - exact)
    if total == 0 or gap > abs(total) * (0.02 if roughly else 0.002):
        return False
    # The unit of the last digit that is not zero: 0.01 for 12.34, 100 for 1200.
    place = 10.0 ** int(Decimal(f"{total:.12g}").normalize().as_tuple().exponent)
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
        rest, fewest = values[start:], 1 if found else 3
        sums = rest.cumsum()
        near = np.flatnonzero((sums <= 3 * rest.max()) & (rest > 0))
        hits = near[(np.abs(sums[near] - 2 * rest[near]) <= 1e-9 * rest[near]) & (near >= fewest)]
        if not hits.size or len(found) >= 1000:
            return []
        start += int(hits[0]) + 1
        found.append(start - 1)
    if len(found) < 2 or len(values) < 3 * len(found):
        return []
    if start == len(values):
        return found
    return [*found, start] if agrees(values[start], values[found].sum(), start) else []
