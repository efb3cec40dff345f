"""Markdown tables, and their place in a page of the manual."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, [":--", *["--:"] * (len(header) - 1)], *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def publish(page: str, name: str, text: str) -> None:
    """Print the text, and put it between the page's <!-- name --> and the next <!-- end -->."""
    print(f"\n{text}", flush=True)
    path = DOCS / page
    slot = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    updated, found = slot.subn(lambda _: f"{text}\n", path.read_text("utf-8"), count=1)
    if not found:
        raise LookupError(f"{path} has no place for the table {name!r}.")
    path.write_text(updated, "utf-8")
