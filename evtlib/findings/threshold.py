"""The tables of the chapter on the threshold."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from evtlib.errors import InputError
from evtlib.findings.wording import period_name
from evtlib.formatting import number, p_value, percent
from evtlib.stats.checks.goodness import TEST_NAMES, GoodnessOfFit, goodness_of_fit
from evtlib.stats.checks.holdout import Holdout
from evtlib.stats.checks.rival_laws import TailLaw, lognormal_quantile
from evtlib.stats.fitting.gpd_measures import GpdFit
from evtlib.stats.threshold.stability import threshold_leaving
from evtlib.study.segments import Segments
from evtlib.study.study import Study

ESTIMATORS = {"ML": "mle", "Penalised": "pmle", "PWM": "pwm"}


def three_thresholds(study: Study) -> list[float]:
    """The study's threshold, and those that leave twice and half as many exceedances."""
    count = int((study.values > study.threshold).sum())
    others = [threshold_leaving(study.values, k) for k in (2 * count, count // 2)]
    return sorted({study.threshold, *others})


def sensitivity(study: Study) -> pd.DataFrame:
    """The headline at the study's threshold and across the plausible ones."""
    choice, spread = study.choice, three_thresholds(study)
    if choice is not None and study.is_automatic and len(choice.plausible) > 1:
        spread = [spread[0], *choice.plausible]
    elif choice is not None:
        spread.append(choice.threshold)
    period, rows = study.headline.main_period, {}
    layer = max(study.headline.layers, key=lambda layer: layer.attachment, default=None)
    for u, fit in _fits(study, sorted({*spread, study.threshold})).items():
        rows[u] = {
            "Exceedances": fit.n_exceed,
            "Shape ξ": fit.interval("shape"),
            f"{period_name(period, study.period_unit)} level": fit.return_level(period),
            **(
                {f"Price of {layer}": fit.layer_loss(layer.limit, layer.attachment).value}
                if layer
                else {}
            ),
            "Fit p-value": _test(study, fit).p_values["ad"],
        }
    return pd.DataFrame.from_dict(rows, "index").rename_axis(study.with_unit("Threshold"))


def estimators(study: Study, thresholds: Iterable[float]) -> pd.DataFrame:
    rows = {}
    for u in thresholds:
        fits = {name: _try_fit(study, u, method) for name, method in ESTIMATORS.items()}
        rows[u] = {"Exceedances": int(study.events_above(u).sum())} | {
            f"{symbol}, {name}": getattr(fit, parameter, np.nan)
            for symbol, parameter in [("ξ", "shape"), ("σ", "scale")]
            for name, fit in fits.items()
        }
    return pd.DataFrame.from_dict(rows, "index").rename_axis(study.with_unit("Threshold"))


def tests(study: Study, thresholds: Iterable[float]) -> dict[float, GoodnessOfFit]:
    """The tests at each threshold that has a fit."""
    return {u: _test(study, fit) for u, fit in _fits(study, thresholds).items()}


def tests_table(results: Mapping[float, GoodnessOfFit]) -> pd.DataFrame:
    rows = {
        u: {
            title: f"{number(test.statistics[key], 3)} ({p_value(test.p_values[key])})"
            for key, title in TEST_NAMES.items()
        }
        | {"Failed refits": test.failed}
        for u, test in results.items()
    }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("Threshold")


def high_quantiles(study: Study, tails: Mapping[str, TailLaw]) -> pd.DataFrame:
    """At powers of ten, from inside the tail to one step past the data."""
    fit = study.tail_fit
    share = fit.rate * (fit.years or fit.n) / fit.n
    chances = np.array([c for e in range(1, 10) if share > (c := 10.0**-e) > 0.01 / fit.n])[-4:]
    empirical = np.where(chances * fit.n >= 1, np.quantile(fit.values, 1 - chances), np.nan)
    return pd.DataFrame(
        {
            "Empirical": empirical,
            **{name: law.quantile(1 - chances / share) for name, law in tails.items()},
            "Lognormal, all values": lognormal_quantile(fit.values, chances),
        },
        index=pd.Index([percent(1 - c, 11) for c in chances], name=study.with_unit("Quantile")),
    )


def segment_fits(study: Study, cut: Segments, parts: Mapping[str, GpdFit | int]) -> pd.DataFrame:
    rows: dict[str, tuple[Any, ...]] = {
        label: (part.n_exceed, part.interval("scale"), part.interval("shape"))
        if isinstance(part, GpdFit)
        else (part, None, None)
        for label, part in parts.items()
    }
    columns = ["Exceedances", study.with_unit("Scale σ"), "Shape ξ"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis(cut.heading)


def forecasts(result: Holdout) -> pd.DataFrame:
    columns = {
        name: [f"{number(q)} ({k:,})" for q, k in zip(qs, result.observed[name], strict=True)]
        for name, qs in result.quantiles.items()
    }
    return pd.DataFrame(
        {"Exceedances expected": [number(k, 2) for k in result.expected], **columns},
        index=pd.Index([percent(p, 9) for p in result.levels], name="Level"),
    )


def _try_fit(study: Study, threshold: float, method: str) -> GpdFit | None:
    try:
        return study.fit_above(threshold, method)
    except InputError:
        return None


def _fits(study: Study, thresholds: Iterable[float]) -> dict[float, GpdFit]:
    fits = {u: _try_fit(study, u, study.tail_fit.method) for u in thresholds}
    return {u: fit for u, fit in fits.items() if fit is not None}


def _test(study: Study, fit: GpdFit) -> GoodnessOfFit:
    if fit.threshold == study.threshold:
        return study.tail_test
    return goodness_of_fit(fit, study.tail_test.replicates, study.params.seed)
