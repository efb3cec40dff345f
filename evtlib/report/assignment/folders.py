"""An assignment's folder: one for each student, the lecturer's key, and then the marks."""

import json
import secrets
from pathlib import Path
from typing import Any

import pandas as pd

from evtlib.content.cells import as_csv
from evtlib.errors import InputError
from evtlib.report.assignment.master import CLAIMS, handout, running
from evtlib.report.assignment.students import class_list, read_answers
from evtlib.report.chapters import Chapter
from evtlib.report.disk.publish import check_writable, publish
from evtlib.report.progress import say
from evtlib.resources import ASSIGNMENT, NOTEBOOKS
from evtlib.text.formatting import plural

_MASTER, _REGISTER = f"key/{ASSIGNMENT.name}", "key/students.json"
# Too many to try, for a student who has the simulation's source.
_SEED_BITS = 128


def set_assignment(students: str, out: Path, notebooks: Path | None = None) -> None:
    """Write nothing until every student's run has succeeded, and never into a folder in use."""
    if out.is_dir() and any(out.iterdir()):
        raise InputError(f"{out} is not empty, and may hold answers. Give --out a new folder.")
    master = _master(notebooks or NOTEBOOKS / ASSIGNMENT)
    names = class_list(students)
    files = {f"{own}/{ASSIGNMENT.name}": handout(master, own, name) for own, name in names.items()}
    check_writable(out)
    register, rows = {}, []
    with running(master) as run:
        for own, name in names.items():
            seed = secrets.randbits(_SEED_BITS)
            recorded, claims = run({"seed": seed}, None)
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
    with running(master) as run:
        for own, name, parameters, claims in students:
            try:
                answers, problems = read_answers(out / own)
                recorded, _ = run(parameters | {"answers": answers}, claims)
                marks = {"Total": sum(recorded["marks"].values())} | recorded["marks"]
                note, problems = recorded["note"], problems + recorded["problems"]
            except InputError as error:
                note = f"Not marked. {error}"
                marks, problems = {"Total": None}, [note]
            if problems:
                say(f"{own}: {' '.join(problems)}")
            rows.append({"Student": name, "Folder": own, "Problems": " ".join(problems)} | marks)
            files[f"{own}.txt"] = f"{name}\n\n{note}\n".encode(errors="replace")
    for kept in publish(out / "marks", files | {"marks.csv": _table(rows)}, []):
        say(kept)
    marked = sum(row["Total"] is not None for row in rows)
    say(f"Marked {marked} of {plural(len(rows), 'student')}, by the rules in {master.path}.")
    say(f"Wrote {out / 'marks' / 'marks.csv'}, and beside it a note for each student.")


def _master(place: Path) -> Chapter:
    for path in (place, place / ASSIGNMENT, place / "notebooks" / ASSIGNMENT):
        if path.is_file():
            return Chapter(path, 0)
    raise InputError(f"There is no assignment at {place}. `evt lab` makes a folder that has one.")


def _register(out: Path) -> list[tuple[str, str, dict[str, Any], bytes]]:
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


def _table(rows: list[dict[str, Any]]) -> bytes:
    # The mark tells a spreadsheet that the file is UTF-8.
    return as_csv(pd.DataFrame(rows, dtype=object)).encode("utf-8-sig", "replace")
