"""The models that can lead a study. A new one is a line in MODELS, and a choice of `model`."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from evtlib.stats.checks.goodness import GoodnessOfFit, goodness_of_fit
from evtlib.stats.models.averaging import TailFit, fit_tail, prior_for
from evtlib.stats.models.gev_fit import fit_gev
from evtlib.stats.models.gpd_estimation import fit_gpd
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.models.maxima import GevModel
from evtlib.stats.models.pareto import ParetoFit, fit_pareto
from evtlib.stats.samples import Floats

ThresholdModel = GpdFit | TailFit
Model = ThresholdModel | GevModel


class Start(NamedTuple):
    """What a study tells a fitter, which takes what it needs: no tail begins below the `floor`."""

    threshold: float | str
    floor: float | None
    alpha: float | None
    kind: str


class Entry(NamedTuple):
    """A model's `name` in a sentence, its `title` in a table, and `label` beside its shape.

    `fitter` gives the function of the values and of `Fits.fit_options` that fits it. `test` is of
    a fit, with so many replicates and a seed; a model without one says itself whether it `fits`.
    """

    result: type
    name: str
    title: str
    label: str
    in_the_book: str
    fitter: Callable[[Start], Callable[..., Any]]
    test: Callable[..., GoodnessOfFit] | None = goodness_of_fit


def _fit_maxima(maxima: Floats, years: float | None, **options: Any) -> GevModel:
    fit = fit_gev(maxima, **{key: options[key] for key in ("confidence", "replicates", "seed")})
    return GevModel.of(fit, maxima.size / (years or maxima.size), years)


MODELS = {
    "average": Entry(
        TailFit,
        "tails averaged over thresholds",
        "Tails averaged over thresholds",
        "Averaged",
        "the average over thresholds of chapter 10",
        lambda start: partial(fit_tail, complete_above=start.floor, prior=prior_for(start.kind)),
        test=None,
    ),
    "gpd": Entry(
        GpdFit,
        "a GPD",
        "One GPD",
        "GPD",
        "the GPD of chapter 9",
        lambda start: partial(fit_gpd, threshold=start.threshold),
    ),
    "gev": Entry(GevModel, "a GEV", "GEV", "GEV", "the GEV of chapter 6", lambda _: _fit_maxima),
    "pareto": Entry(
        ParetoFit,
        "a Pareto tail",
        "Pareto",
        "Pareto",
        "a single-parameter Pareto tail",
        lambda start: partial(fit_pareto, threshold=start.threshold, alpha=start.alpha),
    ),
}


def name_of(fit: object) -> str:
    """The key in MODELS of a fit; empty if it is of none of them."""
    return next((name for name, entry in MODELS.items() if type(fit) is entry.result), "")
