"""From notebooks to finished reports, and to a folder that a class can work in."""

from evtlib.report.build import Outcome, build_reports
from evtlib.report.chapters import BuildError
from evtlib.report.course import copy_course, open_lab

__all__ = ["BuildError", "Outcome", "build_reports", "copy_course", "open_lab"]
