"""The GEV and Gumbel likelihoods, maximised for many samples at once. See `warp`."""

import numpy as np
from scipy.special import exprel, gamma

from evtlib.stats.lmoments import LOG2, l_moments, rough_gev_shape
from evtlib.stats.samples import ArrayLike, Floats
from evtlib.stats.solvers import warp
from evtlib.stats.solvers.newton import batches, search, solve_rows


def solve_gev(maxima: ArrayLike, *, gumbel: bool = False) -> Floats:
    """Rows of location, scale, shape and nll, with a column for each row of maxima.

    They are NaN where the likelihood has no maximum with a shape above −1. `gumbel` holds it at 0.
    """
    return solve_rows(lambda samples: _solve(samples, gumbel), maxima)


def gev_information(maxima: Floats, loc: float, scale: float, shape: float) -> Floats:
    """The observed information for location/scale, scale/scale and shape: free of the unit."""
    z = (maxima - loc) / scale
    inverse = 1 / (1 + shape * z)
    w, slope, bend = warp.shape_slopes(z, shape)
    decay = np.exp(-w)
    pull = 1 + shape - decay
    ratio = z * inverse
    # The nll of one value is log(scale) + (1 + shape)·w + exp(−w); these are derivatives of w.
    first = np.array([-inverse, -ratio, slope])
    weighted = pull * inverse
    ll, ls, lx = -shape * (weighted @ inverse), weighted @ inverse, weighted @ ratio
    ss, sx = pull @ ratio + lx - z.size, (pull * ratio) @ ratio
    information = (first * decay) @ first.T + [[ll, ls, lx], [ls, ss, sx], [lx, sx, pull @ bend]]
    cross = first.sum(axis=1)
    information[2] += cross
    information[:, 2] += cross
    return information


def gumbel_log_rate(v: Floats) -> Floats:
    """The best log b for each row of values that start at zero."""
    mean = v.mean(axis=1)
    log_b = np.log(1.28 / v.std(axis=1))
    # The best b lies between these, and bisection steps in where Newton's method would leave.
    low, high = -np.log(mean), np.log((1 + v.shape[1] / np.e) / mean)
    for _ in range(60):
        b = np.exp(log_b)
        weights = np.exp(-b[:, None] * v)
        weights /= weights.sum(axis=1, keepdims=True)
        tilted = np.vecdot(weights, v)
        score = b * (mean - tilted) - 1
        step = -score / (1 + score + b * b * (np.vecdot(weights * v, v) - tilted**2))
        low, high = np.where(score < 0, log_b, low), np.where(score > 0, log_b, high)
        log_b = log_b + step
        if not (np.abs(step) > 1e-6).any():
            break
        log_b = np.where((log_b < low) | (log_b > high), (low + high) / 2, log_b)
    return log_b


class GevSlice:
    """The nll of one scaled sample as a function of log b, at each of several t."""

    def __init__(self, y: Floats, t: Floats) -> None:
        self._v = warp.warped(y, t)
        self.count = self._v.shape[1]
        self._mean = self._v.mean(axis=1, keepdims=True)
        self._constant = t[:, None] * self._mean - warp.log_stretch(t)[:, None] + 1
        self.best = gumbel_log_rate(self._v)[:, None]

    def __call__(self, log_b: Floats) -> tuple[Floats, Floats, Floats]:
        """The nll at the best a, its slope, and that log a."""
        b = np.exp(log_b)
        total, tilted = np.empty((2, *b.shape))
        for rows in batches(len(b), b.shape[1] * self.count):
            weights = np.exp(-b[rows, :, None] * self._v[rows, None])
            total[rows] = weights.sum(axis=2)
            tilted[rows] = np.vecdot(weights, self._v[rows, None])
        log_a = np.log(self.count / total)
        value = self._constant - log_b + b * self._mean - log_a
        return self.count * value, self.count * (b * (self._mean - tilted / total) - 1), log_a


def _solve(samples: Floats, gumbel: bool) -> Floats:
    n = samples.shape[1]
    least = samples.min(axis=1)
    span = samples.max(axis=1) - least
    y = (samples - least[:, None]) / span[:, None]

    def restart(t: Floats, y: Floats) -> Floats:
        return np.array([t, gumbel_log_rate(warp.warped(y, t))])

    if gumbel:
        t = np.zeros(len(y))
        nll = GevSlice(y, t)
        total, _, log_a = (column[:, 0] for column in nll(nll.best))
        value, log_b = total / n, nll.best[:, 0]
    else:
        value, t, log_b, log_a = search(_objective, _l_moment_start(y), n, y, restart=restart)
    loc, scale, shape = warp.gev_parameters(t, log_b, log_a)
    return np.array([least + span * loc, span * scale, shape, n * (value + np.log(span))])


def _l_moment_start(y: Floats) -> Floats:
    l1, l2, l3 = l_moments(y, 3)
    shape = warp.off_zero(np.minimum(np.maximum(rough_gev_shape(l3 / l2), -0.8), 0.97))
    growth = gamma(1 - shape)
    scale = l2 / (growth * LOG2 * exprel(shape * LOG2))
    # The local scale at the smallest value; L-moments may put that value outside the support.
    edge = np.maximum(scale * growth - shape * l1, 0.3 * scale)
    t = np.log1p(np.maximum(shape / edge, -0.9))
    return np.array([t, np.log(t / shape)])


def _objective(point: Floats, y: Floats) -> tuple[Floats, Floats, tuple[Floats, ...]]:
    """The nll per value at the best a, in t and log b, with analytic derivatives."""
    t, log_b = point
    b, n, per_t, growth = np.exp(log_b), y.shape[-1], 1 / t, np.exp(t)
    # Every sum needed comes from t·v and its derivative in t (here without the factor eᵗ).
    terms = np.empty((2, *y.shape))
    logs, share = terms
    np.multiply(np.expm1(t)[..., None], y, out=share)
    np.log1p(share, out=logs)
    share += 1
    np.divide(y, share, out=share)
    weights = np.exp((-b * per_t)[..., None] * logs)
    mass = weights.sum(axis=-1)
    # v′ is formed value by value: its variance would cancel if built from the two terms.
    slopes = growth[..., None] * share - per_t[..., None] * logs
    mean_l, mean_q = terms.sum(axis=-1) / n
    mean_qq = np.vecdot(share, share) / n
    tilt_l, tilt_q = np.vecdot(terms, weights) / mass
    tilt_qq = np.vecdot(share * weights, share) / mass
    weighted = slopes * weights
    tilt_ss, tilt_sl = np.vecdot(weighted, slopes) / mass, np.vecdot(weighted, logs) / mass
    tilt_ll = np.vecdot(logs * weights, logs) / mass

    mean_v, tilt_v = mean_l * per_t, tilt_l * per_t
    mean_1, tilt_1 = (growth * mean_q - mean_v) * per_t, (growth * tilt_q - tilt_v) * per_t
    mean_2 = (growth * (mean_q - growth * mean_qq) - 2 * mean_1) * per_t
    tilt_2 = (growth * (tilt_q - growth * tilt_qq) - 2 * tilt_1) * per_t
    h1, h2 = warp.log_stretch_slopes(t)
    log_a, square = np.log(n / mass), per_t * per_t
    value = (t + b) * mean_v - log_b - warp.log_stretch(t) - log_a + 1
    g_t = mean_v - h1 + (t + b) * mean_1 - b * tilt_1
    g_b = b * (mean_v - tilt_v) - 1
    h_bb = g_b + 1 + b * b * (tilt_ll * square - tilt_v * tilt_v)
    h_tb = b * (mean_1 - tilt_1 + b * (tilt_sl * square - tilt_v * tilt_1))
    h_tt = 2 * mean_1 - h2 + (t + b) * mean_2 - b * tilt_2 + b * b * (tilt_ss * square - tilt_1**2)

    curvature = h_tt - h_tb * h_tb / h_bb
    step_t = (h_tb * g_b / h_bb - g_t) / np.abs(curvature)
    step_b = -(g_b + h_tb * step_t) / h_bb
    # Past a shape of −1 the likelihood only grows; on a ridge it has no maximum either.
    is_past = (t <= -b) & (np.abs(g_b) < 0.1)
    step_t[is_past | ((curvature <= 1e-9) & (abs(step_t) < 1e-3))] = np.nan
    reported = (
        value + (g_t * step_t + g_b * step_b) / 2,
        t + step_t,
        log_b + step_b,
        log_a + b * (tilt_1 * step_t + tilt_v * step_b),
    )
    return value, np.array([step_t, step_b]), reported
