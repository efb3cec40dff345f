"""The processor time for a fit and a 100-year level with its interval."""

import importlib.util
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import evtlib as evt
from benchmarks.page import table
from benchmarks.validation.run import Run
from evtlib.stats.samples import Floats

YEARS, DANISH_THRESHOLD = 11, 10


def seconds(work: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def time_table(run: Run) -> str:
    """The processor time for a fit and the 100-year level with its interval

    On one core of a two-core Linux machine. pyextremes, from the `bench` extra, runs its default
    100 walkers for 500 steps at the one threshold of 10; a dash means that it was not run.
    """
    danish, rng = evt.read_losses("danish").values, np.random.default_rng(1)
    samples = {"danish": danish} | {
        f"Pareto, n {n:,}": rng.pareto(2, n) for n in (100, 20_000, 12_000_000)
    }
    rows = []
    for name, x in samples.items():
        ours, auto = (seconds(partial(_level, fit, x), 3) for fit in (evt.fit_tail, evt.fit_gpd))
        chain = "–"
        if x is danish and importlib.util.find_spec("pyextremes"):
            chain = f"1/{seconds(_markov_chain(x), 1) / ours:,.0f}"
        rows.append([name, f"{1000 * ours:,.0f}", f"{ours / auto:.2f}", chain])
    return table(["Data", "`fit_tail` (ms)", "Over `auto`", "Over pyextremes' MCMC"], rows)


def _level(fit: Callable[..., Any], x: Floats) -> object:
    return fit(x, years=YEARS).return_level(100)


def _markov_chain(x: Floats) -> Callable[[], object]:
    """pyextremes at one threshold, with its default 100 walkers of 500 steps."""
    from pyextremes.models import Emcee

    excesses = pd.Series(x[x > DANISH_THRESHOLD] - DANISH_THRESHOLD)
    chance = YEARS / (100 * excesses.size)
    return lambda: Emcee(excesses, "genpareto", {"floc": 0}).get_return_value(
        chance, 0.95, burn_in=100
    )
