"""The VaR and TVaR of a year's total, timed beside gemact at equal accuracy.

gemact pins versions of its own, so it runs in another environment, whose Python is named by
EVTLIB_GEMACT_PYTHON. This writes the table of docs/pricing.md:

    python -m benchmarks.performance.annual_totals
"""

import json
import os
import subprocess
import sys
import time
import timeit
from dataclasses import replace
from functools import partial
from pathlib import Path

import evtlib as evt
from benchmarks.page import publish, table
from evtlib.formatting import percent

THRESHOLD, LEVEL = 10.0, 0.995
# Claims a year, contagion, and the scale and shape of their excesses.
CASES = [
    (4.5, 0.0, 4.2, 0.42),
    (9, 1 / 6, 7.0, 0.35),
    (20, 0.0, 7.0, 0.9),
    (200, 0.0, 7.0, 0.5),
    (10_000, 0.0, 7.0, 0.3),
    (240_000, 0.0, 7.0, 0.3),
    (240_000, 0.0, 7.0, 0.9),
]
# An error under the first is within that of the reference. The second is enough for any user.
FINEST, ENOUGH = 1e-4, 1e-3


def measures(model: evt.GpdFit, contagion: float) -> tuple[float, float]:
    total = evt.annual_total(model, contagion=contagion, above=THRESHOLD)
    return total.value_at_risk(LEVEL), total.tail_value_at_risk(LEVEL)


def row(python: str, claims: float, contagion: float, scale: float, shape: float) -> list[str]:
    stated = evt.fit_pareto([2 * THRESHOLD], THRESHOLD, years=1 / claims, alpha=1)
    work = partial(measures, replace(stated, scale=scale, shape=shape), contagion)
    found = work()
    seconds = min(timeit.repeat(work, timer=time.process_time, number=3, repeat=7)) / 3
    case = [claims, contagion, THRESHOLD, scale, shape, LEVEL, found[0]]
    script = str(Path(__file__).with_name("gemact_totals.py"))
    peer = json.loads(subprocess.check_output([python, script, json.dumps(case)], text=True))
    error = max(abs(x / true - 1) for x, true in zip(found, peer["reference"], strict=True))

    def beside(tolerance: float) -> str:
        times = [run["seconds"] for run in peer["runs"] if run["error"] <= tolerance]
        return f"{min(times) * 1000:,.1f} ({min(times) / seconds:.1f}×)" if times else "not reached"

    name = f"{claims:,g} claims, ξ {shape}" + ", negative binomial" * bool(contagion)
    return [name, percent(error, 1), f"{seconds * 1000:.1f}", beside(max(error, FINEST)), beside(ENOUGH)]


if __name__ == "__main__":
    if not (python := os.environ.get("EVTLIB_GEMACT_PYTHON")):
        sys.exit("Install gemact in an environment of its own, and set EVTLIB_GEMACT_PYTHON to its Python.")
    header = ["A year of", "evtlib's error", "evtlib, ms", "gemact as accurate, ms", "gemact to 0.1%, ms"]
    publish("pricing.md", "annual_totals", table(header, [row(python, *case) for case in CASES]))
