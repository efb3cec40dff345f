"""gemact's side of annual_totals.py: one case on ever finer grids, as JSON.

It is told roughly where the VaR lies, and its best span counts, which a user would have to find.
"""

import json
import sys
import time
from typing import Any

import numpy as np

SPANS, POWERS, FINEST_POWER = (1.1, 2.0), range(8, 21), 22


def measures(case: list[float], span: float, nodes: int) -> tuple[float, float]:
    from gemact import lossmodel  # type: ignore[import-not-found, unused-ignore]

    claims, contagion, threshold, scale, shape, level, roughly = case
    counts: tuple[str, dict[str, Any]] = ("poisson", {"mu": claims})
    if contagion:
        counts = "nbinom", {"n": round(1 / contagion), "p": 1 / (1 + contagion * claims)}
    year = lossmodel.LossModel(
        lossmodel.Severity("genpareto", {"c": shape, "scale": scale, "loc": threshold}),
        lossmodel.Frequency(*counts),
        aggr_loss_dist_method="fft",
        n_aggr_dist_nodes=nodes,
        n_sev_discr_nodes=nodes,
        sev_discr_step=span * roughly / nodes,
        tilt=True,
        tilt_value=14 / nodes,
    ).dist[0]
    var = float(year.ppf(level))
    # Its grid ends, so the TVaR is taken from the exact mean, as evtlib's is.
    below = float(np.diff(np.minimum(year.nodes, var)) @ (1 - year.cumprobs[:-1]) + year.nodes[0])
    return var, var + (claims * (threshold + scale / (1 - shape)) - below) / (1 - level)


def runs(case: list[float], reference: tuple[float, float], span: float) -> list[dict[str, float]]:
    """Each grid's time, and the worst error of it and all finer ones, so that luck does not count."""
    found: list[dict[str, float]] = []
    for power in POWERS:
        times = []
        for _ in range(5 if power < 17 else 1):
            began = time.process_time()
            result = measures(case, span, 2**power)
            times.append(time.process_time() - began)
        found.append({"seconds": min(times), "error": np.abs(np.divide(result, reference) - 1).max()})
        if max(run["error"] for run in found[-3:]) < 1e-4:
            break
    errors = np.maximum.accumulate([run["error"] for run in found][::-1])[::-1]
    return [run | {"error": float(error)} for run, error in zip(found, errors, strict=True)]


if __name__ == "__main__":
    given = json.loads(sys.argv[1])
    finest = measures(given, 2.0, 2**FINEST_POWER)
    print(json.dumps({"reference": finest, "runs": [r for s in SPANS for r in runs(given, finest, s)]}))
