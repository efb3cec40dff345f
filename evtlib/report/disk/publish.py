"""Replacing a report all at once without harming any other file, or saying why the system refused."""

import errno
import hashlib
import json
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Literal

from evtlib.errors import InputError
from evtlib.report.chapters import BuildError
from evtlib.report.disk.locks import Busy, locked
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
# A file is "unlisted" if the manifest is lost, so that nothing tells whether it has been edited.
State = Literal["as written", "edited", "unlisted"]
OUT_OF_MEMORY = (
    "Memory ran out. Close other programs, or try --jobs 1: each job holds a copy of the data."
)
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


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
    manifest = json.dumps({name: _digest(files[name]) for name in sorted(files)}, indent=1)
    moves, notes, earlier = [], [], _spare_name(folder / "earlier")
    # Not tempfile's: on Windows that admits only its owner, as do the files moved out of it.
    staging = folder / STAGING
    shutil.rmtree(staging, ignore_errors=True)  # What a killed build left.
    staging.mkdir()
    try:
        for number, (name, state) in enumerate(old.items()):
            path, aside = folder / name, staging / f"old{number}"
            if state == "edited":
                aside = _spare_name(path.with_stem(f"{path.stem}.edited"))
                notes.append(f"{path} had been edited, and is kept as {aside.name}.")
            elif state == "unlisted" and path.read_bytes() != files.get(name):
                aside = earlier / name
            moves.append((path, aside))
        for number, (name, content) in enumerate({**files, MANIFEST: manifest.encode()}.items()):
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


def written_by_a_build(folder: Path, protected: Sequence[Path]) -> dict[str, State]:
    """Leaves out the protected files, which the build reads."""
    found: dict[str, State]
    try:
        digests, found = dict(json.loads((folder / MANIFEST).read_bytes())), {}
    except (OSError, ValueError, TypeError):
        digests, found = {}, dict.fromkeys(_unlisted(folder), "unlisted")
    for name in {*digests, *_MARKED}:
        if _is_marked(folder, name):
            found[name] = "as written"
        elif name in digests and _is_plain_file(folder, name):
            is_same = digests[name] == _digest((folder / name).read_bytes())
            found[name] = "as written" if is_same else "edited"
    if _is_plain_file(folder, MANIFEST):
        found[MANIFEST] = "as written"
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


def is_held_open(error: OSError) -> bool:
    """Windows reports a file that another program has open as one that may not be touched."""
    return isinstance(error, PermissionError) and os.path.isfile(error.filename or "")


def explained(error: OSError | MemoryError, writing: Path | None = None) -> str:
    """`writing` is the folder in use, since a failed write does not name its file."""
    if isinstance(error, MemoryError) or error.errno == errno.ENOMEM:
        return OUT_OF_MEMORY
    place = error.filename or writing
    if error.errno in _NO_ROOM:
        is_scratch = writing == Path(tempfile.gettempdir())
        other = (
            "name another temporary folder in TMPDIR" if is_scratch else "choose another with --out"
        )
        where = f" for {writing or place}" if place else ""
        return f"There is no room on the disk{where}. Free some space, or {other}."
    if is_held_open(error):
        return (
            f"{place} is open in another program, or not yours to change. Close it and try again."
        )
    return f"{place}: {error.strerror}." if place and error.strerror else str(error)
