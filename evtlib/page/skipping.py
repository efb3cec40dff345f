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

from evtlib.content import Aside, Content
from evtlib.errors import InputError

# Kept among the notebook's own variables, so that a reset forgets it with them.
_SKIPPED = "_evtlib_skipped"


class NotApplicable(InputError):
    """Ends a cell quietly. Outside a notebook it is an error like any other."""

    line = 0


def stop(why: Content) -> NoReturn:
    shell: Any = get_ipython()
    if shell is not None:
        why._ipython_display_()
        shell.set_custom_exc((NotApplicable,), _note_line)
        if not any(isinstance(other, _SkipDependents) for other in shell.ast_transformers):
            shell.ast_transformers.append(_SkipDependents())
            shell.events.register("post_run_cell", _end_quietly)
    raise NotApplicable(str(why))


def _note_line(
    shell: Any, kind: type, error: NotApplicable, trace: TracebackType, **_: Any
) -> list:
    """Takes the place of the traceback, whose second frame is the cell's."""
    error.line = (trace.tb_next or trace).tb_lineno
    return []


def _end_quietly(result: Any) -> None:
    error = getattr(result, "error_in_exec", None)
    if isinstance(error, NotApplicable):
        shell: Any = get_ipython()
        cell = ast.parse(shell.transform_cell(result.info.raw_cell))
        _forget(line for line in cell.body if (line.end_lineno or 0) >= error.line)
        # Otherwise Run All, and papermill, would stop here.
        result.error_in_exec = None


class _SkipDependents(ast.NodeTransformer):
    def visit_Module(self, cell: ast.Module) -> ast.Module:
        variables = _variables()
        absent = variables.get(_SKIPPED, set()) - variables.keys()
        for is_set, name in _names(cell.body) if absent else ():
            if is_set:
                absent.discard(name)
            elif name in absent:
                Aside(f"Skipped: `{name}` does not exist for this data.")._ipython_display_()
                _forget(cell.body)
                return ast.Module([], [])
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
