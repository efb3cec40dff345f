"""Numbers worked in a cell against the right ones: a student's answer, or a formula by hand."""

import base64
from collections.abc import Iterator, Mapping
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


def mark(
    answer: Any, expected: Any, tolerance: float, slips: Mapping[str, Any] | None = None
) -> Aside:
    """What `check` says.

    >>> print(mark(0.251, seal(0.25), 0.01))
    ✓ 0.2510 is right.
    >>> print(mark(25, 0.25, 0.01))
    ✗ 25 is 100 times too large. Check the units, and fractions against percentages.
    """
    rights = [_number(each) for each in (expected if isinstance(expected, tuple) else [expected])]
    right = rights[0]

    def is_near(value: float, target: float) -> bool:
        return value == target or abs(value - target) <= tolerance * (abs(target) or 1) < np.inf

    if answer is ... or answer is None:
        return Aside("Not answered yet: put your answer in place of `...`.")
    try:
        given = float(answer.item() if np.ndim(answer) else answer)
    except (TypeError, ValueError, AttributeError):
        return Aside(f"✗ The answer should be one number, not this `{type(answer).__name__}`.")
    if any(is_near(given, each) for each in rights):
        return Aside(f"✓ {number(given)} is right.")
    if np.isnan(given):
        return Aside("✗ The answer is `nan`. Look for 0/0, or the logarithm of a negative number.")
    for advice, slip in (slips or {}).items():
        if is_near(given, _number(slip)):
            return Aside(f"✗ {number(given)} is not it. {advice}")
    for mended, advice in _usual_slips(given, right) if given and right else ():
        if is_near(mended, right):
            return Aside(f"✗ {number(given)} {advice}")
    side = "high" if given > right else "low"
    return Aside(f"✗ {number(given)} is too {side}, by more than {percent(tolerance)}.")


def comparison(
    what: str, by_hand: Any, library: Any, tolerance: float, is_lesson: bool = False
) -> Text | Aside:
    """What `compare` says.

    >>> print(comparison("The shape", 0.25, 0.5, 0.001))
    The shape: 0.2500 from the formula, and 0.5000 from evtlib. They differ.
    """
    ours, theirs = (np.array([float(x) for x in np.ravel(side)]) for side in (by_hand, library))
    # Near zero, as a shape often is, what cannot be seen beside the other numbers is no gap.
    floor = tolerance * min(np.abs(theirs).max(), 1)
    agree = ours.size == theirs.size and np.allclose(ours, theirs, tolerance, floor)
    if agree and is_lesson:
        return Aside(f"✓ {what}: the lesson and evtlib agree.")
    return Text(
        f"{what}: {listed(map(number, ours))} from the formula, and "
        f"{listed(map(number, theirs))} from evtlib.{'' if agree else ' They differ.'}"
    )


def _usual_slips(given: float, right: float) -> Iterator[tuple[float, str]]:
    """What the answer would have been without each slip, and what to say of it."""
    yield -given, "has the wrong sign."
    if 0 < right < 1:
        yield 1 - given, "is one minus the answer. Is the event the one asked for, or its opposite?"
    yield 1 / given, "is the reciprocal of the answer, as α is of ξ, or a period of a frequency."
    for factor in (100, 1000, 10**6, 10**9):
        advice = f"Check the units{', and fractions against percentages' if factor == 100 else ''}."
        yield given / factor, f"is {factor:,} times too large. {advice}"
        yield given * factor, f"is {factor:,} times too small. {advice}"


def _number(code: Any) -> float:
    if not isinstance(code, str):
        return float(code)
    try:
        return float(base64.b32decode(code + "=" * (-len(code) % 8)))
    except ValueError as error:
        raise InputError(f"{code!r} is no sealed answer. Make one with page.seal.") from error
