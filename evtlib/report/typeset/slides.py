"""A chapter's deck, from which the PDF and the PowerPoint file are both laid out."""

from collections.abc import Iterator
from html import escape

from evtlib.report.typeset.exporter import Document
from evtlib.report.typeset.prose import Block

EXHIBITS = ("figure", "table")
# What a slide holds, in characters, where nobody has written it. A formula counts as two lines.
ROOM, FORMULA = 560, 150


def deck(document: Document) -> list[Block]:
    """Slides, each with a "title", "blocks" of text, an "exhibit" or None, and "notes"."""
    slides: list[Block] = []
    for block in document.slides or _cut_up(document):
        if block["kind"] == "heading":
            slides.append({"title": block, "blocks": [], "exhibit": None, "notes": []})
        elif slides and block.get("is_note"):
            slides[-1]["notes"].append(block)
        elif slides and block["kind"] in EXHIBITS:
            if slides[-1]["exhibit"]:
                slides.append(slides[-1] | {"blocks": [], "notes": []})
            slides[-1]["exhibit"] = block
        elif slides and block["kind"] == "verbatim":
            slides[-1]["blocks"].append(block | {"html": f"<pre>{escape(block['text'])}</pre>"})
        elif slides and "html" in block:
            slides[-1]["blocks"].append(block)
    return [slide for slide in slides if slide["blocks"] or slide["exhibit"]]


def _cut_up(document: Document) -> Iterator[Block]:
    """The text of a chapter that has no slides of its own, under its headings."""
    title, used = document.title, 0
    yield (title := {"html": escape(title["text"]), **title, "kind": "heading"})
    for block in _flat([block for block in document.blocks if not block.get("notes")]):
        kind = block["kind"]
        size = ROOM if kind in EXHIBITS else FORMULA if kind == "formula" else len(block["text"])
        title = block if kind == "heading" else title
        if kind == "heading" or (used + size > ROOM and kind != "formula"):
            yield title
            used = 0
        if kind != "heading":
            yield block
            used += size


def _flat(blocks: list[Block]) -> Iterator[Block]:
    for block in blocks:
        if block["kind"] == "exercise":
            name = f"Exercise {block['number']}"
            yield {"kind": "heading", "text": name, "html": name}
        elif block["kind"] == "box" and block["title"]:
            yield block["title"] | {"kind": "paragraph"}
        elif block["kind"] in (*EXHIBITS, "verbatim") or "html" in block:
            yield block
        yield from _flat(block.get("blocks", []))
