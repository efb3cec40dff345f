"""The rules that every chapter's cells keep, and the notebooks outside a report's build."""

import ast
import json
import re
import statistics
import sys

import pytest
from cases import ROOT
from chapters import NOTEBOOKS, cells_of, leaves
from running import evt as run
from running import html_text, spawn

import evtlib as evt
from evtlib import page
from evtlib.content.bibliography import works
from evtlib.report.chapters import slide_type

RELEASED = ROOT / "tests/stored/format-1"
every_chapter = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(path):
    return [cell for cell in cells_of(path) if cell.cell_type == "code"]


def nodes(path):
    return [node for cell in code_cells(path) for node in ast.walk(ast.parse(cell.source))]


def letter(cell):
    marks = {"parameters": "p", "exercise": "e", "starter": "?"}
    marks["solution"] = "c" if cell.cell_type == "code" else "s"
    return next((marks[tag] for tag in cell.metadata.get("tags", []) if tag in marks), "-")


@every_chapter
def test_a_notebook_is_clean_and_ends_with_solved_exercises(path):
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells_of(path))
    cells = [cell for cell in cells_of(path) if not slide_type(cell)]
    layout = "".join(map(letter, cells))
    if path.stem == "00_summary":
        assert re.fullmatch("-p-+", layout)
    else:
        # Only an exercise that is solved in words alone may lack a starter.
        assert re.fullmatch(r"-p-+(e(\?+[sc]+|s+)){3,4}", layout)
        assert sum("page.check(" in cell.source for cell in cells) >= 2
        assert "page.reading(" in cells[layout.index("e") - 2].source


@every_chapter
def test_cells_are_short(path):
    lengths = [len(cell.source.splitlines()) for cell in code_cells(path)]
    assert max(lengths) <= 15
    assert statistics.median(lengths) <= 5


@every_chapter
def test_cells_use_only_public_names(path):
    packages = {"evtlib", "matplotlib", "numpy", "pandas", "scipy", "seaborn"}
    packages |= sys.stdlib_module_names
    public = {"evt": dir(evt), "page": page.__all__, "evt.laws": evt.laws.__all__}
    for node in nodes(path):
        if isinstance(node, ast.Import):
            assert {name.name.partition(".")[0] for name in node.names} <= packages
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("evtlib"):
            assert node.module == "evtlib"
            assert {name.name for name in node.names} <= {"findings", "page", "plots"}
        elif isinstance(node, ast.ImportFrom):
            assert node.module.partition(".")[0] in packages
        elif isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
            assert node.attr in public.get(ast.unparse(node.value), [node.attr])


def test_each_method_is_worked_by_hand_and_five_lessons_have_a_slider():
    def calling(name):
        return {int(path.name[:2]) for path in NOTEBOOKS if name in map(ast.unparse, nodes(path))}

    assert calling("page.compare") == set(range(1, len(NOTEBOOKS)))
    assert calling("page.slider") >= {3, 6, 8, 9, 11}


def test_the_bibliography_holds_the_works_that_chapters_cite_and_no_others():
    calls = [node for path in NOTEBOOKS for node in nodes(path) if isinstance(node, ast.Call)]
    readings = [call for call in calls if ast.unparse(call.func) == "page.reading"]
    assert {keyword.arg for call in readings for keyword in call.keywords} == works().keys()


def test_a_notebook_runs_alone_under_papermill_past_what_does_not_apply(tmp_path):
    chapter, papermill = (
        ROOT / "notebooks/08_hill_pickands.ipynb",
        [sys.executable, "-m", "papermill"],
    )
    parameters = ["-p", "study", ROOT / "params/venice.yaml", "-p", "k", 12]
    spawn(chapter, "out.ipynb", *parameters, cwd=tmp_path, command=papermill)
    outputs = [output for cell in code_cells(tmp_path / "out.ipynb") for output in cell.outputs]
    assert {output.output_type for output in outputs} <= {"display_data", "execute_result"}
    assert any("image/svg+xml" in output.data for output in outputs)
    for words in ["at k = 12", "estimator is left aside", "Skipped", "uses only differences"]:
        assert words in str(outputs)


def assert_chapters_store_what_the_release_did(folder):
    released, fresh = (
        dict(leaves(json.loads((each / "results.json").read_text("utf-8"))["chapters"]))
        for each in (RELEASED / "danish", folder)
    )
    assert {place: fresh.get(place) for place in released} == {
        place: pytest.approx(x, rel=1e-5) if isinstance(x, float) else x
        for place, x in released.items()
    }


def test_the_danish_chapters_store_the_numbers_that_the_release_did(built):
    assert_chapters_store_what_the_release_did(built("danish"))


def is_todays(course):
    """Other tests build that one."""
    copies = (course / path.relative_to(ROOT) for path in NOTEBOOKS)
    return [path.read_bytes() for path in copies if path.exists()] == [
        path.read_bytes() for path in NOTEBOOKS
    ]


@pytest.mark.parametrize(
    "course",
    [course for course in sorted(ROOT.glob("tests/stored/course-*")) if not is_todays(course)],
    ids=lambda course: course.name,
)
def test_a_course_copied_from_a_release_still_builds(course, tmp_path):
    options = ["--notebooks", course / "notebooks", "--format", "html", "--jobs", 1]
    run("report", "danish", *options, cwd=tmp_path)
    assert_chapters_store_what_the_release_did(tmp_path / "reports/danish")
    assert "Exercise 12.3" in html_text(tmp_path / "reports/danish/index.html")
