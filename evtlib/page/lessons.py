"""What makes a lesson's plain code, which knows nothing of reports, fit to be a chapter."""

import warnings
from typing import Any
from weakref import WeakSet

from IPython.core.getipython import get_ipython
from IPython.display import display

from evtlib.content import Text
from evtlib.errors import EvtWarning, FitError
from evtlib.page import skipping, sliders
from evtlib.page.svg import SVG, to_svg
from evtlib.stats.estimate import Estimate
from evtlib.text.formatting import literal

# The figures that the notebook has shown already, and that lack only their caption.
shown: WeakSet[Any] = WeakSet()


def lesson() -> None:
    """Set up a notebook of lessons. It belongs in the first cell tagged `report`.

    Figures take the reports' theme, and enter a report only through `figure` or `slider`. A fit's
    warnings become cautions. One that does not exist ends its cell as `needs` would.
    """
    from evtlib.plots import theme

    shell: Any = get_ipython()
    if shell is None or is_on():
        return
    theme.mpl.rcParams.update(theme.LESSON)
    skipping.end_cells_at(FitError)
    shell.display_formatter.ipython_display_formatter.for_type(theme.Figure, _show)
    values = shell.display_formatter.formatters["text/plain"]
    values.float_precision = "%.5g"
    values.for_type(Estimate, lambda estimate, printer, _: printer.text(str(estimate)))
    show_others, given = warnings.showwarning, set()

    def show_warning(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if category is not EvtWarning:
            show_others(message, category, *place, **more)
        elif sliders.is_live or str(message) not in given:
            given.add(str(message))
            display(Text(literal(message), "caution"))

    warnings.showwarning = show_warning


def is_on() -> bool:
    return FitError in getattr(get_ipython(), "custom_exceptions", ())


def _show(figure: Any) -> None:
    """A report draws the figure later, once it has a caption."""
    if sliders.is_live and figure not in shown:
        shown.add(figure)
        display({SVG: to_svg(figure), "text/plain": repr(figure)}, raw=True)
