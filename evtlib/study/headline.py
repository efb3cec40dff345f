"""The figures that the summary, `evt fit` and results.json share."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from evtlib.errors import InputError
from evtlib.stats.estimate import Estimate
from evtlib.stats.fitting.gev_fit import fit_gev
from evtlib.stats.fitting.inference import Fit
from evtlib.stats.ranks.tail_index import hill, moment, pickands
from evtlib.stats.risk.aggregate import annual_loss
from evtlib.stats.risk.layers import Layer
from evtlib.stats.risk.pricing import LayerPrice, price_layer, propose_layers
from evtlib.study.shared_fits import warnings_on_results

if TYPE_CHECKING:
    from evtlib.study.study import Study

RISK_LEVELS = (0.99, 0.995)
PML_PROBABILITIES = (0.01, 0.005)
# With this many exceedances expected in a return period, their rate hardly affects its level.
FAR_IN_THE_TAIL = 20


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
    fit = study.tail_fit
    how = quantile_interval(study, min(study.return_periods))
    layers = layers_of(study)
    return Headline(
        shape=fit.interval("shape"),
        return_levels={period: fit.return_level(period, how) for period in study.return_periods},
        value_at_risk={p: fit.value_at_risk(p, quantile_interval(study)) for p in RISK_LEVELS},
        expected_shortfall={p: fit.expected_shortfall(p) for p in RISK_LEVELS},
        pml={p: pml(study, p) for p in PML_PROBABILITIES if study.years},
        largest_return_period=fit.return_period(float(study.values.max())),
        layers={layer: price_layer(fit, layer, contagion=contagion(study)) for layer in layers},
        after_terms={
            layer: annual_loss(fit, layer, contagion=contagion(study)).mean
            for layer in layers
            if layer.has_annual_terms
        },
        shapes=_shapes(study),
    )


def quantile_interval(study: Study, period: float = 0.0) -> str | None:
    """The interval for a level with this return period: the rate is uncertain unless immaterial."""
    fit = study.tail_fit
    if fit.rivals is not None or fit.method != "mle":
        return None
    return "profile" if fit.rate * period >= FAR_IN_THE_TAIL else "profile_rate"


def pml(study: Study, p: float) -> Estimate:
    """The level that a year's largest value exceeds with probability p."""
    fit, how = study.tail_fit, quantile_interval(study, 1 / p)
    # Annual maxima arrive exactly once a year, not as a Poisson stream.
    return fit.value_at_risk(1 - p, how) if study.is_annual_maxima else fit.pml(p, how)


def contagion(study: Study) -> float:
    """Zero for Poisson yearly counts; above zero when they are overdispersed."""
    return study.dispersion.contagion if study.dispersion else 0.0


def layers_of(study: Study) -> tuple[Layer, ...]:
    if study.params.layers is None:
        return () if study.is_annual_maxima else propose_layers(study.tail_fit)
    return study.params.layers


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
    if study.censored is None:
        # Hill's estimate is positive whatever the data, so means something only in a heavy tail.
        estimators = {"Hill": (hill, k)} if study.is_heavy else {}
        estimators |= {"Moment": (moment, k), "Pickands": (pickands, study.pickands_k)}
    found = {}
    for name, fitted in methods.items():
        with suppress(InputError), warnings_on_results():
            if (model := fitted()) is not None:
                found[name] = model.interval("shape")
    for name, (estimator, top) in estimators.items():
        with suppress(InputError), warnings_on_results():
            found[name] = estimator(study.values, top, confidence=level)
    return {name: shape for name, shape in found.items() if math.isfinite(shape.value)}
