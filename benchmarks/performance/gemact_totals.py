"""gemact's side of annual_totals.py: one case on ever finer grids, as JSON.

It is told where the VaR lies, and its best span, way of discretising and tilt count, which a user would
have to find. A case ends with the true VaR and TVaR.
"""

import json
import sys
import time
from itertools import product
from typing import Any

import numpy as np

# No span is a whole multiple of the VaR, which would put the answer on the grid.
SETTINGS = [
    *product((1.1, 1.9), ("massdispersal", "localmoments"), [True]),
    (1.1, "localmoments", False),  # A busy year needs no tilt, and fails with one.
]
POWERS = range(8, 21)


def measures(
    case: list[float], span: float, method: str, tilt: bool, nodes: int
) -> tuple[float, float]:
    from gemact import lossmodel  # type: ignore[import-not-found, unused-ignore]

    claims, contagion, threshold, scale, shape, level, true_var, _ = case
    counts: tuple[str, dict[str, Any]] = ("poisson", {"mu": claims})
    if contagion:
        counts = "nbinom", {"n": round(1 / contagion), "p": 1 / (1 + contagion * claims)}
    year = lossmodel.LossModel(
        lossmodel.Severity("genpareto", {"c": shape, "scale": scale, "loc": threshold}),
        lossmodel.Frequency(*counts),
        aggr_loss_dist_method="fft",
        n_aggr_dist_nodes=nodes,
        n_sev_discr_nodes=nodes,
        sev_discr_method=method,
        sev_discr_step=span * true_var / nodes,
        tilt=tilt,
        tilt_value=14 / nodes,
    ).dist[0]
    var = float(year.ppf(level))
    # Its grid ends, so the TVaR is taken from the exact mean, as evtlib's is.
    below = float(np.diff(np.minimum(year.nodes, var)) @ (1 - year.cumprobs[:-1]) + year.nodes[0])
    return var, var + (claims * (threshold + scale / (1 - shape)) - below) / (1 - level)


def runs(case: list[float], span: float, method: str, tilt: bool) -> list[dict[str, float]]:
    """Each grid's time, and the worst error of it and all finer ones, so that luck does not count."""
    found: list[dict[str, float]] = []
    for power in POWERS:
        times = []
        try:
            for _ in range(5 if power < 16 else 1):
                began = time.process_time()
                result = measures(case, span, method, tilt, 2**power)
                times.append(time.process_time() - began)
        except ValueError:
            continue  # It refuses a grid on which rounding leaves a chance below zero.
        error = np.abs(np.divide(result, case[-2:]) - 1).max()
        found.append({"seconds": min(times), "error": error})
        if max(run["error"] for run in found[-2:]) < 1e-4:
            break
    errors = np.maximum.accumulate([run["error"] for run in found][::-1])[::-1]
    return [run | {"error": float(error)} for run, error in zip(found, errors, strict=True)]


if __name__ == "__main__":
    given = json.loads(sys.argv[1])
    print(json.dumps([run for how in SETTINGS for run in runs(given, *how)]))
