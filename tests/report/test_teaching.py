"""The notebooks on their own, the student and slide editions, and the course folder."""

import os
import re
import subprocess
import sys
import time

import nbformat
import psutil
import pypdf
import pytest
from cases import ROOT
from playwright.sync_api import expect
from running import EVT, browser_page, contents, evt, html_text, pdf_pages

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def tagged(path, tag):
    return [cell for cell in nbformat.read(path, 4).cells if tag in cell.metadata.get("tags", [])]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_clean_and_ends_with_solved_exercises(path):
    cells = nbformat.read(path, 4).cells
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    letters = "".join((cell.metadata.get("tags") or ["-"])[0][0] for cell in cells)
    assert re.fullmatch("-p-+" if path.stem == "00_summary" else "-p-+(es+){3,4}", letters)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_alone_under_papermill(path, tmp_path):
    is_gpd = path.stem == "09_gpd"
    parameters = ["-p", "study", ROOT / "params/danish.yaml", *["-p", "threshold", 20] * is_gpd]
    evt(path, "out.ipynb", *parameters, cwd=tmp_path, command=[sys.executable, "-m", "papermill"])
    cells = nbformat.read(tmp_path / "out.ipynb", 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert {output.output_type for output in outputs} == {"display_data"}
    assert any("image/svg+xml" in output.data for output in outputs)
    assert ("the 36 losses above 20 million" in str(outputs)) == is_gpd


def test_the_student_edition_holds_no_solution(tmp_path):
    evt("report", "--edition", "student", "--chapters", "gpd", cwd=tmp_path)
    folder, source = tmp_path / "reports/danish-student", ROOT / "notebooks/09_gpd.ipynb"
    assert len(tagged(folder / "chapters/09_gpd.ipynb", "exercise")) == 4
    assert tagged(folder / "chapters/09_gpd.ipynb", "solution") == []
    telltales = ["Dividing the two survival", "normal state of affairs"]
    assert all(text in source.read_text("utf-8") for text in telltales)
    for name, content in contents(folder).items():
        text = " ".join(pdf_pages(folder / name)) if name.endswith(".pdf") else content.decode()
        assert not any(telltale in text for telltale in [*telltales, "Solution 9"]), name
    assert "Exercise 9.4" in html_text(folder / "index.html")


def test_slides_are_wide_and_hold_one_figure_or_table_each(tmp_path):
    evt("report", "--edition", "slides", "--chapters", "gpd", cwd=tmp_path)
    path = tmp_path / "reports/danish-slides/slides/09_gpd.pdf"
    box = pypdf.PdfReader(path).pages[0].mediabox
    assert box.width / box.height == pytest.approx(16 / 9)
    captions = [len(re.findall(r"(?:Figure|Table) 9\.\d", text)) for text in pdf_pages(path)]
    assert (max(captions), sum(captions)) == (1, 7)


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


def test_jupyterlab_runs_a_copied_notebook_to_the_end(tmp_path):
    settings = tmp_path / "jupyter"
    settings.mkdir()
    (settings / "jupyter_server_config.py").write_text(
        "c.ServerApp.ip = '127.0.0.1'\n"
        "c.LabApp.news_url = None\n"
        "c.LabApp.extension_manager = 'readonly'\n"
        "c.LabApp.check_for_updates_class = 'jupyterlab.NeverCheckForUpdate'\n"
    )
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")
    environment = os.environ | dict.fromkeys(folders, str(settings))
    with (
        browser_page() as page,
        subprocess.Popen(
            [*EVT, "lab", "course", "--allow-root", "--no-browser"],
            cwd=tmp_path,
            env=environment,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        ) as server,
    ):
        try:
            found = (re.search(r"(http://127\S+/lab)(\?token=\w+)", line) for line in server.stderr)
            address, token = next(filter(None, found)).groups()
            # The server prints its address a moment before it listens there.
            while not any(
                c.status == "LISTEN" for c in psutil.Process(server.pid).net_connections()
            ):
                time.sleep(0.1)
            page.goto(f"{address}/tree/notebooks/09_gpd.ipynb{token}", timeout=120_000)
            expect(page.get_by_text("Python 3 (evtlib) | Idle")).to_be_visible(timeout=120_000)
            page.get_by_role("menuitem", name="Run").click()
            page.click(".lm-Menu [data-command='runmenu:run-all']")
            last = page.locator(".jp-OutputArea").get_by_text("normal state of affairs")
            expect(last).to_be_attached(timeout=120_000)
        finally:
            for process in [*psutil.Process(server.pid).children(recursive=True), server]:
                process.kill()
