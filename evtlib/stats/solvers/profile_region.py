"""Profile-likelihood limits for any function of the parameters.

The profile interval of a quantity is its range over the region where the deviance stays below
the χ² cut-off. The region's surface is traced once, as a sphere of two angles, and each
quantity is then searched over it. Nothing is refitted, so nothing can fail to converge.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from evtlib.stats.estimate import normal_quantile
from evtlib.stats.samples import Floats
from evtlib.stats.solvers.warp import LEAST_LOG_B, T_MAX, T_MIN

LATITUDES = np.linspace(0, np.pi, 33)
LONGITUDES = np.linspace(0, 2 * np.pi, 32, endpoint=False)
ZOOM = np.linspace(-1.25, 1.25, 11)


class Slice(Protocol):
    """The nll as a convex function of b, one row for each t (see `warp`)."""

    @property
    def count(self) -> Floats | float: ...
    @property
    def best(self) -> Floats: ...

    def __call__(self, log_b: Floats) -> tuple[Floats, Floats, Floats]: ...


class Points(NamedTuple):
    """Places on the surface. `log_a` is the GEV's third coordinate, or a GPD's log rate ratio."""

    t: Floats
    log_b: Floats
    log_a: Floats


class Region:
    """The parameters that a likelihood-ratio test does not reject, among shapes of −1 or more.

    `events` is the Poisson count that informs the third coordinate.
    """

    def __init__(
        self,
        slice_at: Callable[[Floats], Slice],
        best_t: float,
        events: float,
        confidence: float,
        *,
        fixed_t: bool = False,
    ) -> None:
        self._slice_at, self._events = slice_at, events
        self._drop = normal_quantile(confidence) ** 2 / 2
        self._least = self._profile(np.array([best_t]))[0]
        lowest, _ = (best_t, False) if fixed_t else self._end(best_t, T_MIN)
        highest, self.is_unbounded = (best_t, False) if fixed_t else self._end(best_t, T_MAX)
        self._ends = np.arcsinh([lowest, highest])

    @cached_property
    def surface(self) -> Points:
        return self._points(LATITUDES, LONGITUDES)

    def limits(self, quantity: Callable[[Points], Floats], zooms: int = 3) -> tuple[float, float]:
        """The least and greatest value. Without zooms, to about 0.5% of the interval's width."""
        values = np.broadcast_to(quantity(self.surface), self.surface.log_b.shape)
        lower = -self._greatest(lambda points: -quantity(points), -values, zooms)
        return lower, self._greatest(quantity, values, zooms)

    def interior(self) -> tuple[Floats, Floats, Floats]:
        """A grid of t and log b inside the region, and the likelihood of each point's cell."""
        t, log_b, _ = self._points(np.linspace(0, np.pi, 101), np.linspace(0, np.pi, 61))
        nll = self._slice_at(t[:, 0])(log_b)[0]
        cells = np.abs(np.gradient(log_b, axis=1)) * (np.gradient(t, axis=0) if np.ptp(t) else 1)
        return np.broadcast_to(t, log_b.shape), log_b, cells * np.exp(nll.min() - nll)

    def _greatest(self, quantity: Callable[[Points], Floats], values: Floats, zooms: int) -> float:
        latitudes, longitudes = LATITUDES, LONGITUDES
        row = int(values.argmax()) // longitudes.size
        if self.is_unbounded and row >= latitudes.size - 2:
            return np.inf
        for _ in range(zooms):
            if not np.isfinite(values.max()):
                break
            row, column = divmod(int(values.argmax()), longitudes.size)
            latitudes = latitudes[row] + ZOOM * (latitudes[1] - latitudes[0])
            longitudes = longitudes[column] + ZOOM * (longitudes[1] - longitudes[0])
            points = self._points(latitudes, longitudes)
            values = np.broadcast_to(quantity(points), points.log_b.shape)
        return float(values.max())

    def _profile(self, t: Floats) -> Floats:
        nll = self._slice_at(t)
        return nll(np.maximum(nll.best, _least_log_b(t)))[0][:, 0]

    def _end(self, best_t: float, bound: float) -> tuple[float, bool]:
        """Where the profile in t first leaves the region, and whether it never does."""
        direction = np.sign(bound - best_t)
        inner, inner_root, step = best_t, 0.0, 0.25
        worst = (0.0, best_t)
        target = np.sqrt(self._drop)

        def root(t: float) -> float:
            return float(np.sqrt(max(self._profile(np.array([t]))[0] - self._least, 0)))

        while True:
            outer = float(np.clip(inner + direction * step, T_MIN, T_MAX))
            if (outer_root := root(outer)) >= target:
                break
            worst = max(worst, (outer_root, outer))
            if outer == bound:
                return (bound if direction < 0 else worst[1]), True
            inner, inner_root, step = outer, outer_root, 0.25 + 0.25 * abs(outer - best_t)
        # The root of the deviance is nearly straight in t, so false position converges at once.
        for _ in range(50):
            t = inner + (outer - inner) * (target - inner_root) / (outer_root - inner_root)
            if abs((here := root(t)) - target) < 1e-8:
                break
            if here < target:
                inner, inner_root = t, here
            else:
                outer, outer_root = t, here
        return t, False

    def _points(self, latitudes: Floats, longitudes: Floats) -> Points:
        t = np.sinh(self._ends[0] + np.diff(self._ends) * (1 - np.cos(latitudes)) / 2)
        nll, level, floor = self._slice_at(t), self._least + self._drop, _least_log_b(t)
        best = nll.best
        least = nll(best)[0]
        spare = np.maximum(level - least, 1e-10 + 1e-14 * np.abs(least))
        cut, sides = least + spare, np.array([-1, 1])
        edges = best + np.sqrt(2 * spare / nll.count) * sides
        for _ in range(30):
            value, slope, _ = nll(edges)
            # Under a maximum loss the nll levels out, so a step must be short and keep its side.
            ahead = edges - np.clip((value - cut) / slope, -2, 2)
            edges = np.where((ahead - best) * sides > 0, ahead, (edges + best) / 2)
            edges = np.maximum(edges, LEAST_LOG_B)
            if not ((np.abs(value - cut) >= 1e-6) & (edges > LEAST_LOG_B)).any():
                break
        edges = np.maximum(edges, floor)
        log_b = edges[:, :1] + np.diff(edges) * (1 + np.cos(longitudes)) / 2
        value, _, log_a = nll(log_b)
        spare = np.maximum(level - value, 0) / self._events
        return Points(t[:, None], log_b, log_a + _poisson_shift(spare, np.sin(longitudes)))


def _least_log_b(t: Floats) -> Floats:
    """The bound on log b that keeps the shape at −1 or above."""
    return np.log(np.maximum(-t, 1e-300))[:, None]


def _poisson_shift(spare: Floats, side: Floats) -> Floats:
    """The δ with the sign of `side` at which exp(δ) − δ − 1 equals `spare`."""
    shift = np.copysign(np.sqrt(2 * spare) + 1e-12, side)
    for _ in range(5):
        growth = np.expm1(shift)
        shift = shift - (growth - shift - spare) / growth
    return shift
