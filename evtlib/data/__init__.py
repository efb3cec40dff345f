"""Reading users' files, and the bundled data sets."""

from evtlib.data.files.sources import BUNDLED, credit
from evtlib.data.losses import Dropped, Losses
from evtlib.data.reading import read_losses
from evtlib.data.table import MAX_FILE_BYTES, MAX_ROWS, MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES

__all__ = [
    "BUNDLED",
    "MAX_FILE_BYTES",
    "MAX_ROWS",
    "MAX_SHEET_CELLS",
    "MAX_WORKBOOK_BYTES",
    "Dropped",
    "Losses",
    "credit",
    "read_losses",
]
