"""Archives that hold one table, and the formats that are not read."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import IO

from evtlib.data.table import listed
from evtlib.errors import InputError

_UNPACK = "Unpack it, and name the file inside."
_PYTHON = "In Python, write it as CSV: {}.to_csv('claims.csv')."
_PANDAS = _PYTHON.format("pandas.read_{}")
_XARRAY = _PYTHON.format("xarray.open_dataset(path).to_dataframe()")
_EXPORT = "Export the table from it as CSV."
_COPY = "Copy the table into a spreadsheet, and save that as xlsx."
_RESAVE = "Open it in a spreadsheet, and save it as xlsx."
# How each begins, what it is, and how to get a table from it.
_FOREIGN = (
    (rb"BZh\d1AY", "compressed with bzip2", _UNPACK),
    (rb"\xfd7zXZ", "compressed with xz", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb".{257}ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"%PDF", "a PDF", "Ask for the table as CSV or xlsx. " + _COPY.replace("Copy", "Or copy")),
    (rb"\{\\rtf", "an RTF document", _COPY),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", "Ask for the table as CSV or xlsx."),
    (rb"SQLite format 3", "an SQLite database", _EXPORT),
    (rb".{4}Standard (?:Jet|ACE) DB", "an Access database", _EXPORT),
    (rb"CDF[\x01\x02\x05]", "NetCDF", _XARRAY),
    (rb"\x89HDF", "HDF5 or NetCDF", _XARRAY),
    (
        rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}",
        "SAS data",
        _PANDAS.format("sas(path, encoding='latin-1')"),
    ),
    (rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\0", "Stata data", _PANDAS.format("stata(path)")),
    (rb"\$FL[23]@", "SPSS data", "In SPSS, save it as CSV."),
    (rb"ARROW1|FEA1", "Arrow or Feather data", _PANDAS.format("feather(path)")),
    (rb"\x80[\x02-\x05]", "a Python pickle", "Load it where it was made, and write it as CSV."),
    (rb"\x93NUMPY", "a NumPy array", "In Python: numpy.savetxt('claims.csv', numpy.load(path))."),
    (rb"RD[XA][23]\n", "R data", "In R, load() it and write the table with write.csv()."),
    (rb"X\n\0\0\0[\x02\x03]", "R data", "In R: write.csv(readRDS(path), 'claims.csv')."),
)
_FOREIGN_TEXT = (
    (rb"\s*\{[^\n]*\}\s*\n\s*\{", "JSON Lines", _PANDAS.format("json(path, lines=True)")),
    (rb'\s*\{\s*"columns"', "JSON", _PANDAS.format("json(path, orient='split')")),
    (rb'\s*\{\s*"schema"', "JSON", _PANDAS.format("json(path, orient='table')")),
    # Records under a key, as web services send them.
    (
        rb'\s*\{.*?"(\w+)"\s*:\s*\[\s*\{',
        "JSON",
        _PYTHON.format(r"pandas.json_normalize(json.loads(pathlib.Path(path).read_bytes()), '\1')"),
    ),
    (rb'\s*(?:\[\s*(?:[{\[]|-?\d[\d.]*\s*,)|\{\s*")', "JSON", _PANDAS.format("json(path)")),
    (rb"(?i)\s*(?:<!doctype html|<html|<table|<meta|<head)", "HTML", _RESAVE),
    (rb"\s*<[?!].*urn:schemas-microsoft-com:office", "an XML spreadsheet", _RESAVE),
    (rb"\s*<[?!]", "XML", _PANDAS.format("xml(path, parser='etree')")),
)
_WORKBOOK_PARTS = re.compile(r"xl/.*\.(?:xml|bin)|content\.xml")
_TABLES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet"}
_DOCUMENTS = re.compile(r"(?i)read_?me|licen[cs]e|.*\.(?:pdf|md|html?|docx?|xml|json|png)$")
_BLOCK = 1 << 24


def refuse_foreign(data: bytes, subject: str = "The file", text: bool = False) -> None:
    """Name a format that is not read. `text` is for data already brought to UTF-8."""
    for start, name, remedy in _FOREIGN_TEXT if text else _FOREIGN:
        if found := re.match(start, data[:2000], re.DOTALL):
            remedy = found.expand(remedy.encode()).decode()
            raise InputError(f"{subject} is {name}, which is not read. {remedy}")


def unpack(data: bytes, limit: int) -> tuple[bytes, tuple[str, ...]]:
    """The one table in a gzip or zip archive, and a note; any other data as they are."""
    try:
        if data.startswith(b"\x1f\x8b"):
            content, notes = _read(lambda: gzip.GzipFile(fileobj=io.BytesIO(data)), limit), ()
        elif data.startswith(b"PK") and (member := _only_table(data)):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                content = _read(lambda: archive.open(member), limit)
            return _innermost(content), (f"The file {member!r} was read from the archive.",)
        else:
            return data, ()
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(
            f"The file is compressed, and cannot be unpacked ({str(error)[:100]}). It may be "
            f"damaged or need a password. {_UNPACK}"
        ) from None
    return _innermost(content), notes


def _innermost(content: bytes) -> bytes:
    if content.startswith(b"\x1f\x8b") or (content.startswith(b"PK") and _only_table(content)):
        raise InputError(f"The file is an archive within an archive. {_UNPACK}")
    return content


def _only_table(data: bytes) -> str | None:
    """The member of a zip archive to read; None if the data are a workbook, or no archive."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
    except zipfile.BadZipFile:
        return None
    if any(map(_WORKBOOK_PARTS.fullmatch, names)):
        return None
    if "word/document.xml" in names:
        raise InputError(f"The file is a Word document, which is not read. {_COPY}")
    if any(name.endswith(".iwa") for name in names):
        raise InputError("The file is from Apple Numbers, which is not read. Export it as xlsx.")
    files = {
        name: PurePosixPath(name)
        for name in names
        if not name.endswith("/") and not re.search(r"(?:^|/)(?:\.[^./]|__MACOSX)", name)
    }
    possible = [name for name, path in files.items() if not _DOCUMENTS.match(path.name)]
    tables = [name for name in possible if files[name].suffix.lower() in _TABLES]
    plain = [name for name in possible if files[name].suffix.lower() in (".txt", ".dat")]
    found = tables + plain or possible
    if len(found) != 1:
        holds = f"several files ({listed(found, 10)})" if found else "no table"
        raise InputError(f"The zip archive holds {holds}. Unpack it, and name the file to read.")
    return found[0]


def _read(opened: Callable[[], IO[bytes] | gzip.GzipFile], limit: int) -> bytes:
    """What an archive declares of its size may be false, so it is measured before it is held."""
    size = 0
    with opened() as stream:
        while block := stream.read(_BLOCK):
            size += len(block)
            if size > limit:
                raise InputError(
                    f"The data have more than {limit:,} bytes once unpacked, which is the limit. "
                    "Keep only the columns you need, or save the table as Parquet."
                )
    with opened() as stream:
        return stream.read()
