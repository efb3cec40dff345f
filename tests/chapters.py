"""Running a chapter in this process, as a notebook would, and reading what it shows."""

import ast
import atexit
import symtable
import warnings
from functools import cache
from unittest.mock import patch

import matplotlib as mpl
import matplotlib.pyplot as plt
import nbformat
from cases import ROOT
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from evtlib.content import MIME
from evtlib.errors import EvtWarning, NotComputed
from evtlib.page import sliders
from evtlib.report.chapters import slide_type

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
LESSONS = NOTEBOOKS[1:]


def tags_of(cell):
    return set(cell.metadata.get("tags", []))


@cache
def cells_of(path):
    return tuple(nbformat.read(path, 4).cells)


def run_cells(sources):
    """The Markdown that each cell shows. Any error is raised."""
    shell, shown = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False})), []

    def publish(data, *arguments, **keywords):
        shown[-1].append(data.get(MIME, {}).get("text") or data.get("text/markdown", ""))

    def fail(*arguments, **keywords):
        raise  # IPython would only print an error in displaying a cell's last line.

    try:
        with (
            patch.object(shell.display_pub, "publish", publish),
            patch.object(shell, "showtraceback", fail),
            patch.object(sliders, "is_live", False),
            patch.object(plt, "show", lambda: plt.close("all")),
            mpl.rc_context(),
            warnings.catch_warnings(),
        ):
            if any("page.lesson()" in source for source in sources):
                # It shows these as cautions.
                warnings.simplefilter("always", EvtWarning)
                warnings.simplefilter("error", NotComputed)
            for source in sources:
                shown.append([])
                shell.run_cell(source).raise_error()
    finally:
        plt.close("all")
        # Otherwise every shell lives until the exit, with all that its cells made.
        atexit.unregister(shell.atexit_operations)
        shell.user_ns.clear()
        InteractiveShell.clear_instance()
    return ["\n".join(texts) for texts in shown]


def _without_pure_theory(sources):
    """The cells, with those emptied that neither follow from `study` nor serve one that does."""
    reads, sets = zip(*map(_names, sources), strict=True)
    from_data, is_kept = {"study"}, []
    for read, made in zip(reads, sets, strict=True):
        is_kept.append(bool(from_data & (read | made)))
        from_data |= made if is_kept[-1] else set()
    needed = set()
    for index in reversed(range(len(sources))):
        is_kept[index] |= bool(needed & sets[index]) or "import " in sources[index]
        needed |= reads[index] if is_kept[index] else set()
    return [source * kept for source, kept in zip(sources, is_kept, strict=True)]


def _names(source):
    """The notebook's variables that a cell reads, and those that it sets."""
    cell = symtable.symtable(source, "cell", "exec")
    made = {name.get_name() for name in cell.get_symbols() if name.is_assigned()}
    return {node.id for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name)}, made


def words_of_chapter(path, study, edit=("", ""), theory=True):
    """All that it shows, after replacing some code. Each solution must pass its starter's checks.

    Without `theory`, the cells that are the same for any data are left out.
    """
    sources, checks, marked = [], [], []
    cells = cells_of(path)
    for cell, following in zip(cells, [*cells[1:], None], strict=True):
        tags = tags_of(cell)
        if cell.cell_type == "code":
            sources.append(cell.source.replace(*edit))
        if tags >= {"starter", "report"}:
            checks = [cell.source]
        elif "starter" in tags:
            lines = map(ast.unparse, ast.parse(cell.source).body)
            checks = [line for line in lines if line.startswith("page.check")]
        if following is None or "exercise" in tags_of(following) or slide_type(following):
            marked += range(len(sources), len(sources) + len(checks))
            sources, checks = sources + checks, []
    sources = sources if theory else _without_pure_theory(sources)
    with patch("evtlib.open_study", lambda *arguments, **overrides: study):
        shown = run_cells(sources)
    for index in filter(sources.__getitem__, marked):
        for said in shown[index].split("\n"):
            assert said.startswith(("✓", "Skipped")), (path.name, sources[index], said)
    words = "\n".join(shown)
    assert "They differ." not in words, f"{path.name}: a formula disagrees with the library"
    return words


def leaves(tree, place=()):
    if isinstance(tree, dict | list):
        for key, branch in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from leaves(branch, (*place, key))
    else:
        yield place, tree
