"""A chapter's deck, as a PDF and as a PowerPoint file whose text, tables and formulas can be edited."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from html import escape, unescape
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from evtlib.report.typeset.exporter import Document, Front
from evtlib.report.typeset.pdf import pdf
from evtlib.report.typeset.prose import Block
from evtlib.report.typeset.typesetter import TEMPLATES, Typesetter

EXHIBITS = ("figure", "table")
# What a slide holds, in characters, where nobody has written it. A formula counts as two lines.
ROOM, FORMULA = 560, 150
# A figure that is taller than this share of its width stands beside its text, as in slides.typ.
TALL = 0.6
_FORMULA = re.compile(
    r'(class="display">(?:<span[^>]*>)?)?<svg class="math"[^>]*?aria-label="([^"]*)".*?</svg>'
)


def deck(document: Document) -> list[Block]:
    """Slides, each with a "title", "blocks" of text, an "exhibit" or None, and "notes"."""
    found: list[Block] = []
    for block in document.slides or _cut_up(document):
        if block["kind"] == "heading":
            found.append({"title": block, "blocks": [], "exhibit": None, "notes": []})
        elif found and block.get("is_note"):
            found[-1]["notes"].append(block)
        elif found and block["kind"] in EXHIBITS:
            if found[-1]["exhibit"]:
                found.append(found[-1] | {"blocks": [], "notes": []})
            found[-1]["exhibit"] = block
        elif found and block["kind"] == "verbatim":
            found[-1]["blocks"].append(block | {"html": f"<pre>{escape(block['text'])}</pre>"})
        elif found and "html" in block:
            found[-1]["blocks"].append(block)
    return [slide for slide in found if slide["blocks"] or slide["exhibit"]]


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


def slides(front: Front, documents: Sequence[Document], typesetter: Typesetter, **form: Any) -> Any:
    decks = [replace(document, blocks=deck(document)) for document in documents]
    return pdf("slides", front, decks, typesetter, **form)


def powerpoint(front: Front, documents: Sequence[Document], typesetter: Typesetter) -> bytes:
    [document] = documents
    page = "".join(_slide(slide, typesetter) for slide in deck(document))
    # Pandoc reads the LaTeX that each drawing of a formula keeps for screen readers.
    page = _FORMULA.sub(_as_latex, re.sub(r'<a [^>]*href="#[^>]*>(.*?)</a>', r"\1", page))
    plain = typesetter.pandoc("", "--print-default-data-file", "reference.pptx")
    style = typesetter.store(_edited(_parts(plain), "style"), "pptx")
    options = ["--from=html", "--to=pptx", "--slide-level=2", f"--reference-doc={style}"]
    cover = {"title": document.title["text"], "subtitle": front["title"], "author": front["credit"]}
    options += [f"--metadata={key}:{text}" for key, text in cover.items() if text]
    parts = _parts(typesetter.pandoc(page, *options, "--output=-"))
    pictures = slides(front, documents, typesetter, format="png", ppi=130)
    for number, picture in enumerate(pictures, 1):
        if b"<mc:Choice" in parts.get(f"ppt/slides/slide{number}.xml", b""):
            parts[f"ppt/media/slide{number}.png"] = picture
    return _edited(parts, "finish")


def _slide(slide: Block, typesetter: Typesetter) -> str:
    text, notes = (
        "".join(f"<div>{block['html']}</div>" for block in slide[part] if "html" in block)
        for part in ("blocks", "notes")
    )
    item, start = slide["exhibit"], f"<h2>{slide['title']['html']}</h2>"
    start += f"<div class='notes'>{notes}</div>" if notes else ""
    if item is None:
        return start + text
    caption = item.get("caption") or {"html": "", "text": ""}
    if item["kind"] == "table":
        rows = [_row(item["header"], "th", item), *(_row(row, "td", item) for row in item["rows"])]
        return f"{start}{text}<table><caption>{caption['html']}</caption>{''.join(rows)}</table>"
    png: Any = typesetter.compiler("picture", item["image"]).compile(format="png", ppi=240)
    # Pandoc makes a caption of the description of a picture whose title is "fig:".
    about = escape(caption["text"])
    shown = f"<p><img src='{typesetter.store(png, 'png')}' title='fig:' alt='{about}'></p>"
    width, height = int.from_bytes(png[16:20]), int.from_bytes(png[20:24])
    if text and height > TALL * width:
        columns = "".join(f"<div class='column'>{part}</div>" for part in (text, shown))
        return f"{start}<div class='columns'>{columns}</div>"
    return start + text + shown


def _row(cells: list[Block], tag: str, table: Block) -> str:
    sides = ("right" if is_right else "left" for is_right in table["right"])
    texts = (cell.get("html") or escape(cell["text"]) for cell in cells)
    entries = (f"<{tag} align={side}>{x}</{tag}>" for side, x in zip(sides, texts, strict=False))
    return f"<tr>{''.join(entries)}</tr>"


def _as_latex(drawing: re.Match[str]) -> str:
    mode, latex = "; mode=display" if drawing[1] else "", unescape(drawing[2]).replace("</", "< /")
    return f"{drawing[1] or ''}<script type='math/tex{mode}'>{latex}</script>"


def _parts(archive: bytes) -> dict[str, bytes]:
    with ZipFile(BytesIO(archive)) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def _edited(parts: dict[str, bytes], stage: str) -> bytes:
    """The archive, after the replacements that powerpoint.toml lists for this stage."""
    edits, buffer = tomllib.loads((TEMPLATES / "powerpoint.toml").read_text("utf-8")), BytesIO()
    with ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            for pattern, old, new in edits[stage]:
                if (found := re.search(pattern, name)) and all(
                    f"ppt/media/slide{number}.png" in parts for number in found.groups()
                ):
                    content = content.replace(old.encode(), found.expand(new).encode())
            archive.writestr(ZipInfo(name), content, ZIP_DEFLATED)
    return buffer.getvalue()
