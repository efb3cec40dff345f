"""What surrounds a table, and what it is packed in."""

import bz2
import gzip
import io
import json
import lzma
import pathlib
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from evtlib import InputError, read_losses


@pytest.fixture
def body(claims):
    return claims[["date", "loss"]].to_csv(index=False, header=False)


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def check(study, claims):
    assert study.values.tolist() == claims.loss.tolist()
    assert (study.years, study.losses.dropped, study.losses.cautions) == (6, (), ())


@pytest.mark.parametrize(
    "layout",
    [
        "# Extract 12, run 2020-01-05, 120 rows\n#\n" * 150 + "date,loss\n{}# end of 120 rows\n",
        "// it's \"large, losses\n% 2014-2019\ndate,loss\n{}",
        "# made 2020\n# date,loss\n{}",
        "date,loss\nyyyy-mm-dd,EUR\n{}",
        "date,loss\n10d,8n\nUTC,in 1000\n{}",
        "date,loss\n----------,-------\n{}\n(120 rows affected)\n",
        "Price,Close\nTicker,ACME\nDate,\n{}",
        "date,4711\n{}",
        "[Header]\nVersion,3\nRows,120\n[Claims]\ndate,loss\n{}[Rates]\nUSD,1.1\nGBP,0.9\n",
        "Portfolio,Fire\nCurrency,EUR\n\nLarge losses\ndate,loss\n{}\nyear,premium\n2014,5\n2015,6\n",
        "== Notes ==\nAs at 2020\n== Data ==\ndate,loss\n{}",
    ],
    ids=lambda layout: layout[:25],
)
def test_the_table_is_found(study_of, claims, body, layout):
    study = study_of(text := layout.format(body).replace("\n", "\r\n"))
    check(study, claims)
    assert text.splitlines()[study.losses.rows[0] - 1] == body.splitlines()[0]


def test_two_tables_need_the_option(study_of, claims, body):
    text = f"[Motor]\ndate,loss\n{body.replace('.0', '0.0')}[Fire]\ndate,loss\n{body}"
    with pytest.raises(InputError, match=r"'Motor'.*'Fire'.*--sheet"):
        study_of(text)
    check(study_of(text, sheet="fire"), claims)


def test_tickers_tell_headings_apart(study_of, claims):
    rows = claims[["date", "loss"]].assign(a=1.5, b=2.5, c=3.5).to_csv(index=False, header=False)
    header = "Price,Close,Close,Open,Open\nTicker,AB,CD,AB,CD\nDate,,,,\n"
    check(study_of(header + rows, value="Close AB"), claims)


def test_a_separator_that_ends_every_line_shifts_no_heading(study_of, claims, body):
    lines = [f"{i},{line}," for i, line in enumerate(body.splitlines(), 1)]
    check(study_of("\n".join(["no,date,loss,", *lines]), value="loss"), claims)


def test_archives_of_one_table(study_of, claims, body):
    claims.to_excel(book := io.BytesIO(), index=False)
    text = f"date,loss\n{body}"
    extras = {"README.txt": "2 notes", "__MACOSX/._a.csv": "x"}
    for content in (
        gzip.compress(text.encode("utf-16")),
        gzip.compress(claims.to_parquet()),
        zipped(**{"export/a.csv": text}, **extras),
        zipped(**{"a.xlsx": book.getvalue()}),
    ):
        check(study_of(content, "claims.dat"), claims)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped(**{"a.csv": "1", "b.csv": "2"}), "several files .'a.csv', 'b.csv'"),
        (zipped(**{"a.zip": zipped(**{"a.csv": "1"})}), "archive within an archive"),
        (gzip.compress(b"loss\n5\n7\n")[:-9], "cannot be unpacked"),
        (bz2.compress(b"loss\n5\n"), "bzip2.*Unpack"),
        (lzma.compress(b"loss\n5\n"), "xz.*Unpack"),
        (zipped(**{"word/document.xml": ""}), "Word document"),
        (gzip.compress(b"X\n\0\0\0\3\0\4"), "readRDS"),
        (b"%PDF-1.7", "a PDF"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_other_files_are_named(study_of, content, message):
    with pytest.raises(InputError, match=message):
        study_of(content)


@pytest.mark.parametrize("pack", [gzip.compress, lambda text: zipped(**{"a.csv": text})])
def test_limits_hold_once_unpacked(study_of, monkeypatch, pack):
    content = pack(b"loss\n" + b"5\n" * 5000)
    monkeypatch.setattr("evtlib.data.table.MAX_ROWS", 4999)
    with pytest.raises(InputError, match="5,000 rows"):
        study_of(content)
    monkeypatch.setattr("evtlib.data.table.MAX_FILE_BYTES", 10_000)
    with pytest.raises(InputError, match="more than 10,000 bytes once unpacked"):
        study_of(content)


@pytest.mark.parametrize(
    "write",
    [
        lambda rows, path: rows.to_json(path),
        lambda rows, path: rows.to_json(path, orient="records", date_format="iso"),
        lambda rows, path: rows.to_json(path, orient="records", lines=True),
        lambda rows, path: rows.to_json(path, orient="split"),
        lambda rows, path: rows.to_json(path, orient="table"),
        lambda rows, path: pathlib.Path(path).write_text(
            json.dumps({"meta": {"count": 120}, "claims": rows.to_dict("records")})
        ),
        lambda rows, path: rows.to_xml(path, index=False, parser="etree"),
        lambda rows, path: rows.to_stata(path),
        lambda rows, path: rows.to_feather(path),
    ],
)
def test_the_remedy_in_python_works(claims, tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    write(claims.astype({"date": str}), "export")
    with pytest.raises(InputError, match="which is not read") as refusal:
        read_losses("export")
    remedy = re.search(r"In Python.*?: (.*)\.$", str(refusal.value))[1]
    exec(remedy, {"json": json, "pandas": pd, "pathlib": pathlib, "path": "export"})
    losses = read_losses("claims.csv")
    assert losses.values.tolist() == claims.loss.tolist()
    np.testing.assert_array_equal(losses.dates, claims.date)
