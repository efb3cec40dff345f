"""A folder of notebooks for a class to edit, and JupyterLab to edit them in."""

import json
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

from evtlib.errors import InputError
from evtlib.report.chapters import BRIEF, find_chapters, serialised
from evtlib.report.progress import say
from evtlib.resources import ASSIGNMENT, NOTATION, NOTEBOOKS, PARAMS
from evtlib.stats.samples import check_option
from evtlib.text.formatting import listed, plural


def copy_course(folder: Path, edition: str = "full") -> None:
    """Copy the notebooks, studies, notation and bibliography, never over an existing file."""
    # This loads pandas, for which a build's kernels should not wait.
    from evtlib.content.bibliography import bibliography

    check_option(edition, ("full", "student"), "edition")
    is_full = edition == "full"
    files = {f"params/{path.name}": path.read_bytes() for path in sorted(PARAMS.glob("*.yaml"))}
    for chapter in find_chapters(None):
        notebook = chapter.path.read_bytes() if is_full else serialised(chapter.read(False))
        files[f"notebooks/{chapter.path.name}"] = notebook
    for other in [BRIEF, ASSIGNMENT] if is_full else [BRIEF]:
        files[f"notebooks/{other.as_posix()}"] = (NOTEBOOKS / other).read_bytes()
    files |= {NOTATION.name: NOTATION.read_bytes(), "bibliography.md": bibliography().encode()}
    copied, kept = 0, []
    for name, content in files.items():
        path = Path(folder, name)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError) as error:
            raise InputError(
                f"A file is in the way of {path.parent}. Choose another folder."
            ) from error
        if not os.path.lexists(path):
            path.write_bytes(content)
            copied += 1
        elif not path.is_file() or path.read_bytes() != content:
            kept.append(name)
    say(f"Copied {plural(copied, 'file')} to {folder}; {len(files) - copied} were there already.")
    if kept:
        say(f"Kept your own {listed(kept)}. Delete a file to get the {edition} edition's copy.")


def open_lab(folder: Path, options: Sequence[str] = ()) -> None:
    """Run JupyterLab in the folder until it is shut down."""
    try:
        from jupyterlab.labapp import LabApp
    except ImportError as error:
        raise InputError(
            "JupyterLab is not installed here. Run `make lab`, or `pip install jupyterlab "
            "ipywidgets`; or open the copied notebooks in a Jupyter that you have."
        ) from error

    from evtlib.report.run.kernels import KERNEL_COMMAND

    with tempfile.TemporaryDirectory(prefix="evt") as data:
        # First on Jupyter's path, this hides any `python3` kernel of another Python.
        spec = Path(data, "kernels", "python3", "kernel.json")
        spec.parent.mkdir(parents=True)
        kernel = {"argv": KERNEL_COMMAND, "display_name": "Python 3 (evtlib)", "language": "python"}
        spec.write_text(json.dumps(kernel), "utf-8")
        paths = filter(None, [data, os.getenv("JUPYTER_PATH")])
        os.environ["JUPYTER_PATH"] = os.pathsep.join(paths)
        LabApp.launch_instance([f"--ServerApp.root_dir={Path(folder).resolve()}", *options])
