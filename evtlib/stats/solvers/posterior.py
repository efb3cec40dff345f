"""The posterior of the GPD above every candidate threshold, on a grid.

The coordinates are those of `warp`: with excesses scaled to end at 1, the cumulative
hazard is b·log(1 + (eᵗ − 1)y)/t and the shape is t/b. At each t the likelihood in b is nearly a
gamma density, so a few points around its peak hold it.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit, exprel, softmax

from evtlib.errors import InputError
from evtlib.stats.samples import Floats, check_positive
from evtlib.stats.solvers.life_table import LifeTable
from evtlib.stats.solvers.warp import T_MIN, gpd_parameters, off_zero

# The grid closes in on where the log density is within DEPTH of its peak.
DEPTH, T_MAX = 9.0, 100.0
T_POINTS, B_POINTS = (24, 20, 20, 48), (9, 9, 9, 25)
# The lean to Pareto is this wide in shape·u/scale, and fades out below this shape.
PARETO_WIDTH, PARETO_SHAPE = 0.2, 0.25


@dataclass(frozen=True)
class Prior:
    """What is believed of a tail's shape ξ before its values are seen, for `fit_tail`.

    ξ is normal, cut off below −1, and every value of the logarithm of the scale is as likely as
    any other. The prior steadies a fit to a few dozen exceedances; thousands overrule it.

    Args:
        shape: The mean of ξ. At 0 a tail is exponential; from 0.5 its variance is infinite.
        spread: The standard deviation of ξ. At 5 the prior says next to nothing.
        pareto: Over a positive threshold u, a heavy, strict Pareto tail (scale = ξu) is
            1 + `pareto` times as likely as it would otherwise be.

    The defaults were set on fourteen real portfolios of claims (docs/validation.md). For rainfall,
    sea levels or returns give `Prior(0.1, 0.2)`, as a study of a series does.

    A firm belief in a light tail lowers the Danish losses' 100-year level:

    >>> import evtlib as evt
    >>> losses = evt.read_losses("danish").values
    >>> usual, light = (evt.fit_tail(losses, 11, prior=p) for p in (Prior(), Prior(0.2, 0.05)))
    >>> light.return_level(100).value < usual.return_level(100).value / 2
    True

    Source: Coles (2001), chapter 9, for priors on extremes; docs/averaging.md for this one.
    """

    shape: float = 0.5
    spread: float = 0.24
    pareto: float = 0.0

    def __post_init__(self) -> None:
        check_positive(self.spread, "The prior's spread")
        if not -1 < self.shape < math.inf:
            raise InputError(f"The prior's shape is {self.shape}. Give a number above −1.")
        if not 0 <= self.pareto < math.inf:
            raise InputError(f"The prior's pareto is {self.pareto}. Give zero for none, or more.")

    def log_density(self, shape: Floats, likeness: Floats) -> Floats:
        """Less a constant. `likeness` is shape·u/scale, which is 1 for a strict Pareto tail.

        >>> Prior(0.5, 0.25).log_density(np.array([0.5, 0.75]), likeness=1).round(2).tolist()
        [0.0, -0.5]
        """
        normal = -0.5 * ((shape - self.shape) / self.spread) ** 2
        return np.where(shape > -1, normal + np.log(self.lean(shape, likeness)), -np.inf)

    def lean(self, shape: Floats, likeness: Floats) -> Floats:
        """The factor by which the prior favours a `shape` for its `likeness` to a Pareto tail.

        >>> Prior(pareto=9).lean(0.8, likeness=np.array([1, 3])).round(1).tolist()
        [10.0, 1.0]
        """
        near = np.exp(-0.5 * ((likeness - 1) / PARETO_WIDTH) ** 2)
        return 1 + self.pareto * near * expit((shape - PARETO_SHAPE) / 0.05)


@dataclass(frozen=True, eq=False)
class Posterior:
    """Evenly spaced grids, indexed by candidate, t and b. `top` is each largest excess."""

    table: LifeTable
    maximum: float
    top: Floats
    t: Floats
    log_b: Floats
    log_likelihood: Floats
    mass: Floats
    mean_shape: Floats

    @classmethod
    def of(cls, table: LifeTable, prior: Prior, maximum: float) -> Self:
        likelihood = _Likelihood(table, maximum)
        low, high = np.full(table.size, T_MIN), np.full(table.size, T_MAX)
        for t_points, b_points in zip(T_POINTS, B_POINTS, strict=True):
            t = off_zero(np.linspace(low, high, t_points, axis=1))
            log_b, log_likelihood = likelihood.around_peak(t, b_points)
            likeness = np.expm1(t) * (np.maximum(table.thresholds, 0) / likelihood.top)[:, None]
            shape = t[..., None] * np.exp(-log_b)
            # Shape and log scale have this Jacobian in t and log b.
            jacobian = np.log(np.diff(log_b[..., :2]) / exprel(-t)[..., None]) - log_b
            density = log_likelihood + prior.log_density(shape, likeness[..., None]) + jacobian
            density -= density.max(axis=(1, 2), keepdims=True)
            low, high = _span(t, density.max(axis=2) > -DEPTH)
        mass = softmax(density, axis=(1, 2))
        mean_shape = (mass * shape).sum(axis=(1, 2))
        return cls(table, maximum, likelihood.top, t, log_b, log_likelihood, mass, mean_shape)

    def most_likely(self) -> tuple[Floats, Floats]:
        """Each candidate's scale and shape at the grid's highest likelihood.

        A bounded tail is kept from ending at the largest claim, where its hazard would be infinite.
        """
        room = np.minimum(self.t, 0)[..., None]
        allowed = np.where(self.mass > 0, self.log_likelihood + room, -np.inf)
        t, b = np.divmod(allowed.reshape(self.top.size, -1).argmax(axis=1), self.mass.shape[2])
        row = np.arange(self.top.size)
        scale, shape = gpd_parameters(self.t[row, t], self.log_b[row, t, b])
        return scale * self.top, shape

    def sample(self, weights: Floats, first: Floats, second: Floats) -> tuple[Floats, ...]:
        """Candidate, scale and shape from two uniform coordinates, by inverting the pooled law."""
        size = self.t.shape[1]
        marginal = (weights[:, None] * self.mass.sum(axis=2)).ravel()
        running = np.cumsum(marginal)
        cell = np.searchsorted(running, first * running[-1])
        offset = (first * running[-1] - running[cell]) / marginal[cell] + 0.5
        row, column = np.divmod(cell, size)
        given = np.cumsum(self.mass, axis=2)[row, column]
        target, each = second * given[:, -1], np.arange(cell.size)
        index = (given < target[:, None]).sum(axis=1)
        index = index + 0.5 + (target - given[each, index]) / self.mass[row, column, index]
        # Within a cell, b follows the ridge of the likelihood.
        ridge = np.gradient(self.log_b.mean(axis=2), axis=1)[row, column]
        start, following = self.log_b[row, column, :2].T
        log_b = start + (following - start) * index + ridge * offset
        t = self.t[row, column] + (self.t[row, -1] - self.t[row, 0]) / (size - 1) * offset
        scale, shape = gpd_parameters(t, log_b)
        return row, scale * self.top[row], np.maximum(shape, -1)


class _Likelihood:
    """A band with hazard h contributes ends·log(1 − e⁻ʰ) − passes·h."""

    def __init__(self, table: LifeTable, maximum: float) -> None:
        self.top = table.edges[-1] - table.thresholds
        self.y = np.maximum(table.edges - table.thresholds[:, None], 0) / self.top[:, None]
        self.width = np.where(table.above, np.diff(table.edges) / self.top[:, None], 0.5)
        self.ends, self.passes = table.above * table.ends, table.above * table.passes
        self.count = self.ends.sum(axis=1, keepdims=True)
        self.limit = (maximum - table.thresholds) / self.top
        self.is_bounded = maximum < math.inf
        # Whatever came under observation below a candidate does so, for that one, at its threshold.
        self.arrivals = np.diff(self.passes, prepend=0, append=0) + np.c_[self.ends, 0 * self.top]

    def around_peak(self, t: Floats, points: int) -> tuple[Floats, Floats]:
        """Values of log b on either side of the best at each t, and the log-likelihood there."""
        theta = np.expm1(t)[..., None]
        v = (
            np.log1p(theta * self.width[:, None] / (1 + theta * self.y[:, None, :-1]))
            / t[..., None]
        )
        square, ends = v * v, self.ends[:, None]
        total = np.vecdot(v, np.maximum(self.passes + self.ends / 2, 0)[:, None])
        logs, second, fourth = (np.vecdot(x, ends) for x in (np.log(v), square, square * square))

        def at(log_b: Floats) -> Floats:
            # log(1 − e⁻ʰ) = log h − h/2 + h²/24 − h⁴/2880, to 0.003 as far as h = 3.
            b = np.exp(log_b)
            series = b * b * (second[..., None] / 24 - b * b * fourth[..., None] / 2880)
            found = logs[..., None] + self.count[..., None] * log_b - b * total[..., None] + series
            return found - self._log_share(t, b) if self.is_bounded else found

        peak = np.log(self.count / total)
        peak -= np.log1p(-np.minimum(np.exp(2 * peak) * second / (12 * self.count), 0.5))
        low, high = peak - 5.5 / np.sqrt(self.count), peak + 4.5 / np.sqrt(self.count)
        if self.is_bounded:
            # A maximum moves the peak down, by any amount.
            low = low - 3
            for _ in range(2):
                log_b = np.linspace(low, high, 12, axis=2)
                found = at(log_b)
                low, high = _span(log_b, found > found.max(axis=2, keepdims=True) - DEPTH)
        log_b = np.linspace(low, high, points, axis=2)
        return log_b, at(log_b)

    def _log_share(self, t: Floats, b: Floats) -> Floats:
        """Over the claims, the log of the chance of staying below the maximum."""
        found, theta = np.zeros(b.shape), np.expm1(t)
        for edge in np.flatnonzero((np.abs(self.arrivals) > 1e-9).any(axis=0)):
            rows = np.abs(self.arrivals[:, edge]) > 1e-9
            y, slope = self.y[rows, edge, None], theta[rows]
            rest = slope * np.maximum(self.limit[rows, None] - y, 1e-12) / (1 + slope * y)
            with np.errstate(divide="ignore"):
                v = np.log1p(np.maximum(rest, -1)) / t[rows]
            share = np.log(-np.expm1(-b[rows] * v[..., None]))
            found[rows] += self.arrivals[rows, edge, None, None] * share
        return found


def _span(grid: Floats, kept: Floats) -> tuple[Floats, Floats]:
    """Along the last axis, the grid points just outside those kept."""
    last = kept.shape[-1] - 1
    ends = kept.argmax(axis=-1) - 1, last - kept[..., ::-1].argmax(axis=-1) + 1
    low, high = (np.take_along_axis(grid, np.clip(i, 0, last)[..., None], -1)[..., 0] for i in ends)
    return low, high
