"""How far a workbook reaches, found before a sheet is built.

A small archive can unpack to gigabytes, or span a sheet with one cell in its far corner.
"""

import io
import re
import zipfile
from typing import IO
from xml.parsers import expat

from evtlib.data.files.size_limits import MAX_ODS_CELLS, MAX_SHEET_CELLS, check_limit


def check_extents(data: bytes, most_bytes: int) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        check_limit(size, most_bytes, "bytes once unpacked", "Save the sheet as CSV.")
        cells = 0
        for name in archive.namelist():
            if name == "content.xml" or re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                with archive.open(name) as member:
                    cells += (_ods_cells if name == "content.xml" else _xlsx_cells)(member)
        check_cells(
            cells, MAX_ODS_CELLS if "content.xml" in archive.namelist() else MAX_SHEET_CELLS
        )


def check_cells(cells: int, limit: int = MAX_SHEET_CELLS) -> None:
    remedy = "Delete stray cells far from the table, or save the sheet as CSV."
    check_limit(cells, limit, "cells from A1 to each sheet's last", remedy)


def _xlsx_cells(sheet: IO[bytes]) -> int:
    height, width, tail = 0, 1, b""
    while block := sheet.read(1 << 22):
        text, tail = tail + block, block[-50:]
        # Only cells with content count: formatting often runs to the sheet's edge.
        rows = re.findall(rb' r="[A-Z]+(\d{4,9})"[^>/]*>', text)
        height = max([height, *map(int, rows)])
        for letters in set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', text)):
            place = sum((c - 64) * 26**i for i, c in enumerate(reversed(letters)))
            width = max(width, place)
    return height * width


def _ods_cells(content: IO[bytes]) -> int:
    """OpenDocument gives no addresses: it says how often each row and cell is repeated."""
    row = column = width = 0
    sheets = [0]

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, width
        if tag == "table:table":
            row = width = 0
            sheets.append(0)
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.endswith(("value", "value-type", "formula")) for name in attributes):
                width = max(width, column)
                sheets[-1] = row * width

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    try:
        parser.ParseFile(content)
    except (expat.ExpatError, ValueError) as error:
        raise zipfile.BadZipFile(error) from None
    return sum(sheets)
