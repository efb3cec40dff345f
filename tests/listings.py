"""A simulated portfolio whose next year is known in closed form, and studies of parts of it."""

import numpy as np
import pandas as pd

import evtlib as evt

YEARS = np.arange(2010, 2022)
RATE, ALPHA, FLOOR, MEAN_DELAY = 400, 2, 100, 1.2
LAYER = evt.Layer(1000, 500)
TRUE_COST = RATE * FLOOR**ALPHA * (1 / 500 - 1 / 1500)


def simulated(seed=2, rates=RATE):
    """Pareto claims, with the times in years at which each happened and was reported."""
    rng = np.random.default_rng(seed)
    year = np.repeat(YEARS, rng.poisson(rates, YEARS.size))
    time = year + rng.random(year.size)
    return pd.DataFrame(
        {
            "year": year,
            "time": time,
            "reported": time + rng.exponential(MEAN_DELAY, year.size),
            "loss": FLOOR * (1 + rng.pareto(ALPHA, year.size)),
        }
    )


def days(times):
    years = np.floor(times).to_numpy(int) - 1970
    return years.astype("M8[Y]") + (365 * (times % 1)).to_numpy().astype("m8[D]")


def study_of(claims, folder, as_at=None, **parameters):
    """With `as_at`, the file has report dates, and only the claims reported by then."""
    table = pd.DataFrame({"accident_date": days(claims["time"]), "loss": claims["loss"]})
    if as_at:
        table = table.assign(report_date=days(claims["reported"]))[claims["reported"] < as_at]
    table = table.join(claims.filter(["floor", "limit"]))
    table.to_csv(path := folder / "claims.csv", index=False)
    usual = {"value": "loss", "threshold": 200, "layers": str(LAYER)}
    return evt.open_study(path, usual | parameters)
