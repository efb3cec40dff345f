"""Reading users' files, and the bundled data sets."""

from evtlib.data.files.sources import BUNDLED, credit
from evtlib.data.losses import Losses
from evtlib.data.reading import read_losses

__all__ = ["BUNDLED", "Losses", "credit", "read_losses"]
