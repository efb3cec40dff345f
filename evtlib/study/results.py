"""The headline and the provenance as they are stored in results.json."""

import math
import platform
from importlib.metadata import version
from typing import Any

import numpy as np

from evtlib import __version__
from evtlib.errors import if_fittable
from evtlib.stats.models.averaging import TailFit
from evtlib.stats.models.pareto import ParetoFit
from evtlib.study.models.leading_model import Lead
from evtlib.study.models.shared_fits import Fits
from evtlib.study.priced import claims_of
from evtlib.study.pricing.basis import Basis
from evtlib.study.pricing.headline import Headline
from evtlib.study.pricing.large_claims import LargeClaims
from evtlib.study.pricing.next_year import NextYear
from evtlib.study.record.record import Record
from evtlib.text.serialise import keyed, to_json
from evtlib.treaty.layers import Layer

FORMAT_VERSION = 1
FIRST_KEYS = ("data", "gpd", "gev", "return_levels", "warnings")
PACKAGES = ("numpy", "scipy", "pandas", "pyarrow", "matplotlib", "papermill", "typst")


def figures(headline: Headline, future: NextYear | None) -> dict[str, Any]:
    """What one record gives: its fits, its average year and its next."""
    lead, shapes = headline.lead, headline.shapes
    # Programs may read the single GPD's shape as the first.
    released_first = sorted(shapes, key=lambda name: name in ("Averaged", "Pareto"))
    return {
        "data": _data(lead.record),
        "gpd": _gpd(lead.fits),
        **_gev(lead.fits),
        **_year(headline),
        "period_unit": lead.fits.period_unit,
        "value_at_risk": keyed("level", headline.value_at_risk),
        "expected_shortfall": keyed("level", headline.expected_shortfall),
        "largest_return_period": headline.largest_return_period,
        "model": _model(lead),
        "next_year": future and _next_year(future),
        "shapes": keyed("estimator", {name: shapes[name] for name in released_first}),
    }


def with_events(claims: dict[str, Any], events: dict[str, Any]) -> dict[str, Any]:
    """The released keys stay those of single claims, but a PML is the year's largest event."""
    ahead = claims["next_year"] and claims["next_year"] | {"pml": events["next_year"]["pml"]}
    return claims | {"pml": events["pml"], "next_year": ahead, "per_event": events}


def provenance(headline: Headline, title: str) -> dict[str, Any]:
    lead, claims = headline.lead, claims_of(headline.record)
    losses = claims.losses
    resolved = {
        "title": title,
        "data": losses.source,
        "value": losses.value_column,
        "date": losses.date_column,
        "group": losses.group_column,
        "noun": claims.noun,
        "years": None if claims.params.period or claims.params.exposure else claims.years,
        "model": lead.model_name,
        "threshold": lead.fits.threshold,
        "block": lead.record.block,
        "return_periods": lead.fits.return_periods,
        "layers": [_written(layer) for layer in headline.covers],
    }
    packages = {name: version(name) for name in PACKAGES}
    return {
        "sha256": losses.sha256,
        "parameters": to_json(dict(claims.params) | resolved),
        "seed": claims.params.seed,
        "versions": {"evtlib": __version__, "python": platform.python_version(), **packages},
    }


def _year(basis: Basis) -> dict[str, Any]:
    return {
        "return_levels": keyed("period", basis.return_levels),
        "pml": keyed("probability", basis.pml),
        "layers": [
            vars(x) | {"expected_after_terms": basis.after_terms.get(layer, x.expected_loss.value)}
            for layer, x in basis.layers.items()
        ],
    }


def _next_year(future: NextYear) -> dict[str, Any]:
    large, fits = future.large, future.lead.fits
    stated = large if large is None or fits.is_automatic else future.counts_above(fits.threshold)
    return {
        "year": future.year,
        "differs": future.differs,
        **_year(future),
        "steps": future.steps,
        "suggested_inflation": future.suggested_inflation,
        "large_claims": stated and _counts(stated, future),
        "counted": [_counts(counts, future) for counts in future.by_size],
    }


def _counts(large: LargeClaims, future: NextYear) -> dict[str, Any]:
    ladder = large.maturity.ladder
    found = if_fittable(large.forecast, future.year, future.method)
    return {
        "above": large.level,
        "years": large.years,
        "counts": large.counts,
        "known": large.maturity.known,
        "completed": large.completed(found.path) if found else large.counts,
        "triangle": ladder and [row[: row.size - k] for k, row in enumerate(ladder.triangle)],
        "factors": ladder and ladder.factors,
        "ultimate": ladder and ladder.ultimate,
    }


def _data(record: Record) -> dict[str, Any]:
    """The values as they were read, before any indexing or change of sign."""
    values, calendar = record.losses.values, record.calendar
    ends = [f(calendar.days) for f in (np.nanmin, np.nanmax)] if calendar else [None, None]
    return {
        "n": record.n,
        "dropped": len(record.losses.dropped),
        "min": float(values.min()),
        "max": float(values.max()),
        # Exact, so that the order of the rows cannot change it.
        "sum": math.fsum(np.ascontiguousarray(values).data),
        "first_date": ends[0],
        "last_date": ends[1],
        "years": record.length,
        **({} if record.years == record.length else {"years_at_exposure": record.years}),
        **({} if calendar else {"dates_note": "the data have no dates"}),
        **({} if record.years else {"years_note": "the length of the record is not known"}),
        "zeros": int((values == 0).sum()),
        "negatives": int((values < 0).sum()),
        "censored": 0 if record.censored is None else int(record.censored.sum()),
        "dropped_rows": [dropped.row for dropped in record.losses.dropped],
    }


def _model(lead: Lead) -> dict[str, Any]:
    """The model that the levels come from, and the verdict that every chapter reads."""
    model, verdict = lead.model, lead.verdict
    found = {
        "name": lead.model_name,
        "kind": lead.record.kind,
        "shape": verdict.shape,
        "tail": verdict.tail,
        "rejected": sorted(verdict.rejected),
    }
    if isinstance(model, TailFit):
        found["thresholds"] = model.weights[["threshold", "k", "weight"]].to_dict("records")
    if isinstance(model, ParetoFit):
        found["alpha"] = model.interval("alpha")
    return found if lead.model_name == "gev" else found | {"threshold": model.threshold}


def _gpd(fits: Fits) -> dict[str, Any]:
    fit, rule = fits.tail_fit, fits.record.params.threshold
    return {
        **{name: getattr(fit, name) for name in ("threshold", "n_exceed", "scale", "shape", "nll")},
        "method": fit.method,
        "threshold_rule": rule if isinstance(rule, str) else "given",
        "n_censored": fit.n_censored,
        "rate": fit.rate,
        "se": fit.se,
        "shape_interval": fit.interval("shape"),
        "goodness_of_fit": fits.tail_test,
    }


def _gev(fits: Fits) -> dict[str, Any]:
    fit, blocks = fits.block_fit, fits.record.blocks
    if fit is None or blocks is None:
        return {"gev": None, "gev_note": fits.block_fit_note}
    fitted = {name: getattr(fit, name) for name in ("n_blocks", "loc", "scale", "shape", "nll")}
    left_out = {"empty_blocks": blocks.empty, "partial_blocks": blocks.partial}
    return {"gev": {"block": blocks.kind, **fitted, "se": fit.se, **left_out}}


def _written(layer: Layer) -> str | dict[str, Any]:
    """A layer as a parameter file would give it."""
    plain = vars(Layer(layer.limit, layer.attachment))
    stated = {name: term for name, term in vars(layer).items() if term != plain[name]}
    return {"layer": str(layer), **stated} if stated else str(layer)
