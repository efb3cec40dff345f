"""The coordinates in which both likelihoods are solved.

Data are scaled to y in [0, 1] and warped to v = log(1 + (eᵗ − 1)y)/t, also in [0, 1]. Then y is
GPD exactly when v is exponential, and GEV exactly when v is Gumbel. With b the reciprocal scale
of v, the shape is t/b. The unit of the data is gone, every real t keeps every observation inside
the support, and one parameter has a closed form, which leaves a search over t (GPD) or t and b.
"""

import numpy as np
from scipy.special import exprel

from evtlib.stats.distributions import to_exponential
from evtlib.stats.samples import Floats

# Below the first an end point cannot be told from the largest value in double precision.
T_MIN, T_MAX = -22.0, 150.0
# Derivatives in t lose digits as 1/t², so Newton's steps start no closer to zero than this.
T_NEAR_ZERO = 1e-5
# Under a maximum loss the likelihood levels out as b falls to zero; searches stop here.
LEAST_LOG_B = -9.0


def warped(y: Floats, t: Floats) -> Floats:
    """v, with one row for each t."""
    t = (t + 1e-100)[..., None]
    v = np.expm1(t) * y
    np.log1p(v, out=v)
    v /= t
    return v


def off_zero(t: Floats) -> Floats:
    return np.copysign(np.maximum(np.abs(t), T_NEAR_ZERO), t)


def log_stretch(t: Floats) -> Floats:
    """h(t) = log((eᵗ − 1)/t), so that log dv/dy = h(t) − t·v."""
    return np.log(exprel(t))


def log_stretch_slopes(t: Floats) -> tuple[Floats, Floats]:
    """The first and second derivatives of h, for t off zero."""
    inverse, per_t = 1 / np.expm1(t), 1 / t
    return 1 + inverse - per_t, per_t * per_t - inverse * (1 + inverse)


def gpd_parameters(t: Floats, log_b: Floats) -> tuple[Floats, Floats]:
    """Scale (in units of y) and shape."""
    per_b = np.exp(-log_b)
    return per_b / exprel(t), t * per_b


def gev_parameters(t: Floats, log_b: Floats, log_a: Floats) -> tuple[Floats, Floats, Floats]:
    """Location and scale (in units of y) and shape, when −log G = a·exp(−b·v)."""
    scale, shape = gpd_parameters(t, log_b)
    return scale * log_a * exprel(shape * log_a), scale * np.exp(shape * log_a), shape


def shape_slopes(z: Floats, shape: float) -> tuple[Floats, Floats, Floats]:
    """w = log(1 + shape·z)/shape, and its first two derivatives in the shape.

    Their closed forms lose digits as 1/(shape·z)², so near zero a power series takes over.
    """
    w, ratio, near = to_exponential(z, shape), z / (1 + shape * z), np.abs(shape * z) < 0.02
    first = (ratio - w) / (shape or 1)
    second = -(ratio * ratio + 2 * first) / (shape or 1)
    second[near] = z[near] ** 3 * np.polyval(_SECOND_SLOPE, -shape * z[near])
    first[near] = -(ratio[near] ** 2 + shape * second[near]) / 2
    return w, first, second


_SECOND_SLOPE = [(k + 1) * (k + 2) / (k + 3) for k in range(8, -1, -1)]
