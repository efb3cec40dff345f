import pytest
from hypothesis import given
from hypothesis import strategies as st

from evtlib.data import read_losses
from evtlib.errors import InputError

WRITTEN = [
    (["12,5", "7,25", "130,75"], [12.5, 7.25, 130.75]),
    (["12,5", "7", "1,234"], [12.5, 7, 1.234]),
    (["1,234.50", "12.00", "2,000,000.25"], [1234.5, 12, 2000000.25]),
    (["1.234,50", "12,00", "2.000.000,25"], [1234.5, 12, 2000000.25]),
    (["1,234", "2,345,678", "15"], [1234, 2345678, 15]),
    (["1.234", "2.345.678", "15"], [1234, 2345678, 15]),
    (["1,250", "950", "12,345"], [1250, 950, 12345]),
    (["1.250", "950", "12.345"], [1250, 950, 12345]),
    (["1.234", "0.307", "72.303"], [1.234, 0.307, 72.303]),
    (["1 234,5", "12\xa0000", "3\u202f000\u202f000"], [1234.5, 12000, 3e6]),
    (["1'234.50", "12’000.–", "7"], [1234.5, 12000, 7]),
    (["1,23,456.50", "12", "1,000"], [123456.5, 12, 1000]),
    (["$1,234", "$ 12", "USD 7"], [1234, 12, 7]),
    (["1.234,50 €", "EUR 12,-", "€7"], [1234.5, 12, 7]),
    (["(1,234.50)", "£(12)", "-£7", "8-", "−9", "+3"], [-1234.5, -12, -7, -8, -9, 3]),
    (["1.5E+06", "2e-3", ".5", "5."], [1.5e6, 0.002, 0.5, 5]),
    (["1,5E+06", "2,5", "0"], [1.5e6, 2.5, 0]),
    (["１２３４", "'56", "7"], [1234, 56, 7]),
]


@pytest.mark.parametrize(("cells", "values"), WRITTEN)
@pytest.mark.parametrize("layout", ["bare", "header", "semicolons", "tabs", "quoted"])
def test_written_numbers(read, cells, values, layout):
    header, line = {
        "bare": ("", "{}\n"),
        "header": ("Claim amount\n", "{}\n"),
        "semicolons": ("cause;loss\n", "fire;{}\n"),
        "tabs": ("loss\tcause\n", "{}\tfire\n"),
        "quoted": ("cause,loss\n", 'fire,"{}"\n'),
    }[layout]
    assert read(header + "".join(map(line.format, cells))).values.tolist() == values


@pytest.mark.parametrize("header", ["", "loss\n", "Loss, EUR\n", "Loss,EUR\n"])
@pytest.mark.parametrize("mark", ".,")
def test_three_digits_after_a_lone_mark_need_the_option(read, header, mark):
    content = f"{header}1{mark}234\n52{mark}345\n7{mark}891\n"
    with pytest.raises(InputError, match="--decimal"):
        read(content)
    assert read(content, decimal=mark).values.tolist() == [1.234, 52.345, 7.891]
    other = "," if mark == "." else "."
    assert read(content, decimal=other).values.tolist() == [1234, 52345, 7891]


def test_points_in_a_comma_separated_file_are_decimal_points(read):
    losses = read("cause,loss\nfire,1.234\nflood,52.345\n")
    assert losses.values.tolist() == [1.234, 52.345]
    assert any("decimals" in note for note in losses.notes)


@pytest.mark.parametrize("lines", ["407,0\n12591,13742\n269,10\n", "1980,52\n1980,31\n1981,75\n"])
def test_two_headerless_columns_are_not_taken_for_a_decimal_comma(read, lines):
    with pytest.raises(InputError, match="one number or two columns"):
        read(lines)
    second = [float(line.split(",")[1]) for line in lines.split()]
    assert read(lines, decimal=".", value=2).values.tolist() == second


@pytest.mark.parametrize(
    "cell",
    ["approx 1200", "1.2m", "12%", ">5000", "inf", "-Infinity", "1e999", "#####", "(12", "12 34",
     "1200¹", "1.2.3", "100-200", "max 1200", "* approx 1200"],
)  # fmt: skip
@pytest.mark.parametrize("place", [0, 2, 4])
@pytest.mark.parametrize("before", ["", "fire;"])
def test_a_cell_that_may_hide_a_claim_stops_the_run(read, cell, place, before):
    cells = ["10.5", "20", "35", "47"]
    cells.insert(place, cell)
    with pytest.raises(InputError, match=f"in row {place + 2}, which is not a finite number"):
        read("".join(f"{before}{line}\n" for line in ["loss", *cells]))


def test_a_doubtful_first_cell_is_not_taken_for_a_header(read):
    with pytest.raises(InputError, match="'approx 1200' in row 1"):
        read("approx 1200\n10\n25\n")


@pytest.mark.parametrize("cell", ["NA", "n/a", "NaN", "null", "-", "#N/A", "#WERT!", " "])
def test_missing_cells_are_listed(read, cell):
    losses = read(f"cause,loss\na,{cell}\nb,0\nc,-2.5\n")
    assert losses.values.tolist() == [0, -2.5]
    assert [(row, text) for row, text, _ in losses.dropped] == [(2, cell.strip())]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("loss\n12.5\n13,75\n", {}, "mixes decimal marks: '12.5' in row 2 and '13,75' in row 3"),
        ("loss\n12.5\n", {"decimal": ","}, "not a number when the decimal mark is ','"),
        ("loss\n€12\n$13\n", {}, "mixes currencies"),
        ("loss,currency\n12,EUR\n13,USD\n", {}, r"several currencies \(EUR, USD\)"),
        ("cause,loss,x\na,,1.5\nb,n/a,2.5\n", {}, "'loss' holds no amounts"),
        ("loss\n12\n", {"decimal": ";"}, "--decimal"),
    ],
)
def test_contradictions_are_refused(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_naming_the_column_confirms_that_currencies_are_converted(read):
    losses = read("loss,currency\n12,EUR\n13,USD\n", value="loss")
    assert losses.values.tolist() == [12, 13]
    assert "several currencies" in losses.notes[0]


@given(
    st.lists(st.integers(-(10**12), 10**12), min_size=1, max_size=20),
    st.sampled_from([",.", ".,", " ,", "'.", " ."]),
)
def test_any_amounts_survive_any_grouping(cents, marks):
    cells = [f"{c / 100:,.2f}".translate(str.maketrans(",.", marks)) for c in cents]
    assert read_losses(cells, totals="keep").values.tolist() == [c / 100 for c in cents]


@pytest.mark.parametrize(
    ("usual", "odd", "values"),
    [("12.5", "1,234", [12.5, 1234]), ("12", "13,75", [12, 13.75]), ("12.5", "(7)", [12.5, -7])],
)
def test_an_odd_cell_in_a_late_block_of_a_long_file(read, usual, odd, values):
    padding = "x" * 1000
    losses = read("note;loss\n" + f"{padding};{usual}\n" * 5000 + f"y;{odd}\n")
    assert losses.values.tolist() == [values[0]] * 5000 + [values[1]]
