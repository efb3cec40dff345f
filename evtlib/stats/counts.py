"""How much yearly counts vary, against what a Poisson process allows."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, chdtri

from evtlib.errors import FitError
from evtlib.stats.samples import as_sample


@dataclass(frozen=True)
class Dispersion:
    """Variance over mean, the band in which Poisson counts keep it, and the p-value of an excess.

    `contagion` is the c in Var N = m + c·m² when the index is above the band, and otherwise zero.
    """

    index: float
    lower: float
    upper: float
    p_value: float
    contagion: float


def dispersion(
    counts: ArrayLike, exposure: ArrayLike | None = None, confidence: float = 0.95
) -> Dispersion:
    """The dispersion index of counts whose means are proportional to `exposure`."""
    seen = as_sample(counts)
    weights = np.ones(seen.size) if exposure is None else as_sample(exposure)
    if seen.size < 2 or not seen.any():
        raise FitError("A dispersion index needs at least two periods and one event.")
    shares, freedom, tail = weights / weights.sum(), seen.size - 1, (1 - confidence) / 2
    expected = seen.sum() * shares
    pearson = float(((seen - expected) ** 2 / expected).sum())
    lower, upper = chdtri(freedom, [1 - tail, tail]) / freedom
    excess = (pearson - freedom) / float(expected @ (1 - shares))
    contagion = excess if pearson / freedom > upper else 0.0
    return Dispersion(pearson / freedom, lower, upper, float(chdtrc(freedom, pearson)), contagion)


def chance_of_any(mean: float, contagion: float = 0.0) -> float:
    """P(N ≥ 1) for a Poisson count, or a negative binomial one with Var N = m + c·m²."""
    return -math.expm1(-math.log1p(contagion * mean) / contagion if contagion else -mean)
