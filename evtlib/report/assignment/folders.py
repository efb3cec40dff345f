"""An assignment's folder: a handout for each student, the lecturer's key, and then the marks.

All come from the lecturer's notebook, which papermill runs for each student.
"""

import json
import secrets
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
from nbclient.exceptions import DeadKernelError

from evtlib.content import MIME
from evtlib.content.cells import as_csv, for_jupyter
from evtlib.errors import InputError
from evtlib.report.assignment.students import class_list, read_answers
from evtlib.report.chapters import Chapter, serialised
from evtlib.report.disk.publish import check_writable, publish
from evtlib.report.disk.scratch import scratch_folder
from evtlib.report.progress import say
from evtlib.report.run.execute import KERNELSPEC, parameterised, run_warm
from evtlib.report.run.kernels import KernelPool
from evtlib.resources import ASSIGNMENT, NOTEBOOKS
from evtlib.text.formatting import listed, literal, plural

_MASTER, _REGISTER = f"key/{ASSIGNMENT.name}", "key/students.json"
# Too many to try, for a student who has the simulation's source.
_SEED_BITS = 128
Values = dict[str, Any]
CLAIMS = "claims.csv"
_LECTURERS = {"parameters", "injected-parameters", "simulation", "solution"}


def set_assignment(students: str, out: Path, notebooks: Path | None = None) -> None:
    """Write nothing until every student's run has succeeded, and never into a folder in use."""
    if out.is_dir() and any(out.iterdir()):
        raise InputError(f"{out} is not empty, and may hold answers. Give --out a new folder.")
    master = _master(notebooks or NOTEBOOKS / ASSIGNMENT)
    names = class_list(students)
    files = {f"{own}/{ASSIGNMENT.name}": handout(master, own, name) for own, name in names.items()}
    check_writable(out)
    register, rows = {}, []
    with scratch_folder() as scratch, KernelPool(1, scratch) as kernels:
        for own, name in names.items():
            seed = secrets.randbits(_SEED_BITS)
            recorded, claims = _run(master, kernels, {"seed": seed}, b"")
            if not claims:
                raise InputError(f"The simulation in {master.path} must write {CLAIMS}.")
            files[f"{own}/{CLAIMS}"] = files[f"key/claims/{own}.csv"] = claims
            register[own] = {"name": name, "seed": seed, "truth": recorded["truth"]}
            rows.append({"Student": name, "Folder": own} | recorded["key"])
    files[_MASTER], files["key/key.csv"] = master.path.read_bytes(), _table(rows)
    files[_REGISTER] = json.dumps(register, indent=1).encode()
    for name, content in files.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        with (out / name).open("xb") as file:
            file.write(content)
    say(f"Wrote {plural(len(names), 'folder')} to hand out, in {out}. Keep {out / 'key'} private.")
    say(f'Put each notebook that comes back in its folder, then run: evt assign --mark "{out}"')


def mark_assignment(out: Path, notebooks: Path | None = None) -> None:
    """Mark against the key's copy of each portfolio. Only `marks/` is written to."""
    students = _register(out)
    master, rows, files = _master(notebooks or out / _MASTER), [], {}
    with scratch_folder() as scratch, KernelPool(1, scratch) as kernels:
        for own, name, parameters, claims in students:
            try:
                answers, problems = read_answers(out / own)
                recorded, _ = _run(master, kernels, parameters | {"answers": answers}, claims)
                marks = {"Total": sum(recorded["marks"].values())} | recorded["marks"]
                note, problems = recorded["note"], problems + recorded["problems"]
            except InputError as error:
                note = f"Not marked. {error}"
                marks, problems = {"Total": None}, [note]
            if problems:
                say(f"{own}: {' '.join(problems)}")
            rows.append({"Student": name, "Folder": own, "Problems": " ".join(problems)} | marks)
            files[f"{own}.txt"] = f"{name}\n\n{note}\n".encode(errors="replace")
    say(*publish(out / "marks", files | {"marks.csv": _table(rows)}, []))
    marked = sum(row["Total"] is not None for row in rows)
    say(f"Marked {marked} of {plural(len(rows), 'student')}, by the rules in {master.path}.")
    say(f"Wrote {out / 'marks' / 'marks.csv'}, and beside it a note for each student.")


def _master(place: Path) -> Chapter:
    for path in (place, place / ASSIGNMENT, place / "notebooks" / ASSIGNMENT):
        if path.is_file():
            return Chapter(path, 0)
    raise InputError(f"There is no assignment at {place}. `evt lab` makes a folder that has one.")


def _register(out: Path) -> list[tuple[str, str, Values, bytes]]:
    """Each student's folder, name, parameters and claims, as they were set."""
    try:
        return [
            (own, entry.pop("name"), entry, (out / f"key/claims/{own}.csv").read_bytes())
            for own, entry in json.loads((out / _REGISTER).read_bytes()).items()
        ]
    except (OSError, ValueError, KeyError, AttributeError) as error:
        raise InputError(
            f"The key in {out} is missing or damaged ({error}). Give --mark the folder that "
            "`evt assign` wrote, with its key as it was."
        ) from error


def _table(rows: list[Values]) -> bytes:
    # The mark tells a spreadsheet that the file is UTF-8.
    return as_csv(pd.DataFrame(rows, dtype=object)).encode("utf-8-sig", "replace")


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


def _run(
    master: Chapter, kernels: KernelPool, given: Values, claims: bytes
) -> tuple[Values, bytes]:
    """What the notebook records, and the claims: simulated, unless they exist already."""
    file = Path(folder := tempfile.mkdtemp(dir=kernels.folder), CLAIMS)
    file.write_bytes(claims)
    skipped = {"starter", "simulation"} if claims else {"starter"}
    notebook = parameterised(master.read(solutions=True), **given)
    notebook.cells = [c for c in notebook.cells if skipped.isdisjoint(c.metadata.tags)]
    afresh = f"get_ipython().reset(new_session=True)\n__import__('os').chdir({folder!r})"
    try:
        kernels.submit(
            lambda kernel: run_warm(notebook, kernel=kernel, preparation=afresh)
        ).result()
    except DeadKernelError as error:
        raise InputError("The lecturer's notebook killed its kernel.") from error
    recorded: Values = {}
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.output_type == "error":
                place = f"Cell {cell.metadata.get('position')} of the lecturer's notebook"
                raise InputError(f"{place} failed with {output.ename}: {output.evalue}")
            recorded |= output.get("data", {}).get(MIME, {}).get("values", {})
    if missing := sorted({"truth", "key", "marks", "note", "problems"} - recorded.keys()):
        raise InputError(f"The lecturer's notebook must give page.record its {listed(missing)}.")
    return recorded, file.read_bytes()
