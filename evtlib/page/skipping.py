"""Leaving out what does not apply to the data: the rest of a cell, and the cells that build on it.

What is skipped follows from the names that a cell reads, not from its place in the notebook, so
cells can be run by hand in any order.
"""

import ast
import dis
from collections.abc import Iterable, Iterator
from types import CodeType, TracebackType
from typing import Any, NoReturn

from IPython.core.getipython import get_ipython

from evtlib.content import Aside, Content, Text
from evtlib.errors import InputError
from evtlib.text.formatting import literal

# Kept among the notebook's own variables, so that a reset forgets it with them.
_SKIPPED, _WITHHELD = "_evtlib_skipped", "_evtlib_withheld"


class NotApplicable(InputError):
    """Ends a cell quietly. Outside a notebook it is an error like any other."""


def stop(why: Content) -> NoReturn:
    if get_ipython() is not None:
        why._ipython_display_()
        end_cells_at(NotApplicable)
    raise NotApplicable(str(why))


def end_cells_at(kind: type[InputError]) -> None:
    """From now on such an error gives its message, and skips what depends on its cell."""
    shell: Any = get_ipython()
    shell.set_custom_exc(tuple({kind, *shell.custom_exceptions}), _note_line)
    if not any(isinstance(other, _SkipDependents) for other in shell.ast_transformers):
        shell.ast_transformers.append(_SkipDependents())
        shell.events.register("post_run_cell", _end_quietly)


def withhold(names: list[str], is_withheld: bool) -> None:
    """Skip the cells that would set these variables, or let them run again."""
    if get_ipython() is not None:
        _variables().setdefault(_WITHHELD, {}).update(dict.fromkeys(names, is_withheld))


def _note_line(shell: Any, kind: type, error: Any, trace: TracebackType, **_: Any) -> list:
    """Takes the place of the traceback, whose second frame is the cell's."""
    if kind is not NotApplicable:
        Text(literal(error), "not-applicable")._ipython_display_()
    error.cell_line = (trace.tb_next or trace).tb_lineno
    return []


def _end_quietly(result: Any) -> None:
    if stopped := getattr(getattr(result, "error_in_exec", None), "cell_line", None):
        shell: Any = get_ipython()
        cell = ast.parse(shell.transform_cell(result.info.raw_cell))
        _forget(line for line in cell.body if (line.end_lineno or 0) >= stopped)
        # Otherwise Run All, and papermill, would stop here.
        result.error_in_exec = None


class _SkipDependents(ast.NodeTransformer):
    def visit_Module(self, cell: ast.Module) -> ast.Module:
        variables = _variables()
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
    variables = _variables()
    for name in {name for is_set, name in _names(statements) if is_set}:
        variables.pop(name, None)
        variables.setdefault(_SKIPPED, set()).add(name)


def _variables() -> dict[str, Any]:
    shell: Any = get_ipython()
    return shell.user_ns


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
