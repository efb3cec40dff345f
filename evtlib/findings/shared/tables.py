"""The headline as tables, to four digits, the same in the terminal and the chapters."""

import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

from evtlib.findings.shared.wording import one_value, period_name
from evtlib.stats.estimate import Estimate
from evtlib.study.evidence.segments import Segments
from evtlib.study.pricing.headline import Headline
from evtlib.study.pricing.next_year import NextYear
from evtlib.study.study import Study
from evtlib.text.formatting import number, percent
from evtlib.treaty.pricing import LayerPrice


def return_levels(study: Study, year: Headline | NextYear | None = None) -> dict[str, Estimate]:
    """Those of the average year, unless another is given, that exist."""
    return {
        f"{period_name(period, study.period_unit)} return level": level
        for period, level in (year or study.headline).return_levels.items()
        if not math.isnan(level.value)
    }


def probable_maxima(year: Headline | NextYear) -> dict[str, Estimate]:
    return {
        f"PML, 1 in {number(1 / p)} years": x
        for p, x in year.pml.items()
        if not math.isnan(x.value)
    }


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


def layers_table(study: Study) -> pd.DataFrame:
    """Each layer's expected loss before aggregate terms, beside what the data would have cost it."""
    prices, unit = study.headline.layers, study.period_unit
    table = pd.DataFrame(
        {
            f"Hits per {unit}": [price.frequency.value for price in prices.values()],
            f"Expected loss per {unit}": [price.expected_loss for price in prices.values()],
            "Burning cost": [price.burning_cost for price in prices.values()],
        },
        index=layer_index(study),
    )
    if study.years is not None:
        table["Rate on line"] = [rate_on_line(price) for price in prices.values()]
    if after := study.headline.after_terms:
        table["After annual terms"] = [
            after.get(k, p.expected_loss.value) for k, p in prices.items()
        ]
    return table


def rate_on_line(price: LayerPrice) -> Any:
    """An unlimited layer has none."""
    return pd.NA if math.isnan(price.rate_on_line) else price.rate_on_line


def segment_totals(study: Study, cut: Segments) -> pd.DataFrame:
    totals = pd.Series(study.values).groupby(cut.codes).agg(["size", "sum", "mean", "max"])
    labels = dict(enumerate(cut.labels)) | ({-1: "Not given"} if -1 in totals.index else {})
    table = totals.reindex(list(labels)).fillna({"size": 0, "sum": 0}).astype({"size": int})
    table.index, table.columns = list(labels.values()), ["Number", "Total", "Mean", "Largest"]
    return table.rename_axis(cut.heading)


def layer_index(study: Study) -> pd.Index:
    return pd.Index([str(layer) for layer in study.headline.layers], name=study.with_unit("Layer"))


def layer_estimates(study: Study) -> Iterable[Estimate]:
    return [price.expected_loss for price in study.headline.layers.values()]


BEYOND = "Times the largest seen"
FORMATS = {BEYOND: lambda ratio: number(ratio, 2), "Rate on line": percent}
