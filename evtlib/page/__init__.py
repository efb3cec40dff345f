"""What a chapter puts on the page. Each call displays at once and returns nothing."""

import sys
from typing import TYPE_CHECKING, Any

from IPython.display import display

from evtlib.content import MIME, Content, Parts, Stored, Table, Text, file_name, markdown_bundle
from evtlib.content.cells import Formats
from evtlib.content.markdown import for_jupyter
from evtlib.formatting import literal
from evtlib.page.svg import to_svg

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "answer",
    "caution",
    "figure",
    "literal",
    "not_applicable",
    "pitfall",
    "record",
    "say",
    "show",
    "table",
]

SVG = "image/svg+xml"


def show(*contents: Content | str | None) -> None:
    """Findings, in order. A cell's last finding shows without this."""
    display(Parts(*contents))


def say(markdown: str) -> None:
    """A computed paragraph or list."""
    show(Text(markdown))


def answer(markdown: str) -> None:
    """The chapter's opening answer, set off in a box."""
    show(Text(markdown, "answer"))


def pitfall(title: str, markdown: str) -> None:
    """A common mistake, in a box."""
    show(Text(markdown, "pitfall", title))


def caution(markdown: str) -> None:
    """A warning about this data, in a box."""
    show(Text(markdown, "caution"))


def not_applicable(markdown: str) -> None:
    """The sentence that replaces a method that does not apply to this data."""
    show(Text(markdown, "not-applicable"))


def figure(fig: "Figure", name: str, caption: str) -> None:
    """A figure with its Markdown caption. A report numbers it and saves figures/NN_name.svg."""
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(fig)  # Otherwise Jupyter shows it again at the end of the cell.
    content = {"kind": "figure", "name": file_name(name), "caption": caption}
    hint = "[Figure: choose Trust Notebook, or run the cell, to see it]"
    display({MIME: content, SVG: to_svg(fig), "text/plain": hint}, raw=True)
    display(markdown_bundle(f"**Figure.** {for_jupyter(caption)}", kind="caption"), raw=True)


def table(frame: Any, name: str, caption: str, formats: Formats | None = None) -> None:
    """A DataFrame, or anything with `to_frame`. A report numbers it and saves tables/NN_name.csv.

    Headings and cells are plain text. `formats` maps a column to a format spec or a function.
    """
    show(Table(frame, name, caption, formats))


def record(**values: Any) -> None:
    """Add to this chapter's entry in results.json. Nothing is shown."""
    show(Stored(**values))
