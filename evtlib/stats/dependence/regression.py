"""GEV, r-largest and GPD models whose location and log scale are linear in covariates.

Also how many of each block's largest values the r-largest model can use.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import digamma, ndtr

from evtlib.errors import FitError, InputError, if_fittable
from evtlib.stats import distributions as laws
from evtlib.stats.estimate import Estimate, central
from evtlib.stats.models.gpd_excesses import GpdModel
from evtlib.stats.samples import ArrayLike, Flags, Floats, Indices, falling
from evtlib.stats.solvers.gev_likelihood import solve_gev
from evtlib.stats.solvers.warp import shape_slopes

# Parameters to the nll and its gradient.
Likelihood = Callable[[Floats], tuple[float, Floats]]
DRAWS = 20_000


@dataclass(frozen=True, eq=False)
class Regression:
    """`coefficients` holds the location's intercept and slopes, the log scale's, then the shape.

    `n_location` says how many belong to the location. A GPD has none.
    """

    coefficients: Floats
    cov: Floats
    nll: float
    n_location: int

    @property
    def shape(self) -> float:
        """The shape, which no covariate moves."""
        return float(self.coefficients[-1])

    @property
    def scale(self) -> float:
        """Where the scale's covariates are zero."""
        return math.exp(self.coefficients[self.n_location])

    def interval(self, position: int, confidence: float = 0.95) -> Estimate:
        """The coefficient at this `position`, with its normal interval at this `confidence`.

        >>> import evtlib as evt
        >>> levels = evt.read_losses("portpirie").values
        >>> fit = fit_largest(levels, location=np.arange(levels.size))
        >>> fit.interval(1).lower < 0 < fit.interval(1).upper
        True
        """
        se = math.sqrt(self.cov[position, position])
        return Estimate.normal(self.coefficients[position], se, confidence)

    def at(self, time: Floats | float, coefficients: Floats | None = None) -> tuple[Floats, ...]:
        """Location, scale and shape at this `time`, of a GEV whose only covariate is time.

        Other `coefficients` may stand in for those fitted.

        >>> import evtlib as evt
        >>> levels = evt.read_losses("portpirie").values
        >>> fit = fit_largest(levels, location=np.arange(levels.size))
        >>> round(float(fit.at(64)[0]), 2)
        3.86
        """
        *terms, shape = self.coefficients if coefficients is None else coefficients
        loc, log_scale = (
            sum(term * time**power for power, term in enumerate(part))
            for part in (terms[: self.n_location], terms[self.n_location :])
        )
        return np.asarray(loc), np.exp(log_scale), shape

    def residuals(self, values: Floats, time: Floats | float = 0.0) -> Floats:
        """The `values` at each `time`: maxima as standard Gumbel, or excesses as standard exponential.

        >>> import evtlib as evt
        >>> levels = evt.read_losses("portpirie").values
        >>> fit = fit_largest(levels, location=np.arange(levels.size))
        >>> round(float(fit.residuals(levels, np.arange(65)).mean()), 1)
        0.6
        """
        loc, scale, shape = self.at(time)
        return laws.to_exponential((values - loc) / scale, shape)

    def quantile(self, p: float, time: float, confidence: float = 0.95, seed: int = 1) -> Estimate:
        """The p-quantile of the maximum at this `time`.

        Its limits, at this `confidence`, come from coefficients drawn with this `seed` from their
        normal approximation.

        >>> import evtlib as evt
        >>> levels = evt.read_losses("portpirie").values
        >>> fit = fit_largest(levels, location=np.arange(levels.size))
        >>> round(fit.quantile(0.99, time=64), 1)
        4.7
        """
        drawn = laws.gev_quantile(p, *self._drawn(time, DRAWS, seed))
        lower, upper = np.quantile(drawn, central(confidence))
        return Estimate(float(laws.gev_quantile(p, *self.at(time))), lower, upper, "simulation")

    def _drawn(self, time: float, size: int, seed: int) -> Floats:
        """Rows of location, scale and shape at this time, from the normal approximation."""
        se = np.sqrt(self.cov.diagonal())
        noise = np.random.default_rng(seed).standard_normal((se.size, size))
        noise = np.linalg.cholesky(self.cov / np.outer(se, se)) @ noise
        drawn = self.at(time, self.coefficients[:, None] + se[:, None] * noise)
        return np.array(np.broadcast_arrays(*drawn))


def fit_largest(
    largest: ArrayLike, location: ArrayLike | None = None, scale: ArrayLike | None = None
) -> Regression:
    """The GEV of the maximum, from each block's largest values, with optional trends.

    Args:
        largest: One falling row a block, padded with NaN. A single column of maxima gives the
            ordinary GEV likelihood.
        location: A covariate in which the location is linear, or a column for each, with one row a
            block.
        scale: The same for the logarithm of the scale.

    >>> import evtlib as evt
    >>> venice = evt.open_study("venice")
    >>> print(fit_largest(venice.values, location=venice.times).interval(1))
    0.5644 (0.2910 to 0.8378)

    Source: Coles (2001), chapters 3 and 6.
    """
    table = np.asarray(largest, float).reshape(len(np.asarray(largest)), -1)
    centre, unit, shape, _ = solve_gev(table[:, 0])[:, 0]
    if np.isnan(shape):
        raise FitError("The GEV likelihood of the maxima has no maximum. Use more blocks.")
    blocks, ranks = np.nonzero(~np.isnan(table))
    is_last = np.append(np.diff(blocks) > 0, True)
    y = (table[blocks, ranks] - centre) / unit
    designs = [(x[blocks], back) for x, back in (_design(z, len(table)) for z in (location, scale))]
    # A lower rank may lie below the support of the fit to the maxima alone.
    shape = shape if (shape * y).min() > -1 else -0.9 / y.min()
    return _regress(y, np.ones(y.size), is_last, designs, (centre, unit, shape))


def fit_excesses(fit: GpdModel, scale: ArrayLike) -> Regression:
    """A GPD whose log scale is linear in a covariate, such as time.

    Args:
        fit: From `fit_gpd`. It gives the excesses.
        scale: The covariate, with an entry for each excess.

    >>> import evtlib as evt
    >>> danish = evt.open_study("danish")
    >>> fit = evt.fit_gpd(danish.values, 10)
    >>> round(fit_excesses(fit, danish.times[danish.values > 10]).interval(1).value, 2)
    0.01

    Source: Davison and Smith (1990); Coles (2001), chapter 6.
    """
    y = fit.excesses / fit.scale
    exact = np.ones(y.size) if fit.capped is None else 1.0 - fit.capped
    designs = [(np.empty((y.size, 0)), np.empty((0, 0))), _design(scale, y.size)]
    return _regress(y, exact, np.zeros(y.size, bool), designs, (0, fit.scale, fit.shape))


def last_rank_p_value(fit: Regression, largest: Floats, times: Floats | float = 0.0) -> float:
    """Whether the last column fits the model: the entropy difference test of Bader et al. (2017)."""
    w_before, w = fit.residuals(largest[:, -2:].T, times)
    gaps = np.exp(-w_before) - np.exp(-w) + 1 - (1 + fit.shape) * (w + digamma(largest.shape[1]))
    gaps = gaps[~np.isnan(gaps)]
    if gaps.size < 5 or not np.ptp(gaps):
        return math.nan
    return float(2 * ndtr(-abs(gaps.mean()) / gaps.std(ddof=1) * math.sqrt(gaps.size)))


MOST_RANKS = 10
# By r; None where the likelihood has no maximum.
ByRank = Mapping[int, Regression | None]


class RankFits(NamedTuple):
    """The fits without and with a moving location, and the test of each one's last rank.

    `chosen` is the last r before the first that is rejected or cannot be fitted.
    """

    fits: ByRank
    moving: ByRank
    p_values: dict[int, float]
    chosen: int


def largest_of_blocks(values: Floats, member: Indices, blocks: int) -> Floats:
    """Each block's largest values in a falling row, padded with NaN.

    `member` gives each value's block, or −1. A rank that half the blocks lack is left out.

    >>> largest_of_blocks(np.array([1.0, 5, 3, 2, 4]), np.array([0, 0, 0, 1, 1]), 2).tolist()
    [[5.0, 3.0], [4.0, 2.0]]
    """
    # Nothing far below every maximum can count, and leaving it out saves sorting it.
    wanted = MOST_RANKS * blocks
    kept = (member >= 0) & ~np.isnan(values)
    if values.size > 100 * wanted:
        high = kept & (values >= falling(values[kept], 20 * wanted)[-1])
        short = np.bincount(member[high], minlength=blocks) < MOST_RANKS
        kept = high | (kept & short[member])
    order = np.lexsort((-values[kept], member[kept]))
    values, member = values[kept][order], member[kept][order]
    rank = np.arange(member.size) - np.searchsorted(member, member)
    table = np.full((blocks, MOST_RANKS), np.nan)
    table[member[rank < MOST_RANKS], rank[rank < MOST_RANKS]] = values[rank < MOST_RANKS]
    return table[:, np.isnan(table).mean(axis=0) < 0.5]


def fit_ranks(table: Floats, times: Floats | None, level: float, steady: ByRank | None) -> RankFits:
    """The model for every r, tested at this level. With `times`, the tests allow for a trend.

    `steady` holds the fits without a trend, if they are known already.
    """
    ranks, at = range(1, table.shape[1] + 1), 0.0 if times is None else times
    fits = steady or {r: if_fittable(fit_largest, table[:, :r], None) for r in ranks}
    moving = {r: if_fittable(fit_largest, table[:, :r], times) for r in ranks if times is not None}
    tested = [(r, fit) for r, fit in (moving or fits).items() if r > 1]
    p_values = {r: last_rank_p_value(fit, table[:, :r], at) if fit else np.nan for r, fit in tested}
    failures = (r for r, p in p_values.items() if not p >= level)
    return RankFits(fits, moving, p_values, next(failures, len(fits) + 1) - 1)


def _design(covariates: ArrayLike | None, rows: int) -> tuple[Floats, Floats]:
    """Ones beside standardised covariates, and the matrix that restores their coefficients."""
    x = np.empty((rows, 0)) if covariates is None else np.asarray(covariates, float)
    x = x[:, None] if x.ndim == 1 else x
    if len(x) != rows or not np.isfinite(x).all():
        raise InputError(f"A covariate needs a number for each of the {rows:,} values fitted.")
    if not np.ptp(x, axis=0).all():
        raise FitError("A trend needs values at more than one time.")
    mean, sd = x.mean(axis=0), x.std(axis=0)
    back = np.diag(np.r_[1, 1 / sd])
    back[0, 1:] = -mean / sd
    return np.c_[np.ones(rows), (x - mean) / sd], back


def _regress(
    y: Floats, exact: Floats, is_last: Flags, designs: list[tuple[Floats, Floats]], start: tuple
) -> Regression:
    """Both likelihoods, for values standardised by the location and scale of `start`.

    A GPD is the case with no location, in which no value is the last of a block.
    """
    (x_loc, back_loc), (x_scale, back_scale) = designs
    (centre, unit, shape), n_location = start, len(back_loc)

    def likelihood(theta: Floats) -> tuple[float, Floats]:
        log_scale, xi = x_scale @ theta[n_location:-1], theta[-1]
        z = (y - x_loc @ theta[:n_location]) / np.exp(log_scale)
        w, by_shape, _ = shape_slopes(z, xi)
        decay = np.where(is_last, np.exp(-w), 0)
        pull = 1 + xi * exact - decay
        by_z = pull / (1 + xi * z)
        slopes = [-(by_z / np.exp(log_scale)) @ x_loc, (exact - by_z * z) @ x_scale]
        nll = exact @ log_scale + (1 + xi * exact) @ w + decay.sum()
        return nll, np.r_[*slopes, exact @ w + pull @ by_shape]

    theta, cov, nll = _maximise(likelihood, np.r_[np.zeros(n_location + len(back_scale)), shape])
    back = np.eye(theta.size)
    back[:n_location, :n_location], back[n_location:-1, n_location:-1] = unit * back_loc, back_scale
    found = back @ theta
    found[0] += centre
    found[n_location] += math.log(unit)
    return Regression(found, back @ cov @ back.T, nll + exact.sum() * math.log(unit), n_location)


def _maximise(likelihood: Likelihood, start: Floats) -> tuple[Floats, Floats, float]:
    """The best parameters, their covariance and the nll."""

    def inside(theta: Floats) -> tuple[float, Floats]:
        nll, gradient = likelihood(theta)
        is_valid = theta[-1] > -1 and np.isfinite(gradient).all() and np.isfinite(nll)
        return (nll, gradient) if is_valid else (math.inf, np.zeros(theta.size))

    def curvature(theta: Floats) -> Floats:
        steps = 1e-6 * np.eye(theta.size)
        rises = np.array([inside(theta + h)[1] - inside(theta - h)[1] for h in steps])
        return (rises + rises.T) / 4e-6

    with np.errstate(all="ignore"):
        options = {"gtol": 1e-7, "initial_trust_radius": 0.3, "maxiter": 200}
        theta = minimize(
            inside, start, method="trust-exact", jac=True, hess=curvature, options=options
        ).x
        (nll, gradient), information = inside(theta), curvature(theta)
    if math.isfinite(nll) and np.linalg.eigvalsh(information)[0] > 1e-6:
        cov = np.linalg.inv(information)
        if gradient @ cov @ gradient < 1e-8:
            return theta, cov, float(nll)
    raise FitError("The likelihood of this model has no maximum. Use more data.")
