"""Runs inside a build's kernel, to give each chapter the clean start of a new one."""

import os
import sys
import warnings
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.core.getipython import get_ipython
from matplotlib.figure import Figure

from evtlib.content import MIME, SVG
from evtlib.content.cells import as_text
from evtlib.errors import NotComputed
from evtlib.page import sliders
from evtlib.page.svg import to_svg
from evtlib.study import preload

MOST_ROWS = 60
_FOLDER, _PATH, _FILTERS = os.getcwd(), list(sys.path), list(warnings.filters)
_NUMPY_ERRORS, _NUMPY_PRINTING = np.geterr(), np.get_printoptions()
_SHOW_WARNING = warnings.showwarning


def begin_chapter(snapshot: str, notebooks: str, is_strict: bool) -> None:
    """If it `is_strict`, a NaN that was to be printed is an error."""
    shell: Any = get_ipython()
    shell.reset(new_session=True)
    sliders.is_live = False
    os.chdir(_FOLDER)
    # As in JupyterLab, a chapter may import a module that lies beside it.
    sys.path[:] = [*_PATH, notebooks]
    plt.close("all")
    mpl.rc_file_defaults()
    np.seterr(**_NUMPY_ERRORS)
    np.set_printoptions(**_NUMPY_PRINTING)
    with warnings.catch_warnings(action="ignore"):
        pd.reset_option("^display")
    # This also forgets which warnings were given, so that each chapter reports its own.
    warnings.resetwarnings()
    warnings.filters[:] = _FILTERS  # type: ignore[index]
    if is_strict:
        warnings.simplefilter("error", NotComputed)
    # What `page.lesson` set.
    warnings.showwarning, mpl.rcParams["figure.hooks"] = _SHOW_WARNING, []
    shell.set_custom_exc((), None)
    shell.display_formatter.ipython_display_formatter.pop(Figure, None)
    shell.display_formatter.formatters["text/plain"].float_precision = ""
    bundles = shell.display_formatter.mimebundle_formatter
    bundles.for_type(Figure, lambda figure: {SVG: to_svg(figure)})
    bundles.for_type(pd.DataFrame, _bare_table)
    preload(snapshot)


def _bare_table(frame: pd.DataFrame) -> dict[str, Any]:
    """A cell that ends in a DataFrame gets the report's own table, without a number."""
    text = as_text(frame.head(MOST_ROWS), {})
    caption = f"The first {MOST_ROWS} of {len(frame):,} rows." if len(frame) > MOST_ROWS else ""
    return {MIME: {"kind": "table", "caption": caption, **text}} if text["rows"] else {}
