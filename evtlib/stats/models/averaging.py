"""GPD tails averaged over thresholds. docs/averaging.md has the method."""

import math
import warnings
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from evtlib.errors import EvtWarning, InputError
from evtlib.stats.empirical_body import SortedClaims
from evtlib.stats.models.averaged_fit import TailFit
from evtlib.stats.models.gpd_estimation import Claims
from evtlib.stats.models.weights import bend_scores, p_values, threshold_weights
from evtlib.stats.samples import check_replicates
from evtlib.stats.solvers.life_table import LifeTable
from evtlib.stats.solvers.pooled_tails import PooledTails
from evtlib.stats.solvers.posterior import Posterior, Prior

__all__ = ["Prior", "TailFit", "fit_tail"]

# Odd numbers, so that a median is one of the draws.
DRAWS, DRAWS_EACH = 4001, 101
NO_FIT = (
    "No threshold fits: the GPD is rejected at every candidate, as a mixture of tails or claims "
    "piled up at a policy limit (then set censored) can make it be."
)


def fit_tail(
    x: ArrayLike,
    years: float | None = None,
    censored: ArrayLike | None = None,
    *,
    reporting_threshold: ArrayLike | None = None,
    maximum_loss: float | None = None,
    complete_above: float | None = None,
    lowest: float | None = None,
    prior: Prior | None = None,
    confidence: float = 0.95,
    replicates: int = 1000,
    seed: int = 1,
) -> TailFit:
    """Fit the tail without choosing a threshold, by averaging GPD tails over many.

    `years` is the length of the record; without it, periods count observations. `censored` flags
    the claims capped by a policy limit. A claim would be missing had it been below its
    `reporting_threshold`, one number or one a claim, and none can exceed `maximum_loss`. No
    threshold is tried below `complete_above`, under which the record lacks claims, nor below
    `lowest`. The posterior is held as 4,001 draws, or `replicates` if that is more; the seed only
    shuffles them.

    >>> claims = np.random.default_rng(1).pareto(2, 50_000)
    >>> round(fit_tail(claims).shape, 1)
    0.5
    """
    data = Claims.checked(x, years, censored, reporting_threshold, maximum_loss, confidence)
    check_replicates(replicates)
    values, flags, maximum = data.values, data.censored, data.maximum_loss
    floor = max(_floor(complete_above, "complete_above"), _floor(lowest, "lowest"))
    prior = Prior() if prior is None else prior
    if not isinstance(prior, Prior):
        raise InputError(f"prior is {prior!r}. Give an evt.Prior, or leave it out.")

    table = LifeTable.of(values, flags, data.reporting_threshold, floor)
    posterior = Posterior.of(table, prior, maximum)
    scores, covariance = bend_scores(table, *posterior.most_likely(), maximum)
    p = p_values(scores, covariance)
    weights = threshold_weights(
        table.worth, p, scores, posterior.plain_shape, posterior.log_pareto_factor
    )

    thresholds = table.thresholds
    largest = np.sort(values[values > thresholds[0]])
    counts = seen = largest.size - np.searchsorted(largest, thresholds, side="right")
    if claims := _adjusted(data):
        counts = claims.counts_above(thresholds)
    pool = partial(
        PooledTails.of,
        posterior,
        candidates=thresholds,
        counts=counts.astype(float),
        seen=seen,
        maximum=maximum,
    )
    middle = int(np.searchsorted(np.cumsum(weights), 0.5))
    fits = bool((p >= 0.05).any())
    fit = TailFit(
        values=values,
        censored=flags,
        years=years,
        reporting_threshold=data.reporting_threshold,
        maximum_loss=maximum,
        complete_above=complete_above,
        prior=prior,
        confidence=confidence,
        replicates=replicates,
        seed=seed,
        threshold=float(thresholds[middle]),
        n_exceed=int(seen[middle]),
        fits=fits,
        warnings=() if fits else (NO_FIT,),
        _candidates={"threshold": thresholds, "k": seen, "p": p, "weight": weights},
        _tails=pool(weights, max(DRAWS, replicates | 1)),
        _own=pool(np.ones(table.size), DRAWS_EACH * table.size),
    )
    if claims is not None:
        vars(fit).update(_claims=claims)
    for text in fit.warnings:
        warnings.warn(text, EvtWarning, stacklevel=2)
    return fit


def _adjusted(data: Claims) -> SortedClaims | None:
    """The claims counted with allowance for caps and reporting thresholds, if they need it."""
    reported = data.reporting_threshold
    if reported is None or reported.max() <= data.values.min():
        return None if data.censored is None else SortedClaims.of(data.values, data.censored)
    claims = SortedClaims.of(data.values, data.censored, reported)
    # A claim stands for 1/S claims, S being the chance of passing its reporting threshold.
    passing = claims.counts_above(np.nextafter(np.sort(reported), -np.inf)) / claims.total
    return claims.scaled(-np.inf, float((1 / passing).sum()))


def _floor(given: float | None, name: str) -> float:
    if given is not None and not given < math.inf:
        raise InputError(f"{name} is {given}. Give an amount, or leave it out.")
    return -math.inf if given is None else given


def prior_for(kind: str) -> Prior:
    """The default prior for rows that are "claims", a "series" or "maxima"."""
    return Prior()
