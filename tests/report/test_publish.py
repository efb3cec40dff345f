"""Putting a report in its folder, on a disk that may be shared, full or in use."""

import errno
import json
import os
import stat
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest
from running import contents

from evtlib import InputError
from evtlib.report import BuildError, build_reports
from evtlib.report.disk import locks
from evtlib.report.disk import publish as publishing
from evtlib.report.disk.publish import MANIFEST, check_replaceable, publish

RESULTS = json.dumps({"provenance": {"versions": {"evtlib": "1.0.0"}}}).encode()


def test_a_rebuild_removes_only_its_own_unchanged_files(tmp_path):
    publish(tmp_path, {"tables/old.csv": b"1", "tables/edited.csv": b"2", "results.json": b"3"}, [])
    (tmp_path / "tables/edited.csv").write_bytes(b"my edit")
    (tmp_path / "tables/mine.csv").write_bytes(b"mine")
    notes = publish(tmp_path, {"results.json": b"4"}, [])
    found = contents(tmp_path)
    del found[".evtlib-manifest.json"]
    assert found == {
        "tables/edited.edited.csv": b"my edit",
        "tables/mine.csv": b"mine",
        "results.json": b"4",
    }
    assert "had been edited" in notes[0]


def test_a_foreign_file_or_an_input_is_never_replaced(tmp_path):
    publish(tmp_path, {"tables/a.csv": b"1"}, [])
    (tmp_path / "index.html").write_bytes(b"my site")
    before = contents(tmp_path)
    for files, inputs in [
        ({"index.html": b""}, []),
        ({"tables/a.csv": b""}, [tmp_path / "tables/a.csv"]),
    ]:
        with pytest.raises(InputError, match="--out"):
            publish(tmp_path, files, inputs)
    assert contents(tmp_path) == before


def test_a_failure_while_publishing_restores_the_last_report(tmp_path, monkeypatch):
    publish(tmp_path, {"a": b"1", "b": b"2"}, [])
    before, replace = contents(tmp_path), os.replace

    def fail_on_the_new_b(source, target):
        if str(source).endswith("new1"):
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(type(tmp_path), "replace", fail_on_the_new_b)
    with pytest.raises(BuildError, match=r"no room on the disk .* --out"):
        publish(tmp_path, {"a": b"3", "b": b"4"}, [])
    assert contents(tmp_path) == before


def test_a_report_without_its_manifest_is_rebuilt_and_nothing_is_lost(tmp_path):
    last = {"results.json": RESULTS, "tables/09_same.csv": b"1", "tables/09_other.csv": b"2"}
    publish(tmp_path, last | {"figures/09_gone.svg": b"3"}, [])
    (tmp_path / MANIFEST).unlink()
    (tmp_path / "tables/mine.csv").write_bytes(b"mine")
    fresh = last | {"tables/09_other.csv": b"4"}
    check_replaceable(tmp_path, fresh, [])
    [note] = publish(tmp_path, fresh, [])
    assert "earlier: 2 files" in note
    assert publish(tmp_path, fresh, []) == []
    (tmp_path / MANIFEST).unlink()
    kept = {"earlier/tables/09_other.csv": b"2", "earlier/figures/09_gone.svg": b"3"}
    assert contents(tmp_path) == fresh | kept | {"tables/mine.csv": b"mine"}


def test_a_refusal_counts_every_file_in_the_way(tmp_path):
    names = ["results.json", *"abcdef"]
    for name in names:
        (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match=r"results\.json, .* and 4 more files are in the way"):
        check_replaceable(tmp_path, names, [])


@pytest.mark.parametrize("obstacle", ["a file", "no permission", "no room"])
def test_the_folder_is_tried_before_the_data_are_read(tmp_path, monkeypatch, obstacle):
    def refuse(path, content):
        code = errno.ENOSPC if obstacle == "no room" else errno.EACCES
        raise OSError(code, os.strerror(code))

    if obstacle == "a file":
        (tmp_path / "out").touch()
    else:  # Permissions would not stop root.
        monkeypatch.setattr(type(tmp_path), "write_bytes", refuse)
    with pytest.raises(InputError, match=r"Cannot write the report in .*2025: .* --out"):
        build_reports([lambda: pytest.fail("The study was opened.")], out=tmp_path / "out/2025")


@pytest.fixture
def held_open(tmp_path, monkeypatch):
    """A report whose PDF is open in a viewer on Windows, which then refuses to move it."""
    publish(tmp_path, {"a.csv": b"1", "b.pdf": b"2"}, [])

    def move(source, target):
        if source == tmp_path / "b.pdf":
            raise PermissionError(errno.EACCES, "It is being used by another process", str(source))
        os.replace(source, target)

    for method in ("rename", "replace"):
        monkeypatch.setattr(type(tmp_path), method, move)
    return tmp_path


def test_an_open_file_is_noticed_before_the_work(held_open):
    with pytest.raises(BuildError, match=r"b\.pdf is open in another program.* Close it"):
        check_replaceable(held_open, ["b.pdf"], [])


def test_a_file_opened_during_the_build_does_not_lose_the_work(held_open):
    before = contents(held_open)
    with pytest.raises(BuildError, match=r"b\.pdf is open .* The new one is in .*new\. Close"):
        publish(held_open, {"a.csv": b"3", "b.pdf": b"4"}, [])
    after = contents(held_open)
    assert before.items() <= after.items()
    assert (after["new/a.csv"], after["new/b.pdf"]) == (b"3", b"4")


@pytest.mark.skipif(os.name != "posix", reason="reads a mode")
def test_files_never_pass_through_a_private_folder(tmp_path, monkeypatch):
    # On Windows they would keep its permissions, and colleagues could not open them.
    (usual := tmp_path / "usual").mkdir()
    modes = set()

    def move(source, target):
        modes.add(stat.S_IMODE(source.parent.stat().st_mode))
        os.replace(source, target)

    monkeypatch.setattr(type(tmp_path), "replace", move)
    publish(tmp_path / "report", {"a": b"1"}, [])
    assert modes == {stat.S_IMODE(usual.stat().st_mode)}


def test_builds_that_finish_together_take_turns(tmp_path):
    def build(number):
        return publish(tmp_path, {f"tables/{k}.csv": bytes([number]) for k in range(30)}, [])

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(build, range(12))) == [[]] * 12
    assert sorted(path.name for path in tmp_path.iterdir()) == [MANIFEST, "tables"]
    assert len(set(contents(tmp_path / "tables").values())) == 1


def test_a_build_does_not_wait_for_ever_for_another(tmp_path, monkeypatch):
    monkeypatch.setattr(publishing, "PATIENCE_SECONDS", 0)
    with locks.locked(tmp_path / publishing.LOCK, 0), pytest.raises(BuildError, match="Another"):
        publish(tmp_path, {"a": b"1"}, [])


def test_what_a_build_killed_while_publishing_left_is_cleared(tmp_path):
    (tmp_path / publishing.STAGING).mkdir()
    for name in (f"{publishing.STAGING}/new0", publishing.LOCK):
        (tmp_path / name).touch()
    publish(tmp_path, {"a": b"1"}, [])
    assert sorted(path.name for path in tmp_path.iterdir()) == [MANIFEST, "a"]


@pytest.mark.parametrize(("code", "held"), [(0, True), (errno.EACCES, False), (errno.EINVAL, None)])
def test_the_answers_of_windows_locks_are_understood(monkeypatch, code, held):
    def locking(descriptor, mode, length):
        if code:
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(locks, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    with Path(__file__).open("rb") as file:
        assert locks.try_lock(file) is held
