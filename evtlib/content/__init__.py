"""Sentences and tables as values: they can be tested as they are, and show in a notebook.

Each has two forms: one that JupyterLab shows, and one under `MIME` from which a report is typeset.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from evtlib.content.cells import Formats, as_csv, as_text, for_jupyter, pipe_table
from evtlib.errors import InputError
from evtlib.text.serialise import to_json

MIME = "application/vnd.evtlib+json"
SVG = "image/svg+xml"
Bundle = dict[str, Any]
_BOXES = {"answer": "info", "pitfall": "warning", "caution": "danger"}


class Content:
    """Anything that a chapter can put on the page."""

    def bundles(self) -> Iterator[Bundle]:
        raise NotImplementedError

    def _ipython_display_(self) -> None:
        from IPython.display import display  # Only a notebook has, or needs, IPython loaded.

        for bundle in self.bundles():
            display(bundle, raw=True)


@dataclass(frozen=True)
class Text(Content):
    """Markdown, in which users' own words have gone through `literal`.

    >>> print(Text("The tail is *heavy*.", "answer"))
    The tail is *heavy*.
    """

    markdown: str
    kind: Literal["say", "answer", "pitfall", "caution", "not-applicable"] = "say"
    title: str = ""

    def __str__(self) -> str:
        return self.markdown

    def bundles(self) -> Iterator[Bundle]:
        titles = {"pitfall": f"Pitfall: {self.title}", "caution": "Caution"}
        title = titles.get(self.kind, "")
        shown = for_jupyter(f"**{title}**\n\n{self.markdown}" if title else self.markdown)
        if self.kind in _BOXES:
            shown = f'<div class="alert alert-{_BOXES[self.kind]}">\n\n{shown}\n\n</div>'
        elif self.kind == "not-applicable":
            shown = f"> {shown}"
        titled = {} if self.kind == "say" else {"title": title}
        yield markdown_bundle(shown, kind=self.kind, **titled, text=self.markdown)


@dataclass(frozen=True, eq=False)
class Table(Content):
    """Plain-text cells under a Markdown caption. `formats` maps a column to a spec or function."""

    frame: pd.DataFrame
    name: str
    caption: str
    formats: Formats | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.frame, pd.DataFrame):
            object.__setattr__(self, "frame", self.frame.to_frame())
        file_name(self.name)

    def __str__(self) -> str:
        return f"{self.caption}\n\n{pipe_table(**as_text(self.frame, self.formats or {}))}"

    def bundles(self) -> Iterator[Bundle]:
        text = as_text(self.frame, self.formats or {})
        shown = for_jupyter(f"**Table.** {self.caption}\n\n{pipe_table(**text)}")
        about = {"name": self.name, "caption": self.caption, "csv": as_csv(self.frame)}
        yield markdown_bundle(shown, kind="table", **about, **text)


class Stored(Content):
    """Values for this chapter's entry in results.json. Nothing is shown."""

    def __init__(self, **values: Any) -> None:
        self.values = values

    def __str__(self) -> str:
        return ""

    def bundles(self) -> Iterator[Bundle]:
        yield {MIME: {"kind": "record", "values": to_json(self.values)}}


class Aside(Text):
    """Markdown for whoever runs the notebook. A report leaves it out."""

    def bundles(self) -> Iterator[Bundle]:
        yield markdown_bundle(self.markdown, kind="aside")


class Parts(Content):
    """Several contents in order. A string is a paragraph, and None or "" is left out.

    >>> print(Parts("One.", None, Text("Two.", "caution")))
    One.
    <BLANKLINE>
    Two.
    """

    def __init__(self, *parts: Content | str | None) -> None:
        self.parts = tuple(Text(part) if isinstance(part, str) else part for part in parts if part)

    def __str__(self) -> str:
        return "\n\n".join(filter(None, map(str, self.parts)))

    def bundles(self) -> Iterator[Bundle]:
        for part in self.parts:
            yield from part.bundles()


def markdown_bundle(markdown: str, **content: Any) -> Bundle:
    return {MIME: content, "text/markdown": markdown}


def file_name(name: str) -> str:
    if not re.fullmatch(r"[\w-]+", name):
        raise InputError(f"{name!r} cannot name a file. Use letters, digits, _ and -.")
    return name
