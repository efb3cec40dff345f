"""Regenerates the tables of docs/validation.md."""

import argparse
import warnings
from collections.abc import Callable, Sequence
from multiprocessing import Pool
from typing import Any

import numpy as np

from benchmarks.page import publish, table
from benchmarks.validation import calibration, headline, real_data, selection, steadiness, timing
from benchmarks.validation.laws import PUBLISHED
from evtlib import EvtWarning
from evtlib.stats.samples import Floats

PAGE = "validation.md"
SEED = 30_517
SAMPLES, SAMPLES_FOR_HEAVY_EQD, SAMPLES_FOR_CALIBRATION = 500, 150, 1000


def headline_tables(pool: Any) -> None:
    brief, cases = headline.tables(*(headline.errors_of(name, pool) for name in headline.METHODS))
    publish(PAGE, "headline", brief)
    publish(PAGE, "cases", cases)


def selection_tables(pool: Any) -> None:
    results = []
    for number, case in enumerate(selection.CASES):
        with_eqd = SAMPLES if number < len(PUBLISHED) else SAMPLES_FOR_HEAVY_EQD
        jobs = [(number, sample, sample < with_eqd, SEED) for sample in range(SAMPLES)]
        results.append(pool.starmap(selection.trial, jobs, chunksize=5))
        print(f"{case.name}: done", flush=True)
    publish(PAGE, "reproduction", selection.reproduction_table(results))
    publish(PAGE, "errors", selection.error_table(results))
    publish(PAGE, "coverage", selection.coverage_table(results))


def calibration_tables(pool: Any) -> None:
    def repeat(trial: Callable[..., Floats], case: float) -> Floats:
        jobs = [(case, sample, SEED) for sample in range(SAMPLES_FOR_CALIBRATION)]
        return np.array(pool.starmap(trial, jobs))

    rows = []
    for number, (k, shape) in enumerate(calibration.KNOWN):
        found = repeat(calibration.known_threshold, number)
        shares = [f"{a:.1f} / {b:.1f}" for a, b in 100 * np.nanmean(found, axis=0)]
        rows.append(
            [f"{k} exceedances, ξ {shape:g}", *shares, np.isnan(found).any(axis=(1, 2)).sum()]
        )
    names = [name for name, _, _ in calibration.INTERVALS]
    publish(PAGE, "known", table(["Case", *names, "No fit"], rows))

    rows = []
    for number, (model, n, shape, capped) in enumerate(calibration.MODELS):
        name = f"{model}, n {n:,}, ξ {shape:g}" + f", {capped:.0%} capped" * (capped > 0)
        rows.append([name.replace("-", "−"), *_sizes(repeat(calibration.fit_p_values, number))])
    names = ["Kolmogorov–Smirnov", "Cramér–von Mises", "Anderson–Darling", "The same, in the scan"]
    publish(PAGE, "sizes", table(["True model", *names, "No fit"], rows))

    rows = [[f"ξ {xi:g}", *_sizes(repeat(calibration.drift_p_values, xi))] for xi in (0.0, 0.5)]
    publish(PAGE, "drift", table(["Parent", *calibration.DRIFT_TESTS, "No fit"], rows))


def _sizes(p_values: Floats) -> Sequence[object]:
    fitted = p_values[~np.isnan(p_values[:, 0])]
    shares = ["–" if np.isnan(p).all() else f"{100 * (p <= 0.05).mean():.1f}" for p in fitted.T]
    return [*shares, len(p_values) - len(fitted)]


def _quieten() -> None:
    # Among thousands of samples a few have a shape below −0.5. They are counted like the rest.
    warnings.simplefilter("ignore", EvtWarning)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parts = ["time", "steadiness", "headline", "real", "calibration", "selection"]
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    _quieten()
    if only in (None, "time"):
        publish(PAGE, "time", timing.time_table())
    if only in (None, "steadiness"):
        publish(PAGE, "steadiness", steadiness.steadiness_table())
    with Pool(initializer=_quieten) as workers:
        if only in (None, "headline"):
            headline_tables(workers)
        if only in (None, "real"):
            publish(PAGE, "real", real_data.choices_table())
        if only in (None, "calibration"):
            calibration_tables(workers)
        if only in (None, "selection"):
            selection_tables(workers)
