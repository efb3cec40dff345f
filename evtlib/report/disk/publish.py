"""Replacing a report with a new one, all at once, without harming any file that no build wrote."""

import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from enum import Enum, auto
from itertools import count
from pathlib import Path

from evtlib.errors import InputError
from evtlib.report.chapters import BuildError
from evtlib.report.disk.locks import Busy, locked
from evtlib.report.disk.system_errors import explained, is_held_open
from evtlib.text.formatting import listed, plural

LOCK, STAGING = ".evtlib-lock", ".evtlib-staging"
PATIENCE_SECONDS = 60.0
# Less than any report, so that only a disk that is sure to run out is refused beforehand.
_PROBE_BYTES = 100_000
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


def check_writable(folder: Path) -> None:
    """Write a file as near to the folder as exists. Permissions alone do not tell on a network."""
    existing = next(path for path in [folder, *folder.absolute().parents] if os.path.lexists(path))
    probe = existing / f".evtlib-{secrets.token_hex(4)}"
    try:
        probe.write_bytes(bytes(_PROBE_BYTES))
    except OSError as error:
        cause = error.strerror if existing.is_dir() else f"{existing} is in the way"
        raise InputError(
            f"Cannot write the report in {folder}: {cause}. Choose another folder with --out."
        ) from error
    finally:
        with suppress(OSError):
            probe.unlink()


def check_replaceable(folder: Path, names: Iterable[str], protected: Sequence[Path]) -> None:
    """Refuse now what `publish` would refuse after all the work."""
    check_writable(folder)
    if folder.is_dir():
        with _alone_in(folder):
            ours = written_by_a_build(folder, protected)
            check_free(folder, names, ours)
            for name in ours:
                # Changes nothing, but Windows refuses it for a file that a program has open.
                (folder / name).rename(folder / name)


def publish(folder: Path, files: Mapping[str, bytes], protected: Sequence[Path]) -> list[str]:
    """Write the files and remove the last build's. Returns notes on what was kept."""
    with _alone_in(folder):
        try:
            return _replace(folder, files, protected)
        except OSError as error:
            if not is_held_open(error):
                raise
            spare = _spare_name(folder / "new")
            spare.mkdir()
            _replace(spare, files, protected)
            raise BuildError(
                f"{error.filename} is open in another program, or read-only, so the last report "
                f"stays. The new one is in {spare}. Close the file before the next build."
            ) from error


def _replace(folder: Path, files: Mapping[str, bytes], protected: Sequence[Path]) -> list[str]:
    old = written_by_a_build(folder, protected)
    check_free(folder, files, old)
    moves, notes, earlier = [], [], _spare_name(folder / "earlier")
    # Not tempfile's: on Windows that admits only its owner, as do the files moved out of it.
    staging = folder / STAGING
    shutil.rmtree(staging, ignore_errors=True)  # What a killed build left.
    staging.mkdir()
    try:
        for number, (name, state) in enumerate(old.items()):
            path, aside = folder / name, staging / f"old{number}"
            if state is State.EDITED:
                aside = _spare_name(path.with_stem(f"{path.stem}.edited"))
                notes.append(f"{path} had been edited, and is kept as {aside.name}.")
            elif state is State.UNLISTED and path.read_bytes() != files.get(name):
                aside = earlier / name
            moves.append((path, aside))
        for number, (name, content) in enumerate({**files, MANIFEST: manifest(files)}.items()):
            (staging / f"new{number}").write_bytes(content)
            moves.append((staging / f"new{number}", folder / name))
        _move_all_or_none(moves)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    if kept := sum(aside.is_relative_to(earlier) for _, aside in moves):
        notes.append(
            f"{folder} had lost its {MANIFEST}, which tells whether a file has been edited. So "
            f"what differs of the last report is kept in {earlier}: {plural(kept, 'file')}."
        )
    for parent in {(folder / name).parent for name in old} - {folder}:
        with suppress(OSError):  # Only an empty folder goes.
            parent.rmdir()
    return notes


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Two builds take turns, so that the folder holds all of one report."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder / LOCK, PATIENCE_SECONDS):
            yield
    except Busy as error:
        raise BuildError(
            f"Another build is still writing {folder}. Let it end, or choose a folder with --out."
        ) from error
    except OSError as error:
        raise BuildError(explained(error, folder)) from error


def _move_all_or_none(moves: Sequence[tuple[Path, Path]]) -> None:
    begun = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            begun.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists():
                target.replace(source)
        raise


def _spare_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}{n if n > 1 else ''}") for n in count(1))
    return next(name for name in names if not os.path.lexists(name))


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
        results = json.loads((folder / "results.json").read_bytes())
        is_report = "evtlib" in results["provenance"]["versions"]
    except (OSError, ValueError, TypeError, KeyError):
        is_report = any(_is_marked(folder, name) for name in _MARKED)
    paths = [path for pattern in _USUAL_NAMES if is_report for path in folder.glob(pattern)]
    names = [path.relative_to(folder).as_posix() for path in paths]
    return [name for name in names if _is_plain_file(folder, name)]


def _is_marked(folder: Path, name: str) -> bool:
    may_be = name in _MARKED and _is_plain_file(folder, name)
    return may_be and _MARKED[name].encode() in (folder / name).read_bytes()


def _is_plain_file(folder: Path, name: str) -> bool:
    path = folder / name
    is_within = not Path(name).anchor and ".." not in Path(name).parts
    return is_within and not path.is_symlink() and path.is_file()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
