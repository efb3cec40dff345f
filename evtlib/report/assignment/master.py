"""The lecturer's notebook: run by papermill for each student, and cut down to hand out."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
from nbclient.exceptions import DeadKernelError
from papermill.parameterize import parameterize_notebook

from evtlib.content import MIME
from evtlib.content.markdown import for_jupyter
from evtlib.errors import InputError
from evtlib.report.chapters import Chapter, serialised
from evtlib.report.disk.scratch import scratch_folder
from evtlib.report.run.execute import KERNELSPEC, WarmKernelEngine
from evtlib.report.run.kernels import Kernel, KernelPool
from evtlib.text.formatting import listed, literal

CLAIMS = "claims.csv"
# From the parameters, and the claims if they exist already, to what is recorded and the claims.
Run = Callable[[dict[str, Any], bytes | None], tuple[dict[str, Any], bytes]]
_LECTURERS = {"parameters", "injected-parameters", "simulation", "solution"}


def handout(master: Chapter, folder: str, name: str) -> bytes:
    """Made from the file and not from a run, so that no seed, output or metadata can get in."""
    cells = master.read(solutions=True).cells
    tags = {tag for cell in cells for tag in cell.metadata.tags}
    if missing := sorted({"parameters", "simulation", "starter"} - tags):
        raise InputError(
            f"{master.path} has no cell tagged {listed(missing, 'or')}. Start from the "
            "assignment that `evt lab` copies, and keep its tags."
        )
    cells = [cell for cell in cells if _LECTURERS.isdisjoint(cell.metadata.tags)]
    cells.insert(1, nbformat.v4.new_markdown_cell(f"Set for {for_jupyter(literal(name))}"))
    metadata = {"kernelspec": KERNELSPEC, "set_for": folder}
    return serialised(nbformat.v4.new_notebook(cells=cells, metadata=metadata))


@contextmanager
def running(master: Chapter) -> Iterator[Run]:
    """One warm kernel serves the whole class."""
    with scratch_folder() as scratch, KernelPool(1, scratch) as kernels:

        def run(parameters: dict[str, Any], claims: bytes | None) -> tuple[dict[str, Any], bytes]:
            file = Path(tempfile.mkdtemp(dir=scratch), CLAIMS)
            file.write_bytes(claims or b"")
            skipped = {"starter", "simulation"} if claims else {"starter"}
            notebook = master.read(solutions=True)
            notebook.cells = [c for c in notebook.cells if skipped.isdisjoint(c.metadata.tags)]
            notebook.metadata.update(kernelspec=KERNELSPEC, papermill={})
            notebook = parameterize_notebook(notebook, parameters)
            recorded = kernels.submit(lambda kernel: _execute(notebook, kernel, file.parent))
            return recorded.result(), file.read_bytes()

        yield run


def _execute(notebook: nbformat.NotebookNode, kernel: Kernel, folder: Path) -> dict[str, Any]:
    afresh = f"get_ipython().reset(new_session=True)\n__import__('os').chdir({str(folder)!r})"
    try:
        WarmKernelEngine.execute_notebook(
            notebook, "python3", progress_bar=False, kernel=kernel, preparation=afresh
        )
    except DeadKernelError as error:
        raise InputError("The lecturer's notebook killed its kernel.") from error
    recorded: dict[str, Any] = {}
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.output_type == "error":
                place = f"Cell {cell.metadata.get('position')} of the lecturer's notebook"
                raise InputError(f"{place} failed with {output.ename}: {output.evalue}")
            recorded |= output.get("data", {}).get(MIME, {}).get("values", {})
    if missing := sorted({"truth", "key", "marks", "note", "problems"} - recorded.keys()):
        raise InputError(f"The lecturer's notebook must give page.record its {listed(missing)}.")
    return recorded
