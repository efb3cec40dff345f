"""The student and slide editions, the course folder, and a chapter in JupyterLab."""

import os
import re
import subprocess
import time
from contextlib import contextmanager, suppress

import nbformat
import psutil
import pypdf
import pytest
from cases import ROOT
from chapters import NOTEBOOKS
from running import EVT, browser_page, contents, evt, html_text, pdf_pages

from evtlib.report import copy_course

GPD = ROOT / "notebooks/09_gpd.ipynb"


def tagged(path, tag):
    cells = nbformat.read(path, 4).cells
    return [cell.source for cell in cells if tag in cell.metadata.get("tags", [])]


def test_the_student_edition_holds_no_solution(built):
    folder = built("danish", edition="student")
    assert tagged(folder / "chapters" / GPD.name, "solution") == []
    assert tagged(folder / "chapters" / GPD.name, "starter") == tagged(GPD, "starter")
    # Runs of plain words, which read the same in every format.
    telltales = re.findall(r"(?:[a-z]+ ){5}", " ".join(tagged(GPD, "solution")))
    everything = " ".join(" ".join(cell.source for cell in nbformat.read(GPD, 4).cells).split())
    telltales = [words for words in telltales if everything.count(words) == 1]
    assert any(words in html_text(built("danish") / "index.html") for words in telltales)
    for name, content in contents(folder).items():
        is_pdf = name.endswith(".pdf")
        text = " ".join(pdf_pages(folder / name)) if is_pdf else content.decode(errors="replace")
        assert not any(words in text for words in [*telltales, "Solution 9"]), name
    assert "Exercise 9.3" in html_text(folder / "index.html")


def test_a_students_course_has_every_exercise_and_starter_but_no_solution(tmp_path):
    copy_course(tmp_path, "student")
    for path in NOTEBOOKS:
        copy = tmp_path / "notebooks" / path.name
        assert tagged(copy, "solution") == []
        assert tagged(copy, "exercise") == tagged(path, "exercise")
        assert tagged(copy, "starter") == tagged(path, "starter")
        assert all("..." in source for source in tagged(copy, "starter"))
    assert "Coles, S. (2001)" in (tmp_path / "bibliography.md").read_text("utf-8")


def test_slides_are_wide_and_hold_one_figure_or_table_each(built):
    path = built("danish", edition="slides") / "slides/09_gpd.pdf"
    box = pypdf.PdfReader(path).pages[0].mediabox
    assert box.width / box.height == pytest.approx(16 / 9)
    captions = [len(re.findall(r"(?:Figure|Table) 9\.\d", text)) for text in pdf_pages(path)]
    in_book = [name for name in contents(built("danish")) if re.match("(figures|tables)/09_", name)]
    assert (max(captions), sum(captions)) == (1, len(in_book))


def test_a_course_folder_keeps_edits_and_builds_them(tmp_path):
    evt("lab", "course", "--no-open", cwd=tmp_path)
    chapter, study = (
        tmp_path / "course/notebooks/05_records.ipynb",
        tmp_path / "course/params/danish.yaml",
    )
    chapter.write_text(chapter.read_text("utf-8").replace("# Records", "# My records"), "utf-8")
    study.write_text("data: danish\ntitle: My title", "utf-8")
    before = contents(tmp_path)
    assert "Kept your own" in evt("lab", "course", "--no-open", cwd=tmp_path).stderr
    assert contents(tmp_path) == before
    evt("report", "course", "--chapters", "5", "--format", "html", cwd=tmp_path)
    text = html_text(tmp_path / "reports/danish/index.html")
    assert "My records" in text
    assert "My title" in text


@contextmanager
def jupyterlab(folder, *options):
    """`evt lab` on a server of this test's own. Gives the address of a notebook by its name."""
    settings = folder / "jupyter"
    settings.mkdir()
    (settings / "jupyter_server_config.py").write_text(
        "c.ServerApp.ip = '127.0.0.1'\n"
        "c.LabApp.news_url = None\n"
        "c.LabApp.extension_manager = 'readonly'\n"
        "c.LabApp.check_for_updates_class = 'jupyterlab.NeverCheckForUpdate'\n"
    )
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")
    with subprocess.Popen(
        [*EVT, "lab", "course", *options, "--allow-root", "--no-browser"],
        cwd=folder,
        env=os.environ | dict.fromkeys(folders, str(settings)),
        stderr=subprocess.PIPE,
        encoding="utf-8",
    ) as server:
        try:
            found = (re.search(r"http://127\S+/lab(\?token=\w+)", line) for line in server.stderr)
            token, ports = next(filter(None, found))[1], []
            # The server prints its address a moment before it listens there.
            while not ports:
                time.sleep(0.1)
                connections = psutil.Process(server.pid).net_connections()
                ports = [each.laddr.port for each in connections if each.status == "LISTEN"]
            yield lambda name: f"http://127.0.0.1:{ports[0]}/lab/tree/notebooks/{name}{token}"
        finally:
            for process in [*psutil.Process(server.pid).children(recursive=True), server]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()


def test_moving_a_slider_in_jupyterlab_redraws_its_figure(tmp_path):
    from playwright.sync_api import expect

    expect.set_options(timeout=180_000)
    with browser_page() as page, jupyterlab(tmp_path, "--edition", "student") as address:
        # Tall enough for the whole chapter, since JupyterLab draws only the cells in view.
        page.set_viewport_size({"width": 1100, "height": 7000})
        page.set_default_timeout(180_000)
        page.goto(address("08_hill_pickands.ipynb"))
        expect(page.get_by_text("Python 3 (evtlib) | Idle")).to_be_visible()
        page.get_by_role("menuitem", name="Run").click()
        page.click(".lm-Menu [data-command='runmenu:run-all']")
        expect(page.locator(".jp-CodeCell").last).to_contain_text("Not answered yet")

        picture = page.locator("img.widget-image")
        read = "async image => (await fetch(image.src)).text()"
        assert "k = 83 gives ξ = 0.598" in picture.evaluate(read)
        address_before, pixels_before = picture.get_attribute("src"), picture.screenshot()
        page.locator(".noUi-handle").press("ArrowRight")
        expect(picture).not_to_have_attribute("src", address_before)
        k = page.locator(".widget-readout").inner_text()
        assert int(k) > 83
        assert f"k = {k} gives" in picture.evaluate(read)
        assert picture.screenshot() != pixels_before
