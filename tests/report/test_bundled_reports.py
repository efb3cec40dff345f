"""Every chapter on every bundled study, built once by one command."""

import json
import os
import re
from pathlib import Path
from urllib.parse import unquote

import nbformat
import pytest
from cases import ROOT
from chapters import tags_of
from pytest import approx
from running import BOOKS, STUDIES, browser_page, evt, html_text, pdf_pages

from evtlib import Estimate
from evtlib.report.run.execute import USES_FINDINGS
from evtlib.text.rounding import Scale, about

CHAPTERS = sorted(path.stem for path in (ROOT / "notebooks").glob("*.ipynb"))
CHAPTER_OF = {"gev": "06", "gpd": "09", "average": "10"}
STALE = "The committed report no longer matches the code. Run `make samples`."


def results(folder):
    def refuse(constant):
        raise ValueError(f"{constant} is not JSON")

    return json.loads((folder / "results.json").read_text("utf-8"), parse_constant=refuse)


def keys(item, path=""):
    if isinstance(item, list):
        return {key for entry in item for key in keys(entry, path)}
    if isinstance(item, dict):
        return {
            key
            for name, x in item.items()
            for key in {f"{path}/{name}", *keys(x, f"{path}/{name}")}
        }
    return set()


def numbers(text):
    found = re.findall(r"−?\d[\d,]*(?:\.\d+)?", text)
    return [float(x.replace(",", "").replace("−", "-")) for x in found]


@pytest.mark.parametrize("study", BOOKS)
def test_every_file_is_written(built, study):
    folder = built(study)
    expected = {f"{name}.{suffix}" for name in CHAPTERS for suffix in ("ipynb", "html", "pdf")}
    assert len(CHAPTERS) == 14
    assert {path.name for path in (folder / "chapters").iterdir()} == expected
    assert (folder / "report.xlsx").is_file()
    text = html_text(folder / "index.html")
    for kind, files in [("Figure", "figures/*.svg"), ("Table", "tables/*.csv")]:
        assert len(re.findall(rf"{kind} \w+\.\d+", text)) == len(list(folder.glob(files))) > 10
    assert not re.search(r"\bnan\b|\binf\b|np\.float|\\[a-z]+|\*\*", text)


@pytest.mark.parametrize("study", STUDIES)
def test_the_summary_fits_two_pages_and_agrees_with_the_stored_results(built, study):
    folder = built(study)
    stored, pages = results(folder), pdf_pages(folder / "chapters" / "00_summary.pdf")
    assert len(pages) <= 2
    summary = " ".join(pages)
    model = stored["model"]["name"]
    tables = "".join(p.read_text("utf-8") for p in folder.glob(f"tables/{CHAPTER_OF[model]}_*"))
    levels = [
        Estimate(x["value"], x["lower"], x["upper"], x["method"]) for x in stored["return_levels"]
    ]
    assert all(str(Scale.of(levels).estimate(level)) in summary for level in levels)
    if model == "average":  # Its chapter gives the shape, and the 100-year level in a sentence.
        assert stored["chapters"][CHAPTERS[10]]["average"]["shape"] == stored["model"]["shape"]
        assert about(levels[2].value) in html_text(folder / "chapters" / f"{CHAPTERS[10]}.html")
    else:
        assert all(f"{x.value},{x.lower},{x.upper}" in tables for x in levels)
    assert all(caveat["title"] in summary for caveat in stored["caveats"])


def test_the_stored_results_start_with_what_fit_prints(built):
    printed = json.loads(evt("fit", "danish", "--json", cwd=ROOT).stdout)
    stored = results(built("danish"))
    assert list(stored.items())[: len(printed)] == list(printed.items())
    level = stored["return_levels"][2]
    assert [level[key] for key in ("period", "value", "lower", "upper")] == approx(
        [100, 421.83, 172.2, 2027.4], rel=3e-4
    )


def test_no_released_key_has_gone(built):
    # Of the stored studies that are not bundled, test_project.py checks all but the chapters' keys.
    stored = [path for path in ROOT.glob("tests/stored/format-*/*") if path.name in STUDIES]
    assert len(stored) >= 4
    for folder in stored:
        assert keys(results(folder)) - keys(results(built(folder.name))) == set(), folder.name


def test_the_pdf_has_solutions_at_the_back_and_no_code(built):
    text = " ".join(pdf_pages(built("danish") / "report.pdf"))
    exercises = re.findall(r"Exercise (\d+\.\d)", text)
    assert exercises == re.findall(r"Solution (\d+\.\d)", text)
    assert text.rindex("Exercise 13.") < text.index("Solution 1.1")
    assert "open_study" not in text
    assert text.index("Appendix A Notation") < text.index("Appendix B Bibliography")


def test_the_executed_notebooks_are_valid_and_complete(built):
    for path in (built("danish") / "chapters").glob("*.ipynb"):
        notebook = nbformat.read(path, 4)
        nbformat.validate(notebook)
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        assert all(cell.execution_count or tags_of(cell) & {"starter", "notebook"} for cell in code)
        assert any(USES_FINDINGS.search(cell.source) for cell in code), "A NaN would only warn."


@pytest.mark.parametrize("name", ["danish", "medical", "venice", "treaty-brief"])
def test_the_committed_reports_match_the_code(built, name):
    kept, fresh = ROOT / "reports" / name, built(*name.split("-"))
    # Another processor may round a last digit the other way.
    close = {"rel": 2e-3, "abs": 2e-3}
    in_html = numbers(html_text(fresh / "index.html"))
    assert numbers(html_text(kept / "index.html")) == approx(in_html, **close), STALE
    books = [folder / "report.pdf" for folder in (kept, fresh)]
    if books[0].read_bytes() != books[1].read_bytes():  # Reading a book's text takes seconds.
        in_pdf = [sorted(numbers(" ".join(pdf_pages(book)))) for book in books]
        assert in_pdf[0] == approx(in_pdf[1], **close), STALE


@pytest.mark.parametrize("edition", ["full", "brief", "student"])
def test_every_link_leads_somewhere_and_every_download_has_one(built, edition):
    folder = built("danish", edition)
    pages = {path: path.read_text("utf-8") for path in folder.rglob("*.html")}
    anchors = {path: {"", *re.findall(r' id="([^"]*)"', text)} for path, text in pages.items()}
    reached = set()
    for path, text in pages.items():
        for name, anchor in re.findall(r'<a [^>]*href="([^"#:]*)#?([^":]*)"', text):
            target = Path(os.path.normpath(path.parent / unquote(name))) if name else path
            assert target.is_file(), (path.name, name)
            assert anchor in anchors.get(target, {""}), (path.name, anchor)
            reached.add(target)
    offered = {
        path for path in folder.rglob("*") if path.suffix in (".pdf", ".xlsx", ".csv", ".ipynb")
    }
    assert offered
    assert offered <= reached


def test_every_work_in_a_reading_list_links_to_the_bibliography(built):
    text = (built("danish") / "index.html").read_text("utf-8")
    lists = re.findall(r"(?s)Further reading</h3>\s*<ul>(.*?)</ul>", text)
    assert len(lists) == 13
    for item in re.findall(r"(?s)<li>(.*?)</li>", "".join(lists)):
        assert re.match(r'<a href="#[^"]+-\d{4}">', item), item
        assert item.count("<a ") == 1, item


@pytest.mark.parametrize("width", [1280, 375])
def test_a_browser_draws_the_report_offline(built, width):
    from playwright.sync_api import expect

    with browser_page(width) as page:
        requests, complaints = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.goto(address := (built("danish") / "index.html").as_uri())
        formulas = page.eval_on_selector_all(
            "main > section > p svg.math",
            "all => all.map(svg => Math.min(svg.getBBox().width, svg.getBoundingClientRect().width))",
        )
        assert len(formulas) > 100
        assert min(formulas) > 1
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert not page.locator("details.code pre").first.is_visible()
        page.get_by_role("switch").check()
        assert page.locator("details.code pre").first.is_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        page.get_by_role("searchbox").fill("generalised pareto")
        page.keyboard.press("Enter")
        expect(page.locator("#chapter-9 > h2")).to_be_in_viewport()
        assert page.locator("details.solution").count() > 35
        assert page.locator("details.solution[open]").count() == 0
        assert [url for url in requests if not url.startswith("data:")] == [address]
        assert complaints == []
