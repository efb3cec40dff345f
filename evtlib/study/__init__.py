"""A study: validated parameters and the data they name, as a notebook opens them."""

from evtlib.study.opening import open_study, preload
from evtlib.study.study import Study

__all__ = ["Study", "open_study", "preload"]
