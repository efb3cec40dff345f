"""Methods that use only the order of the values, or the largest few."""

from evtlib.stats.ranks.ties import untied

# Courses copied from release 1.0 import it from here.
__all__ = ["untied"]
