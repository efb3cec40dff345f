"""The generalised Pareto model for the excesses over one threshold, and its intervals."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from evtlib.stats.estimate import Estimate
from evtlib.stats.fitting.censoring import apply_random_limits
from evtlib.stats.fitting.empirical_body import SortedClaims
from evtlib.stats.fitting.gpd_likelihood import GpdSlice, gpd_covariance, solve_gpd
from evtlib.stats.fitting.inference import Fit, Quantity
from evtlib.stats.fitting.lmoments import gpd_pwm
from evtlib.stats.fitting.profile_region import Points, Region
from evtlib.stats.fitting.warp import gpd_parameters
from evtlib.stats.samples import Flags, Floats, check_option
from evtlib.stats.theory import distributions as laws


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GpdModel(Fit):
    """A GPD fitted to the `excesses` of `values` over `threshold`.

    Its quantities are functions of the number of exceedances expected in a record as long as
    this one, the scale and the shape.
    """

    threshold: float
    years: float | None
    values: Floats
    censored: Flags | None
    excesses: Floats
    capped: Flags | None

    _ARGUMENTS = ("_count", "scale", "shape")

    @property
    def parameters(self) -> dict[str, float]:
        return {"scale": self.scale, "shape": self.shape}

    @property
    def n(self) -> int:
        return self.values.size

    @property
    def n_exceed(self) -> int:
        return self.excesses.size

    @property
    def n_censored(self) -> int:
        """How many of the exceedances are capped."""
        return 0 if self.capped is None else int(self.capped.sum())

    @property
    def rate(self) -> float:
        """Exceedances a year, or an observation when the years are not known."""
        return self._count / self._span

    @property
    def end_point(self) -> float:
        """The largest possible loss: infinite unless the shape is negative."""
        return self.threshold - self.scale / self.shape if self.shape < 0 else np.inf

    def cdf(self, x: laws.Values) -> Floats:
        """The distribution function of a loss, given that it exceeds the threshold."""
        return 1 - laws.gpd_sf(np.subtract(x, self.threshold), self.scale, self.shape)

    def pdf(self, x: laws.Values) -> Floats:
        """The density of a loss, given that it exceeds the threshold."""
        return np.exp(laws.gpd_logpdf(np.subtract(x, self.threshold), self.scale, self.shape))

    def quantile(self, p: laws.Values) -> Floats:
        """The quantile of a loss, given that it exceeds the threshold."""
        return self.threshold + laws.gpd_quantile(p, self.scale, self.shape)

    def as_gev(self, exceedances: float) -> dict[str, float]:
        """The GEV of a period's maximum, when its exceedances are Poisson with this mean."""
        rise = float(laws.from_exponential(np.log(exceedances), self.shape))
        loc, scale = self.threshold + self.scale * rise, self.scale * exceedances**self.shape
        return {"loc": loc, "scale": scale, "shape": self.shape}

    @cached_property
    def _claims(self) -> SortedClaims:
        return SortedClaims.of(self.values, self.censored)

    @property
    def _count(self) -> float:
        # A claim capped at or below the threshold may have exceeded it, unseen.
        return self.n_exceed if self.censored is None else self._claims.count_above(self.threshold)

    @property
    def _span(self) -> float:
        return self.years or self.n

    @property
    def _size(self) -> int:
        return self.n_exceed

    @property
    def _title(self) -> str:
        return f"GPD fit to {self.n_exceed:,} exceedances of {self.threshold:,.6g}"

    def _estimate(self, quantity: Quantity, interval: str | None) -> Estimate:
        if interval is not None:
            check_option(interval, ("profile", "profile_rate", "delta", "bootstrap"), "interval")
        if interval == "profile_rate":
            return replace(super()._estimate(quantity, "profile"), method=interval)
        if interval == "profile" or (interval is None and self.method == "mle"):
            quantity = self._at_observed_rate(quantity)
        return super()._estimate(quantity, interval)

    def _at_observed_rate(self, quantity: Quantity) -> Quantity:
        return lambda _, scale, shape: quantity(np.asarray(self._count), scale, shape)

    def _likelihood_covariance(self) -> Floats:
        return gpd_covariance(self.excesses, self.capped, self.scale, self.shape)

    def _covariance_of_arguments(self) -> Floats:
        covariance = super()._covariance_of_arguments()
        covariance[0, 0] = self._count**2 / self.n_exceed
        return covariance

    def _bootstrap_arguments(self) -> list[Floats]:
        refits = self._bootstrap
        # A gamma has the Poisson count's mean and variance, and is never zero.
        ratio = np.random.default_rng([self.seed, 1]).gamma(self.n_exceed, size=refits.shape.size)
        return [self._count * ratio / self.n_exceed, refits.scale, refits.shape]

    def _region_at(self, confidence: float) -> Region:
        top = self.excesses.max()
        slice_at = partial(GpdSlice, self.excesses / top, self.capped)
        return Region(slice_at, np.log1p(self.shape * top / self.scale), self.n_exceed, confidence)

    def _arguments_at(self, points: Points) -> tuple[Floats, Floats, Floats]:
        scale, shape = gpd_parameters(points.t, points.log_b)
        return self._count * np.exp(points.log_a), scale * self.excesses.max(), shape

    def _simulate(
        self, rng: np.random.Generator, size: tuple[int, int]
    ) -> tuple[Floats, Flags | None]:
        """Samples of excesses from the fitted model, capped as the data were."""
        samples = self.scale * laws.from_exponential(rng.standard_exponential(size), self.shape)
        if self.capped is None:
            return samples, None
        return apply_random_limits(samples, self.excesses, self.capped, rng)

    def _refit(self, rng: np.random.Generator, replicates: int, resample: bool) -> Floats:
        size = (replicates, self.n_exceed)
        if resample:
            rows = rng.integers(self.n_exceed, size=size)
            samples, capped = (
                self.excesses[rows],
                None if self.capped is None else self.capped[rows],
            )
        else:
            samples, capped = self._simulate(rng, size)
        return estimate_gpd(samples, self.method, capped)


def estimate_gpd(samples: Floats, method: str, capped: Flags | None = None) -> Floats:
    """Rows of scale and shape, with a column for each sample of excesses; NaN where none exists."""
    if method in ("mle", "pmle"):
        return np.array(solve_gpd(samples, capped, penalised=method == "pmle")[:2])
    with np.errstate(all="ignore"):
        found = np.array(gpd_pwm(samples, biased=method == "pwm_biased"))
    return np.where(np.isfinite(found[1]) & (found[0] > 0), found, np.nan)
