"""The CPU time to set and to mark a hundred students' work, beside one Danish book."""

import os
import re
import tempfile
from pathlib import Path

import nbformat
import pandas as pd

from benchmarks.page import table
from benchmarks.performance.commands import run

STUDENTS = 100


def assignment_table() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        book = _seconds(folder, "report", "danish", "--jobs", "1")
        setting = _seconds(folder, "assign", "--students", str(STUDENTS))
        _hand_in_the_key(folder / "assignment")
        marking = _seconds(folder, "assign", "--mark", "assignment")
        totals = pd.read_csv(folder / "assignment/marks/marks.csv")["Total"]
    assert list(totals) == [20] * STUDENTS, "The key's own answers must earn full marks."
    costs = {
        "`evt report danish`": book,
        f"Setting, {STUDENTS} students": setting,
        "Marking": marking,
        "Both": setting + marking,
    }
    rows = [[work, f"{cost:.1f} s", f"{cost / book:.2f}"] for work, cost in costs.items()]
    return table(["Work", "CPU time", "Books"], rows)


def _hand_in_the_key(folder: Path) -> None:
    for own, key in pd.read_csv(folder / "key/key.csv", index_col="Folder").iterrows():
        notebook = nbformat.read(path := folder / f"{own}/assignment.ipynb", 4)
        for cell in notebook.cells:
            for name in re.findall(r"(?m)^(\w+) = \.\.\.", cell.source):
                cell.source = cell.source.replace(f"{name} = ...", f"{name} = {key[name]}", 1)
        nbformat.write(notebook, path)


def _seconds(folder: Path, *arguments: str) -> float:
    """Of the command and all that it starts, its kernels included."""
    before = os.times()
    run(folder, "evtlib", *arguments)
    after = os.times()
    return (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
