"""The headline and the provenance as they are stored in results.json."""

from __future__ import annotations

import math
import platform
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import numpy as np

from evtlib import __version__
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.averaging import TailFit
from evtlib.stats.models.pareto import ParetoFit
from evtlib.study.pricing.headline import SHAPE_NAMES, Headline, layers_of
from evtlib.text.caveat import Caveat
from evtlib.text.serialise import to_json
from evtlib.treaty.layers import Layer

if TYPE_CHECKING:
    from evtlib.study.study import Study

FORMAT_VERSION = 1
PACKAGES = ("numpy", "scipy", "pandas", "pyarrow", "matplotlib", "papermill", "typst")


def headline_json(
    study: Study, headline: Headline, caveats: Sequence[Caveat], notes: Sequence[str]
) -> dict[str, Any]:
    results: dict[str, Any] = to_json(
        {
            "data": _data(study),
            "gpd": _gpd(study),
            **_gev(study),
            "return_levels": _listed("period", headline.return_levels),
            "warnings": [caveat.text for caveat in caveats],
            "period_unit": study.period_unit,
            "value_at_risk": _listed("level", headline.value_at_risk),
            "expected_shortfall": _listed("level", headline.expected_shortfall),
            "pml": _listed("probability", headline.pml),
            "largest_return_period": headline.largest_return_period,
            "layers": [
                vars(price)
                | {
                    "expected_after_terms": headline.after_terms.get(
                        layer, price.expected_loss.value
                    )
                }
                for layer, price in headline.layers.items()
            ],
            "model": _model(study),
            "next_year": study.next_year and study.next_year.to_json(),
            "programme": study.programme.to_json(),
            "groups": study.groups and study.groups.to_json(),
            "shapes": _listed("estimator", _released_first(headline.shapes)),
            "caveats": caveats,
            "notes": notes,
            "format_version": FORMAT_VERSION,
        }
    )
    return results


def provenance(study: Study) -> dict[str, Any]:
    losses = study.losses
    resolved = {
        "title": getattr(study, "title", None),
        "data": losses.source,
        "value": losses.value_column,
        "date": losses.date_column,
        "group": losses.group_column,
        "noun": study.noun,
        "years": None if study.params.period or study.params.exposure else study.years,
        "model": study.model_name,
        "threshold": study.threshold,
        "block": study.block,
        "return_periods": study.return_periods,
        "layers": [_written(layer) for layer in layers_of(study)],
    }
    packages = {name: version(name) for name in PACKAGES}
    return {
        "sha256": losses.sha256,
        "parameters": to_json(dict(study.params) | resolved),
        "seed": study.params.seed,
        "versions": {"evtlib": __version__, "python": platform.python_version(), **packages},
    }


def _released_first(shapes: dict[str, Estimate]) -> dict[str, Estimate]:
    """Programs may read the single GPD's shape as the first."""
    newer = (SHAPE_NAMES["average"], SHAPE_NAMES["pareto"])
    return dict(sorted(shapes.items(), key=lambda item: item[0] in newer))


def _data(study: Study) -> dict[str, Any]:
    """The values as they were read, before any indexing or change of sign."""
    values, calendar = study.losses.values, study.calendar
    ends = [f(calendar.days) for f in (np.nanmin, np.nanmax)] if calendar else [None, None]
    return {
        "n": study.n,
        "dropped": len(study.losses.dropped),
        "min": float(values.min()),
        "max": float(values.max()),
        # Exact, so that the order of the rows cannot change it.
        "sum": math.fsum(np.ascontiguousarray(values).data),
        "first_date": ends[0],
        "last_date": ends[1],
        "years": study.length,
        **({} if study.years == study.length else {"years_at_exposure": study.years}),
        **({} if calendar else {"dates_note": "the data have no dates"}),
        **({} if study.years else {"years_note": "the length of the record is not known"}),
        "zeros": int((values == 0).sum()),
        "negatives": int((values < 0).sum()),
        "censored": 0 if study.censored is None else int(study.censored.sum()),
        "dropped_rows": [dropped.row for dropped in study.losses.dropped],
    }


def _model(study: Study) -> dict[str, Any]:
    """The model that the levels come from, and the verdict that every chapter reads."""
    model, verdict = study.model, study.verdict
    found = {
        "name": study.model_name,
        "kind": study.kind,
        "shape": verdict.shape,
        "tail": verdict.tail,
        "rejected": sorted(verdict.rejected),
    }
    if isinstance(model, TailFit):
        found["thresholds"] = model.weights[["threshold", "k", "weight"]].to_dict("records")
    if isinstance(model, ParetoFit):
        found["alpha"] = model.interval("alpha")
    return found if study.model_name == "gev" else found | {"threshold": model.threshold}


def _gpd(study: Study) -> dict[str, Any]:
    fit = study.tail_fit
    return {
        **{name: getattr(fit, name) for name in ("threshold", "n_exceed", "scale", "shape", "nll")},
        "method": fit.method,
        "threshold_rule": study.params.threshold
        if isinstance(study.params.threshold, str)
        else "given",
        "n_censored": fit.n_censored,
        "rate": fit.rate,
        "se": fit.se,
        "shape_interval": fit.interval("shape"),
        "goodness_of_fit": study.tail_test,
    }


def _gev(study: Study) -> dict[str, Any]:
    fit, blocks = study.block_fit, study.blocks
    if fit is None or blocks is None:
        return {"gev": None, "gev_note": study.block_fit_note}
    fitted = {name: getattr(fit, name) for name in ("n_blocks", "loc", "scale", "shape", "nll")}
    left_out = {"empty_blocks": blocks.empty, "partial_blocks": blocks.partial}
    return {"gev": {"block": blocks.kind, **fitted, "se": fit.se, **left_out}}


def _listed(key: str, estimates: Mapping[Any, Estimate]) -> list[dict[str, Any]]:
    return [
        {key: int(at) if isinstance(at, float) and at.is_integer() else at, **estimate.to_json()}
        for at, estimate in estimates.items()
    ]


def _written(layer: Layer) -> str | dict[str, Any]:
    """A layer as a parameter file would give it."""
    terms = {
        "aggregate_deductible": layer.aggregate_deductible or None,
        "aggregate_limit": None if math.isinf(layer.aggregate_limit) else layer.aggregate_limit,
        "reinstatements": layer.reinstatements,
    }
    stated = {name: term for name, term in terms.items() if term is not None}
    return {"layer": str(layer), **stated} if stated else str(layer)
