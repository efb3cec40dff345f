"""The bridge between two studies adds up, and puts each known change in its own step."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from cases import ROOT, frame
from pytest import approx

import evtlib as evt
from evtlib.findings import compare as findings
from evtlib.study.comparison.differences import dropped_years

PLAIN = {"threshold": 10, "layers": "40 xs 10", "frequency": "average", "trend": False}
DANISH = frame("danish")
YEAR = DANISH["date"].str[:4].astype(int)


@pytest.fixture
def study_of(tmp_path):
    def open_(rows, **options):
        rows.to_csv(path := tmp_path / f"{len(list(tmp_path.iterdir()))}.csv", index=False)
        return evt.open_study(path, **PLAIN | options)

    return open_


def moving(lines):
    assert lines
    return {
        step for line in lines for step, x in line.steps.items() if abs(x) > 1e-6 * abs(line.new)
    }


def named(lines):
    return {line.name: line for line in lines}


def assert_joins(lines, old, new):
    """Each row runs from the one headline to the other, with nothing left over."""
    for side, end in [(old, "old"), (new, "new")]:
        found = {name: getattr(line, end) for name, line in named(lines).items()}
        assert found["100-year level"] == approx(side.return_levels[100].value)
        assert found["PML, 1 in 200"] == approx(side.pml[0.005].value)
        for layer, price in side.layers.items():
            assert found[str(layer)] == approx(price.expected_loss.value)
    for line in lines:
        assert line.old + sum(line.steps.values()) == approx(line.new, rel=1e-12)


def test_many_changes_at_once_add_up(study_of):
    revised = DANISH.assign(loss=DANISH["loss"] * np.where(DANISH.index % 7, 1, 1.2))
    old = study_of(DANISH[YEAR <= 1988], inflation="2%")
    new = study_of(revised[YEAR >= 1981], inflation="3%", threshold=12)
    bridge = evt.compare(old, new)
    assert len(moving(bridge.lines)) == 6
    assert_joins(bridge.lines, old.headline, new.headline)
    assert_joins(bridge.next_year_lines, old.next_year, new.next_year)
    for table, _ in findings.tables(bridge).values():
        cells = table.drop(columns="Change").replace({",": "", "−": "-"}, regex=True).astype(float)
        assert cells.iloc[:, :-1].sum(axis=1).tolist() == approx(cells["New"].tolist(), abs=1e-9)


@pytest.mark.parametrize(
    ("options", "step"),
    [
        ({"threshold": 20}, "Settings"),
        ({"model": "pareto"}, "Settings"),
        ({"model": "gev"}, "Settings"),
        ({"deductible": 1}, "Settings"),
        ({"inflation": "5%"}, "Settings"),
        ({"period": [1983, 1990]}, "Years dropped"),
        ({"period": [1980, 1992]}, "Frequency"),
    ],
)
def test_one_setting_lands_in_its_own_step(options, step):
    old, new = (evt.open_study("danish", PLAIN | given) for given in ({}, options))
    bridge = evt.compare(old, new)
    assert moving(bridge.lines) == {step}
    assert named(bridge.lines)["PML, 1 in 200"].new == approx(new.model.pml(0.005).value)


def test_a_later_year_is_rolled_forward():
    old, new = (evt.open_study("danish", PLAIN, inflation="5%", to_year=y) for y in (1991, 1993))
    bridge = evt.compare(old, new, threshold="95%")
    level = named(bridge.lines)["100-year level"]
    assert (moving(bridge.lines), level.new / level.old) == ({"Roll forward"}, approx(1.05**2))


def test_revised_claims_are_counted_and_have_their_own_step(study_of):
    rows = DANISH.copy()
    rows.loc[rows["loss"].nlargest(3).index, "loss"] *= 1.5
    late = pd.DataFrame({"date": ["1985-12-25"] * 2, "loss": [40.0, 50.0]})
    bridge = evt.compare(study_of(DANISH), study_of(pd.concat([rows.drop(index=5), late])))
    assert moving(bridge.lines) == {"New and revised claims"}
    counts = "2,163 losses unchanged, 3 revised, 2 new and 1 gone"
    assert counts in findings.reasons(bridge)["New and revised claims"]


@pytest.mark.parametrize(("copies", "size", "step"), [(3, 1, "Frequency"), (1, 2, "Tail")])
def test_added_years_move_frequency_or_tail(study_of, copies, size, step):
    past = pd.DataFrame({"year": YEAR, "loss": DANISH["loss"]})[DANISH["loss"] > 10]
    added = past.assign(year=past["year"] + 11, loss=10 + size * (past["loss"] - 10))
    bridge = evt.compare(study_of(past), study_of(pd.concat([past, *[added] * copies])))
    assert moving(bridge.lines) == {step}
    assert bridge.leading.frequencies == approx((10, 109 / 11, 109 * (1 + copies) / 22))


def test_a_rolling_window_needs_no_exposure_for_the_years_it_drops(study_of):
    old, new = (
        study_of(DANISH[YEAR.isin(years)], exposure={year: year - 1970 for year in years})
        for years in (range(1980, 1990), range(1981, 1991))
    )
    bridge = evt.compare(old, new)
    assert bridge.merged == {}
    assert moving(bridge.lines) == {"Years dropped", "Roll forward", "Frequency", "Tail"}


def test_maxima_have_no_frequency(study_of):
    rows, options = frame("portpirie"), {"threshold": "auto", "layers": "1 xs 4"}
    old, new = study_of(rows[:50], **options), study_of(rows, **options)
    bridge = evt.compare(old, new)
    assert list(bridge.lines[0].steps) == ["Settings", "New and revised claims", "Tail"]
    assert_joins(bridge.lines, old.headline, new.headline)


def test_a_renewal_leads_with_next_year_and_expects_development(tmp_path):
    rows, path = frame("treaty"), tmp_path / "last-year.csv"
    rows[rows["valuation_date"] < "2024"].to_csv(path, index=False)
    new = evt.open_study("treaty", threshold="1.2m", layers="3m xs 2m")
    old = evt.open_study(new, data=str(path), period=[2013, 2023])
    bridge = evt.compare(old, new)
    assert_joins(bridge.leading.lines, old.next_year, new.next_year)
    assert findings.answer(bridge).startswith(
        "These figures are for 2024 in the old study and 2025"
    )
    ahead, average = (named(x)["3m xs 2m"].steps for x in (bridge.next_year_lines, bridge.lines))
    assert abs(ahead["New and revised claims"]) < average["New and revised claims"]


def test_what_cannot_be_bridged_is_said(study_of):
    old = study_of(DANISH[YEAR < 1985], maximum_loss=300)
    bridge = evt.compare(old, study_of(DANISH[YEAR >= 1985], maximum_loss=200))
    notes = " ".join(findings.notes(bridge))
    assert "“Settings” could not be a step of its own" in notes
    assert "cannot be read as a revision" in notes
    heavy = evt.compare(old, old.changed(maximum_loss=None, alpha=0.9), layers="unlimited xs 10")
    assert heavy.leading.left_out == ("unlimited xs 10",)


@pytest.mark.parametrize(
    ("old", "message"),
    [("bmw", "one tail"), ("liability", "no length"), ("medical", "converts nothing")],
)
def test_unlike_studies_are_refused(old, message):
    with pytest.raises(evt.InputError, match=message):
        evt.compare(old, "danish")


@pytest.mark.parametrize(
    ("name", "steps"),
    [
        ("danish", set()),
        ("liability", set()),
        ("medical", {"Recomputed"}),
        ("venice", {"Recomputed"}),
    ],
)
def test_a_stored_report_starts_from_what_it_printed(name, steps):
    folder = ROOT / "tests" / "stored" / "format-1" / name
    printed = json.loads((folder / "results.json").read_text("utf-8"))["return_levels"]
    bridge = evt.compare(folder, folder / "study.yaml")
    starts = [line.old for line in bridge.leading.lines[: len(printed)]]
    assert starts == approx([level["value"] for level in printed], rel=1e-5)
    assert moving(bridge.lines) == steps


def test_a_report_finds_its_data_only_as_they_were(tmp_path):
    (folder := tmp_path / "reports" / "fire").mkdir(parents=True)
    (data := tmp_path / "data" / "fire [1].csv").parent.mkdir()
    DANISH.to_csv(data, index=False)
    study = evt.open_study(data, PLAIN, inflation="3%")
    results = study.results() | {"provenance": study.provenance()}
    (folder / "results.json").write_text(json.dumps(results))
    assert moving(evt.compare(folder, study).next_year_lines) == set()
    DANISH[1:].to_csv(data, index=False)
    with pytest.raises(evt.InputError, match="has changed since"):
        evt.compare(folder, study)
    shutil.rmtree(data.parent)
    with pytest.raises(evt.InputError, match="is not in or near"):
        evt.compare(folder, study)
    (folder / "results.json").write_text("[]")
    with pytest.raises(evt.InputError, match="not the results of a report"):
        evt.compare(folder, study)


def test_the_years_dropped_are_those_that_were_observed(study_of):
    rows = frame("portpirie").set_axis(["year", "level"], axis=1)
    rows, options = rows[~rows["year"].between(1925, 1928)], {"threshold": "auto", "layers": "none"}
    old, new = study_of(rows, **options), study_of(rows[rows["year"] > 1932], **options)
    assert dropped_years(old, new) == 6  # 1923 to 1932, but for the four.
