import numpy as np
import pytest

from evtlib.errors import InputError

CLEAN = """id,date,region,loss
101,1980-01-03,Zürich,1683.75
102,1980-02-14,Nord,2093.7
103,1981-03-25,Zürich,732.58
104,1982-11-30,Nord,26214.64
"""
VALUES = [1683.75, 2093.7, 732.58, 26214.64]
DAYS = ["1980-01-03", "1980-02-14", "1981-03-25", "1982-11-30"]
HEADER, BODY = CLEAN.split("\n", 1)


def each_line(change):
    return "".join(change(line) + "\n" for line in CLEAN.splitlines())


SAVED = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "stray byte": CLEAN.encode().replace("ü".encode(), b"\xfc", 1),
    "nul padding": CLEAN.replace("Nord", "Nord\0\0"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.strip(),
    "empty rows": CLEAN.replace("\n103", "\n\n  \n,,,\n103") + "\n,,,\n\n",
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "bars": CLEAN.replace(",", "|"),
    "spaces": each_line(lambda line: "  " + line.replace(",", "   ")),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted": each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "quoted and spaced": each_line(lambda line: '"' + line.replace(",", '", "') + '"'),
    "spaced": CLEAN.replace(",", " , "),
    "trailing separator": each_line(lambda line: line + ","),
    "trailing separator in body": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "omitted last field": CLEAN.replace("loss", "loss,comment").replace("2093.7", "2093.7,late"),
    "title": "Fire claims, 1980 to 1982\n\n" + CLEAN,
    "export details": "Exported:,2024-05-01\nRows,4\nAuthor,Claims desk\n\n" + CLEAN,
    "units": f"{HEADER}\n-,yyyy-mm-dd,,EUR\n{BODY}",
    "two header rows": "Claim,Claim,Where,Money\n" + CLEAN,
    "footnotes": CLEAN + "\nSource: claims system, May 2024\n(4 rows affected)\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "markdown": each_line(lambda line: f"| {line.replace(',', ' | ')} |").replace(
        "\n", "\n|---|---|---|---|\n", 1
    ),
    "header case": CLEAN.replace(HEADER, "ID , Date,REGION , Loss "),
    "reversed": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "R row names": HEADER + "\n" + "".join(f"{i},{r}\n" for i, r in enumerate(BODY.split(), 1)),
}


@pytest.mark.parametrize("how", SAVED)
def test_every_way_of_saving_gives_the_same_claims(read, how):
    losses = read(SAVED[how], group="region")
    assert losses.values.tolist() == VALUES
    assert np.datetime_as_string(losses.dates, "D").tolist() == DAYS
    assert list(losses.groups) == ["Zürich", "Nord"] * 2
    assert losses.dropped == ()


@pytest.mark.parametrize(
    ("encoding", "label"), [("cp1251", "Пожар на складе"), ("gb18030", "仓库火灾损失")]
)
def test_other_scripts_in_legacy_code_pages(read, encoding, label):
    content = CLEAN.replace("Zürich", label).encode(encoding)
    assert read(content).values.tolist() == VALUES
    assert read(content, group="region", encoding=encoding).groups[0] == label


def test_rows_are_numbered_as_a_spreadsheet_shows_them(read):
    losses = read(
        'Title\n\nnote,loss\n"two\nlines, here",10\n\nx,n/a\nshort\ny,\nz,#DIV/0!\nw,25\n'
    )
    assert losses.rows.tolist() == [4, 10]
    assert losses.dropped == (
        (6, "n/a", "not available"),
        (7, "", "blank"),
        (8, "", "blank"),
        (9, "#DIV/0!", "error cell"),
    )


def test_many_short_rows_keep_their_order(read):
    lines = [f"{i * 7 % 1000}.5" + ",seen" * (i % 3 > 0) for i in range(4000)]
    losses = read("loss,comment\n" + "\n".join(lines))
    assert losses.values.tolist() == [i * 7 % 1000 + 0.5 for i in range(4000)]


def test_a_repeated_header_is_not_a_claim(read):
    losses = read(CLEAN + CLEAN)
    assert losses.values.tolist() == VALUES * 2
    assert losses.dropped == ((6, "loss", "repeated header"),)


def test_an_empty_line_in_a_single_column_is_a_blank_cell(read):
    assert read("loss\n5\n\n7\n\n\n").dropped == ((3, "", "blank"),)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("1683.75", "1,683.75"), "Row 2 has 5 fields"),
        ("date,loss\n1980-01-03,1,683.75\n1980-01-04,2,093.70\n", "Row 2 has 3 fields"),
        ("date,loss\n1980-01-03,12,5\n1980-01-04,7,25\n", "Row 2 has 3 fields"),
        ("loss,note\n950,\n1,234,\n800,\n", "Row 3 has 3 fields"),
        ("name,loss,note\na,950\nb,1,234\nc,800\n", "split their amounts"),
        ("name,loss,note\na,950\nb,1,234,567\nc,800\n", "Row 3 has 4 fields"),
        (CLEAN.replace("Nord", '"Nord', 1), "Row 3 opens a quotation mark"),
        (CLEAN.replace("Nord", '"Nord'), "Row 3 opens a quotation mark"),
        (CLEAN.replace("Nord", '"'), "Row 3 opens a quotation mark"),
        ('loss,note\n10,a\n20,"b\n30,c\n40,d\n', "Row 3 opens a quotation mark"),
        ("", "empty"),
        ("\ufeff \n\n", "empty"),
        (HEADER + "\n", "No column of numbers"),
        (bytes(range(256)) * 9, "not text"),
        (b"\x1f\x8b\x08\0", "compressed"),
        (b"PK\x03\x04 broken", "cannot be opened as a workbook"),
        (b"PAR1 broken", "damaged"),
        ("<html><table><tr><td>1</td>", "HTML"),
        ('[{"loss": 1}]', "JSON"),
    ],
)
def test_malformed_files_are_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("encoding", ["klingon", "ascii"])
def test_a_wrong_encoding_names_the_option(read, encoding):
    with pytest.raises(InputError, match="--encoding"):
        read(CLEAN, encoding=encoding)
