"""Markdown tables, and their place in a page of the manual."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"
RESULTS = Path(__file__).parent / "results"


def table(header: Sequence[str], rows: Iterable[Sequence[object]], without: str = "") -> str:
    """The column headed `without` is left out."""
    lines = [header, [":--", *["--:"] * (len(header) - 1)], *rows]
    if without:
        column = header.index(without)
        lines = [[*line[:column], *line[column + 1 :]] for line in lines]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def record(name: str, caption: str, text: str) -> None:
    """Print the text, and keep it in a file of its own. The caption's first line is the title."""
    print(f"\n{text}", flush=True)
    (RESULTS / f"{name}.md").write_text(f"# {caption}\n\n{text}\n", "utf-8")


def has_place(page: str, name: str) -> bool:
    return f"<!-- {name} -->" in (DOCS / page).read_text("utf-8")


def publish(page: str, name: str, text: str) -> None:
    """Print the text, and put it between the page's <!-- name --> and the next <!-- end -->."""
    print(f"\n{text}", flush=True)
    path = DOCS / page
    slot = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    updated, found = slot.subn(lambda _: f"{text}\n", path.read_text("utf-8"), count=1)
    if not found:
        raise LookupError(f"{path} has no place for the table {name!r}.")
    path.write_text(updated, "utf-8")
