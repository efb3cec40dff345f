"""Locks on files, which the system releases however their holder ends."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


class Busy(Exception):
    """Another process has kept the lock for too long."""


def try_lock(file: BinaryIO) -> bool | None:
    """Lock a file until it is closed. False if another has it, and None if the disk has no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(0)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return False if error.errno in (errno.EAGAIN, errno.EACCES, errno.EDEADLK) else None
    return True


@contextmanager
def locked(path: Path, patience: float) -> Iterator[None]:
    """Hold a lock file, which is there only meanwhile. Waits `patience` seconds."""
    deadline = time.monotonic() + patience
    while True:
        with path.open("ab") as file:
            # The last holder may have removed the file after it was opened here.
            if try_lock(file) is not False and _is_at(file, path):
                try:
                    yield
                finally:
                    _remove(file, path)
                return
        if time.monotonic() > deadline:
            raise Busy(path)
        time.sleep(0.05)


def _is_at(file: BinaryIO, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except FileNotFoundError:
        return False


def _remove(file: BinaryIO, path: Path) -> None:
    try:
        path.unlink()
    except OSError:  # Windows removes a file only when nobody has it open.
        file.close()
        with suppress(OSError):
            path.unlink()
