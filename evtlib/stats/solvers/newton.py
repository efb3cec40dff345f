"""Newton's method on many small problems at once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from evtlib.stats.samples import ArrayLike, Floats
from evtlib.stats.solvers.warp import T_MAX, T_MIN, off_zero

# An objective maps points (one column a problem) and their data to the value, the Newton step
# (NaN to give up) and what the caller wants reported at the point the step leads to.
Objective = Callable[..., tuple[Floats, Floats, tuple[Floats, ...]]]

# Convergence is quadratic, so the point after a step this short is good to about 1e-9.
STEP_TOLERANCE = 3e-5
MAX_STEPS = 100
# Samples this small can have two local maxima.
SMALL_SAMPLE = 20
# Where to look again, in t, when the first start fails or the sample is small.
RESTARTS = np.array([-7.0, -5.0, -3.5, -2.5, -1.5, 0.3, 2.0, 4.0, 7.0, 12.0, 20.0])
# Elements in one batch: enough to hide Python's overhead, few enough to stay in the cache.
BATCH_ELEMENTS = 60_000


def minimise(objective: Objective, start: Floats, *data: Floats) -> Floats:
    """What the objective reports at each problem's local minimum; NaN where none was found.

    The first coordinate is t. Each array in `data` has one row a problem.
    """
    point, rows = start.copy(), np.arange(start.shape[1])
    last_point, last_value = point, np.full(rows.size, np.inf)
    found = np.empty(0)
    for _ in range(MAX_STEPS):
        point[0] = off_zero(point[0])
        value, step, reported = objective(point, *data)
        if not found.size:
            found = np.full((len(reported), rows.size), np.nan)
        length = np.abs(step).max(axis=0)
        better = value <= last_value + 1e-11
        done = better & (length < STEP_TOLERANCE)
        # Long steps are cut short, lest they leap a shallow minimum.
        ahead = point + step * np.minimum(1, (1 + 0.2 * np.abs(point[0])) / length)
        if better.all():
            last_point, last_value, point = point, value, ahead
        else:
            last_point = np.where(better, point, last_point)
            last_value = np.where(better, value, last_value)
            point = np.where(better, ahead, (last_point + point) / 2)
        going = ~done & (point[0] > T_MIN) & (point[0] < T_MAX)
        if not going.all():
            found[:, rows[done]] = np.array(reported)[:, done]
            if not going.any():
                break
            rows, last_value = rows[going], last_value[going]
            point, last_point = point[:, going], last_point[:, going]
            data = tuple(array[going] for array in data)
    return found


def search(
    objective: Objective, start: Floats, count: Floats | int, *data: Floats, restart: Any = None
) -> Floats:
    """`minimise`, and where that fails or the `count` is small, the lowest from every restart.

    The objective must report its value first. `restart` makes starting points of t and the data,
    for an objective of more than t.
    """
    found = minimise(objective, start, *data)
    if (doubtful := np.flatnonzero(np.isnan(found[0]) | (count < SMALL_SAMPLE))).size:
        t = np.tile(RESTARTS, doubtful.size)
        repeated = [array[np.repeat(doubtful, RESTARTS.size)] for array in data]
        again = minimise(objective, restart(t, *repeated) if restart else t[None], *repeated)
        tried = np.dstack([found[:, doubtful], again.reshape(len(found), doubtful.size, -1)])
        best = np.nan_to_num(tried[0], nan=np.inf).argmin(axis=1)
        found[:, doubtful] = tried[:, np.arange(doubtful.size), best]
    return found


def batches(rows: int, width: int) -> list[slice]:
    """Consecutive runs of rows, each about BATCH_ELEMENTS large."""
    size = max(1, BATCH_ELEMENTS // width)
    return [slice(first, min(first + size, rows)) for first in range(0, rows, size)]


def solve_rows(solve: Callable[..., Floats], samples: ArrayLike, *others: Any) -> Floats:
    """A column of results for each row of `samples`, and of any `others` that are not None."""
    table = np.atleast_2d(np.asarray(samples, float))
    arrays = [x if x is None else np.atleast_2d(x) for x in (table, *others)]
    cuts = ([x if x is None else x[rows] for x in arrays] for rows in batches(*table.shape))
    with np.errstate(all="ignore"):
        return np.hstack([solve(*cut) for cut in cuts])


def simulate_rows(simulate: Callable[[tuple[int, int]], Floats], rows: int, width: int) -> Floats:
    """A column of results for each of so many samples. `simulate` takes the shape of a batch."""
    with np.errstate(all="ignore"):
        return np.hstack([simulate((x.stop - x.start, width)) for x in batches(rows, width)])
