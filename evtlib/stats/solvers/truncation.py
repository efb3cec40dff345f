"""The GPD likelihood of claims seen only above a reporting threshold, or below a maximum loss.

In the coordinates of `warp` an excess is exponential, so a claim that entered the file at v₀ and
cannot pass v₁ has the density b·exp(−b(v − v₀)) / (1 − exp(−b(v₁ − v₀))).
"""

import math
from functools import partial

import numpy as np

from evtlib.stats.samples import Flags, Floats
from evtlib.stats.solvers.newton import search, solve_rows
from evtlib.stats.solvers.warp import LEAST_LOG_B, gpd_parameters, log_stretch

_T_STEP = 2e-4


class TruncatedSlice:
    """The nll as a function of log b, one row for each t.

    The `data` are the excesses, their flags, their entries and the room, all scaled by the largest
    excess. They hold one sample for all rows, or one a row.
    """

    def __init__(self, data: tuple[Floats, ...], t: Floats) -> None:
        y, capped, entries, room = data
        self._t = t = (t + 1e-100)[:, None]
        self.count = (~capped).sum(axis=-1, keepdims=True)
        v, entered = self._warp(y), self._warp(entries)
        self._total = (v - entered).sum(axis=-1, keepdims=True)
        exact = np.where(capped, 0, v).sum(axis=-1, keepdims=True)
        self._constant = t * exact - self.count * log_stretch(t)
        # Each gap g adds weight·log(1 − exp(−b·g)).
        self._gaps: list[tuple[Floats, Floats | float]] = []
        if np.isfinite(room).all():
            top = self._warp(room)
            self._gaps.append((top - entered, y.shape[-1] / entries.shape[-1]))
            if (columns := np.atleast_2d(capped).any(axis=0)).any():
                self._gaps.append((top - v[:, columns], -1.0 * capped[..., None, columns]))

    def _warp(self, y: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log1p(np.maximum(np.expm1(self._t) * y, -1)) / self._t

    def derivatives(self, log_b: Floats) -> tuple[Floats, Floats, Floats]:
        """The nll with its first and second derivatives in log b."""
        b = np.exp(log_b)
        pull = b * self._total
        value, slope, bend = self._constant - self.count * log_b + pull, pull - self.count, pull
        for gaps, weight in self._gaps:
            depth = np.clip(b[..., None] * gaps[:, None], 1e-300, 700)
            inside = -np.expm1(-depth)
            ratio = depth * (1 - inside) / inside
            value = value + (weight * np.log(inside)).sum(axis=-1)
            slope = slope + (weight * ratio).sum(axis=-1)
            bend = bend + (weight * ratio * (1 - depth - ratio)).sum(axis=-1)
        return value, slope, bend

    def __call__(self, log_b: Floats) -> tuple[Floats, Floats, Floats]:
        value, slope, _ = self.derivatives(log_b)
        return value, slope, np.zeros_like(value)

    @property
    def best(self) -> Floats:
        """The nll is convex in b, and least at or below the b that ignores the maximum."""
        b = self.count / self._total
        for _ in range(60 if self._gaps else 0):
            _, slope, bend = self.derivatives(np.log(b))
            step = np.clip(slope / np.maximum(bend - slope, 1e-300), -1, 0.75)
            b, before = np.maximum(b * (1 - step), math.exp(LEAST_LOG_B)), b
            if not (np.abs(b / before - 1) > 1e-7).any():
                break
        return np.log(b)


def solve_truncated(
    excesses: Floats,
    capped: Flags | None,
    entries: Floats | None,
    room: float,
    start: float,
    *,
    fixed: bool = False,
) -> Floats:
    """Rows of scale, shape and nll, with a column for each sample; NaN where no maximum exists.

    The search starts from shape/scale = `start`, and stays there if `fixed`, as a Pareto's does.
    """

    def solve(samples: Floats, flags: Flags | None, entered: Floats | None) -> Floats:
        top = samples.max(axis=1, keepdims=True)
        data = _scaled(samples, flags, entered, room)
        t, count = np.log1p(np.maximum(start * top[:, 0], -0.99)), (~data[1]).sum(axis=1)
        if not fixed:
            t = search(_profile_step, t[None], count, *data)[1]
        value, log_b = _profile(t, *data)
        scale, shape = gpd_parameters(t, log_b)
        solved = np.array([scale * top[:, 0], shape, count * (value + np.log(top[:, 0]))])
        return np.where(log_b > LEAST_LOG_B + 1e-6, solved, np.nan)

    return solve_rows(solve, excesses, capped, entries)


def truncated_covariance(
    excesses: Floats, capped: Flags | None, entries: Floats | None, room: float, theta: float
) -> Floats:
    """The inverse of the observed information for scale and shape, at the maximum."""
    top = excesses.max()
    t = np.log1p(theta * top) + 10 * _T_STEP * np.array([-1, 0, 1])
    nll = slice_of(excesses, capped, entries, room)(t)
    best = nll.best
    value, _, bend = nll.derivatives(best)
    fitted = np.array(gpd_parameters(t, best[:, 0])) * [[top], [1]]
    # Along the profile in t, and across it, the two errors are independent.
    along, across = (fitted[:, 2] - fitted[:, 0]) / 2, fitted[:, 1]
    return np.outer(along, along) / np.diff(value[:, 0], 2) + np.outer(across, across) / bend[1]


def slice_of(
    excesses: Floats, capped: Flags | None, entries: Floats | None, room: float
) -> "partial[TruncatedSlice]":
    """One sample's slice, as a function of t."""
    return partial(TruncatedSlice, _scaled(excesses, capped, entries, room))


def _scaled(excesses: Floats, capped: Flags | None, entries: Floats | None, room: float) -> tuple:
    """The data of a TruncatedSlice, for one sample or for one a row."""
    top = excesses.max(axis=-1, keepdims=True)
    flags = np.zeros(excesses.shape, bool) if capped is None else capped
    return excesses / top, flags, (0 if entries is None else entries) / top, room / top


def _profile(t: Floats, *data: Floats) -> tuple[Floats, Floats]:
    """The nll per uncapped claim at the best log b, and that log b."""
    nll = TruncatedSlice(data, t)
    best = nll.best
    return (nll(best)[0] / nll.count)[:, 0], best[:, 0]


def _profile_step(point: Floats, *data: Floats) -> tuple[Floats, Floats, tuple[Floats, ...]]:
    t = point[0]
    (left, _), (value, log_b), (right, _) = (_profile(t + h, *data) for h in (-_T_STEP, 0, _T_STEP))
    curvature = (left - 2 * value + right) / _T_STEP**2
    step = (left - right) / (2 * _T_STEP) / np.maximum(np.abs(curvature), 1e-7)
    # Below a shape of −1 the likelihood only grows; on a ridge it has no maximum either.
    step[(t <= -np.exp(log_b)) | ((curvature <= 1e-6) & (np.abs(step) < 1e-3))] = np.nan
    return value, step[None], (value, t + step)
