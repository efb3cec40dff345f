"""The form that every kind of source is brought to before any cell is interpreted, and its limits."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evtlib.data.vocabulary import CURRENCY, LOSS_NAMES, MISSING, MONEY, name_key, words
from evtlib.errors import InputError

_SAMPLE = 200
# A column, sheet or section by its name or its position from 1.
Name = str | int | None
# A column's cells, and which of them held a true number or date if only some did.
Cells = tuple[pa.ChunkedArray, np.ndarray | None]
# Each limit is checked before the work that it guards.
MAX_ROWS = 25_000_000
MAX_FILE_BYTES = 2_000_000_000
MAX_WORKBOOK_BYTES = 1_000_000_000  # once unpacked
MAX_SHEET_CELLS = 30_000_000  # from A1 to each sheet's last cell, since sheets are held densely
MAX_ODS_CELLS = 10_000_000  # which are copied once more as they are read


@dataclass(frozen=True, eq=False)
class Column:
    """Cells as text, or as numbers or timestamps where the source gives the column a type."""

    name: str
    cells: pa.ChunkedArray
    rows: np.ndarray
    # The workbook cells that held a true number or date, whose text is therefore our own.
    stored: np.ndarray | None = None
    comma_separated: bool = False

    @property
    def is_text(self) -> bool:
        return bool(pa.types.is_string(self.cells.type))

    @cached_property
    def words(self) -> list[str]:
        return words(self.name)

    def says(self, pattern: str) -> bool:
        """Whether the heading's words, without case or accents and joined by spaces, hold this."""
        return bool(re.search(pattern, " ".join(self.words)))

    @property
    def is_money(self) -> bool:
        """Whether the heading names money, rather than a measurement or nothing that is known."""
        is_coded = any(len(word) == 3 and re.fullmatch(CURRENCY, word) for word in self.words)
        has_sign = bool(re.search("[$€£¥]", self.name))
        return is_coded or has_sign or self.says(MONEY) or not LOSS_NAMES.isdisjoint(self.words)

    @cached_property
    def text(self) -> pa.ChunkedArray:
        return pc.utf8_trim_whitespace(self.cells.cast(pa.string()).fill_null(""))

    @cached_property
    def sample(self) -> list[str]:
        """The filled cells of a few runs of rows, from top to bottom."""
        n = len(self.cells)
        starts = range(0, n, _SAMPLE) if n <= 3 * _SAMPLE else (0, n // 2, n - _SAMPLE)
        runs = (self.cells.slice(start, _SAMPLE).cast(pa.string()) for start in starts)
        cells = (cell.strip() for run in runs for cell in run.to_pylist() if cell)
        return [cell for cell in cells if not MISSING.fullmatch(cell)]

    def where(self, mask: np.ndarray) -> "Column":
        if mask.all():
            return self
        # Most chunks lose no row, and need no copy.
        chunks = [
            chunk if mask[span].all() else chunk.filter(pa.array(mask[span]))
            for chunk, span in self.chunks()
        ]
        return self._part(pa.chunked_array(chunks, self.cells.type), mask)

    def take(self, positions: np.ndarray) -> "Column":
        return self._part(self.cells.take(positions), positions)

    def _part(self, cells: pa.ChunkedArray, chosen: np.ndarray) -> "Column":
        stored = None if self.stored is None else self.stored[chosen]
        return replace(self, cells=cells, rows=self.rows[chosen], stored=stored)

    def chunks(self) -> Iterator[tuple[pa.Array, slice]]:
        """Each block of cells, and where it lies in the column."""
        start = 0
        for chunk in self.cells.chunks:
            yield chunk, slice(start, start + len(chunk))
            start += len(chunk)

    def missing(self) -> np.ndarray:
        return matches(self.text, MISSING.pattern)

    def cite(self, mask: np.ndarray) -> str:
        """The first of these cells, for a message."""
        first = int(mask.argmax())
        return f"{quote(self.text[first].as_py())} in row {self.rows[first]}"

    def refuse(self, bad: np.ndarray, why: str) -> None:
        """Stop at the first of these cells, if there is one. `why` gives the fault and its remedy."""
        if bad.any():
            others = f" (one of {bad.sum():,} such cells)" if bad.sum() > 1 else ""
            raise InputError(f"Column {self.name!r} has {self.cite(bad)}{others}, {why}")


def build_columns(names: Sequence[str], cells: Sequence[Cells], rows: np.ndarray) -> list[Column]:
    """Columns without a name are called after their position."""
    padded = [" ".join(name.split()) for name in names] + [""] * len(cells)
    return [
        Column(padded[i] or f"column {i + 1}", column, rows, stored)
        for i, (column, stored) in enumerate(cells)
    ]


def places_of(wanted: str | int, names: Sequence[str]) -> list[int]:
    """Where a name stands, whatever its case and spaces if need be; or else this position from 1."""
    places, text = range(len(names)), str(wanted)
    found = [i for i in places if names[i] == text]
    found = found or [i for i in places if name_key(names[i]) == name_key(text)]
    return found or [i for i in places if str(i + 1) == text]


def cell_text(cell: Any) -> str:
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def mixed_cells(cells: Sequence[Any]) -> Cells:
    """Python objects as text, and which of them were not text to begin with."""
    text = pa.chunked_array([[cell_text(cell) or None for cell in cells]], pa.string())
    return text, np.array([not isinstance(cell, str) for cell in cells], dtype=bool)


def matches(text: pa.ChunkedArray, pattern: str) -> np.ndarray:
    """Which cells match as a whole, whatever their case."""
    return to_mask(pc.match_substring_regex(text, f"^(?:{pattern})$", ignore_case=True))


def to_mask(flags: pa.ChunkedArray) -> np.ndarray:
    return np.array(flags.fill_null(False), dtype=bool)


def encode(text: pa.ChunkedArray) -> tuple[pa.Array, np.ndarray]:
    """The different texts in order of appearance, and which of them each cell holds."""
    chunks = pc.dictionary_encode(text).chunks
    if not chunks:
        return pa.array([], text.type), np.zeros(0, np.int32)
    return chunks[-1].dictionary, np.concatenate([chunk.indices for chunk in chunks])


def distinct(text: pa.ChunkedArray) -> tuple[list[str], np.ndarray]:
    levels, codes = encode(text)
    return levels.to_pylist(), codes


def listed(texts: Sequence[str], most: int = 30) -> str:
    return ", ".join([*map(quote, texts[:most]), "..."][: len(texts)])


def quote(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def name_rows(rows: Sequence[int] | np.ndarray) -> str:
    shown = ", ".join(str(row) for row in rows[:10])
    more = f" and {len(rows) - 10:,} more" if len(rows) > 10 else ""
    return f"{'rows' if len(rows) > 1 else 'row'} {shown}{more}"


def check_limit(size: int, limit: int, what: str, remedy: str) -> None:
    if size > limit:
        raise InputError(f"The data have {size:,} {what}, and the limit is {limit:,}. {remedy}")


def check_rows(rows: int) -> None:
    check_limit(rows, MAX_ROWS, "rows", "Keep only the claims above a reporting threshold.")
