"""The time and memory of whole commands."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.csv

from benchmarks.page import table
from evtlib.resources import NOTEBOOKS

CLAIMS = (1_200_000, 12_000_000)


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def commands_table() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        danish = min(run(folder, "evtlib", "report") for _ in range(2))
        stock = sum(_stock_route(folder, path) for path in sorted(NOTEBOOKS.glob("*.ipynb")))
        rows = [
            _row(
                "`evt report danish`",
                danish,
                folder / "reports/danish",
                f"{stock / danish.seconds:.1f}× faster",
            ),
            ["papermill, then nbconvert to HTML, on each notebook", f"{stock:.1f} s", "", "", ""],
        ]
        previous, previous_name = danish, "Danish"
        for n in CLAIMS:
            write_claims(folder / "claims.csv", n)
            cost = run(folder, "evtlib", "report", "claims.csv")
            results = json.loads((folder / "reports/claims/results.json").read_text("utf-8"))
            assert results["data"]["n"] == n
            time_ratio, memory_ratio = np.divide(cost, previous)
            versus = (
                f"{time_ratio:.1f}× the time and {memory_ratio:.1f}× the memory of {previous_name}"
            )
            previous, previous_name = cost, f"{n / 1e6:g} million"
            rows.append(
                _row(
                    f"`evt report`, {previous_name} claims", cost, folder / "reports/claims", versus
                )
            )
        for arguments in (["--help"], ["fit", "danish"]):
            seconds = min(run(folder, "evtlib", *arguments).seconds for _ in range(5))
            rows.append([f"`evt {' '.join(arguments)}`", f"{seconds:.2f} s", "", "", ""])
    return table(["Command", "Time", "Memory", "HTML", "Ratio"], rows)


def write_claims(path: Path, n: int) -> None:
    """Five years of dated lognormal claims, of which one in twenty has a Pareto part added."""
    rng = np.random.default_rng(1)
    amounts = rng.lognormal(6, 1.3, n) + 20_000 * rng.pareto(3, n) * (rng.random(n) < 0.05)
    dates = np.datetime64("2020-01-01") + rng.integers(1827, size=n)
    pyarrow.csv.write_csv(pa.table({"date": dates, "amount": amounts.round(2)}), path)


def run(folder: Path, module: str, *arguments: str) -> Cost:
    """The memory is the peak of the resident sizes of all the command's processes together."""
    began, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as log:
        command = [sys.executable, "-m", module, *arguments]
        process = psutil.Popen(command, cwd=folder, stdout=log, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
                process.wait(0.1)
        if process.returncode:
            log.seek(0)
            raise RuntimeError(f"{command} failed:\n{log.read().decode()}")
    return Cost(time.perf_counter() - began, peak / 1e9)


def _stock_route(folder: Path, notebook: Path) -> float:
    executed = run(folder, "papermill", str(notebook), "executed.ipynb")
    return executed.seconds + run(folder, "nbconvert", "--to", "html", "executed.ipynb").seconds


def _row(name: str, cost: Cost, report: Path, ratio: str) -> list[str]:
    megabytes = (report / "index.html").stat().st_size / 1e6
    return [name, f"{cost.seconds:.1f} s", f"{cost.gigabytes:.2f} GB", f"{megabytes:.1f} MB", ratio]
