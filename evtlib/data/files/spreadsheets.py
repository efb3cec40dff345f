"""Excel and OpenDocument workbooks."""

import io
import zipfile
import zlib
from typing import Any

import numpy as np

from evtlib.data.files.delimited import NO_NUMBERS
from evtlib.data.files.extents import Faults, check_cells, survey
from evtlib.data.files.header_row import HEAD_ROWS, Layout, find_layout
from evtlib.data.files.size_limits import MAX_WORKBOOK_BYTES
from evtlib.data.table import Table, build_columns, cell_text, mixed_cells
from evtlib.data.vocabulary import name_key
from evtlib.errors import InputError

_FEW_ROWS = 5  # a sheet with fewer is a cover or a note, if another has more
_LONGEST_GAP = 10_000  # empty rows that may yet be missing values


def read_workbook(data: bytes, sheet: str | int | None, value: str | int | None) -> Table:
    import python_calamine as calamine

    try:
        faults = survey(data, MAX_WORKBOOK_BYTES) if data.startswith(b"PK") else []
        book = calamine.load_workbook(io.BytesIO(data))
        sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        if sheet is None:
            names = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]
        else:
            names = [_find_sheet([s.name for s in sheets], sheet)]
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
    names, start, notes = layouts[name]
    if sheet is None and len(sheets) > 1:
        notes = (f"Sheet {name!r} was read; sheet can name another.", *notes)
    grid = _rows_in_use(
        loaded[name], start, dict(zip(book.sheet_names, faults, strict=False)).get(name, {})
    )
    cells = [mixed_cells(column) for column in zip(*grid.values(), strict=True)]
    if not cells:
        raise InputError(NO_NUMBERS)
    rows = np.array([*grid], dtype=np.int32)
    return Table(build_columns(names, [c[0] for c in cells], rows, [c[1] for c in cells]), notes)


def _rows_in_use(sheet: Any, start: int, faults: Faults) -> dict[int, list[Any]]:
    """The rows below `start` by number, without the empty waste above a stray cell."""
    grid, last_filled = {}, start
    for number, row in enumerate(sheet.iter_rows(), 1):
        if row.count("") < len(row):
            last_filled = number
        if start < number <= last_filled + _LONGEST_GAP:
            grid[number] = [""] * (sheet.end[1] + 1 - len(row)) + row
    width = sheet.end[1] + 1
    for (number, column), text in faults.items():
        if number > start and column <= width:
            grid.setdefault(number, [""] * width)[column - 1] = text
    return dict(sorted(grid.items())) if faults else grid


def _find_sheet(names: list[str], sheet: str | int) -> str:
    wanted = str(sheet)
    for name in sorted(names, key=wanted.__ne__):
        if name_key(name) == name_key(wanted):
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(
        f"There is no sheet {wanted!r}. "
        f"Set sheet to one of {', '.join(map(repr, names))} (--sheet)."
    )


def _choose_sheet(
    layouts: dict[str, Layout], heights: dict[str, int], value: str | int | None
) -> str:
    names = [*layouts]
    if value is not None:
        wanted = name_key(str(value))
        names = [name for name in names if wanted in map(name_key, layouts[name].names)] or names
    longest = max(names, key=heights.__getitem__)
    rivals = [
        name
        for name in names
        if heights[name] >= min(_FEW_ROWS, heights[longest])
        or layouts[name].names == layouts[longest].names
    ]
    if len(rivals) > 1:
        listed = ", ".join(f"{name!r} ({heights[name]:,} rows)" for name in rivals)
        raise InputError(f"Several sheets hold a table: {listed}. Set sheet to one (--sheet).")
    return longest
