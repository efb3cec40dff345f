"""Opening a source. A file's content, not its extension, says what kind it is."""

import difflib
import hashlib
import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from evtlib.data.datasets import BUNDLED
from evtlib.data.files.archives import refuse_foreign, unpack
from evtlib.data.files.delimited import read_delimited
from evtlib.data.files.size_limits import MAX_FILE_BYTES, check_limit, check_rows
from evtlib.data.files.spreadsheets import read_workbook
from evtlib.data.table import Column, Table, build_columns, mixed_cells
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


def read_parquet(data: bytes) -> Table:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        check_rows(file.metadata.num_rows)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
        check_limit(size, 2 * MAX_FILE_BYTES, "bytes once unpacked", "Keep fewer columns.")
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"The Parquet file is damaged ({error}). Export it again.") from None
    names = ["index" if name.startswith("__index_level") else name for name in table.column_names]
    rows = np.arange(1, len(table) + 1, dtype=np.int32)
    return Table(build_columns(names, [*map(_from_parquet, table.schema, table.columns)], rows))


def _from_parquet(field: pa.Field, cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Until pandas has used one, Arrow reads its periods as whole numbers, and keeps their label."""
    label = field.metadata or {}
    if label.get(b"ARROW:extension:name") == b"pandas.period":
        kind = pd.PeriodDtype(json.loads(label[b"ARROW:extension:metadata"])["freq"])
        return _from_pandas(cells.to_pandas(types_mapper=lambda _: kind))[0]
    return _simplify(cells)


def read_frame(source: Any) -> Table:
    """Rows are numbered from 1. An index that says anything becomes the last columns."""
    frame = as_frame(source)
    check_rows(len(frame))
    positional = isinstance(frame.columns, pd.RangeIndex)
    labels = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    series = [("" if positional else name, frame.iloc[:, i]) for i, name in enumerate(labels)]
    for level, name in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        if name is not None or not pd.api.types.is_integer_dtype(index):
            series.append(("index" if name is None else str(name), pd.Series(index)))
    cells = [_from_pandas(column) for _, column in series]
    rows = np.arange(1, len(frame) + 1, dtype=np.int32)
    names = [name for name, _ in series]
    return Table(build_columns(names, [c[0] for c in cells], rows, [c[1] for c in cells]))


def fingerprint(columns: tuple[Column, ...]) -> str:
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
    try:
        if not hasattr(source, "read"):
            frame = pd.DataFrame(source)
            return frame.set_axis(["value"], axis=1) if list(frame.columns) == [0] else frame
    except (ValueError, TypeError):
        pass
    raise InputError(
        f"Losses cannot be read from this {type(source).__name__}. Give a path, the name of a "
        "bundled data set, a DataFrame, a Series or a list of numbers."
    )


def _from_pandas(series: pd.Series) -> tuple[pa.ChunkedArray, np.ndarray | None]:
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.start_time
    if series.dtype != object:
        try:
            return _simplify(pa.chunked_array(pa.array(series))), None
        except pa.ArrowException:
            pass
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
