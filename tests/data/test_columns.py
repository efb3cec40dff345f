import numpy as np
import pandas as pd
import pytest

from evtlib.data import read_losses
from evtlib.errors import InputError

AMOUNTS = [31000, 45210, 28000, 39950, 52000]
DAYS = ["2020-01-15", "2020-03-02", "2021-07-30", "2021-08-01", "2022-12-31"]
SCATTERED = [1552, 1010996, 4024277, 77, 90210]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        *[
            (name, SCATTERED)
            for name in ["id", "ClaimID", "Policy No.", "Schadennummer", "claim #"]
        ],
        *[(name, SCATTERED) for name in ["loss_id", "Sum insured", "premium", "Number of claims"]],
        ("x", [1, 2, 3, 4, 5]),
        ("claim", [700123, 700871, 700455, 701002, 700019]),
        ("x", ["00123", "04500", "10001", "00007", "31000"]),
        ("month", [1, 2, 3, 4, 5]),
        ("study_year", [1, 2, 1, 5, 3]),
        ("day", [1, 2, 3, 4, 5]),
        ("open", [0, 1, 1, 0, 0]),
        ("paid", [0, 1, 1, 0, 0]),
        ("Date of birth", DAYS),
    ],
)
def test_neither_an_amount_nor_a_date(name, cells):
    losses = read_losses(pd.DataFrame({name: cells, "y": AMOUNTS}))
    assert (losses.value_column, losses.date_column) == ("y", None)


@pytest.mark.parametrize(
    ("columns", "value", "date"),
    [
        ({"when": DAYS, "Loss": AMOUNTS, "alae": SCATTERED}, "Loss", "when"),
        ({"claim": SCATTERED, "amount": AMOUNTS}, "amount", None),
        ({"Loss year": [1999, 2000, 2003, 2003, 2004], "y": AMOUNTS}, "y", "Loss year"),
        ({"a": [1999, 2000, 2003, 2003, 2004], "y": AMOUNTS}, "y", "a"),
        ({"loss": [1999, 2000, 2003, 2003, 2004]}, "loss", None),
        ({"Loss date": [43845, 43900, 44000, 44100, 44926], "y": AMOUNTS}, "y", "Loss date"),
        ({"Reported": DAYS, "Accident date": DAYS, "y": AMOUNTS}, "y", "Accident date"),
        ({"year": [2020, 2020, 2021, 2021, 2022], "date": DAYS, "y": AMOUNTS}, "y", "date"),
        ({"Insured loss": AMOUNTS, "Sum insured": SCATTERED}, "Insured loss", None),
        ({"Paid to date": AMOUNTS, "age": [31, 45, 60, 22, 38]}, "Paid to date", None),
        ({"Loss per year": AMOUNTS, "id": SCATTERED}, "Loss per year", None),
        ({"Loss net of deductible": AMOUNTS, "id": SCATTERED}, "Loss net of deductible", None),
    ],
)
def test_the_one_sensible_choice_is_made_and_stated(columns, value, date):
    losses = read_losses(pd.DataFrame(columns))
    assert (losses.value_column, losses.date_column) == (value, date)
    assert len(columns) == 1 or any(repr(value) in note for note in losses.notes)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"paid": AMOUNTS, "incurred": AMOUNTS}, {}, "'paid', 'incurred'. Set value"),
        ({"claim": AMOUNTS, "Building value": SCATTERED}, {}, "Several columns"),
        ({"policy": SCATTERED, "date": DAYS}, {}, "None of the columns looks like amounts"),
        ({"claim_id": SCATTERED}, {}, "None of the columns looks like amounts"),
        ({"opened": DAYS, "closed": DAYS, "y": AMOUNTS}, {}, "'opened', 'closed'. Set date"),
        ({"loss": ["c. 12", "3", "2", "7", "1"], "x": AMOUNTS}, {}, "'c. 12' in row 1"),
        ({"Gross loss": AMOUNTS}, {"value": "gros los"}, "Did you mean 'Gross loss'"),
        ({"loss": AMOUNTS}, {"group": "line"}, "no column 'line'.*--group"),
        ({"loss": AMOUNTS}, {"value": "loss", "date": "loss"}, "named twice"),
        ({"loss": AMOUNTS, "c": ["yes", "no", "no", "maybe", ""]}, {"censored": "c"}, "'maybe'"),
        ({"loss": AMOUNTS, "c": [5e4, -1, 5e4, 1e5, 1e5]}, {"censored": "c"}, "must be positive"),
        ({"loss": AMOUNTS, "c": ["1", "2", "c. 3", "", ""]}, {"extra": ["c"]}, "'c. 3' in row 3"),
    ],
)
def test_anything_else_is_refused(columns, options, message):
    with pytest.raises(InputError, match=message):
        read_losses(pd.DataFrame(columns), **options)


def test_names_match_whatever_their_case_and_spaces(read):
    losses = read(" Gross  Loss ,Net loss\n10,5\n20,7\n", value="gross_loss")
    assert (losses.value_column, losses.values.tolist()) == ("Gross Loss", [10, 20])


def test_headerless_and_duplicate_columns_go_by_position(read):
    losses = read("2020-01-15,10.5,3.5\n2020-03-02,20,7\n", value="3")
    assert (losses.values.tolist(), losses.date_column) == ([3.5, 7], "column 1")
    with pytest.raises(InputError, match="position, 1 or 2"):
        read("loss,loss\n10,5\n20,7\n", value="loss")
    assert read("loss,loss\n10,5\n20,7\n", value=2).values.tolist() == [5, 7]


def test_numbers_as_column_names_are_not_claims(read):
    assert read("cause,2019,2020\na,10,5\nb,20,7\n", value="2020").values.tolist() == [5, 7]
    assert read(pd.Series(AMOUNTS).to_csv()).values.tolist() == AMOUNTS


@pytest.mark.parametrize(
    ("cells", "order"),
    [
        ([10, 2, 1, 2, 10], ["1", "2", "10"]),
        ([10.0, 2.5, np.nan, -1, 10], ["-1", "2.5", "10", "(blank)"]),
        (["Zone 10", "zone 2", "Zone 2", " Zone 2", "Aé"], ["Aé", "Zone 2", "Zone 10"]),
        (["NA", "EU", "NA", "EU", "NA"], ["EU", "NA"]),
    ],
)
def test_groups_are_text_in_natural_order(cells, order):
    losses = read_losses(pd.DataFrame({"g": cells, "loss": AMOUNTS}), group="g")
    assert list(losses.groups.categories) == order
    assert losses.groups[0] == [label for label in order if label != "(blank)"][-1]


@pytest.mark.parametrize(
    "cells",
    [
        [0, 1, 0, 0, 1],
        [False, True, False, False, True],
        ["No", "YES", "", "n", "y"],
        [50_000, 45_210, None, 40_000, 50_000],
        ["50,000.00", "45,210.00", "unlimited", "", "50,000.00"],
    ],
)
def test_censoring_by_flag_or_by_limit(cells):
    losses = read_losses(pd.DataFrame({"y": AMOUNTS, "c": cells}), censored="c")
    assert losses.censored.tolist() == [False, True, False, False, True]


def test_every_column_stays_in_step_when_rows_are_left_out(read):
    content = "year,loss,g,c,r\n2001,5,a,0,1\n2002,,b,1,2\n2003,7,c,1,\nTotal,12,,,3\n"
    frame = read(content, group="g", censored="c", extra=["r"]).to_frame()
    assert frame.index.tolist() == [2, 4]
    assert frame["year"].dt.year.tolist() == [2001, 2003]
    assert frame[["loss", "g", "censored"]].to_numpy().tolist() == [[5, "a", False], [7, "c", True]]
    np.testing.assert_array_equal(frame["r"], [1, np.nan])


def test_long_claim_numbers_that_differ_only_at_their_end():
    claims = {"claim_id": [f"{'x' * 60}{n}" for n in (1, 2, 1, 3)], "payment": [5, 7, 4, 2]}
    assert read_losses(claims).values.tolist() == [9, 7, 2]


@pytest.mark.parametrize("form", ["{}", "{:.1f}", "{:.2E}"])
def test_a_row_counter_is_no_amount_however_it_is_written(tmp_path, form):
    amounts = [round(1.37**i + 0.25, 2) for i in range(30)]
    rows = [f"{form.format(i + 1)},{x}" for i, x in enumerate(amounts)]
    (tmp_path / "claims.csv").write_text("\n".join(["a,b", *rows]))
    assert read_losses(tmp_path / "claims.csv").values.tolist() == amounts
