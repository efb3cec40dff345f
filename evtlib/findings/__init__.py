"""Results as sentences and tables, with a module for each chapter."""

from evtlib.lazy import on_first_use

__getattr__ = on_first_use(__name__)
