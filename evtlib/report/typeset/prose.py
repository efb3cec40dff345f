"""Markdown to blocks that hold both HTML and Typst, in one run of pandoc for a whole chapter."""

import json
import re
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import pypandoc

from evtlib.content.markdown import ESCAPE_OR_VERBATIM
from evtlib.report.chapters import BuildError
from evtlib.report.disk.scratch import confined_to
from evtlib.report.typeset import formulas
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


@dataclass(frozen=True)
class Converted:
    blocks: list[list[Block]]
    glyphs: dict[str, str]
    # The LaTeX that could not be typeset, and is shown as it was written.
    failed: list[str]


def convert(texts: Sequence[tuple[str, str]], typesetter: Typesetter) -> Converted:
    """Convert (text, format) pairs, each on its own, so that no mistake spills into the next."""
    pieces = [
        {
            "text": CONTROL_CHARACTERS.sub("", text if form == "html" else _curl(text)),
            "format": form,
        }
        for text, form in texts
    ]
    command = [_pandoc(), "lua", str(TEMPLATES / "convert.lua")]
    environment = confined_to(typesetter.folder)
    run = subprocess.run(
        command, input=json.dumps(pieces).encode(), capture_output=True, env=environment
    )
    if run.returncode:
        raise BuildError(f"pandoc failed: {run.stderr.decode(errors='replace')}")
    first_line, second_line = run.stdout.splitlines()
    found = json.loads(first_line)
    glyphs: dict[str, str] = {}
    drawn = formulas.draw(found, typesetter, glyphs)

    def fill(entry: dict[str, Any]) -> dict[str, Any]:
        if "typst" in entry:
            # The word joiner keeps "-th" with its formula.
            typst = entry["typst"].replace('\x01#"-', '\x01#"\u2060-\u2060')
            entry["typst"] = _FORMULA.sub(lambda m: drawn[int(m[1])].typst, typst)
        if "html" in entry:
            # A browser would otherwise break the line between a formula and its full stop.
            html = _FORMULA_IN_LINE.sub(r'<span class="whole">\g<0></span>', entry["html"])
            entry["html"] = _FORMULA.sub(lambda m: drawn[int(m[1])].html, html)
        return entry

    failed = [f["tex"] for f, drawing in zip(found, drawn, strict=True) if not drawing.is_drawn]
    return Converted(json.loads(second_line, object_hook=fill), glyphs, failed)


def _curl(markdown: str) -> str:
    """Curl the author's quotes. Users' are escaped, and pandoc's `smart` would spoil --options."""

    def curled(match: re.Match[str]) -> str:
        if match["opens"] or match["closes"]:
            return {"'": "‘’", '"': "“”"}[match[0]][bool(match["closes"])]
        return match[0]

    return _QUOTE.sub(curled, markdown)


@cache
def _pandoc() -> str:
    """The pinned pandoc. pypandoc itself would prefer a newer one found on the system."""
    return (
        shutil.which("pandoc", path=Path(pypandoc.__file__).parent / "files")
        or pypandoc.get_pandoc_path()
    )
