"""Estimates of the shape against the number of largest values used."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from evtlib.plots.curves import Curves, panels
from evtlib.stats.estimate import normal_quantile
from evtlib.stats.ranks.tail_index import Largest
from evtlib.stats.samples import Floats, Indices

_ESTIMATORS = {
    "Hill": Largest.hill,
    "Reduced-bias Hill": Largest.reduced_bias,
    "Moment": Largest.moment,
    "Pickands": Largest.pickands,
}


def shape_paths(
    largest: Largest, marks: Mapping[str, int], guide: float, confidence: float
) -> Figure:
    """A panel for each estimator in `marks`, which gives the k to mark on it."""
    size, paths = largest.values.size, {}
    for name in marks:
        k = _ranks(2, size // 4) if name == "Pickands" else _ranks(5, size - 1)
        paths[name] = k, _ESTIMATORS[name](largest, k)
    # The first few estimates are wild, and would flatten the rest.
    settled = np.concatenate([[guide], *(path[0, k >= k[-1] ** 0.5] for k, path in paths.values())])
    low, high = np.nanquantile(settled, [0.02, 0.98])
    view = min(low, guide) - 0.3, max(high, guide) + 0.3
    drawn = [
        _panel(name, k, path, confidence, view, guide, marks[name])
        for name, (k, path) in paths.items()
    ]
    return panels(*drawn, columns=2 if len(drawn) == 4 else None, height=2.2)


def misleading_hill(samples: Mapping[str, tuple[Floats, float]]) -> Figure:
    """Hill plots of named samples, each with its true shape."""
    drawn = []
    for name, (values, shape) in samples.items():
        k = _ranks(10, values.size // 4)
        path = Largest.of(values, k[-1] + 1).hill(k)
        drawn.append(_panel(name, k, path, 0.95, (-0.1, 1.1), shape, None))
    return panels(*drawn, height=2.2)


def _ranks(least: int, most: int) -> Indices:
    return np.unique(np.geomspace(min(least, most), most, 250).round().astype(np.intp))


def _panel(
    title: str,
    k: Indices,
    path: Floats,
    confidence: float,
    view: tuple[float, float],
    guide: float,
    mark: int | None,
) -> Curves:
    band = path[0] + normal_quantile(confidence) * np.outer([-1, 1], path[1])
    line = {"Estimate": path[0]}
    return Curves(k, line, "k", "Shape ξ", title, "x", view, band=band, level=guide, mark=mark)
