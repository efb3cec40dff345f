"""The tables of the chapter on risk and pricing."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from evtlib.findings import tables
from evtlib.findings.wording import period_name
from evtlib.formatting import listed, number, percent, plural
from evtlib.stats.fitting.gpd_estimation import fit_gpd
from evtlib.stats.risk.aggregate import AnnualLoss
from evtlib.stats.risk.layers import Layer
from evtlib.study.headline import quantile_interval
from evtlib.study.shared_fits import warnings_on_results
from evtlib.study.study import Study

ANNUAL_LEVELS = (0.9, 0.99, 0.995)


def var_and_shortfall(study: Study, levels: Iterable[float]) -> pd.DataFrame:
    fit, rows = study.tail_fit, {}
    for p in levels:
        var = fit.value_at_risk(p, quantile_interval(study))
        rows[percent(p)] = var, fit.expected_shortfall(p), int((fit.values > var.value).sum())
    columns = ["VaR", "ES", "Observed above the VaR"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Level")


def return_periods(study: Study) -> pd.DataFrame:
    """Of the largest value, and of amounts half and twice as far above the threshold."""
    fit, largest = study.tail_fit, float(study.values.max())
    half, twice = (fit.threshold + k * (largest - fit.threshold) for k in (0.5, 2))
    amounts = {
        "Halfway from the threshold": half,
        "Largest observed": largest,
        "Twice as far": twice,
    }
    rows = {name: (x, fit.return_period(x)) for name, x in amounts.items()}
    columns = [study.label, f"Return period ({study.period_unit}s)"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Amount")


def layer_risk(study: Study) -> pd.DataFrame:
    rows = [
        (p.standard_deviation, p.attach_probability, p.exhaust_probability, p.claims_in_layer)
        for p in study.headline.layers.values()
    ]
    columns = ["Standard deviation", "Attaches", "Exhausts", "Hits in the data"]
    return pd.DataFrame(rows, index=tables.layer_index(study), columns=columns)


def annual_losses(study: Study, models: Mapping[Layer, AnnualLoss]) -> pd.DataFrame:
    rows = [
        (_terms(layer), model.mean, model.premium, *map(model.quantile, ANNUAL_LEVELS))
        for layer, model in models.items()
    ]
    columns = ["Annual terms", "Mean", "Initial premium", *map(percent, ANNUAL_LEVELS)]
    return pd.DataFrame(rows, index=tables.layer_index(study), columns=columns)


def annual_loss_records(models: Mapping[Layer, AnnualLoss]) -> list[dict[str, Any]]:
    return [
        {
            "layer": str(layer),
            "mean": model.mean,
            "premium": model.premium,
            "quantiles": [{"level": p, "value": model.quantile(p)} for p in ANNUAL_LEVELS],
        }
        for layer, model in models.items()
    ]


def effect_of_limits(study: Study) -> pd.DataFrame:
    """The shape, a return level and the layer prices, with the caps allowed for and ignored."""
    fit, period = study.tail_fit, study.headline.main_period
    with warnings_on_results():
        ignoring = fit_gpd(fit.values, fit.threshold, fit.years)
    columns = {
        name: {
            "Shape ξ": model.shape,
            f"{period_name(period, study.period_unit)} level": model.return_level(period).value,
            **{
                f"Layer {k}": model.layer_loss(k.limit, k.attachment).value
                for k in study.headline.layers
            },
        }
        for name, model in [("Capped claims censored", fit), ("Taken at face value", ignoring)]
    }
    return pd.DataFrame(columns).rename_axis("Figure")


def _terms(layer: Layer) -> str:
    terms = []
    if layer.aggregate_deductible:
        terms.append(f"deductible {number(layer.aggregate_deductible)}")
    if layer.aggregate_limit < math.inf:
        terms.append(f"limit {number(layer.aggregate_limit)}")
    if (prices := layer.reinstatements) is not None:
        at = listed(map(percent, prices[:1] if len(set(prices)) == 1 else prices))
        terms.append(plural(len(prices), "reinstatement") + (f" at {at}" if prices else ""))
    return ", ".join(terms) or "none"
