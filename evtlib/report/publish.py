"""Replacing a report with a new one, all at once, without harming any other file."""

import hashlib
import json
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from evtlib.errors import InputError

MANIFEST = ".evtlib-manifest.json"
# In the metadata of our HTML and PDF, which may be handed on or committed without the manifest.
MARK = "evtlib-report"
_MARKED = {
    "index.html": f'<meta name="generator" content="{MARK}">',
    "report.pdf": f"<pdf:Keywords>{MARK}</pdf:Keywords>",
}


def check_free(folder: Path, names: Iterable[str], protected: Sequence[Path]) -> None:
    """Refuse if writing these files would replace one that no build wrote."""
    written = _written(folder)
    for name in [*names, MANIFEST]:
        path = folder / name
        obstacles = [
            parent for parent in path.parents if os.path.lexists(parent) and not parent.is_dir()
        ]
        is_ours = name in written or (name == MANIFEST and path.is_file())
        if os.path.lexists(path) and not (is_ours and not _is_among(path, protected)):
            obstacles.append(path)
        if obstacles:
            raise InputError(
                f"{obstacles[0]} is in the way of the report, and is not evtlib's to replace. "
                "Move it, or choose another folder with --out."
            )


def publish(folder: Path, files: Mapping[str, bytes], protected: Sequence[Path]) -> list[str]:
    """Write the files and remove the last build's. Returns notes on what was kept."""
    check_free(folder, files, protected)
    old = {n: same for n, same in _written(folder).items() if not _is_among(folder / n, protected)}
    manifest = json.dumps({name: _digest(files[name]) for name in sorted(files)}, indent=1)
    files = {**files, MANIFEST: manifest.encode()}
    folder.mkdir(parents=True, exist_ok=True)
    notes = []
    with tempfile.TemporaryDirectory(prefix=".evtlib-", dir=folder) as staging:
        moves = []
        if (folder / MANIFEST).exists():
            old[MANIFEST] = True
        for number, (name, is_unchanged) in enumerate(old.items()):
            aside = Path(staging, f"old{number}") if is_unchanged else _spare_name(folder / name)
            moves.append((folder / name, aside))
            if not is_unchanged:
                notes.append(f"{folder / name} had been edited, and is kept as {aside.name}.")
        for number, (name, content) in enumerate(files.items()):
            Path(staging, f"new{number}").write_bytes(content)
            moves.append((Path(staging, f"new{number}"), folder / name))
        _move_all_or_none(moves)
    for parent in {(folder / name).parent for name in old} - {folder}:
        with suppress(OSError):  # Only an empty folder goes.
            parent.rmdir()
    return notes


def _move_all_or_none(moves: Sequence[tuple[Path, Path]]) -> None:
    begun = []
    try:
        for source, target in moves:
            target.parent.mkdir(exist_ok=True)
            begun.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists():
                target.replace(source)
        raise


def _written(folder: Path) -> dict[str, bool]:
    """The files here that a build wrote, and whether each is still as it was written."""
    try:
        digests = dict(json.loads((folder / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        digests = {}
    found = {}
    for name in {*digests, *_MARKED}:
        path = folder / name
        if Path(name).anchor or ".." in Path(name).parts or path.is_symlink() or not path.is_file():
            continue
        content = path.read_bytes()
        if name in _MARKED and _MARKED[name].encode() in content:
            found[name] = True
        elif name in digests:
            found[name] = digests[name] == _digest(content)
    return dict(sorted(found.items()))


def _spare_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.edited{n if n > 1 else ''}") for n in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _is_among(path: Path, others: Sequence[Path]) -> bool:
    return any(other.exists() and path.samefile(other) for other in others)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
