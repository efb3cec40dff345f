"""A year's fixed number of maxima as a frequency curve, and maxima at unequal exposures."""

import math
from dataclasses import dataclass, fields
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.optimize import minimize
from scipy.special import exprel

from evtlib.errors import FitError
from evtlib.stats import distributions as laws
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.curve import Tail
from evtlib.stats.models.gev_fit import GevFit
from evtlib.stats.models.inference import Quantity
from evtlib.stats.models.measures import Figure, Measures
from evtlib.stats.samples import Floats

LEAST_MAXIMA = 10
# Outside these shapes the likelihood is unbounded, or the mean of even the logarithm is vast.
SHAPES = (-0.95, 3.0)

# Outside these Gumbel values the chance of a larger maximum is 1, or a GPD's, to ten digits.
CERTAIN, REMOTE = -3.2, 23.0
_NODES, _WEIGHTS = leggauss(48)


class GevTail(NamedTuple):
    """How many of a year's `per_year` maxima exceed each amount."""

    per_year: float
    loc: Floats
    scale: Floats
    shape: Floats

    def curve(self, amount: laws.Values) -> Floats:
        with np.errstate(over="ignore"):
            return -self.per_year * np.expm1(-np.exp(-self._reduced(amount)))

    def level(self, count: laws.Values) -> Floats:
        with np.errstate(divide="ignore"):
            return self._amount(-np.log(-np.log1p(-count / self.per_year)))

    def area(self, low: laws.Values, high: laws.Values) -> Floats:
        """By Gauss–Legendre in the Gumbel value, between the curve's two plain ends."""
        certain, remote, shape = self._amount(CERTAIN), self._amount(REMOTE), self.shape
        below = np.minimum(high, certain) - np.minimum(low, certain)
        first, last = (np.clip(self._reduced(x), CERTAIN, REMOTE) for x in (low, high))
        half = (last - first) / 2
        y = np.asarray(first + half)[..., None] + np.asarray(half)[..., None] * _NODES
        heights = -np.expm1(-np.exp(-y)) * np.exp(np.asarray(shape)[..., None] * y)
        middle = self.scale * half * (heights @ _WEIGHTS)
        start, there = np.maximum(low, remote), self.scale * np.exp(shape * REMOTE)
        beyond = laws.gpd_layer_mean(start - remote, np.maximum(high - start, 0), there, shape)
        return self.per_year * (below + middle + math.exp(-REMOTE) * beyond)

    def _reduced(self, amount: laws.Values) -> Floats:
        return laws.to_exponential((amount - self.loc) / self.scale, self.shape)

    def _amount(self, reduced: laws.Values) -> Floats:
        return self.loc + self.scale * laws.from_exponential(reduced, self.shape)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GevModel(GevFit, Measures):
    """A GEV read as a frequency curve, with `per_year` maxima in each unit of time.

    Periods count years, or the study's observations where `years` is None.
    """

    per_year: float
    years: float | None

    # The record is counted as one unit of time, and the model reaches all the way down.
    censored, _span, _join = None, 1.0, -math.inf
    return_level = Measures.return_level

    @classmethod
    def of(cls, fit: GevFit, per_year: float, years: float | None) -> Self:
        fitted = {field.name: getattr(fit, field.name) for field in fields(GevFit)}
        return cls(**fitted, per_year=per_year, years=years)

    @cached_property
    def values(self) -> Floats:  # type: ignore[override]
        return self.maxima

    @cached_property
    def threshold(self) -> float:  # type: ignore[override]
        return float(self.maxima.min())

    @property
    def _population(self) -> float:
        return self.per_year

    @cached_property
    def _tail(self) -> Tail:  # type: ignore[override]
        return GevTail(self.per_year, *self._fitted)

    def _figure(self, figure: Figure, interval: str | None) -> Estimate:
        return self._estimate(lambda *gev: figure(GevTail(self.per_year, *gev)), interval)

    def _period_of(self, p: float) -> float:
        return period_of_chance(p, self.per_year)

    def _level(self, expected: float, interval: str | None, yearly: bool = False) -> Estimate:
        if expected < self.per_year:
            return super()._level(expected, interval, yearly)
        note = "maxima are too few for any level to be exceeded this often"
        return Estimate(math.nan, math.nan, math.nan, "empirical", note)

    def _return_level(self, period: float) -> Quantity:
        return super()._return_level(period * self.per_year)


def period_of_chance(p: float, per_year: float) -> float:
    """The return period of the level that a year's largest maximum exceeds with probability p."""
    return -1 / (per_year * math.expm1(math.log1p(-p) / per_year))


def fit_unequal(maxima: Floats, exposures: Floats) -> tuple[float, float, float]:
    """The maximum-likelihood location, scale and shape of the GEV G of a block with exposure 1.

    One with w times the exposure has the law G^w.
    """
    centre = float(np.median(maxima))
    spread = float(np.subtract(*np.percentile(maxima, [75, 25])) or np.ptp(maxima) or 1)
    x = (maxima - centre) / spread

    def nll(parameters: Floats) -> float:
        loc, log_scale, shape = parameters
        scale = np.exp(log_scale)
        own_loc = loc + scale * laws.from_exponential(np.log(exposures), shape)
        total = -laws.gev_logpdf(x, own_loc, scale * exposures**shape, shape).sum()
        return float(total) if np.isfinite(total) else 1e300

    bounds = [(None, None), (-30, 30), SHAPES]
    options = {"xatol": 1e-8, "fatol": 1e-10, "maxiter": 4000}
    search = partial(minimize, nll, method="Nelder-Mead", bounds=bounds, options=options)
    starts = [0.1, np.log(max(np.abs(x).max() / 5, 1)), 0.01], [0.1, 1.0, 0.4]
    with np.errstate(all="ignore"):
        found = min(map(search, starts), key=lambda result: result.fun)
    if found.fun >= 1e300:
        raise FitError("No GEV fits these maxima at their exposures. Check exposure, or remove it.")
    loc, log_scale, shape = found.x
    return centre + spread * loc, spread * float(np.exp(log_scale)), float(shape)


def equivalent_maxima(maxima: Floats, exposures: Floats) -> Floats:
    """The amounts that are as rare at exposure 1 as these maxima were at their own exposures."""
    loc, scale, shape = fit_unequal(maxima, exposures)
    growth = -np.log(exposures)
    return maxima + (scale + shape * (maxima - loc)) * growth * exprel(shape * growth)
