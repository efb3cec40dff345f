"""What a chapter puts on the page. Each call displays at once and returns nothing.

Every output has two forms: one that JupyterLab shows, and one under `MIME` from which a report
is typeset.
"""

import re
import sys
from typing import TYPE_CHECKING, Any

from IPython.display import display

from evtlib.errors import InputError
from evtlib.page.markdown import for_jupyter, pipe_table
from evtlib.page.svg import to_svg
from evtlib.page.tables import Formats, as_csv, as_frame, as_text
from evtlib.stats.formatting import literal
from evtlib.stats.serialise import to_json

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
    "table",
]

MIME = "application/vnd.evtlib+json"
SVG = "image/svg+xml"


def say(markdown: str) -> None:
    """A computed paragraph or list."""
    _show(for_jupyter(markdown), kind="say", text=markdown)


def answer(markdown: str) -> None:
    """The chapter's opening answer, set off in a box."""
    _box("answer", "info", "", markdown)


def pitfall(title: str, markdown: str) -> None:
    """A common mistake, in a box."""
    _box("pitfall", "warning", f"Pitfall: {title}", markdown)


def caution(markdown: str) -> None:
    """A warning about this data, in a box."""
    _box("caution", "danger", "Caution", markdown)


def not_applicable(markdown: str) -> None:
    """The sentence that replaces a method that does not apply to this data."""
    _show(f"> {for_jupyter(markdown)}", kind="not-applicable", title="", text=markdown)


def figure(fig: "Figure", name: str, caption: str) -> None:
    """A figure with its Markdown caption. A report numbers it and saves figures/NN_name.svg."""
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(fig)  # Otherwise Jupyter shows it again at the end of the cell.
    content = {"kind": "figure", "name": _checked(name), "caption": caption}
    hint = "[Figure: choose Trust Notebook, or run the cell, to see it]"
    display({MIME: content, SVG: to_svg(fig), "text/plain": hint}, raw=True)
    _show(f"**Figure.** {for_jupyter(caption)}", kind="caption")


def table(frame: Any, name: str, caption: str, formats: Formats | None = None) -> None:
    """A DataFrame, or anything with `to_frame`. A report numbers it and saves tables/NN_name.csv.

    Headings and cells are plain text. `formats` maps a column to a format spec or a function.
    """
    frame = as_frame(frame)
    text = as_text(frame, formats or {})
    shown = for_jupyter(f"**Table.** {caption}\n\n{pipe_table(**text)}")
    _show(shown, kind="table", name=_checked(name), caption=caption, csv=as_csv(frame), **text)


def record(**values: Any) -> None:
    """Add to this chapter's entry in results.json. Nothing is shown."""
    display({MIME: {"kind": "record", "values": to_json(values)}}, raw=True)


def _box(kind: str, colour: str, title: str, markdown: str) -> None:
    body = for_jupyter(f"**{title}**\n\n{markdown}" if title else markdown)
    shown = f'<div class="alert alert-{colour}">\n\n{body}\n\n</div>'
    _show(shown, kind=kind, title=title, text=markdown)


def _show(markdown: str, **content: Any) -> None:
    display({MIME: content, "text/markdown": markdown}, raw=True)


def _checked(name: str) -> str:
    if not re.fullmatch(r"[\w-]+", name):
        raise InputError(f"{name!r} cannot name a file. Use letters, digits, _ and -.")
    return name
