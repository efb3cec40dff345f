"""Numbers worked in a cell against the right ones: a student's answer, or a formula by hand."""

import base64
from typing import Any

import numpy as np

from evtlib.content import Aside, Text
from evtlib.errors import InputError
from evtlib.text.formatting import listed, number, percent


def seal(value: float) -> str:
    """A number as a code for `check`, so that a student does not read it by accident.

    >>> seal(0.25)
    'GAXDENI'
    """
    return base64.b32encode(f"{float(value):.5g}".encode()).decode().rstrip("=")


def mark(answer: Any, expected: Any, tolerance: float) -> Aside:
    """What `check` says.

    >>> print(mark(0.251, seal(0.25), 0.01))
    ✓ 0.2510 is right.
    """
    right = _unsealed(expected) if isinstance(expected, str) else float(expected)
    if answer is ... or answer is None:
        return Aside("Not answered yet: put your answer in place of `...`.")
    try:
        given = float(answer.item() if np.ndim(answer) else answer)
    except (TypeError, ValueError, AttributeError):
        return Aside(f"✗ The answer should be one number, not this `{type(answer).__name__}`.")
    if given == right or abs(given - right) <= tolerance * (abs(right) or 1) < np.inf:
        return Aside(f"✓ {number(given)} is right.")
    if np.isnan(given):
        return Aside("✗ The answer is `nan`. Look for 0/0, or the logarithm of a negative number.")
    side = "high" if given > right else "low"
    return Aside(f"✗ {number(given)} is too {side}, by more than {percent(tolerance)}.")


def comparison(what: str, by_hand: Any, library: Any, tolerance: float) -> Text:
    """What `compare` says.

    >>> print(comparison("The shape", 0.25, 0.5, 0.001))
    The shape: 0.2500 from the formula, and 0.5000 from evtlib. They differ.
    """
    ours, theirs = (np.array([float(x) for x in np.ravel(side)]) for side in (by_hand, library))
    # Near zero, as a shape often is, what cannot be seen beside the other numbers is no gap.
    floor = tolerance * min(np.abs(theirs).max(), 1)
    agree = ours.size == theirs.size and np.allclose(ours, theirs, tolerance, floor)
    return Text(
        f"{what}: {listed(map(number, ours))} from the formula, and "
        f"{listed(map(number, theirs))} from evtlib.{'' if agree else ' They differ.'}"
    )


def _unsealed(code: str) -> float:
    try:
        return float(base64.b32decode(code + "=" * (-len(code) % 8)))
    except ValueError as error:
        raise InputError(f"{code!r} is no sealed answer. Make one with page.seal.") from error
