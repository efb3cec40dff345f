"""The GPD likelihood of claims seen only above a reporting threshold, or below a maximum loss.

In the coordinates of `warp` an excess is exponential, so a claim that entered the file at v₀ and
cannot pass v₁ has the density b·exp(−b(v − v₀)) / (1 − exp(−b(v₁ − v₀))).
"""

import math
from functools import partial

import numpy as np

from evtlib.errors import InputError
from evtlib.stats.samples import ArrayLike, Flags, Floats, as_sample, frozen
from evtlib.stats.solvers.newton import SMALL_SAMPLE, batches, look_again, minimise
from evtlib.stats.solvers.warp import LEAST_LOG_B, gpd_parameters, log_stretch
from evtlib.text.formatting import number, plural

_T_STEP = 2e-4


def as_reporting_thresholds(given: ArrayLike | None, values: Floats) -> Floats | None:
    """One threshold a claim, from a number or an array; None when none is given."""
    if given is None:
        return None
    levels = as_sample(np.atleast_1d(given))
    if levels.size not in (1, values.size):
        raise InputError(
            f"reporting_threshold has {levels.size:,} values. Give one number, or one for each "
            f"of the {values.size:,} claims."
        )
    levels = np.broadcast_to(frozen(levels), values.shape)
    if (under := np.flatnonzero(values < levels - 1e-12 * np.abs(levels))).size:
        raise InputError(
            f"The reporting threshold is above {plural(under.size, 'claim')}, the first being "
            f"{number(values[under[0]])} against {number(levels[under[0]])}. Such a claim could "
            "not be in the file: lower reporting_threshold, or remove those claims."
        )
    return np.minimum(levels, values)


def as_maximum_loss(given: float | None, values: Floats) -> float:
    """The maximum possible loss; infinite when none is given."""
    try:
        maximum = math.inf if given is None else float(given)
    except (TypeError, ValueError):
        maximum = math.nan
    if math.isnan(maximum):
        raise InputError(f"maximum_loss is {given!r}. Give a number, or None for no maximum.")
    if over := int((values > maximum).sum()):
        raise InputError(
            f"maximum_loss is {number(maximum)}, which is below {plural(over, 'claim')}, the "
            f"largest being {number(values.max())}. Raise maximum_loss, or correct those claims."
        )
    return maximum


class TruncatedSlice:
    """The nll as a function of log b, one row for each t.

    The excesses `y`, their `entries` and the `room` are scaled by the largest excess. They hold
    one sample for all rows, or one a row.
    """

    def __init__(
        self, y: Floats, capped: Flags, entries: Floats, room: Floats | float, t: Floats
    ) -> None:
        self._t = t = (t + 1e-100)[:, None]
        self.count = (~capped).sum(axis=-1, keepdims=True)
        v, entered = self._warp(y), self._warp(entries)
        self._total = (v - entered).sum(axis=-1, keepdims=True)
        exact = np.where(capped, 0, v).sum(axis=-1, keepdims=True)
        self._constant = t * exact - self.count * log_stretch(t)
        # Each gap g adds weight·log(1 − exp(−b·g)).
        self._gaps: list[tuple[Floats, Floats | float]] = []
        if np.isfinite(room).all():
            top = self._warp(np.asarray(room))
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
    samples = np.atleast_2d(excesses)
    flags = np.zeros(samples.shape, bool) if capped is None else np.atleast_2d(capped)
    entered = np.zeros((len(samples), 1)) if entries is None else np.atleast_2d(entries)
    with np.errstate(all="ignore"):
        parts = [
            _solve(samples[rows], flags[rows], entered[rows], room, start, fixed)
            for rows in batches(*samples.shape)
        ]
    return np.concatenate(parts, axis=1)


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
    top = excesses.max()
    flags = np.zeros(excesses.size, bool) if capped is None else capped
    entered = np.zeros(1) if entries is None else entries / top
    return partial(TruncatedSlice, excesses / top, flags, entered, room / top)


def _solve(
    samples: Floats, capped: Flags, entries: Floats, room: float, start: float, fixed: bool
) -> Floats:
    top = samples.max(axis=1, keepdims=True)
    data = samples / top, capped, entries / top, room / top
    t, count = np.log1p(np.maximum(start * top[:, 0], -0.99)), (~capped).sum(axis=1)

    def solve_from(rows: Floats, t: Floats) -> Floats:
        return minimise(_profile_step, t[None], *(array[rows] for array in data))

    if fixed:
        found = np.array([_profile(t, *data)[0], t])
    else:
        found = minimise(_profile_step, t[None], *data)
        doubtful = np.flatnonzero(np.isnan(found[0]) | (count < SMALL_SAMPLE))
        found = look_again(found, doubtful, solve_from)
    value, log_b = _profile(found[1], *data)
    scale, shape = gpd_parameters(found[1], log_b)
    solved = np.array([scale * top[:, 0], shape, count * (value + np.log(top[:, 0]))])
    return np.where(log_b > LEAST_LOG_B + 1e-6, solved, np.nan)


def _profile(
    t: Floats, y: Floats, capped: Flags, entries: Floats, room: Floats
) -> tuple[Floats, Floats]:
    """The nll per uncapped claim at the best log b, and that log b."""
    nll = TruncatedSlice(y, capped, entries, room, t)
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
