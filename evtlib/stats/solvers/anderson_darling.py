"""Large-sample p-values of the Anderson–Darling test of a GPD fitted by maximum likelihood.

A scan over thresholds needs dozens of them, so they are computed rather than simulated. The gap
between the empirical and the fitted cumulative hazard tends to a Gaussian process, less the part
that the two parameters absorb. The statistic is a weighted integral of its square, hence a
weighted sum of χ² variables, whose law follows by inverting its characteristic function.
"""

import numpy as np

from evtlib.stats import distributions as laws
from evtlib.stats.censoring import kaplan_meier
from evtlib.stats.samples import Flags, Floats

# Probabilities at which the process is followed, closer together at both ends.
_ANGLES = (np.arange(40) + 0.5) * np.pi / 40
_GRID, _WIDTHS = np.sin(_ANGLES / 2) ** 2, np.sin(_ANGLES) * np.pi / 80
# In units of the largest weight. The p-value there is about one in a million.
_LARGEST_STATISTIC = 30.0
_STEPS = np.arange(200) + 0.5


def anderson_darling(hazards: Floats, capped: Flags | None, shape: float) -> tuple[float, float]:
    """The statistic and its p-value, from sorted excesses moved to the exponential scale."""
    statistic = float(distances(-np.expm1(-hazards), capped)[2])
    return statistic, _chance_above(statistic, _null_weights(hazards, capped, shape))


def _null_weights(hazards: Floats, capped: Flags | None, shape: float) -> Floats:
    reach = -np.expm1(-hazards[-1]) if capped is not None and capped[-1] else 1.0
    p = reach * _GRID
    hazard = -np.log1p(-p)
    step = np.diff(hazard, prepend=0)
    middle = hazard - step / 2
    variance = np.diff(np.expm1(hazard), prepend=0)
    if capped is not None:
        variance /= np.r_[1, kaplan_meier(~capped)][np.searchsorted(hazards, middle)]
    # The slopes of the log hazard in scale and shape span these two functions.
    slopes = np.array([np.ones_like(p), laws.from_exponential(middle, -shape)])
    absorbed, _ = np.linalg.qr((slopes * step / np.sqrt(variance)).T)
    noise = np.sqrt(variance)[:, None] * (np.eye(p.size) - absorbed @ absorbed.T)
    process = np.sqrt(reach * _WIDTHS * (1 - p) / p)[:, None] * noise.cumsum(axis=0)
    return np.linalg.eigvalsh(process @ process.T)


def _chance_above(statistic: float, weights: Floats) -> float:
    """P(Σ weight·χ²₁ > statistic), by the Gil-Pelaez formula and the midpoint rule."""
    largest = weights.max()
    t = _STEPS * np.pi / _LARGEST_STATISTIC
    scaled = np.outer(t, 2 * weights / largest)
    phase = np.arctan(scaled).sum(axis=1) / 2 - t * min(statistic / largest, _LARGEST_STATISTIC)
    modulus = np.prod(1 + scaled * scaled, axis=1) ** -0.25
    return float(np.clip(0.5 + (modulus * np.sin(phase) / _STEPS).sum() / np.pi, 0, 1))


def distances(u: Floats, capped: Flags | None = None) -> Floats:
    """Kolmogorov–Smirnov, Cramér–von Mises and Anderson–Darling statistics of sorted probabilities.

    With capped values they compare the Kaplan–Meier estimate, as far as it reaches.
    """
    n = u.shape[-1]
    u = np.clip(u, 1e-300, 1 - 1e-16)
    after = np.arange(1, n + 1) / n if capped is None else 1 - kaplan_meier(capped)
    before = np.concatenate([np.zeros_like(after[..., :1]), after[..., :-1]], axis=-1)
    above, below = after - u, u - before
    # The empirical function is flat between values, so each integral is a sum over its steps.
    cvm = (above * above * above + below * below * below).sum(axis=-1) / 3
    log_u, log_rest = np.log(u), np.log1p(-u)
    ad = np.vecdot(before**2 - after**2, log_u) + np.vecdot(
        (1 - after) ** 2 - (1 - before) ** 2, log_rest
    )
    # When the largest value is capped nothing is known beyond it, so the integrals stop there.
    top, last = u[..., -1], after[..., -1]
    cut = np.zeros(top.shape, bool) if capped is None else capped[..., -1]
    cvm -= np.where(cut, (last - top) ** 3 / 3, 0)
    ad += np.where(cut, last**2 * log_u[..., -1] - (1 - last) ** 2 * log_rest[..., -1] - top, -1)
    return np.array([np.maximum(above, below).max(axis=-1), n * cvm, n * ad])
