"""GPD tails averaged over thresholds. docs/averaging.md has the method."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from evtlib.errors import EvtWarning, InputError
from evtlib.stats.empirical_body import SortedClaims
from evtlib.stats.models.averaged_fit import TailFit
from evtlib.stats.models.gpd_estimation import Claims
from evtlib.stats.models.weights import bend_p_values, threshold_weights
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
    years: float | str | None = None,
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

    Above each of up to 40 thresholds, the excesses and the prior give a posterior for the GPD's
    scale and shape. These are pooled, with more weight where more values lie above and less where
    a test finds that the GPD does not fit. Intervals so include the doubt about the threshold.

    Args:
        x: The values, in any order.
        years: The length of the record, or "auto" to take it from the dates of a Series. Without
            it, periods count observations.
        censored: True for each claim that a policy limit capped.
        reporting_threshold: The amount below which a claim would be missing; one, or one a claim.
        maximum_loss: The amount that no claim can exceed.
        complete_above: The record lacks claims under this, so no lower threshold is tried.
        lowest: The lowest threshold to try, for any other reason.
        prior: What is believed of the shape beforehand. The default suits insurance claims and
            overstates a light tail in a short record: see `Prior`.
        confidence: The level of the intervals.
        replicates: The posterior is held as 4,001 draws, or this many if that is more.
        seed: Only shuffles the draws; no figure of the fit depends on it.

    Returns:
        A `TailFit`, which gives levels and prices, and lists the thresholds in `weights`.

    The Danish fire loss, in millions, that is exceeded once in 100 years:

    >>> import evtlib as evt
    >>> tail = evt.fit_tail(evt.read_losses("danish").values, years=11)
    >>> round(tail.shape, 1), round(tail.return_level(100).value, -2)
    (0.6, 800.0)

    Source: Coles (2001), chapter 4, for the GPD; docs/averaging.md for the weights.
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
    p = bend_p_values(posterior)

    thresholds = table.thresholds
    largest = np.sort(values[values > thresholds[0]])
    seen = largest.size - np.searchsorted(largest, thresholds, side="right")
    claims = _adjusted(data)
    counts = claims.counts_above(thresholds) if claims else seen.astype(float)
    weights = threshold_weights(seen, p, (posterior.mean_shape - prior.shape) / prior.spread)
    middle = np.searchsorted(np.cumsum(weights), 0.5)
    fits = bool((p >= 0.05).any())
    fit = TailFit(
        values=values,
        censored=flags,
        years=data.years,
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
        _tails=PooledTails.of(posterior, weights, max(DRAWS, replicates | 1), counts, seen),
        _own=PooledTails.of(posterior, np.ones(table.size), DRAWS_EACH * table.size, counts, seen),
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
    """The default prior for rows that are "claims", a "series" or "maxima".

    A series, such as rainfall, sea levels or returns, has a far lighter tail than claims do.
    """
    return Prior() if kind == "claims" else Prior(0.1, 0.2)
