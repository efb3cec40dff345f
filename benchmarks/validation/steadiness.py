"""How far the 100-year level of real data moves under changes that should not matter."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import evtlib as evt
from benchmarks.page import table
from evtlib.stats.samples import Flags, Floats
from evtlib.text.formatting import number

BUNDLED = Path(evt.__file__).parent / "data" / "bundled"
JITTER, JITTERS = 0.001, 6
# Counted from the largest. Those beyond the size of a data set are skipped.
DELETED = [21, 25, 30, 40, 60, 100, 300, 1000]


class Data(NamedTuple):
    """A record of unknown length is taken as ten years."""

    name: str
    column: str
    years: float = 10
    sign: int = 1


DATA = [
    Data("danish", "loss", 11),
    Data("lossalae", "loss"),
    Data("randhie", "meddol", 5),
    Data("rain", "rain", 48),
    Data("bmw", "log_return", 23.6, -1),
    Data("portpirie", "sea_level", 65),
    Data("venice", "r1", 51),
    Data("fox", "berlin", 33),
    Data("soa", "size", 1),
    Data("suva", "medcosts"),
    Data("secura", "size", 14),
    Data("norwegianfire", "size", 21),
    Data("frecomfire", "cost2007", 15),
    Data("fremtpl2sev", "amount"),
    Data("damage", "damage", 70),
    Data("fort", "prec", 100),
    Data("wooster", "tmin", 5, -1),
    Data("fremantle", "sea_level", 86),
    Data("potomac", "flow", 106),
]


def available() -> Iterator[tuple[Data, Floats, Flags | None]]:
    """Each data set that can be found, in rising order, with its capped claims flagged."""
    outside = os.environ.get("EVTLIB_OUTSIDE_DATA")
    folders = [BUNDLED, Path(outside)] if outside else [BUNDLED]
    for data in DATA:
        for path in (folder / f"{data.name}.csv" for folder in folders):
            if path.exists():
                rows = pd.read_csv(path).sort_values(data.column, ascending=data.sign > 0)
                flags = rows.capped.to_numpy(bool) if "capped" in rows else None
                yield data, data.sign * rows[data.column].to_numpy(float), flags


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


def steadiness_table() -> str:
    rows = []
    for data, x, flags in available():
        ours, theirs = (moves(fit, x, flags, data.years) for fit in (evt.fit_tail, evt.fit_gpd))
        shares = [f"{100 * ours[i]:.1f} ({100 * theirs[i]:.1f})" for i in (1, 2)]
        levels = f"{number(ours[0], 3)} ({number(theirs[0], 3)})"
        rows.append([data.name, f"{x.size:,}", levels, *shares])
    return table(["Data", "Values", "100-year level", "Jitter (%)", "One deleted (%)"], rows)
