"""report.xlsx: its numbers, its text, and its formulas as LibreOffice computes them."""

import math
import re
import shutil
import subprocess
import zipfile

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from cases import frame
from pytest import approx

import evtlib as evt
from evtlib.errors import NotComputed
from evtlib.report.workbook.calculator import CALCULATOR
from evtlib.report.workbook.contents import write_workbook
from evtlib.report.workbook.sheets import Sheet
from evtlib.stats.models.curve import amounts_at

FORMULAS = {"title": "=1+1", "unit": '=HYPERLINK("x")', "value": "{=2+2}", "name": "=3+3.csv"}
NOT_LAYERS = [(-5, 10), (0, 10), (10, -1), ("ten", 10), (10, None)]


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """Each kind of model, with its workbook."""
    folder = tmp_path_factory.mktemp("workbooks")
    named = folder / FORMULAS["name"]
    frame("danish").rename(columns={"loss": FORMULAS["value"]}).to_csv(named, index=False)
    words = {key: FORMULAS[key] for key in ("title", "unit", "value")}
    studies = {
        "gpd": evt.open_study("danish", layers=["40 xs 10", "unlimited xs 50", "2 xs 1.5"]),
        "next_year": evt.open_study("treaty"),
        "undated": evt.open_study("liability"),
        "maxima": evt.open_study("venice", layers=["50 xs 110"]),
        "bounded": evt.open_study(named, words, maximum_loss=400),
        "no_mean": evt.open_study("danish", alpha=0.9),
    }
    for name, study in studies.items():
        write_workbook(study, folder / f"{name}.xlsx")
    return {name: (study, folder / f"{name}.xlsx") for name, study in studies.items()}


def rows(sheet):
    return [row for row in sheet.iter_rows(values_only=True) if any(x is not None for x in row)]


def first_layer_row(sheet):
    return next(row[0].row for row in sheet.iter_rows(max_col=1) if row[0].value == "Limit") + 1


def edited_layers(study):
    """From the smallest values to far beyond the largest, and from slivers to no limit."""
    model, rng = study.programme.model, np.random.default_rng(1)
    lows = [0, *amounts_at(model, model.curve(0) * np.geomspace(0.9, 1e-6, 14))]
    limits = [1e-3, 0.1, 1, 20] * rng.uniform(0.5, 2, (len(lows), 4)) * model.scale
    found = [(x, low) for low, row in zip(lows, limits, strict=True) for x in (*row, math.inf)]
    return [evt.Layer(float(limit), float(low)) for limit, low in found]


@pytest.fixture(scope="module")
def recalculated(books, tmp_path_factory):
    """The calculator's rows after a user has copied one down and typed in other layers."""
    if not (program := shutil.which("soffice")):
        pytest.skip("LibreOffice is not on the PATH")
    folder = tmp_path_factory.mktemp("edited")
    for name, (study, path) in books.items():
        book = openpyxl.load_workbook(path)  # Saving drops every stored result.
        sheet = book[CALCULATOR]
        first = first_layer_row(sheet) + len(study.programme.prices)
        formulas = [cell.value for cell in sheet[first][2:]]
        typed = [(k.limit, k.attachment) for k in edited_layers(study)] + NOT_LAYERS
        for row, (limit, attachment) in enumerate(typed, first):
            moved = [re.sub(rf"\b([A-L]){first}\b", rf"\g<1>{row}", text) for text in formulas]
            inputs = ["Unlimited" if limit == math.inf else limit, attachment]
            for column, value in enumerate(inputs + moved, 1):
                sheet.cell(row, column).value = value
        book.save(folder / f"{name}.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    options = ["--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    command = [program, profile, *options, *folder.glob("*.xlsx")]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    found = {}
    for name in books:
        book = openpyxl.load_workbook(folder / "out" / f"{name}.xlsx", True, data_only=True)
        sheet = book[CALCULATOR]
        found[name] = list(sheet.iter_rows(first_layer_row(sheet), max_col=6, values_only=True))
        book.close()
    return found


@pytest.mark.parametrize("name", ["gpd", "next_year", "undated", "maxima", "bounded", "no_mean"])
def test_the_live_formulas_agree_with_the_library(books, recalculated, name):
    study, _ = books[name]
    model, layers = study.programme.model, [*study.programme.prices, *edited_layers(study)]
    found, refused = recalculated[name][: len(layers)], recalculated[name][len(layers) :]
    for layer, (_, _, loss, hits, on_line, _) in zip(layers, found, strict=True):
        expected = float(model.area(layer.attachment, layer.exhaustion))
        assert loss == (approx(expected, rel=0.005) if expected < math.inf else "infinite"), layer
        assert hits == approx(float(model.curve(layer.attachment)), rel=0.005), layer
        if layer.limit < math.inf:
            assert on_line == approx(expected / layer.limit, rel=0.005), layer
    quoted = [price.expected_loss.value for price in study.programme.prices.values()]
    assert [row[2] for row in found[: len(quoted)]] == approx(quoted, rel=0.005)
    assert [(row[2] or "", row[5][:12]) for row in refused] == [("", "Type a limit")] * 5


def test_a_layer_below_the_reporting_threshold_is_marked(recalculated):
    remarks = {row[1] < 500_000: row[5] or "" for row in recalculated["next_year"][:12]}
    assert remarks == {True: "Too low: the data lack losses this small", False: ""}


def test_users_text_is_never_a_formula(books):
    path = books["bounded"][1]
    with zipfile.ZipFile(path) as parts:
        live = [name for name in parts.namelist() if re.search(b"<f[ >]", parts.read(name))]
    assert live == ["xl/worksheets/sheet2.xml"]
    cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]
    for text in FORMULAS.values():
        holders = [cell for cell in cells if text in str(cell.value)]
        assert {cell.data_type for cell in holders} == {"s"}, text


def test_figures_are_numbers_with_formats(books):
    study, path = books["gpd"]
    book = openpyxl.load_workbook(path, data_only=True)
    *_, row = (row for row in book["Headline"] if row[0].value == "100-year return level")
    assert (row[1].value, row[1].number_format) == (approx(421.83, abs=0.005), "#,##0.0")
    largest = next(row for row in rows(book["Largest"]) if row[0] == 1)
    assert (largest[1].date().isoformat(), largest[2]) == ("1980-07-15", approx(263.250366))
    costs = {row[0]: row[1] for row in rows(book["As-if"])}
    data = frame("danish")
    paid = (data["loss"] - 10).clip(0, 40).groupby(data["date"].str[:4].astype(int)).sum()
    assert {year: costs[year] for year in paid.index} == approx(paid.to_dict())
    curve = [row for row in rows(book["Frequency curve"]) if row[4] == approx(100)]
    assert [row[0] for row in curve] == approx([study.basis.return_levels[100].value])


def test_sheets_with_single_claims_say_so(books):
    book = openpyxl.load_workbook(books["next_year"][1])
    for name in ("Largest", "Curve table"):
        assert "single claims" in book[name]["A2"].value


def test_a_number_that_was_not_computed_is_not_left_blank(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "one.xlsx") as book, pytest.warns(NotComputed):
        Sheet(book, "One", "One", [9]).put(1, 0, math.nan)
