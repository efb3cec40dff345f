"""The works in bibliography.toml, as a chapter's further reading and as the book's last pages."""

import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from evtlib.content import Text
from evtlib.errors import InputError
from evtlib.text.formatting import listed


@cache
def works() -> dict[str, dict[str, Any]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def further_reading(notes: Mapping[str, str]) -> Text:
    """Each work by its key, with a sentence on why to read it."""
    if unknown := sorted(notes.keys() - works().keys()):
        raise InputError(
            f"The bibliography has no {listed(unknown, 'or')}. Name your own works in a Markdown "
            f"cell, or choose from {', '.join(sorted(works()))}."
        )
    lines = []
    for key, note in notes.items():
        work = works()[key]
        surnames = listed(author.partition(",")[0] for author in work["authors"])
        lines.append(f"- {surnames} ({work['year']}), {_title(work)}. {note}")
    return Text("\n".join(["## Further reading\n", *lines]))


def bibliography() -> str:
    """Every work in full, as a Markdown page."""
    entries = []
    for work in works().values():
        source = f"*{work['journal']}* {work['where']}" if "journal" in work else work["where"]
        entries.append(f"{listed(work['authors'])} ({work['year']}). {_title(work)}. {source}.")
    return "\n\n".join(["# Bibliography", *sorted(entries, key=str.casefold)]) + "\n"


def _title(work: Mapping[str, Any]) -> str:
    return f"“{work['title']}”" if "journal" in work else f"*{work['title']}*"
