"""The generalised Pareto (GPD) and generalised extreme value (GEV) distributions.

Every function broadcasts, and is smooth through shape = 0. A positive shape is a heavy tail.
"""

import numpy as np
from scipy.special import exprel, gamma, zeta

from evtlib.stats.samples import Floats

__all__ = [
    "gev_cdf",
    "gev_logpdf",
    "gev_mean",
    "gev_quantile",
    "gev_sd",
    "gpd_layer_mean",
    "gpd_logpdf",
    "gpd_quantile",
    "gpd_sf",
]

Values = Floats | float


def from_exponential(w: Values, shape: Values) -> Floats:
    """(exp(shape·w) − 1)/shape: a standard exponential or Gumbel value as a GPD or GEV one."""
    shape = _off_zero(shape)
    with np.errstate(over="ignore"):
        return np.expm1(shape * w) / shape


def to_exponential(z: Values, shape: Values) -> Floats:
    """log(1 + shape·z)/shape, the inverse of from_exponential; infinite beyond an end point."""
    shape = _off_zero(shape)
    with np.errstate(divide="ignore"):
        return np.log1p(np.maximum(shape * z, -1)) / shape


def gpd_sf(excess: Values, scale: Values, shape: Values) -> Floats:
    """The probability of a larger excess, (1 + ξy/σ)^(−1/ξ).

    Args:
        excess: y, the amount above the threshold.
        scale: σ, above zero.
        shape: ξ.

    >>> float(gpd_sf(2, scale=1, shape=0.5))
    0.25

    Source: Coles (2001), chapter 4.
    """
    return np.exp(-to_exponential(np.maximum(excess, 0) / scale, shape))


def gpd_quantile(p: Values, scale: Values, shape: Values) -> Floats:
    """The excess that is not exceeded with probability p. A uniform p gives a random excess.

    Args:
        p: A probability.
        scale: σ, above zero.
        shape: ξ.

    >>> round(float(gpd_quantile(0.75, scale=1, shape=0.5)), 9)
    2.0

    Source: Coles (2001), chapter 4.
    """
    with np.errstate(divide="ignore"):
        return from_exponential(-np.log1p(np.negative(p)), shape) * scale


def gpd_logpdf(excess: Values, scale: Values, shape: Values) -> Floats:
    """The logarithm of the density; −∞ for an excess that cannot occur.

    Args:
        excess: The amount above the threshold.
        scale: σ, above zero.
        shape: ξ.

    >>> gpd_logpdf(np.array([-1, 3]), scale=1, shape=0).round(9).tolist()
    [-inf, -3.0]

    Source: Coles (2001), chapter 4.
    """
    w = to_exponential(np.divide(excess, scale), shape)
    with np.errstate(invalid="ignore"):
        return np.where((w >= 0) & np.isfinite(w), -np.log(scale) - w - w * shape, -np.inf)


def gpd_layer_mean(start: Values, width: Values, scale: Values, shape: Values) -> Floats:
    """E[min((Y − start)₊, width)] for a GPD excess Y: the area under its survival function.

    Args:
        start: How far above the threshold the layer attaches.
        width: The layer's limit, which may be infinite.
        scale: σ, above zero.
        shape: ξ.

    >>> float(gpd_layer_mean(0, np.inf, scale=1, shape=0.5))
    2.0

    Source: McNeil (1997).
    """
    reach, scale_there = gpd_sf(start, scale, shape), np.multiply(shape, start) + scale
    with np.errstate(divide="ignore", invalid="ignore"):
        depth = to_exponential(width / scale_there, shape)
        mean = reach * scale_there * from_exponential(depth, np.subtract(shape, 1))
    return np.where(reach > 0, mean, 0.0)


def bounded_sf(excess: Values, scale: Values, shape: Values, room: Values) -> Floats:
    """The chance of a larger excess, given that it is at most `room`: a maximum possible loss.

    The law is renormalised, not capped, so no claim sits at the maximum. An infinite `room` gives
    the plain GPD.

    >>> round(float(bounded_sf(2, scale=1, shape=0.5, room=6)), 6)
    0.2
    """
    plain = gpd_sf(excess, scale, shape)
    if np.isinf(room).all():
        return plain
    cut = gpd_sf(room, scale, shape)
    return np.maximum(plain - cut, 0) / (1 - cut)


def bounded_excess(share: Values, scale: Values, shape: Values, room: Values) -> Floats:
    """The inverse of `bounded_sf`: the excess that this share of excesses exceed."""
    cut = 0 if np.isinf(room).all() else gpd_sf(room, scale, shape)
    with np.errstate(divide="ignore"):
        excess = scale * from_exponential(-np.log(cut + share * (1 - cut)), shape)
    return np.minimum(excess, room)


def bounded_mean(
    start: Values, width: Values, scale: Values, shape: Values, room: Values
) -> Floats:
    """As `gpd_layer_mean`, under the law of `bounded_sf`."""
    if np.isinf(room).all():
        return gpd_layer_mean(start, width, scale, shape)
    width = np.minimum(width, np.maximum(np.subtract(room, start), 0))
    cut = gpd_sf(room, scale, shape)
    return np.maximum(gpd_layer_mean(start, width, scale, shape) - cut * width, 0) / (1 - cut)


def gev_cdf(x: Values, loc: Values, scale: Values, shape: Values) -> Floats:
    """The probability of a maximum no larger than x. At the location it is 1/e, for any shape.

    Args:
        x: A level.
        loc: The location μ.
        scale: σ, above zero.
        shape: ξ.

    >>> round(float(gev_cdf(10, loc=10, scale=2, shape=0.3)), 4)
    0.3679

    Source: Coles (2001), chapter 3.
    """
    with np.errstate(over="ignore"):
        return np.exp(-np.exp(-to_exponential(np.subtract(x, loc) / scale, shape)))


def gev_quantile(p: Values, loc: Values, scale: Values, shape: Values) -> Floats:
    """The level that a maximum stays below with probability p: 0.99 gives the 100-block level.

    Args:
        p: A probability.
        loc: The location μ.
        scale: σ, above zero.
        shape: ξ.

    >>> round(float(gev_quantile(0.99, loc=0, scale=1, shape=0)), 2)
    4.6

    Source: Coles (2001), chapter 3.
    """
    with np.errstate(divide="ignore"):
        return from_exponential(-np.log(-np.log(p)), shape) * scale + loc


def gev_logpdf(x: Values, loc: Values, scale: Values, shape: Values) -> Floats:
    """The logarithm of the density; −∞ beyond an end point.

    Args:
        x: A level.
        loc: The location μ.
        scale: σ, above zero.
        shape: ξ.

    >>> gev_logpdf(np.array([0, 3]), loc=0, scale=1, shape=-0.5).round(9).tolist()
    [-1.0, -inf]

    Source: Coles (2001), chapter 3.
    """
    w = to_exponential(np.subtract(x, loc) / scale, shape)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(np.isfinite(w), -np.log(scale) - w - w * shape - np.exp(-w), -np.inf)


def gev_mean(loc: Values, scale: Values, shape: Values) -> Floats:
    """The mean, μ + σ(Γ(1 − ξ) − 1)/ξ; infinite at a shape of 1 or more.

    Args:
        loc: The location μ.
        scale: σ, above zero.
        shape: ξ.

    >>> gev_mean(loc=0, scale=1, shape=np.array([0, 1])).round(4).tolist()
    [0.5772, inf]

    Source: Hosking, Wallis and Wood (1985).
    """
    xi = np.asarray(shape, float)
    with np.errstate(invalid="ignore"):
        near_zero = from_exponential(np.euler_gamma + xi * _log_gamma_series(xi), xi)
        standard = np.where(np.abs(xi) < 0.01, near_zero, (gamma(1 - xi) - 1) / _off_zero(xi))
    return np.where(xi >= 1, np.inf, standard) * scale + loc


def gev_sd(scale: float, shape: float) -> float:
    """The standard deviation, σ√(Γ(1 − 2ξ) − Γ(1 − ξ)²)/|ξ|; infinite at a shape of 1/2 or more.

    Args:
        scale: σ, above zero.
        shape: ξ.

    >>> round(gev_sd(scale=1, shape=0), 4)
    1.2825

    Source: Beirlant, Goegebeur, Segers and Teugels (2004).
    """
    if shape >= 0.5:
        return np.inf
    if abs(shape) >= 0.005:
        return scale * float(np.sqrt(gamma(1 - 2 * shape) - gamma(1 - shape) ** 2)) / abs(shape)
    spread = 4 * _log_gamma_series(2 * shape) - 2 * _log_gamma_series(shape)
    return scale * float(gamma(1 - shape) * np.sqrt(spread * exprel(spread * shape**2)))


def _log_gamma_series(x: Floats | float) -> Floats:
    """(log Γ(1 − x) − γx)/x² for small x, where the direct form cancels."""
    return np.polyval(_LOG_GAMMA_TERMS, x)


def _off_zero(shape: Values) -> Floats:
    # expm1 and log1p are exact for tiny arguments, so only zero itself needs moving.
    return np.where(np.abs(shape) < 1e-100, 1e-100, shape)


_LOG_GAMMA_TERMS = [zeta(k) / k for k in range(8, 1, -1)]
