"""The system's refusals, as messages that give the cause and the remedy."""

import errno
import os
import tempfile
from pathlib import Path

OUT_OF_MEMORY = (
    "Memory ran out. Close other programs, or try --jobs 1: each job holds a copy of the data."
)
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def is_held_open(error: OSError) -> bool:
    """Windows reports a file that another program has open as one that may not be touched."""
    return isinstance(error, PermissionError) and os.path.isfile(error.filename or "")


def explained(error: OSError | MemoryError, writing: Path | None = None) -> str:
    """`writing` is the folder in use, since a failed write does not name its file."""
    if isinstance(error, MemoryError) or error.errno == errno.ENOMEM:
        return OUT_OF_MEMORY
    place = error.filename or writing
    if error.errno in _NO_ROOM:
        is_scratch = writing == Path(tempfile.gettempdir())
        other = (
            "name another temporary folder in TMPDIR" if is_scratch else "choose another with --out"
        )
        where = f" for {writing or place}" if place else ""
        return f"There is no room on the disk{where}. Free some space, or {other}."
    if is_held_open(error):
        return (
            f"{place} is open in another program, or not yours to change. Close it and try again."
        )
    return f"{place}: {error.strerror}." if place and error.strerror else str(error)
