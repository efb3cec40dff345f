"""What each cell of an executed notebook contributes to the report."""

import re
from base64 import b64decode
from collections.abc import Iterator
from typing import Any

from nbformat import NotebookNode

from evtlib.page import MIME, SVG
from evtlib.report.chapters import slide_type
from evtlib.report.run.execute import TERMINAL_CODES
from evtlib.report.typeset.prose import CONTROL_CHARACTERS

# What evtlib.page displays, or the same for any other output. "text", "title" and "caption" are
# still Markdown.
Piece = dict[str, Any]
IMAGE_TYPES = {SVG: "svg", "image/png": "png", "image/jpeg": "jpg", "image/gif": "gif"}
# Written out for readers in JupyterLab. A report numbers exercises itself.
_LEAD = re.compile(r"\A\*\*(Exercise \d+|Solution)\.\*\*\s+")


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
    for mime, form in [
        ("text/markdown", "markdown"),
        ("text/latex", "markdown"),
        ("text/html", "html"),
    ]:
        if mime in data:
            return {
                "kind": "say",
                "text": data[mime],
                "format": form,
                "plain": data.get("text/plain"),
            }
    if "text/plain" in data:
        return _verbatim(data["text/plain"])
    return {"kind": "warning", "message": f"A report cannot show {', '.join(data)}."}


def _verbatim(text: str) -> Piece:
    return {
        "kind": "verbatim",
        "lines": CONTROL_CHARACTERS.sub("", TERMINAL_CODES.sub("", text)).rstrip(),
    }
