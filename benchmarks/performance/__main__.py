"""Regenerates the tables of docs/performance.md. Run it on an otherwise idle machine."""

import argparse
import os
import platform
import time
from collections.abc import Callable
from importlib.metadata import version

from benchmarks.page import publish
from benchmarks.performance import (
    annual_totals,
    assignment,
    commands,
    fitting,
    optima,
    peers,
    segments,
    transactions,
)

PAGE = "performance.md"
TABLES: dict[str, Callable[[], str]] = {
    "commands": commands.commands_table,
    "fits": lambda: fitting.speed_table(peers.available()),
    "optima": lambda: optima.misses_table(peers.available()),
    "segments": segments.segments_table,
    "transactions": transactions.transactions_table,
    "annual_totals": annual_totals.totals_table,
    "assignment": assignment.assignment_table,
    "stock": commands.stock_table,
}
# Slow, and mostly the time that other tools take to start.
ON_REQUEST = {"stock"}


def machine() -> str:
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "papermill"))
    cores = f"{os.cpu_count()} {platform.machine()} cores under {platform.system()}"
    return f"Measured on {cores}, with Python {platform.python_version()}, {packages}."


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=TABLES)
    publish_these = parser.parse_args().only or [name for name in TABLES if name not in ON_REQUEST]
    publish(PAGE, "machine", machine())
    for name in publish_these:
        began = time.monotonic()
        publish(PAGE, name, TABLES[name]())
        print(f"That took {time.monotonic() - began:.0f} s.")
