"""Figures from results, in one theme. Each function returns a matplotlib Figure."""

from evtlib.submodules import on_first_use

__getattr__ = on_first_use(__name__)
