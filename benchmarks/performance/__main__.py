"""Regenerates the tables of docs/performance.md. Run it on an otherwise idle machine."""

import argparse
import os
import platform
from importlib.metadata import version

from benchmarks.page import publish
from benchmarks.performance import commands, fitting, optima, peers

PAGE = "performance.md"

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["fits", "optima", "commands"])
    only, tools = parser.parse_args().only, peers.available()
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "papermill"))
    machine = f"{os.cpu_count()} {platform.machine()} cores under {platform.system()}"
    publish(
        PAGE,
        "machine",
        f"Measured on {machine}, with Python {platform.python_version()}, {packages}.",
    )
    if only in (None, "fits"):
        publish(PAGE, "fits", fitting.speed_table(tools))
    if only in (None, "optima"):
        publish(PAGE, "optima", optima.misses_table(tools))
    if only in (None, "commands"):
        publish(PAGE, "commands", commands.commands_table())
