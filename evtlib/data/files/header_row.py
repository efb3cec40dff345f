"""Finding the header and the first record among titles, export details and units."""

import itertools
import re
from collections import Counter
from typing import NamedTuple

from evtlib.data import vocabulary as vocab
from evtlib.data.cells.amounts import is_number
from evtlib.data.cells.dates import split_date
from evtlib.data.table import name_rows

HEAD_ROWS = 200
_FIGURES = {"number", "date"}
_HEADING_WORDS = (
    vocab.KNOWN_NAMES | vocab.OCCURRENCE_NAMES | vocab.CALENDAR_NAMES | vocab.ID_NAMES | {"of"}
)


class Layout(NamedTuple):
    names: list[str]  # empty without a header
    start: int  # how many rows lie above the records
    notes: tuple[str, ...]


def cell_kind(cell: str) -> str:
    if vocab.MISSING.fullmatch(cell):
        return "missing"
    if not re.search(r"\d", cell):
        return "text"
    return "number" if is_number(cell) else "date" if split_date(cell) else "text"


def find_layout(head: list[list[str]]) -> Layout | None:
    """The layout of a table from its first rows, or None if they hold no numbers."""
    width = max(map(len, head), default=0)
    rows = [[cell.strip() for cell in row] + [""] * (width - len(row)) for row in head]
    kinds = [[cell_kind(cell) if cell else "missing" for cell in row] for row in rows]
    typed = _typed_columns(kinds)
    if not typed:
        return None

    def is_record(i: int) -> bool:
        agreeing = sum(kinds[i][j] == kind for j, kind in typed.items())
        return 2 * agreeing > len(typed) and not _is_detail(rows[i], kinds[i])

    def is_heading(i: int) -> bool:
        if any(kinds[i][j] in _FIGURES for j in typed):
            return False
        return any(kinds[i][j] == "text" and not _hides_amount(rows[i][j]) for j in typed)

    def describes(i: int) -> bool:
        """Units, formats, tickers or a ruled line where numbers belong.

        A lone dash is a missing amount, and a lone word may stand for one.
        """
        cells, found = [rows[i][j] for j in typed], [kinds[i][j] for j in typed]
        worded = "text" in found or any(cell.startswith("---") for cell in cells)
        if not worded or _FIGURES & {*found}:
            return False
        dated = [kinds[i][j] for j, kind in typed.items() if kind == "date"]
        undated = "text" in dated or (bool(dated) and i > header + 1)
        labels = found.count("text") > 1 and not any(map(_hides_amount, cells))
        return _is_units(cells) or labels or (undated and not any(" " in cell for cell in cells))

    filled = [i for i, row in enumerate(rows) if any(row)]
    first = next((i for i in filled if is_record(i)), filled[-1])
    headings = [i for i in filled if i < first and is_heading(i)]
    # A lone cell above a table of several columns is a title.
    if sum(map(bool, rows[first])) > 1 and len(typed) > 1:
        headings = [i for i in headings if sum(map(bool, rows[i])) > 1 or not rows[i][0]]
    if not any(all(rows[i]) for i in headings):
        above = [i for i in filled if i <= first][-2:]
        numbered = [
            i
            for i in (filled[0], *above)
            if _has_numbered_names(rows[i], [*typed])
            # "date,4711" is a detail, unless it stands right on top of the records.
            and (
                not _is_detail(rows[i], kinds[i])
                or sum(map(bool, rows[i])) > 2
                or (i + 1 == first and vocab.fold(rows[i][0]) in ("date", "year"))
            )
        ]
        headings = numbered[:1] or headings

    if headings:
        used = max(map(len, head[first:]))
        header = max(headings, key=lambda i: (*_header_merit(rows[i][:used]), i))
        units = itertools.takewhile(describes, (i for i in filled if header < i < first))
        start = max([header, *units]) + 1
        beside = [rows[i] for i in filled if header - 1 <= i < start and i != header]
        names, notes = _tell_apart(rows[header], beside), []
    else:
        titles = {i for i in filled if i < first and (is_heading(i) or _is_title(rows[i], typed))}
        header, start = -1, next(i for i in filled if i not in titles)
        names, notes = [], ["The table has no header, so its columns go by position."]
    if skipped := [i + 1 for i in filled if i < start and i != header]:
        notes.append(f"Passed over as titles or units: {name_rows(skipped)}.")
    return Layout(names, start, tuple(notes))


def _tell_apart(names: list[str], beside: list[list[str]]) -> list[str]:
    """Headings that recur, completed by the header row that tells them apart: "Close AAPL"."""
    # A data frame's index is named on a row of its own.
    if index := next((row[0] for row in beside[1:] if row[0] and not any(row[1:])), None):
        names = [index, *names[1:]]
    counts = Counter(names)
    for row in beside:
        joined = [
            f"{name} {cell}" if name and counts[name] > 1 else name
            for name, cell in zip(names, row, strict=True)
        ]
        if len({*joined}) > len(counts) and sum(map(bool, row)) > 1:
            return joined
    return names


def _typed_columns(kinds: list[list[str]]) -> dict[int, str]:
    """The columns that hold numbers or dates, judged below the titles."""
    records = [row for row in kinds if "number" in row or "date" in row]
    records = records[len(records) // 3 :]
    typed = {}
    for j, column in enumerate(zip(*records, strict=True)):
        counts = Counter(column)
        kind = max(("number", "date"), key=counts.__getitem__)
        if counts[kind] > counts["text"] and 4 * counts[kind] >= len(records):
            typed[j] = kind
    return typed


def _is_detail(row: list[str], kinds: list[str]) -> bool:
    """A line such as "Rows:, 120" or "Total, 5000"."""
    patterns = (vocab.METADATA_KEY, vocab.SUM_LABEL, vocab.REMARK)
    return kinds[0] == "text" and any(pattern.fullmatch(row[0]) for pattern in patterns)


def _is_title(row: list[str], typed: dict[int, str]) -> bool:
    return not any(row[j] for j in typed) or (len(row) > 1 and not any(row[1:]) and " " in row[0])


def _hides_amount(cell: str) -> bool:
    """Whether text such as "approx 1200" may be a claim, and so must not pass for a heading."""
    if vocab.UNIT.fullmatch(cell) or set(vocab.words(cell)) & vocab.KNOWN_NAMES:
        return False
    return bool(re.search(r"(?<![^\W\d])(?<![_\d])\d[\d.,km]|^\d|^-?inf|^##", cell, re.IGNORECASE))


def _has_numbered_names(row: list[str], typed: list[int]) -> bool:
    """A header such as "Claim, Year, 12, 24", "date, 101, 205" or the ",0" of a pandas series."""
    kinds = [cell_kind(cell) for cell in row]
    if len(row) < 2 or kinds[0] in _FIGURES or not _FIGURES & {*kinds}:
        return False
    named = [set() if re.search(r"\d", cell) else {*vocab.words(cell)} for cell in row]
    known = [bool(words) and words <= _HEADING_WORDS for words in named]
    if any(known[j] for j in typed):
        return True
    figures = [cell for cell, kind in zip(row, kinds, strict=True) if kind in _FIGURES]
    if any(known) and len(figures) >= 3 and "number" not in kinds:
        return True
    digits = [cell.removesuffix("m") for cell in figures]
    if not all(cell.isdecimal() and len(cell) <= 4 for cell in digits):
        return False
    first, steps = int(digits[0]), {int(b) - int(a) for a, b in itertools.pairwise(digits)}
    if len(figures) >= (3 if any(known) else 5) and steps <= {1, 3, 6, 12}:
        return True
    fewest = 1 if row[:2] == ["", "0"] else 2 if first > 1900 else 3
    return steps <= {1} and len(figures) == len(row) - 1 >= fewest


def _is_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    units = sum(bool(vocab.UNIT.fullmatch(cell)) or cell.startswith("---") for cell in cells)
    return 2 * units >= len(cells)


def _header_merit(row: list[str]) -> tuple[bool, int, bool, bool]:
    named = [set(vocab.words(cell)) for cell in row]
    known = any(name and name <= vocab.KNOWN_NAMES for name in named)
    names = {cell for cell in row if cell and not vocab.UNIT.fullmatch(cell)}
    return known or not _is_units(row), len(names), known, row[-1] in names
