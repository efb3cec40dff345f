"""The speed of single fits and of the bootstrap."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

import evtlib as evt
from benchmarks.page import table
from benchmarks.performance.peers import Fits, Peer, fastest
from evtlib.stats.samples import Floats

REFITS, SINGLE_FITS = 1000, 100
# The loops in Python are so slow that they get only one sample in this many.
THINNING = 10
# The peers stop well short of our tolerance, so shapes this close count as the same answer.
SAME_SHAPE = 0.01


def speed_table(peers: Mapping[str, Peer]) -> str:
    danish = evt.open_study("danish", threshold=10)
    assert danish.block_fit is not None
    fitters: dict[str, tuple[Any, Floats]] = {
        "gpd": (partial(evt.fit_gpd, threshold=0), danish.tail_fit.excesses),
        "gev": (evt.fit_gev, danish.block_fit.maxima),
    }
    rows = []
    for model, (fit, x) in fitters.items():
        seconds, refits = fastest(partial(evt.bootstrap, fit(x), REFITS, 1, resample=True), 20)
        # The same resamples as that call drew.
        samples = list(x[np.random.default_rng(1).integers(x.size, size=(REFITS, x.size))])
        theirs = _by_peers(peers, model, samples, errors=False)
        rows.append(_row(f"{REFITS:,} refits, {model.upper()}", seconds, refits.shape, theirs, 1))
    for model, (fit, x) in fitters.items():
        samples = [x] * SINGLE_FITS
        seconds, _ = fastest(partial(_with_errors, fit, samples), 10)
        theirs = _by_peers(peers, model, samples, errors=True)
        name = f"One fit with standard errors, {model.upper()}"
        rows.append(_row(name, seconds, np.full(SINGLE_FITS, fit(x).shape), theirs, SINGLE_FITS))
    return table(["Work", "evtlib", *(f"× {name}" for name in peers)], rows)


def _by_peers(
    peers: Mapping[str, Peer], model: str, samples: Sequence[Floats], errors: bool
) -> list[Fits]:
    few = samples[: len(samples) // THINNING]
    return [
        peer(model, samples, errors, 3) if name == "evd" else peer(model, few, errors, 1 + errors)
        for name, peer in peers.items()
    ]


def _with_errors(fit: Any, samples: Sequence[Floats]) -> list[dict[str, float]]:
    return [fit(x).se for x in samples]


def _row(
    name: str, seconds: float, shapes: Floats, theirs: Sequence[Fits], count: int
) -> list[str]:
    cells = [name, f"{1000 * seconds / count:.3g} ms"]
    for fits in theirs:
        fitted = len(fits.parameters)
        agreeing = (np.abs(fits.parameters[:, 2] - shapes[:fitted]) < SAME_SHAPE).mean()
        if agreeing < 0.9:
            raise AssertionError(f"{name}: only {agreeing:.0%} of a peer's shapes agree with ours.")
        ratio = (fits.seconds / fitted) / (seconds / len(shapes))
        shown = f"{ratio:,.{int(ratio < 10)}f}"
        cells.append(shown + f" ({1 - agreeing:.1%} differ)" * int(agreeing < 1))
    return cells
