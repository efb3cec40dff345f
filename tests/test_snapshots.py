"""All that each stored study says, against the text kept in tests/snapshots.

After a change that is meant to move figures or words, run `make snapshots` and read the diff.
"""

import difflib
import os
import re
from functools import cache

import openpyxl
import pytest
from cases import ROOT
from chapters import NOTEBOOKS, leaves, words_of_chapter

import evtlib as evt
from evtlib.report.chapters import find_brief
from evtlib.report.workbook.contents import write_workbook

STORED = {
    path.parent.name: path for path in sorted(ROOT.glob("tests/stored/format-*/*/study.yaml"))
}
FULL_PRECISION = re.compile(r"(?<=\t)-?\d[\d.]*(e[-+]\d+)?$")
every_study = pytest.mark.parametrize("name", STORED)


@cache
def study_of(name):
    return evt.open_study(STORED[name]).priced


def line(place, value):
    return f"{place}\t{value:.7g}" if isinstance(value, float) else f"{place}\t{value!r}"


def agree(kept, fresh):
    """Another processor may change the last digits of a number that is not rounded for print."""
    numbers = [FULL_PRECISION.search(text) for text in (kept, fresh)]
    if not all(numbers) or kept[: numbers[0].start()] != fresh[: numbers[1].start()]:
        return kept == fresh
    return float(numbers[0][0]) == pytest.approx(float(numbers[1][0]), rel=1e-5, abs=1e-12)


def assert_as_kept(name, part, lines):
    path, fresh = ROOT / "tests/snapshots" / name / part, "\n".join(lines).splitlines()
    if os.environ.get("EVTLIB_REFRESH_SNAPSHOTS"):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("\n".join(fresh) + "\n", "utf-8")
    kept = path.read_text("utf-8").splitlines()
    if len(kept) != len(fresh) or not all(map(agree, kept, fresh)):
        changes = list(difflib.unified_diff(kept, fresh, "kept", "fresh", n=0, lineterm=""))
        pytest.fail("\n".join(["If this is meant, run `make snapshots`.", *changes[:60]]), False)


@every_study
def test_results(name):
    found = leaves(study_of(name).results())
    assert_as_kept(name, "results.txt", (line("/".join(map(str, at)), x) for at, x in found))


@every_study
def test_workbook(name, tmp_path):
    write_workbook(study_of(name), tmp_path / "report.xlsx")
    lines, versions = [], {None, *study_of(name).provenance()["versions"].values()}
    for sheet in openpyxl.load_workbook(tmp_path / "report.xlsx"):
        rows = list(sheet.rows)
        # The calculator's table has hundreds of like rows.
        for row in rows[:60] + rows[60::40]:
            cells = (cell for cell in row if cell.value not in versions)
            lines += [line(f"{sheet.title}!{cell.coordinate}", cell.value) for cell in cells]
    assert_as_kept(name, "workbook.txt", lines)


@pytest.mark.parametrize(
    "name",
    [name if name == "treaty" else pytest.param(name, marks=pytest.mark.slow) for name in STORED],
)
def test_chapters(name, monkeypatch):
    monkeypatch.setattr("evtlib.page.to_svg", lambda figure: "")  # Other tests draw them.
    lines = []
    for path in [*NOTEBOOKS, find_brief(None).path]:
        words = words_of_chapter(path, study_of(name), theory=name == "danish")
        lines += [f"# {path.stem}", *(text for text in words.splitlines() if text.strip())]
    assert_as_kept(name, "chapters.md", lines)
