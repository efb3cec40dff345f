"""Excel and OpenDocument workbooks.

Their own XML is surveyed first. A small archive can unpack to gigabytes, or span a sheet with one
cell in its far corner; and calamine gives an error or an uncalculated formula as an empty cell.
"""

import io
import re
import zipfile
import zlib
from typing import IO, Any
from xml.parsers import expat

import numpy as np

from evtlib.data import table
from evtlib.data.files.delimited import NO_NUMBERS
from evtlib.data.files.header_row import HEAD_ROWS, Layout, find_layout
from evtlib.data.table import Column, Name, cell_text, listed, places_of
from evtlib.data.vocabulary import UNCALCULATED, name_key
from evtlib.errors import InputError

_FEW_ROWS = 5  # a sheet with fewer is a cover or a note, if another has more
_AS_CSV = "Save the sheet as CSV."
_LONGEST_GAP = 10_000  # empty rows that may yet be missing values
# A sheet's errors and uncalculated formulas, by row and column from 1.
Faults = dict[tuple[int, int], str]
_XLSX_PARTS = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
_FORMULA = rb"<f(?: [^>]*)?(?:/>|>[^<]*</f>)"
_FAULT = (
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>(?:' + _FORMULA + rb")?<v>([^<]+)|"
    rb'(?![^>]*t="str")[^>]*>' + _FORMULA + rb"(?:<v ?/>|<v>%b</v>)?</c>)"
)


def read_workbook(data: bytes, sheet: Name, value: Name, notes: list[str]) -> list[Column]:
    import python_calamine as calamine

    try:
        faults = survey(data) if data.startswith(b"PK") else []
        book = calamine.load_workbook(io.BytesIO(data))
        sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        every = [s.name for s in sheets]
        if sheet is None:
            names = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]
        elif not (names := [every[i] for i in places_of(sheet, every)][:1]):
            raise InputError(
                f"There is no sheet {str(sheet)!r}. Set sheet to one of {listed(every)} (--sheet)."
            )
        loaded = {name: book.get_sheet_by_name(name) for name in names}
    except (calamine.CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(
            f"The file cannot be opened as a workbook ({error}). It may be damaged or protected by "
            "a password: save it again as xlsx or CSV."
        ) from None

    layouts, heights = {}, {}
    for name, content in loaded.items():
        height, width = (last + 1 for last in content.end or (-1, -1))
        check_cells(height * width)
        head = content.to_python(skip_empty_area=False, nrows=HEAD_ROWS) if height else []
        if layout := find_layout([[cell_text(cell) for cell in row] for row in head]):
            layouts[name], heights[name] = layout, height - layout.start
    if not layouts:
        raise InputError(
            f"{NO_NUMBERS} Formulas count only once a spreadsheet has calculated them."
        )
    name = _choose_sheet(layouts, heights, value)
    names, start, passed_over = layouts[name]
    if sheet is None and len(sheets) > 1:
        notes.append(f"Sheet {name!r} was read; sheet can name another.")
    notes += passed_over
    own_faults = dict(zip(book.sheet_names, faults, strict=False)).get(name, {})
    if not (grid := _rows_in_use(loaded[name], start, own_faults)):
        raise InputError(NO_NUMBERS)
    cells = [table.mixed_cells(column) for column in zip(*grid.values(), strict=True)]
    return table.build_columns(names, cells, np.array([*grid], dtype=np.int32))


def _rows_in_use(sheet: Any, start: int, faults: Faults) -> dict[int, list[Any]]:
    """The rows below `start` by number, without the empty waste above a stray cell."""
    grid, last_filled, width = {}, start, sheet.end[1] + 1
    for number, row in enumerate(sheet.iter_rows(), 1):
        if row.count("") < len(row):
            last_filled = number
        if start < number <= last_filled + _LONGEST_GAP:
            grid[number] = [""] * (width - len(row)) + row
    for (number, column), text in faults.items():
        if number > start and column <= width:
            grid.setdefault(number, [""] * width)[column - 1] = text
    return dict(sorted(grid.items())) if faults else grid


def _choose_sheet(layouts: dict[str, Layout], heights: dict[str, int], value: Name) -> str:
    names = [*layouts]
    if value is not None:
        wanted = name_key(str(value))
        names = [name for name in names if wanted in map(name_key, layouts[name].names)] or names
    longest = max(names, key=heights.__getitem__)
    fewest, headings = min(_FEW_ROWS, heights[longest]), layouts[longest].names
    rivals = [name for name in names if heights[name] >= fewest or layouts[name].names == headings]
    if len(rivals) > 1:
        sizes = ", ".join(f"{name!r} ({heights[name]:,} rows)" for name in rivals)
        raise InputError(f"Several sheets hold a table: {sizes}. Set sheet to one (--sheet).")
    return longest


def survey(data: bytes) -> list[Faults]:
    """The faults of each sheet, in the workbook's order, unless it is too large to read."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size, names = sum(member.file_size for member in archive.infolist()), archive.namelist()
        table.check_limit(size, table.MAX_WORKBOOK_BYTES, "bytes once unpacked", _AS_CSV)
        if "content.xml" in names:
            sheets = _ods_sheets(archive.open("content.xml"))
        else:
            book, links = (archive.read(name) if name in names else b"" for name in _XLSX_PARTS)
            # Programs that cannot calculate write 0 for a formula, and ask for that to be done.
            fault = re.compile(_FAULT % (b"0?" if b'fullCalcOnLoad="1"' in book else b""))
            parts = {
                n.rpartition("/")[2]: _xlsx_sheet(archive.open(n), fault)
                for n in names
                if re.fullmatch(r"xl/worksheets/[^/]+\.xml", n)
            }
            ids = re.findall(rb'<(?:\w+:)?sheet [^>]*:id="([^"]+)"', book)
            sheets = [parts.pop(_target(links, key), (0, {})) for key in ids] + [*parts.values()]
    limit = table.MAX_ODS_CELLS if "content.xml" in names else table.MAX_SHEET_CELLS
    check_cells(sum(cells for cells, _ in sheets), limit)
    return [faults for _, faults in sheets]


def check_cells(cells: int, limit: int = table.MAX_SHEET_CELLS) -> None:
    remedy = "Delete stray cells far from the table, or save the sheet as CSV."
    table.check_limit(cells, limit, "cells from A1 to each sheet's last", remedy)


def _target(links: bytes, key: bytes) -> str:
    """The name of the file in which a sheet is kept."""
    found = re.search(rb'<(?=[^>]* Id="%b")[^>]* Target="[^"]*?([^"/]+)"' % re.escape(key), links)
    return found[1].decode() if found else ""


def _xlsx_sheet(sheet: IO[bytes], fault: re.Pattern[bytes]) -> tuple[int, Faults]:
    height, width, tail, faults = 0, 1, b"", {}
    while block := sheet.read(1 << 22):
        text, tail = tail + block, block[-10_000:]  # Longer than any formula.
        # Only cells with content count: formatting often runs to the sheet's edge.
        rows = re.findall(rb' r="[A-Z]+(\d{4,9})"[^>/]*>', text)
        height = max([height, *map(int, rows)])
        width = max([width, *map(_place, set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', text)))])
        for letters, row, error in fault.findall(text) if b"<f" in text or b't="e"' in text else ():
            faults[int(row), _place(letters)] = error.decode(errors="replace") or UNCALCULATED
    return height * width, faults


def _place(letters: bytes) -> int:
    return sum((c - 64) * 26**i for i, c in enumerate(reversed(letters)))


def _ods_sheets(content: IO[bytes]) -> list[tuple[int, Faults]]:
    """OpenDocument gives no addresses: it says how often each row and cell is repeated."""
    row = column = width = 0
    sheets: list[tuple[int, Faults]] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, width
        if tag == "table:table":
            row = width = 0
            sheets.append((0, {}))
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.endswith(("value", "value-type", "formula")) for name in attributes):
                width = max(width, column)
                sheets[-1] = row * width, sheets[-1][1]
            if attributes.get("calcext:value-type") == "error":
                sheets[-1][1][row, column] = "#ERROR"
            elif "table:formula" in attributes and "office:value-type" not in attributes:
                sheets[-1][1][row, column] = UNCALCULATED
        elif tag == "text:p" and sheets and sheets[-1][1].get((row, column)) == UNCALCULATED:
            del sheets[-1][1][row, column]  # The formula gave an empty text.

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    try:
        parser.ParseFile(content)
    except (expat.ExpatError, ValueError, IndexError) as error:
        raise zipfile.BadZipFile(error) from None
    return sheets
