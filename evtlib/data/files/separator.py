"""Telling what separates the fields of a text file, if anything does."""

import csv
import io
import itertools
import re

from evtlib.data.cells.amounts import SET_DECIMAL
from evtlib.data.cells.numerals import is_number
from evtlib.data.files.header_row import HEAD_ROWS, cell_kind
from evtlib.data.table import quote
from evtlib.data.vocabulary import AMOUNT_NAMES, UNIT, words
from evtlib.errors import InputError

# Stands in for the separator of a single column: it occurs in no text.
NO_SEPARATOR = "\x1f"


def split_rows(text: str, separator: str, limit: int = HEAD_ROWS) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        return list(itertools.islice(reader, limit))
    except csv.Error:
        raise InputError(
            "The file has an endless line or a quotation mark that is never closed. "
            "Save it as CSV with one claim to a row."
        ) from None


def find_separator(head: str, decimal: str | None) -> str:
    lines = [line.strip() for line in head.splitlines()[:HEAD_ROWS] if line.strip()]
    if _is_one_column(lines, decimal):
        return NO_SEPARATOR

    def records(separator: str) -> int:
        rows = (split_rows(line, separator)[0] for line in lines[-40:] if separator in line)
        return sum(
            len(row) > 1 and any(cell_kind(cell.strip()) in ("number", "date") for cell in row)
            for row in rows
        )

    # Commas and spaces also occur inside numbers, so they come last.
    counts = {separator: records(separator) for separator in "\t;|, "}
    enough = max(1, 0.6 * max(counts.values()))
    return next((sep for sep, count in counts.items() if count >= enough), NO_SEPARATOR)


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Whether each line is one number, although it may hold commas or spaces."""
    cells = [line.strip('"') if line.count('"') == 2 else line for line in lines]
    numeric = [is_number(cell) and not cell.endswith(",") for cell in cells]
    if not any(numeric) or lines[0] == ",0":  # the header of an unnamed pandas series
        return False
    first = numeric.index(True)
    numbers = list(itertools.compress(lines, numeric))
    others = [c for c, ok in zip(cells[first:], numeric[first:], strict=True) if not ok]
    if sum(bool(re.search(r"\d", cell)) for cell in others) > max(2, len(numbers) / 5):
        return False
    if sum(bool(re.search(r"\d", cell)) for cell in cells[:first]) > max(5, len(numbers)):
        return False
    if first:
        fields = split_rows(lines[first - 1], ",")[0]
        # "Loss, EUR" names one column, and "year,loss" two.
        if len(fields) == 2 and UNIT.fullmatch(fields[1]) and AMOUNT_NAMES & {*words(fields[0])}:
            return True
        if len(fields) > 1 and 2 * sum("," in line for line in numbers) > len(numbers):
            return False
        return len(others) < len(numbers) or not re.search("[\t;|,]", lines[first - 1])
    if len(others) >= len(numbers):
        return False
    pairs = [re.fullmatch(r"(-?\d+),(\d+)(\.\d+)?", line) for line in numbers]
    if not all(pairs) or decimal == ",":
        return True
    if decimal == ".":
        return all(is_number(line, ".") for line in numbers)
    return _are_single_numbers([(pair[1], pair[2]) for pair in pairs if pair], lines[0])


def _are_single_numbers(pairs: list[tuple[str, str]], example: str) -> bool:
    """Without a header, 12,5 is one number or two. Only the way they are written can tell."""
    if any(len(right) > 1 and right.startswith("0") for _, right in pairs):
        return True
    lefts = [int(left) for left, _ in pairs]
    labels = all(1800 <= left <= 2100 for left in lefts) or all(
        b == a + 1 for a, b in itertools.pairwise(lefts)
    )
    lengths = {len(right) for _, right in pairs}
    trimmed = max(lengths) <= 2 and not any(right.endswith("0") for _, right in pairs)
    if not labels and (len(lengths) == 1 or trimmed):
        return True
    raise InputError(
        f"The file has no header, and a line such as {quote(example)} may be one number or two "
        f"columns. Add a header, or say what marks the decimals. {SET_DECIMAL}"
    )
