"""Each tool fitting a list of samples, at its defaults."""

import importlib.util
import shutil
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from scipy import stats

from evtlib.stats.samples import Floats

T = TypeVar("T")


class Fits(NamedTuple):
    """The time for all the samples, and a row of location, scale and shape for each."""

    seconds: float
    parameters: Floats


# Takes "gpd" or "gev", the samples, whether standard errors are wanted, and the number of runs.
Peer = Callable[[str, Sequence[Floats], bool, int], Fits]


def fastest(work: Callable[[], T], runs: int) -> tuple[float, T]:
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return min(times), result


def available() -> dict[str, Peer]:
    peers: dict[str, Peer] = {}
    check = ["Rscript", "-e", "library(evd)"]
    if shutil.which("Rscript") and not subprocess.run(check, capture_output=True).returncode:
        peers["evd"] = _evd
    else:
        print("Skipping evd: install R and its evd package (Debian: r-cran-evd).")
    peers["scipy"] = partial(_loop, _scipy)
    if importlib.util.find_spec("pyextremes"):
        peers["pyextremes"] = partial(_loop, _pyextremes)
    else:
        print('Skipping pyextremes: pip install ".[bench]".')
    return peers


def _evd(model: str, samples: Sequence[Floats], errors: bool, runs: int) -> Fits:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "samples")
        file.write_text("".join(" ".join(map(repr, x.tolist())) + "\n" for x in samples))
        script = Path(__file__).with_name("evd.R")
        command = ["Rscript", str(script), str(file), model, str(errors).upper(), str(runs)]
        seconds, *rows = subprocess.check_output(command, text=True).splitlines()
    return Fits(float(seconds), np.array([row.split() for row in rows], float))


def _loop(
    fit: Callable[[str, Floats], Sequence[float]],
    model: str,
    samples: Sequence[Floats],
    errors: bool,
    runs: int,
) -> Fits:
    """Neither scipy nor pyextremes has standard errors to compute."""

    def attempt(x: Floats) -> Sequence[float]:
        try:
            shape, loc, scale = fit(model, x)
        except (ValueError, RuntimeError):
            return [np.nan] * 3
        return loc, scale, shape if model == "gpd" else -shape

    with warnings.catch_warnings(action="ignore"):
        return Fits(*fastest(lambda: np.array([attempt(x) for x in samples]), runs))


def _scipy(model: str, x: Floats) -> Sequence[float]:
    return stats.genpareto.fit(x, floc=0) if model == "gpd" else stats.genextreme.fit(x)


def _pyextremes(model: str, x: Floats) -> Sequence[float]:
    from pyextremes.models import MLE

    name, fixed = ("genpareto", {"floc": 0}) if model == "gpd" else ("genextreme", {})
    found = MLE(pd.Series(x), name, fixed).fit_parameters
    return found["c"], found.get("loc", 0), found["scale"]
