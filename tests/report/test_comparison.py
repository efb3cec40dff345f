"""`evt compare` in the terminal and as a page."""

import json
import re
from base64 import b64decode
from xml.etree import ElementTree

import pytest
from cases import frame
from running import html_text
from typer.testing import CliRunner

import evtlib as evt
from evtlib.cli.commands import app
from evtlib.report.comparison import write_page

MARKUP = "<img src=x onerror=alert(1)> {{7*7}} $\\x$ [bold]"


def compare(*arguments):
    run = CliRunner().invoke(app, ["compare", *map(str, arguments)], catch_exceptions=False)
    assert run.exit_code == 0, run.output
    return run.stdout


@pytest.fixture
def earlier(tmp_path):
    (path := tmp_path / "1988.yaml").write_text("data: danish\nperiod: [1980, 1988]\n")
    return path


def test_the_table_the_json_and_the_page_agree(earlier, tmp_path):
    options = ["--threshold", "95%", "--layers", "40 xs 10", "--frequency", "average"]
    printed = compare(earlier, "danish", *options, "--out", tmp_path / "change")
    level = json.loads(compare(earlier, "danish", *options, "--json"))["figures"][2]
    row = re.search(r"(?m)^100-year level .*", printed)[0].split()
    ends = [float(row[2]), float(row[-2])]
    assert ends == pytest.approx([level["old"], 421.83], abs=0.5)
    page = tmp_path / "change" / "comparison.html"
    # The terminal leaves out the steps that change nothing.
    assert re.search("( 0)* ".join(map(re.escape, row)), html_text(page))
    assert page.read_text("utf-8").count("<img ") == 2


def test_users_text_stays_text(tmp_path):
    rows = frame("danish").assign(line=MARKUP)
    rows.to_csv(data := tmp_path / "a&amp;b.csv", index=False)
    settings = {"data": str(data), "threshold": 10, "layers": "none", "unit": f"{MARKUP}\x1b[2J"}
    (old := tmp_path / "old.yaml").write_text(json.dumps(settings))
    (new := tmp_path / "new.yaml").write_text(
        json.dumps(settings | {"title": MARKUP, "where": {"line": MARKUP}})
    )
    printed = compare(old, new, "--out", page := tmp_path / "change.html")
    assert f"line={MARKUP}" in " ".join(printed.split())
    assert "\x1b" not in printed
    source, text = page.read_text("utf-8"), html_text(page)
    assert "<img src=x" not in source
    assert all(x in text for x in (f"What changed: {MARKUP}", f"line={MARKUP}", "a&amp;b.csv"))
    (chart,) = re.findall(r'svg\+xml;base64,([^"]+)', source)
    assert not [x for x in ElementTree.fromstring(b64decode(chart)).iter() if "img" in x.tag]


def test_the_page_replaces_only_a_comparison(tmp_path):
    bridge, page = evt.compare("danish", "danish", layers="none"), tmp_path / "change.html"
    page.write_text("mine")
    with pytest.raises(evt.InputError, match="not evtlib's to replace"):
        write_page(bridge, page)
    assert page.read_text() == "mine"
    page.unlink()
    assert write_page(bridge, write_page(bridge, page)) == page
