"""Next year's price from simulated listings, against their truth; and the rate's forecast alone.

`python -m benchmarks.validation.listings` rewrites listings.md and rates.md in benchmarks/results.
"""

import argparse
import inspect
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import stats

import evtlib as evt
from benchmarks.page import record, table
from benchmarks.validation.portfolios import FLOOR, TREATY, Portfolio
from evtlib.stats.samples import Floats
from evtlib.treaty.frequency import METHODS, thin_years

# No constant was tuned on the samples that this seed gives.
SEED = 71_309
LAYERS = ["3m xs 2m", "15m xs 5m"]
PORTFOLIOS = [
    TREATY,
    Portfolio("Pareto, α 1.5; 7% inflation", stats.pareto(1.5, scale=FLOOR), inflation=0.07),
    Portfolio("Lognormal, σ 1.3", stats.lognorm(1.3, scale=300_000)),
    Portfolio("Burr, ξ 0.4", stats.burr12(2, 1.25, scale=700_000)),
    replace(TREATY, name="8 years, a third of the claims", years=8, rate=20),
    replace(TREATY, name="Reports two years late", delay=2, years=15),
    replace(TREATY, name="Estimates too high or too low", estimates=(0.6, 1.5)),
    replace(TREATY, name="Yearly shocks of 20%", shock=0.2),
    replace(TREATY, name="A random walk of 10% a year", walk=0.1),
    replace(TREATY, name="A rise of 4% a year", slope=0.04),
    replace(TREATY, name="A rise of 8% a year, 16 years", slope=0.08, years=16, rate=100),
    replace(TREATY, name="A rise of 5% a year, four times the claims", slope=0.05, rate=240),
    replace(TREATY, name="A fall of 5% a year, twice the claims", slope=-0.05, rate=120),
]
# The yearly slope, random walk and shock of the log rate.
RATES = {
    "Steady": (0, 0, 0),
    "Shocks of 20%": (0, 0, 0.2),
    "Rising 3% a year": (0.03, 0, 0.05),
    "Rising 8% a year": (0.08, 0, 0.1),
    "Random walk of 12%": (0, 0.12, 0.05),
}
RECORDS = [(12, 30), (12, 6)]


def trial(portfolio: Portfolio, seed: list[int], folder: Path) -> Floats:
    """For each layer: next year's price over the truth, whether it is covered, and the average year's."""
    listing, rate = portfolio.simulate(seed)
    listing.to_csv(path := folder / "listing.csv", index=False)
    study = evt.open_study(path, portfolio.parameters, layers=LAYERS)
    future, found = study.next_year, []
    assert future is not None
    for layer in study.params.layers or ():
        truth = rate * portfolio.cost_of_a_claim(layer.limit, layer.attachment)
        price = future.claims_model.layer_loss(layer.limit, layer.attachment)
        average = study.headline.cost(layer)
        found.append([price.value / truth, price.lower <= truth <= price.upper, average / truth])
    return np.array(found, float)


def listings_table(samples: int, seed: int) -> str:
    """Next year's price from simulated listings

    The price over the truth, as its median and quartiles, and how often its interval holds the truth.
    """
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for number, portfolio in enumerate(PORTFOLIOS):
            found = np.array(
                [trial(portfolio, [seed, number, k], Path(folder)) for k in range(samples)]
            )
            row = [portfolio.name, f"{np.median(found[:, 0, 2]):.2f}"]
            for ratios, covered, _ in found.transpose(1, 2, 0):
                low, middle, high = np.quantile(ratios, [0.25, 0.5, 0.75])
                row += [f"{middle:.2f} ({low:.2f} to {high:.2f})", f"{covered.mean():.0%}"]
            rows.append(row)
            print(*row, sep=" | ", flush=True)
    header = ["Listing", f"Average year, {LAYERS[0]}"]
    return table(header + [name for layer in LAYERS for name in (layer, "Covered")], rows)


def rates_table(samples: int, seed: int) -> str:
    """Next year's rate from twelve yearly counts

    The RMSE of the log rate by each method. The last three columns are for `auto`; no record is thin.
    """
    rows, rng = [], np.random.default_rng(seed)
    for years, mean in RECORDS:
        for name, (slope, walk, shock) in RATES.items():
            found = []
            for _ in range(samples):
                level = np.cumsum(slope + walk * rng.standard_normal(years + 1))
                smooth = mean * np.exp(level - level[:-1].mean())
                rates = smooth * np.exp(shock * rng.standard_normal(years + 1) - shock**2 / 2)
                counts = rng.poisson(rates[:-1]).astype(float)
                auto, *others = (evt.forecast_rate(counts, method=method) for method in METHODS)
                errors = [np.log(x.rate.value / smooth[-1]) ** 2 for x in (auto, *others)]
                covered = auto.rate.lower <= rates[-1] <= auto.rate.upper
                found.append(
                    [*errors, auto.weight, covered, thin_years(counts, counts * 0 + 1)[0] > 0]
                )
            means = np.mean(found, axis=0)
            cells = [*(f"{x**0.5:.2f}" for x in means[:4]), *(f"{x:.0%}" for x in means[4:])]
            rows.append([f"{name}, {mean} a year", *cells])
    return table(
        ["Rate", *(f"`{m}`" for m in METHODS), "Credibility", "Covered", "Called thin"], rows
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["listings", "rates"])
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--seed", type=int, default=SEED)
    given = parser.parse_args()
    warnings.simplefilter("ignore", evt.EvtWarning)
    for slot, make in [("rates", rates_table), ("listings", listings_table)]:
        if given.only in (None, slot):
            caption = f"{inspect.getdoc(make)} Each row is of {given.samples} samples."
            record(slot, caption, make(given.samples, given.seed))
