"""What makes a lesson's plain code, which knows nothing of reports, fit to be a chapter.

What does not apply to the data is left out: the rest of a cell, and the cells that build on it.
That follows from the names that a cell reads, not from its place in the notebook, so cells can be
run by hand in any order.
"""

import ast
import dis
import warnings
from collections.abc import Callable, Iterable, Iterator
from types import CodeType, TracebackType
from typing import Any, NoReturn
from weakref import WeakSet

import numpy as np
from IPython.core.getipython import get_ipython
from IPython.display import display

from evtlib.content import SVG, Aside, Content, Text
from evtlib.errors import EvtWarning, FitError, InputError
from evtlib.page import sliders
from evtlib.page.svg import to_svg
from evtlib.plots import theme
from evtlib.stats.estimate import Estimate
from evtlib.text.formatting import literal

_shell: Callable[[], Any] = get_ipython
# The figures that the notebook has shown already, and that lack only their caption.
shown: WeakSet[Any] = WeakSet()
# Kept among the notebook's own variables, so that a reset forgets it with them.
_SKIPPED, _WITHHELD = "_evtlib_skipped", "_evtlib_withheld"


def lesson() -> None:
    """Set up a notebook of lessons. It belongs in the first cell tagged `report`.

    Figures take the reports' theme, and enter a report only through `figure` or `slider`. A fit's
    warnings become cautions. One that does not exist ends its cell as `needs` would.
    """
    if (shell := _shell()) is None or is_on():
        return
    theme.mpl.rcParams.update(theme.LESSON)
    end_cells_at(FitError)
    shell.display_formatter.ipython_display_formatter.for_type(theme.Figure, _show)
    values = shell.display_formatter.formatters["text/plain"]
    values.float_precision = "%.5g"
    for kind in (Estimate, np.int64, np.int32, np.bool_):
        values.for_type(kind, lambda value, printer, _: printer.text(str(value)))
    show_others, given = warnings.showwarning, set()

    def show_warning(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if category is not EvtWarning:
            show_others(message, category, *place, **more)
        elif sliders.is_live or str(message) not in given:
            given.add(str(message))
            display(Text(literal(message), "caution"))

    warnings.showwarning = show_warning


def is_on() -> bool:
    return FitError in getattr(_shell(), "custom_exceptions", ())


def _show(figure: Any) -> None:
    """A report draws the figure later, once it has a caption."""
    if sliders.is_live and figure not in shown:
        shown.add(figure)
        display({SVG: to_svg(figure), "text/plain": repr(figure)}, raw=True)


class NotApplicable(InputError):
    """Ends a cell quietly. Outside a notebook it is an error like any other."""


def stop(why: Content) -> NoReturn:
    if _shell() is not None:
        why._ipython_display_()
        end_cells_at(NotApplicable)
    raise NotApplicable(str(why))


def end_cells_at(kind: type[InputError]) -> None:
    """From now on such an error gives its message, and skips what depends on its cell."""
    shell = _shell()
    shell.set_custom_exc(tuple({kind, *shell.custom_exceptions}), _note_line)
    if not any(isinstance(other, _SkipDependents) for other in shell.ast_transformers):
        shell.ast_transformers.append(_SkipDependents())
        shell.events.register("post_run_cell", _end_quietly)


def withhold(names: list[str], is_withheld: bool) -> None:
    """Skip the cells that would set these variables, or let them run again."""
    if _shell() is not None:
        _shell().user_ns.setdefault(_WITHHELD, {}).update(dict.fromkeys(names, is_withheld))


def _note_line(shell: Any, kind: type, error: Any, trace: TracebackType, **_: Any) -> list:
    """Takes the place of the traceback, whose second frame is the cell's."""
    if kind is not NotApplicable:
        Text(literal(error), "not-applicable")._ipython_display_()
    # IPython would still format the traceback for its history, which is slow.
    error.cell_line, error.__traceback__ = (trace.tb_next or trace).tb_lineno, None
    return []


def _end_quietly(result: Any) -> None:
    if stopped := getattr(getattr(result, "error_in_exec", None), "cell_line", None):
        cell = ast.parse(_shell().transform_cell(result.info.raw_cell))
        _forget(line for line in cell.body if (line.end_lineno or 0) >= stopped)
        # Otherwise Run All, and papermill, would stop here.
        result.error_in_exec = None


class _SkipDependents(ast.NodeTransformer):
    def visit_Module(self, cell: ast.Module) -> ast.Module:
        variables = _shell().user_ns
        absent = variables.get(_SKIPPED, set()) - variables.keys()
        withheld = {name for name, is_so in variables.get(_WITHHELD, {}).items() if is_so}
        for is_set, name in _names(cell.body) if absent or withheld else ():
            if name in (withheld if is_set else absent):
                Aside(f"Skipped: `{name}` does not exist for this data.")._ipython_display_()
                _forget(cell.body)
                return ast.Module([], [])
            absent.discard(name)
        return cell


def _forget(statements: Iterable[ast.stmt]) -> None:
    """Remove what these would have set, so that no later cell shows a result of other data."""
    variables = _shell().user_ns
    for name in {name for is_set, name in _names(statements) if is_set}:
        variables.pop(name, None)
        variables.setdefault(_SKIPPED, set()).add(name)


def _names(statements: Iterable[ast.stmt]) -> Iterator[tuple[bool, str]]:
    """Each use of a notebook's variable, in order, and whether it is set there or read."""
    kept = [line for line in statements if not isinstance(line, ast.Import | ast.ImportFrom)]
    return _uses(compile(ast.Module(kept, []), "", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT))


def _uses(code: CodeType) -> Iterator[tuple[bool, str]]:
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            yield from (use for use in _uses(step.argval) if not use[0])
        elif step.opname in ("STORE_NAME", "LOAD_NAME", "LOAD_GLOBAL"):
            yield step.opname == "STORE_NAME", step.argval
