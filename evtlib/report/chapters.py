"""Finding, numbering, choosing and reading the notebooks of a course."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from string import ascii_lowercase
from typing import TYPE_CHECKING

from evtlib.errors import InputError
from evtlib.resources import NOTEBOOKS
from evtlib.text.formatting import listed

if TYPE_CHECKING:
    from nbformat import NotebookNode

BRIEF = Path("brief", "brief.ipynb")
_NUMBERED = re.compile(r"(\d+)(?:[_ -]+(.*))?")


class BuildError(RuntimeError):
    """A report could not be built. The message names the chapter and the cell where it can."""


@dataclass(frozen=True)
class Chapter:
    path: Path
    number: int
    # Tells apart chapters that share a number: 9, 9b, 9c.
    letter: str = ""
    is_brief: bool = False

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def label(self) -> str:
        """The number as printed. Chapter 0, the summary, has none."""
        return f"{self.number}{self.letter}" if self.number or self.letter else ""

    @property
    def prefix(self) -> str:
        """What the names of its figures and tables start with."""
        return f"{self.number:02}{self.letter}"

    @property
    def weight(self) -> int:
        """A guide to the running time, most of which goes into figures."""
        return len(re.findall(rb"page\.(?:figure|slider)", self.path.read_bytes()))

    def read(self, solutions: bool, slides: bool = False) -> "NotebookNode":
        """The notebook without outputs. Each cell keeps the position it has in the file."""
        import nbformat

        try:
            notebook = nbformat.v4.upgrade(nbformat.read(self.path, as_version=4))
        except (ValueError, AttributeError, nbformat.ValidationError) as error:
            raise InputError(
                f"{self.path.name} is not a notebook ({error}). Mend it, or move it elsewhere."
            ) from error
        for position, cell in enumerate(notebook.cells, 1):
            cell.metadata["position"] = position
            cell.metadata.setdefault("tags", [])
            if cell.cell_type == "code":
                cell.outputs, cell.execution_count = [], None
        cells = [cell for cell in notebook.cells if slides or not slide_type(cell)]
        notebook.cells = [c for c in cells if solutions or "solution" not in c.metadata.tags]
        return notebook


def slide_type(cell: "NotebookNode") -> str:
    """Jupyter's "slide", "notes" and so on, for a cell of the deck; otherwise empty.

    Only `report` cells count, so that a lecturer's marks for another slide show hide no text.
    """
    kind = cell.metadata.get("slideshow", {}).get("slide_type", "")
    return kind if "report" in cell.metadata.get("tags", ()) and kind != "-" else ""


def serialised(notebook: "NotebookNode") -> bytes:
    """The file of a notebook that Chapter.read gave."""
    import nbformat

    notebook = nbformat.from_dict(notebook)
    for cell in notebook.cells:
        cell.metadata.pop("position", None)
    return f"{nbformat.v4.writes(notebook)}\n".encode()


def find_chapters(folder: Path | None) -> list[Chapter]:
    """The chapters in reading order. Those without a number follow the rest."""
    folder = _notebooks_in(folder)
    paths = [path for path in folder.glob("*.ipynb") if not path.name.startswith(".")]
    if not paths:
        raise InputError(f"There are no notebooks in {folder}. `evt lab` makes such a folder.")
    numbers = {path: int(m[1]) for path in paths if (m := _NUMBERED.fullmatch(path.stem))}
    unnumbered = sorted(set(paths) - set(numbers))
    numbers |= {path: n for n, path in enumerate(unnumbered, max([0, *numbers.values()]) + 1)}
    chapters, used = [], Counter[int]()
    for path in sorted(paths, key=lambda path: (numbers[path], path.stem)):
        laps, letter = divmod(used[numbers[path]], len(ascii_lowercase))
        suffix = ascii_lowercase[letter] * (laps + 1) if laps or letter else ""
        chapters.append(Chapter(path, numbers[path], suffix))
        used[numbers[path]] += 1
    return chapters


def find_brief(folder: Path | None) -> Chapter:
    """A course's own brief, or else the bundled one."""
    own = _notebooks_in(folder) / BRIEF
    if not own.parent.parent.is_dir():
        raise InputError(f"There is no folder {folder}. `evt lab` makes one of notebooks.")
    return Chapter(own if own.is_file() else NOTEBOOKS / BRIEF, 0, is_brief=True)


def _notebooks_in(folder: Path | None) -> Path:
    folder = NOTEBOOKS if folder is None else Path(folder)
    return folder / "notebooks" if (folder / "notebooks").is_dir() else folder


def select_chapters(chapters: Sequence[Chapter], wanted: Sequence[str] | None) -> list[Chapter]:
    """Those asked for by name, number or an unambiguous part of the name, in reading order."""
    if wanted is None:
        return list(chapters)
    if not wanted:
        raise InputError(f"No chapter was named. Choose from {_names(chapters)}.")
    chosen = {_match(chapters, word) for word in wanted}
    return [chapter for chapter in chapters if chapter in chosen]


def _match(chapters: Sequence[Chapter], word: str) -> Chapter:
    key = word.lower().removesuffix(".ipynb")
    if key.isdecimal():
        found = [chapter for chapter in chapters if chapter.number == int(key)]
    else:
        found = [chapter for chapter in chapters if key in chapter.name.lower()]
        exact = [c for c in found if re.fullmatch(rf"(\d+[_ -]+)?{re.escape(key)}", c.name.lower())]
        found = exact or found
    if not found:
        raise InputError(f"There is no chapter {word!r}. Choose from {_names(chapters)}.")
    if len(found) > 1:
        raise InputError(f"Chapter {word!r} could be {_names(found)}. Give more of its name.")
    return found[0]


def _names(chapters: Sequence[Chapter]) -> str:
    return listed((chapter.name for chapter in chapters), "or")
