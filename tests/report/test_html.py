"""What the HTML adds to the text: links, downloads, search, and the switch for the code."""

import re
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from running import browser_page, evt, write_chapter

from evtlib.content import MIME
from evtlib.content.bibliography import bibliography, further_reading, works
from evtlib.report.chapters import Chapter
from evtlib.report.typeset.exporter import ChapterExporter
from evtlib.report.typeset.html import html, linker, targets
from evtlib.report.typeset.typesetter import Typesetter
from evtlib.text.formatting import literal

HOSTILE = "<img src=x onerror=alert(1)> & </script>"
LESSON = 'y = x[x > u] - u\nprint("a & b")'
FRONT = {"title": HOSTILE, "credit": f"McNeil (1997) {HOSTILE}", "parameters": "{seed: 1}"}
FILES = {"index.html", "report.pdf", "report.xlsx", "tables/01_fit.csv", "chapters/1 #a.ipynb"}


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """Two chapters and the bibliography, with their typesetter."""
    typesetter = Typesetter(tmp_path_factory.mktemp("typst"))
    table = {"kind": "table", "name": "fit", "caption": "A fit.", "csv": "a\n1"}
    table |= {"header": ["Segment"], "rows": [[f"{HOSTILE} chapter 2"]], "right": [False]}
    shown = [new_output("display_data", {MIME: table})]
    filler = "\n\n".join(["Words to fill the page."] * 40)
    chapters = {
        "1 #a": [
            new_markdown_cell(
                f"# One\n\nSee chapter 2. The Fréchet law has $\\xi > 0$. {literal(HOSTILE)}"
            ),
            new_code_cell(LESSON),
            new_code_cell("captioning()", metadata={"tags": ["report"]}, outputs=shown),
            new_markdown_cell(filler),
        ],
        "2": [
            new_markdown_cell(f"# Two\n\nAs Table 1.1 shows.\n\n{filler}"),
            new_markdown_cell("Why?", metadata={"tags": ["exercise"]}),
            new_markdown_cell("By a folded argument.", metadata={"tags": ["solution"]}),
        ],
        "B": [new_markdown_cell(bibliography())],
    }
    documents = []
    for number, (name, cells) in enumerate(chapters.items(), 1):
        for position, cell in enumerate(cells):
            cell.metadata.update(position=position, tags=cell.metadata.get("tags", []))
        exporter = ChapterExporter(Chapter(Path(f"{name}.ipynb"), number), typesetter, name[0])
        documents.append(exporter.from_notebook_node(nbformat.v4.new_notebook(cells=cells))[0])
    return documents, typesetter


def rendered(book, form="book", written=FILES):
    documents, typesetter = book
    shown = documents if form == "book" else documents[:1]
    return html(FRONT | {"form": form}, shown, typesetter, documents, written).decode()


def addresses(page):
    return set(re.findall(r'<a [^>]*href="([^#"][^"]*)"', page))


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("Chapter 1 and Table 1.1, exercise 2.1.", ["Chapter 1", "Table 1.1", "exercise 2.1"]),
        ("chapters 1, 2 and 7; appendix B", ["chapters 1", "2", "appendix B"]),
        ("in chapter 1, 2 claims", ["chapter 1"]),
        ("chapter 12, table 1.10, figure 1.1, a notable 1.1", []),
        ("chapter 2 of Coles (2001)", ["Coles (2001)"]),
        (
            "<li>Coles (2001). Chapter 2 is his.</li><li>Our chapter 1</li>",
            ["Coles (2001)", "chapter 1"],
        ),
        ('<code>chapter 1</code><svg aria-label="chapter 1"></svg><a href="x">chapter 1</a>', []),
    ],
)
def test_only_references_to_what_the_book_holds_are_linked(book, text, links):
    page = str(linker(targets(book[0]))(text))
    assert re.findall(r'<a href="#[^"]*">(.*?)</a>', page) == links
    assert re.sub(r'<a href="#[^"]*">(.*?)</a>', r"\1", page) == text


def test_each_work_is_linked_to_its_own_entry(book):
    page = rendered(book)
    for key, work in works().items():
        citation = str(further_reading({key: ""})).rpartition("\n- ")[2]
        [anchor] = re.findall(r'href="#(.*?)"', linker(targets(book[0]))(citation))
        assert work["title"][:10] in re.search(f'<p id="{anchor}">.*', page)[0]


def test_a_file_has_a_link_only_if_it_was_written(book):
    downloads = {"report.pdf", "report.xlsx", "tables/01_fit.csv", "chapters/1%20%23a.ipynb"}
    assert addresses(rendered(book)) == downloads
    assert addresses(rendered(book, written={"report.xlsx"})) == {"report.xlsx"}
    assert addresses(rendered(book, written=())) == set()


def test_a_build_without_the_pdf_links_to_the_rest(tmp_path):
    write_chapter(tmp_path, "01_own", 'page.table(study.tail_fit.summary(), "fit", "The fit.")')
    evt("report", ".", "--format", "html", "--out", "out", cwd=tmp_path)
    found = addresses((tmp_path / "out/index.html").read_text("utf-8"))
    assert found == {"report.xlsx", "tables/01_fit.csv", "chapters/01_own.ipynb"}
    assert all((tmp_path / "out" / name).is_file() for name in found)


def test_a_chapters_page_leads_back_to_the_book(book):
    found = addresses(rendered(book, "chapter", {"index.html", "tables/01_fit.csv"}))
    in_the_book = {f"../index.html#{name}" for name in ("chapter-1", "chapter-2", "McNeil-1997")}
    assert found == {*in_the_book, "../tables/01_fit.csv"}


@pytest.fixture(scope="module")
def browser():
    with browser_page() as page:
        page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        yield page


@pytest.fixture(params=[1280, 375])
def page(book, browser, tmp_path, request):
    (tmp_path / "index.html").write_text(rendered(book), "utf-8")
    complaints = []
    browser.on("console", lambda message: complaints.append(message.text))
    browser.on("pageerror", lambda error: complaints.append(error))
    browser.set_viewport_size({"width": request.param, "height": 700})
    browser.goto((tmp_path / "index.html").as_uri())
    yield browser
    assert browser.evaluate("document.documentElement.scrollWidth") <= request.param
    assert complaints == []


def top(page, text):
    return page.locator("main").get_by_text(text).bounding_box()["y"]


def test_search_works_by_keyboard_and_opens_what_is_folded(page):
    page.keyboard.press("/")
    page.keyboard.type("LAW frechet")
    assert page.locator(".results mark").all_inner_texts() == ["Fréchet", "law"]
    assert page.locator(".results a svg.math").count() == 1
    page.keyboard.press("Escape")
    assert not page.locator(".results").is_visible()
    page.get_by_role("searchbox").fill("fill the page")
    assert page.get_by_role("status").inner_text() == "The first 40 of 80 results"
    page.get_by_role("searchbox").fill("folded argu")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    assert 0 < top(page, "By a folded argument.") < 700
    assert not page.locator(".results").is_visible()


def test_users_text_stays_text_in_search_results(page):
    page.get_by_role("searchbox").fill("<img src=x")
    results = page.locator(".results a").all_inner_texts()
    assert [HOSTILE in text for text in results] == [True, True]
    assert page.locator("img, td a").count() == 0
    page.get_by_role("searchbox").fill("(.*[\\")
    assert page.get_by_role("status").inner_text() == "No results"


def test_the_switch_shows_only_the_lessons_code_and_keeps_the_readers_place(page):
    assert not page.locator("pre").is_visible()
    page.get_by_role("link", name="chapter 2", exact=True).click()
    before = top(page, "As Table 1.1 shows.")
    page.get_by_role("switch").press("Space")
    assert page.locator("pre").all_inner_texts() == [LESSON]
    assert top(page, "As Table 1.1 shows.") == pytest.approx(before, abs=2)
    assert 0 < before < 700
    for button, text in zip(page.locator(".copy").all(), [LESSON, "{seed: 1}"], strict=True):
        button.press("Enter")
        page.wait_for_selector(".copy:focus:text-is('Copied')")
        assert page.evaluate("navigator.clipboard.readText()") == text
