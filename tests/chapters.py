"""Running a chapter in this process, as a notebook would, and reading what it shows."""

import ast
from unittest.mock import patch

import nbformat
from cases import ROOT
from IPython.core.interactiveshell import InteractiveShell

from evtlib.content import MIME
from evtlib.page import sliders

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def run_cells(sources):
    """The Markdown that each cell shows. Any error is raised."""
    shell, shown = InteractiveShell.instance(), []

    def publish(data, *arguments, **keywords):
        shown[-1].append(data.get(MIME, {}).get("text") or data.get("text/markdown", ""))

    def fail(*arguments, **keywords):
        raise  # IPython would only print an error in displaying a cell's last line.

    try:
        with (
            patch.object(shell.display_pub, "publish", publish),
            patch.object(shell, "showtraceback", fail),
            patch.object(sliders, "is_live", False),
        ):
            for source in sources:
                shown.append([])
                shell.run_cell(source).raise_error()
    finally:
        InteractiveShell.clear_instance()
    return ["\n".join(texts) for texts in shown]


def words_of_chapter(path, study, edit=("", "")):
    """All that it shows, after replacing some code. Each solution must pass its starter's checks."""
    sources, checks, marked = [], [], []
    cells = nbformat.read(path, 4).cells
    for cell, following in zip(cells, [*cells[1:], None], strict=True):
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "code":
            sources.append(cell.source.replace(*edit))
        if "starter" in tags:
            lines = map(ast.unparse, ast.parse(cell.source).body)
            checks = [line for line in lines if line.startswith("page.check")]
        if following is None or "exercise" in following.metadata.get("tags", []):
            marked += range(len(sources), len(sources) + len(checks))
            sources, checks = sources + checks, []
    with patch("evtlib.open_study", lambda *arguments, **overrides: study):
        shown = run_cells(sources)
    for index in marked:
        assert shown[index].startswith(("✓", "Skipped")), (path.name, sources[index], shown[index])
    words = "\n".join(shown)
    assert "They differ." not in words, f"{path.name}: a formula disagrees with the library"
    return words
