"""Parameters as people write them, and the messages when they are wrong."""

from datetime import date

import pytest

import evtlib as evt
from evtlib.parameters import Parameters, validate
from evtlib.study.parameter_file import read_parameter_file, write_parameter_file


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("threshold", "1.5m", 1.5e6),
        ("threshold", "200,000", 2e5),
        ("threshold", "-0.02", -0.02),
        ("threshold", "AUTO", "auto"),
        ("block", "Monthly", "month"),
        ("block", "12", 12),
        ("period", "1980-1990", (1980, 1990)),
        ("period", "1980-07-01..1990-06-30", (date(1980, 7, 1), date(1990, 6, 30))),
        ("period", [date(1980, 7, 1), 1990], (date(1980, 7, 1), 1990)),
        ("period", 1991, (1991, 1991)),
        ("year_start", "July", 7),
        ("year_start", "07-01", 7),
        ("inflation", "3%", 0.03),
        ("inflation", "2020=100,2021=104.5", {2020: 100, 2021: 104.5}),
        ("confidence", "90%", 0.9),
        ("return_periods", "10, 250", (10, 250)),
        ("censored", "1m", 1e6),
        ("censored", "capped", "capped"),
        ("decluster", True, 1),
        ("decluster", "3", 3),
        ("trend", "2030", 2030),
        ("trend", "no", False),
        ("title", 2020, "2020"),
        ("layers", "none", ()),
        ("layers", "1,000 xs 500", (evt.Layer(1000, 500),)),
        ("layers", ["40 xs 10,150 xs 50"], (evt.Layer(40, 10), evt.Layer(150, 50))),
        ("layers", "1,000 xs 500, 5,000 xs 1,500", (evt.Layer(1000, 500), evt.Layer(5000, 1500))),
        (
            "layers",
            [{"layer": "4 xs 1", "reinstatements": "2"}],
            (evt.Layer(4, 1, reinstatements=(1, 1)),),
        ),
    ],
)
def test_spellings(name, given, expected):
    assert getattr(validate({name: given}), name) == expected


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"treshold": 5}, "Did you mean 'threshold'"),
        ({"threshold": "150%"}, "percentile below 100%"),
        ({"threshold": "nan"}, "threshold cannot be"),
        ({"years": 0}, "above zero"),
        ({"years": "inf"}, "years cannot be"),
        ({"block": "week"}, "year, quarter, month"),
        ({"inflation": 3}, "yearly rate below 100%"),
        ({"replicates": 10**9}, "100,000"),
        ({"year_start": "07-15"}, "month"),
        ({"noun": "<b>"}, "in letters"),
        ({"exposure": [1, 2]}, "by year"),
        ({"layers": ["-40 xs 10"]}, "limit is -40"),
        ({"layers": ["forty"]}, "Write the limit"),
        ({"layers": [{"layer": "4 xs 1", "reinstatement": 1}]}, "Did you mean 'reinstatements'"),
        ({"layers": [{"layer": "unlimited xs 1", "reinstatements": 1}]}, "nothing to reinstate"),
    ],
)
def test_mistakes(given, message):
    with pytest.raises(evt.InputError, match=message):
        validate(given)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("data: !!python/object/apply:os.getcwd []", "could not determine a constructor"),
        ("seed: 1\nseed: 2", "line 2: 'seed' is given twice"),
        ("a: &a [1]\nb: *a", "alias"),
        ("title: a: b", "in single quotes"),
        ("- 1", "no `key: value`"),
        ("", "no `key: value`"),
    ],
)
def test_files_that_cannot_be_loaded(tmp_path, text, message):
    (path := tmp_path / "study.yaml").write_text(text)
    with pytest.raises(evt.InputError, match=message):
        read_parameter_file(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_text_is_not_reinterpreted(tmp_path, encoding):
    (path := tmp_path / "study.yaml").write_text(
        "title: Ø\r\nvalue: no\r\nsheet: 010\r\ndate:", encoding
    )
    assert read_parameter_file(path) == {"title": "Ø", "value": "no", "sheet": "010", "date": None}


def test_every_example_in_a_new_file_is_valid(tmp_path):
    write_parameter_file(path := tmp_path / "study.yaml", {})
    lines = [line[2:] for line in path.read_text("utf-8").splitlines() if line[2:3].islower()]
    path.write_text("\n".join(lines), "utf-8")
    assert validate(read_parameter_file(path)).model_fields_set == set(Parameters.model_fields)
