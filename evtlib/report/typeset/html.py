"""Chapters as one HTML file that needs nothing else, with links on the words that name a part or work."""

import hashlib
import re
from base64 import b64encode
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from html import escape

import jinja2
from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from evtlib.report.disk.publish import MARK
from evtlib.report.typeset.exporter import IMAGE_TYPES, Document, Front
from evtlib.report.typeset.prose import Block
from evtlib.report.typeset.typesetter import PAGES, TEMPLATES, Typesetter

_MIME_OF = {f".{suffix}": mime for mime, suffix in IMAGE_TYPES.items()}
_NUMBER = r"\b(?:\d+[a-z]*|[A-Z])(?:\.\d+)?\b"
_NUMBERED = (
    r"\b(?P<kind>(?i:chapter|appendix|figure|table|exercise))(?P<several>s)?"
    rf"\s{_NUMBER}(?(several)(?:(?:,| and| or| to) {_NUMBER})*)"
    # "Chapter 3 of Coles" is not ours.
    r"(?P<foreign> of (?=[A-Z]))?"
)
# The first takes its noun with it.
_EACH_NUMBER = re.compile(rf"(?:^\w+\s)?({_NUMBER})")
_MARKUP = r"<(?P<tag>a|code|pre|svg)\b.*?</(?P=tag)>|<[^>]*>"
_ENTRY = re.compile(r"[^,]+, \w\.[^()]* \(\d{4}\)(?=\. )")


def html(
    front: Front,
    documents: Sequence[Document],
    typesetter: Typesetter,
    book: Sequence[Document] = (),
    written: Collection[str] = (),
) -> bytes:
    """A page links only to the `book` that it is part of, and to the files `written` with it."""

    def data_uri(image: str) -> Markup:
        file = typesetter.folder / image
        content = b64encode(file.read_bytes()).decode()
        return Markup(f"data:{_MIME_OF[file.suffix]};base64,{content}")

    glyphs = {name: path for document in documents for name, path in document.glyphs.items()}
    links = linker(targets(book, "../index.html") | targets(documents))
    page = _template().render(
        front, chapters=documents, glyphs=glyphs, data_uri=data_uri, linked=links, written=written
    )
    return page.encode()


@cache
def _template() -> jinja2.Template:
    script = "".join(path.read_text("utf-8") for path in sorted(TEMPLATES.glob("*.js")))
    PAGES.filters.update(highlighted=_highlighted, work_anchor=work_anchor)
    PAGES.globals.update(
        mark=MARK,
        style=Markup((TEMPLATES / "report.css").read_text("utf-8")),
        script=Markup(script),
        script_hash=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return PAGES.get_template("report.html")


@lru_cache(maxsize=1024)
def _highlighted(source: str) -> Markup:
    return Markup(highlight(source, PythonLexer(), HtmlFormatter(nowrap=True)).rstrip())


def targets(documents: Sequence[Document], page: str = "") -> dict[str, str]:
    """The address of all that can be referred to, by its name: "table 9.1", "Coles (2001)"."""
    found = {}
    for document in documents:
        is_appendix = document.label.isalpha()
        found[f"{'appendix' if is_appendix else 'chapter'} {document.label}"] = document.anchor
        for block in _nested(document.blocks):
            if block.get("number") and block["kind"] != "heading":
                found[f"{block['kind']} {block['number']}"] = f"{block['kind']}-{block['number']}"
            elif is_appendix and (entry := _ENTRY.match(block.get("text", ""))):
                found[re.sub(r",( \w\.)+", "", entry[0])] = work_anchor(block["text"])
    return {escape(name, quote=False): f"{page}#{anchor}" for name, anchor in found.items()}


def work_anchor(entry: str) -> str:
    """The anchor of an entry of the bibliography, or nothing for any other paragraph.

    >>> work_anchor("Davison, A. C. and Smith, R. L. (1990). Models for exceedances.")
    'Davison-and-Smith-1990'
    """
    return "-".join(re.findall(r"\w\w+", found[0])) if (found := _ENTRY.match(entry)) else ""


def linker(addresses: Mapping[str, str]) -> Callable[[str], Markup]:
    """Adds links to HTML. What follows a work in a reading list is left alone, as the work's own."""

    def link(words: str, name: str) -> str:
        return f'<a href="{addresses[name]}">{words}</a>' if name in addresses else words

    def replaced(found: re.Match[str]) -> str:
        if work := found["work"]:
            return link(work, work) + (found["note"] or "")
        if not found["kind"] or found["foreign"]:
            return found[0]
        return _EACH_NUMBER.sub(lambda n: link(n[0], f"{found['kind'].lower()} {n[1]}"), found[0])

    works = "|".join(re.escape(name) for name in addresses if name.endswith(")")) or "(?!)"
    cited = rf"(?P<item>(?<=<li>))?(?P<work>{works})(?(item)(?P<note>.*?</li>))"
    return lambda html: Markup(re.sub(f"(?s){_MARKUP}|{_NUMBERED}|{cited}", replaced, html))


def _nested(blocks: Sequence[Block]) -> Iterator[Block]:
    for block in blocks:
        yield from [block, *_nested([*block.get("blocks", []), *block.get("solution", [])])]
