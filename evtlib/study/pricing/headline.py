"""The figures of the record's average year, which every report, `evt fit` and results.json share."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from evtlib.errors import InputError
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.gev_fit import fit_gev
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.models.inference import Fit
from evtlib.stats.models.maxima import period_of_chance
from evtlib.stats.ranks.tail_index import hill, moment, pickands
from evtlib.study.models.catalogue import Model
from evtlib.study.models.shared_fits import warnings_on_results
from evtlib.treaty.aggregate import annual_loss
from evtlib.treaty.layers import Layer
from evtlib.treaty.maxima import after_annual_terms, price_maxima
from evtlib.treaty.pricing import LayerPrice, price_layer, propose_layers

if TYPE_CHECKING:
    from evtlib.study.study import Study

RISK_LEVELS = (0.99, 0.995)
PML_PROBABILITIES = (0.01, 0.005)
# With this many exceedances expected in a return period, their rate hardly affects its level.
FAR_IN_THE_TAIL = 20
# How each model's entries in `Headline.shapes` begin.
SHAPE_NAMES = {"average": "Averaged", "pareto": "Pareto", "gpd": "GPD", "gev": "GEV"}


@dataclass(frozen=True)
class Headline:
    """Each mapping is keyed by the return period, level, probability, layer or method."""

    shape: Estimate
    return_levels: dict[float, Estimate]
    value_at_risk: dict[float, Estimate]
    expected_shortfall: dict[float, Estimate]
    pml: dict[float, Estimate]
    largest_return_period: Estimate
    layers: dict[Layer, LayerPrice]
    after_terms: dict[Layer, float]
    shapes: dict[str, Estimate]

    @property
    def main_period(self) -> float:
        """The return period to quote when only one is: 100 if it was asked for, else the longest."""
        return 100.0 if 100 in self.return_levels else max(self.return_levels)


def headline(study: Study) -> Headline:
    model, rows = study.model, study.pricing_model
    layers = {layer: price(study, layer) for layer in layers_of(study)}
    return Headline(
        shape=study.verdict.shape,
        return_levels={period: return_level(study, period) for period in study.return_periods},
        value_at_risk={p: rows.value_at_risk(p, **interval_options(rows)) for p in RISK_LEVELS},
        expected_shortfall={p: rows.expected_shortfall(p) for p in RISK_LEVELS},
        pml={p: pml(study, p) for p in PML_PROBABILITIES if study.years},
        largest_return_period=model.return_period(float(study.values.max())),
        layers=layers,
        after_terms={x: _after_terms(study, x) for x in layers if x.has_annual_terms},
        shapes=_shapes(study),
    )


def return_level(study: Study, period: float) -> Estimate:
    """The headline model's level. All periods share one kind of interval, so that limits rise."""
    model = study.model
    level: Estimate = model.return_level(
        period, **interval_options(model, min(study.return_periods))
    )
    return level


def pml(study: Study, p: float) -> Estimate:
    """The level that a year's largest value exceeds with probability p."""
    model, how = study.model, interval_options(study.model, 1 / p)
    # Maxima arrive a fixed number of times a year, not as a Poisson stream.
    if count := study.maxima_a_year:
        level: Estimate = model.return_level(period_of_chance(p, count), **how)
    else:
        level = model.pml(p, **how)
    return level


def price(study: Study, layer: Layer) -> LayerPrice:
    if count := study.maxima_a_year:
        return price_maxima(study.pricing_model, layer, count)
    return price_layer(study.pricing_model, layer, contagion=contagion(study))


def quantile_interval(study: Study, period: float = 0.0) -> str | None:
    """The interval for a level of `study.tail_fit` with this return period."""
    return interval_options(study.tail_fit, period).get("interval")


def contagion(study: Study) -> float:
    """Zero for Poisson yearly counts; above zero when they are overdispersed."""
    return study.dispersion.contagion if study.dispersion else 0.0


def layers_of(study: Study) -> tuple[Layer, ...]:
    if study.params.layers is None:
        return () if study.kind == "maxima" else propose_layers(study.claims_model)
    return study.params.layers


def interval_options(model: Model, period: float = 0.0) -> dict[str, Any]:
    """A GPD at a given threshold has the rate uncertain, unless that is immaterial."""
    if not isinstance(model, GpdFit) or model.rivals is not None or model.method != "mle":
        return {}
    is_far = model.rate * period >= FAR_IN_THE_TAIL and not getattr(model, "is_selected", False)
    return {"interval": "profile" if is_far else "profile_rate"}


def _after_terms(study: Study, layer: Layer) -> float:
    if count := study.maxima_a_year:
        return after_annual_terms(study.pricing_model, layer, count)
    return annual_loss(study.pricing_model, layer, contagion=contagion(study)).mean


def _shapes(study: Study) -> dict[str, Estimate]:
    """The shape by every method that applies; the chapters say why the others do not."""
    fit, block_fit, level = study.tail_fit, study.block_fit, study.params.confidence
    k = study.stable_k
    methods: dict[str, Callable[[], Fit | None]] = {
        "GPD, likelihood": lambda: fit if fit.method == "mle" else None,
        "GPD, penalised": lambda: study.fit_above(study.threshold, "pmle"),
        "GPD, PWM": lambda: study.fit_above(study.threshold, "pwm"),
    }
    estimators = {}
    if study.censored is None and block_fit is not None:
        methods["GEV, likelihood"] = lambda: block_fit
        methods["GEV, PWM"] = lambda: fit_gev(block_fit.maxima, "pwm", **study.settings)
    if study.is_plain:
        # Hill's estimate is positive whatever the data, so means something only in a heavy tail.
        estimators = {"Hill": (hill, k)} if study.is_heavy else {}
        estimators |= {"Moment": (moment, k), "Pickands": (pickands, study.pickands_k)}
    name = study.model_name
    found = {SHAPE_NAMES[name]: study.verdict.shape} if name in ("average", "pareto") else {}
    for name, fitted in methods.items():
        with suppress(InputError), warnings_on_results():
            if (model := fitted()) is not None:
                found[name] = model.interval("shape")
    for name, (estimator, top) in estimators.items():
        with suppress(InputError), warnings_on_results():
            found[name] = estimator(study.values, top, confidence=level)
    return {name: shape for name, shape in found.items() if math.isfinite(shape.value)}
