"""Methods that use only the order of the values, or the largest few."""

# Courses copied from release 1.0 import it from here.
from evtlib.stats.ranks.ties import untied as untied
