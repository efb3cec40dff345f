"""How far levels and prices move under changes that should not matter."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import evtlib as evt
from benchmarks.page import table
from benchmarks.validation.laws import HARD, HEAVY, PUBLISHED
from benchmarks.validation.real_tails import PORTFOLIOS
from benchmarks.validation.run import Run
from evtlib.stats.models.averaging import prior_for
from evtlib.stats.samples import Flags, Floats
from evtlib.text.formatting import number

JITTER, JITTERS = 0.001, 6
# Counted from the largest. Those beyond the size of a data set are skipped.
DELETED = [21, 25, 30, 40, 60, 100, 300, 1000]
# For prices: the ranks of the claims deleted, and of those at which layers attach.
PRICE_DELETED, ATTACHMENTS = np.array([1, 2, 3, 5, 10, 20, 50]), np.array([20, 5, 1])


class Data(NamedTuple):
    """A record of unknown length is taken as ten years."""

    name: str
    column: str
    years: float = 10
    sign: int = 1
    kind: str = "claims"


DATA = [
    Data("danish", "loss", 11),
    Data("lossalae", "loss"),
    Data("randhie", "meddol", 5),
    Data("rain", "rain", 48, kind="series"),
    Data("bmw", "log_return", 23.6, -1, kind="series"),
    Data("portpirie", "sea_level", 65, kind="maxima"),
    Data("venice", "r1", 51, kind="maxima"),
    Data("fox", "berlin", 33, kind="maxima"),
    Data("soa", "size", 1),
    Data("suva", "medcosts"),
    Data("secura", "size", 14),
    Data("norwegianfire", "size", 21),
    Data("frecomfire", "cost2007", 15),
    Data("fremtpl2sev", "amount"),
    Data("damage", "damage", 70),
    Data("fort", "prec", 100, kind="series"),
    Data("wooster", "tmin", 5, -1, kind="series"),
    Data("fremantle", "sea_level", 86, kind="maxima"),
    Data("potomac", "flow", 106, kind="maxima"),
]


def moves(
    fit: Callable[..., Any], x: Floats, flags: Flags | None, years: float
) -> tuple[float, float, float]:
    """The level, and its largest relative move under jitter and under a deletion."""

    def level(values: Floats, capped: Flags | None) -> float:
        tail = fit(values, years=years, censored=capped)
        return float(tail.quantile(1 - 1 / (100 * tail.rate)))

    own = level(x, flags)
    factors = np.random.default_rng(1).uniform(1 - JITTER, 1 + JITTER, (JITTERS, x.size))
    jittered = np.array([level(x * factor, flags) for factor in factors])
    kept = [np.arange(x.size) != x.size - rank for rank in DELETED if rank <= x.size]
    thinned = np.array([level(x[rows], None if flags is None else flags[rows]) for rows in kept])
    return own, np.abs(jittered / own - 1).max(), np.abs(thinned / own - 1).max()


def steadiness_table(run: Run) -> str:
    """The steadiness of the 100-year level on real data

    Its largest move over six jitters of every amount by up to 0.1%, and over the deletion of the
    21st, 25th, 30th, 40th, 60th, 100th, 300th or 1,000th largest value. One GPD above the threshold
    that `auto` chooses is in brackets. A record of unknown length is taken as ten years, and bmw
    and wooster are negated. Records of maxima are here as small samples; a study leads with the
    GEV on them.
    """
    rows = []
    for data in DATA:
        frame = pd.read_csv(run.path(data.name)).sort_values(data.column, ascending=data.sign > 0)
        x = data.sign * frame[data.column].to_numpy(float)
        flags = frame.capped.to_numpy(bool) if "capped" in frame else None
        fits = partial(evt.fit_tail, prior=prior_for(data.kind)), evt.fit_gpd
        ours, theirs = (moves(fit, x, flags, data.years) for fit in fits)
        shares = [f"{100 * ours[i]:.1f} ({100 * theirs[i]:.1f})" for i in (1, 2)]
        levels = f"{number(ours[0], 3)} ({number(theirs[0], 3)})"
        rows.append([data.name, f"{x.size:,}", levels, *shares])
    return table(["Data", "Values", "100-year level", "Jitter (%)", "One deleted (%)"], rows)


def price_moves(x: Floats) -> Floats:
    """The relative change of each layer's price (a column) with each deletion (a row)."""
    x = np.sort(x)
    low = x[-ATTACHMENTS]
    prices = [evt.fit_tail(np.delete(x, -rank), 1).area(low, 2 * low) for rank in PRICE_DELETED]
    return np.array(prices) / evt.fit_tail(x, 1).area(low, 2 * low) - 1


def deletion_table(run: Run) -> str:
    """How far deleting one claim can raise a price from `fit_tail`

    Layers attach at the 20th, the 5th and the largest claim, and are as wide as their attachment.
    The 1st, 2nd, 3rd, 5th, 10th, 20th or 50th largest claim is deleted. The samples are two each of
    100, 400 and 2,000 claims from every real portfolio, and three from each heavy, light and
    uncapped hard law.
    """
    rng = np.random.default_rng(5)
    wholes = [x[x > 0] for data in PORTFOLIOS for x in [run.column(data.name, data.column)]]
    laws = [case for case in HEAVY + PUBLISHED + HARD if not case.capped]
    samples = {
        "Real": [rng.choice(x, n, replace=False) for x in wholes for n in (100, 400, 2000) * 2],
        "Simulated": [case.draw(rng) for case in laws * 3],
    }
    rows = []
    for name, each in samples.items():
        found = 100 * np.array(run.each(price_moves, [(x,) for x in each]))
        for rank, moved in zip(ATTACHMENTS, found.T, strict=True):
            most = [f"{x.max():+.1f}".replace("-", "−") for x in (moved[0], moved[1:])]
            rows.append([name, rank, *most, f"{(moved > 5).sum()} of {moved.size}"])
    header = ["Most, largest deleted (%)", "Most, another deleted (%)", "Rises over 5%"]
    return table(["Samples", "Attaches at rank", *header], rows)
