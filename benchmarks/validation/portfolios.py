"""Simulated listings of large claims, as a reinsurer gets them, whose truth is known.

`python -m benchmarks.validation.portfolios` writes the bundled treaty.csv.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import integrate, stats

from evtlib.data import BUNDLED
from evtlib.stats.samples import Floats, Indices

LAST_YEAR = 2024
# Claims are drawn above this amount, at the prices of the year after the last.
FLOOR = 500_000
# The years over which a claim's first estimate moves to its final cost.
SETTLING = 3


@dataclass(frozen=True)
class Portfolio:
    """`rate` claims of this `size` are expected above FLOOR in the year after the last.

    Beside the exposure's `growth`, the log rate has a `slope`, a random `walk` and a yearly
    `shock`. The wait for a report is exponential, with a mean `delay` in years. A claim's first
    estimate lies between the two `estimates`, as shares of its final cost. It is listed from the
    first year-end at which it stands above its year's reporting threshold, which goes from the
    first of `thresholds` to the second half way through the record.
    """

    name: str
    size: Any
    rate: float = 60
    years: int = 12
    inflation: float = 0.04
    growth: float = 0.03
    thresholds: tuple[int, int] = (500_000, 750_000)
    delay: float = 1.0
    estimates: tuple[float, float] = (0.6, 1.0)
    slope: float = 0.0
    walk: float = 0.0
    shock: float = 0.0

    @property
    def accident_years(self) -> Indices:
        return np.arange(LAST_YEAR + 1 - self.years, LAST_YEAR + 1)

    @property
    def exposure(self) -> dict[int, float]:
        years = [*self.accident_years.tolist(), LAST_YEAR + 1]
        return {year: round(100 * (1 + self.growth) ** (year - years[0]), 1) for year in years}

    @property
    def reporting_thresholds(self) -> dict[int, float]:
        years = self.accident_years.tolist()
        return {year: self.thresholds[k >= self.years / 2] for k, year in enumerate(years)}

    @property
    def parameters(self) -> dict[str, Any]:
        """What a user who had this listing would state."""
        return {
            "value": "incurred",
            "date": "accident_date",
            "claim": "claim",
            "valued": "valuation_date",
            "rows": "latest",
            "period": [LAST_YEAR + 1 - self.years, LAST_YEAR],
            "inflation": self.inflation,
            "exposure": self.exposure,
            "reporting_threshold": self.reporting_thresholds,
        }

    def cost_of_a_claim(self, limit: float, attachment: float) -> float:
        """To a layer above FLOOR, in the year after the last."""
        area = integrate.quad(self.size.sf, attachment, attachment + limit, epsrel=1e-9)[0]
        return float(area / self.size.sf(FLOOR))

    def simulate(self, seed: Any) -> tuple[pd.DataFrame, float]:
        """A row for each claim at each year-end, and the rate that the next year turns out to have."""
        rng = np.random.default_rng(seed)
        rates = self._rates(rng)
        year = np.repeat(self.accident_years, rng.poisson(rates[:-1]))
        final = self.size.isf(self.size.sf(FLOOR) * (1 - rng.random(year.size)))
        final /= (1 + self.inflation) ** (LAST_YEAR + 1 - year)
        time = np.sort(year + rng.random(year.size))
        reported = time + rng.exponential(self.delay, year.size)
        first = rng.uniform(*self.estimates, year.size)

        since = self.accident_years + 1 - reported[:, None]
        unsettled = np.clip(1 - since / SETTLING, 0, 1)
        incurred = np.round(final[:, None] * first[:, None] ** unsettled)
        limit = np.array([self.reporting_thresholds[y] for y in year.tolist()])
        is_listed = np.logical_or.accumulate((since > 0) & (incurred > limit[:, None]), axis=1)
        claim, valuation = np.nonzero(is_listed)
        day = (year - 1970).astype("datetime64[Y]") + (365 * (time - year)).astype("timedelta64[D]")
        listing = {
            "claim": [f"C{number:04}" for number in np.unique(claim, return_inverse=True)[1] + 1],
            "accident_date": day[claim].astype(str),
            "valuation_date": [f"{y}-12-31" for y in self.accident_years[valuation]],
            "incurred": incurred[claim, valuation].astype(int),
        }
        return pd.DataFrame(listing), float(rates[-1])

    def _rates(self, rng: np.random.Generator) -> Floats:
        exposure = np.array(list(self.exposure.values()))
        steps, shocks = rng.standard_normal((2, exposure.size))
        level = np.cumsum(self.slope + self.walk * steps)
        own = self.shock * shocks - self.shock**2 / 2
        return self.rate * exposure / exposure[-1] * np.exp(level - level[-1] + own)


TREATY = Portfolio("The bundled treaty", stats.genpareto(0.55, FLOOR, 400_000))
TREATY_SEED = 1

if __name__ == "__main__":
    TREATY.simulate(TREATY_SEED)[0].to_csv(BUNDLED["treaty"], index=False, lineterminator="\n")
