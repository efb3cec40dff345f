"""Opening a source. A file's content, not its extension, says what kind it is."""

import difflib
import hashlib
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from evtlib.data.datasets import BUNDLED
from evtlib.data.files.archives import refuse_foreign, unpack
from evtlib.data.files.delimited import read_delimited
from evtlib.data.files.frames import fingerprint, read_frame, read_parquet
from evtlib.data.files.size_limits import MAX_FILE_BYTES, check_limit
from evtlib.data.files.spreadsheets import read_workbook
from evtlib.data.table import Table
from evtlib.errors import InputError

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_source(
    source: Any,
    *,
    value: str | int | None,
    sheet: str | int | None,
    decimal: str | None,
    encoding: str | None,
) -> tuple[Table, str, str]:
    """The table, the name of its source, and its SHA-256."""
    if not isinstance(source, str | os.PathLike):
        table = read_frame(source)
        return table, type(source).__name__, fingerprint(table.columns)
    try:
        path = _locate(os.fspath(source))
        remedy = "Keep only the columns you need, or save the table as Parquet."
        check_limit(path.stat().st_size, MAX_FILE_BYTES, "bytes", remedy)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"The file {os.fspath(source)!r} cannot be opened: {error.strerror}. Check that you "
            "may read it and that no other program has locked it."
        ) from None
    sha256 = hashlib.sha256(data).hexdigest()
    data, notes = unpack(data, MAX_FILE_BYTES)
    refuse_foreign(data, repr(path.name))
    if data.startswith(_WORKBOOKS):
        table = read_workbook(data, sheet, value)
    elif not data.startswith(b"PAR1"):
        table = read_delimited(data, encoding, decimal, sheet)
    elif sheet is None:
        table = read_parquet(data)
    else:
        raise InputError(f"{path.name!r} is not a workbook. Leave out sheet (--sheet).")
    return replace(table, notes=notes + table.notes), path.name, sha256


def _locate(name: str) -> Path:
    path = Path(os.path.expanduser(name))
    if path.is_file():
        return path
    if name in BUNDLED:
        return BUNDLED[name]
    if path.exists():
        kind = "a folder" if path.is_dir() else "not an ordinary file"
        raise InputError(f"{name!r} is {kind}. Name the file that holds the claims.")
    beside = os.listdir(path.parent) if path.parent.is_dir() else []
    near = difflib.get_close_matches(path.name, [*beside, *BUNDLED], 1, cutoff=0.75)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    raise InputError(
        f"There is no file {name!r}.{hint} Give the path of a file, or a bundled data set: "
        f"{', '.join(BUNDLED)}."
    )
