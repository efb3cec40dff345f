"""The workbook's layer calculator: live formulas over a table of the frequency curve.

The formulas use no macro and no function newer than Excel 2003's, and never see which model
made the table.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from evtlib.report.workbook.sheets import Sheet, number_format
from evtlib.stats.models.curve import TailModel
from evtlib.treaty.curve_table import CurveTable
from evtlib.treaty.layers import Layer

CALCULATOR, CURVE = "Layer calculator", "Curve table"
SPARE_ROWS = 6
# The names by which the formulas know the columns of the curve's table.
NAMES = ("Amounts", "AtStart", "AtEnd", "Areas", "Widths")
WORKING = ("Is a layer", "Top", "First band", "Last band", "Frequency at top", "Within the table")


def write_calculator(
    sheet: Sheet,
    model: TailModel,
    table: CurveTable,
    layers: Sequence[Layer],
    per: str,
    floor: float,
) -> None:
    """A row for each layer and some to spare. Below `floor`, losses are missing from the curve."""
    on_line = "Loss on line" if model.years else f"Loss on line per {per}"
    names = ("Limit", "Attachment", f"Expected loss per {per}", f"Hits per {per}", on_line)
    sheet.headings((*names, "Remark"), [*["right"] * len(names), "indented"])
    for column, name in enumerate(WORKING, len(sheet.widths)):
        sheet.put(sheet.row - 1, column, name, "working")
    sheet.cells.set_column(6, 5 + len(WORKING), 16, None, {"level": 1, "hidden": True})
    means = [float(model.area(k.attachment, k.exhaustion)) for k in layers]
    hits = [float(model.curve(k.attachment)) for k in layers]
    numbers = (
        number_format([x / 10 for x in means] or [model.scale / 100]),
        number_format([min([*hits, 0.1 if model.years else 0.001])]),
        "0.00%" if model.years else "0.0000%",
    )
    typed = "#,##0" if model.scale > 1000 else "General"
    first = sheet.row
    for k in range(len(layers) + SPARE_ROWS):
        inputs: list[Any] = [None, None]
        shown: list[Any] = [""] * 3
        if k < len(layers):
            limit, mean = layers[k].limit, means[k]
            inputs = [limit if limit < math.inf else "unlimited", layers[k].attachment]
            shown = [
                mean if mean < math.inf else "infinite",
                hits[k],
                mean / limit if limit < math.inf else "",
            ]
        for column, value in enumerate(inputs):
            sheet.cells.write(sheet.row, column, value, sheet.format("input", typed, "right"))
        is_short = k < len(layers) and layers[k].attachment < floor
        values = [*shown, _TOO_LOW if is_short else "", *[""] * len(WORKING)]
        forms = [sheet.format(number=x, align="right") for x in numbers]
        forms += [sheet.format(align="indented")] + [sheet.format("working")] * len(WORKING)
        cells = zip(_formulas(sheet.row + 1, table, floor), forms, values, strict=True)
        for column, (formula, form, value) in enumerate(cells, 2):
            sheet.cells.write_formula(sheet.row, column, formula, form, value)
        sheet.row += 1
    sheet.cells.set_selection(first, 0, first, 0)


def write_curve_table(sheet: Sheet, table: CurveTable) -> None:
    widths = np.r_[np.diff(table.amounts), 1.0]
    columns = {
        "Band starts at": table.amounts,
        "Frequency at its start": table.first,
        "Frequency at its end": table.last,
        "Expected loss in the band": table.areas,
        "Width": widths,
    }
    first = sheet.row + 2
    sheet.table({name: list(cells) for name, cells in columns.items()})
    sheet.cells.freeze_panes(first - 1, 0)
    for name, letter in zip(NAMES, "ABCDE", strict=True):
        sheet.book.define_name(name, f"='{CURVE}'!${letter}${first}:${letter}${sheet.row}")


_TOO_LOW = "Too low: the data lack losses this small"


def _formulas(row: int, table: CurveTable, floor: float) -> list[str]:
    """Those of columns C to L, in the sheet's row of this number."""
    limit, attachment, loss, hits = (f"{letter}{row}" for letter in "ABCD")
    valid, top, first, last, at_top, inside = (f"{letter}{row}" for letter in "GHIJKL")
    unlimited, end = f'TRIM(LOWER({limit}))="unlimited"', table.amounts.size
    beyond = f"INDEX(Areas,{end})"

    def height(amount: str, band: str) -> str:
        start, share = (
            f"INDEX(AtStart,{band})",
            f"({amount}-INDEX(Amounts,{band}))/INDEX(Widths,{band})",
        )
        return f"{start}+(INDEX(AtEnd,{band})-{start})*{share}"

    def if_valid(formula: str) -> str:
        return f'=IF({valid},{formula},"")'

    # Whole bands are exact. The two that the layer cuts are trapeziums.
    across = (
        f"(INDEX(Amounts,{first}+1)-{attachment})*({hits}+INDEX(AtEnd,{first}))/2"
        f"+IF({last}>{first}+1,SUM(INDEX(Areas,{first}+1):INDEX(Areas,{last}-1)),0)"
        f"+({top}-INDEX(Amounts,{last}))*(INDEX(AtStart,{last})+{at_top})/2"
    )
    # Past the table's end, the layer costs at most its width times the last frequency.
    unseen = f"({top}-INDEX(Amounts,{end}))*INDEX(AtEnd,{end - 1})"
    is_known = f"OR({last}<{end},MIN({unseen},{beyond})<=0.001*{inside},{first}={end})"
    whole = f'IF(ISNUMBER({beyond}),{inside}+{beyond},"infinite")'
    remark = (
        f'=IF(NOT({valid}),IF(COUNTA({limit}:{attachment})=0,"","Type a limit above zero, or '
        f'unlimited, and an attachment of zero or more"),IF({attachment}<{floor!r},"{_TOO_LOW}",""))'
    )
    return [
        if_valid(f'IF({unlimited},{whole},IF({is_known},{inside},"beyond the curve"))'),
        if_valid(height(attachment, first)),
        f'=IF(AND(ISNUMBER({loss}),ISNUMBER({limit})),{loss}/{limit},"")',
        remark,
        f"=AND(ISNUMBER({attachment}),N({attachment})>=0,OR(N({limit})>0,{unlimited}))",
        if_valid(f"IF({unlimited},MAX({attachment},INDEX(Amounts,{end})),{attachment}+{limit})"),
        if_valid(f"MATCH({attachment},Amounts,1)"),
        if_valid(f"MATCH({top},Amounts,1)"),
        if_valid(height(top, last)),
        if_valid(f"IF({first}={last},({top}-{attachment})*({hits}+{at_top})/2,{across})"),
    ]
