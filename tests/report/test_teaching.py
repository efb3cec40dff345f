"""The student and slide editions, the course folder, and a chapter in JupyterLab."""

import os
import re
import subprocess
import time
from contextlib import contextmanager, suppress

import nbformat
import pptx
import psutil
import pypdf
import pytest
from cases import ROOT
from chapters import NOTEBOOKS, cells_of
from running import EVT, browser_page, contents, evt, html_text, pdf_pages, write_chapter

from evtlib.report import copy_course
from evtlib.report.chapters import slide_type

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
        assert all("..." in x for x in {*tagged(copy, "starter")} - {*tagged(copy, "report")})
        assert not any(map(slide_type, cells_of(copy)))
    assert "Coles, S. (2001)" in (tmp_path / "bibliography.md").read_text("utf-8")


def test_the_book_holds_no_slide_and_no_bare_value(built):
    folder = built("danish", edition="student")
    assert tagged(folder / "chapters" / GPD.name, "question") == []
    assert "(109, 9.9091)" in (folder / "chapters" / GPD.name).read_text("utf-8")
    text = " ".join(pdf_pages(folder / "report.pdf"))
    assert "Figure 9.5" in text
    assert not re.search("9.9091|Worked example|Start with the excesses|evtlib agree", text)


def test_both_forms_of_a_deck_hold_the_slides_as_written(built):
    path = built("danish", edition="slides") / "slides/09_gpd.pdf"
    box = pypdf.PdfReader(path).pages[0].mediabox
    assert box.width / box.height == pytest.approx(16 / 9)
    pages, slides = pdf_pages(path), list(pptx.Presentation(path.with_suffix(".pptx")).slides)
    assert len(pages) == len(slides) == 1 + list(map(slide_type, cells_of(GPD))).count("slide")
    titles = [slide.shapes.title.text for slide in slides]
    assert all(title in page for title, page in zip(titles, pages, strict=True))
    assert "Worked example: the 100-year level is 421.8 million DKK" in titles
    # Its own words share a slide with each figure, the table is a table, and formulas are formulas.
    sources = [slide.part.blob.decode() for slide in slides]
    assert all(x in sources[3] for x in ["<p:pic>", "falls as a power"])
    assert all(x in sources[4] for x in ["<a:tbl>", ">0.4920<"])
    assert sources[2].count("<m:oMathPara ") == 2
    assert "1.41" in slides[-1].notes_slide.notes_text_frame.text
    assert "1.41" not in pages[-1]


def test_a_chapter_without_slides_gets_a_deck_in_which_users_text_stays_text(tmp_path):
    title = "<b>$1 & $2</b> *a* 'b'"
    said = "page.say('## Of ' + page.literal(study.title) + '\\n\\nHalf is $x/2$.')"
    table = "import pandas as pd\npage.table(pd.DataFrame({study.title: [1]}), 't', 'Caption.')"
    write_chapter(tmp_path, "01_mine", said, table, "page.say('|a|\\n|-|\\n|1|')", "print('<b>')")
    evt("report", ".", "portpirie", "--title", title, "--edition", "slides", cwd=tmp_path)
    path = tmp_path / "reports/portpirie-slides/slides/01_mine.pptx"
    cover, words, exhibit, _, printed = pptx.Presentation(path).slides
    assert title in cover.placeholders[1].text
    assert words.shapes.title.text == exhibit.shapes.title.text == f"Of {title}"
    assert [x.table.cell(0, 0).text for x in exhibit.shapes if x.has_table] == [title]
    assert len(pdf_pages(path.with_suffix(".pdf"))) == 5
    assert printed.placeholders[1].text == "<b>"


def test_a_course_folder_keeps_edits_and_builds_them(tmp_path):
    evt("lab", "course", "--no-open", cwd=tmp_path)
    chapter, study = (
        tmp_path / "course/notebooks/05_records.ipynb",
        tmp_path / "course/params/danish.yaml",
    )
    edited = chapter.read_text("utf-8").replace("# Records", "# My records")
    # A chapter opens on data of its own, but a report runs every chapter on one study.
    edited, count = re.subn(r'(?<="study = \\")\w+', "rain", edited)
    assert count == 1
    chapter.write_text(edited, "utf-8")
    study.write_text("data: danish\ntitle: My title", "utf-8")
    before = contents(tmp_path)
    assert "Kept your own" in evt("lab", "course", "--no-open", cwd=tmp_path).stderr
    assert contents(tmp_path) == before
    evt("report", "course", "--chapters", "5", "--format", "html", cwd=tmp_path)
    text = html_text(tmp_path / "reports/danish/index.html")
    assert "My records" in text
    assert "My title" in text
    assert "2,167" in text
    assert "17,531" not in text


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
        page.set_viewport_size({"width": 1100, "height": 12000})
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
