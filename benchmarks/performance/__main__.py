"""Regenerates the tables of docs/performance.md, and those it links to. Run it on an idle machine."""

import argparse
import os
import platform
import time
from collections.abc import Callable
from importlib.metadata import version

from benchmarks.page import publish, record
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
# The title and caption of each table that has a file of its own.
FILES = {
    "optima": "Missed optima\n\n"
    "Fits that fail or stop short of the best likelihood known. pyextremes calls scipy's fit.",
    "annual_totals": "Annual totals beside gemact\n\n"
    "The 99.5% VaR and TVaR of a year's GPD claims, in CPU time.",
    "segments": "A hundred segments\n\n"
    "The CPU time from opening a million claims to all of results.json.",
    "transactions": "Transactions\n\n"
    "Payments and recoveries summed by claim, in CPU time, the best of three runs.",
    "assignment": "An assignment\n\nThe CPU time to set and to mark it, beside one Danish book.",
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
        if name in FILES:
            record(name.replace("_", "-"), FILES[name], TABLES[name]())
        else:
            publish(PAGE, name, TABLES[name]())
        print(f"That took {time.monotonic() - began:.0f} s.")
