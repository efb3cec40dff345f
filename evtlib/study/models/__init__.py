"""A record's fits, which of them leads, and what the data reject."""

from evtlib.study.models.shared_fits import warnings_on_results

# The first release's course imports it from here.
__all__ = ["warnings_on_results"]
