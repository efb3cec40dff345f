"""Finding the header and the first record among titles, export details and units."""

import re
from collections import Counter
from typing import NamedTuple

from evtlib.data import vocabulary as vocab
from evtlib.data.dates import split_date
from evtlib.data.numerals import is_number
from evtlib.data.table import name_rows

HEAD_ROWS = 200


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
    kinds = [[cell_kind(cell) for cell in row] for row in rows]
    typed = _typed_columns(kinds)
    if not typed:
        return None

    def is_record(i: int) -> bool:
        agreeing = sum(kinds[i][j] == kind for j, kind in typed.items())
        return 2 * agreeing > len(typed) and not _is_detail(rows[i], kinds[i])

    def is_heading(i: int) -> bool:
        if any(kinds[i][j] in ("number", "date") for j in typed):
            return False
        return any(kinds[i][j] == "text" and not _hides_amount(rows[i][j]) for j in typed)

    filled = [i for i, row in enumerate(rows) if any(row)]
    first = next((i for i in filled if is_record(i)), filled[-1])
    headings = [i for i in filled if i < first and is_heading(i)]
    # A lone cell above a table of several columns is a title.
    if sum(map(bool, rows[first])) > 1 and len(typed) > 1:
        headings = [i for i in headings if sum(map(bool, rows[i])) > 1 or not rows[i][0]]
    if not any(all(rows[i]) for i in headings):
        headings = [i for i in (filled[0], first) if _has_numbered_names(rows[i])][:1] or headings

    if headings:
        header = max(headings, key=lambda i: (*_header_merit(rows[i]), i))
        start = header + 1
        for i in filled:
            if header < i < first and _describes_columns([rows[i][j] for j in typed]):
                start = i + 1
            elif i > header:
                break
        names, notes = rows[header], []
    else:
        titles = {i for i in filled if i < first and (is_heading(i) or _is_title(rows[i], typed))}
        header, start = -1, next(i for i in filled if i not in titles)
        names, notes = [], ["The table has no header, so its columns go by position."]
    if skipped := [i + 1 for i in filled if i < start and i != header]:
        notes.append(f"Passed over as titles or units: {name_rows(skipped)}.")
    return Layout(names, start, tuple(notes))


def _describes_columns(cells: list[str]) -> bool:
    """Units or a ruled line where numbers belong. A lone dash is a missing amount."""
    kinds = {cell_kind(cell) for cell in cells}
    worded = "text" in kinds or any(cell.startswith("---") for cell in cells)
    return worded and not kinds & {"number", "date"} and _is_units(cells)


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


def _has_numbered_names(row: list[str]) -> bool:
    """A header such as "region, 2019, 2020", or the ",0" of an unnamed pandas series."""
    if len(row) < 2 or cell_kind(row[0]) in ("number", "date"):
        return False
    if not all(cell.isdecimal() and len(cell) <= 4 for cell in row[1:]):
        return False
    first = int(row[1])
    counting = [int(cell) for cell in row[1:]] == list(range(first, first + len(row) - 1))
    return counting and len(row) > (1 if row[:2] == ["", "0"] else 2 if first > 1900 else 3)


def _is_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    units = sum(bool(vocab.UNIT.fullmatch(cell)) or cell.startswith("---") for cell in cells)
    return 2 * units >= len(cells)


def _header_merit(row: list[str]) -> tuple[bool, int, bool]:
    named = [set(vocab.words(cell)) for cell in row]
    known = any(name and name <= vocab.KNOWN_NAMES for name in named)
    return known or not _is_units(row), len(set(row) - {""}), known
