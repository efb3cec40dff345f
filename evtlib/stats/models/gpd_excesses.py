"""The generalised Pareto model for the excesses over one threshold, and its intervals."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.special import gammaincinv

from evtlib.stats import distributions as laws
from evtlib.stats.censoring import apply_random_limits
from evtlib.stats.empirical_body import SortedClaims
from evtlib.stats.estimate import Estimate
from evtlib.stats.lmoments import gpd_pwm
from evtlib.stats.models.curve import GpdTail, Tail
from evtlib.stats.models.inference import METHOD_NAMES, Fit, Quantity
from evtlib.stats.models.measures import ClaimsModel, Figure
from evtlib.stats.samples import Flags, Floats, check_option
from evtlib.stats.solvers.gpd_likelihood import GpdSlice, gpd_covariance, solve_gpd
from evtlib.stats.solvers.profile_region import Points, Region, Slice
from evtlib.stats.solvers.truncation import slice_of, solve_truncated, truncated_covariance
from evtlib.stats.solvers.warp import gpd_parameters, log_stretch_slopes, off_zero

# Beyond this many different entry points, neighbours are pooled where intervals weight claims.
ENTRY_GROUPS = 100
DRAWS = 4000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GpdModel(Fit, ClaimsModel):
    """A GPD fitted to the `excesses` of `values` over `threshold`.

    Its quantities are functions of the number of exceedances expected in a record as long as
    this one, the scale and the shape. `entries` says how far above the threshold each excess had to
    be to get into the file, and is None when all would have.
    """

    excesses: Floats
    capped: Flags | None
    entries: Floats | None

    _ARGUMENTS = ("_count", "scale", "shape")

    @property
    def is_truncated(self) -> bool:
        """Whether a reporting threshold or a maximum loss enters the likelihood."""
        return self.entries is not None or self.maximum_loss < math.inf

    @property
    def residuals(self) -> Floats:
        """The excesses on a scale where the model makes them standard exponential."""
        with np.errstate(divide="ignore"):
            return -np.log(self._chances(self.excesses, self.entries, self.scale, self.shape))

    def pdf(self, x: laws.Values) -> Floats:
        """The density at x of a loss above the threshold.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> round(float(fit.pdf(20)), 4)
        0.0284
        """
        plain = np.exp(laws.gpd_logpdf(np.subtract(x, self.threshold), self.scale, self.shape))
        inside = 1 - laws.gpd_sf(self._room, self.scale, self.shape)
        return plain * np.less_equal(x, self.maximum_loss) / inside

    def as_gev(self, exceedances: float) -> dict[str, float]:
        """The GEV of a period's maximum, when it has a Poisson number of `exceedances` of this mean.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> round(fit.as_gev(fit.rate)["loc"], 1)
        39.8
        """
        rise = float(laws.from_exponential(np.log(exceedances), self.shape))
        loc, scale = self.threshold + self.scale * rise, self.scale * exceedances**self.shape
        return {"loc": loc, "scale": scale, "shape": self.shape}

    @cached_property
    def _claims(self) -> SortedClaims:
        claims = self._sorted()
        return claims.scaled(self.threshold, self._count) if self._is_incomplete else claims

    @cached_property
    def _tail(self) -> Tail:  # type: ignore[override]
        return self._tail_at(*self._fitted)

    def _tail_at(self, count: Floats, scale: Floats, shape: Floats) -> Tail:
        return GpdTail(self.threshold, count, scale, shape, self.maximum_loss)

    def _figure(self, figure: Figure, interval: str | None) -> Estimate:
        return self._estimate(lambda *gpd: figure(self._tail_at(*gpd)), interval)

    @cached_property
    def _is_incomplete(self) -> bool:
        """Whether some claims are missing at amounts where the model or the file has others."""
        levels = self.reporting_threshold
        return levels is not None and bool(levels.max() > min(self.threshold, self.values.min()))

    @property
    def _room(self) -> float:
        return self.maximum_loss - self.threshold

    def _survival(self, excess: laws.Values, scale: laws.Values, shape: laws.Values) -> Floats:
        return laws.bounded_sf(excess, scale, shape, self._room)

    def _chances(
        self, excesses: Floats, entries: Floats | None, scale: laws.Values, shape: laws.Values
    ) -> Floats:
        """Each excess's chance of being exceeded, given that it got into the file."""
        chances = self._survival(excesses, scale, shape)
        return chances if entries is None else chances / self._survival(entries, scale, shape)

    @cached_property
    def _weights(self) -> Floats:
        """How many exceedances each one stands for: one over its chance of being reported."""
        if self.entries is None:
            return np.ones(self.n_exceed)
        return 1 / self._survival(self.entries, self.scale, self.shape)

    @cached_property
    def _events(self) -> float:
        """The Poisson count that would know the rate as well as these exceedances do."""
        return float(self._weights.sum() ** 2 / (self._weights @ self._weights))

    @cached_property
    def _count(self) -> float:
        count = float(self._weights.sum())
        if self.censored is None:
            return count
        # A claim capped at or below the threshold may have exceeded it, unseen.
        listed = (
            SortedClaims.of(self.values, self.censored) if self._is_incomplete else self._claims
        )
        return count - self.n_exceed + listed.count_above(self.threshold)

    @property
    def _population(self) -> float:
        """The claims that per-claim figures refer to: all above the lowest reporting threshold."""
        if not self._is_incomplete or self.reporting_threshold is None:
            return self.n
        if (lowest := self.reporting_threshold.min()) < self.threshold:
            return self._claims.count_above(-math.inf)
        return self._count * float(self._survival(lowest - self.threshold, self.scale, self.shape))

    @property
    def _size(self) -> int:
        return self.n_exceed

    @property
    def _heading(self) -> str:
        how = METHOD_NAMES[self.method]
        return f"GPD fit to {self.n_exceed:,} exceedances of {self.threshold:,.6g} by {how}"

    def _estimate(self, quantity: Quantity, interval: str | None) -> Estimate:
        if interval is not None:
            check_option(interval, ("profile", "profile_rate", "delta", "bootstrap"), "interval")
        quantity = self._with_unreported(quantity)
        if interval == "profile_rate":
            return replace(super()._estimate(quantity, "profile"), method=interval)
        if interval == "profile" or (interval is None and self.method == "mle"):
            quantity = self._at_observed_rate(quantity)
        return super()._estimate(quantity, interval)

    def _at_observed_rate(self, quantity: Quantity) -> Quantity:
        return lambda _, scale, shape: quantity(np.asarray(self._count), scale, shape)

    def _with_unreported(self, quantity: Quantity) -> Quantity:
        """Other parameters imply another number of claims missing under the reporting thresholds."""
        if self.entries is None:
            return quantity
        return lambda count, *gpd: quantity(count * self._reweighting(*gpd), *gpd)

    def _reweighting(self, scale: laws.Values, shape: laws.Values) -> Floats:
        """The number of exceedances under these parameters, over that under the fitted ones."""
        entries, weights = self._entry_groups
        fitted = self._survival(entries, self.scale, self.shape)
        other = self._survival(entries, np.expand_dims(scale, -1), np.expand_dims(shape, -1))
        return fitted / np.maximum(other, 1e-300) @ weights / weights.sum()

    @cached_property
    def _entry_groups(self) -> tuple[Floats, Floats]:
        entries = np.zeros(self.n_exceed) if self.entries is None else self.entries
        levels, group = np.unique(entries, return_inverse=True)
        if levels.size > ENTRY_GROUPS:
            group = group * ENTRY_GROUPS // levels.size
        weights = np.bincount(group, self._weights)
        return np.bincount(group, self._weights * entries) / weights, weights

    def _likelihood_covariance(self) -> Floats:
        if self.is_truncated:
            sample = self.excesses, self.capped, self.entries
            return truncated_covariance(*sample, self._room, self.shape / self.scale)
        return gpd_covariance(self.excesses, self.capped, self.scale, self.shape)

    def _covariance_of_arguments(self) -> Floats:
        covariance = self._covariance_of_parameters()
        covariance[0, 0] = self._count**2 / self._events
        return covariance

    def _bootstrap_arguments(self) -> list[Floats]:
        refits = self._bootstrap
        # A gamma has the Poisson count's mean and variance, and is never zero.
        ratio = np.random.default_rng([self.seed, 1]).gamma(self._events, size=refits.shape.size)
        return [self._count * ratio / self._events, refits.scale, refits.shape]

    @cached_property
    def _posterior(self) -> list[Floats]:
        """Equally likely arguments, under a prior that is flat in log scale and in shape."""
        t, log_b, likelihood = self._region_at(1 - 1e-5).interior()
        mass = np.cumsum(likelihood * self._prior(t, log_b))
        picked = np.searchsorted(mass, mass[-1] * (np.arange(DRAWS) + 0.5) / DRAWS)
        ratio = gammaincinv(self._events, (np.arange(DRAWS) + 0.5) / DRAWS) / self._events
        log_a = np.random.default_rng([self.seed, 2]).permutation(np.log(ratio))
        return list(self._arguments_at(Points(t.ravel()[picked], log_b.ravel()[picked], log_a)))

    def _prior(self, t: Floats, log_b: Floats) -> Floats:
        t = off_zero(t)
        return (1 + t * log_stretch_slopes(t)[0]) * np.exp(-log_b)

    def _region_at(self, confidence: float) -> Region:
        top = self.excesses.max()
        slice_at: Callable[[Floats], Slice] = partial(GpdSlice, self.excesses / top, self.capped)
        if self.is_truncated:
            slice_at = slice_of(self.excesses, self.capped, self.entries, self._room)
        return Region(slice_at, np.log1p(self.shape * top / self.scale), self._events, confidence)

    def _arguments_at(self, points: Points) -> tuple[Floats, Floats, Floats]:
        scale, shape = gpd_parameters(points.t, points.log_b)
        return self._count * np.exp(points.log_a), scale * self.excesses.max(), shape

    def _simulate(
        self, rng: np.random.Generator, size: tuple[int, int]
    ) -> tuple[Floats, Flags | None, Floats | None]:
        """Samples of excesses from the fitted model, capped and reported as the data were."""
        hazards, entries, gpd = rng.standard_exponential(size), None, (self.scale, self.shape)
        if self.entries is not None:
            spread = np.quantile(self.entries, np.linspace(0, 1, size[1]), method="nearest")
            entries = np.broadcast_to(spread, size)
            hazards -= np.log(self._survival(spread, *gpd))
        if self.maximum_loss < math.inf:
            samples = laws.bounded_excess(np.exp(-hazards), *gpd, self._room)
        else:
            samples = self.scale * laws.from_exponential(hazards, self.shape)
        if self.capped is None:
            return samples, None, entries
        limited, capped = apply_random_limits(samples, self.excesses, self.capped, rng)
        if entries is not None:
            capped &= limited > entries
        return np.where(capped, limited, samples), capped, entries

    def _solve(self, samples: Floats, capped: Flags | None, entries: Floats | None) -> Floats:
        """Rows of scale and shape, estimated from each sample as this fit was from the data."""
        if self.is_truncated:
            start = self.shape / self.scale
            return solve_truncated(samples, capped, entries, self._room, start)[:2]
        return estimate_gpd(samples, self.method, capped)

    def _refit(self, rng: np.random.Generator, size: tuple[int, int], resample: bool) -> Floats:
        if not resample:
            return self._solve(*self._simulate(rng, size))
        rows = rng.integers(self.n_exceed, size=size)
        capped, entries = (None if x is None else x[rows] for x in (self.capped, self.entries))
        return self._solve(self.excesses[rows], capped, entries)


def estimate_gpd(samples: Floats, method: str, capped: Flags | None = None) -> Floats:
    """Rows of scale and shape, with a column for each sample of excesses; NaN where none exists."""
    if method in ("mle", "pmle"):
        return solve_gpd(samples, capped, penalised=method == "pmle")[:2]
    with np.errstate(all="ignore"):
        found = np.array(gpd_pwm(samples, biased=method == "pwm_biased"))
    return np.where(np.isfinite(found[1]) & (found[0] > 0), found, np.nan)
