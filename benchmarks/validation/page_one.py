"""How often the record refutes a model, right or wrong; and how often a year passes the capital.

`python -m benchmarks.validation.page_one` rewrites record-check.md and capital.md in
benchmarks/results.
"""

import argparse
import inspect
import tempfile
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import evtlib as evt
from benchmarks.page import record, table
from benchmarks.validation.portfolios import FLOOR, LAST_YEAR, TREATY, Portfolio
from evtlib.study import Study

SEED = 40_213
COMMAND = "`python -m benchmarks.validation.page_one` rewrites this."
LAYERS = [evt.Layer(3e6, 2e6), evt.Layer(15e6, 5e6)]
CHECKS = {
    "Backtest": {"failed_backtest"},
    "Level": {"largest_unexplained", "largest_overstated", "above_sum_insured"},
    "Layer": {"refuted_layer"},
    "Total": {"refuted_total", "total_below_record"},
}


def gpd(shape: float) -> Any:
    return stats.genpareto(shape, FLOOR, 400_000)


@dataclass(frozen=True)
class Book:
    """Settled claims of this `size`, at a `rate` in the last year that came of a yearly `growth`.

    `last` multiplies the rates of the last years, and `giants` claims are a hundred times as large.
    """

    name: str
    size: Any = field(default_factory=lambda: gpd(0.5))
    rate: float = 30
    years: int = 12
    growth: float = 0.0
    shock: float = 0.0
    last: tuple[float, ...] = ()
    giants: int = 0
    options: dict[str, Any] = field(default_factory=dict)

    def study(self, seed: list[int], folder: Path) -> Study:
        rng, ages = np.random.default_rng(seed), np.arange(self.years)[::-1]
        rates = self.rate / (1 + self.growth) ** ages * rng.lognormal(0, self.shock, self.years)
        rates[self.years - len(self.last) :] *= self.last
        year = np.repeat(LAST_YEAR - ages, rng.poisson(rates))
        amounts = self.size.rvs(year.size, random_state=rng)
        amounts[rng.choice(year.size, self.giants, replace=False)] *= 100
        day = (year - 1970).astype("M8[Y]") + rng.integers(365, size=year.size).astype("m8[D]")
        claims = pd.DataFrame({"date": day, "loss": amounts.clip(max=self.options.get("censored"))})
        claims.to_csv(path := folder / "claims.csv", index=False)
        period = [LAST_YEAR + 1 - self.years, LAST_YEAR]
        return evt.open_study(path, self.options, period=period, layers=LAYERS)


def exposure(next_year: float, growth: float = 0.0) -> dict[str, Any]:
    past = {LAST_YEAR - age: 100 / (1 + growth) ** age for age in range(12)}
    return {"exposure": past | {LAST_YEAR + 1: next_year}}


CAPITAL = [
    Book("10 years of 10 claims, ξ 0.5", rate=10, years=10),
    Book("15 years of 30 claims, ξ 0.5", years=15),
    Book("12 years of 30 claims, ξ 0.25", gpd(0.25)),
]
RIGHT: list[Book | Portfolio] = [
    *CAPITAL,
    Book("500 lognormal claims a year", stats.lognorm(1.3, scale=100_000), 500),
    Book("Yearly shocks of 25%", rate=100, shock=0.25),
    Book("A stated growth of 15% a year", growth=0.15, options=exposure(115, 0.15)),
    Book("A policy limit of 6m", options={"censored": 6e6}),
    Book("A given threshold", options={"threshold": FLOOR}),
    Book("A real fall of 4% a year", rate=100, growth=-0.04),
    replace(TREATY, name="Late reports, inflation and reporting thresholds"),
]
PARETO = stats.pareto(1.6, scale=FLOOR)
FAULTS: list[Book | Portfolio] = [
    Book("α 1.6, selected as 2.4", PARETO, options={"alpha": 2.4, "threshold": FLOOR}),
    Book("α 1.6, selected as 1.2", PARETO, options={"alpha": 1.2, "threshold": FLOOR}),
    Book("Three claims of another cause, 100 times as large", gpd(0.1), giants=3),
    Book("A growth of 20% a year, not stated", rate=100, growth=0.2),
    Book("The last three years 70%, 40% and 10% reported", last=(0.7, 0.4, 0.1)),
    Book(
        "The last five mostly unreported, and `frequency: recent`",
        gpd(0.25),
        100,
        last=(0.7, 0.5, 0.3, 0.2, 0.1),
        options={"frequency": "recent"},
    ),
    Book("Next year's exposure typed as a tenth", gpd(0.25), options=exposure(10)),
]


def chance_of_more(book: Book, total: float, layers: list[evt.Layer]) -> float:
    """Under the true law, by a transform that owes nothing to the library's."""
    cells = 2**14
    step = total / (cells - 0.5)
    edges = np.r_[np.arange(0, 3e7, step), np.geomspace(3e7, 1e12, 20_000)]
    amounts = (edges[1:] + edges[:-1]) / 2
    kept = amounts - sum(layer.payout(amounts) for layer in layers)
    places = np.minimum(kept / step, cells).round().astype(int)
    # A claim beyond the grid takes the year beyond it, so its chance is left out.
    chances = np.bincount(places, -np.diff(book.size.sf(edges)), cells + 1)[:cells]
    transform = np.exp(book.rate * (np.fft.rfft(chances, 8 * cells) - 1))
    return 1 - float(np.fft.irfft(transform)[:cells].sum())


def capital_table(samples: int, seed: int, folder: Path) -> str:
    """How often a fresh year passes the 99.5% VaR

    GPD claims above 500,000 with scale 400,000, studied with the defaults. Each study's chance is
    computed under the true law; a cell is their mean, with its standard error. Net is of 3m xs 2m
    and 15m xs 5m.
    """
    rows = []
    for number, book in enumerate(CAPITAL):
        found = []
        for k in range(samples):
            programme = book.study([seed, number, k], folder).programme
            found.append(
                [
                    chance_of_more(book, level, layers)
                    for total, layers in [(programme.gross, []), (programme.net, LAYERS)]
                    if total
                    for level in (total.value_at_risk, total.predictive_value_at_risk)
                ]
            )
        cells = zip(np.mean(found, axis=0), stats.sem(found), strict=True)
        rows.append([book.name, *(f"{mean:.2%} ± {error:.2%}" for mean, error in cells)])
    return table(["Record", "Gross", "With doubt", "Net", "With doubt"], rows)


def check_table(samples: int, seed: int, folder: Path) -> str:
    """How often the record refutes the model

    The share of studies in which any check speaks, and each kind. Books have 12 years of 30 GPD
    claims with shape 0.5, unless they say otherwise. The faults have half as many samples.
    """
    rows = []
    for name, books, count in [("Right", RIGHT, samples), ("Faults", FAULTS, samples // 2)]:
        shares = []
        for number, book in enumerate(books):
            found = []
            for k in range(count):
                codes = {caveat.code for caveat in _study(book, [seed, number, k], folder).caveats}
                each = [bool(codes & kind) for kind in CHECKS.values()]
                found.append([any(each), *each])
            shares.append(np.mean(found, axis=0))
            rows.append([book.name, *(f"{x:.0%}" for x in shares[-1])])
            print(*rows[-1], sep=" | ", flush=True)
        rows.append([f"**{name}, in all**", *(f"**{x:.1%}**" for x in np.mean(shares, axis=0))])
    return table(["Book", "Any", *CHECKS], rows)


def _study(book: Book | Portfolio, seed: list[int], folder: Path) -> Study:
    if isinstance(book, Book):
        return book.study(seed, folder)
    book.simulate(seed)[0].to_csv(path := folder / "listing.csv", index=False)
    return evt.open_study(path, book.parameters, layers=LAYERS)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["capital", "record-check"])
    parser.add_argument("--samples", type=int)
    parser.add_argument("--seed", type=int, default=SEED)
    given = parser.parse_args()
    warnings.simplefilter("ignore", evt.EvtWarning)
    with tempfile.TemporaryDirectory() as scratch:
        for slot, make, usual in [
            ("capital", capital_table, 300),
            ("record-check", check_table, 60),
        ]:
            if given.only in (None, slot):
                size = given.samples or usual
                caption = f"{inspect.getdoc(make)} Each row is of {size} samples.\n{COMMAND}"
                record(slot, caption, make(size, given.seed, Path(scratch)))
