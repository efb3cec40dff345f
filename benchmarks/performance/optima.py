"""How often each tool misses the maximum of the likelihood."""

import warnings
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np
from scipy import optimize, stats

import evtlib as evt
from benchmarks.page import table
from benchmarks.performance.peers import Peer
from evtlib.stats.samples import Floats

SHAPES, SIZES, REPEATS = (-0.4, 0, 0.25, 0.5, 1, 1.5), (20, 50, 200, 1000), 5
UNITS = (1e-6, 1, 1e3, 1e9)
# A fit misses if its log-likelihood is this far below the best known.
SHORTFALL = 0.01
# Both likelihoods grow without limit outside this range of shapes, so no maximum lies there.
LEAST_SHAPE, MOST_SHAPE = -0.99, 8
# Nothing is timed here, so the samples are shared among the cores.
PARTS = 4


def misses_table(peers: Mapping[str, Peer]) -> str:
    # pyextremes calls scipy's fit, so it misses the same ones.
    peers = {name: peer for name, peer in peers.items() if name != "pyextremes"}
    rows, rng = [], np.random.default_rng(1)
    for model in ("gpd", "gev"):
        grid = product(SHAPES, SIZES, range(REPEATS))
        samples = [_law(model, 5 * (model == "gev"), 1, xi).rvs(n, rng) for xi, n, _ in grid]
        with ProcessPoolExecutor() as pool:
            parts = [samples[start::PARTS] for start in range(PARTS)]
            missed = np.concatenate(list(pool.map(partial(_missed, model, peers), parts)), axis=1)
        for units, part in [("1", missed[..., [UNITS.index(1)]]), ("All four", missed)]:
            rows.append([model.upper(), units, part[0].size, *part.sum(axis=(1, 2))])
    return table(["Model", "Units", "Fits with a maximum", "evtlib", *peers], rows)


def _missed(model: str, peers: Mapping[str, Peer], samples: list[Floats]) -> np.ndarray:
    """By tool, sample and unit, for the samples that have a maximum."""
    scaled = [(x, unit) for x in samples for unit in UNITS]
    found = [np.array([_ours(model, x * unit) for x, unit in scaled])]
    found += [
        peer(model, [x * u for x, u in scaled], False, 1).parameters for peer in peers.values()
    ]
    nll = np.array(
        [
            [_nll(p / [u, u, 1], model, x) for p, (x, u) in zip(ps, scaled, strict=True)]
            for ps in found
        ]
    ).reshape(len(found), len(samples), len(UNITS))
    best = np.minimum([_searched(model, x) for x in samples], nll[0].min(axis=1))
    return (nll > best[:, None] + SHORTFALL)[:, np.isfinite(best)]


def _law(model: str, loc: float, scale: float, shape: float) -> stats.rv_continuous:
    return (
        stats.genpareto(shape, 0, scale) if model == "gpd" else stats.genextreme(-shape, loc, scale)
    )


def _nll(parameters: Floats, model: str, x: Floats) -> float:
    """From scipy's densities, so that evtlib does not mark its own work."""
    loc, scale, shape = parameters
    if not (scale > 0 and -1 < shape < MOST_SHAPE + 1):
        return np.inf
    law, c = (stats.genpareto, shape) if model == "gpd" else (stats.genextreme, -shape)
    return -float(law.logpdf(x, c, loc * (model == "gev"), scale).sum())


def _searched(model: str, x: Floats) -> float:
    """The least nll that a slow search from several starts finds away from the edges."""
    best, spread = np.inf, stats.iqr(x)
    for shape in (-0.3, 0.3, 1.2):
        start = [x.min(), np.ptp(x) if shape < 0 else spread, shape]
        with np.errstate(all="ignore"):
            options = {"xatol": 1e-4, "fatol": 1e-5, "maxfev": 2000}
            found = optimize.minimize(_nll, start, (model, x), "Nelder-Mead", options=options)
        if found.success and LEAST_SHAPE < found.x[2] < MOST_SHAPE:
            best = min(best, found.fun)
    return best


def _ours(model: str, x: Floats) -> list[float]:
    try:
        with warnings.catch_warnings(action="ignore", category=evt.EvtWarning):
            fit = evt.fit_gpd(x, 0) if model == "gpd" else evt.fit_gev(x)
    except evt.FitError:
        return [np.nan] * 3
    return [getattr(fit, "loc", 0), fit.scale, fit.shape]
