"""Each year's layer cost on real claims, forecast from the earlier years only.

`python -m benchmarks.validation.forecasts` rewrites the table in docs/next-year.md. All but the
Danish claims need EVTLIB_OUTSIDE_DATA.
"""

import os
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

import evtlib as evt
from benchmarks.page import publish, table
from evtlib.stats.samples import Floats
from evtlib.study.evidence.backtest import backtest


class Case(NamedTuple):
    data: str
    column: str
    layer: str
    years: int


CASES = [
    Case("norwegianfire", "size", "56,000 xs 4,000", 13),
    Case("frecomfire", "cost2007", "46,000 xs 4,000", 9),
    Case("frecomfire", "cost", "46,000 xs 4,000", 9),
    Case("danish", "loss", "40 xs 10", 6),
    Case("secura", "size", "5m xs 2.5m", 8),
    Case("damage", "damage", "20 xs 1", 40),
]
METHODS = ["One GPD, average year", "Last five years' burning cost", "Average year", "Next year"]


def forecasts(case: Case, source: str) -> tuple[Floats, dict[str, Floats]]:
    """What each year cost, and each method's forecasts of that."""
    study = evt.open_study(source, value=case.column, threshold="auto", layers=case.layer)
    layer, calendar = study.evidence.layers[0], study.calendar
    found = backtest(study, [layer], case.years)
    assert found is not None and len(found.years) == case.years, found and found.failures
    costs, first = calendar.yearly(layer.payout(study.values)), calendar.all_years[0]
    single = [
        evt.fit_gpd(study.values[calendar.claim_years < year], "auto", year - first).area(
            layer.attachment, layer.exhaustion
        )
        for year in found.years
    ]
    recent = [costs[: year - first][-5:].mean() for year in found.years]
    columns = [np.array(single), np.array(recent), found.average[:, 1], found.forecast[:, 1]]
    return found.actual[:, 1], dict(zip(METHODS, columns, strict=True))


def forecasts_table(outside: Path) -> str:
    rows = []
    for case in CASES:
        source = case.data if case.data == "danish" else str(outside / f"{case.data}.csv")
        actual, by_method = forecasts(case, source)
        errors = [np.sqrt(np.mean((x - actual) ** 2)) / actual.mean() for x in by_method.values()]
        totals = [x.sum() / actual.sum() for x in by_method.values()]
        cells = [f"{total:.2f}, {error:.2f}" for total, error in zip(totals, errors, strict=True)]
        name = f"{case.data} `{case.column}`, {case.layer}, {case.years}"
        rows.append([name, *cells, f"{errors[-1] / errors[0]:.2f}"])
    return table(["Data, layer, years forecast", *METHODS, "RMSE, last over first"], rows)


if __name__ == "__main__":
    if not (folder := os.environ.get("EVTLIB_OUTSIDE_DATA")):
        raise SystemExit("Set EVTLIB_OUTSIDE_DATA to the folder of the data sets.")
    warnings.simplefilter("ignore", evt.EvtWarning)
    publish("next-year.md", "forecasts", forecasts_table(Path(folder)))
