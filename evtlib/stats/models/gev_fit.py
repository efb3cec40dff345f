"""The generalised extreme value model for block maxima."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc

from evtlib.errors import FitError, InputError
from evtlib.stats import distributions as laws
from evtlib.stats import samples
from evtlib.stats.lmoments import gev_pwm
from evtlib.stats.models import inference
from evtlib.stats.models.inference import Fit, Quantity, level_table
from evtlib.stats.samples import ArrayLike, Floats
from evtlib.stats.solvers.gev_likelihood import GevSlice, gev_information, solve_gev
from evtlib.stats.solvers.profile_region import Points, Region
from evtlib.stats.solvers.warp import gev_parameters


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GevFit(Fit):
    """A GEV fitted to `maxima`; a Gumbel fit is one whose shape was held at zero.

    >>> import evtlib as evt
    >>> fit = evt.fit_gev(evt.read_losses("portpirie"))
    >>> round(fit.loc, 2), round(fit.scale, 3), round(fit.shape, 2)
    (3.87, 0.198, -0.05)

    Source: Coles (2001), chapter 3.
    """

    loc: float
    maxima: Floats
    gumbel: bool

    _ARGUMENTS = ("loc", "scale", "shape")

    @property
    def parameters(self) -> dict[str, float]:
        """The location, the scale and, unless it was held at zero, the shape."""
        return {name: getattr(self, name) for name in self._ARGUMENTS[: 3 - self.gumbel]}

    @property
    def n_blocks(self) -> int:
        """The number of maxima."""
        return self.maxima.size

    def cdf(self, x: laws.Values) -> Floats:
        """The chance that a block's maximum is at most x.

        >>> import evtlib as evt
        >>> fit = evt.fit_gev(evt.read_losses("portpirie"))
        >>> round(float(fit.cdf(4.5)), 3)
        0.968
        """
        return laws.gev_cdf(x, self.loc, self.scale, self.shape)

    def pdf(self, x: laws.Values) -> Floats:
        """The density of a block's maximum at x.

        >>> import evtlib as evt
        >>> fit = evt.fit_gev(evt.read_losses("portpirie"))
        >>> round(float(fit.pdf(4.0)), 2)
        1.62
        """
        return np.exp(laws.gev_logpdf(x, self.loc, self.scale, self.shape))

    def quantile(self, p: laws.Values) -> Floats:
        """The level that a block's maximum stays below with probability p.

        >>> import evtlib as evt
        >>> fit = evt.fit_gev(evt.read_losses("portpirie"))
        >>> round(float(fit.quantile(0.99)), 2)
        4.69
        """
        return laws.gev_quantile(p, self.loc, self.scale, self.shape)

    def return_level(self, period: ArrayLike, interval: str | None = None) -> Any:
        """The level that one maximum in `period` exceeds; for several periods, a table.

        The period counts blocks, so a century of monthly maxima is 1,200. The `interval` is
        "profile", "delta" or "bootstrap".

        >>> import evtlib as evt
        >>> fit = evt.fit_gev(evt.read_losses("portpirie"))
        >>> print(fit.return_level(100))
        4.688 (4.490 to 5.261)
        """
        return level_table(lambda t: self._estimate(self._return_level(t), interval), period)

    def return_level_band(self, periods: ArrayLike) -> Floats:
        """Rows of level, lower and upper profile limit for the `periods`, precise enough to draw.

        >>> import evtlib as evt
        >>> fit = evt.fit_gev(evt.read_losses("portpirie"))
        >>> fit.return_level_band([10, 100])[0].round(2).tolist()
        [4.3, 4.69]
        """
        self._require_likelihood()
        levels = [self._return_level(period) for period in samples.as_sample(periods)]
        return np.array([(g(*self._fitted), *self._limits(g, self._region, 0)) for g in levels]).T

    def return_level_profile(self, period: float) -> tuple[Floats, Floats]:
        """Levels for this `period`, and their profile log-likelihood less its maximum.

        >>> import evtlib as evt
        >>> fit = evt.fit_gev(evt.read_losses("portpirie"))
        >>> levels, heights = fit.return_level_profile(100)
        >>> round(float(levels[heights.argmax()]), 2)
        4.69
        """
        return self._profile(self._return_level(period))

    def _return_level(self, period: float) -> Quantity:
        if not 1 < period < np.inf:
            raise InputError(f"The return period is {period}. Give a number of blocks above 1.")
        reduced = -np.log(-np.log1p(-1 / period))
        return lambda loc, scale, shape: loc + scale * laws.from_exponential(reduced, shape)

    @property
    def _size(self) -> int:
        return self.n_blocks

    @property
    def _heading(self) -> str:
        law = "Gumbel" if self.gumbel else "GEV"
        return f"{law} fit to {self.n_blocks:,} maxima by {inference.METHOD_NAMES[self.method]}"

    def _likelihood_covariance(self) -> Floats:
        free = len(self.parameters)
        information = gev_information(self.maxima, self.loc, self.scale, self.shape)[:free, :free]
        units = np.array([self.scale, self.scale, 1])[:free]
        return np.linalg.inv(information) * units * units[:, None]

    def _region_at(self, confidence: float) -> Region:
        least, span = self.maxima.min(), np.ptp(self.maxima)
        t = np.log1p(self.shape * span / (self.scale + self.shape * (least - self.loc)))
        slice_at = partial(GevSlice, (self.maxima - least) / span)
        return Region(slice_at, t, self.n_blocks, confidence, fixed_t=self.gumbel)

    def _arguments_at(self, points: Points) -> tuple[Floats, Floats, Floats]:
        loc, scale, shape = gev_parameters(*points)
        span = np.ptp(self.maxima)
        return self.maxima.min() + span * loc, span * scale, shape

    def _refit(self, rng: np.random.Generator, size: tuple[int, int], resample: bool) -> Floats:
        if resample:
            maxima = rng.choice(self.maxima, size)
        else:
            reduced = -np.log(rng.standard_exponential(size))
            maxima = self.loc + self.scale * laws.from_exponential(reduced, self.shape)
        return estimate_gev(maxima, self.method, self.gumbel)


class RatioTest(NamedTuple):
    """Twice the gain in log-likelihood, and its χ² p-value."""

    statistic: float
    p_value: float


def fit_gev(
    maxima: ArrayLike,
    method: str = "mle",
    *,
    confidence: float = 0.95,
    replicates: int = 1000,
    seed: int = 1,
) -> GevFit:
    """Fit a generalised extreme value distribution (GEV) to block maxima.

    A maximum is at most x with probability exp(−(1 + ξ(x − μ)/σ)^(−1/ξ)), where μ is the location,
    σ the scale and ξ the shape. SciPy's `c` is −ξ.

    Args:
        maxima: The largest value of each block, as `block_maxima` gives them.
        method: "mle" for maximum likelihood, or "pwm" or "pwm_biased" for probability-weighted
            moments.
        confidence: The level of every interval.
        replicates: The number of refits behind a bootstrap interval.
        seed: Seeds the bootstrap.

    >>> round(fit_gev([4.0, 3.8, 3.7, 3.9, 4.0, 4.1, 4.2, 3.8, 4.4, 4.0, 3.9, 4.7]).loc, 2)
    3.91

    Source: Coles (2001), chapter 3; Hosking, Wallis and Wood (1985) for the moments.
    """
    samples.check_option(method, ("mle", "pwm", "pwm_biased"), "method")
    return _fit(maxima, method, False, confidence=confidence, replicates=replicates, seed=seed)


def fit_gumbel(
    maxima: ArrayLike, *, confidence: float = 0.95, replicates: int = 1000, seed: int = 1
) -> GevFit:
    """Fit a Gumbel distribution, the GEV with shape zero, by maximum likelihood.

    Args:
        maxima: The largest value of each block.
        confidence: The level of every interval.
        replicates: The number of refits behind a bootstrap interval.
        seed: Seeds the bootstrap.

    >>> import evtlib as evt
    >>> print(fit_gumbel(evt.read_losses("portpirie")).return_level(100))
    4.766 (4.596 to 4.986)

    Source: Gumbel (1958); Coles (2001), chapter 3.
    """
    return _fit(maxima, "mle", True, confidence=confidence, replicates=replicates, seed=seed)


def ratio_test(simpler_nll: float, fuller_nll: float, extra_parameters: int = 1) -> RatioTest:
    """The likelihood-ratio test of a model against a fuller one fitted to the same data.

    If the simpler model holds, twice the gain in log-likelihood is about χ².

    Args:
        simpler_nll: The negative log-likelihood of the simpler fit, which is its `nll`.
        fuller_nll: That of the fuller fit.
        extra_parameters: How many more parameters the fuller has.

    >>> round(ratio_test(101.92, 100).p_value, 2)
    0.05

    Source: Coles (2001), chapter 2.
    """
    statistic = max(2 * (simpler_nll - fuller_nll), 0.0)
    return RatioTest(statistic, float(chdtrc(extra_parameters, statistic)))


def estimate_gev(maxima: Floats, method: str, gumbel: bool = False) -> Floats:
    """Rows of location, scale and shape, with a column for each sample; NaN where none exists."""
    if method == "mle":
        return solve_gev(maxima, gumbel=gumbel)[:3]
    with np.errstate(all="ignore"):
        found = np.array(gev_pwm(maxima, biased=method == "pwm_biased"))
    return np.where((found[1] > 0) & (np.abs(found[2] + 4) < 5 - 1e-9), found, np.nan)


def _fit(maxima: ArrayLike, method: str, gumbel: bool, **settings: Any) -> GevFit:
    x = samples.frozen(samples.as_sample(maxima))
    samples.check_probability(settings["confidence"], "confidence")
    remedy = "Use shorter blocks, so that there are more of them, or more data."
    inference.require_points(x, "maximum", "maxima", remedy)
    loc, scale, shape = estimate_gev(x[None], method, gumbel)[:, 0].tolist()
    nll = -float(laws.gev_logpdf(x, loc, scale, shape).sum())
    if np.isnan(shape):
        cause = "the GEV likelihood has no maximum with a shape above −1"
        cause = cause if method == "mle" else "no GEV has their probability-weighted moments"
        raise FitError(
            f"No estimate exists for these {x.size:,} maxima: {cause}. This happens when they are "
            f"few, tied or capped. {remedy}"
        )
    found: dict[str, Any] = {"loc": loc, "scale": scale, "shape": shape, "nll": nll}
    doubts = inference.warned(inference.cautions(method, shape, nll))
    return GevFit(**found, **settings, maxima=x, gumbel=gumbel, method=method, warnings=doubts)
