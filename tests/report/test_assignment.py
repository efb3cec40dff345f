"""`evt assign`, from a list of names to a table of marks."""

import csv
import json
import os
import re
import shutil
from contextlib import chdir, redirect_stdout
from io import StringIO

import nbformat
import numpy as np
import pandas as pd
import pytest
from cases import ROOT
from pytest import approx
from running import contents
from scipy import integrate, stats

import evtlib as evt
from evtlib.report import copy_course
from evtlib.report.assignment.folders import mark_assignment, set_assignment
from evtlib.report.assignment.students import class_list, read_answers

MASTER = ROOT / "notebooks/assignment/assignment.ipynb"
NAMES = ["Ann Lee", "ann lee", "../../CON", '=HYPERLINK("x")', "李明 <b>$1$", "Ann Lee"]


def solved(x, threshold, slip=lambda name, value: value):
    """The answers by SciPy alone. `slip` may spoil one, and the later ones then use it."""
    y, found = x[x > threshold] - threshold, {"threshold": threshold}

    def give(name, value):
        found[name] = slip(name, value)
        return found[name]

    give("mean", x.mean())
    give("top_share", pd.Series(x).nlargest(20).sum() / x.sum())
    give("mean_excess", x[x > 3].mean() - 3)
    rate, fitted = give("rate", y.size / 10), stats.genpareto.fit(y, floc=0)
    shape, scale = give("shape", fitted[0]), give("scale", fitted[2])
    give("shape_error", (1 + shape) / np.sqrt(y.size))
    give("level", threshold + scale / shape * ((100 * rate) ** shape - 1))
    give("burning_cost", (np.minimum(x, 25) - np.minimum(x, 10)).sum() / 10)

    def yearly(amount):
        return rate * max(1 + shape * (amount - threshold) / scale, 0) ** (-1 / shape)

    give("layer_rate", yearly(10))
    give("premium", 1.25 * give("layer_loss", integrate.quad(yearly, 10, 25)[0]))
    return found


def type_in(path, answers):
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        for name, value in answers.items():
            cell.source = re.sub(rf"(?m)^{name} = \.\.\.", f"{name} = {value}", cell.source)
    nbformat.write(notebook, path)


def run_and_save(path):
    notebook, names = nbformat.read(path, 4), {}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            with chdir(path.parent), redirect_stdout(StringIO()) as printed:
                exec(cell.source, names)
            cell.outputs = [nbformat.v4.new_output("stream", text=printed.getvalue())]
    nbformat.write(notebook, path)


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def lecturer(tmp_path, monkeypatch):
    """Runs the lecturer's notebook in this process, and gives its variables."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("evtlib.page.record", lambda **values: None)
    code = [cell for cell in nbformat.read(MASTER, 4).cells if cell.cell_type == "code"]

    def run(answers=(), seed=1):
        names = {"seed": seed, "answers": {k: str(v) for k, v in dict(answers).items()}}
        for cell in code:
            if {"parameters", "starter"}.isdisjoint(cell.metadata.get("tags", [])):
                exec(cell.source, names)
        return names

    return run


def lost(names):
    return {name for name, mark in names["marks"].items() if mark < names["out_of"][name]}


def test_the_claims_follow_the_truth_in_the_key(lecturer):
    uniforms, counts, expected = [], 0, 0
    for seed in range(6):
        names = lecturer(seed=seed)
        x, truth = names["x"], names["truth"]
        law = stats.genpareto(truth["shape"], truth["threshold"], truth["scale"])
        uniforms += list(law.cdf(x[x > truth["threshold"]]))
        counts, expected = counts + (x > truth["threshold"]).sum(), expected + 10 * truth["rate"]
        assert truth["rate"] * law.sf(names["key"]["true level"]) == approx(0.01)
        in_layer = truth["rate"] * integrate.quad(law.sf, 10, 25)[0]
        assert names["key"]["true layer_loss"] == approx(in_layer, rel=1e-4)
    assert stats.kstest(uniforms, "uniform").pvalue > 0.01
    assert abs(counts - expected) < 3 * np.sqrt(expected)


@pytest.mark.parametrize("choice", [75, 90, 98, "auto", "eqd"])
def test_any_defensible_threshold_earns_full_marks(lecturer, choice):
    x = lecturer()["x"]
    is_rule = isinstance(choice, str)
    u = evt.select_threshold(x, choice).threshold if is_rule else np.percentile(x, choice)
    rounded = {name: f"{value:.4g}" for name, value in solved(x, float(f"{u:.4g}")).items()}
    names = lecturer(rounded)
    assert (sum(names["marks"].values()), names["problems"]) == (20, [])


@pytest.mark.parametrize(("percentile", "why"), [(1, "too low"), (99, "too few")])
def test_a_poor_threshold_costs_only_its_own_marks(lecturer, percentile, why):
    x = lecturer()["x"]
    names = lecturer(solved(x, np.percentile(x, percentile)))
    assert lost(names) == {"threshold"}
    assert why in names["note"]


@pytest.mark.parametrize("spoilt", ["rate", "shape", "scale", "level", "layer_loss"])
def test_a_slip_is_paid_for_once(lecturer, spoilt):
    answers = solved(lecturer()["x"], 2.5, lambda name, x: 1.2 * x if name == spoilt else x)
    names = lecturer(answers)
    assert lost(names) == {spoilt}
    assert ("follows from your earlier" in names["note"]) == (spoilt != "level")


@pytest.mark.parametrize("guess", [0, 1, -1, 1000, 1e300, "nan", "inf", "[1, 2]"])
def test_the_same_guess_everywhere_earns_next_to_nothing(lecturer, guess):
    names = lecturer(dict.fromkeys(lecturer()["marks"], guess))
    assert set(names["marks"]) - lost(names) <= ({"threshold"} if guess == 1 else set())


@pytest.fixture(scope="module")
def homework(tmp_path_factory):
    """Set from an edited notebook, saved with outputs. Copy it before changing it."""
    folder = tmp_path_factory.mktemp("class")
    (folder / "names.txt").write_text("\n".join(NAMES), "utf-8")
    notebook = nbformat.read(MASTER, 4)
    notebook.metadata["widgets"] = {"state": "left over"}
    for cell in notebook.cells:
        cell.source = cell.source.replace('mark("mean", 1,', 'mark("mean", 6,')
        cell.source = cell.source.replace("Plot the claims.", "Draw the claims.")
        if cell.cell_type == "code":
            cell.outputs = [nbformat.v4.new_output("stream", text="left over")]
    nbformat.write(notebook, folder / "mine.ipynb")
    set_assignment(str(folder / "names.txt"), folder / "homework", folder / "mine.ipynb")
    return folder / "homework"


def test_a_students_folder_holds_their_own_claims_and_nothing_of_the_key(homework):
    register = json.loads((homework / "key/students.json").read_bytes())
    assert {path.name for path in homework.iterdir()} == {*register, "key"}
    assert [entry["name"] for entry in register.values()] == NAMES
    assert len({(homework / own / "claims.csv").read_bytes() for own in register}) == len(NAMES)
    for own, entry in register.items():
        files = contents(homework / own)
        assert files.keys() == {"claims.csv", "assignment.ipynb"}
        assert entry["seed"] > 2**80
        text = files["assignment.ipynb"].decode()
        nbformat.validate(nbformat.reads(text, 4))
        assert "Draw the claims." in text
        assert not re.search(r"seed|truth|rng|mark\(|lecturer|left over|\d{6}\d*\.|[^\\]<b>", text)


def test_a_class_is_marked_whatever_comes_back(homework, tmp_path, capsys):
    shutil.copytree(homework, out := tmp_path / "homework")
    good, typed, damaged, copied, gone, untouched = sorted(out.glob("0*/assignment.ipynb"))
    x, other = (pd.read_csv(p.with_name("claims.csv"))["loss"].to_numpy() for p in (good, typed))
    type_in(good, solved(x, 3) | {"mean": "x.mean()", "shape": "evt.fit_gpd(x, 3).shape"})
    run_and_save(good)
    shutil.copy(good, copied.with_name("mine (1).ipynb"))
    good.with_name("claims.csv").write_text("loss\n1")
    trap = f"open({(tmp_path / 'ran').as_posix()!r}, 'w')"
    type_in(typed, solved(other, 3) | {"mean": trap, "level": "..."})
    damaged.write_bytes(good.read_bytes()[:900])
    shutil.rmtree(gone.parent)
    run_and_save(untouched)
    before = contents(out)

    mark_assignment(out)
    table, said = rows(out / "marks/marks.csv"), capsys.readouterr().err
    assert [row["Student"] for row in table] == [f"'{n}" if n[0] == "=" else n for n in NAMES]
    assert [row["Total"] for row in table if row is not table[3]] == ["25", "17", "", "", ""]
    assert table[0]["Problems"] == ""
    causes = ["`mean` is not a number.*`level` is missing", "damaged", "set for 01-Ann-Lee"]
    for row, cause in zip(table[1:], [*causes, "No answers", "No answers"], strict=True):
        assert re.search(cause, row["Problems"])
        assert f"{row['Folder']}: {row['Problems']}" in said
    assert "25 marks of 25" in (out / "marks/01-Ann-Lee.txt").read_text("utf-8")
    assert len(list(out.glob("marks/*.txt"))) == len(NAMES)
    assert not (tmp_path / "ran").exists()
    assert {name: contents(out)[name] for name in before} == before


def test_a_rule_that_fails_on_one_student_stops_no_other(homework, tmp_path):
    shutil.copytree(homework, out := tmp_path / "homework")
    first, second, *_ = sorted(out.glob("0*/assignment.ipynb"))
    type_in(first, {"mean": 7})
    type_in(second, {"mean": 8})
    rules = nbformat.read(out / "key/assignment.ipynb", 4)
    rules.cells.append(nbformat.v4.new_code_cell("1 / (int(answers['mean']) - 7)"))
    nbformat.write(rules, out / "key/assignment.ipynb")
    mark_assignment(out)
    table = rows(out / "marks/marks.csv")
    assert [row["Total"] for row in table[:2]] == ["", "0"]
    assert "ZeroDivisionError" in table[0]["Problems"]


def test_only_the_lecturers_course_has_the_assignment(tmp_path):
    for edition in ("full", "student"):
        copy_course(tmp_path / edition, edition)
    [copy] = tmp_path.rglob("assignment.ipynb")
    assert copy == tmp_path / "full/notebooks/assignment/assignment.ipynb"
    assert copy.read_bytes() == MASTER.read_bytes()


def test_setting_never_writes_where_answers_may_be(homework):
    before = contents(homework)
    with pytest.raises(evt.InputError, match="not empty"):
        set_assignment("2", homework)
    assert contents(homework) == before


def test_a_notebook_without_its_tags_is_refused(tmp_path):
    (tmp_path / "a.ipynb").write_text(
        MASTER.read_text("utf-8").replace('"simulation"', '"x"'), "utf-8"
    )
    with pytest.raises(evt.InputError, match="no cell tagged simulation"):
        set_assignment("1", tmp_path / "out", tmp_path / "a.ipynb")
    assert not (tmp_path / "out").exists()


def test_of_several_notebooks_the_fullest_and_then_the_newest_counts(homework, tmp_path):
    for age, answers in enumerate([{"mean": 1}, {"mean": 2, "rate": 2}, {"mean": 3, "rate": 3}]):
        path = shutil.copy(homework / "01-Ann-Lee/assignment.ipynb", tmp_path / f"{age}.ipynb")
        type_in(path, answers)
        os.utime(path, (1e9 - age * 10, 1e9 - age * 10))
    (tmp_path / "list.ipynb").write_text("[1]")
    answers, problems = read_answers(tmp_path)
    assert answers == {"mean": "2", "rate": "2"}
    assert re.search("list.ipynb is damaged.*Of 3 .* 1.ipynb was marked", " ".join(problems))


def test_any_name_gets_a_folder_that_every_system_can_hold(tmp_path):
    names = [*NAMES, "key", "NUL.txt", "a\\b:c*?", "...", "प्रिया", "x" * 300]
    (tmp_path / "names.txt").write_text("\n".join(names), "utf-8")
    folders = class_list(str(tmp_path / "names.txt"))
    assert list(folders.values()) == names
    assert len({folder.casefold() for folder in folders}) == len(names)
    assert all(re.fullmatch(r'\d\d[^\s./\\:*?"<>|]{0,41}', folder) for folder in folders)
    assert {"01-Ann-Lee", "03-CON", "05-李明-b-1", "11-प्रिया"} <= folders.keys()


@pytest.mark.parametrize(
    "content",
    [
        "Müller, Jo\r\n\r\nAnn  Lee \r\n".encode("cp1252"),
        "Risk theory, 2nd year\n\nName\rMu\u0308ller, Jo\rAnn\u00a0Lee".encode("utf-16"),
        '"Student",,\n"Müller, Jo",,\nAnn\tLee;;\n,,\n'.encode("utf-8-sig"),
    ],
)
def test_names_are_read_however_they_were_saved(tmp_path, content):
    (tmp_path / "names.txt").write_bytes(content)
    assert list(class_list(str(tmp_path / "names.txt")).values()) == ["Müller, Jo", "Ann Lee"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"Name;Email\nAnn;a", "several columns"), (b"Name\n", "no students"), (b"PK\3\4", "no text")],
)
def test_a_file_that_is_no_list_of_names_is_refused(tmp_path, content, cause):
    (tmp_path / "names.csv").write_bytes(content)
    with pytest.raises(evt.InputError, match=cause):
        class_list(str(tmp_path / "names.csv"))
