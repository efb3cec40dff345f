"""A build's private folder. It holds every claim, so it must go however the build ends."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from evtlib.report.disk.locks import try_lock

_PREFIX, _IN_USE = "evtlib-", "in-use"
_DAY = 86_400
# Its input ends when the build does, even one that is killed. It tries again because the kernels
# take a moment to notice, and on Windows their open files cannot be removed until then.
_JANITOR = """
import os, shutil, sys, time
sys.stdin.read()
for _ in range(60):
    shutil.rmtree(sys.argv[1], ignore_errors=True)
    if not os.path.exists(sys.argv[1]):
        break
    time.sleep(0.5)
"""


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Removed on leaving; after a kill, by a process that waits for it; else by the next build."""
    clear_abandoned()
    with (
        _exit_on_signals(),
        tempfile.TemporaryDirectory(prefix=_PREFIX, ignore_cleanup_errors=True) as name,
        _janitor(name),
        Path(name, _IN_USE).open("wb", buffering=0) as mark,
    ):
        # Empty until it is locked, so that no other build takes a new folder for an abandoned one.
        if try_lock(mark):
            mark.write(b"1")
        yield Path(name)


def confined_to(folder: Path) -> dict[str, str]:
    """The environment of a program whose own temporary files must go with this folder."""
    return os.environ | dict.fromkeys(("TMPDIR", "TMP", "TEMP"), str(folder))


def clear_abandoned() -> None:
    """Remove this user's folders whose builds have ended without doing so, as in a power cut."""
    for folder in Path(tempfile.gettempdir()).glob("evt*"):
        with suppress(OSError):
            is_own = not hasattr(os, "getuid") or folder.lstat().st_uid == os.getuid()
            if is_own and not folder.is_symlink() and _is_abandoned(folder):
                shutil.rmtree(folder, ignore_errors=True)


def _is_abandoned(folder: Path) -> bool:
    mark = folder / _IN_USE
    if folder.name.startswith(_PREFIX) and mark.stat().st_size:
        with mark.open("r+b") as file:
            return try_lock(file) is True
    # No lock tells: the disk has none, or the build was release 1.0's.
    is_a_build = (folder / "typst/book.typ").is_file() and (folder / "k0").is_dir()
    return is_a_build and time.time() - folder.stat().st_mtime > _DAY


def _janitor(folder: str) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-I", "-S", "-c", _JANITOR, folder],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        # Apart from the terminal, whose closing it must survive.
        start_new_session=True,
        creationflags=getattr(subprocess, "DETACHED_PROCESS", 0),
    )


@contextmanager
def _exit_on_signals() -> Iterator[None]:
    """Let a hang-up or a request to terminate tidy up as Ctrl-C does."""
    is_main = threading.current_thread() is threading.main_thread()
    with ExitStack() as restoring:
        for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if is_main else ():
            # One that is ignored stays so: that is how `nohup` lets a build outlast its terminal.
            if (number := getattr(signal, name, 0)) and signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, lambda received, _: sys.exit(128 + received))
                restoring.callback(signal.signal, number, signal.SIG_DFL)
        yield
