"""What a build promises when things go wrong, and about the files around it."""

import asyncio
import csv
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import warnings
import zipfile
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import psutil
import pytest
import yaml
from cases import BUNDLED
from running import EVT, browser_page, contents, evt, html_text, pdf_pages, spawn, write_chapter

from evtlib import InputError, open_study
from evtlib.report import build_reports
from evtlib.report.chapters import find_chapters, select_chapters
from evtlib.report.disk.publish import publish
from evtlib.report.run import kernels
from evtlib.report.run.execute import without_private_paths
from evtlib.report.typeset.prose import convert
from evtlib.report.typeset.typesetter import TEMPLATES, Typesetter
from evtlib.study import Study, opening
from evtlib.text.formatting import number

HOSTILE = "<script>x</script> $1 & $2 #panic() *a* {{7*7}} =1+1"
NOTE_PID = "import os, pathlib\npathlib.Path('pid').write_text(str(os.getpid()))"
FAULTS = {
    "rain": "1 / 0",
    "bmw": "page.say(page.number(float('nan')))",
    "medical": "Table(pd.DataFrame({'sd': [1, float('nan')]}), 'moments', 'Moments.')",
    "liability": "np.empty(10**18, bool)",
}


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    """One build, in a cluttered folder, of studies that fail in different ways and one that works."""
    folder = tmp_path_factory.mktemp("troubled").resolve()
    for library in ("pandas", "matplotlib", "json", "ipykernel", "evtlib"):
        (folder / f"{library}.py").write_text("raise SystemExit('a file of the user was run')")
    (folder / "private").mkdir()
    shutil.copy(BUNDLED / "danish.csv", folder / "private/claims.csv")
    publish(folder / "reports/rain", {"index.html": b"the last report"}, [])
    write_chapter(
        folder,
        "01_mine",
        f"import numpy as np, pandas as pd\nfrom evtlib import findings\n{NOTE_PID}",
        f"from evtlib.content import Table\neval({FAULTS!r}.get(study.name, 'None'))",
        "import warnings; warnings.warn('Odd')",
        "page.table(pd.DataFrame({'mean': [2.5, pd.NA]}), 'means', f'Of {study.n} losses.')",
    )
    write_chapter(folder, "02_of_an_old_course", "page.say(page.number(float('nan')))")
    studies = ["missing.csv", *FAULTS, folder / "private/claims.csv"]
    script = [sys.executable, "-P", "-m", "evtlib"]
    return folder, spawn("report", ".", *studies, cwd=folder, status=1, command=script).stderr


@pytest.mark.parametrize(
    "message",
    [
        "Error in missing.csv: There is no file",
        "Error in rain: Chapter 01_mine, cell 4 failed with ZeroDivisionError",
        "Error in bmw: Chapter 01_mine, cell 4 failed with NotComputed",
        "Error in medical: Chapter 01_mine, cell 4 failed with NotComputed",
        "Error in liability: Chapter 01_mine, cell 4: Memory ran out",
        "claims: Warning: Chapter 01_mine, cell 5",
        "claims: Warning: Chapter 02_of_an_old_course, cell 3",
        "--edition brief",
    ],
)
def test_each_failure_and_warning_names_its_cell(troubled, message):
    assert message in troubled[1]


def test_a_nan_in_a_caveat_fails_the_build_before_any_chapter(tmp_path, monkeypatch):
    monkeypatch.setattr(kernels.KernelPool, "_start", lambda pool: OSError("A chapter was run."))
    monkeypatch.setattr(Study, "caveats", property(lambda study: number(float("nan"))))
    with warnings.catch_warnings(action="ignore"):  # As outside pytest, where none is an error.
        [outcome] = build_reports([open_study], out=tmp_path / "out", edition="brief")
    assert "A number could not be computed" in str(outcome.error)
    assert list(tmp_path.iterdir()) == []


def test_a_failure_keeps_the_last_report_and_does_not_stop_the_others(troubled):
    folder, _ = troubled
    assert sorted(path.name for path in (folder / "reports").iterdir()) == ["claims", "rain"]
    assert (folder / "reports/rain/index.html").read_bytes() == b"the last report"
    assert "Of 2167 losses. CSV mean 2.500 –" in html_text(folder / "reports/claims/index.html")
    assert not psutil.pid_exists(int((folder / "pid").read_text()))


def test_a_report_holds_no_path_of_its_data(troubled):
    files = contents(troubled[0] / "reports/claims")
    assert b'study = \\"claims.csv\\"' in files["chapters/01_mine.ipynb"]
    with zipfile.ZipFile(troubled[0] / "reports/claims/report.xlsx") as workbook:
        files |= {name: workbook.read(name) for name in workbook.namelist()}
    files["printed"] = "".join(pdf_pages(troubled[0] / "reports/claims/report.pdf")).encode()
    assert [name for name, content in files.items() if b"private" in content] == []


def test_a_path_is_kept_only_if_typed_from_the_current_folder(tmp_path):
    request = ("params/mine.yaml", {"data": tmp_path / "anna/claims.csv", "seed": 2})
    assert without_private_paths(request) == ("params/mine.yaml", {"data": "claims.csv", "seed": 2})
    assert without_private_paths(("../anna/claims.csv", {})) == ("claims.csv", {})


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGHUP", "SIGKILL"])
def test_an_interrupted_build_leaves_no_kernel_and_no_files(tmp_path, name):
    write_chapter(tmp_path, "01_slow", NOTE_PID, "import time\ntime.sleep(600)")
    (temporary := tmp_path / "tmp").mkdir()
    with subprocess.Popen(
        [*EVT, "report", "."],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(temporary)},
        stderr=subprocess.DEVNULL,
        # A test run in the background inherits a deafness to these.
        preexec_fn=lambda: [
            signal.signal(n, signal.SIG_DFL) for n in (signal.SIGINT, signal.SIGHUP)
        ],
    ) as build:
        while build.poll() is None and not (tmp_path / "pid").exists():
            time.sleep(0.1)
        helpers = psutil.Process(build.pid).children(recursive=True)
        assert list(temporary.rglob("study.pickle"))
        build.send_signal(getattr(signal, name))
        assert build.wait(120) != 0
    assert helpers
    # Only after a kill do they have to notice for themselves.
    deadline = time.monotonic() + 60 * (name == "SIGKILL")
    while any(map(is_running, helpers)) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not any(map(is_running, helpers))
    assert list(temporary.iterdir()) == []
    assert not (tmp_path / "reports").exists()


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_kernels_get_the_event_loop_that_zmq_needs_on_windows(tmp_path, monkeypatch):
    asked = []

    def make_loop(prefer_selector_loop=False):
        asked.append(prefer_selector_loop)
        return asyncio.new_event_loop()

    monkeypatch.setattr(kernels, "ensure_event_loop", make_loop)
    monkeypatch.setattr(kernels.KernelPool, "_start", lambda pool: OSError())
    with kernels.KernelPool(1, tmp_path):
        pass
    assert asked == [True]


@pytest.mark.parametrize(
    ("markdown", "html"),
    [
        ("<b>x</b>", "&lt;b&gt;x"),
        ("a_b_c", "a_b_c"),
        ("#1 fire", "#1 fire"),
        ("~~gone~~", "<del>gone"),
        (r"5\%", "5%"),
        ("3. third", 'start="3"'),
        ("Two:\n- one", "<li>one"),
    ],
)
def test_a_text_is_read_with_each_extension_that_it_needs(markdown, html, tmp_path):
    (blocks,) = convert([(markdown, "markdown")], Typesetter(tmp_path)).blocks
    assert html in blocks[-1]["html"]


def test_text_keeps_a_last_letter_that_ends_in_the_byte_of_a_space(tmp_path):
    # In cp1252 that byte of "à" is a space. Linux has no such locale, so the pattern is read too.
    [[block]] = convert([("la città", "markdown")], Typesetter(tmp_path)).blocks
    assert block["html"] == "la città"
    script = (TEMPLATES / "convert.lua").read_text("utf-8")
    assert script.index('os.setlocale("C")') < script.index("gsub")


def test_the_output_is_the_same_for_any_number_of_jobs(built, tmp_path):
    evt("report", "--chapters", "records,pwm,summary", "--jobs", 1, "--out", ".", cwd=tmp_path)
    alone, shared = contents(tmp_path), contents(built("danish"))
    of_the_whole = {"index.html", "report.pdf", "results.json", ".evtlib-manifest.json"}
    assert len(alone) > 20
    # A chapter's page links to another chapter only if that was built too.
    for files in (alone, shared):
        for name in files:
            files[name] = re.sub(
                rb'<a href="\.\./index\.html#chapter-\d+">(.*?)</a>', rb"\1", files[name]
            )
    assert [name for name in alone.keys() - of_the_whole if alone[name] != shared[name]] == []
    few, every = (json.loads(files["results.json"]) for files in (alone, shared))
    assert few == every | {"chapters": {name: every["chapters"][name] for name in few["chapters"]}}


def test_users_text_stays_text(tmp_path):
    rng, name = np.random.default_rng(1), "$1 & #panic() {{7}} =1+1.csv"
    claims = {HOSTILE: rng.pareto(2, 600), "=kind": rng.choice([HOSTILE, "=1+1", "@A1"], 600)}
    pd.DataFrame(claims).to_csv(tmp_path / name, index=False)
    study = {"data": name, "title": HOSTILE, "unit": HOSTILE, "value": HOSTILE, "group": "=kind"}
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(study), "utf-8")
    evt("report", "s.yaml", "--chapters", "0,1", "--jobs", 1, "--out", "out", cwd=tmp_path)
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


def test_chapters_are_chosen_by_number_or_part_of_their_name():
    chapters = find_chapters(None)
    chosen = select_chapters(chapters, ["gpd", "6", "HILL"])
    assert [chapter.name for chapter in chosen] == ["06_gev", "08_hill_pickands", "09_gpd"]
    for wanted, message in [("gdp", "no chapter"), ("and", "could be")]:
        with pytest.raises(InputError, match=message):
            select_chapters(chapters, [wanted])


def test_long_arrays_reach_a_kernel_whole_and_as_safe_as_they_were(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "_LONG", 1000)
    monkeypatch.setattr(opening, "_preloaded", [])
    opening.save(study := open_study("danish"), tmp_path)
    opening.preload(tmp_path)
    loaded = open_study("danish")
    assert loaded is not study and list(tmp_path.glob("*.npy"))
    assert loaded.losses.to_frame().equals(study.losses.to_frame())
    assert loaded.order.tolist() == study.order.tolist()
    assert loaded.order.flags.writeable and not loaded.values.flags.writeable
