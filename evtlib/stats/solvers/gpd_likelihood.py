"""The GPD likelihood, maximised for many samples at once. See `warp` for the coordinates."""

from functools import partial

import numpy as np

from evtlib.stats.lmoments import gpd_pwm
from evtlib.stats.samples import ArrayLike, Flags, Floats
from evtlib.stats.solvers import warp
from evtlib.stats.solvers.newton import batches, minimise, search, solve_rows


def solve_gpd(
    excesses: ArrayLike, censored: Flags | None = None, *, penalised: bool = False
) -> Floats:
    """Rows of scale, shape and nll, with a column for each row of excesses.

    They are NaN where the likelihood has no maximum with a shape above −1.
    `penalised` adds the penalty ξ/(1 − ξ) of Coles and Dixon (1999) for ξ > 0; the nll reported
    is without it.
    """
    return solve_rows(partial(_solve, penalised=penalised), excesses, censored)


def gpd_covariance(excesses: Floats, censored: Flags | None, scale: float, shape: float) -> Floats:
    """The inverse of the observed information for scale and shape, at the maximum."""
    z, exact = excesses / scale, np.ones(excesses.size) if censored is None else 1.0 - censored
    _, slope, bend = warp.shape_slopes(z, shape)
    # The nll of one excess is exact·log(scale) + pull·w. The scale is its own unit here.
    pull, ratio = 1 + shape * exact, z / (1 + shape * z)
    scales = pull @ (2 * ratio - shape * ratio**2) - exact.sum()
    mixed = pull @ ratio**2 - exact @ ratio
    information = [[scales, mixed], [mixed, pull @ bend + 2 * exact @ slope]]
    return np.linalg.inv(information) * np.outer([scale, 1], [scale, 1])


def _solve(samples: Floats, censored: Flags | None, penalised: bool) -> Floats:
    top = samples.max(axis=1)
    y = samples / top[:, None]
    data: tuple[Floats, ...] = (y, np.full(len(y), float(y.shape[1])))
    if censored is not None:
        data = (y, (~censored).sum(axis=1), 1.0 - censored)
    count, (scale, shape) = data[1], gpd_pwm(y)
    start = np.log1p(np.fmin(np.fmax(shape / scale, -0.9), 1e30))
    found = search(_plain, start[None], count, *data)
    if penalised and (heavy := found[1] > 0).any():
        found[:, heavy] = minimise(_penalised, found[1:2, heavy], *(x[heavy] for x in data))
    value, t, log_b = found
    scale, shape = warp.gpd_parameters(t, log_b)
    return np.array([scale * top, shape, count * (value + np.log(top))])


def _profile(
    t: Floats, y: Floats, count: Floats | float, exact: Floats | None = None
) -> tuple[Floats, ...]:
    """Σv/count, then the nll per uncensored excess at the best b; each with two derivatives."""
    share = np.expm1(t)[..., None] * y
    logs = np.log1p(share)
    share += 1
    np.divide(y, share, out=share)
    growth = np.exp(t) / count
    total = logs.sum(axis=-1) / count
    slope = share.sum(axis=-1) * growth
    bend = slope - np.vecdot(share, share) * growth * growth * count
    mean_v = total / t
    slope_v = (slope - mean_v) / t
    bend_v = (bend - 2 * slope_v) / t
    if exact is not None:
        share *= exact
        total = np.vecdot(logs, exact) / count
        slope = share.sum(axis=-1) * growth
        bend = slope - np.vecdot(share, share) * growth * growth * count
    h1, h2 = warp.log_stretch_slopes(t)
    relative = slope_v / mean_v
    value = np.log(mean_v) - warp.log_stretch(t) + total + 1
    curvature = bend_v / mean_v - relative * relative - h2 + bend
    return mean_v, slope_v, bend_v, value, relative - h1 + slope, curvature


def _plain(point: Floats, *data: Floats) -> tuple[Floats, Floats, tuple[Floats, ...]]:
    t = point[0]
    mean_v, slope_v, _, value, gradient, curvature = _profile(t, *data)
    step = -gradient / np.abs(curvature)
    # Below a shape of −1 the likelihood only grows; on a ridge it has no maximum either.
    step[(t * mean_v <= -1) | ((curvature <= 1e-9) & (np.abs(step) < 1e-3))] = np.nan
    reported = value + gradient * step / 2, t + step, -np.log(mean_v + slope_v * step)
    return value, step[None], reported


def _penalised(point: Floats, *data: Floats) -> tuple[Floats, Floats, tuple[Floats, ...]]:
    t, count = point[0], data[1]
    mean_v, slope_v, bend_v, value, gradient, curvature = _profile(t, *data)
    # The best b no longer has a closed form, but Newton's method climbs to it from below.
    b = np.maximum(1 / mean_v, t + np.sqrt(t / (count * mean_v)))
    for _ in range(15):
        weight = 1 / (count * (b - t) ** 3)
        bend_b = 1 / b**2 + 2 * t * weight
        b -= (mean_v - 1 / b - t * (b - t) * weight) / bend_b
    nll = value + b * mean_v - np.log(b * mean_v) - 1
    mixed = slope_v - (b + t) * weight
    nll_slope = gradient + (b - 1 / mean_v) * slope_v
    curvature += (b - 1 / mean_v) * bend_v + (slope_v / mean_v) ** 2 + 2 * b * weight
    step = -(nll_slope + b * (b - t) * weight) / np.abs(curvature - mixed**2 / bend_b)
    # The penalty has a corner at shape 0, where the optimum may sit.
    corner = (t <= 2 * warp.T_NEAR_ZERO) & (step < -t)
    step = np.where(corner, -t, np.maximum(step, warp.T_NEAR_ZERO - t))
    step_b = np.where(corner, 1 / (mean_v + slope_v * step) - b, -mixed / bend_b * step)
    reported = nll + nll_slope * step + (mean_v - 1 / b) * step_b, t + step, np.log(b + step_b)
    return nll + t / (count * (b - t)), step[None], reported


class GpdSlice:
    """The nll of one scaled sample as a function of log b, at each of several t."""

    def __init__(self, y: Floats, censored: Flags | None, t: Floats) -> None:
        sums = np.empty((2, t.size))
        for rows in batches(t.size, y.size):
            v = warp.warped(y, t[rows])
            sums[:, rows] = v.sum(axis=1)
            if censored is not None:
                sums[1, rows] -= v[:, censored].sum(axis=1)
        self.count = y.size - (0 if censored is None else int(censored.sum()))
        self._total = sums[0][:, None]
        self._constant = (t * sums[1] - self.count * warp.log_stretch(t))[:, None]
        self.best = np.log(self.count / self._total)

    def __call__(self, log_b: Floats) -> tuple[Floats, Floats, Floats]:
        """The nll, its slope, and the best log a, which a GPD does not have."""
        pull = np.exp(log_b) * self._total
        return self._constant - self.count * log_b + pull, pull - self.count, np.zeros_like(pull)
