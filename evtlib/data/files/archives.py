"""Archives that hold one table, and the formats that are not read."""

import gzip
import io
import re
import zipfile
import zlib

from evtlib.data.table import listed
from evtlib.errors import InputError

_UNPACK = "Unpack it, and name the file inside."
_PYTHON = "In Python, write it as CSV: {}.to_csv('claims.csv')."
_PANDAS = _PYTHON.format("pandas.read_{}")
_XARRAY = _PYTHON.format("xarray.open_dataset(path).to_dataframe()")
_SAS = _PANDAS.format("sas(path, encoding='latin-1')")
_NESTED = r"pandas.json_normalize(json.loads(pathlib.Path(path).read_bytes()), '\1')"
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
    (rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", "SAS data", _SAS),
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
    (rb'\s*\{.*?"(\w+)"\s*:\s*\[\s*\{', "JSON", _PYTHON.format(_NESTED)),
    (rb'\s*(?:\[\s*(?:[{\[]|-?\d[\d.]*\s*,)|\{\s*")', "JSON", _PANDAS.format("json(path)")),
    (rb"(?i)\s*(?:<!doctype html|<html|<table|<meta|<head)", "HTML", _RESAVE),
    (rb"\s*<[?!].*urn:schemas-microsoft-com:office", "an XML spreadsheet", _RESAVE),
    (rb"\s*<[?!]", "XML", _PANDAS.format("xml(path, parser='etree')")),
)
_WORKBOOK_PARTS = re.compile(r"xl/.*\.(?:xml|bin)|content\.xml")
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet")
_HIDDEN = re.compile(r"/$|(?:^|/)(?:\.[^./]|__MACOSX)")
_DOCUMENTS = re.compile(r"(?i)read_?me|licen[cs]e|.*\.(?:pdf|md|html?|docx?|xml|json|png)$")


def refuse_foreign(data: bytes, subject: str = "The file", text: bool = False) -> None:
    """Name a format that is not read. `text` is for data already brought to UTF-8."""
    for start, name, remedy in _FOREIGN_TEXT if text else _FOREIGN:
        if found := re.match(start, data[:2000], re.DOTALL):
            remedy = found.expand(remedy.encode()).decode()
            raise InputError(f"{subject} is {name}, which is not read. {remedy}")


def unpack(data: bytes, limit: int, notes: list[str]) -> bytes:
    """The one table in a gzip or zip archive; any other data as they are."""
    if not _is_archive(data):
        return data
    packed, member = io.BytesIO(data), _only_table(data)
    try:
        with zipfile.ZipFile(packed).open(member) if member else gzip.open(packed) as stream:
            # What an archive declares of its size may be false, so it is measured before it is held.
            if stream.seek(limit + 1) > limit:
                raise InputError(
                    f"The data have more than {limit:,} bytes once unpacked, which is the limit. "
                    "Keep only the columns you need, or save the table as Parquet."
                )
            stream.seek(0)
            content = stream.read()
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(
            f"The file is compressed, and cannot be unpacked ({str(error)[:100]}). It may be "
            f"damaged or need a password. {_UNPACK}"
        ) from None
    if _is_archive(content):
        raise InputError(f"The file is an archive within an archive. {_UNPACK}")
    notes += [f"The file {member!r} was read from the archive."] if member else []
    return content


def _is_archive(data: bytes) -> bool:
    return data.startswith(b"\x1f\x8b") or _only_table(data) is not None


def _only_table(data: bytes) -> str | None:
    """The member of a zip archive to read; None if the data are a workbook, or no archive."""
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist() if data.startswith(b"PK") else None
    except (zipfile.BadZipFile, RuntimeError):
        return None
    if names is None or any(map(_WORKBOOK_PARTS.fullmatch, names)):
        return None
    if "word/document.xml" in names:
        raise InputError(f"The file is a Word document, which is not read. {_COPY}")
    if any(name.endswith(".iwa") for name in names):
        raise InputError("The file is from Apple Numbers, which is not read. Export it as xlsx.")
    possible = [n for n in names if not (_HIDDEN.search(n) or _DOCUMENTS.match(n.split("/")[-1]))]
    found = [name for name in possible if name.lower().endswith(_TABLES)] or possible
    if len(found) != 1:
        holds = f"several files ({listed(found, 10)})" if found else "no table"
        raise InputError(f"The zip archive holds {holds}. Unpack it, and name the file to read.")
    return found[0]
