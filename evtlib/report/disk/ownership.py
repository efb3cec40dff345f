"""Which of the files in a report's folder a build wrote, and may therefore replace."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from enum import Enum, auto
from pathlib import Path

from evtlib.errors import InputError
from evtlib.text.formatting import listed

MANIFEST = ".evtlib-manifest.json"
# In the metadata of our HTML and PDF, which may be handed on or committed without the manifest.
MARK = "evtlib-report"
_MARKED = {
    "index.html": f'<meta name="generator" content="{MARK}">',
    "report.pdf": f"<pdf:Keywords>{MARK}</pdf:Keywords>",
}
_USUAL_NAMES = (
    *("results.json", "report.xlsx", "slides/*.pdf", "slides/*.pptx"),
    *("chapters/*.ipynb", "chapters/*.html", "chapters/*.pdf"),
    *("figures/[0-9][0-9]*_*.svg", "tables/[0-9][0-9]*_*.csv"),
)
_MOST_NAMED = 3


class State(Enum):
    AS_WRITTEN = auto()
    EDITED = auto()
    # The manifest is lost, so nothing tells whether the file has been edited.
    UNLISTED = auto()


def manifest(files: Mapping[str, bytes]) -> bytes:
    return json.dumps({name: _digest(files[name]) for name in sorted(files)}, indent=1).encode()


def written_by_a_build(folder: Path, protected: Sequence[Path]) -> dict[str, State]:
    """Leaves out the protected files, which the build reads."""
    try:
        digests, found = dict(json.loads((folder / MANIFEST).read_bytes())), {}
    except (OSError, ValueError, TypeError):
        digests, found = {}, dict.fromkeys(_unlisted(folder), State.UNLISTED)
    for name in {*digests, *_MARKED}:
        if _is_marked(folder, name):
            found[name] = State.AS_WRITTEN
        elif name in digests and _is_plain_file(folder, name):
            is_same = digests[name] == _digest((folder / name).read_bytes())
            found[name] = State.AS_WRITTEN if is_same else State.EDITED
    if _is_plain_file(folder, MANIFEST):
        found[MANIFEST] = State.AS_WRITTEN
    inputs = [path for path in protected if path.exists()]
    return {n: found[n] for n in sorted(found) if not any(map((folder / n).samefile, inputs))}


def check_free(folder: Path, names: Iterable[str], ours: Mapping[str, State]) -> None:
    """Refuse if writing these files would replace one that no build wrote."""
    obstacles = []
    for name in [*names, MANIFEST]:
        path = folder / name
        obstacles += [up for up in path.parents if os.path.lexists(up) and not up.is_dir()]
        if os.path.lexists(path) and name not in ours:
            obstacles.append(path)
    if named := [str(path) for path in dict.fromkeys(obstacles)]:
        if len(named) > _MOST_NAMED + 1:
            named[_MOST_NAMED:] = [f"{len(named) - _MOST_NAMED} more files"]
        verb, them = ("is", "it") if len(named) == 1 else ("are", "them")
        raise InputError(
            f"{listed(named)} {verb} in the way of the report, and {verb} not evtlib's to replace. "
            f"Move {them}, or choose another folder with --out."
        )


def _unlisted(folder: Path) -> list[str]:
    """The files of a report that was copied without its hidden manifest."""
    try:
        is_report = (
            "evtlib" in json.loads((folder / "results.json").read_bytes())["provenance"]["versions"]
        )
    except (OSError, ValueError, TypeError, KeyError):
        is_report = any(_is_marked(folder, name) for name in _MARKED)
    paths = [path for pattern in _USUAL_NAMES if is_report for path in folder.glob(pattern)]
    names = [path.relative_to(folder).as_posix() for path in paths]
    return [name for name in names if _is_plain_file(folder, name)]


def _is_marked(folder: Path, name: str) -> bool:
    return (
        name in _MARKED
        and _is_plain_file(folder, name)
        and _MARKED[name].encode() in (folder / name).read_bytes()
    )


def _is_plain_file(folder: Path, name: str) -> bool:
    path = folder / name
    is_within = not Path(name).anchor and ".." not in Path(name).parts
    return is_within and not path.is_symlink() and path.is_file()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
