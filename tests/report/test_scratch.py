"""The temporary folder holds claims only while a build runs."""

import os
import signal
import subprocess
import sys
import tempfile

import pytest

from evtlib.report.disk.scratch import clear_abandoned, scratch_folder

SIGNALLED = """
import signal, sys
from evtlib.report.scratch import scratch_folder
signal.signal(signal.SIGHUP, signal.SIG_IGN)
with scratch_folder() as folder:
    (folder / "study.pickle").touch()
    signal.raise_signal(signal.SIGHUP)
    print("outlasted the terminal")
    signal.raise_signal(signal.SIGTERM)
"""


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("TMPDIR", str(tmp_path))


def left(folder, files, days=0):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)
    os.utime(folder, (0, folder.stat().st_mtime - days * 86_400))
    return folder


def test_a_build_clears_only_what_a_dead_build_left(tmp_path):
    unlocked = {"typst/book.typ": "", "k0/log": "", "tmp1/study.pickle": ""}
    with scratch_folder() as running:
        left(tmp_path / "evtlib-power-cut", {"in-use": "1", "tmp1/study.pickle": ""})
        left(tmp_path / "evt0ld0ld00", unlocked, days=2)
        kept = [
            left(running, unlocked, days=2),
            left(tmp_path / "evtlib-just-made", {"in-use": ""}),
            left(tmp_path / "evtrunning0", unlocked),
            left(tmp_path / "evtlib-my-clone", {"study.pickle": ""}, days=9),
            left(tmp_path / "elsewhere", {"in-use": "1"}),
        ]
        if os.name == "posix":
            kept.append(tmp_path / "evtlib-link")
            kept[-1].symlink_to(tmp_path / "elsewhere")
        with scratch_folder():
            pass
        assert set(tmp_path.iterdir()) == set(kept)
        assert all(any(folder.iterdir()) for folder in kept)
    assert not running.exists()


@pytest.mark.skipif(os.name != "posix", reason="needs user numbers")
def test_the_folders_of_other_users_are_left_alone(tmp_path, monkeypatch):
    folder = left(tmp_path / "evtlib-theirs", {"in-use": "1"})
    monkeypatch.setattr(os, "getuid", lambda: folder.stat().st_uid + 1)
    clear_abandoned()
    assert folder.exists()


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_nohup_is_respected_and_termination_tidies_up(tmp_path):
    run = subprocess.run([sys.executable, "-c", SIGNALLED], capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (128 + signal.SIGTERM, "outlasted the terminal\n")
    assert list(tmp_path.iterdir()) == []
