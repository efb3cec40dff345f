"""Chapters as one HTML file that needs nothing else."""

import hashlib
from base64 import b64encode
from collections.abc import Collection, Mapping, Sequence
from functools import cache, lru_cache, partial

import jinja2
from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from evtlib.report.disk.ownership import MARK
from evtlib.report.typeset.exporter import Document
from evtlib.report.typeset.outputs import IMAGE_TYPES
from evtlib.report.typeset.references import linked, targets, work_anchor
from evtlib.report.typeset.typesetter import TEMPLATES, Typesetter

_MIME_OF = {suffix: mime for mime, suffix in IMAGE_TYPES.items()}


def html(
    front: Mapping[str, str],
    documents: Sequence[Document],
    typesetter: Typesetter,
    book: Sequence[Document] = (),
    written: Collection[str] = (),
) -> bytes:
    """A page links only to the `book` that it is part of, and to the files `written` with it."""

    def data_uri(image: str) -> Markup:
        mime = _MIME_OF[image.rpartition(".")[2]]
        return Markup(f"data:{mime};base64,{b64encode(typesetter.image(image)).decode()}")

    glyphs = {name: path for document in documents for name, path in document.glyphs.items()}
    links = partial(linked, addresses=targets(book, "../index.html") | targets(documents))
    page = _template().render(
        front, chapters=documents, glyphs=glyphs, data_uri=data_uri, linked=links, written=written
    )
    return page.encode()


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    script = "".join(path.read_text("utf-8") for path in sorted(TEMPLATES.glob("*.js")))
    environment.filters.update(highlighted=_highlighted, work_anchor=work_anchor)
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
