"""The first `make report` in a fresh copy, with nothing cached, beside the release's."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.page import table
from benchmarks.performance.commands import RELEASE, unpacked


def first_run_table() -> str:
    old, new = (_first_report(commit) for commit in (RELEASE, "HEAD"))
    rows = [
        [name, f"{seconds:.0f} s", f"{gigabytes:.2f} GB", f"{seconds / old[0]:.2f}"]
        for name, (seconds, gigabytes) in [(f"Release {RELEASE}", old), ("Now", new)]
    ]
    return table(["The first `make report`", "Time", "Installed", "Ratio of times"], rows)


def _first_report(commit: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = unpacked(commit, Path(name, "copy"))
        if folder is None:
            raise RuntimeError(f"Cannot unpack {commit}. Leave this table out with --only.")
        caches = dict.fromkeys(("PIP_CACHE_DIR", "UV_CACHE_DIR", "MPLCONFIGDIR"), f"{name}/cache")
        command, began = ["make", "report", f"PYTHON={sys.executable}"], time.perf_counter()
        run = subprocess.run(command, cwd=folder, env=os.environ | caches, capture_output=True)
        seconds = time.perf_counter() - began
        if run.returncode:
            raise RuntimeError(f"`make report` failed at {commit}:\n{run.stderr.decode()}")
        return seconds, sum(path.lstat().st_size for path in (folder / ".venv").rglob("*")) / 1e9
