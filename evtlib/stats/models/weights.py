"""How well the GPD fits above each candidate threshold, and the weight that each one earns."""

import numpy as np
from scipy.special import chdtrc, softmax

from evtlib.stats import distributions as laws
from evtlib.stats.samples import Floats
from evtlib.stats.solvers.posterior import Posterior

# The test asks whether the hazard bends away from the fitted one where these shares remain.
BENDS = -np.log([0.8, 0.5, 0.25, 0.1, 0.03])
# A candidate with this p-value keeps a quarter of its weight; an easy pass keeps most of it.
DOUBTFUL = 0.1


def threshold_weights(counts: Floats, p: Floats, surprise: Floats) -> Floats:
    """The root of each candidate's count, less what its test of fit takes away.

    That is a density in the logarithm of the count, so it matters little where candidates lie.
    `surprise` is each one's shape, in the prior's standard deviations from the prior's mean. Where
    the values contradict the prior, a higher power than the root takes weight from the highest
    candidates, which only repeat it.
    """
    size = np.log(counts)
    width = -np.gradient(size) if size.size > 1 else 1
    passing = np.log(width) + 2 * np.log(np.maximum(p, 1e-300) / (p + DOUBTFUL))
    power = max(abs(softmax(passing + size / 2) @ surprise) - 1, 1 / 2)
    return softmax(passing + power * size)


def bend_p_values(posterior: Posterior) -> Floats:
    """For each candidate, a score test of its likeliest GPD against a hazard that bends."""
    table, maximum, (scale, shape) = posterior.table, posterior.maximum, posterior.most_likely()
    excess = np.maximum(table.edges - table.thresholds[:, None], 0) / scale[:, None]
    depth = laws.to_exponential(excess, shape[:, None])
    slopes = laws.from_exponential(depth, -shape[:, None])
    if maximum < np.inf:
        end = laws.to_exponential((maximum - table.thresholds) / scale, shape)[:, None]
        depth = depth - np.log(np.maximum(np.expm1(depth - end) / np.expm1(-end), 1e-6))
    hazard = np.maximum(np.diff(depth), 1e-12)
    # A claim that ends in a band was exposed to about half of its hazard.
    part = np.where(hazard < 1e-4, 0.5, 1 / hazard - 1 / np.expm1(np.minimum(hazard, 700)))
    expected = table.above * np.maximum(table.passes + table.ends * part, 0) * hazard
    residual = table.above * table.ends - expected
    middle = depth[:, :-1] + hazard * part
    fitted = np.stack([np.ones_like(middle), slopes[:, :-1] + np.diff(slopes) * part], axis=1)
    bends = np.maximum(middle[:, None] - BENDS[:, None], 0)
    # Take out of each bend what a change of scale or shape would absorb.
    weighted = fitted * expected[:, None]
    gram = weighted @ fitted.mT + 1e-9 * np.eye(2)
    bends = bends - np.linalg.solve(gram, weighted @ bends.mT).mT @ fitted
    covariance = (bends * expected[:, None]) @ bends.mT
    # The 1 quietens a bend with hardly a claim beyond it, whose score is far from normal.
    spread = np.sqrt(covariance.diagonal(axis1=1, axis2=2) + 1)
    scores = (bends @ residual[..., None])[..., 0] / spread
    covariance /= spread[:, None] * spread[..., None]
    # The sum of the squared scores is referred to the χ² law with its mean and variance.
    mean = np.maximum(np.trace(covariance, axis1=1, axis2=2), 1e-9)
    unit = np.maximum((covariance**2).sum(axis=(1, 2)), 1e-18) / mean
    return chdtrc(mean / unit, (scores**2).sum(axis=1) / unit)
