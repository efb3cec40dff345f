"""The headline as tables, to four digits, the same in the terminal and the chapters."""

import math
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd

from evtlib.findings.shared.wording import one_value, period_name
from evtlib.stats.estimate import Estimate
from evtlib.stats.exploration import largest_rows
from evtlib.study.evidence.segments import Segments
from evtlib.study.pricing.basis import Basis, layer_name
from evtlib.study.study import Study
from evtlib.text.formatting import number, percent
from evtlib.treaty.layers import Layer


def return_levels(study: Study, year: Basis | None = None) -> dict[str, Estimate]:
    """Those of the average year, unless another is given, that exist."""
    return {
        f"{period_name(period, study.period_unit)} return level": level
        for period, level in (year or study.headline).return_levels.items()
        if not math.isnan(level.value)
    }


def probable_maxima(year: Basis, but_for: Collection[float] = ()) -> dict[str, Estimate]:
    """Leaving out those of some periods, at which a return level says the same."""
    kept = {1 / p: x for p, x in year.pml.items() if not math.isnan(x.value)}
    return {f"PML, 1 in {number(t)} years": x for t, x in kept.items() if t not in but_for}


def risk_measures(study: Study) -> dict[str, Estimate]:
    headline, one = study.headline, one_value(study)
    return {
        **probable_maxima(headline),
        **{f"VaR {percent(p)}, {one}": level for p, level in headline.value_at_risk.items()},
        **{f"ES {percent(p)}, {one}": mean for p, mean in headline.expected_shortfall.items()},
    }


def levels_table(study: Study, levels: dict[str, Estimate]) -> pd.DataFrame:
    """Levels with their limits, and how far each lies beyond the data."""
    largest, confidence = float(study.values.max()), percent(study.params.confidence)
    table = pd.DataFrame(
        [(e.value, e.lower, e.upper) for e in levels.values()],
        index=pd.Index(levels, name="Figure"),
        columns=[study.with_unit("Estimate"), f"{confidence} lower", f"{confidence} upper"],
    )
    if largest > 0:
        table[BEYOND] = table.iloc[:, 0] / largest
    return table


def layers_table(study: Study, basis: Basis | None = None) -> pd.DataFrame:
    """Each layer's price beside its burning cost, in the average year unless another is given."""
    basis, unit, rows = basis or study.headline, study.period_unit, []
    for layer, price in basis.layers.items():
        row: dict[str, Any] = {f"Hits per {unit}": price.frequency.value}
        row[f"Expected loss per {unit}"] = price.expected_loss
        if study.censored is not None:
            row["Under policy limits"] = basis.within_limits(layer)
        row["Burning cost"] = price.burning_cost
        if study.years is not None:
            row["Loss on line"] = price.rate_on_line if layer.limit < math.inf else pd.NA
        if after := basis.after_terms:
            row["After annual terms"] = after.get(layer, price.expected_loss.value)
        rows.append(row)
    return pd.DataFrame(rows, layer_index(study, basis.layers))


def largest(study: Study, count: int) -> pd.DataFrame:
    """The largest values by rank, with how often the average year's model expects each passed."""
    rows = largest_rows(study.values, count)
    values, read = study.values[rows], study.losses.values[rows]
    rates = study.pricing_model.curve(values).tolist()
    columns = {
        "Date": study.calendar and [x.replace("NaT", "none") for x in study.dates_of(rows)],
        "As read": read,
        "As analysed": None if np.array_equal(values, read) else values,
        f"Passed once in ({study.period_unit}s)": [1 / x if x else math.inf for x in rates],
        "Capped": None if study.censored is None else np.where(study.censored[rows], "yes", "no"),
        "Row of the file": study.losses.rows[rows],
    }
    ranks = pd.RangeIndex(1, rows.size + 1, name="Rank")
    return pd.DataFrame({name: x for name, x in columns.items() if x is not None}, ranks)


def segment_totals(study: Study, cut: Segments) -> pd.DataFrame:
    totals = pd.Series(study.values).groupby(cut.codes).agg(["size", "sum", "mean", "max"])
    labels = dict(enumerate(cut.labels)) | ({-1: "Not given"} if -1 in totals.index else {})
    table = totals.reindex(list(labels)).fillna({"size": 0, "sum": 0}).astype({"size": int})
    table.index, table.columns = list(labels.values()), ["Number", "Total", "Mean", "Largest"]
    return table.rename_axis(cut.heading)


def layer_index(study: Study, layers: Collection[Layer]) -> pd.Index:
    return pd.Index([layer_name(x, layers) for x in layers], name=study.with_unit("Layer"))


def layer_estimates(study: Study) -> Iterable[Estimate]:
    return [price.expected_loss for price in study.headline.layers.values()]


BEYOND = "Times the largest seen"
FORMATS = {BEYOND: lambda ratio: number(ratio, 2), "Loss on line": percent}
