"""A test that several independent tails share one shape."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evtlib.errors import FitError
from evtlib.stats.checks.goodness import SETTLED_SIZE
from evtlib.stats.models.gpd_excesses import GpdModel


@dataclass(frozen=True)
class CommonShape:
    """The weighted mean shape, the p-value of the spread around it, and the failed refits."""

    shape: float
    p_value: float
    failed: int


def common_shape(fits: Sequence[GpdModel], seed: int = 1) -> CommonShape:
    """Test whether several independent tails share one shape, each keeping its own scale.

    The weighted spread of the shapes is compared with its law when each tail has the mean shape.
    Small samples make the χ² law of that spread too liberal, so theirs is simulated.

    Args:
        fits: Two or more results of `fit_gpd`, to different claims.
        seed: Seeds the simulation.

    >>> import evtlib as evt
    >>> rng = np.random.default_rng(1)
    >>> common_shape([evt.fit_gpd(rng.pareto(alpha, 1000), 0) for alpha in (1, 4)]).p_value < 0.05
    True

    Source: the statistic is that of Cochran (1954), The combination of estimates from different
    experiments.
    """
    if len(fits) < 2:
        raise FitError("A test for a common shape needs fits to at least two groups.")
    rng, size = np.random.default_rng(seed), fits[0].replicates
    seen = np.array([fit.shape for fit in fits])
    shared = float(np.average(seen, weights=[fit.n_exceed for fit in fits]))
    columns, failed = [], 0
    for k, fit in enumerate(fits):
        if fit.n_exceed > SETTLED_SIZE:
            se = fit.se["shape"] * (1 + shared) / (1 + fit.shape)
            columns.append(rng.normal(shared, se, size))
        else:
            refits = replace(fit, shape=shared, seed=seed + k + 1)._bootstrap
            columns.append(rng.choice(refits.shape, size))
            failed += refits.failed
    draws = np.column_stack(columns)
    weights = 1 / draws.var(axis=0)
    centred = np.vstack([seen, draws]) - draws.mean(axis=0)
    spread = (centred - np.average(centred, 1, weights, keepdims=True)) ** 2 @ weights
    return CommonShape(shared, float((spread >= spread[0]).mean()), failed)
