"""The tables of the chapter on probability-weighted moments."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from evtlib.findings.gev import blocks_per_period
from evtlib.findings.wording import interval_note, period_name
from evtlib.formatting import listed
from evtlib.stats.fitting.gev_fit import GevFit, fit_gev
from evtlib.stats.fitting.gpd_measures import GpdFit
from evtlib.study.shared_fits import if_fittable
from evtlib.study.study import Study

METHODS = {"mle": "Likelihood", "pwm": "PWM, unbiased", "pwm_biased": "PWM, positions"}
# By method; None where no fit exists.
Fits = Mapping[str, GpdFit | GevFit | None]


def gpd_fits(study: Study) -> Fits:
    return {method: if_fittable(study.fit_above, study.threshold, method) for method in METHODS}


def gev_fits(study: Study) -> Fits:
    maxima = study.blocks.maxima if study.blocks else ()
    fit = partial(fit_gev, maxima, **study.settings)
    return {method: if_fittable(fit, method) for method in METHODS}


def compared(study: Study, fits: Fits) -> pd.DataFrame:
    period, rows = study.headline.main_period, {}
    for method, fit in fits.items():
        row: dict[str, object] = {}
        if isinstance(fit, GevFit):
            row["Location μ"] = fit.loc
        if fit is not None:
            row |= {"Scale σ": fit.scale, "Shape ξ": fit.interval("shape")}
            in_blocks = isinstance(fit, GevFit) and study.blocks
            length = period * blocks_per_period(study, in_blocks) if in_blocks else period
            if length > 1 or not in_blocks:
                name = study.with_unit(f"{period_name(period, study.period_unit)} level")
                row[name] = fit.return_level(length)
        rows[METHODS[method]] = row
    return pd.DataFrame(rows.values(), index=pd.Index(rows, name="Method"))


def note(study: Study, fits: Fits) -> str:
    """For a caption: the intervals' methods, and which fits are missing or cannot be right."""
    shapes = [fit.interval("shape") for fit in fits.values() if fit]
    missing = [f"“{METHODS[method]}”" for method, fit in fits.items() if fit is None]
    doubts = [f"{METHODS[m]}: {text}" for m, fit in fits.items() if fit for text in fit.warnings]
    parts = [interval_note(shapes, study.params.confidence), *doubts]
    return " ".join([*parts, *([f"No fit exists for {listed(missing)}."] if missing else [])])
