"""Running the `evt` command as a user would, and reading what it writes."""

import os
import shutil
import subprocess
import sys
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from functools import cache
from html.parser import HTMLParser
from io import BytesIO, StringIO
from unittest.mock import patch

import nbformat
import pypdf
import pytest

from evtlib import cli

EVT = [sys.executable, "-m", "evtlib"]
BOOKS, SERIES = ["danish", "medical", "liability", "venice", "treaty"], ["rain", "bmw"]
STUDIES = BOOKS + SERIES
SET_UP = "import evtlib as evt\nfrom evtlib import page\nstudy = evt.open_study(study, options)"


def evt(*arguments, cwd, status=0):
    """The command in this process, which has loaded the libraries already. Its kernels are real."""
    with (
        chdir(cwd),
        patch.object(sys, "argv", ["evt", *map(str, arguments)]),
        redirect_stdout(StringIO()) as out,
        redirect_stderr(StringIO()) as said,
        pytest.raises(SystemExit) as ended,
    ):
        cli.main()
    assert status in (None, ended.value.code), said.getvalue()
    return subprocess.CompletedProcess(arguments, ended.value.code, out.getvalue(), said.getvalue())


def spawn(*arguments, cwd, status=0, command=EVT, **variables):
    """The command, or another, in a process of its own."""
    run = subprocess.run(
        [*command, *map(str, arguments)],
        cwd=cwd,
        capture_output=True,
        encoding=variables.get("PYTHONIOENCODING", "utf-8"),
        env=os.environ | {name: str(value) for name, value in variables.items()},
    )
    assert status in (None, run.returncode), run.stderr
    return run


def write_chapter(folder, name, *sources):
    """A small notebook, for tests of the build that need no statistics."""
    cells = [nbformat.v4.new_markdown_cell(f"# {name}"), nbformat.v4.new_code_cell(SET_UP)]
    cells += map(nbformat.v4.new_code_cell, sources)
    (folder / "notebooks").mkdir(parents=True, exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=cells), folder / "notebooks" / f"{name}.ipynb")


def pdf_pages(path):
    return list(_pages_in(path.read_bytes()))


@cache
def _pages_in(pdf):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(BytesIO(pdf)).pages]


def html_text(path):
    """What a reader sees, without the code."""

    class Reader(HTMLParser):
        text, hidden = "", False

        def handle_starttag(self, tag, attributes):
            self.hidden |= tag in ("style", "script", "pre")

        def handle_endtag(self, tag):
            self.hidden &= tag not in ("style", "script", "pre")
            self.text += " " * (tag in ("td", "th"))

        def handle_data(self, data):
            self.text += "" if self.hidden else data

    reader = Reader()
    reader.feed(path.read_text("utf-8"))
    return " ".join(reader.text.split())


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


@contextmanager
def browser_page(width=1280):
    program = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if program is None:
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield browser.new_page(viewport={"width": width, "height": 900})
        browser.close()
