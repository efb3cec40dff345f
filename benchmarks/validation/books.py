"""A simulated book of claims under any mix of a study's options, and the truth about it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.stats import qmc

from evtlib.stats.samples import Floats, Indices

LAST_YEAR, A_YEAR = 2024, 250
# At the prices of the year priced, this share of the losses is above JOIN, in an exact tail.
TAIL, JOIN = 0.4, 200_000
SHAPES_AND_SCALES = {"Pareto": (0.55, 0.55 * JOIN), "GPD": (0.3, 170_000)}
MAXIMUM_LOSS, LIMIT, LIMITS = 8e6, 2.5e6, np.array([1.5e6, 6e6])
DEDUCTIBLE, DEDUCTIBLES = 25e3, np.array([10e3, 60e3])
FLOOR, FLOORS = 220e3, np.array([150e3, 300e3])
# A larger event has more claims, of about this size. They are in turn large and small.
A_CLAIM, PARTS, EVENT_LIMIT = 400e3, np.array([1.6, 0.4]), 500e3
# The mean years until a claim is reported or settled; the years over which its estimate grows.
DELAY, GROWING = 1.0, 3

# What a book can be like, the plainest first. "unstated" is so in the file, but no option says it.
CHOICES: dict[str, tuple[Any, ...]] = {
    "law": ("Pareto", "GPD"),
    "years": (10, 7, 15),
    "year_start": (1, 7),
    "end": ("year", "half year"),
    "period": (None, "whole", "ends early", "starts late"),
    "to_year": (None, 2024, 2027),
    "inflation": (None, "rate", "index", "unstated"),
    "exposure": (None, "growing", "shrinking"),
    "reporting_threshold": (None, "one", "by year", "column", "unstated"),
    "deductible": (None, "one", "column"),
    "censored": (None, "one", "column"),
    "maximum_loss": (None, MAXIMUM_LOSS),
    "development": (
        None,
        "report dates",
        "valuations",
        "growing valuations",
        "pattern",
        "settlement dates",
        "unstated",
        "unstated growth",
    ),
    "event": (None, "column"),
    "group": (None, "line"),
    "model": (None, "average", "gpd", "pareto", "gev"),
    "threshold": (None, 400_000, "85%"),
    "frequency": (None, "average", "recent", "trend"),
    "size_trend": (None, True),
    "terms": (None, "reinstatement", "aggregate deductible"),
}
# How often an option is left at its plainest.
PLAIN = {"development": 0.25, "inflation": 0.3, "event": 0.8, "size_trend": 0.85}
TERMS: dict[str | None, dict[str, Any]] = {
    None: {},
    "reinstatement": {"reinstatements": 1},
    "aggregate deductible": {"aggregate_deductible": "1m"},
}


@dataclass(frozen=True)
class Book:
    """`mix` has one of each of CHOICES. An `is_even` book has next to no sampling error."""

    mix: dict[str, Any]
    seed: int = 0
    is_even: bool = True

    @classmethod
    def of(cls, **mix: Any) -> Self:
        return cls({name: choices[0] for name, choices in CHOICES.items()} | mix)

    @classmethod
    def drawn(cls, seed: int, is_even: bool) -> Self:
        rng, mix = np.random.default_rng([seed, 0]), {}
        for name, choices in CHOICES.items():
            is_plain = rng.random() < PLAIN.get(name, 0.55)
            mix[name] = choices[0 if is_plain else rng.integers(1, len(choices))]
        # No user who knew the book would ask for these.
        if mix["model"] == "pareto":
            mix["law"] = "Pareto"
        if mix["model"] == "gev":
            mix |= {"censored": None, "maximum_loss": None}
        if mix["event"]:
            mix["maximum_loss"] = None
        # Evenly spread claims have maxima that are too alike.
        return cls(mix, seed, is_even and mix["model"] != "gev")

    def __repr__(self) -> str:
        unusual = (f"{k}: {x}" for k, x in self.mix.items() if x != CHOICES[k][0])
        return f"{self.seed} ({'; '.join(unusual)})"

    @property
    def years(self) -> Indices:
        return np.arange(LAST_YEAR + 1 - self.mix["years"], LAST_YEAR + 1)

    @property
    def studied(self) -> Indices:
        cut = {"ends early": slice(-2), "starts late": slice(2, None)}
        return self.years[cut.get(self.mix["period"], slice(None))]

    @property
    def year_priced(self) -> int:
        return self.mix["to_year"] or int(self.studied[-1]) + 1

    @property
    def now(self) -> float:
        """When the listing is drawn up, in claim years."""
        return LAST_YEAR + (1 if self.mix["end"] == "year" else 0.5)

    @property
    def options(self) -> dict[str, Any]:
        """What a user who knew the book would state."""
        mix, years = self.mix, range(self.years[0], 2028)
        same = ("year_start", "to_year", "maximum_loss", "group", "model", "threshold", "frequency")
        ends = np.array([self.studied[0], min(self.studied[-1] + 1, self.now)])
        first, after = self._dates(ends)
        floors = {y: float(self._floors(np.array(y), 0)) for y in self.years.tolist()}
        ways = {
            "inflation": {"rate": 0.05, "index": {y: float(self._prices(y)) for y in years}},
            "reporting_threshold": {"one": FLOOR, "by year": floors, "column": "floor"},
            "deductible": {"one": DEDUCTIBLE, "column": "excess"},
            "censored": {"one": self.limits[0], "column": "limit"},
            "development": {"pattern": self._pattern},
            "event": {"column": "storm"},
        }
        return {
            "value": "amount",
            "date": "accident_date",
            "layers": ["500k xs 500k", {"layer": "2m xs 1m", **TERMS[mix["terms"]]}],
            "period": mix["period"] and [str(first), str(after - 1)],
            "exposure": mix["exposure"] and {y: float(self._exposure(y)) for y in years},
            **{name: mix[name] for name in (*same, "size_trend")},
            **{name: ways[name].get(mix[name]) for name in ways},
        }

    @cached_property
    def truth(self) -> tuple[Floats, Floats]:
        """Falling amounts of a loss or event in the year priced, and how many a year each stands for.

        A loss is before its policy limit, and an event is after those of its claims.
        """
        chances = np.geomspace(1e-12, 1, 30_000)
        amounts = self._amounts(np.sqrt(chances[1:] * chances[:-1]))
        if self.mix["event"]:
            counts, sizes = _claims_of_events(amounts)
            amounts = (counts * np.minimum(sizes, self.limits[0])).sum(axis=1)
        falling = np.argsort(-amounts)
        return amounts[falling], A_YEAR * np.diff(chances)[falling]

    @property
    def limits(self) -> Floats:
        """Equally likely policy limits. All the claims of events have one limit."""
        if self.mix["censored"] == "column" and not self.mix["event"]:
            return LIMITS
        limit = EVENT_LIMIT if self.mix["event"] else LIMIT
        return np.array([limit if self.mix["censored"] else np.inf])

    @cached_property
    def listing(self) -> pd.DataFrame:
        """The file: a row for each claim, or for each claim at each valuation."""
        mix, claims = self.mix, self._claims
        how, time = mix["development"], claims["time"].to_numpy()
        known = time + (how is not None) * claims["delay"].to_numpy()
        is_valued = how in ("valuations", "growing valuations")
        valuations = self.now - np.arange(mix["years"] if is_valued else 1)[::-1]
        since = valuations - known[:, None]
        share = 0.6 if how in ("growing valuations", "unstated growth") else 1.0
        estimate = claims["loss"].to_numpy()[:, None] * share ** np.clip(1 - since / GROWING, 0, 1)
        limit, excess, floor = (claims[[name]].to_numpy() for name in ("limit", "excess", "floor"))
        is_listed = (since > 0) & (estimate > np.maximum(excess, floor) + 1)
        if how == "settlement dates":
            is_listed &= known[:, None] > self.years[2]
        claim, valuation = np.nonzero(is_listed)
        columns = {
            "accident_date": self._dates(time)[claim],
            "amount": (np.minimum(estimate, limit) - excess)[claim, valuation].round(2),
        }
        if is_valued:
            columns |= {
                "claim": claim + 1,
                "valuation_date": self._dates(valuations)[valuation] - 1,
            }
        if how in ("report dates", "unstated growth", "settlement dates"):
            name = "settlement_date" if how == "settlement dates" else "report_date"
            columns[name] = self._dates(known)[claim]
        stated = [x for x in self.options.values() if isinstance(x, str) and x in claims]
        return pd.DataFrame(columns | {name: claims[name].to_numpy()[claim] for name in stated})

    @cached_property
    def _claims(self) -> pd.DataFrame:
        mix, rng = self.mix, np.random.default_rng([self.seed, 1])
        # A larger book has more claims, but larger events.
        means = A_YEAR * (np.ones(mix["years"]) if mix["event"] else self._exposure(self.years))
        year = np.repeat(
            self.years, means.round().astype(int) if self.is_even else rng.poisson(means)
        )
        sampler = qmc.Halton(6, seed=rng).random if self.is_even else lambda n: rng.random((n, 6))
        size, when, wait, line, terms, floor = sampler(year.size).T
        loss, storm = self._amounts(size), np.arange(year.size)
        if mix["event"]:
            counts, sizes = _claims_of_events(loss * self._exposure(year))
            loss, storm = sizes.ravel().repeat(counts.ravel()), storm.repeat(counts.sum(axis=1))
        year, kind = year[storm], (4 * terms[storm]).astype(int)
        excesses = {None: 0.0, "one": DEDUCTIBLE, "column": DEDUCTIBLES[kind // 2]}
        columns = {
            "time": year + when[storm],
            "delay": -DELAY * np.log(wait[storm]),
            "loss": loss * self._prices(year),
            "storm": [f"E{number}" for number in storm],
            "line": np.where(line[storm] < 0.7, "Motor", "Liability"),
            "limit": self.limits[kind % self.limits.size],
            "excess": excesses[mix["deductible"]],
            "floor": self._floors(year, (floor[storm] < 0.5).astype(int)),
        }
        return pd.DataFrame(columns)

    def _amounts(self, chances: Floats) -> Floats:
        """Those that these shares of the losses exceed."""
        shape, scale = SHAPES_AND_SCALES[self.mix["law"]]
        most = self.mix["maximum_loss"] or np.inf
        beyond = (1 + shape * (most - JOIN) / scale) ** (-1 / shape)
        tail = JOIN + scale / shape * ((beyond + (1 - beyond) * chances / TAIL) ** -shape - 1)
        return np.where(chances < TAIL, tail, JOIN * ((1 - chances) / (1 - TAIL)) ** 0.7)

    def _prices(self, year: Any) -> Floats:
        def index(y: Any) -> Floats:
            wobble = 0.04 * np.sin(y) if self.mix["inflation"] == "index" else 0
            return np.asarray((1.05 if self.mix["inflation"] else 1.0) ** (y - 2000) * (1 + wobble))

        return index(year) / index(self.year_priced)

    def _exposure(self, year: Any) -> Floats:
        growth = {None: 1.0, "growing": 1.06, "shrinking": 0.96}[self.mix["exposure"]]
        return np.asarray(growth ** (year - self.year_priced))

    def _floors(self, year: Indices, kind: Any) -> Floats:
        by_year = FLOORS[(year > self.years.mean()).astype(int)]
        ways = {None: 0.0, "by year": by_year, "column": FLOORS[kind]}
        return np.asarray(ways.get(self.mix["reporting_threshold"], FLOOR))

    @property
    def _pattern(self) -> list[float]:
        """The share reported at each age, of the claims that have happened by then."""
        ages = self.now - self.years[::-1]
        span = np.minimum(ages, 1)
        return (1 - DELAY / span * (np.exp((span - ages) / DELAY) - np.exp(-ages / DELAY))).tolist()

    def _dates(self, times: Floats) -> np.ndarray:
        months = 12 * (times - 1970) + self.mix["year_start"] - 1
        first, after = ((months.astype(int) + k).astype("M8[M]").astype("M8[D]") for k in (0, 1))
        return np.asarray(first + (months % 1 * (after - first).astype(int)).astype(int))


def _claims_of_events(totals: Floats) -> tuple[Indices, Floats]:
    """For each event, the numbers of its large and small claims, and the size of one of each."""
    counts = ((totals // A_CLAIM).astype(int)[:, None] + [2, 1]) // 2
    return counts, np.outer(totals / (counts @ PARTS), PARTS)
