"""What a chapter puts on the page. Each call that shows something does so at once."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any, TypeVar

import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evtlib.content import MIME, SVG, Aside, Content, Parts, Stored, Table, Text, file_name
from evtlib.content.bibliography import further_reading
from evtlib.content.cells import Formats, for_jupyter
from evtlib.errors import EvtWarning, FitError, InputError, if_fittable
from evtlib.page import lessons, sliders
from evtlib.page.answers import comparison, mark, seal
from evtlib.page.lessons import lesson
from evtlib.page.svg import to_svg
from evtlib.text.formatting import literal, number, percent

__all__ = [
    "answer",
    "attempt",
    "caution",
    "check",
    "compare",
    "figure",
    "lesson",
    "literal",
    "needs",
    "needs_fit",
    "not_applicable",
    "number",
    "percent",
    "pitfall",
    "reading",
    "record",
    "say",
    "seal",
    "show",
    "slider",
    "table",
]

T = TypeVar("T")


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


def needs(
    condition: object, why: Content | str, *, to_make: str = "", quietly: bool = False
) -> None:
    """Unless the condition holds, say why not, and skip the rest of the cell.

    Later cells that use what the skipped lines would have set are skipped too. The others run.
    So are the cells that would set the variables named in `to_make`, such as "y rate": that keeps
    a condition out of a lesson's own code. With `quietly`, a report leaves out the reason.
    """
    lessons.withhold(to_make.split(), not condition)
    if not condition:
        reason = Text(why, "not-applicable") if isinstance(why, str) else why
        lessons.stop(Aside(str(why)) if quietly else reason)


@contextmanager
def needs_fit() -> Iterator[None]:
    """As `needs`, for a `with` block whose estimate may not exist. Other errors stay errors.

    What the fit warns of is shown as a caution.
    """
    try:
        with warnings.catch_warnings(record=True) as given:
            warnings.simplefilter("always", EvtWarning)
            yield
    except FitError as error:
        lessons.stop(Text(literal(error), "not-applicable"))
    for message, warning in {str(each.message): each for each in given}.items():
        if warning.category is EvtWarning:
            caution(literal(message))
        else:
            warnings.warn(warning.message, stacklevel=3)


def attempt(estimator: Callable[..., T], *arguments: Any, **keywords: Any) -> T | None:
    """The result, or None where no estimate exists: for one row of a table of several.

    The table must report the gap, and each fit's `warnings`, which are not given here.
    """
    return if_fittable(estimator, *arguments, **keywords)


def figure(fig: Figure | Axes, name: str, caption: str) -> None:
    """A figure with its Markdown caption. A report numbers it and saves figures/NN_name.svg.

    One that a lesson has just shown in Jupyter gets only the caption.
    """
    is_shown = fig.figure.figure in lessons.shown
    _show_figure({} if is_shown else {SVG: _drawn(fig)}, name, caption)


def slider(
    draw: Callable[[Any], Figure | Axes],
    values: Iterable[Any],
    name: str,
    caption: str,
    *,
    start: Any = None,
    label: str = "",
) -> None:
    """The figure `draw(value)` under a slider over the values. A report shows it at `start`.

    `start` is the first value unless given; one that is not among the values is added to them.
    """
    stops = list(dict.fromkeys(values))
    if start is not None and start not in stops:
        stops = sorted([*stops, start])
    if not stops:
        raise InputError("The slider has no values. Give some, such as range(10, 200, 10).")
    start = stops[0] if start is None else start
    forms: dict[str, Any] = {SVG: _drawn(draw(start))}
    if sliders.is_live and find_spec("ipywidgets"):
        forms |= sliders.widget(lambda value: _drawn(draw(value)), stops, start, label, forms[SVG])
    elif sliders.is_live:
        show(Aside("For a slider here, install `ipywidgets` and restart Jupyter."))
    _show_figure(forms, name, caption)


def table(frame: Any, name: str, caption: str, formats: Formats | None = None) -> None:
    """A DataFrame, or anything with `to_frame`. A report numbers it and saves tables/NN_name.csv.

    Headings and cells are plain text. `formats` maps a column to a format spec or a function.
    """
    show(Table(frame, name, caption, formats))


def record(**values: Any) -> None:
    """Add to this chapter's entry in results.json. Nothing is shown."""
    show(Stored(**values))


def check(
    answer: Any, expected: Any, tolerance: float = 0.01, *, slips: Mapping[str, Any] | None = None
) -> None:
    """Tell a student whether a number is right, to a relative tolerance. A report shows nothing.

    `expected` is a number, an Estimate, or a code from `seal`; or a tuple of these, if several
    are right. A slip of units or sign, a reciprocal and a complement are recognised. `slips` adds
    the exercise's own: what to say, and the number that the slip gives.
    """
    show(mark(answer, expected, tolerance, slips))


def compare(what: str, by_hand: Any, library: Any, tolerance: float = 1e-3) -> None:
    """A number, or a few, worked in the cell, beside evtlib's. A relative gap is pointed out.

    After `lesson`, a report shows only a gap.
    """
    show(comparison(what, by_hand, library, tolerance, lessons.is_on()))


def reading(**notes: str) -> None:
    """The chapter's further reading: works of the bibliography by key, each with a sentence."""
    show(further_reading(notes))


def _drawn(fig: Any) -> str:
    whole = fig.figure.figure  # A Figure is its own; an Axes may lie in a subfigure.
    plt.close(whole)  # Otherwise Jupyter shows it again at the end of the cell.
    return to_svg(whole)


def _show_figure(forms: dict[str, Any], name: str, caption: str) -> None:
    content = {"kind": "figure", "name": file_name(name), "caption": caption}
    hint = "[Figure: choose Trust Notebook, or run the cell, to see it]"
    if forms:
        display({MIME: content, **forms, "text/plain": hint}, raw=True)
    below = f"**Figure.** {for_jupyter(caption)}"
    display({MIME: {"kind": "caption"}, "text/markdown": below}, raw=True)
