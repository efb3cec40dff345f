"""Formulas as Typst source for the PDF, and drawn as SVG for the HTML."""

import json
import re
from dataclasses import dataclass
from html import escape
from typing import Any

import typst

from evtlib.report.typeset.typesetter import Typesetter

# The size at which formulas.typ sets them.
_POINTS_PER_EM = 10
_GLYPH = re.compile(r'<symbol id="(\w+)"[^>]*>\s*<path d="([^"]*)"\s*/>\s*</symbol>')
# Where pandoc's Typst is out of date, or is spaced wrongly.
_CORRECTIONS = [
    (r"\bsect\b", "inter"),
    (r"\b(times|dot|plus|minus)\.circle\b", r"\1.o"),
    (r"#h\(-1em\)", "#h(-0.167em)"),
    (r"#h\(0em\)", "thick"),
    (r"(?<=\d) \\, (?=\d{3}\b)", ' class("normal", \\\\,) '),
    (r'(?<![\w\\])(?<!\w\()"([A-Za-z]+)"(?= |_|\^)', r'op("\1")'),
    (r'(upright\("[^"]*"\)) (?=\\[(,)])', r"\1"),
    (r"\\\|", ' class("normal", bar.v) '),
    (r" ?\\/ ?", ' class("normal", slash) '),
]


@dataclass(frozen=True)
class Formula:
    typst: str
    html: str
    is_drawn: bool = True


def draw(
    formulas: list[dict[str, Any]], typesetter: Typesetter, glyphs: dict[str, str]
) -> list[Formula]:
    """Typeset what pandoc found. The outlines that the drawings share are added to `glyphs`."""
    if not formulas:
        return []
    sources = [_corrected(formula["typst"]) for formula in formulas]
    try:
        compiler = typesetter.compiler("formulas", sources)
        depths = json.loads(compiler.query("<depth>", field="value"))
        pages: Any = compiler.compile(format="svg")
    except (typst.TypstError, RuntimeError):
        if len(formulas) > 1:
            return [drawn for one in formulas for drawn in draw([one], typesetter, glyphs)]
        tex = formulas[0]["tex"]
        as_code = f"#raw({json.dumps(' '.join(tex.split()), ensure_ascii=False)});"
        return [Formula(as_code, f"<code>{escape(tex)}</code>", is_drawn=False)]
    pages = [pages] if isinstance(pages, bytes) else pages
    return [
        Formula(source, _inline_svg(page.decode(), depth, formula["tex"], glyphs))
        for formula, source, page, depth in zip(formulas, sources, pages, depths, strict=True)
    ]


def _corrected(source: str) -> str:
    for pattern, replacement in _CORRECTIONS:
        source = re.sub(pattern, replacement, source)
    return source


def _inline_svg(page: str, depth: float, tex: str, glyphs: dict[str, str]) -> str:
    # Typst names a glyph by its hash, of which the start is enough.
    page = re.sub(r'((?:href="#|id=")g[0-9A-F]{8})[0-9A-F]+', r"\1", page)
    glyphs.update(_GLYPH.findall(page))
    width, height = map(float, re.findall(r'viewBox="0 0 (\S+) (\S+)"', page)[0])
    body = re.sub(r"<svg[^>]*>|</svg>|<defs.*?</defs>", "", page, flags=re.DOTALL)
    body = re.sub(r' (fill="#000000"|fill-rule="nonzero"|[xy]="0"|class="[^"]*")|xlink:', "", body)
    body = re.sub(r"(\.\d\d)\d+", r"\1", re.sub(r">\s+<", "><", body.strip()))
    style = f"--w:{width / _POINTS_PER_EM:.3f}em;vertical-align:{-depth / _POINTS_PER_EM:.3f}em"
    return (
        f'<svg class="math" role="img" aria-label="{escape(tex)}" style="{style}" '
        f'viewBox="0 0 {width:.2f} {height:.2f}">{body.replace("#000000", "currentColor")}</svg>'
    )
