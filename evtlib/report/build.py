"""Building the reports of several studies on shared workers."""

import gc
import os
import tempfile
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from evtlib.errors import InputError, NotComputed
from evtlib.report.chapters import BuildError, find_brief, find_chapters, select_chapters
from evtlib.report.disk.publish import check_writable, explained
from evtlib.report.disk.scratch import scratch_folder
from evtlib.report.progress import Reporter
from evtlib.stats.samples import check_option

if TYPE_CHECKING:
    from evtlib.study import Study

FORMATS = ("html", "pdf")
EDITIONS = ("brief", "full", "student", "slides")
# Each kernel holds its own copy of the data, and the longest chapter bounds the gain from more.
MOST_JOBS_BY_DEFAULT = 6


@dataclass(frozen=True)
class Outcome:
    """How one study fared. One that could not be opened has no name and no folder."""

    name: str
    folder: Path | None
    error: Exception | None


def build_reports(
    studies: Sequence[Callable[[], "Study"]],
    *,
    out: Path | None = None,
    chapters: Sequence[str] | None = None,
    formats: Sequence[str] = FORMATS,
    edition: str = "full",
    jobs: int | None = None,
    notebooks: Path | None = None,
) -> list[Outcome]:
    """Build a report of each study. One that fails does not stop the others.

    Studies come as functions that open them, so that the kernels start while the data are read.
    `out` is the report's folder, or with several studies the folder that holds their reports.
    """
    check_option(edition, EDITIONS, "edition")
    formats = [name.lower() for name in formats]
    for name in formats or [""]:
        check_option(name, FORMATS, "format")
    if edition == "slides" and "pdf" not in formats:
        raise InputError(
            "Slides are PDF and PowerPoint files. Leave out --format, or give --format pdf."
        )
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}. Give a whole number from 1 up.")
    if edition != "brief":
        chosen = select_chapters(find_chapters(notebooks), chapters)
    elif chapters is None:
        chosen = [find_brief(notebooks)]
    else:
        raise InputError("The brief has no chapters. Leave out --chapters, or --edition brief.")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    jobs = jobs or min(cores or 1, MOST_JOBS_BY_DEFAULT)
    check_writable(Path(out or "reports"))
    with_seaborn = any(b"seaborn" in chapter.path.read_bytes() for chapter in chosen)

    from evtlib.report.run.kernels import KernelPool

    with (
        # The chapters print the caveats as the study words them, so a NaN there must stop the
        # build. Warning filters are shared by all threads, so this is set before any starts.
        warnings.catch_warnings(action="error", category=NotComputed),
        scratch_folder() as scratch,
        Reporter() as reporter,
        # Threads are enough: pandoc is another process, and Typst releases the interpreter.
        ThreadPoolExecutor(jobs) as renderers,
        KernelPool(min(jobs, len(chosen) * len(studies)), scratch, with_seaborn) as kernels,
    ):
        # Slow to import, so it waits until the kernels are on their way.
        from evtlib.report.study_build import StudyBuild, Workshop

        gc.freeze()  # No collection, here or at exit, need go through the libraries.
        workshop = Workshop(chosen, formats, edition, kernels, renderers, reporter)
        outcomes: list[Outcome] = []
        started: dict[int, StudyBuild] = {}
        for index, opener in enumerate(studies):
            name, folder, error = "", None, None
            task = reporter.add_task("Reading the data", total=len(chosen) + 2)
            try:
                study = opener()
                name = study.name
                taken = [outcome.folder for outcome in outcomes]
                folder = out if out and len(studies) == 1 else _folder(name, edition, out, taken)
                started[index] = StudyBuild(study, Path(folder), workshop, task)
                del study
                gc.collect()  # Its parts refer to one another, and the kernels now have them all.
            except Exception as failure:
                error = _explained(failure)
                reporter.update(task, visible=False)
            outcomes.append(Outcome(name, folder, error))
        kernels.retire()
        for index, build in started.items():
            try:
                build.finish()
            except Exception as failure:
                outcomes[index] = Outcome(build.name, build.folder, _explained(failure))
    return outcomes


def _folder(name: str, edition: str, parent: Path | None, taken: Sequence[Path | None]) -> Path:
    ending = "" if edition == "full" else f"-{edition}"
    names = (f"{name}{f'-{n}' if n > 1 else ''}{ending}" for n in count(1))
    # Some file systems ignore case.
    used = {folder.name.casefold() for folder in taken if folder}
    return Path(parent or "reports", next(name for name in names if name.casefold() not in used))


def _explained(error: Exception) -> Exception:
    if isinstance(error, InputError | BuildError):
        return error
    if isinstance(error, OSError | MemoryError):
        # A build writes elsewhere only when it publishes, which names its own folder.
        failure = BuildError(explained(error, Path(tempfile.gettempdir())))
    else:
        failure = BuildError(f"{type(error).__name__}: {error}")
    failure.__cause__ = error
    return failure
