"""What a workbook's own XML shows before a sheet is built: its reach, and its cells without a value.

A small archive can unpack to gigabytes, or span a sheet with one cell in its far corner. And
calamine gives an error, or a formula that was never calculated, as an empty cell.
"""

import io
import re
import zipfile
from typing import IO
from xml.parsers import expat

from evtlib.data.files.size_limits import MAX_ODS_CELLS, MAX_SHEET_CELLS, check_limit
from evtlib.data.vocabulary import UNCALCULATED

# A sheet's errors and uncalculated formulas, by row and column from 1.
Faults = dict[tuple[int, int], str]
_XLSX_PARTS = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
_FORMULA = rb"<f(?: [^>]*)?(?:/>|>[^<]*</f>)"
_FAULT = (
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>(?:' + _FORMULA + rb")?<v>([^<]+)|"
    rb'(?![^>]*t="str")[^>]*>' + _FORMULA + rb"(?:<v ?/>|<v>%b</v>)?</c>)"
)


def survey(data: bytes, most_bytes: int) -> list[Faults]:
    """The faults of each sheet, in the workbook's order, unless it is too large to read."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size, names = sum(member.file_size for member in archive.infolist()), archive.namelist()
        check_limit(size, most_bytes, "bytes once unpacked", "Save the sheet as CSV.")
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
    check_cells(
        sum(cells for cells, _ in sheets),
        MAX_ODS_CELLS if "content.xml" in names else MAX_SHEET_CELLS,
    )
    return [faults for _, faults in sheets]


def check_cells(cells: int, limit: int = MAX_SHEET_CELLS) -> None:
    remedy = "Delete stray cells far from the table, or save the sheet as CSV."
    check_limit(cells, limit, "cells from A1 to each sheet's last", remedy)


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

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    try:
        parser.ParseFile(content)
    except (expat.ExpatError, ValueError, IndexError) as error:
        raise zipfile.BadZipFile(error) from None
    return sheets
