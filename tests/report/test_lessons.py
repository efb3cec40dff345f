"""The rules that keep a chapter's lessons apart from its report and its slides."""

import ast
import re
import warnings
from functools import cache

import numpy as np
import pytest
from chapters import LESSONS, NOTEBOOKS, cells_of, run_cells, tags_of
from scipy import stats

import evtlib as evt
from evtlib.page.lessons import _names
from evtlib.report.chapters import slide_type
from evtlib.report.run.execute import is_run

every_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
# Names that any cell may set for its own use.
SCRATCH = {"_", "ax", "axes", "fig", "rng"}


def code_of(path):
    return [cell for cell in cells_of(path) if cell.cell_type == "code"]


def variables(cell):
    """Those that a cell takes from other cells, and those that it sets."""
    return _variables(cell.source)


@cache
def _variables(source):
    taken, made = set(), set()
    for is_set, name in _names(ast.parse(source).body):
        if is_set:
            made.add(name)
        elif name not in made:
            taken.add(name)
    return taken, made


@every_lesson
def test_lessons_would_run_in_a_students_own_notebook(path):
    _, opening, *cells = code_of(path)
    assert "evt.open_study(" in opening.source
    assert "findings." not in opening.source
    for cell in (cell for cell in cells if "report" not in tags_of(cell)):
        assert not variables(cell)[0] & {"study", "options", "findings", "plots"}, cell.source
        assert set(re.findall(r"\bpage\.(\w+)", cell.source)) <= {"slider"}, cell.source
        assert set(re.findall(r"\bevt\.plots\.(\w+)", cell.source)) <= {*evt.plots.__all__}
        assert "evt.findings" not in cell.source


@every_lesson
def test_report_cells_are_folded_and_set_nothing_that_another_cell_reads(path):
    cells = code_of(path)
    reports = [cell for cell in cells if "report" in tags_of(cell)]
    assert "page.lesson()" in cells[2].source
    for cell in reports:
        assert cell.metadata.jupyter.source_hidden
        assert cell.source.startswith("# "), f"A folded cell shows its first line: {cell.source}"
        read = {name for other in cells if other is not cell for name in variables(other)[0]}
        assert not variables(cell)[1] & read, cell.source


@every_lesson
@pytest.mark.parametrize("edition", ["full", "slides"])
def test_no_cell_that_a_build_runs_needs_one_that_it_leaves_out(path, edition):
    absent = set()
    for cell in (cell for cell in code_of(path) if edition == "slides" or not slide_type(cell)):
        cell.metadata.setdefault("tags", [])
        taken, made = variables(cell)
        assert not (is_run(cell, edition) and taken & absent), cell.source
        absent = absent - made if is_run(cell, edition) else absent | made


@every_lesson
def test_exercises_leave_the_lessons_variables_alone_and_one_uses_real_data(path):
    taught, answered, given = set(), set(), set()
    for cell in (cell for cell in code_of(path) if "report" not in tags_of(cell)):
        taken, made = variables(cell)
        is_exercise = tags_of(cell) & {"starter", "solution"}
        (answered if is_exercise else taught).update(made - SCRATCH)
        given |= taken if is_exercise else set()
    assert not taught & answered
    real = {"study"}
    for taken, made in map(variables, code_of(path)):
        real |= made if real & (taken | made) else set()
    solutions = [cell.source for cell in code_of(path) if "solution" in tags_of(cell)]
    assert given & (real & taught) or any("evt.read_losses(" in source for source in solutions)


@every_lesson
def test_a_chapter_runs_on_its_own_data_without_its_report_cells(path):
    sources = [cell.source for cell in code_of(path) if "report" not in tags_of(cell)]
    with warnings.catch_warnings(action="ignore", category=evt.EvtWarning):
        shown = run_cells([*sources, "page.say('The end')"])
    assert shown[-1] == "The end"


@every_lesson
def test_a_deck_ends_the_notebook_with_a_derivation_an_example_and_a_question(path):
    cells = cells_of(path)
    heading, *deck = cells[[slide_type(cell) for cell in cells].index("skip") :]
    assert heading.metadata["jp-MarkdownHeadingCollapsed"]
    assert {slide_type(cell) for cell in deck} <= {"slide", "notes"}
    assert {"derivation", "example", "question"} <= {tag for cell in deck for tag in tags_of(cell)}
    for cell in deck:
        if cell.cell_type == "markdown" and slide_type(cell) == "slide":
            assert re.match(r"### (\S+ ){3}", cell.source), "A slide's title states its point."


@pytest.mark.parametrize("shape", [-0.2, 0.0, 1e-17, 0.5])
def test_the_likelihood_of_chapter_9_is_right_wherever_an_optimiser_may_step(shape):
    cells, y, names = code_of(NOTEBOOKS[9]), np.array([0.5, 2, 7]), {"np": np}
    exec(next(cell.source for cell in cells if cell.source.startswith("def nll")), names)
    expected = -stats.genpareto.logpdf(y, shape, scale=3).sum()
    assert names["nll"](3, shape, y) == pytest.approx(expected)
