"""How well the GPD fits above each candidate threshold, and the weight that each one earns."""

import numpy as np
from scipy.special import chdtrc, expit, softmax

from evtlib.stats import distributions as laws
from evtlib.stats.samples import Floats
from evtlib.stats.solvers.life_table import LifeTable

# The test asks whether the hazard bends away from the fitted one where these shares remain.
BENDS = -np.log([0.8, 0.5, 0.25, 0.1, 0.03])
# The constants below were chosen on the tuning laws of benchmarks/validation.
# Evidence is smoothed over this much of the logarithm of the count.
SMOOTHING = 0.3
# A heavy tail nears its limit slowly and errs dearly, so its weight is spread further up.
HEAVY_SHAPE, LIGHT_PACE, HEAVY_PACE = 0.18, 5.5, 0.55
PARETO_POWER = 4
# A candidate worth this many claims loses half its weight: it mostly repeats the prior.
FEW = 20
# So does one with this p-value, however like a Pareto it looks.
REJECTED = 1e-3


def bend_scores(
    table: LifeTable, scale: Floats, shape: Floats, maximum: float
) -> tuple[Floats, Floats]:
    """For each candidate, a standard normal score for each bend, and their covariance."""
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
    return scores, covariance / spread[:, None] / spread[..., None]


def p_values(scores: Floats, covariance: Floats) -> Floats:
    """Of the sum of squared scores, from the χ² law with the same mean and variance."""
    mean = np.maximum(np.trace(covariance, axis1=1, axis2=2), 1e-9)
    unit = np.maximum((covariance**2).sum(axis=(1, 2)), 1e-18) / mean
    return chdtrc(mean / unit, (scores**2).sum(axis=1) / unit)


def threshold_weights(
    worth: Floats, p: Floats, scores: Floats, shape: Floats, log_pareto_factor: Floats
) -> Floats:
    """Walk up from the lowest candidate, spending weight as fast as the fit there allows."""
    height = np.maximum.accumulate(-np.log(worth))
    width = np.gradient(height) + 1e-9 if height.size > 1 else np.ones(1)
    near = np.exp(-0.5 * ((height - height[:, None]) / SMOOTHING) ** 2) * width
    near /= near.sum(axis=1, keepdims=True)
    # Negative scores far out mean larger claims than were fitted: the misfit that costs most.
    evidence = 1.2 * np.log(np.maximum(p, 1e-4)) + 0.75 * scores[:, 2:].mean(axis=1).clip(-4, 4)
    usable = expit(2.1 + near @ evidence)
    heavy = expit((near @ shape - HEAVY_SHAPE) / 0.05)
    spent = usable * LIGHT_PACE ** (1 - heavy) * HEAVY_PACE**heavy * width
    trust = 1 / (1 + (FEW / worth) ** 2) / (1 + REJECTED / np.maximum(p, 1e-8))
    log_weights = spent - np.cumsum(spent) + np.log(-np.expm1(-spent) * trust)
    return softmax(log_weights + PARETO_POWER * near @ log_pareto_factor)
