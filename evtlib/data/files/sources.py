"""Opening a source: a file, a bundled data set or a frame. Content, not extension, tells a file's kind."""

import difflib
import hashlib
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from evtlib.data import table
from evtlib.data.files.archives import refuse_foreign, unpack
from evtlib.data.files.delimited import read_delimited
from evtlib.data.files.spreadsheets import read_workbook
from evtlib.data.table import Cells, Column, Name, build_columns, mixed_cells
from evtlib.errors import InputError

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CREDITS = {
    "bmw": "Daily log returns on BMW shares, from A. McNeil, as packaged in R's evir.",
    "danish": "Danish fire losses from Copenhagen Reinsurance, due to Rytgaard and studied by "
    "McNeil (1997), as packaged in R's fitdistrplus.",
    "fox": "Annual maximum flows of the Fox River, from Gumbel and Mustafi (1967), as packaged "
    "in R's evd.",
    "lossalae": "General liability claims from Frees and Valdez (1998), as packaged in R's evd.",
    "portpirie": "Annual maximum sea levels at Port Pirie, from Tawn (1993), as packaged in "
    "R's evd.",
    "rain": "Daily rainfall in south-west England, from Coles and Tawn (1996), as packaged in "
    "R's texmex.",
    "randhie": "Medical expenses from the RAND Health Insurance Experiment, by way of Cameron "
    "and Trivedi (2005), as packaged in R's sampleSelection.",
    "treaty": "A simulated listing of large claims, made for evtlib. It describes no real insurer.",
    "venice": "The highest sea levels of each year in Venice, from Smith (1986), as packaged in "
    "R's evd.",
}

BUNDLED = {name: Path(__file__).parents[1] / "bundled" / f"{name}.csv" for name in _CREDITS}


def open_source(
    source: Any, value: Name, sheet: Name, decimal: str | None, encoding: str | None
) -> tuple[list[Column], list[str], dict[str, Any]]:
    """The columns, notes on how they were found, and the name and SHA-256 of the source."""
    notes: list[str] = []
    if not isinstance(source, str | os.PathLike):
        columns = read_frame(source)
        return columns, notes, {"source": type(source).__name__, "sha256": fingerprint(columns)}
    try:
        path = _locate(os.fspath(source))
        remedy = "Keep only the columns you need, or save the table as Parquet."
        table.check_limit(path.stat().st_size, table.MAX_FILE_BYTES, "bytes", remedy)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"The file {os.fspath(source)!r} cannot be opened: {error.strerror}. Check that you "
            "may read it and that no other program has locked it."
        ) from None
    identity = {"source": path.name, "sha256": hashlib.sha256(data).hexdigest()}
    data = unpack(data, table.MAX_FILE_BYTES, notes)
    refuse_foreign(data, repr(path.name))
    if data.startswith(_WORKBOOKS):
        return read_workbook(data, sheet, value, notes), notes, identity
    if not data.startswith(b"PAR1"):
        return read_delimited(data, encoding, decimal, sheet, notes), notes, identity
    if sheet is not None:
        raise InputError(f"{path.name!r} is not a workbook. Leave out sheet (--sheet).")
    return read_parquet(data), notes, identity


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


def read_parquet(data: bytes) -> list[Column]:
    import pyarrow.parquet as pq

    # Until pandas has used one, Arrow reads its periods as whole numbers.
    pa.array(pd.array([], "period[D]"))
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        table.check_rows(file.metadata.num_rows)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        size, limit = sum(group.total_byte_size for group in groups), 2 * table.MAX_FILE_BYTES
        table.check_limit(size, limit, "bytes once unpacked", "Keep fewer columns.")
        whole = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"The Parquet file is damaged ({error}). Export it again.") from None
    names = ["index" if name.startswith("__index_level") else name for name in whole.column_names]
    rows = np.arange(1, len(whole) + 1, dtype=np.int32)
    return build_columns(names, [(_simplify(cells), None) for cells in whole.columns], rows)


def read_frame(source: Any) -> list[Column]:
    """Rows are numbered from 1. An index that says anything becomes the last columns."""
    frame = as_frame(source)
    table.check_rows(len(frame))
    positional = isinstance(frame.columns, pd.RangeIndex)
    labels = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    names = ["" if positional else name for name in labels]
    cells = [_from_pandas(column) for _, column in frame.items()]
    for level, name in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        if name is not None or not pd.api.types.is_integer_dtype(index):
            names.append("index" if name is None else str(name))
            cells.append(_from_pandas(pd.Series(index)))
    return build_columns(names, cells, np.arange(1, len(frame) + 1, dtype=np.int32))


def fingerprint(columns: list[Column]) -> str:
    """A SHA-256 of the content, for data that came from no file."""
    digest = hashlib.sha256()
    for column in columns:
        digest.update(column.name.encode())
        digest.update(pd.util.hash_pandas_object(column.cells.to_pandas(), index=False).to_numpy())
    return digest.hexdigest()


def as_frame(source: Any) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, pd.Series):
        return source.to_frame("value" if source.name is None else source.name)
    if not hasattr(source, "read"):
        with suppress(ValueError, TypeError):
            frame = pd.DataFrame(source)
            return frame.set_axis(["value"], axis=1) if list(frame.columns) == [0] else frame
    raise InputError(
        f"Losses cannot be read from this {type(source).__name__}. Give a path, the name of a "
        "bundled data set, a DataFrame, a Series or a list of numbers."
    )


def _from_pandas(series: pd.Series) -> Cells:
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.start_time
    if series.dtype != object:
        with suppress(pa.ArrowException):
            return _simplify(pa.chunked_array(pa.array(series))), None
    return mixed_cells(series.astype(object).where(series.notna(), "").tolist())


def _simplify(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Cells as numbers, local timestamps in seconds, or text."""
    kind = cells.type
    if getattr(kind, "extension_name", "") == "pandas.period":
        return _from_pandas(cells.to_pandas())[0]
    if pa.types.is_dictionary(kind):
        return _simplify(cells.cast(kind.value_type))
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        return cells
    if pa.types.is_decimal(kind):
        return cells.cast(pa.string()).cast(pa.float64())
    if pa.types.is_timestamp(kind):
        local = pc.local_timestamp(cells) if kind.tz else cells
        return pa.chunked_array([pa.array(np.asarray(local).astype("datetime64[s]"))])
    if pa.types.is_date(kind):
        return cells.cast(pa.timestamp("s"))
    try:
        return cells.cast(pa.string())
    except pa.ArrowException:
        # Lists and the like are never amounts, dates or labels.
        return pa.chunked_array([pa.nulls(len(cells), pa.string())])


def credit(name: str) -> str:
    """One sentence that says where a bundled data set comes from."""
    if name not in _CREDITS:
        raise InputError(f"No bundled data set is called {name!r}. Choose: {', '.join(BUNDLED)}.")
    return _CREDITS[name]
