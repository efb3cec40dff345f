"""The result of fit_gpd, and which interval each of its figures takes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evtlib.errors import InputError
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.curve import Draws
from evtlib.stats.models.gpd_excesses import GpdModel
from evtlib.stats.models.measures import Measure
from evtlib.stats.samples import Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GpdFit(GpdModel):
    """The observed claims up to the threshold, and the GPD that `fit_gpd` fitted above it.

    `rivals` are the fits at the other plausible thresholds when the data chose this one, and
    None when it was given. Each measure takes an `interval`:

    - "profile": profile likelihood, with the threshold and the exceedance rate taken as known;
    - "profile_rate": the same, with the rate uncertain;
    - "profile_threshold": with the threshold uncertain too, the default when the data chose it;
    - "delta" and "bootstrap": with the rate uncertain.

    >>> import evtlib as evt
    >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
    >>> fit.n_exceed, round(fit.scale, 2), round(fit.shape, 3)
    (109, 6.98, 0.497)

    Source: Davison and Smith (1990); Coles (2001), chapter 4.
    """

    rivals: "tuple[GpdFit, ...] | None" = None

    def draws(self) -> Draws:
        """Tails that stand for the doubt about the fit, as likely as the likelihood makes them.

        For a method other than maximum likelihood they are its bootstrap refits.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> round(float(fit.draws().shape.std()), 2)
        0.15
        """
        count, scale, shape = (
            self._posterior if self.method == "mle" else self._bootstrap_arguments()
        )
        rate = count * self._reweighting(scale, shape) / self._span
        return Draws(np.full(rate.size, self.threshold), rate, scale, shape, self.maximum_loss)

    def interval(self, name: str, interval: str | None = None) -> Estimate:
        """The parameter of this `name`, with its interval. That of the scale ignores `rivals`.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> print(fit.interval("shape"))
        0.4970 (0.2745 to 0.8189)
        """
        if name != "shape":
            return super().interval(name, interval)
        return self._measure(lambda fit, how: GpdModel.interval(fit, name, how), interval)

    def return_level_profile(self, period: float) -> tuple[Floats, Floats]:
        """Levels for this `period`, and their profile log-likelihood less its maximum.

        The rate is taken as known. The 95% interval is where the profile is above −1.92.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> levels, heights = fit.return_level_profile(100)
        >>> round(float(levels[heights.argmax()]))
        429
        """
        level = self._with_unreported(lambda *gpd: self._tail_at(*gpd).level(self._span / period))
        return self._profile(self._at_observed_rate(level))

    @cached_property
    def _rough(self) -> "GpdFit":
        return replace(self, _zooms=0)

    def _band(self, period: float) -> Estimate:
        return self._rough.return_level(period, self._default(rate=True))

    def _default(self, rate: bool) -> str:
        if self.method != "mle":
            return "bootstrap"
        if self.rivals is not None:
            return "profile_threshold"
        return "profile_rate" if rate else "profile"

    def _measure(self, measure: Measure, interval: str | None, rate: bool = False) -> Estimate:
        """With rivals, this fit's value, and limits that span those at every plausible threshold."""
        interval = interval or self._default(rate)
        if interval != "profile_threshold":
            return measure(self, interval)
        if self.rivals is None:
            raise InputError('interval="profile_threshold" needs a fit with threshold="auto".')
        if (own := measure(self, "profile_rate")).method == "empirical":
            return own
        every = [own, *(measure(rival, "profile_rate") for rival in self.rivals)]
        lower, highest = min(e.lower for e in every), max(every, key=lambda e: e.upper)
        return Estimate(own.value, lower, highest.upper, interval, own.note or highest.note)

    def _level(self, expected: float, interval: str | None, yearly: bool = False) -> Estimate:
        if interval != "delta" or expected > (seen := self._count):
            return super()._level(expected, interval, yearly)
        # The textbook delta interval (Coles, 2001) takes the count as binomial, not Poisson.
        damping = math.sqrt(max(1 - seen / self._population, 0))
        return self._estimate(
            lambda k, *gpd: self._tail_at(seen + damping * (k - seen), *gpd).level(expected),
            "delta",
        )
