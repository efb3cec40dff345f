"""Markdown to blocks that hold both HTML and Typst, in one run of pandoc for a whole chapter.

Typst draws the formulas as SVG for the HTML.
"""

import json
import re
from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple

import typst

from evtlib.content.cells import ESCAPE_OR_VERBATIM
from evtlib.report.typeset.typesetter import TEMPLATES, Typesetter

# What the templates lay out: a "kind", and the entries that go with it.
Block = dict[str, Any]
CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0b-\x1f\x7f]")
_FORMULA = re.compile("\x01(\\d+)\x01")
_FORMULA_IN_LINE = re.compile("[(]?\x01\\d+\x01[-.,;:)?]*(?:(?<=-)th)?")
_QUOTE = re.compile(
    rf"{ESCAPE_OR_VERBATIM.pattern}|\]\([^)]*\)|(?P<opens>(?<![^\s(\[])['\"])|(?P<closes>['\"])",
    re.DOTALL,
)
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


class Converted(NamedTuple):
    blocks: list[list[Block]]
    glyphs: dict[str, str]
    # The LaTeX that could not be typeset, and is shown as it was written.
    failed: list[str]


def convert(texts: Sequence[tuple[str, str]], typesetter: Typesetter) -> Converted:
    """Convert (text, format) pairs, each on its own, so that no mistake spills into the next."""
    curled = ((text if form == "html" else _curl(text), form) for text, form in texts)
    pieces = [{"text": CONTROL_CHARACTERS.sub("", text), "format": form} for text, form in curled]
    output = typesetter.pandoc(json.dumps(pieces), "lua", str(TEMPLATES / "convert.lua"))
    first_line, second_line = output.splitlines()
    converted = Converted([], {}, [])
    drawn = draw(json.loads(first_line), typesetter, converted)

    def fill(entry: dict[str, Any]) -> dict[str, Any]:
        if "typst" in entry:
            # The word joiner keeps "-th" with its formula.
            typst = entry["typst"].replace('\x01#"-', '\x01#"\u2060-\u2060')
            entry["typst"] = _FORMULA.sub(lambda m: drawn[int(m[1])]["typst"], typst)
        if "html" in entry:
            # A browser would otherwise break the line between a formula and its full stop.
            html = _FORMULA_IN_LINE.sub(r'<span class="whole">\g<0></span>', entry["html"])
            entry["html"] = _FORMULA.sub(lambda m: drawn[int(m[1])]["html"], html)
        return entry

    return converted._replace(blocks=json.loads(second_line, object_hook=fill))


def _curl(markdown: str) -> str:
    """Curl the author's quotes. Users' are escaped, and pandoc's `smart` would spoil --options."""

    def curled(match: re.Match[str]) -> str:
        if match["opens"] or match["closes"]:
            return {"'": "‘’", '"': "“”"}[match[0]][bool(match["closes"])]
        return match[0]

    return _QUOTE.sub(curled, markdown)


def draw(formulas: list[Block], typesetter: Typesetter, into: Converted) -> list[Block]:
    """The "typst" and "html" of what pandoc found. Failures and shared outlines go `into` that."""
    if not formulas:
        return []
    sources = [_corrected(formula["typst"]) for formula in formulas]
    try:
        compiler = typesetter.compiler("formulas", sources)
        depths = json.loads(compiler.query("<depth>", field="value"))
        pages: Any = compiler.compile(format="svg")
    except (typst.TypstError, RuntimeError):
        if len(formulas) > 1:
            return [drawn for one in formulas for drawn in draw([one], typesetter, into)]
        into.failed.append(tex := formulas[0]["tex"])
        as_code = f"#raw({json.dumps(' '.join(tex.split()), ensure_ascii=False)});"
        return [{"typst": as_code, "html": f"<code>{escape(tex)}</code>"}]
    pages = [pages] if isinstance(pages, bytes) else pages
    return [
        {"typst": source, "html": _inline_svg(page.decode(), depth, formula["tex"], into.glyphs)}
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
