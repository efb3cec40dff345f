"""The time and memory of whole commands."""

import json
import os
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

from benchmarks.page import table
from evtlib.resources import NOTEBOOKS

BOOK = "`evt report danish`"
COMMANDS = ("--help", "fit danish", "report danish --edition brief", "report danish")
CLAIMS = (1_200_000, 12_000_000)


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def commands_table() -> str:
    with tempfile.TemporaryDirectory() as name:
        costs = dict(_measure(Path(name)))
    book = costs[BOOK].seconds
    rows = [
        [work, f"{seconds:.1f} s", f"{gigabytes:.2f} GB", f"{seconds / book:.2f}"]
        for work, (seconds, gigabytes) in costs.items()
    ]
    return table(["Command", "Time", "Memory", "Books"], rows)


def _measure(folder: Path) -> Iterator[tuple[str, Cost]]:
    # In turns, so that a change in the machine's speed falls on all alike.
    rounds = [[run(folder, "evtlib", *line.split()) for line in COMMANDS] for _ in range(2)]
    for line, *costs in zip(COMMANDS, *rounds, strict=True):
        yield f"`evt {line}`", min(costs)
    for n in CLAIMS:
        write_claims(folder / "claims.csv", n)
        cost = run(folder, "evtlib", "report", "claims.csv")
        assert json.loads((folder / "reports/claims/results.json").read_bytes())["data"]["n"] == n
        yield f"`evt report`, {n / 1e6:g} million claims", cost


def stock_table() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder, stock = Path(name), 0.0
        ours = min(run(folder, "evtlib", "report") for _ in range(2)).seconds
        for notebook in sorted(NOTEBOOKS.glob("*.ipynb")):
            stock += run(folder, "papermill", str(notebook), "executed.ipynb").seconds
            stock += run(folder, "nbconvert", "--to", "html", "executed.ipynb").seconds
    row = [f"{ours:.1f} s", f"{stock:.1f} s", f"{stock / ours:.1f}"]
    return table([BOOK, "papermill, then nbconvert, on each notebook", "Ratio"], [row])


def write_claims(path: Path, n: int) -> None:
    """Five years of dated lognormal claims, of which one in twenty has a Pareto part added."""
    rng = np.random.default_rng(1)
    amounts = rng.lognormal(6, 1.3, n) + 20_000 * rng.pareto(3, n) * (rng.random(n) < 0.05)
    dates = np.datetime64("2020-01-01") + rng.integers(1827, size=n)
    pyarrow.csv.write_csv(pa.table({"date": dates, "amount": amounts.round(2)}), path)


def run(folder: Path, module: str, *arguments: str) -> Cost:
    """The memory is the peak of the resident sizes of all the command's processes together."""
    environment = dict(os.environ)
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
