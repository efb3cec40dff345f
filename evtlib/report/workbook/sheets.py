"""Writing a worksheet from the top down: numbers as numbers, and text only ever as text."""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from numbers import Real
from typing import Any

from evtlib.text.formatting import not_computed

PERCENT, WHOLE, YEAR = "0.00%", "#,##0", "0"
# Excel's limit for a cell.
MOST_CHARACTERS = 32_767
STYLES: dict[str, dict[str, Any]] = {
    "plain": {"valign": "top"},
    "title": {"bold": True, "font_size": 14},
    "section": {"bold": True, "font_size": 12, "font_color": "#0173b2"},
    "heading": {"bold": True, "bottom": 1, "text_wrap": True, "valign": "bottom"},
    "prose": {"text_wrap": True, "valign": "top"},
    "input": {
        "bg_color": "#fff6d5",
        "font_color": "#0000ff",
        "border": 1,
        "border_color": "#cccccc",
    },
    "working": {"font_color": "#8a8a8a"},
}


class Sheet:
    """A worksheet with a cursor. Prose runs across all the columns whose `widths` are given."""

    def __init__(self, book: Any, name: str, title: str, widths: Sequence[float]) -> None:
        self.book, self.cells, self.widths, self.row = book, book.add_worksheet(name), widths, 1
        self._formats: dict[tuple[Any, ...], Any] = {}
        self.cells.hide_gridlines(2)
        self.cells.set_landscape()
        self.cells.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            self.cells.set_column(column, column, width)
        self.put(0, 0, title, "title")

    def format(self, style: str = "plain", number: str = "", align: str = "") -> Any:
        """`align` is "left", "right", or "indented", which keeps text off the number before it."""
        if (key := (style, number, align)) not in self._formats:
            chosen: dict[str, Any] = {"num_format": number, "align": align}
            if align == "indented":
                chosen |= {"align": "left", "indent": 2}
            self._formats[key] = self.book.add_format(
                STYLES[style] | {k: x for k, x in chosen.items() if x}
            )
        return self._formats[key]

    def put(
        self, row: int, column: int, value: Any, style: str = "plain", number: str = ""
    ) -> None:
        """One cell. What does not exist is left empty, and what is infinite says so."""
        side = "right" if column and style == "plain" else "left"
        if isinstance(value, date):
            self.cells.write_datetime(row, column, value, self.format(style, "yyyy-mm-dd", side))
        elif not isinstance(value, Real):
            text = "" if value is None else str(value)[:MOST_CHARACTERS]
            self.cells.write_string(row, column, text, self.format(style, align=side))
        elif math.isfinite(x := float(value)):
            form = self.format(style, number or number_format([x]), side)
            self.cells.write_number(row, column, x, form)
        else:
            text = not_computed() if math.isnan(x) else "infinite" if x > 0 else "no limit"
            self.put(row, column, text, style)

    def prose(self, *texts: str, label: str = "") -> None:
        """A paragraph for each text, after a `label` in the first column if there is one."""
        first, last = int(bool(label)), len(self.widths) - 1
        for text in filter(None, texts):
            if label:
                self.put(self.row, 0, label, "prose")
            if first < last:
                self.cells.merge_range(self.row, first, self.row, last, "", self.format("prose"))
            self.put(self.row, first, text, "prose")
            lines = max(len(text) / sum(self.widths[first:]), len(label) / self.widths[0])
            self.cells.set_row(self.row, min(15 * math.ceil(lines), 409))
            self.row += 1

    def section(self, name: str) -> None:
        self.put(self.row + 1, 0, name, "section")
        self.row += 2

    def headings(self, names: Sequence[str], aligns: Sequence[str]) -> None:
        lines = max(
            len(name) / (0.85 * width) for name, width in zip(names, self.widths, strict=False)
        )
        self.cells.set_row(self.row, 15 * math.ceil(lines) + 2)
        for column, (name, align) in enumerate(zip(names, aligns, strict=True)):
            self.cells.write_string(self.row, column, name, self.format("heading", align=align))
        self.row += 1

    def table(
        self, columns: Mapping[str, Sequence[Any]], formats: Mapping[str, str] | None = None
    ) -> None:
        """Columns under their headings. One that holds nothing is left out."""
        columns = {
            name: cells for name, cells in columns.items() if any(x is not None for x in cells)
        }
        if not columns:
            return
        self.headings(list(columns), ["left", *["right"] * (len(columns) - 1)])
        for column, (name, cells) in enumerate(columns.items()):
            for offset, value in enumerate(cells):
                if value is not None:
                    self.put(self.row + offset, column, value, number=(formats or {}).get(name, ""))
        self.row += max(map(len, columns.values()))


def number_format(values: Iterable[float]) -> str:
    """Thousands marks, and the decimals that give the smallest of these four figures.

    >>> number_format([421.83, 2027.4]), number_format([5e6]), number_format([3.2e-9])
    ('#,##0.0', '#,##0', '0.000E+00')
    """
    sizes = [abs(x) for x in values if x and math.isfinite(x)] or [1000]
    if min(sizes) < 1e-5 or max(sizes) >= 1e13:
        return "0.000E+00"
    decimals = 3 - math.floor(math.log10(min(sizes)) + 1e-9)
    return f"{WHOLE}.{'0' * decimals}" if decimals > 0 else WHOLE
