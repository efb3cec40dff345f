"""report.xlsx: a study's figures as numbers to work with, and a layer calculator."""

import math
from datetime import date, datetime
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from evtlib.content import Table
from evtlib.findings import evidence, pricing
from evtlib.findings.shared import tables, wording
from evtlib.report.typeset.front_matter import front_matter
from evtlib.report.workbook.calculator import CALCULATOR, CURVE, write_calculator, write_curve_table
from evtlib.report.workbook.sheets import PERCENT, WHOLE, YEAR, Sheet
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.curve import amounts_at
from evtlib.study import Study
from evtlib.text.formatting import percent
from evtlib.treaty.curve_table import curve_table

LARGEST = 50
LABELS = {"version": "evtlib", "source": "Data", "sha256": "SHA-256", "parameters": "Parameters"}
FORMATS = dict.fromkeys(pricing.RATES, PERCENT) | dict.fromkeys(["Year", "Date"], YEAR)
FORMATS |= {"Rank": WHOLE, "Row of the file": WHOLE, "Equivalent α": "0.00"}
# Years, or tenths of the record where it has none, between the rows of the frequency curve.
PERIODS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)


def write_workbook(study: Study, path: str | Path) -> None:
    """Write the workbook. The largest values, and the calculator's table, are single claims."""
    content = BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, options) as book:
        # A fixed date, so that the same study gives the same file.
        book.set_properties({"created": datetime(2000, 1, 1)})
        table = curve_table(study.programme.model)
        _headline(Sheet(book, "Headline", study.title, [38, *[15] * 16]), study)
        sheet = Sheet(book, CALCULATOR, "Price a layer", [16, 16, 18, 14, 14, 58])
        _introduce_calculator(sheet, study)
        layers, floor = list(study.programme.prices), study.programme.listed_above
        write_calculator(sheet, study.programme.model, table, layers, study.period_unit, floor)
        _frequency_curve(Sheet(book, "Frequency curve", "The frequency curve", [18] * 5), study)
        widths = [26, *[18] * (len(study.headline.layers) + 3)]
        _as_if(Sheet(book, "As-if", study.with_unit("What the record would cost"), widths), study)
        _largest(Sheet(book, "Largest", f"The largest {study.nouns}", [8, *[17] * 6]), study)
        _assumptions(Sheet(book, "Assumptions", "Assumptions and caveats", [30, 110]), study)
        sheet = Sheet(book, CURVE, "The table behind the calculator", [22] * 5)
        sheet.prose(
            "Do not sort or edit it. The last band has no end. Below the tail, bands begin at the "
            f"amounts of single {study.nouns}, without their dates."
        )
        write_curve_table(sheet, table)
    Path(path).write_bytes(content.getvalue())


def _headline(sheet: Sheet, study: Study) -> None:
    programme, future, caveats = study.programme, study.programme.future, study.caveats
    sheet.prose(
        f"{study.subtitle}. The figures come from {wording.model_phrase(study)}.", _rejection(study)
    )
    if caveats:
        sheet.prose(f"Read the caveats under Assumptions: {'; '.join(c.title for c in caveats)}.")
    if future:
        sheet.section(study.with_unit(f"Levels in {future.label}"))
        _estimates(
            sheet, study, tables.return_levels(study, future) | tables.probable_maxima(future)
        )
    when = " in the record's average year" if study.years else ""
    sheet.section(study.with_unit(f"Levels{when}"))
    _estimates(sheet, study, tables.return_levels(study) | tables.risk_measures(study))
    sheet.section("The tail")
    _estimates(sheet, study, {"Shape ξ": study.headline.shape})
    if programme.quotes:
        sheet.section(f"Layers, {_basis(study)}")
        _frame(sheet, study, pricing.quotes(study, programme))
        sheet.prose(pricing.quote_caption(study, programme), _on_limits(study))
    if isinstance(totals := pricing.totals(study), Table):
        sheet.section(f"The total loss in {programme.year_name}")
        _frame(sheet, study, totals.frame)
        sheet.prose(f"{programme.covers} Only the last column allows for the doubt about the tail.")


def _introduce_calculator(sheet: Sheet, study: Study) -> None:
    unit = f" Amounts are in {study.unit}." if study.unit else ""
    sheet.prose(
        "Type a limit (or unlimited) and an attachment in any yellow row. For more rows, copy a whole one.",
        f"Prices are {_basis(study)}, before annual terms, loadings and expenses. They are best "
        f"estimates: the Headline sheet shows how wide their intervals are.{unit}",
        _on_limits(study),
        _rejection(study),
    )
    sheet.row += 1


def _frequency_curve(sheet: Sheet, study: Study) -> None:
    model, per = study.programme.model, study.period_unit
    rates = 1 / (np.array(PERIODS) * (1 if study.years else study.n / 10))
    amounts = amounts_at(model, rates[rates < model.curve(study.programme.listed_above)])
    amounts = np.unique(amounts[model.curve(amounts) > 0])
    sheet.prose(
        f"How often each amount is exceeded, {_basis(study)}.", _on_limits(study), _rejection(study)
    )
    sheet.row += 1
    found, first = [model.frequency(x) for x in amounts.tolist()], sheet.row + 1
    columns = {f"Times per {per}": found, f"Return period ({per}s)": [1 / x.value for x in found]}
    _frame(sheet, study, pd.DataFrame(columns, pd.Index(amounts, name=study.with_unit("Amount"))))
    if len(found) < 2:
        return
    chart, last = sheet.book.add_chart({"type": "scatter", "subtype": "straight"}), sheet.row - 1
    amount, rate = ([sheet.cells.name, first, column, last, column] for column in (0, 1))
    chart.add_series({"categories": amount, "values": rate, "line": {"color": "#0173b2"}})
    axis = {"num_format": "General", "label_position": "low", "crossing": "min"}
    is_wide = amounts[-1] > 8 * amounts[0] > 0
    across = {"name": "Amount"} | ({"num_format": WHOLE} if amounts[0] >= 1000 else {})
    chart.set_x_axis(axis | across | ({"log_base": 10} if is_wide else {}))
    chart.set_y_axis(axis | {"name": f"Times per {per}", "log_base": 10})
    chart.set_legend({"none": True})
    sheet.cells.insert_chart(sheet.row + 1, 0, chart, {"x_scale": 1.35})


def _as_if(sheet: Sheet, study: Study) -> None:
    frame, text = evidence.as_if_table(study)
    if frame.empty:
        sheet.prose("No layer is priced. For this table, list some under the parameter layers.")
        return
    sheet.prose(text)
    sheet.row += 1
    _frame(sheet, study, frame.rename(index=lambda x: int(x) if x.isdigit() else x))


def _largest(sheet: Sheet, study: Study) -> None:
    sheet.prose(
        f"This sheet holds single {study.nouns}. Delete it before sharing, if they are confidential.",
        "Return periods are those of the record's average year." if study.year_ahead else "",
    )
    sheet.row += 1
    frame = tables.largest(study, LARGEST)
    _frame(sheet, study, frame.assign(Date=frame.Date.map(_date)) if study.calendar else frame)


def _assumptions(sheet: Sheet, study: Study) -> None:
    front, params, future = front_matter(study, study.provenance()), study.params, study.next_year
    sheet.section("The model")
    sheet.prose(f"The figures come from {wording.model_phrase(study)}.", label="Model")
    sheet.prose(f"By this model {study.verdict.tail}.", _rejection(study), label="Tail")
    sheet.prose(f"Limits are at {percent(params.confidence)} confidence.", label="Intervals")
    if future:
        for step in future.steps:
            sheet.prose(step.reason, label=f"To {future.label}: {step.name}")
    if study.caveats:
        sheet.section("Caveats, the gravest first")
    for caveat in study.caveats:
        sheet.prose(caveat.text, label=caveat.title)
    sheet.section("The data")
    sheet.prose(*study.notes, front["credit"])
    sheet.section("To reproduce this")
    for key, label in LABELS.items():
        sheet.prose(front[key], label=label)


def _estimates(sheet: Sheet, study: Study, estimates: dict[str, Estimate]) -> None:
    _frame(sheet, study, pd.DataFrame({"Estimate": estimates}).rename_axis("Figure"))


def _frame(sheet: Sheet, study: Study, frame: pd.DataFrame) -> None:
    """Estimates take three columns. One without an interval leaves the limits empty."""
    level, columns = percent(study.params.confidence), dict[str, list[Any]]()
    for name, cells in frame.reset_index().to_dict("list").items():
        found = [x for x in cells if isinstance(x, Estimate)]
        columns[str(name)] = [x.value for x in found] or cells
        for side in ("lower", "upper") if found else ():
            columns[f"{level} {side}"] = [
                None if math.isnan(x.lower) and math.isnan(x.upper) else getattr(x, side)
                for x in found
            ]
    sheet.table(columns, FORMATS)


def _basis(study: Study) -> str:
    each = f"{'whole' if study.programme.events else 'single'} {study.nouns}"
    return f"for {each}" + (f" in {study.programme.year_name}" if study.years else "")


def _on_limits(study: Study) -> str:
    if study.censored is None:
        return ""
    return f"Figures are for {study.nouns} without policy limits, unless they say otherwise."


def _rejection(study: Study) -> str:
    if refuted := [caveat.in_short for caveat in study.caveats if caveat.refutes]:
        return f"The record refutes some of these figures. {' '.join(refuted)}"
    text = "The data reject this model, so treat its figures with doubt."
    return text if study.verdict.lead_is_rejected else ""


def _date(text: str) -> date | int | str:
    """A day as a date, unless it is before spreadsheets' calendar begins; a year as a number."""
    if text.isdigit():
        return int(text)
    return date.fromisoformat(text) if len(text) == 10 and text >= "1900-03" else text
