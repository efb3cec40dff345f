"""The time and memory of whole commands."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.csv

from benchmarks.page import DOCS, table
from evtlib.resources import NOTEBOOKS

RELEASE = "6521b57"
CLAIMS = (1_200_000, 12_000_000)


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def commands_table() -> str:
    with tempfile.TemporaryDirectory() as name:
        rows = [
            [
                work,
                f"{cost.seconds:.{1 + (cost.seconds < 3)}f} s",
                f"{cost.gigabytes:.2f} GB",
                *rest,
            ]
            for work, cost, *rest in _measure(Path(name))
        ]
    return table(["Command", "Time", "Memory", "Ratio of times", "Aim"], rows)


def _measure(folder: Path) -> Iterator[tuple[str, Cost, str, str]]:
    release = unpacked(RELEASE, folder / "release")
    builds: dict[str, tuple[list[str], Path | None]] = {
        "book": ([], None),
        "brief": (["--edition", "brief"], None),
    }
    builds |= {"release": (["--out", "old"], release)} if release else {}
    # In turns, so that a change in the machine's speed falls on all alike.
    rounds = [
        {
            name: run(folder, "evtlib", "report", *more, code=code)
            for name, (more, code) in builds.items()
        }
        for _ in range(2)
    ]
    best = {name: min(costs[name] for costs in rounds) for name in builds}
    book, versus = best["book"], ""
    if release:
        assert "model" not in _results(folder / "old"), "That was not the release's code."
        yield f"`evt report danish` at release {RELEASE}", best["release"], "", ""
        versus = _ratio(book, best["release"], "the release")
    yield "`evt report danish`", book, versus, "at most 1.2"
    yield (
        "The same, `--edition brief`",
        best["brief"],
        _ratio(best["brief"], book, "the book"),
        "at most 0.5",
    )
    for n, aim in zip(CLAIMS, ("at most 2", ""), strict=True):
        write_claims(folder / "claims.csv", n)
        cost = run(folder, "evtlib", "report", "claims.csv")
        assert _results(folder / "reports/claims")["data"]["n"] == n
        yield f"`evt report`, {n / 1e6:g} million claims", cost, _ratio(cost, book, "Danish"), aim
    for arguments in (["--help"], ["fit", "danish"]):
        cost = min(run(folder, "evtlib", *arguments) for _ in range(3))
        yield f"`evt {' '.join(arguments)}`", cost, "", ""


def stock_table() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder, stock = Path(name), 0.0
        ours = min(run(folder, "evtlib", "report") for _ in range(2)).seconds
        for notebook in sorted(NOTEBOOKS.glob("*.ipynb")):
            stock += run(folder, "papermill", str(notebook), "executed.ipynb").seconds
            stock += run(folder, "nbconvert", "--to", "html", "executed.ipynb").seconds
    row = [f"{ours:.1f} s", f"{stock:.1f} s", f"{stock / ours:.1f}"]
    return table(
        ["`evt report danish`", "papermill, then nbconvert, on each notebook", "Ratio"], [row]
    )


def write_claims(path: Path, n: int) -> None:
    """Five years of dated lognormal claims, of which one in twenty has a Pareto part added."""
    rng = np.random.default_rng(1)
    amounts = rng.lognormal(6, 1.3, n) + 20_000 * rng.pareto(3, n) * (rng.random(n) < 0.05)
    dates = np.datetime64("2020-01-01") + rng.integers(1827, size=n)
    pyarrow.csv.write_csv(pa.table({"date": dates, "amount": amounts.round(2)}), path)


def run(folder: Path, module: str, *arguments: str, code: Path | None = None) -> Cost:
    """The memory is the peak of the resident sizes of all the command's processes together."""
    environment = os.environ | ({"PYTHONPATH": str(code)} if code else {})
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package is compiled.
    began, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as log:
        command = [sys.executable, "-m", module, *arguments]
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):
                head = psutil.Process(process.pid)
                family = [head, *head.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
        if process.returncode:
            log.seek(0)
            raise RuntimeError(f"{command} failed:\n{log.read().decode()}")
    return Cost(time.perf_counter() - began, peak / 1e9)


def unpacked(commit: str, folder: Path) -> Path | None:
    archive = folder.with_suffix(".zip")
    command = ["git", "archive", "--output", str(archive), commit]
    if not shutil.which("git") or subprocess.run(command, cwd=DOCS.parent).returncode:
        print(f"Skipping {commit}: run this in a clone with its whole history.")
        return None
    shutil.unpack_archive(archive, folder)
    return folder


def _ratio(cost: Cost, other: Cost, name: str) -> str:
    return f"{cost.seconds / other.seconds:.2f} × {name}"


def _results(report: Path) -> dict:
    return json.loads((report / "results.json").read_bytes())
