"""The law of a year's sum of payouts, by fast Fourier transform on a grid that adapts.

Each payout is shared between its two neighbours on the grid, which keeps the mean but adds
variance. So the grid starts where a year's total can first fall, and is made finer until what it
adds is negligible.
"""

import math
import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evtlib.errors import EvtWarning, InputError
from evtlib.stats.models.curve import TailModel
from evtlib.stats.samples import ArrayLike, Floats
from evtlib.text.formatting import percent

MOST_CELLS = 2**21
# Damping by exp(−TILT) across the padded grid stops far totals from wrapping round to zero.
TILT = 24.0
# The grid may add at most this share to the variance of the total.
ADDED_VARIANCE = 0.002
# A total is this many standard deviations under its mean less than once in 10¹³ years.
LOWEST = 8.0
# A cap that the total passes less often than this acts on single payouts alone.
NEVER = 1e-7


@dataclass(frozen=True, eq=False)
class Payouts:
    """The part of each loss that lies in the `bands`: pairs of amounts, rising and apart.

    Losses at or under `above` pay nothing.
    """

    model: TailModel
    bands: tuple[tuple[float, float], ...]
    above: float = 0.0

    @property
    def most(self) -> float:
        return sum(high - low for low, high in self.bands)

    @cached_property
    def rate(self) -> float:
        """The expected number of payouts in a year."""
        return float(self.model.curve(max(self.bands[0][0], self.above))) if self.bands else 0.0

    def of(self, losses: Floats) -> Floats:
        paid = np.zeros(losses.shape)
        for low, high in self.bands:
            paid += np.clip(losses - low, 0, high - low)
        return paid * (losses > self.above)

    def limited(self, caps: ArrayLike) -> Floats:
        """The expected yearly sum of the payouts, each limited to each of these rising caps."""
        caps = np.asarray(caps, float)
        total, offset = np.zeros(caps.size), 0.0
        for low, high in self.bands:
            first, last = np.searchsorted(caps, [offset, offset + high - low], side="right")
            tops = np.minimum(low + caps[first : last + 1] - offset, high)
            if tops.size:
                areas = self._area(low, tops)
                total[first : last + 1] += areas
                total[last + 1 :] += areas[-1]
            offset += high - low
        return total

    def _area(self, low: float, tops: Floats) -> Floats:
        if low >= self.above:
            return self.model.area(low, tops)
        certain = (np.minimum(tops, self.above) - low) * self.rate
        return certain + self.model.area(self.above, np.maximum(tops, self.above))


class Grid(NamedTuple):
    """Evenly spaced totals, and the chance of exceeding each. No year falls below the first."""

    totals: Floats
    survival: Floats

    @property
    def step(self) -> float:
        return float(self.totals[1] - self.totals[0])


@dataclass(frozen=True, eq=False)
class Compound:
    """The sum over a year, whose count is Poisson or has the variance m + contagion·m²."""

    payouts: Payouts
    contagion: float
    least_cells: int
    _grids: dict[float, Grid] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def mean(self) -> float:
        return float(self.payouts.limited([math.inf])[0])

    @cached_property
    def start(self) -> float:
        """An amount that a year's total is all but sure to pass."""
        return max(float(self._floors.max()), 0.0)

    def reach(self, chance: float) -> float:
        """A total that is exceeded with at most about this chance, and not far less."""
        caps, means, variances = self._moments
        rates = np.diff(means, prepend=0) / np.diff(caps, prepend=0)
        k = min(int((rates > chance / 2).sum()), caps.size - 1)
        if rates[0] <= chance / 2:
            return 0.0
        depth = -math.log(chance)
        skew = min(caps[k], self.payouts.most) * (1 + depth / 8) + self._mixing * means[k] * depth
        return float(means[k] + math.sqrt(2 * depth * variances[k]) + skew)

    def covering(self, chance: float, width: float) -> Grid:
        """The first grid to be exceeded with at most this chance, of widths rising from `width`."""
        while (grid := self.grid(self.start + width)).survival[-1] > chance:
            width *= 4
        return grid

    def limited_moment(self, cap: float, about: float = 0.0, order: int = 1) -> float:
        """E[(min(total, cap) − about)^order], for a finite cap."""
        if cap <= self.start:
            return (cap - about) ** order
        if order == 1 and cap > self.reach(NEVER):
            return float(self.payouts.limited([cap])[0]) - about
        grid = self.grid(cap)
        heights = (np.minimum(np.append(grid.totals, math.inf), cap) - about) ** order
        return float(heights[0] + np.diff(heights) @ grid.survival)

    def grid(self, top: float) -> Grid:
        """The law of the total as far as `top`, at least."""
        if top not in self._grids:
            self._grids[top] = self._transform(*self._spacing(top))
        return self._grids[top]

    @property
    def _mixing(self) -> float:
        """The grid for a Poisson count is wide enough for a binomial one."""
        return max(self.contagion, 0)

    @cached_property
    def _moments(self) -> tuple[Floats, Floats, Floats]:
        """Caps, and the mean and roughly the variance of the total of payouts limited to each."""
        caps = min(self.payouts.model.scale, self.payouts.most or 1) * 2 ** np.arange(-24, 110, 0.5)
        means = self.payouts.limited(caps)
        squares = np.cumsum(1.7 * np.minimum(caps, self.payouts.most) * np.diff(means, prepend=0))
        return caps, means, squares + self._mixing * means**2

    @property
    def _floors(self) -> Floats:
        # A sum of positive jumps has a lower tail no heavier than the normal law's.
        _, means, variances = self._moments
        return means - LOWEST * np.sqrt(variances)

    def _spacing(self, top: float) -> tuple[float, int]:
        caps, means, variances = self._moments
        width = top - self.start
        if self.start:
            # Any narrower, and the damping would magnify the totals just below the start.
            width = max(width, LOWEST / 2 * math.sqrt(variances[self._floors.argmax()]))
        variance, cells = np.interp(width, caps, variances), self.least_cells
        # Sharing a payout x across a step h adds at most h·min(x, h/4) to its square.
        while (added := width / cells * np.interp(width / cells / 4, caps, means)) > (
            ADDED_VARIANCE * variance
        ) and cells < MOST_CELLS:
            cells *= 2
        if added > 10 * ADDED_VARIANCE * variance:
            warnings.warn(
                f"With so many losses a year, the grid may add {percent(added / variance, 1)} to "
                "the variance of their total.",
                EvtWarning,
                stacklevel=2,
            )
        step, most = width / (cells - 1 - bool(self.start)), self.payouts.most
        if step < most < math.inf:
            step = most / math.floor(most / step)  # Full losses lie on the grid.
        return step, cells

    def _transform(self, step: float, cells: int) -> Grid:
        first, k = math.floor(self.start / step), np.arange(cells + 1)
        exceeding = np.diff(self.payouts.limited(step * k)) / step
        damping = np.exp(-TILT / (2 * cells) * k[:-1])
        exponent: Floats = np.fft.rfft(-np.diff(exceeding, prepend=0) * damping, 2 * cells)
        if self.contagion:
            exponent = -np.log(1 - self.contagion * exponent) / self.contagion
        if first:
            exponent += (first * TILT / 2 + 1j * np.pi * (first * k % (2 * cells))) / cells
        chances = np.fft.irfft(np.exp(exponent))[:cells] / damping
        return Grid(step * (first + k[:-1]), np.clip(1 - np.cumsum(chances), 0, 1))


def check_contagion(contagion: float) -> None:
    if not 0 <= contagion < math.inf:
        raise InputError(f"contagion is {contagion}. Give zero for Poisson counts, or more.")


def require_stream(model: TailModel) -> None:
    """Refuse a fit of maxima, whose number in a year is fixed, and anything that is no fit."""
    if hasattr(model, "maxima") or not hasattr(model, "area"):
        raise InputError(
            "This needs a model of every large loss, from fit_tail, fit_gpd or fit_pareto. For a "
            "cover of the maxima alone, give layers to a study of them."
        )


def require_years(model: TailModel) -> None:
    require_stream(model)
    if model.years is None:
        raise InputError("An annual loss needs the length of the record. Give years to the fit.")
