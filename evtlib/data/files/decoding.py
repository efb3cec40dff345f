"""Bringing a text file in any encoding to UTF-8."""

import codecs
import re
from typing import Any

import pyarrow as pa

from evtlib.errors import InputError

_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "gb18030", "cp932", "cp949", "big5"]
_SET_ENCODING = "Set encoding to the file's own, such as cp1252 or utf-16 (--encoding)."


def to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """The text without byte-order marks or padding, with a note if its encoding was a guess."""
    if encoding := encoding or _wide_encoding(data):
        try:
            data = data.decode(encoding).encode()
        except LookupError:
            raise InputError(f"There is no encoding {encoding!r}. {_SET_ENCODING}") from None
        except UnicodeError:
            raise InputError(f"The file is not valid {encoding} text. {_SET_ENCODING}") from None
    head = data[:4096]
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 50:
        raise InputError("The file is not text, a workbook or Parquet. Save the table as CSV.")
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")
        if not _is_utf8(data):
            text, guess = _decode_legacy(data)
            data = text.encode()
            notes.append(
                f"The file is not UTF-8 and was read as {guess}; encoding can name another."
            )
    return data.replace(b"\0", b"").removesuffix(b"\x1a")


def _wide_encoding(data: bytes) -> str | None:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = data[0:1000:2].count(0), data[1:1000:2].count(0)
    if abs(even - odd) > len(data[:1000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        pa.array([data], pa.large_binary()).cast(pa.large_string())
    except pa.ArrowInvalid:
        return False
    return True


def _decode_legacy(data: bytes) -> tuple[str, str]:
    start = max(0, next(re.finditer(rb"[\x80-\xff]", data)).start() - 100)
    sample = b"\n".join(data[start : start + 100_000].splitlines()[:1000])
    runs = re.findall(rb"[\x80-\xff]+", sample)
    # Western text has accents one at a time, and a detector misjudges it on so little.
    foreign = sum(len(run) > 2 and not _is_utf8(run) for run in runs)
    if 5 * foreign > len(runs):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_CODE_PAGES).best():
            return data.decode(best.encoding, "replace"), best.encoding
    if 10 * sum(map(_is_utf8, runs)) < len(runs):
        return data.decode("cp1252", "replace"), "cp1252"
    return data.decode("utf-8", "strays-as-cp1252"), "a mixture of UTF-8 and cp1252"


def _as_cp1252(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("strays-as-cp1252", _as_cp1252)
