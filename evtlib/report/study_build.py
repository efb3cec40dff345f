"""One study's way from notebooks to a folder of files."""

import json
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TypeVar

import nbformat
from rich.progress import TaskID

from evtlib.content.bibliography import bibliography
from evtlib.report.chapters import Chapter, serialised
from evtlib.report.disk.publish import check_replaceable, publish
from evtlib.report.progress import Reporter, say
from evtlib.report.run.execute import execute
from evtlib.report.run.kernels import Kernel, KernelPool
from evtlib.report.typeset.exporter import ChapterExporter, Document
from evtlib.report.typeset.front_matter import front_matter
from evtlib.report.typeset.html import html
from evtlib.report.typeset.pdf import pdf, printed_text
from evtlib.report.typeset.slides import powerpoint, slides
from evtlib.report.typeset.typesetter import Typesetter
from evtlib.report.workbook.contents import write_workbook
from evtlib.resources import NOTATION
from evtlib.study import Study
from evtlib.study.opening import save
from evtlib.text.formatting import listed
from evtlib.text.serialise import to_json

T = TypeVar("T")
WORKBOOK = "report.xlsx"


@dataclass(frozen=True)
class Workshop:
    """What the studies of one command share."""

    chapters: Sequence[Chapter]
    formats: Sequence[str]
    edition: str
    kernels: KernelPool
    renderers: ThreadPoolExecutor
    reporter: Reporter

    @cached_property
    def typesetter(self) -> Typesetter:
        return Typesetter(self.kernels.folder / "typst")

    @cached_property
    def appendices(self) -> list[Document]:
        pages = {"A": NOTATION.read_text("utf-8"), "B": bibliography()} if self.is_book else {}
        return [self._appendix(label, text) for label, text in pages.items()]

    @property
    def is_book(self) -> bool:
        return self.edition in ("full", "student")

    def _appendix(self, label: str, markdown: str) -> Document:
        cell = nbformat.v4.new_markdown_cell(markdown, metadata={"tags": []})
        exporter = ChapterExporter(Chapter(Path(f"appendix {label}"), 0), self.typesetter, label)
        return exporter.from_notebook_node(nbformat.v4.new_notebook(cells=[cell]))[0]


class StudyBuild:
    """Making one queues its chapters; `finish` waits for them and writes the report."""

    def __init__(self, study: Study, folder: Path, workshop: Workshop, task: TaskID) -> None:
        study = study.priced
        self.name, self.folder, self._shop, self._task = study.name, folder, workshop, task
        self._began, self._typesetter = time.monotonic(), workshop.typesetter
        self._protected = [*study.inputs, *(chapter.path for chapter in workshop.chapters)]
        workbooks = [WORKBOOK] if workshop.edition in ("full", "brief") else []
        check_replaceable(folder, [*self._layouts(), *workbooks, "results.json"], self._protected)
        snapshot = Path(tempfile.mkdtemp(dir=workshop.kernels.folder))
        # Long sorts that chapters need, for a core that is idle until they begin.
        ranking = workshop.renderers.submit(lambda of: (of.series, of.scores), study.record)
        self._results, self._provenance = study.results(), study.provenance()
        self._front = front_matter(study, self._provenance)
        for name in workbooks:
            write_workbook(study, snapshot / name)
        self._workbooks = {name: (snapshot / name).read_bytes() for name in workbooks}
        self._front["edition"] = "Student edition" if workshop.edition == "student" else ""
        self._is_bundled = bool(study.credit)
        workshop.reporter.step(task, f"{self.name}: read the data and fitted the tail")
        say(*(f"{self.name}: {message}" for message in study.messages))
        ranking.result()
        save(study, snapshot)
        request = study.request  # The study itself must not outlive this call.

        def run(chapter: Chapter, kernel: Kernel) -> Future[Document]:
            notebook = execute(chapter, kernel, request, snapshot, workshop.edition)
            return workshop.renderers.submit(self._export, chapter, notebook)

        longest_first = sorted(workshop.chapters, key=lambda chapter: -chapter.weight)
        self._runs = {each: workshop.kernels.submit(partial(run, each)) for each in longest_first}

    def finish(self) -> None:
        try:
            files = self._files()
            say(*publish(self.folder, files, self._protected))
        finally:
            self._shop.reporter.update(self._task, visible=False)
        main = sorted(files.keys() & {"index.html", "report.pdf", WORKBOOK}) or ["slides"]
        written = listed(self.folder / name for name in main)
        say(f"Wrote {written} in {time.monotonic() - self._began:.0f} s.")
        if self._shop.edition == "full" and not self._is_bundled:
            say("For a few pages to hand on, run the same command with --edition brief.")

    def _export(self, chapter: Chapter, notebook: nbformat.NotebookNode) -> Document:
        document, _ = ChapterExporter(chapter, self._typesetter).from_notebook_node(notebook)
        if self._shop.is_book:
            document.files[f"chapters/{chapter.name}.ipynb"] = serialised(notebook)
        self._shop.reporter.step(self._task, f"{self.name}: ran {chapter.name}")
        self._warn(document.warnings)
        return document

    def _files(self) -> dict[str, bytes]:
        appendices = self._shop.appendices
        self._warn([warning for appendix in appendices for warning in appendix.warnings])
        documents = _results(_results([self._runs[chapter] for chapter in self._shop.chapters]))
        book = documents + appendices
        if "pdf" in self._shop.formats:
            text = "".join([*self._front.values(), *map(printed_text, book)])
            if missing := self._typesetter.missing_glyphs(text):
                self._warn([f"No font here has {missing}, so the PDF shows boxes. Install one."])
        sources = [] if self._shop.edition == "brief" else documents
        files = {name: file for document in sources for name, file in document.files.items()}
        files |= self._workbooks
        renders, whole = {}, "book" if self._shop.is_book else "brief"
        layouts: dict[str, Callable[..., bytes]] = {
            ".html": partial(html, book=book, written={*self._layouts(), *files}),
            ".pdf": slides if self._shop.edition == "slides" else partial(pdf, whole),
            ".pptx": powerpoint,
        }
        for name, index in self._layouts().items():
            layout = layouts[Path(name).suffix]
            included = book if index is None else [documents[index]]
            front = self._front | {"form": whole if index is None else "chapter"}
            renders[name] = self._shop.renderers.submit(layout, front, included, self._typesetter)
        recorded = {document.name: document.recorded for document in documents}
        results = to_json({**self._results, "chapters": recorded, "provenance": self._provenance})
        files["results.json"] = (json.dumps(results, indent=2, allow_nan=False) + "\n").encode()
        return dict(zip(renders, _results([*renders.values()]), strict=True)) | files

    def _layouts(self) -> dict[str, int | None]:
        """Each file to lay out, slowest first, with its chapter's index or None for them all."""
        names = list(enumerate(chapter.name for chapter in self._shop.chapters))
        if self._shop.edition == "slides":
            return {f"slides/{name}.{end}": i for end in ("pptx", "pdf") for i, name in names}
        layouts: dict[str, int | None] = {}
        for end in sorted(self._shop.formats, reverse=True):
            layouts["report.pdf" if end == "pdf" else "index.html"] = None
            layouts |= {f"chapters/{name}.{end}": i for i, name in names if self._shop.is_book}
        return layouts

    def _warn(self, messages: Sequence[str]) -> None:
        say(*(f"{self.name}: Warning: {message}" for message in messages))


def _results(futures: Sequence[Future[T]]) -> list[T]:
    """Raise the first failure as soon as it happens, and call off what has not begun."""
    pending = set(futures)
    try:
        while pending:
            # On Windows, Ctrl-C cannot break a wait without a limit.
            done, pending = wait(pending, timeout=0.5, return_when=FIRST_EXCEPTION)
            for future in done:
                future.result()
    finally:
        for future in pending:
            future.cancel()
    return [future.result() for future in futures]
