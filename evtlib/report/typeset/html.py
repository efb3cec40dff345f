"""Chapters as one HTML file that needs nothing else."""

import hashlib
from base64 import b64encode
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache

import jinja2
from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from evtlib.report.disk.ownership import MARK
from evtlib.report.typeset.exporter import Document
from evtlib.report.typeset.outputs import IMAGE_TYPES
from evtlib.report.typeset.typesetter import TEMPLATES, Typesetter

_MIME_OF = {suffix: mime for mime, suffix in IMAGE_TYPES.items()}


def html(front: Mapping[str, str], documents: Sequence[Document], typesetter: Typesetter) -> bytes:
    def data_uri(image: str) -> Markup:
        mime = _MIME_OF[image.rpartition(".")[2]]
        return Markup(f"data:{mime};base64,{b64encode(typesetter.image(image)).decode()}")

    glyphs = {name: path for document in documents for name, path in document.glyphs.items()}
    page = _template().render(front, chapters=documents, glyphs=glyphs, data_uri=data_uri)
    return page.encode()


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    script = (TEMPLATES / "contents.js").read_text("utf-8")
    environment.filters["highlighted"] = _highlighted
    environment.globals.update(
        mark=MARK,
        style=Markup((TEMPLATES / "report.css").read_text("utf-8")),
        script=Markup(script),
        script_hash=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return environment.get_template("report.html")


@lru_cache(maxsize=1024)
def _highlighted(source: str) -> Markup:
    return Markup(highlight(source, PythonLexer(), HtmlFormatter(nowrap=True)).rstrip())
