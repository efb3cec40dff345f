"""Markdown in which escaped characters stay plain wherever it is shown."""

import re
from collections.abc import Sequence

from evtlib.text.formatting import literal

ESCAPE_OR_VERBATIM = re.compile(
    r"\\(?P<escaped>.)|(?P<ticks>`+).+?(?P=ticks)|\$\$.+?\$\$|\$(?:\\.|[^$\\])+\$", re.DOTALL
)


def for_jupyter(markdown: str) -> str:
    r"""Hide escaped characters from MathJax, which reads the page after the escapes are gone.

    It never pairs delimiters across elements, so each one gets an element of its own.

    >>> print(for_jupyter(r"\$1 and $x \\ y$"))
    <span>&#36;</span>1 and $x \\ y$
    """

    def protect(match: re.Match[str]) -> str:
        character = match["escaped"]
        return f"<span>&#{ord(character)};</span>" if character in tuple("$\\`@") else match[0]

    return ESCAPE_OR_VERBATIM.sub(protect, markdown)


def pipe_table(header: Sequence[str], rows: Sequence[Sequence[str]], right: Sequence[bool]) -> str:
    """A Markdown table of plain text; `right` tells which columns are aligned to the right."""
    head, *body = (" | ".join(map(literal, row)) for row in [header, *rows])
    rule = " | ".join("--:" if flag else ":--" for flag in right)
    return "\n".join(f"| {line} |" for line in [head, rule, *body])
