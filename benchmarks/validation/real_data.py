"""What the rules choose on real claims."""

import os
from pathlib import Path

import numpy as np

import evtlib as evt
from benchmarks.page import table
from benchmarks.validation.selection import RULES, eqd_family
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.samples import MAX_EXCEEDANCES
from evtlib.text.formatting import number, p_value

BUNDLED = {"danish": "loss", "randhie": "meddol", "rain": "rain"}
OUTSIDE = {"soa": "size", "suva": "medcosts", "secura": "size", "fremtpl2sev": "amount"}


def choices_table() -> str:
    sources = {name: (name, column) for name, column in BUNDLED.items()}
    if folder := os.environ.get("EVTLIB_OUTSIDE_DATA"):
        sources |= {name: (str(Path(folder, f"{name}.csv")), col) for name, col in OUTSIDE.items()}
    rows = []
    for name, (source, column) in sources.items():
        x, row = evt.read_losses(source, value=column, date="none").values, [name]
        fit = evt.fit_gpd(x)
        row += [number(fit.threshold), f"{fit.n_exceed:,}", f"{fit.shape:.2f}", _p_value(fit)]
        for threshold in eqd_family(np.sort(x)[-MAX_EXCEEDANCES - 1 :], seed=1).values():
            row.append(f"{number(threshold)} ({_p_value(evt.fit_gpd(x, threshold))})")
        rows.append(row)
    return table(["Data", "auto", "Exceedances", "ξ", "p", *RULES[1:4]], rows)


def _p_value(fit: GpdFit) -> str:
    return p_value(evt.goodness_of_fit(fit).p_values["ad"])
