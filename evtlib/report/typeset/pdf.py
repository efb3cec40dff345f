"""Chapters as a typeset book, a brief or slides."""

import json
from collections.abc import Sequence
from typing import Any

import typst

from evtlib.report.chapters import BuildError
from evtlib.report.disk.publish import MARK
from evtlib.report.typeset.exporter import Document, Front
from evtlib.report.typeset.typesetter import Typesetter


def pdf(
    template: str, front: Front, documents: Sequence[Document], typesetter: Typesetter, **form: Any
) -> Any:
    """Lay out chapters with the "book", "brief" or "slides" template, as PDF or in another `form`."""
    chapters = [{"label": d.label, "title": d.title, "blocks": d.blocks} for d in documents]
    data = {**front, "mark": MARK, "chapters": _printed(chapters)}
    try:
        return typesetter.compiler(template, data).compile(**form)
    except typst.TypstError as error:
        what = f"Chapter {documents[0].name}" if len(documents) == 1 else "The book"
        raise BuildError(f"{what} could not be typeset: {error.message}") from error


def printed_text(document: Document) -> str:
    """Every character that a PDF of this chapter may need a glyph for."""
    figures = [svg.decode() for name, svg in document.files.items() if name.endswith(".svg")]
    blocks = _printed([document.title, document.blocks, document.slides])
    return "".join([json.dumps(blocks, ensure_ascii=False), *figures])


def _printed(item: Any) -> Any:
    """Blocks without the code and the HTML."""
    if isinstance(item, dict):
        return {key: _printed(value) for key, value in item.items() if key != "html"}
    if isinstance(item, list):
        return [_printed(x) for x in item if not (isinstance(x, dict) and x.get("kind") == "code")]
    return item
