"""The brief, and what every report says of its own making."""

import hashlib
import json
import re

import pytest
from cases import BUNDLED
from running import STUDIES, browser_page, html_text, pdf_pages

import evtlib as evt
from evtlib.report.typeset.front_matter import front_matter


@pytest.mark.parametrize("study", STUDIES)
def test_a_brief_is_short_and_page_one_stands_alone(built, study):
    folder = built(study, "brief")
    written = {path.name for path in folder.glob("[!.]*")}
    assert written == {"index.html", "report.pdf", "report.xlsx", "results.json"}
    pages, stored = (
        pdf_pages(folder / "report.pdf"),
        json.loads((folder / "results.json").read_bytes()),
    )
    assert 2 <= len(pages) <= 6
    assert pages[0].startswith(stored["provenance"]["parameters"]["title"][:25])
    assert all(caveat["title"] in pages[0] for caveat in stored["caveats"])
    if stored["model"]["kind"] == "claims":
        assert all(layer["layer"] in pages[0] for layer in stored["layers"])
    assert re.search("Name Signature Date.*SHA-256", pages[-1])
    for text in (" ".join(pages), html_text(folder / "index.html")):
        assert not re.search(r"Contents|Chapter \d|Exercise|\bnan\b|\binf\b|np\.float|\*\*", text)


def test_a_brief_has_the_figures_of_the_book(built):
    brief, book = (
        json.loads((built("treaty", e) / "results.json").read_bytes()) for e in ("brief", "full")
    )
    assert brief | {"chapters": {}} == book | {"chapters": {}}


def test_a_brief_fits_a_phone(built):
    with browser_page(375) as page:
        complaints = []
        page.on("console", lambda message: complaints.append(message.text))
        page.goto((built("treaty", "brief") / "index.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        assert page.locator(".sign-off").count() > 0
        assert complaints == []


@pytest.mark.parametrize(
    ("edition", "name"),
    [
        *[
            (edition, name)
            for edition in ("full", "brief")
            for name in ("index.html", "report.pdf")
        ],
        ("full", "chapters/09_gpd.html"),
        ("full", "chapters/09_gpd.pdf"),
        ("student", "report.pdf"),
        ("slides", "slides/09_gpd.pdf"),
    ],
)
def test_every_report_states_what_reproduces_it(built, edition, name):
    path = built("danish", edition) / name
    text = html_text(path) if name.endswith("html") else " ".join(pdf_pages(path))
    digest = hashlib.sha256((BUNDLED / "danish.csv").read_bytes()).hexdigest()
    assert f"evtlib {evt.__version__} from danish.csv, SHA-256 {digest}" in text
    assert "threshold: 95%" in text


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("treaty", {}),
        ("danish", {"threshold": "auto", "period": "1981-07-01, 1990-06-30", "year_start": "July"}),
        (
            "danish",
            {"inflation": "3%", "to_year": 1992, "layers": "1234.5678 xs 12.345678", "trend": "no"},
        ),
        (
            "danish",
            {"exposure": {year: year / 3 for year in range(1980, 1991)}, "unit": "a: {b}, #c"},
        ),
    ],
)
def test_the_stated_line_gives_the_same_results(tmp_path, name, options):
    study = evt.open_study(name, options)
    line = front_matter(study, study.provenance())["parameters"]
    (tmp_path / "again.yaml").write_text(line, "utf-8")
    again = evt.open_study(tmp_path / "again.yaml")
    assert dict(again.params) == dict(study.params) | {"title": None}
