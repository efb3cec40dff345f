"""What the rules choose on real claims."""

import os
from pathlib import Path

import evtlib as evt
from benchmarks.page import table
from evtlib.stats.formatting import number, p_value

BUNDLED = {"danish": "loss", "randhie": "meddol", "rain": "rain"}
OUTSIDE = {"soa": "size", "suva": "medcosts", "secura": "size", "fremtpl2sev": "amount"}


def choices_table() -> str:
    sources = {name: (name, column) for name, column in BUNDLED.items()}
    if folder := os.environ.get("EVTLIB_OUTSIDE_DATA"):
        sources |= {name: (str(Path(folder, f"{name}.csv")), col) for name, col in OUTSIDE.items()}
    rows = []
    for name, (source, column) in sources.items():
        x, row = evt.read_losses(source, value=column, date="none").values, [name]
        for method in ("auto", "eqd"):
            fit = evt.fit_gpd(x, evt.select_threshold(x, method))
            p = p_value(evt.goodness_of_fit(fit).p_values["ad"])
            row += [number(fit.threshold), f"{fit.n_exceed:,}", f"{fit.shape:.2f}", p]
        rows.append(row)
    return table(["Data", "auto", "Exceedances", "ξ", "p", "EQD", "Exceedances", "ξ", "p"], rows)
