"""Estimates of the shape against the number of largest values used."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from evtlib.plots.curves import Curves, panels
from evtlib.plots.theme import BLUE, GREY, GUIDE, POINTS, thin
from evtlib.stats.estimate import normal_quantile
from evtlib.stats.ranks.tail_index import Largest, hill
from evtlib.stats.samples import Floats, Indices
from evtlib.text.formatting import number

# The Hill plot stops here, unless a larger k is asked for.
MOST_K = 100_000
_ESTIMATORS = {
    "Hill": Largest.hill,
    "Reduced-bias Hill": Largest.reduced_bias,
    "Moment": Largest.moment,
    "Pickands": Largest.pickands,
}


def hill_at(x: Floats, k: int, guide: float, confidence: float, label: str) -> Figure:
    """The Hill plot with this k marked, and the Pareto line that it puts through the data."""
    positive = int((x > 0).sum())
    largest = Largest.of(x, min(max(x.size // 2, 2 * k + 1), positive, max(MOST_K, 2 * k + 1)))
    shape, ranks = hill(x, k).value, _ranks(min(5, k), largest.values.size - 1)
    path = largest.hill(ranks)
    title = f"k = {k:,} gives ξ = {number(shape, 3)}"
    # The view follows the path rather than k, so that it holds still under a slider.
    view = 0, max(2 * np.nanmedian(path[0]), 1.3 * guide, 1.1 * shape)
    top = largest.values[::-1]
    larger = np.arange(top.size, 0, -1) / (x.size + 1)
    shown = thin(top.size, tail=100, bulk=150)
    used, rest = shown[shown >= top.size - k], shown[shown < top.size - k]
    figure = panels(
        _panel(title, ranks, path, confidence, ylim=view, level=guide, mark=k),
        Curves(top[[0, -1]], {}, label, "Chance of a larger value", "The tail it implies", "xy"),
    )
    ax, ends = figure.axes[1], larger[[-k - 1, -1]]
    ax.plot(top[rest], larger[rest], **POINTS | {"color": GREY})
    ax.plot(top[used], larger[used], **POINTS)
    ax.plot(top[-k - 1] * (ends[0] / ends) ** shape, ends, color=BLUE)
    ax.axvline(top[-k - 1], **GUIDE)
    ax.set_ylim(larger[-1] / 1.5, 1.5 * larger[0])
    return figure


def other_paths(x: Floats, marks: Mapping[str, int], guide: float, confidence: float) -> Figure:
    """`shape_paths` of a sample, as far as ten times the largest k, or half the values."""
    reach = max(4 * k if name == "Pickands" else k for name, k in marks.items())
    count = max(min(x.size // 2, 10 * reach), reach + 1, 20)
    return shape_paths(Largest.of(x, count), marks, guide, confidence)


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
        _panel(name, k, path, confidence, ylim=view, level=guide, mark=marks[name])
        for name, (k, path) in paths.items()
    ]
    return panels(*drawn, columns=2 if len(drawn) == 4 else None, height=2.2)


def misleading_hill(samples: Mapping[str, tuple[Floats, float]]) -> Figure:
    """Hill plots of named samples, each with its true shape."""
    drawn = []
    for name, (values, shape) in samples.items():
        k = _ranks(10, values.size // 4)
        path = Largest.of(values, k[-1] + 1).hill(k)
        drawn.append(_panel(name, k, path, 0.95, ylim=(-0.1, 1.1), level=shape))
    return panels(*drawn, height=2.2)


def _ranks(least: int, most: int) -> Indices:
    return np.unique(np.geomspace(min(least, most), most, 250).round().astype(np.intp))


def _panel(title: str, k: Indices, path: Floats, confidence: float, **guides: Any) -> Curves:
    band = path[0] + normal_quantile(confidence) * np.outer([-1, 1], path[1])
    return Curves(k, {"Estimate": path[0]}, "k", "Shape ξ", title, "x", band=band, **guides)
