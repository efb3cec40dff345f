"""The VaR and TVaR of a year's total, timed beside gemact at equal accuracy.

gemact runs in a process of its own. If it is in another environment, EVTLIB_GEMACT_PYTHON names
that one's Python.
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
from benchmarks.page import table
from benchmarks.performance.inversion import var_and_tvar
from evtlib.text.formatting import percent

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
# gemact is asked for no smaller error than the first. The second is enough for any user.
FINEST, ENOUGH = 1e-4, 1e-3


def measures(model: evt.GpdFit, contagion: float) -> tuple[float, float]:
    total = evt.annual_total(model, contagion=contagion, above=THRESHOLD)
    return total.value_at_risk(LEVEL), total.tail_value_at_risk(LEVEL)


def row(python: str, claims: float, contagion: float, scale: float, shape: float) -> list[str]:
    stated = evt.fit_pareto([2 * THRESHOLD], THRESHOLD, years=1 / claims, alpha=1)
    work = partial(measures, replace(stated, scale=scale, shape=shape), contagion)
    case = claims, contagion, THRESHOLD, scale, shape, LEVEL
    truth = var_and_tvar(*case)
    error = max(abs(x / true - 1) for x, true in zip(work(), truth, strict=True))
    seconds = min(timeit.repeat(work, timer=time.process_time, number=1, repeat=20))
    script = str(Path(__file__).with_name("gemact_totals.py"))
    command = [python, script, json.dumps([*case, *truth])]
    peer = subprocess.run(command, capture_output=True, text=True)
    if peer.returncode:
        raise RuntimeError(f"gemact failed:\n{peer.stderr[-2000:]}")
    runs = json.loads(peer.stdout)

    def beside(tolerance: float) -> str:
        times = [run["seconds"] for run in runs if run["error"] <= tolerance]
        return f"{min(times) * 1000:,.0f} ({min(times) / seconds:.1f}×)" if times else "not reached"

    name = f"{claims:,g} claims, ξ {shape}" + ", negative binomial" * bool(contagion)
    ours = percent(error, 1), f"{seconds * 1000:.1f}"
    return [name, *ours, beside(max(error, FINEST)), beside(ENOUGH)]


def totals_table() -> str:
    header = ["A year of", "evtlib's error", "evtlib, ms"]
    header += [f"gemact to {percent(x)}, ms" for x in (FINEST, ENOUGH)]
    python = os.environ.get("EVTLIB_GEMACT_PYTHON", sys.executable)
    return table(header, [row(python, *case) for case in CASES])
