"""Accounting for the rows that hold no amount."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evtlib.data import vocabulary as vocab
from evtlib.data.cells.amounts import Amounts, refuse_unreadable
from evtlib.data.losses import REPEATED_HEADER, TOTALS_ROW, Dropped
from evtlib.data.table import Column, matches, name_rows, to_mask


def account_for_gaps(
    column: Column, amounts: Amounts, others: Sequence[Column]
) -> tuple[list[Dropped], tuple[str, ...]]:
    """List the rows without an amount, and stop at a cell that may hide one.

    Empty rows and remarks were never claims, so they are not counted as left out.
    """
    gaps = np.isnan(amounts.values)
    if not gaps.any():
        return [], ()
    own = column.where(gaps)
    unreadable = amounts.unreadable[gaps]
    texts = [own.text, *(other.where(gaps).text for other in others if other.sample)]
    filled = [~matches(text, "") for text in texts]
    count = np.sum(filled, axis=0)
    numbered = column.rows[~gaps]
    first, last = (numbered[0], numbered[-1]) if len(numbered) else (0, np.inf)
    below = own.rows > last

    def anywhere(pattern: str, among: Sequence[pa.ChunkedArray] = texts) -> np.ndarray:
        return np.any([matches(text, pattern) for text in among], axis=0)

    lone = count == 1
    # Below an empty row, words without a figure are a footnote even in the amounts' column.
    apart = np.maximum.accumulate(below & (count == 0)) & matches(own.text, r"\D+ \D+")
    remark = below & lone & (apart | anywhere(r"\D+ \D+ .*", texts[1:]))
    remark |= anywhere(vocab.REMARK.pattern) & np.where(
        below, lone | ~filled[0], lone & anywhere("#.*")
    )
    # In a single column an empty row between claims is a claim without an amount.
    empty = (count == 0) & ((len(texts) > 1) | below | (own.rows < first))
    empty &= column.is_text

    cells = own.text.to_pylist()
    reasons = np.where(filled[0], "not available", "blank").astype(object)
    reasons[matches(own.text, vocab.ERROR_CELL.pattern)] = "error cell"
    reasons[matches(own.text, vocab.UNCALCULATED)] = "formula never calculated"
    total, statistic = vocab.SUM_LABEL.pattern, vocab.STATISTIC_LABEL.pattern
    figure = r"[=,; ]*\D{0,4}\d[\d.,' ]*\D{0,4}"
    summary = lone & matches(own.text, rf"{total}(?:{figure})?|{statistic}(?::{figure})?")
    summary |= below & (count <= 2) & anywhere(f"{total}|{statistic}", texts[1:])
    reasons[summary] = TOTALS_ROW
    heading = to_mask(pc.equal(pc.utf8_lower(own.text), column.name.lower()))
    reasons[heading] = REPEATED_HEADER
    refuse_unreadable(own, unreadable & ~(remark | summary | heading))

    listed = np.flatnonzero(~(empty | remark))
    dropped = [Dropped(int(own.rows[i]), cells[i], reasons[i]) for i in listed]
    notes = (f"Passed over as remarks: {name_rows(own.rows[remark])}.",) if remark.any() else ()
    return dropped, notes
