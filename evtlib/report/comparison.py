"""A bridge between two studies, in the terminal and as one HTML page that needs nothing else."""

import textwrap
from base64 import b64encode
from pathlib import Path

import pandas as pd
from rich.console import Console

from evtlib import __version__
from evtlib.errors import InputError
from evtlib.findings import compare
from evtlib.study.comparison.bridge import Bridge, Line
from evtlib.text.formatting import printable
from evtlib.text.rounding import running

MARK = '<meta name="generator" content="evtlib-comparison">'


def print_comparison(bridge: Bridge, console: Console) -> None:
    def say(*texts: str) -> None:
        console.print("\n".join(map(printable, texts)))

    def show(tables: list[tuple[pd.DataFrame, str]]) -> None:
        """No cell is ever folded. A table too wide loses its empty steps, and failing that runs on."""
        for frame, caption in tables:
            is_used = (frame != "0").any() | frame.columns.isin(["Old", "New"])
            if len((lines := _aligned(frame))[-1]) > console.width:
                lines = _aligned(frame.loc[:, is_used])
            console.print("\n".join(["", *lines, ""]), soft_wrap=True)
            say(caption)

    tables = list(compare.tables(bridge).values())
    say(f"Old: {compare.describe(bridge.old)}", f"New: {compare.describe(bridge.new)}")
    say("", compare.answer(bridge))
    show(tables[:1])
    say("", *(f"{name}: {text}" for name, text in compare.reasons(bridge).items()))
    show(tables[1:])
    say("", *compare.notes(bridge))


def page_path(out: Path) -> Path:
    """Where the page goes. Only an earlier comparison is ever replaced."""
    path = out if out.suffix.lower() in (".html", ".htm") else out / "comparison.html"
    if path.is_dir() or (path.exists() and MARK.encode() not in path.read_bytes()[:500]):
        raise InputError(
            f"{path} is in the way of the comparison, and is not evtlib's to replace. Move it, or "
            "choose another name with --out."
        )
    return path


def write_page(bridge: Bridge, out: Path) -> Path:
    """Write the page to `out`, or into it if it does not name an HTML file."""
    # As matplotlib below: the terminal's table need not wait for these.
    from evtlib.report.typeset.front_matter import front_matter
    from evtlib.report.typeset.typesetter import PAGES

    path, studies = page_path(out), {"Old": bridge.old, "New": bridge.new}
    page = PAGES.get_template("comparison.html").render(
        mark=MARK,
        bridge=bridge,
        compare=compare,
        tables=list(compare.tables(bridge).values()),
        charts={line.name: _chart(bridge, line) for line in compare.main_lines(bridge)},
        fronts={side: front_matter(study, study.provenance()) for side, study in studies.items()},
        version=__version__,
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(page, "utf-8")
    return path


def _chart(bridge: Bridge, line: Line) -> str:
    from evtlib.page.svg import to_svg
    from evtlib.plots.compare import waterfall

    names = ["Old", *line.steps, "New"]
    figure = waterfall(line.totals, names, running(line.totals), printable(bridge.new.unit))
    return f"data:image/svg+xml;base64,{b64encode(to_svg(figure).encode()).decode()}"


def _aligned(frame: pd.DataFrame) -> list[str]:
    columns = [["", str(frame.index.name), *frame.index]]
    for heading, cells in frame.items():
        words = textwrap.wrap(str(heading), max(len(str(heading)) * 2 // 3, 10))
        columns.append([*["", *words][-2:], *cells])
    widths = [max(map(len, column)) for column in columns]
    lines = [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for name, *cells in zip(*columns, strict=True)
    ]
    return [*filter(str.strip, lines[:2]), "-" * len(lines[1]), *lines[2:]]
