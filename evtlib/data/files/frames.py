"""Sources whose columns have types: Parquet files, data frames, series and arrays."""

import hashlib
import json
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from evtlib.data.files.size_limits import MAX_FILE_BYTES, check_limit, check_rows
from evtlib.data.table import Column, Table, build_columns, mixed_cells
from evtlib.errors import InputError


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
