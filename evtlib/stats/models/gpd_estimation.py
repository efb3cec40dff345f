"""Fitting the threshold model to claims."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from evtlib.errors import EvtWarning, FitError, InputError
from evtlib.stats import distributions as laws
from evtlib.stats.dated import years_of
from evtlib.stats.models.gpd_excesses import estimate_gpd
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.models.inference import cautions, require_points
from evtlib.stats.samples import (
    ArrayLike,
    Flags,
    Floats,
    as_censored,
    as_sample,
    check_option,
    check_positive,
    check_probability,
    frozen,
)
from evtlib.stats.solvers.gpd_likelihood import solve_gpd
from evtlib.stats.solvers.truncation import (
    as_maximum_loss,
    as_reporting_thresholds,
    solve_truncated,
)
from evtlib.stats.threshold.choice import ThresholdChoice, select_threshold
from evtlib.text.formatting import number, percent

# The automatic threshold is chosen where the file is complete, if that leaves this many claims.
LEAST_COMPLETE = 50


@dataclass(frozen=True, eq=False)
class Claims:
    """What a threshold model is given, checked."""

    values: Floats
    years: float | None
    censored: Flags | None
    reporting_threshold: Floats | None
    maximum_loss: float

    @classmethod
    def checked(
        cls,
        x: ArrayLike,
        years: float | str | None,
        censored: ArrayLike | None,
        reporting_threshold: ArrayLike | None,
        maximum_loss: float | None,
        confidence: float,
    ) -> Self:
        values = frozen(as_sample(x))
        flags = as_censored(censored, values.size)
        check_probability(confidence, "confidence")
        if (years := years_of(x, years)) is not None:
            check_positive(years, "years")
        maximum = as_maximum_loss(maximum_loss, values)
        if flags is not None and maximum < math.inf:
            # A claim capped at the maximum loss could have been no larger.
            flags = as_censored(flags & (values < maximum), values.size)
        levels = as_reporting_thresholds(reporting_threshold, values)
        return cls(values, years, flags, levels, maximum)

    def threshold(
        self, given: float | str | ThresholdChoice, seed: int
    ) -> tuple[float, ThresholdChoice | None]:
        """The threshold as an amount, and the choice behind it if the data chose."""
        if isinstance(given, str) and given == "auto":
            given = self._choose_threshold(seed)
        if isinstance(given, ThresholdChoice):
            return given.threshold, given
        level = resolve_threshold(self.values, given)
        share = 0 if isinstance(given, str) else float((self.values > level).mean())
        is_fraction = 0.75 <= level < 1 and level == round(level, 4) and share > 0.5
        if is_fraction or (level in (90, 95, 99) and share == 1):
            text = (
                f"The threshold is the amount {level:g}, which {percent(share)} of the values exceed. "
                f'For a percentile, give threshold="{level * (100 if is_fraction else 1):g}%".'
            )
            warnings.warn(text, EvtWarning, stacklevel=3)
        return level, None

    def _choose_threshold(self, seed: int) -> ThresholdChoice:
        if self.reporting_threshold is None:
            return select_threshold(self.values, seed=seed, censored=self.censored)
        highest = np.sort(self.values)[-LEAST_COMPLETE:][0]
        kept = self.values >= min(self.reporting_threshold.max(), highest)
        flags = None if self.censored is None else self.censored[kept]
        return select_threshold(self.values[kept], seed=seed, censored=flags)

    def above(self, level: float) -> dict[str, Any]:
        """The data fields of a model at this threshold."""
        above = self.values > level
        capped = None if self.censored is None else self.censored[above]
        entries = None
        if self.reporting_threshold is not None:
            entries = np.maximum(self.reporting_threshold[above] - level, 0)
        return vars(self) | {
            "threshold": level,
            "excesses": self.values[above] - level,
            "capped": capped if capped is not None and capped.any() else None,
            "entries": entries if entries is not None and entries.any() else None,
        }

    def cautions(self) -> tuple[str, ...]:
        if (count := int((self.values == self.maximum_loss).sum())) < 2:
            return ()
        text = (
            f"{count:,} claims equal maximum_loss, which the model allows none to do. If it is a "
            "policy limit, give it as censored instead."
        )
        warnings.warn(text, EvtWarning, stacklevel=3)
        return (text,)


def fit_gpd(
    x: ArrayLike,
    threshold: float | str | ThresholdChoice = "auto",
    years: float | str | None = None,
    method: str = "mle",
    censored: ArrayLike | None = None,
    *,
    reporting_threshold: ArrayLike | None = None,
    maximum_loss: float | None = None,
    confidence: float = 0.95,
    replicates: int = 1000,
    seed: int = 1,
) -> GpdFit:
    """Fit a GPD to the values strictly above a threshold.

    The threshold is a number, a percentile such as "95%", "auto", or what select_threshold
    returned; with the last two, intervals allow for its having been chosen from the data.
    `years` is the length of the record, or "auto" to take it from the dates of a Series; without
    it, periods count observations. The method is
    "mle", "pmle", "pwm" or "pwm_biased". `censored` flags the claims capped by a policy limit.
    Claims below `reporting_threshold`, one number or one a claim, are missing from x. No loss can
    pass `maximum_loss`: the tail is renormalised below it, not capped.

    >>> claims = np.random.default_rng(1).pareto(2, 50_000)
    >>> round(fit_gpd(claims, threshold="90%").shape, 1)
    0.5
    """
    claims = Claims.checked(x, years, censored, reporting_threshold, maximum_loss, confidence)
    check_option(method, ("mle", "pmle", "pwm", "pwm_biased"), "method")
    start, chosen = claims.threshold(threshold, seed)

    def fit_at(level: float, zooms: int) -> GpdFit:
        data = claims.above(level)
        sample = data["excesses"], data["capped"], data["entries"]
        scale, shape, nll = _estimate(*sample, claims.maximum_loss - level, level, method)
        return GpdFit(
            **data,
            scale=scale,
            shape=shape,
            nll=nll,
            method=method,
            confidence=confidence,
            replicates=replicates,
            seed=seed,
            warnings=() if zooms == 0 else cautions(method, shape, nll) + claims.cautions(),
            _zooms=zooms,
        )

    fit = fit_at(start, zooms=3)
    if chosen is None or method != "mle":
        return fit
    rivals = []
    for level in chosen.plausible:
        try:
            if level != fit.threshold:
                rivals.append(fit_at(level, zooms=0))
        except FitError:
            # The choice saw no truncation, so it could not know that this one has no fit.
            if not fit.is_truncated:
                raise
            text = f"Intervals leave out the threshold {number(level)}, at which no fit exists."
            fit = replace(fit, warnings=(*fit.warnings, text))
    return replace(fit, rivals=tuple(rivals))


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
    excesses: Floats,
    capped: Flags | None,
    entries: Floats | None,
    room: float,
    threshold: float,
    method: str,
) -> tuple[float, float, float]:
    remedy = f"Choose a threshold below {number(threshold)}, or use more data."
    if capped is None:
        require_points(excesses, "exceedance", "exceedances", remedy)
    else:
        require_points(excesses[~capped], "uncapped exceedance", "uncapped exceedances", remedy)
    if entries is not None or room < math.inf:
        if method != "mle":
            raise InputError(
                f'method="{method}" cannot allow for a maximum loss, or for a reporting threshold '
                'above the threshold. Use method="mle".'
            )
        start = 0.5 / np.median(excesses)
        scale, shape, nll = solve_truncated(excesses, capped, entries, room, start)[:, 0]
        cause = "the truncated GPD likelihood has no maximum with a shape above −1"
        if entries is not None and entries.min() > 0:
            remedy = "Choose a threshold no lower than the reporting threshold."
    elif method in ("mle", "pmle"):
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
