"""Each year's layer cost on real claims, forecast from the earlier years only."""

from typing import Any, NamedTuple

import numpy as np

import evtlib as evt
from benchmarks.page import table
from benchmarks.validation.run import Run
from evtlib.stats.samples import Floats
from evtlib.study import Study
from evtlib.study.evidence.backtest import backtest

YEARS, RECENT = 14, 5
# How many times a year each layer is hit, and its top as a multiple of its attachment.
LAYERS = [(2, 3), (2, 8), (1, 4)]
# A burning cost of nothing has an infinite deviance, so it is raised to this share of the model's.
LEAST_BURNING_COST = 0.1


class Case(NamedTuple):
    """A record. The totals of `layer`, over its last `years`, are reported too."""

    file: str
    options: dict[str, Any]
    layer: str | None = None
    years: int = 0


# fremarine and fremotor1sev0304a are dated too, but have fewer than six years.
CASES = [
    Case("norwegianfire", {"value": "size"}, "56,000 xs 4,000", 13),
    Case("frecomfire", {"value": "cost2007"}, "46,000 xs 4,000", 9),
    Case("frecomfire", {"value": "cost"}),
    Case("secura", {"value": "size"}),
    Case("damage", {"value": "damage"}),
    Case("itamtplcost", {"value": "UltimateCost"}),
    Case("nzcathist", {"value": "NormCost2014", "date": "Year"}),
    Case("nzcathist", {"value": "OriginalCost", "date": "Year"}),
    Case("ausautoBI8999", {"value": "AggClaim", "date": "AccDate"}),
    Case("danish", {"value": "loss"}),
]


def deviance(actual: Floats, forecast: Floats) -> Floats:
    """Tweedie's, of power 1.5, summed over the years."""
    root = np.sqrt(forecast)
    return np.asarray((4 * (actual / root + root - 2 * np.sqrt(actual))).sum(axis=0))


def layers_of(study: Study) -> list[evt.Layer]:
    """In a sparse record they attach no lower than the median, or the upper quartile."""
    falling = np.sort(study.values)[::-1]
    starts = [falling[min(int(hits * study.years), study.n * hits // 4)] for hits, _ in LAYERS]
    return [evt.Layer((top - 1) * x, x) for x, (_, top) in zip(starts, LAYERS, strict=True)]


def scores(case: Case, run: Run) -> tuple[list[float], str]:
    """The years forecast; the two models' deviances over the burning cost's; the jumps; totals."""
    study = evt.open_study(run.path(case.file), case.options)
    future, stated = study.next_year, [evt.Layer.parse(case.layer)] if case.layer else []
    assert future is not None and future.large is not None
    layers = layers_of(study)
    found = backtest(future, [*layers, *stated], YEARS)
    assert found is not None and not found.failures, found and found.failures
    actual, forecast, average = (
        x[:, 1 : len(layers) + 1] for x in (found.actual, found.forecast, found.average)
    )
    calendar = future.calendar
    rows, shown = np.searchsorted(calendar.all_years, found.years), calendar.coverage
    shown = shown * future.large.maturity.known
    paid = np.array([calendar.yearly(layer.payout(study.values)) for layer in layers]).T
    recent = np.array([paid[:k][-RECENT:].sum(axis=0) / shown[:k][-RECENT:].sum() for k in rows])
    burning = np.maximum(recent * shown[rows, None], LEAST_BURNING_COST * average)
    ratios = [
        float(np.exp(np.log(deviance(actual, x) / deviance(actual, burning)).mean()))
        for x in (average, forecast)
    ]
    moves, usual = (
        np.exp(np.abs(np.diff(np.log(x / shown[rows, None]), axis=0))) for x in (forecast, average)
    )
    totals = ""
    if stated:
        cost, *both = (
            x[-case.years :, -1].sum() for x in (found.actual, found.average, found.forecast)
        )
        totals = f"{both[0] / cost:.2f}, {both[1] / cost:.2f}"
    return [rows.size, *ratios, moves.max(), ((moves > 2) & (usual <= 2)).sum()], totals


def forecasts_table(run: Run) -> str:
    """Next year's price on real records, against the burning cost of five years."""
    found = [scores(case, run) for case in CASES]
    names = [f"{case.file} `{case.options['value']}`" for case in CASES]
    figures = np.array([row for row, _ in found])
    years, average, forecast, move, jumps = figures.T
    means = np.exp(np.log([average, forecast]).mean(axis=1))
    rows = [*found, ([years.sum(), *means, move.max(), jumps.sum()], "")]
    return table(
        ["Record", "Years", "Average year", "Next year", "Largest move", "Jumps", "Totals"],
        [
            [name, f"{n:.0f}", f"{a:.2f}", f"{b:.2f}", f"{most:.1f}", f"{count:.0f}", totals]
            for name, ((n, a, b, most, count), totals) in zip(
                [*names, "**All**"], rows, strict=True
            )
        ],
    )
