"""Fitting the threshold model to claims."""

import math
import warnings
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from evtlib.errors import EvtWarning, FitError, InputError
from evtlib.stats import distributions as laws
from evtlib.stats import samples
from evtlib.stats.dated import years_of
from evtlib.stats.empirical_body import SortedClaims
from evtlib.stats.models.gpd_excesses import estimate_gpd
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.models.inference import cautions, require_points, warned
from evtlib.stats.samples import ArrayLike, Flags, Floats
from evtlib.stats.solvers.gpd_likelihood import solve_gpd
from evtlib.stats.solvers.truncation import solve_truncated
from evtlib.stats.threshold.choice import ThresholdChoice, select_threshold
from evtlib.text.formatting import number, percent, plural

# The automatic threshold is chosen where the file is complete, if that leaves this many claims.
LEAST_COMPLETE = 50


class Claims:
    """What a threshold model is given, checked."""

    def __init__(
        self,
        x: ArrayLike,
        years: float | str | None = None,
        censored: ArrayLike | None = None,
        reporting_threshold: ArrayLike | None = None,
        maximum_loss: float | None = None,
        confidence: float = 0.95,
    ) -> None:
        self.values = values = samples.frozen(samples.as_sample(x))
        self.censored = flags = samples.as_censored(censored, values.size)
        samples.check_probability(confidence, "confidence")
        self.confidence, self.years = confidence, years_of(x, years)
        if self.years is not None:
            samples.check_positive(self.years, "years")
        self.maximum_loss = maximum = _as_maximum_loss(maximum_loss, values)
        if flags is not None and maximum < math.inf:
            # A claim capped at the maximum loss could have been no larger.
            self.censored = samples.as_censored(flags & (values < maximum), values.size)
        self.reporting_threshold = _as_reporting_thresholds(reporting_threshold, values)

    def terms(self, level: float) -> dict[str, Any]:
        """The fields of a `ClaimsModel` at this threshold."""
        return vars(self) | {"threshold": level, "_sorted": self.sorted}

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
        values, flags, levels = self.values, self.censored, self.reporting_threshold
        if levels is not None:
            kept = values >= min(levels.max(), samples.falling(values, LEAST_COMPLETE)[-1])
            values, flags = values[kept], None if flags is None else flags[kept]
        return select_threshold(values, seed=seed, censored=flags)

    def above(self, level: float) -> dict[str, Any]:
        """The data fields of a GPD at this threshold."""
        above = self.values > level
        capped = None if self.censored is None else self.censored[above]
        levels = self.reporting_threshold
        entries = None if levels is None else np.maximum(levels[above] - level, 0)
        return self.terms(level) | {
            "excesses": self.values[above] - level,
            "capped": capped if capped is not None and capped.any() else None,
            "entries": entries if entries is not None and entries.any() else None,
        }

    def cautions(self) -> tuple[str, ...]:
        """The caution for a maximum loss that looks like a policy limit, if it does."""
        count = int((self.values == self.maximum_loss).sum())
        text = (
            f"{count:,} claims equal maximum_loss, which the model allows none to do. If it is a "
            "policy limit, give it as censored instead."
        )
        return (text,) if count > 1 else ()

    def sorted(self) -> SortedClaims:
        """The claims in order: sorted on first use, and then shared by the fits at every threshold."""
        return self._sorted

    @cached_property
    def _sorted(self) -> SortedClaims:
        return SortedClaims.of(self.values, self.censored, self.reporting_threshold)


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
    """Fit a generalised Pareto distribution (GPD) to the values strictly above a threshold.

    An excess passes y with probability (1 + ξy/σ)^(−1/ξ), where σ is the scale and ξ the shape.
    Below the threshold the fit uses the claims as they are.

    Args:
        x: All the values, not just the large ones.
        threshold: An amount, a percentile such as "95%", "auto", or what `select_threshold`
            returned. With the last two, intervals allow for its having been chosen from the data.
        years: The length of the record, or "auto" for the whole months that the dates of a Series
            touch. Without it, periods and rates count observations.
        method: "mle" for maximum likelihood, "pmle" to penalise shapes near 1, or "pwm" or
            "pwm_biased" for probability-weighted moments.
        censored: True for each claim that a policy limit capped.
        reporting_threshold: Claims below it are missing from x. One number, or one a claim.
        maximum_loss: No loss can pass it. The tail is renormalised below it, not capped.
        confidence: The level of every interval.
        replicates: The number of refits behind a bootstrap interval.
        seed: Seeds the bootstrap.

    >>> import evtlib as evt
    >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
    >>> print(fit.return_level(100))
    428.7 (173.4 to 2,094)

    Source: Davison and Smith (1990); Coles and Dixon (1999) for the penalty; Hosking and Wallis
    (1987) for the moments.
    """
    claims = Claims(x, years, censored, reporting_threshold, maximum_loss, confidence)
    samples.check_option(method, ("mle", "pmle", "pwm", "pwm_biased"), "method")
    start, chosen = claims.threshold(threshold, seed)

    def fit_at(level: float, zooms: int) -> GpdFit:
        data = claims.above(level) | {"method": method, "replicates": replicates, "seed": seed}
        found = _estimate(data, method)
        doubts = cautions(method, found["shape"], found["nll"]) + claims.cautions() if zooms else ()
        return GpdFit(**data | found, warnings=doubts, _zooms=zooms)

    fit = fit_at(start, zooms=3)
    warned(fit.warnings)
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


def require_exceedances(excesses: Floats, capped: Flags | None, remedy: str) -> None:
    kind = "exceedance" if capped is None else "uncapped exceedance"
    require_points(excesses if capped is None else excesses[~capped], kind, f"{kind}s", remedy)


def _estimate(data: dict[str, Any], method: str) -> dict[str, float]:
    excesses, capped, entries = data["excesses"], data["capped"], data["entries"]
    room = data["maximum_loss"] - data["threshold"]
    remedy = f"Choose a threshold below {number(data['threshold'])}, or use more data."
    require_exceedances(excesses, capped, remedy)
    cause = "the GPD likelihood has no maximum with a shape above −1"
    if entries is not None or room < math.inf:
        if method != "mle":
            raise InputError(
                f'method="{method}" cannot allow for a maximum loss, or for a reporting threshold '
                'above the threshold. Use method="mle".'
            )
        found = solve_truncated(excesses, capped, entries, room, 0.5 / np.median(excesses))[:, 0]
        cause = "the truncated GPD likelihood has no maximum with a shape above −1"
        if entries is not None and entries.min() > 0:
            remedy = "Choose a threshold no lower than the reporting threshold."
    elif method in ("mle", "pmle"):
        found = solve_gpd(excesses, capped, penalised=method == "pmle")[:, 0]
    elif capped is not None:
        raise InputError(
            'Probability-weighted moments cannot allow for capped claims. Use method="mle" or "pmle".'
        )
    else:
        found = estimate_gpd(excesses[None], method)[:, 0]
        found = np.append(found, -laws.gpd_logpdf(excesses, *found).sum())
        cause = "no GPD has their probability-weighted moments"
    if math.isnan(found[1]):
        raise FitError(
            f"No estimate exists for these {excesses.size:,} exceedances: {cause}. This happens "
            "when they are few, evenly spread, or pile up at a policy limit (then set censored). "
            f"{remedy}"
        )
    return dict(zip(("scale", "shape", "nll"), found.tolist(), strict=True))


def _as_reporting_thresholds(given: ArrayLike | None, values: Floats) -> Floats | None:
    """One threshold a claim, from a number or an array; None when none is given."""
    if given is None:
        return None
    levels = samples.as_sample(np.atleast_1d(given))
    if levels.size not in (1, values.size):
        raise InputError(
            f"reporting_threshold has {levels.size:,} values. Give one number, or one for each "
            f"of the {values.size:,} claims."
        )
    levels = np.broadcast_to(samples.frozen(levels), values.shape)
    if (under := np.flatnonzero(values < levels - 1e-12 * np.abs(levels))).size:
        raise InputError(
            f"The reporting threshold is above {plural(under.size, 'claim')}, the first being "
            f"{number(values[under[0]])} against {number(levels[under[0]])}. Such a claim could "
            "not be in the file: lower reporting_threshold, or remove those claims."
        )
    return np.minimum(levels, values)


def _as_maximum_loss(given: float | None, values: Floats) -> float:
    """The maximum possible loss; infinite when none is given."""
    try:
        maximum = math.inf if given is None else float(given)
    except (TypeError, ValueError):
        maximum = math.nan
    if math.isnan(maximum):
        raise InputError(f"maximum_loss is {given!r}. Give a number, or None for no maximum.")
    if over := int((values > maximum).sum()):
        raise InputError(
            f"maximum_loss is {number(maximum)}, which is below {plural(over, 'claim')}, the "
            f"largest being {number(values.max())}. Raise maximum_loss, or correct those claims."
        )
    return maximum
