"""A frequency curve as a table, fine enough for straight lines between its rows."""

import math
from typing import NamedTuple

import numpy as np

from evtlib.stats.models.curve import TailModel, amounts_at
from evtlib.stats.samples import Floats

# The curve strays from the straight lines by at most about this share of its height.
TOLERANCE = 0.002
# The table ends where losses are this rare, as a share of those above the threshold.
RAREST = 1e-12


class CurveTable(NamedTuple):
    """Bands from each amount to the next: the curve just inside both ends, and its integral.

    The last band has no end, and its heights count as zero.
    """

    amounts: Floats
    first: Floats
    last: Floats
    areas: Floats


def curve_table(model: TailModel) -> CurveTable:
    """From zero up. It has a row for each step that observed claims make, unless that is tiny."""
    threshold = max(model.threshold, 0.0)
    steps = np.unique(model.values[(model.values > 0) & (model.values <= threshold)])
    if steps.size:
        ranks = np.floor(np.log(np.maximum(_just(model, steps, +1), 1e-300)) / TOLERANCE)
        steps = steps[np.diff(ranks, prepend=math.inf) != 0]
    tail = amounts_at(model, model.curve(threshold) * np.geomspace(1, RAREST, 300))
    amounts = np.unique(np.r_[0, steps, threshold, tail[tail > threshold * (1 + 1e-9)]])
    for _ in range(20):
        low, high = amounts[:-1], amounts[1:]
        first, last, middle = _just(model, low, +1), _just(model, high, -1), (low + high) / 2
        heights = model.curve(middle)
        is_bent = np.abs((first + last) / 2 - heights) > TOLERANCE / 2 * heights
        if not (is_bent := is_bent & (high - low > 1e-9 * high)).any():
            break
        amounts = np.union1d(amounts, middle[is_bent])
    low, high = amounts[:-1], amounts[1:]
    return CurveTable(
        amounts,
        np.r_[_just(model, low, +1), 0],
        np.r_[_just(model, high, -1), 0],
        np.maximum(model.area(amounts, np.r_[high, math.inf]), 0),
    )


def _just(model: TailModel, amounts: Floats, side: int) -> Floats:
    """The curve on one side of each amount, where it may step."""
    return model.curve(amounts * (1 + side * 1e-13))
