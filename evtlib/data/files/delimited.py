"""CSV, TSV and other text. Rows are numbered as a spreadsheet would show them."""

import csv
import io
import itertools
import re
from dataclasses import replace
from statistics import mode

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from evtlib.data.cells.amounts import SET_DECIMAL, is_number
from evtlib.data.files.archives import refuse_foreign
from evtlib.data.files.decoding import to_utf8
from evtlib.data.files.header_row import HEAD_ROWS, cell_kind, find_layout
from evtlib.data.files.sections import blank_comments, choose_section
from evtlib.data.table import Column, Name, build_columns, check_rows, quote
from evtlib.data.vocabulary import AMOUNT_NAMES, REMARK, UNIT, words
from evtlib.errors import InputError

NO_NUMBERS = "No column of numbers was found. Save a table with one claim to a row."
_HEAD_BYTES = 500_000
_QUOTE_NUMBERS = (
    "Put quotation marks round numbers and text that hold the separator, or save the file with "
    "another separator."
)
# Stands in for the separator of a single column: it occurs in no text.
NO_SEPARATOR = "\x1f"


def read_delimited(
    data: bytes, encoding: str | None, decimal: str | None, section: Name, notes: list[str]
) -> list[Column]:
    data = to_utf8(data, encoding, notes)
    if not data or data.isspace():
        raise InputError("The file is empty. Export the claims again.")
    refuse_foreign(data, text=True)
    if b"\n" not in data[:_HEAD_BYTES]:
        data = data.replace(b"\r", b"\n")
    data = choose_section(blank_comments(data, notes), section, notes)
    lines = _count_lines(data)
    check_rows(lines - 1)
    data, separator = _separate(data, decimal)
    above = _empty_lines(data)
    head: list[list[str]] = [[]] * above + split_rows(_head(data), separator)
    layout = find_layout(head)
    if layout is None:
        _refuse_open_quotes(data, separator)
        raise InputError(NO_NUMBERS)

    body = [row for row in head[layout.start :] if any(row)]
    names, written = layout.names, len(_header_row(head, layout.names))
    named = max((i + 1 for i, name in enumerate(names) if name), default=0)
    usual = mode(map(len, body)) if body else named
    if named and usual == named + 1 > written and _has_row_names(body):
        names = ["row", *names]
    elif named and usual > written:
        # Unnamed fields on every row: harmless only if they are empty.
        for number, row in enumerate(head[layout.start :], layout.start + 1):
            if any(row[named:]):
                raise _too_many_fields(number, separator.join(row), len(row), named)

    cells = _parse(data, separator, max(usual, named), layout.start)
    if b'"' in data and layout.start + cells.num_rows < lines:
        _refuse_open_quotes(data, separator)
    rows = np.arange(layout.start + 1, layout.start + 1 + cells.num_rows, dtype=np.int32)
    notes += layout.notes
    columns = build_columns(names, [(column, None) for column in cells.columns], rows)
    return [replace(column, comma_separated=separator == ",") for column in columns]


def _header_row(head: list[list[str]], names: list[str]) -> list[str]:
    """The header as written, without the padding to the table's width."""
    return next((r for r in head if r and [c.strip() for c in r] == names[: len(r)]), names)


def _count_lines(data: bytes) -> int:
    ends = data.count(b"\n")
    if b"\r" in data:
        ends += data.count(b"\r") - data.count(b"\r\n")
    return ends + (not data.endswith((b"\n", b"\r")))


def _empty_lines(data: bytes) -> int:
    """How many stand at the top, where comments and other sections were."""
    return next(re.finditer(rb"\n*", data)).end()


def _head(data: bytes) -> str:
    start = _empty_lines(data)
    data = data[start : start + _HEAD_BYTES + 1]
    lines = data[:_HEAD_BYTES].splitlines(keepends=True)
    whole = lines[:-1] if len(data) > _HEAD_BYTES and len(lines) > 1 else lines
    return b"".join(whole[: 2 * HEAD_ROWS]).decode(errors="ignore")


def _separate(data: bytes, decimal: str | None) -> tuple[bytes, str]:
    """The separator, and the text in a form that one separator character splits."""
    if declared := re.match(rb'"?sep=([\t -~])"?[,;\t]*(?=[\r\n])', data, re.IGNORECASE):
        data, separator = data[declared.end() :], declared[1].decode().replace('"', ",")
    else:
        separator = find_separator(_head(data), decimal)
    if separator == " ":
        data = re.sub(rb"(?m)^ +| +(?=\r|$)", b"", data)
        return re.sub(rb'("[^"\n]*")| +', lambda gap: gap[1] or b"\t", data), "\t"
    mark = separator.encode()
    if mark + b' "' in data[:_HEAD_BYTES]:
        data = data.replace(mark + b' "', mark + b'"')
    return data, separator


def _has_row_names(body: list[list[str]]) -> bool:
    """R's write.table numbers the rows and gives that column no heading."""
    return len(body) > 2 and all(row[0] == str(i) for i, row in enumerate(body, 1))


def _parse(data: bytes, separator: str, width: int, start: int) -> pa.Table:
    """Every row below `start` as text, with short rows padded so that none loses its number."""
    ragged: dict[int, str] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        ragged[row.number] = row.text
        return "skip"

    names = [str(i) for i in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            # Arrow knows a ragged row's number only on one thread.
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 22),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=b'"' in data,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid as error:
        _refuse_open_quotes(data, separator)
        raise InputError(f"The file cannot be read as a table ({error}). Save it as CSV.") from None
    table = table.slice(start - sum(number <= start for number in ragged))
    ragged = {number: text for number, text in ragged.items() if number > start}
    if not ragged:
        return table
    if any('"' in text for text in ragged.values()):
        _refuse_open_quotes(data, separator)
    fitted = [_fit_row(number, text, separator, width) for number, text in ragged.items()]
    if separator == "," and any(is_number(cell or "") for row in fitted for cell in row):
        _refuse_spill_into_last(table, min(ragged))
    patch = pa.table([pa.array(cells, pa.string()) for cells in zip(*fitted, strict=True)], names)
    places = np.array([*ragged]) - start - 1 - np.arange(len(ragged))
    # Only what lies below the first of them is copied, and most are footers.
    above, below = table.slice(0, places[0]), pa.concat_tables([table.slice(places[0]), patch])
    whole = len(below) - len(patch)
    order = np.insert(np.arange(whole), places - places[0], np.arange(whole, len(below)))
    return pa.concat_tables([above, below.take(order)])


def _fit_row(number: int, text: str, separator: str, width: int) -> list[str | None]:
    fields = next(iter(split_rows(text, separator)), []) if '"' in text else text.split(separator)
    if len(fields) > width:
        if REMARK.fullmatch(text):
            fields = [text]
        elif any(map(str.strip, fields[width:])) or (separator == "," and _splits_number(fields)):
            raise _too_many_fields(number, text, len(fields), width)
    return [field or None for field in (fields + [""] * width)[:width]]


def _splits_number(fields: list[str]) -> bool:
    return any(
        re.fullmatch(r"\W*[\d.]+", left) and re.fullmatch(r"\d{1,3}(\.\d+)?\W*", right)
        for left, right in itertools.pairwise(fields)
    )


def _refuse_spill_into_last(table: pa.Table, short_row: int) -> None:
    """Where rows omit an empty last field, the tail of 1,234 can fill it unnoticed."""
    if table.num_columns < 2:
        return
    left, right = (column.slice(0, HEAD_ROWS).to_pylist() for column in table.columns[-2:])
    pairs = [f"{a},{b}" for a, b in zip(left, right, strict=True) if b]
    if pairs and all(re.fullmatch(r"\W*\d{1,3},\d{3}(\.\d+)?", pair) for pair in pairs):
        raise InputError(
            f"Row {short_row} has fewer fields than others, which end like {quote(pairs[0])}: "
            f"a comma may have split their amounts. {_QUOTE_NUMBERS}"
        )


def _too_many_fields(number: int, text: str, found: int, expected: int) -> InputError:
    return InputError(
        f"Row {number} has {found} fields where the table has {expected}: {quote(text)}. "
        + _QUOTE_NUMBERS
    )


def _refuse_open_quotes(data: bytes, separator: str) -> None:
    """A stray quotation mark makes one cell of the rows that follow it."""
    text = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    reader = csv.reader(text, delimiter=separator, strict=True)
    for number in itertools.count(1):
        before = reader.line_num
        try:
            row = next(reader)
        except StopIteration:
            return
        except csv.Error:
            row = []
        if reader.line_num > before + 1 and (not row or _holds_record(row, separator)):
            raise InputError(
                f"Row {number} opens a quotation mark that runs on into the rows below it. "
                "Close or remove the mark."
            )


def _holds_record(row: list[str], separator: str) -> bool:
    """Whether a line within a cell has the numbers and dates of a row, each in its own column."""
    kinds = [cell_kind(re.split(f"[\r\n{separator}]", cell)[0].strip()) for cell in row]
    typed = {j: kind for j, kind in enumerate(kinds) if kind in ("number", "date")}
    for fields in (line.split(separator) for cell in row for line in cell.splitlines()[1:]):
        is_whole = len(fields) == len(row) and any(map(is_number, fields))
        if is_whole and all(cell_kind(fields[j].strip()) in (typed[j], "missing") for j in typed):
            return True
    return False


def split_rows(text: str, separator: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        return list(itertools.islice(reader, HEAD_ROWS))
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
    labels = all(1800 <= left <= 2100 for left in lefts) or (np.diff(lefts) == 1).all()
    lengths = {len(right) for _, right in pairs}
    trimmed = max(lengths) <= 2 and not any(right.endswith("0") for _, right in pairs)
    if not labels and (len(lengths) == 1 or trimmed):
        return True
    raise InputError(
        f"The file has no header, and a line such as {quote(example)} may be one number or two "
        f"columns. Add a header, or say what marks the decimals. {SET_DECIMAL}"
    )
