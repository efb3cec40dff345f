"""From notebooks to finished reports, and to a folder that a class can work in."""

from typing import Any

from evtlib.report.build import Outcome, build_reports
from evtlib.report.chapters import BuildError

__all__ = ["BuildError", "Outcome", "build_reports", "copy_course", "open_lab"]


def __getattr__(name: str) -> Any:
    """The course loads pandas, for which a build's kernels should not wait."""
    if name not in ("copy_course", "open_lab"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from evtlib.report import course

    return getattr(course, name)
