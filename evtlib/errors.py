"""The errors and the warning that evtlib raises on purpose, and how its own code meets them."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


class InputError(ValueError):
    """The input cannot be used. The message gives the cause and the remedy."""


class FitError(InputError):
    """No estimate exists for these data, so no number is returned."""


class EvtWarning(UserWarning):
    """A result exists but deserves less trust than it seems to."""


class NotComputed(EvtWarning):
    """A number that was to be printed is NaN."""


def warnings_on_results() -> Any:
    """Silence EvtWarning where the caller shows each fit's `warnings` itself."""
    return warnings.catch_warnings(action="ignore", category=EvtWarning)


def if_fittable(fit: Callable[..., T], *arguments: Any, **keywords: Any) -> T | None:
    """None where no estimate exists, for a caller that reports the gap and any `warnings` itself."""
    try:
        with warnings_on_results():
            return fit(*arguments, **keywords)
    except FitError:
        return None
