"""The single-parameter Pareto tail of the reinsurance market: P(X > x | X > u) = (u/x)^α."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from evtlib.errors import FitError, InputError
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.gpd_estimation import Claims, require_exceedances
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.models.inference import Quantity, warned
from evtlib.stats.samples import ArrayLike, Flags, Floats, check_option, check_positive
from evtlib.stats.solvers.profile_region import Region
from evtlib.stats.solvers.truncation import slice_of, solve_truncated
from evtlib.stats.threshold.choice import ThresholdChoice
from evtlib.text.formatting import number


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ParetoFit(GpdFit):
    """A GPD with shape 1/α and scale u/α, and so with every measure of a GpdFit.

    When `is_selected`, α was given, and intervals allow for doubt about the rate alone.

    >>> import evtlib as evt
    >>> fit = evt.fit_pareto(evt.read_losses("danish"), threshold=10, years=11)
    >>> round(fit.alpha, 2), round(fit.return_level(100))
    (1.61, 718)

    Source: Albrecher, Beirlant and Teugels (2017).
    """

    alpha: float
    is_selected: bool

    @property
    def parameters(self) -> dict[str, float]:
        """The one parameter, by name."""
        return {"alpha": self.alpha}

    def interval(self, name: str, interval: str | None = None) -> Estimate:
        """The parameter of this `name`, "alpha", "shape" or "scale", with its interval.

        >>> import evtlib as evt
        >>> fit = evt.fit_pareto(evt.read_losses("danish"), threshold=10, years=11)
        >>> print(fit.interval("alpha"))
        1.614 (1.330 to 1.937)
        """
        if self.is_selected:
            value = float(self._parameter(name)(*self._fitted))
            return Estimate(value, value, value, "selected", "α was given, not estimated")
        return super().interval(name, interval)

    @property
    def _heading(self) -> str:
        how = "selected" if self.is_selected else "by maximum likelihood"
        return f"Pareto tail for {self.n_exceed:,} exceedances of {self.threshold:,.6g}, {how}"

    def _parameter(self, name: str) -> Quantity:
        check_option(name, ("alpha", "scale", "shape"), "The parameter")
        return lambda _, scale, shape: {"alpha": 1 / shape, "scale": scale, "shape": shape}[name]

    @property
    def _t(self) -> float:
        return math.log1p(self.excesses.max() / self.threshold)

    def _likelihood_covariance(self) -> Floats:
        if self.is_selected:
            return np.zeros((1, 1))
        nll = slice_of(self.excesses, self.capped, self.entries, self._room)(np.array([self._t]))
        return self.alpha**2 / nll.derivatives(nll.best)[2]

    def _covariance_of_parameters(self) -> Floats:
        slopes = np.array([0, self.scale, self.shape]) / self.alpha
        return np.outer(slopes, slopes) * self.cov

    def _region_at(self, confidence: float) -> Region:
        slice_at: Any = slice_of(self.excesses, self.capped, self.entries, self._room)
        if self.is_selected:
            slice_at = partial(_Pinned, math.log(self.alpha * self._t))
        return Region(slice_at, self._t, self._events, confidence, fixed_t=True)

    def _prior(self, t: Floats, log_b: Floats) -> Floats:
        """Flat in log α."""
        return np.ones_like(log_b)

    def _solve(self, samples: Floats, capped: Flags | None, entries: Floats | None) -> Floats:
        if self.is_selected:
            return np.tile([[self.scale], [self.shape]], len(samples))
        start = 1 / self.threshold
        return solve_truncated(samples, capped, entries, self._room, start, fixed=True)[:2]


class _Pinned:
    """A likelihood so sharp in log b that only the rate is left to vary."""

    count = 1e18

    def __init__(self, log_b: float, t: Floats) -> None:
        self.best = np.full((t.size, 1), log_b)

    def __call__(self, log_b: Floats) -> tuple[Floats, Floats, Floats]:
        gap = log_b - self.best
        return self.count * gap**2 / 2, self.count * gap + 1e-9, np.zeros_like(gap)


def fit_pareto(
    x: ArrayLike,
    threshold: float | str | ThresholdChoice,
    years: float | str | None = None,
    censored: ArrayLike | None = None,
    reporting_threshold: ArrayLike | None = None,
    maximum_loss: float | None = None,
    *,
    alpha: float | None = None,
    confidence: float = 0.95,
    replicates: int = 1000,
    seed: int = 1,
) -> ParetoFit:
    """Fit the market's Pareto tail: a loss above the threshold u passes x with chance (u/x)^α.

    For plain claims the estimate of α is one over the mean of log(x/u), as Hill's is.

    Args:
        x: All the values, not just the large ones.
        threshold: An amount above zero, or any other form that `fit_gpd` takes.
        years: The length of the record, or "auto" to take it from the dates of a Series.
        censored: True for each claim that a policy limit capped.
        reporting_threshold: Claims below it are missing from x. One number, or one a claim.
        maximum_loss: No loss can pass it.
        alpha: Selects α in place of fitting it.
        confidence: The level of every interval.
        replicates: The number of refits behind a bootstrap interval.
        seed: Seeds the bootstrap.

    >>> claims = 1 + np.random.default_rng(1).pareto(2, 50_000)
    >>> round(fit_pareto(claims, threshold=3).alpha, 1)
    2.0

    Source: Hill (1975); Albrecher, Beirlant and Teugels (2017).
    """
    claims = Claims(x, years, censored, reporting_threshold, maximum_loss, confidence)
    level, _ = claims.threshold(threshold, seed)
    if level <= 0:
        raise InputError(
            f"A Pareto tail needs a threshold above zero, not {number(level)}. Raise the "
            "threshold, or fit a GPD."
        )
    data = claims.above(level)
    excesses, capped, entries = data["excesses"], data["capped"], data["entries"]
    room, remedy = claims.maximum_loss - level, f"Choose a threshold below {number(level)}."
    if is_selected := alpha is not None:
        if not excesses.size:
            raise FitError(f"No value exceeds the threshold, so the tail has no rate. {remedy}")
    else:
        require_exceedances(excesses, capped, remedy)
        alpha = 1 / solve_truncated(excesses, capped, entries, room, 1 / level, fixed=True)[1, 0]
        if not alpha < math.inf:
            raise FitError(
                "No positive alpha fits these claims: they do not thin out between their "
                "thresholds and the maximum loss. Raise the threshold or maximum_loss, or give alpha."
            )
    check_positive(alpha, "alpha")
    t = np.log1p(excesses.max(keepdims=True) / level)
    scaled = slice_of(excesses, capped, entries, room)(t)
    nll = scaled(np.log(alpha * t)[None])[0] + scaled.count * math.log(excesses.max())
    data |= {"method": "mle", "replicates": replicates, "seed": seed, "is_selected": is_selected}
    found = {"alpha": float(alpha), "scale": float(level / alpha), "shape": float(1 / alpha)}
    return ParetoFit(**data | found, nll=nll.item(), warnings=warned(claims.cautions()))
