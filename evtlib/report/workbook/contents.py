"""report.xlsx: a study's figures as numbers to work with, and a layer calculator."""

import math
from datetime import date, datetime
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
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
        _headline(Sheet(book, "Headline", study.title, [38, *[15] * 10]), study)
        sheet = Sheet(book, CALCULATOR, "Price a layer", [16, 16, 18, 14, 14, 58])
        _introduce_calculator(sheet, study)
        layers, floor = list(study.programme.prices), study.programme.listed_above
        write_calculator(sheet, study.programme.model, table, layers, study.period_unit, floor)
        _frequency_curve(Sheet(book, "Frequency curve", "The frequency curve", [18] * 5), study)
        widths = [26, *[18] * max(len(study.headline.layers), 4)]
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
    future, caveats = study.programme.future, study.caveats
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
    sheet.section(
        study.with_unit("Levels in the record's average year" if study.years else "Levels")
    )
    _estimates(sheet, study, tables.return_levels(study) | tables.risk_measures(study))
    sheet.section("The tail")
    _estimates(sheet, study, {"Shape ξ": study.headline.shape})
    if study.programme.quotes:
        _layers(sheet, study)
    if isinstance(totals := pricing.totals(study), Table):
        sheet.section(study.with_unit(f"The total loss in {study.programme.year_name}"))
        sheet.table({"Total": list(totals.frame.index), **totals.frame.to_dict("list")})
        sheet.prose(f"{study.programme.covers} The figures leave out doubt about the model.")


def _layers(sheet: Sheet, study: Study) -> None:
    quotes, per = list(study.programme.quotes.values()), study.period_unit
    has_terms = any(layer.has_annual_terms for layer in study.programme.quotes)
    sheet.section(study.with_unit(f"Layers, {_basis(study)}"))
    sheet.table(
        {
            "Layer": list(tables.layer_index(study, study.programme.quotes)),
            f"Hits per {per}": [q.price.frequency.value for q in quotes],
            **_with_limits(
                study, f"Expected loss per {per}", [q.price.expected_loss for q in quotes]
            ),
            "Burning cost": list(map(study.evidence.basis.burning_cost, study.programme.quotes)),
            "Rate on line": [
                q.price.rate_on_line if study.years and layer.limit < math.inf else None
                for layer, q in study.programme.quotes.items()
            ],
            "Under policy limits": [q.within_limits for q in quotes],
            "After annual terms": [q.expected if has_terms else None for q in quotes],
            "Technical premium": [q.technical_premium for q in quotes],
            "Equivalent α": [q.equivalent_alpha for q in quotes],
        },
        {"Rate on line": PERCENT, "Equivalent α": "0.00"},
    )
    sheet.prose(
        _on_limits(study),
        "The expected loss and the rate on line are before annual terms." if has_terms else "",
        "The technical premium is that due at the start: reinstatement premiums come on top."
        if any(q.technical_premium and q.pure_premium != q.expected for q in quotes)
        else "",
    )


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
    sheet.table(
        {
            study.with_unit("Amount"): amounts.tolist(),
            **_with_limits(study, f"Times per {per}", found),
            f"Return period ({per}s)": [1 / x.value for x in found],
        }
    )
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
    if not study.evidence.layers:
        sheet.prose("No layer is priced. For this table, list some under the parameter layers.")
        return
    frame, text = evidence.as_if_table(study)
    sheet.prose(text)
    sheet.row += 1
    heading, rows = str(frame.index.name), [int(x) if x.isdigit() else x for x in frame.index]
    sheet.table({heading: rows, **frame.to_dict("list")}, {heading: YEAR})


def _largest(sheet: Sheet, study: Study) -> None:
    count, values = min(LARGEST, study.n), study.values
    rows = np.argpartition(-values, count - 1)[:count]
    rows = rows[np.lexsort((rows, -values[rows]))]
    stated, rates = study.losses.values[rows], study.pricing_model.curve(values[rows])
    is_adjusted, capped = not np.array_equal(stated, values[rows]), study.censored
    sheet.prose(
        f"This sheet holds single {study.nouns}. Delete it before sharing, if they are confidential.",
        "Return periods are those of the record's average year." if study.year_ahead else "",
    )
    sheet.row += 1
    sheet.table(
        {
            "Rank": list(range(1, count + 1)),
            "Date": list(map(_date, study.dates_of(rows))) if study.calendar else [],
            study.with_unit("As analysed" if is_adjusted else "Amount"): values[rows].tolist(),
            "As in the file": stated.tolist() if is_adjusted else [],
            f"Return period ({study.period_unit}s)": [1 / x if x else math.inf for x in rates],
            "At a policy limit": []
            if capped is None
            else ["yes" if x else "no" for x in capped[rows]],
        },
        {"Rank": WHOLE, "Date": YEAR},
    )


def _assumptions(sheet: Sheet, study: Study) -> None:
    front, params, future = front_matter(study, study.provenance()), study.params, study.next_year
    sheet.section("The model")
    sheet.prose(f"The figures come from {wording.model_phrase(study)}.", label="Model")
    sheet.prose(f"By this model {study.verdict.tail}.", _rejection(study), label="Tail")
    sheet.prose(f"Limits are at {percent(params.confidence)} confidence.", label="Intervals")
    if params.loading is not None:
        text = (
            f"The expected loss plus {percent(params.loading)} of its standard deviation, less the "
            "expected reinstatement premiums. Nothing is added for expenses, or discounted."
        )
        sheet.prose(text, label="Technical premium")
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
    labels = {
        "version": "evtlib",
        "source": "Data",
        "sha256": "SHA-256",
        "parameters": "Parameters",
    }
    for key, label in labels.items():
        sheet.prose(front[key], label=label)


def _estimates(sheet: Sheet, study: Study, estimates: dict[str, Estimate]) -> None:
    sheet.table(
        {"Figure": list(estimates), **_with_limits(study, "Estimate", list(estimates.values()))}
    )


def _with_limits(study: Study, name: str, estimates: list[Estimate]) -> dict[str, list[Any]]:
    """An estimate without an interval leaves the limits empty."""
    level = percent(study.params.confidence)
    is_bare = [math.isnan(x.lower) and math.isnan(x.upper) for x in estimates]
    pairs = list(zip(estimates, is_bare, strict=True))
    return {
        name: [x.value for x in estimates],
        f"{level} lower": [None if bare else x.lower for x, bare in pairs],
        f"{level} upper": [None if bare else x.upper for x, bare in pairs],
    }


def _basis(study: Study) -> str:
    each = f"{'whole' if study.programme.events else 'single'} {study.nouns}"
    return f"for {each}" + (f" in {study.programme.year_name}" if study.years else "")


def _on_limits(study: Study) -> str:
    if study.censored is None:
        return ""
    return f"Figures are for {study.nouns} without policy limits, unless they say otherwise."


def _rejection(study: Study) -> str:
    text = "The data reject this model, so treat its figures with doubt."
    return text if study.verdict.lead_is_rejected else ""


def _date(text: str) -> date | int | str | None:
    """A day as a date, unless it is before spreadsheets' calendar begins; a year as a number."""
    if text == "NaT":
        return None
    if text.isdigit():
        return int(text)
    return date.fromisoformat(text) if len(text) == 10 and text >= "1900-03" else text
