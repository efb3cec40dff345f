import datetime as dt
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from evtlib.data import read_losses
from evtlib.errors import InputError

VALUES = [1683.75, 2.125, 732, 26214.64, 95.5]
DAYS = [dt.date(1980 + i, 3, 10 + i) for i in range(5)]
TABLE = [["Date", "Loss"], *map(list, zip(DAYS, VALUES, strict=True))]


@pytest.fixture
def save(tmp_path):
    def save_sheets(hidden=(), **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            sheet.sheet_state = "hidden" if name in hidden else "visible"
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "claims.xlsx")
        return tmp_path / "claims.xlsx"

    return save_sheets


def check(losses):
    assert losses.values.tolist() == VALUES
    assert losses.dates.astype("datetime64[D]").tolist() == DAYS


def test_a_decorated_sheet(save):
    rows = [["Fire claims 1980-84"], [], *TABLE, [DAYS[0], "#DIV/0!"], ["Total", sum(VALUES)]]
    losses = read_losses(save(Claims=[[], *([None, *row] for row in rows)]))
    check(losses)
    assert losses.rows.tolist() == [5, 6, 7, 8, 9]
    assert [row for row, _, _ in losses.dropped] == [10, 11]


def test_xls_and_ods(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Claims")
    for i, (day, loss) in enumerate(TABLE):
        sheet.write(i, 0, day, xlwt.easyxf(num_format_str="DD/MM/YYYY"))
        sheet.write(i, 1, loss)
    book.save(tmp_path / "claims.xls")
    check(read_losses(tmp_path / "claims.xls"))
    pd.DataFrame(TABLE[1:], columns=TABLE[0]).to_excel(tmp_path / "claims.ods", index=False)
    check(read_losses(tmp_path / "claims.ods"))


@pytest.mark.parametrize("decimal", [None, ","])
def test_text_among_stored_numbers_and_dates(save, decimal):
    rows = [TABLE[0], [DAYS[0], "1.683,75 €"], *TABLE[2:5], ["14/03/1984", "95,5"]]
    check(read_losses(save(Claims=rows), decimal=decimal))


def test_stored_numbers_are_never_ambiguous_and_settle_no_text(save):
    assert read_losses(save(A=[["loss"], [1.234], [52.345]])).values.tolist() == [1.234, 52.345]
    with pytest.raises(InputError, match="--decimal"):
        read_losses(save(A=[["loss"], [12.5], ["1.234"], [7.25]]))


def test_dates_that_a_spreadsheet_half_converted_are_refused(save):
    cells = [dt.date(2020, 5, 1), "17/01/2020", dt.date(2020, 3, 2), dt.date(2020, 9, 2)]
    with pytest.raises(InputError, match="swapped their day and month"):
        read_losses(save(A=[TABLE[0], *([cell, 10.5] for cell in cells)]))


def test_the_only_sheet_with_a_table_is_chosen(save):
    cover = [["Claims extract"], ["Version", 3]]
    losses = read_losses(save(Cover=cover, Old=TABLE, Empty=[], Claims=TABLE, hidden=["Old"]))
    check(losses)
    assert "'Claims'" in losses.notes[0]


def test_several_tables_need_the_option(save):
    path = save(Motor=[["Date", "Paid"], *([day, 7] for day in DAYS)], Fire=TABLE)
    with pytest.raises(InputError, match=r"'Motor' \(5 rows\), 'Fire' \(5 rows\).*--sheet"):
        read_losses(path)
    with pytest.raises(InputError, match=r"no sheet 'Marine'.*'Motor', 'Fire'"):
        read_losses(path, sheet="Marine")
    for options in ({"sheet": "fire"}, {"sheet": 2}, {"value": "loss"}):
        check(read_losses(path, **options))


def test_a_workbook_without_numbers(save):
    with pytest.raises(InputError, match="No column of numbers"):
        read_losses(save(A=[["Loss"], ["=1+1"]]))


def test_a_far_stray_cell_is_refused_before_the_sheet_is_built(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ50000"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="35,100,000 cells"):
        read_losses(tmp_path / "far.xlsx")


@pytest.mark.parametrize(("row", "sheets"), [(1_048_000, 1), (262_000, 4)])
def test_a_far_stray_cell_in_an_ods_file_is_refused_unopened(tmp_path, monkeypatch, row, sheets):
    monkeypatch.delattr("python_calamine.load_workbook")
    sheet = (
        f'<table:table><table:table-row table:number-rows-repeated="{row - 1}"/><table:table-row>'
        '<table:table-cell table:number-columns-repeated="80"/>'
        '<table:table-cell office:value="1"/></table:table-row></table:table>'
    )
    with zipfile.ZipFile(tmp_path / "far.ods", "w") as archive:
        archive.writestr("content.xml", f"<body>{sheet * sheets}</body>")
    with pytest.raises(InputError, match="84,888,000 cells"):
        read_losses(tmp_path / "far.ods")


def test_a_claim_far_below_the_rest_keeps_its_row(tmp_path):
    book = openpyxl.Workbook()
    for row, cell in {3: "loss", 4: 5.5, 5: 7, 30_000: 9}.items():
        book.active[f"C{row}"] = cell
    book.save(tmp_path / "far.xlsx")
    assert read_losses(tmp_path / "far.xlsx", value=3).rows.tolist() == [4, 5, 30_000]


def test_an_archive_is_measured_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr("evtlib.data.table.MAX_WORKBOOK_BYTES", 100_000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", np.zeros(200_000, np.uint8).tobytes())
    with pytest.raises(InputError, match="200,000 bytes once unpacked"):
        read_losses(tmp_path / "big.xlsx")


@pytest.mark.parametrize("writer", ["openpyxl", "xlsxwriter"])
def test_errors_and_uncalculated_formulas_are_named(tmp_path, writer):
    rows = pd.DataFrame(
        {"cause": "fire", "loss": [1.5, "=B2*2", 2.5, 7.5, 4.25, "#DIV/0!", "=B2*3"]}
    )
    with pd.ExcelWriter(path := tmp_path / "claims.xlsx", engine=writer) as book:
        pd.DataFrame({"note": ["=1+1"]}).to_excel(book, sheet_name="Cover", index=False)
        rows.to_excel(book, sheet_name="Claims", index=False)
    losses, never = read_losses(path), "formula never calculated"
    assert losses.values.tolist() == [1.5, 2.5, 7.5, 4.25]
    assert [(d.row, d.reason) for d in losses.dropped] == [
        (3, never),
        (7, "error cell"),
        (8, never),
    ]
    assert losses.dropped[1].text == "#DIV/0!"


def test_errors_and_uncalculated_formulas_in_an_ods_file(tmp_path):
    cells = [
        *(f'office:value-type="float" office:value="{x}">' for x in VALUES),
        'table:formula="of:=1/0" office:value-type="string" office:string-value="" '
        'calcext:value-type="error">',
        'table:formula="of:=2*3">',
        'table:formula="of:=T(1)"><text:p/>',
        'office:value-type="float" office:value="9.5">',
    ]
    rows = (
        f"<table:table-row><table:table-cell {c}</table:table-cell></table:table-row>"
        for c in cells
    )
    with zipfile.ZipFile(path := tmp_path / "claims.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr("content.xml", f'<table:table table:name="a">{"".join(rows)}</table:table>')
    found = [(d.row, d.reason) for d in read_losses(path).dropped]
    assert found == [(6, "error cell"), (7, "formula never calculated"), (8, "blank")]
