"""A record's fits, which of them leads, and what the data reject."""

# The first release's course imports it from here.
from evtlib.errors import warnings_on_results as warnings_on_results
