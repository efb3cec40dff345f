"""What a build promises when things go wrong, and about the files around it."""

import csv
import os
import signal
import subprocess
import time
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import psutil
import pytest
import yaml
from running import EVT, browser_page, contents, evt, html_text, pdf_pages, write_chapter

from evtlib import InputError
from evtlib.report.chapters import find_chapters, select_chapters
from evtlib.report.publish import publish

HOSTILE = "<script>x</script> $1 & $2 #panic() *a* {{7*7}} =1+1"
NOTE_PID = "import os, pathlib\npathlib.Path('pid').write_text(str(os.getpid()))"


def test_a_failure_names_its_cell_and_keeps_the_last_report(tmp_path):
    write_chapter(tmp_path, "01_mine", "page.say(f'There are {study.n} losses.')")
    evt("report", ".", cwd=tmp_path)
    before = contents(tmp_path / "reports")
    assert "There are 2167 losses." in html_text(tmp_path / "reports/danish/index.html")
    write_chapter(tmp_path, "01_mine", NOTE_PID, "1 / 0")
    message = evt("report", ".", cwd=tmp_path, status=1).stderr
    assert "Chapter 01_mine, cell 4 failed with ZeroDivisionError" in message
    assert contents(tmp_path / "reports") == before
    assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_build_leaves_no_kernel_and_no_files(tmp_path, interruption):
    write_chapter(tmp_path, "01_slow", NOTE_PID, "import time\ntime.sleep(600)")
    with subprocess.Popen(
        [*EVT, "report", "."],
        cwd=tmp_path,
        stderr=subprocess.DEVNULL,
        # A test run in the background inherits a deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as build:
        while build.poll() is None and not (tmp_path / "pid").exists():
            time.sleep(0.1)
        kernels = psutil.Process(build.pid).children(recursive=True)
        build.send_signal(interruption)
        assert build.wait(120) != 0
    assert kernels
    assert not any(kernel.is_running() for kernel in kernels)
    assert not (tmp_path / "reports").exists()


def test_one_failing_study_does_not_stop_the_others(tmp_path):
    write_chapter(
        tmp_path, "01_mine", "assert study.name != 'rain'", "import warnings; warnings.warn('Odd')"
    )
    message = evt("report", ".", "missing.csv", "rain", "venice", cwd=tmp_path, status=1).stderr
    assert [path.name for path in (tmp_path / "reports").iterdir()] == ["venice"]
    assert "Error in missing.csv: There is no file" in message
    assert "Error in rain: Chapter 01_mine, cell 3" in message
    assert "venice: Warning: Chapter 01_mine, cell 4" in message


def test_the_output_is_the_same_for_any_number_of_jobs(tmp_path):
    for jobs in (1, 2):
        evt(
            "report",
            "--chapters",
            "records,pwm,summary",
            "--jobs",
            jobs,
            "--out",
            jobs,
            cwd=tmp_path,
        )
    assert contents(tmp_path / "1") == contents(tmp_path / "2")


def test_users_text_stays_text(tmp_path):
    rng, name = np.random.default_rng(1), "$1 & #panic() {{7}} =1+1.csv"
    claims = {HOSTILE: rng.pareto(2, 600), "=kind": rng.choice([HOSTILE, "=1+1", "@A1"], 600)}
    pd.DataFrame(claims).to_csv(tmp_path / name, index=False)
    study = {"data": name, "title": HOSTILE, "unit": HOSTILE, "value": HOSTILE, "group": "=kind"}
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(study), "utf-8")
    evt("report", "s.yaml", "--chapters", "summary,exploration", "--out", "out", cwd=tmp_path)
    folder = tmp_path / "out"
    for text in (html_text(folder / "index.html"), " ".join(pdf_pages(folder / "report.pdf"))):
        squeezed = text.replace(" ", "")
        assert squeezed.count(HOSTILE.replace(" ", "")) > 8
        assert name.replace(" ", "") in squeezed
    assert HOSTILE in "".join(
        ElementTree.parse(folder / "figures/01_over_time.svg").getroot().itertext()
    )
    with (folder / "tables/01_by_segment.csv").open(encoding="utf-8-sig") as file:
        assert {row[0] for row in csv.reader(file)} == {"'=kind", "'=1+1", "'@A1", HOSTILE}
    with browser_page() as page:
        page.goto((folder / "index.html").as_uri())
        assert (page.title(), page.inner_text("h1")) == (HOSTILE, HOSTILE)
        assert page.locator("script").count() == 1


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
            raise OSError("The disk is full")
        replace(source, target)

    monkeypatch.setattr(type(tmp_path), "replace", fail_on_the_new_b)
    with pytest.raises(OSError, match="full"):
        publish(tmp_path, {"a": b"3", "b": b"4"}, [])
    assert contents(tmp_path) == before


def test_chapters_are_chosen_by_number_or_part_of_their_name():
    chapters = find_chapters(None)
    chosen = select_chapters(chapters, ["gpd", "6", "HILL"])
    assert [chapter.name for chapter in chosen] == ["06_gev", "08_hill_pickands", "09_gpd"]
    for wanted, message in [("gdp", "no chapter"), ("and", "could be")]:
        with pytest.raises(InputError, match=message):
            select_chapters(chapters, [wanted])
