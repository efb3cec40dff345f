"""Probability-weighted moments, L-moments and the estimators built on them.

Every function works along the last axis, so one call serves many samples.
"""

import numpy as np
from scipy.special import gamma

from evtlib.errors import InputError
from evtlib.stats.distributions import from_exponential, gev_mean
from evtlib.stats.samples import ArrayLike, Floats

LOG2, LOG3 = np.log(2), np.log(3)
# Row r turns the moments b₀…b_r into the L-moment of order r + 1.
_LEGENDRE = np.array([[1, 0, 0, 0], [-1, 2, 0, 0], [1, -6, 6, 0], [-1, 12, -30, 20]], float)


def l_moments(x: ArrayLike, count: int = 4, *, biased: bool = False) -> Floats:
    """The first sample L-moments, one to a row. They exist whenever the mean does.

    They are the mean, the L-scale, and two that give the L-skewness and L-kurtosis when divided by
    the L-scale.

    Args:
        x: The values, or a row of them for each sample.
        count: How many L-moments, from 1 to 4.
        biased: Weight the values by the plotting positions (j − 0.35)/n.

    >>> l_moments([1, 2, 3, 4, 5], 2).round(12).tolist()
    [3.0, 1.0]

    Source: Hosking (1990).
    """
    if not 1 <= count <= 4 or count > (np.shape(x) or [0])[-1]:
        raise InputError(f"count is {count}. Give 1 to 4, and at least as many values.")
    ordered = np.sort(np.asarray(x, float), axis=-1)
    n = ordered.shape[-1]
    # Row r weights the ordered values to estimate b_r = E[X·F(X)^r].
    below, weights = np.arange(n), np.full((count, n), 1 / n)
    for r in range(1, count):
        weights[r] = weights[r - 1] * ((below + 0.65) / n if biased else (below - r + 1) / (n - r))
    return _LEGENDRE[:count, :count] @ (weights @ ordered.T)


def gpd_pwm(excesses: ArrayLike, *, biased: bool = False) -> tuple[Floats, Floats]:
    """Scale and shape (Hosking and Wallis, 1987)."""
    l1, l2 = l_moments(excesses, 2, biased=biased)
    shape = 2 - l1 / l2
    return l1 * (1 - shape), shape


def gpd_moments(excesses: ArrayLike) -> tuple[Floats, Floats]:
    """Scale and shape from the mean and variance. The shape is always below 1/2."""
    y = np.asarray(excesses, float)
    mean = y.mean(axis=-1)
    shape = (1 - mean**2 / y.var(axis=-1, ddof=1)) / 2
    return mean * (1 - shape), shape


def gev_pwm(maxima: ArrayLike, *, biased: bool = False) -> tuple[Floats, Floats, Floats]:
    """Location, scale and shape (Hosking, Wallis and Wood, 1985), solved without approximation.

    The biased form changes when a constant is added to the data; the unbiased one does not.
    """
    x = np.asarray(maxima, float)
    origin = np.zeros(x.shape[:-1]) if biased else x.min(axis=-1)
    l1, l2, l3 = l_moments(x - origin[..., None], 3, biased=biased)
    target = np.log((3 + l3 / l2) / 2)
    shape = rough_gev_shape(l3 / l2)
    for _ in range(8):
        slope = (_log_ratio(shape + 1e-5) - _log_ratio(shape - 1e-5)) / 2e-5
        shape = shape - (_log_ratio(shape) - target) / slope
    scale = l2 / (gamma(1 - shape) * from_exponential(LOG2, shape))
    return origin + l1 - gev_mean(0, scale, shape), scale, shape


def rough_gev_shape(l_skewness: Floats) -> Floats:
    """Hosking's quadratic approximation to the shape, good to about 0.001."""
    c = 2 / (3 + l_skewness) - LOG2 / LOG3
    return -7.8590 * c - 2.9554 * c**2


def _log_ratio(shape: Floats) -> Floats:
    return np.log(from_exponential(LOG3, shape) / from_exponential(LOG2, shape))
