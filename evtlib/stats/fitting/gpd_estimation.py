"""Fitting the threshold model to claims."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from evtlib.errors import FitError, InputError
from evtlib.formatting import number
from evtlib.stats.fitting.gpd_excesses import estimate_gpd
from evtlib.stats.fitting.gpd_likelihood import solve_gpd
from evtlib.stats.fitting.gpd_measures import GpdFit
from evtlib.stats.fitting.inference import cautions, require_points
from evtlib.stats.samples import (
    Flags,
    Floats,
    as_censored,
    as_sample,
    check_option,
    check_positive,
    check_probability,
    frozen,
)
from evtlib.stats.theory import distributions as laws
from evtlib.stats.threshold.choice import ThresholdChoice, select_threshold


def fit_gpd(
    x: ArrayLike,
    threshold: float | str | ThresholdChoice = "auto",
    years: float | None = None,
    method: str = "mle",
    censored: ArrayLike | None = None,
    *,
    confidence: float = 0.95,
    replicates: int = 1000,
    seed: int = 1,
) -> GpdFit:
    """Fit a GPD to the values strictly above a threshold.

    The threshold is a number, a percentile such as "95%", "auto", or what select_threshold
    returned; with the last two, intervals allow for its having been chosen from the data.
    `years` is the length of the record; without it, periods count observations. The method is
    "mle", "pmle", "pwm" or "pwm_biased". `censored` flags the claims capped by a policy limit.

    >>> claims = np.random.default_rng(1).pareto(2, 50_000)
    >>> round(fit_gpd(claims, threshold="90%").shape, 1)
    0.5
    """
    values = frozen(as_sample(x))
    flags = as_censored(censored, values.size)
    check_option(method, ("mle", "pmle", "pwm", "pwm_biased"), "method")
    check_probability(confidence, "confidence")
    if years is not None:
        check_positive(years, "years")
    if isinstance(threshold, str) and threshold == "auto":
        threshold = select_threshold(values, seed=seed, censored=flags)
    chosen = threshold if isinstance(threshold, ThresholdChoice) else None
    given = threshold.threshold if isinstance(threshold, ThresholdChoice) else threshold

    def fit_at(level: float, zooms: int) -> GpdFit:
        above = values > level
        excesses = values[above] - level
        capped = flags[above] if flags is not None and flags[above].any() else None
        scale, shape, nll = _estimate(excesses, capped, level, method)
        return GpdFit(
            threshold=level,
            years=years,
            values=values,
            censored=flags,
            excesses=excesses,
            capped=capped,
            scale=scale,
            shape=shape,
            nll=nll,
            method=method,
            confidence=confidence,
            replicates=replicates,
            seed=seed,
            warnings=() if zooms == 0 else cautions(method, shape, nll),
            _zooms=zooms,
        )

    fit = fit_at(resolve_threshold(values, given), zooms=3)
    if chosen is None or method != "mle":
        return fit
    others = [level for level in chosen.plausible if level != fit.threshold]
    return replace(fit, rivals=tuple(fit_at(level, zooms=0) for level in others))


def resolve_threshold(values: Floats, threshold: float | str) -> float:
    """A number as it is, or a percentile such as "95%" of the values."""
    try:
        if isinstance(threshold, str) and threshold.strip().endswith("%"):
            level = float(np.percentile(values, float(threshold.strip()[:-1])))
        else:
            level = float(threshold)
    except (TypeError, ValueError):
        level = math.nan
    if not math.isfinite(level):
        raise InputError(
            f"The threshold is {threshold!r}. Give a number, a percentile such as '95%', or 'auto'."
        )
    return level


def _estimate(
    excesses: Floats, capped: Flags | None, threshold: float, method: str
) -> tuple[float, float, float]:
    remedy = f"Choose a threshold below {number(threshold)}, or use more data."
    if capped is None:
        require_points(excesses, "exceedance", "exceedances", remedy)
    else:
        require_points(excesses[~capped], "uncapped exceedance", "uncapped exceedances", remedy)
    if method in ("mle", "pmle"):
        scale, shape, nll = np.array(solve_gpd(excesses, capped, penalised=method == "pmle"))[:, 0]
        cause = "the GPD likelihood has no maximum with a shape above −1"
    elif capped is not None:
        raise InputError(
            "Probability-weighted moments cannot allow for capped claims. "
            'Use method="mle" or "pmle".'
        )
    else:
        scale, shape = estimate_gpd(excesses[None], method)[:, 0]
        nll = -laws.gpd_logpdf(excesses, scale, shape).sum()
        cause = "no GPD has their probability-weighted moments"
    if math.isnan(shape):
        raise FitError(
            f"No estimate exists for these {excesses.size:,} exceedances: {cause}. This happens "
            "when they are few, evenly spread, or pile up at a policy limit (then set censored). "
            f"{remedy}"
        )
    return float(scale), float(shape), float(nll)
