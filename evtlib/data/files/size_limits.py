"""How much is read. Each limit is checked before the work that it guards."""

from evtlib.errors import InputError

MAX_ROWS = 25_000_000
MAX_FILE_BYTES = 2_000_000_000
MAX_WORKBOOK_BYTES = 1_000_000_000  # once unpacked
MAX_SHEET_CELLS = 30_000_000  # from A1 to each sheet's last cell, since sheets are held densely
MAX_ODS_CELLS = 10_000_000  # which are copied once more as they are read


def check_limit(size: int, limit: int, what: str, remedy: str) -> None:
    if size > limit:
        raise InputError(f"The data have {size:,} {what}, and the limit is {limit:,}. {remedy}")


def check_rows(rows: int) -> None:
    check_limit(rows, MAX_ROWS, "rows", "Keep only the claims above a reporting threshold.")
