"""An executed notebook as a numbered chapter of blocks, from which every format is laid out."""

import re
from base64 import b64decode
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from nbconvert.exporters import Exporter
from nbconvert.preprocessors import CoalesceStreamsPreprocessor
from nbformat import NotebookNode

from evtlib.content import MIME, SVG
from evtlib.report.chapters import Chapter, slide_type
from evtlib.report.run.execute import TERMINAL_CODES, place
from evtlib.report.typeset import prose
from evtlib.report.typeset.prose import CONTROL_CHARACTERS, Block
from evtlib.report.typeset.typesetter import Typesetter

# The title, and what else a report says of itself.
Front = dict[str, str]
_MARKDOWN_FIELDS = ("text", "title", "caption")
# What evtlib.page displays, or the same for any other output. "text", "title" and "caption" are
# still Markdown.
Piece = dict[str, Any]
IMAGE_TYPES = {SVG: "svg", "image/png": "png", "image/jpeg": "jpg", "image/gif": "gif"}
# Written out for readers in JupyterLab. A report numbers exercises itself.
_LEAD = re.compile(r"\A\*\*(Exercise \d+|Solution)\.\*\*\s+")


@dataclass
class Document:
    """A chapter ready for layout, with what it adds to the report's folder."""

    name: str
    label: str
    anchor: str
    title: Block
    glyphs: dict[str, str]
    blocks: list[Block] = field(default_factory=list)
    # The blocks of its slide cells, in which each heading starts a slide.
    slides: list[Block] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    recorded: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class ChapterExporter(Exporter):
    def __init__(self, chapter: Chapter, typesetter: Typesetter, label: str | None = None) -> None:
        super().__init__(default_preprocessors=[], optimistic_validation=True)
        self.register_preprocessor(CoalesceStreamsPreprocessor, enabled=True)
        self._chapter, self._typesetter = chapter, typesetter
        self._label = chapter.label if label is None else label
        self._counts = Counter[str]()
        self._exhibits: dict[str, Block] = {}

    def from_notebook_node(  # type: ignore[override]
        self, nb: NotebookNode, resources: Any = None, **kw: Any
    ) -> tuple[Document, Any]:
        notebook, resources = super().from_notebook_node(nb, resources, **kw)
        cells = sorted(notebook.cells, key=lambda cell: bool(slide_type(cell)))
        is_lesson = any("report" in cell.metadata.tags for cell in cells)
        found = [(cell, piece) for cell in cells for piece in pieces(cell, is_lesson)]
        worded = [piece for _, piece in found if piece["kind"] != "verbatim"]
        slots = [(piece, key) for piece in worded for key in _MARKDOWN_FIELDS if key in piece]
        texts = [(piece[key], piece.get("format", "markdown")) for piece, key in slots]
        converted = prose.convert(texts, self._typesetter)
        for (piece, key), blocks in zip(slots, converted.blocks, strict=True):
            piece[key] = blocks

        name, anchor = self._chapter.name, f"chapter-{self._label or 0}"
        self._document = document = Document(name, self._label, anchor, {}, converted.glyphs)
        for tex in converted.failed:
            document.warnings.append(f"Chapter {name}: this formula is shown as written: {tex}")
        for cell, piece in found:
            for block in self._blocks(piece, cell):
                self._exhibits[piece.get("name", "")] = block
                self._place(block, cell)
        untitled = name.lstrip("0123456789_ -").replace("_", " ") or name
        document.title = document.title or {"text": untitled}
        return document, resources

    def _blocks(self, piece: Piece, cell: NotebookNode) -> list[Block]:
        match piece["kind"]:
            case "say" if not piece["text"] and piece.get("plain"):
                return [{"kind": "verbatim", "text": piece["plain"]}]
            case "say":
                return self._with_images(piece["text"], cell)
            case "answer" | "pitfall" | "caution" | "not-applicable":
                title, blocks = _one_line(piece["title"]), self._with_images(piece["text"], cell)
                return [{"kind": "box", "style": piece["kind"], "title": title, "blocks": blocks}]
            case "figure":
                return [self._figure(piece)]
            case "table":
                return [self._table(piece)]
            case "verbatim" | "code" | "new-page" | "sign-off":
                return [piece]
            case "record":
                self._document.recorded |= piece["values"]
            case "warning":
                self._warn(cell, piece["message"].strip())
        return []

    def _place(self, block: Block, cell: NotebookNode) -> None:
        document, tags = self._document, cell.metadata.tags
        last = document.blocks[-1] if document.blocks else {}
        exercises = [other for other in document.blocks if other["kind"] == "exercise"]
        position = cell.metadata.get("position")
        if slide_type(cell):
            document.slides.append(block | {"is_note": slide_type(cell) == "notes"})
        elif block["kind"] == "new-page":
            document.blocks.append(block)
        elif "solution" in tags and exercises:
            _append(exercises[-1]["solution"], block)
        elif "exercise" in tags and last.get("position") == position:
            _append(last["blocks"], block)
        elif "exercise" in tags:
            exercise = {"kind": "exercise", "number": self._next("exercise"), "position": position}
            document.blocks.append(exercise | {"blocks": [block], "solution": []})
        elif block["kind"] == "heading" and block["level"] == 1 and not document.title:
            document.title = block
        else:
            if block["kind"] == "heading":
                block["level"] = 2 if block["level"] <= 2 else 3
                block["anchor"] = f"section-{self._next('heading')}"
                is_numbered = block["level"] == 2 and self._label
                block["number"] = self._next("section") if is_numbered else ""
            _append(document.blocks, block | {"notes": "notes" in tags})

    def _figure(self, piece: Piece) -> Block:
        image = self._typesetter.store(piece["content"], piece["suffix"])
        return {"kind": "figure", "image": image} | self._captioned(piece, "svg", piece["content"])

    def _table(self, piece: Piece) -> Block:
        header, *rows = ([{"text": x} for x in row] for row in [piece["header"], *piece["rows"]])
        # The mark tells a spreadsheet that the file is UTF-8.
        caption = self._captioned(piece, "csv", piece.get("csv", "").encode("utf-8-sig"))
        return {"kind": "table", "header": header, "rows": rows, "right": piece["right"]} | caption

    def _captioned(self, piece: Piece, suffix: str, content: bytes) -> Block:
        """Number a named figure or table, and keep its file."""
        caption = {"caption": _one_line(piece.get("caption", []))}
        if "name" not in piece:
            return caption
        stem = f"{piece['kind']}s/{self._chapter.prefix}_{piece['name']}"
        self._counts[stem.lower()] += 1
        repeat = self._counts[stem.lower()]
        file = f"{stem}.{repeat}.{suffix}" if repeat > 1 else f"{stem}.{suffix}"
        self._document.files[file] = content
        return caption | {"number": self._next(piece["kind"]), "file": file}

    def _with_images(self, blocks: list[Block], cell: NotebookNode) -> list[Block]:
        return [self._image(block, cell) if block["kind"] == "image" else block for block in blocks]

    def _image(self, block: Block, cell: NotebookNode) -> Block:
        """A picture in Markdown, if it is attached to the cell or lies beside the notebook.

        A slide can also name one of the chapter's figures or tables.
        """
        source = unquote(block["source"])
        if slide_type(cell) and source in self._exhibits:
            return self._exhibits[source]
        attached = cell.get("attachments", {})
        piece = image(attached.get(source.removeprefix("attachment:"), {}))
        file = self._chapter.path.parent / source
        suffix = Path(source).suffix[1:].lower().replace("jpeg", "jpg")
        if piece is None and suffix in IMAGE_TYPES.values() and file.is_file():
            piece = {"content": file.read_bytes(), "suffix": suffix}
        if piece is None:
            self._warn(cell, f"The picture {source[:80]} is left out. Save it beside the notebook.")
            return {"kind": "verbatim", "text": f"[{block['text'] or 'picture'}]"}
        return self._figure(piece) | {"description": block["text"]}

    def _next(self, kind: str) -> str:
        self._counts[kind] += 1
        part = "" if self._chapter.is_brief else f"{self._label or 'S'}."
        return f"{part}{self._counts[kind]}"

    def _warn(self, cell: NotebookNode, message: str) -> None:
        if message:
            self._document.warnings.append(f"{place(self._chapter, cell)}: {message}")


def _append(blocks: list[Block], block: Block) -> None:
    if block["kind"] == "code" and blocks and blocks[-1].get("is_report") == block["is_report"]:
        blocks[-1]["source"] += f"\n\n{block['source']}"
    else:
        blocks.append(block)


def _one_line(blocks: list[Block]) -> Block | None:
    """A title or caption, or None for an empty one."""
    worded = [block for block in blocks if "html" in block]
    forms = ("html", "typst", "text")
    return {form: " ".join(block[form] for block in worded) for form in forms} if worded else None


def pieces(cell: NotebookNode, is_lesson: bool = False) -> Iterator[Piece]:
    """In a chapter of lessons, the value of a cell's last line is for Jupyter alone."""
    tags = set(cell.metadata.tags)
    if tags & {"starter", "notebook"} or slide_type(cell) == "skip":
        return
    if "new-page" in tags:
        yield {"kind": "new-page"}
    if "sign-off" in tags:
        lines = (line.strip("-* \t") for line in cell.source.splitlines())
        yield {"kind": "sign-off", "roles": [line for line in lines if line]}
    elif cell.cell_type == "markdown":
        is_led = tags & {"exercise", "solution"}
        yield {"kind": "say", "text": _LEAD.sub("", cell.source) if is_led else cell.source}
    elif cell.cell_type == "raw":
        yield _verbatim(cell.source)
    elif cell.source.strip():
        # The parameters cell holds defaults that the build replaces, perhaps with a private path.
        if not {"parameters", "injected-parameters"} & tags:
            yield {"kind": "code", "source": cell.source, "is_report": "report" in tags}
        kept = (x for x in cell.outputs if not is_lesson or x.output_type != "execute_result")
        yield from map(_output, kept)


def image(bundle: dict[str, Any]) -> Piece | None:
    for mime, suffix in IMAGE_TYPES.items():
        if mime in bundle:
            content = bundle[mime].encode() if mime == SVG else b64decode(bundle[mime])
            return {"kind": "figure", "content": content, "suffix": suffix}
    return None


def _output(output: NotebookNode) -> Piece:
    if output.output_type == "error":
        return _verbatim(f"{output.ename}: {output.evalue}")
    if output.output_type == "stream":
        is_warning = output.name == "stderr"
        return {"kind": "warning", "message": output.text} if is_warning else _verbatim(output.text)
    data = output.data
    if MIME in data:
        return (image(data) or {}) | data[MIME]
    if picture := image(data):
        return picture
    for mime in ("text/markdown", "text/latex", "text/html"):
        if mime in data:
            form, plain = "html" if mime == "text/html" else "markdown", data.get("text/plain")
            return {"kind": "say", "text": data[mime], "format": form, "plain": plain}
    if "text/plain" in data:
        return _verbatim(data["text/plain"])
    return {"kind": "warning", "message": f"A report cannot show {', '.join(data)}."}


def _verbatim(text: str) -> Piece:
    plain = CONTROL_CHARACTERS.sub("", TERMINAL_CODES.sub("", text))
    return {"kind": "verbatim", "text": plain.rstrip()}
