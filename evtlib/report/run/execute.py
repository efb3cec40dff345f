"""Running one chapter with papermill, on a kernel that outlives it."""

import os
import re
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat import NotebookNode
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import Engine
from papermill.parameterize import parameterize_notebook

from evtlib.report.chapters import BuildError, Chapter
from evtlib.report.disk.publish import OUT_OF_MEMORY
from evtlib.report.run.kernels import Kernel

KERNELSPEC = {"name": "python3", "display_name": "Python 3", "language": "python"}
TERMINAL_CODES = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_TRACEBACK_LINES = 30
# How long a finished cell's outputs may take to arrive. A busy machine can miss nbclient's 4 s.
_OUTPUT_SECONDS = 300
# Chapters written before `findings` existed use NaN for "does not apply", so they only warn.
USES_FINDINGS = re.compile(r"(?m)^from evtlib import .*\bfindings\b|\bevt\.findings\b")
_BEGIN = "from evtlib.report.run.in_kernel import begin_chapter; begin_chapter{!r}"
Request = tuple[str, dict[str, Any]]


class WarmKernelEngine(Engine):
    """Papermill's own engine starts a kernel for each notebook, which takes longer than most."""

    @classmethod
    def execute_managed_notebook(cls, nb_man: Any, kernel_name: str, **kwargs: Any) -> None:
        kernel, preparation = kwargs["kernel"], nbformat.v4.new_code_cell(kwargs["preparation"])
        client = PapermillNotebookClient(
            nb_man, km=kernel.manager, record_timing=False, iopub_timeout=_OUTPUT_SECONDS
        )
        client.kc = kernel.client
        client.nb = nbformat.v4.new_notebook(cells=[preparation])
        client.execute_cell(preparation, 0, store_history=False)
        client.nb = nb_man.nb
        client.reset_execution_trackers()
        client.papermill_execute_cells()


run_warm = partial(WarmKernelEngine.execute_notebook, kernel_name="python3", progress_bar=False)


def execute(
    chapter: Chapter, kernel: Kernel, request: Request, snapshot: Path, edition: str
) -> NotebookNode:
    """The executed notebook, free of times and of anything else that differs between runs."""
    notebook = chapter.read(solutions=edition == "full", slides=edition == "slides")
    notebook = parameterised(notebook, study=request[0], options=request[1])
    is_strict = any(USES_FINDINGS.search(cell.source) for cell in notebook.cells)
    preparation = _BEGIN.format((str(snapshot), str(chapter.path.parent.resolve()), is_strict))
    cells = [cell for cell in notebook.cells if is_run(cell, edition)]
    try:
        run_warm(NotebookNode(notebook, cells=cells), kernel=kernel, preparation=preparation)
    except DeadKernelError as error:
        ran = [cell for cell in cells if cell.metadata.papermill.start_time]
        where = place(chapter, ran[-1]) if ran else chapter.name
        raise BuildError(f"{where}: the kernel died. If memory ran out, try --jobs 1.") from error
    except CellExecutionError as error:
        cause = OUT_OF_MEMORY if "MemoryError" in error.ename else f"{error.ename}: {error.evalue}"
        raise BuildError(f"{chapter.name}: the kernel could not load the study: {cause}") from error
    for cell in cells:
        # An error while a result is being displayed does not stop the kernel, or papermill.
        has_error = any(output.output_type == "error" for output in cell.outputs)
        is_meant = "raises-exception" in cell.metadata.tags
        if cell.metadata.pop("papermill").exception or (has_error and not is_meant):
            raise BuildError(_failure(chapter, cell))
    notebook.metadata.pop("papermill")
    study, options = without_private_paths(request)
    shown = parameterised(nbformat.v4.new_notebook(), study=study, options=options)
    _injected(notebook).source = _injected(shown).source
    return notebook


def is_run(cell: NotebookNode, edition: str) -> bool:
    """A book shows no exercise's check and no `notebook` cell. Slides may use the latter's figures."""
    tags = set(cell.metadata.tags)
    is_unseen = tags >= {"starter", "report"} or ("notebook" in tags and edition != "slides")
    return cell.cell_type == "code" and not is_unseen


def place(chapter: Chapter, cell: NotebookNode) -> str:
    return f"Chapter {chapter.name}, cell {cell.metadata.get('position', 0)}"


def parameterised(notebook: NotebookNode, **parameters: Any) -> NotebookNode:
    notebook.metadata.update(kernelspec=KERNELSPEC, papermill={})
    if not any("parameters" in cell.metadata.tags for cell in notebook.cells):
        first = nbformat.v4.new_code_cell(id="parameters", metadata={"tags": ["parameters"]})
        notebook.cells.insert(0, first)
    notebook = parameterize_notebook(notebook, parameters)
    _injected(notebook).id = "injected-parameters"
    return notebook


def _injected(notebook: NotebookNode) -> NotebookNode:
    return next(cell for cell in notebook.cells if "injected-parameters" in cell.metadata.tags)


def _failure(chapter: Chapter, cell: NotebookNode) -> str:
    errors = [output for output in cell.outputs if output.output_type == "error"]
    if not errors:
        return f"{place(chapter, cell)} failed:\n{cell.source}"
    if errors[-1].ename.endswith("MemoryError"):
        return f"{place(chapter, cell)}: {OUT_OF_MEMORY}"
    lines = TERMINAL_CODES.sub("", "\n".join(errors[-1].traceback)).strip().splitlines()[1:]
    if len(lines) > _TRACEBACK_LINES:
        lines[_TRACEBACK_LINES // 2 : -_TRACEBACK_LINES // 2] = ["..."]
    headline = f"{place(chapter, cell)} failed with {errors[-1].ename}: {errors[-1].evalue}"
    return "\n    ".join([headline, *lines])


def without_private_paths(request: Request) -> Request:
    """The request as an executed notebook shows it, which may be handed on."""
    source, options = request
    data = {"data": _public(options["data"])} if "data" in options else {}
    return _public(source), options | data


def _public(location: str | os.PathLike[str]) -> str:
    """From the current folder if the file is within it, and otherwise its name alone."""
    path = Path(os.path.abspath(Path(location).expanduser()))
    is_typed_within = not Path(location).anchor and path.is_relative_to(Path.cwd())
    return path.relative_to(Path.cwd()).as_posix() if is_typed_within else path.name
