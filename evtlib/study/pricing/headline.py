"""The record's average year, with the figures of single values that only it has."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

from evtlib.errors import InputError, warnings_on_results
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.gev_fit import fit_gev
from evtlib.stats.ranks.tail_index import hill, moment_estimator, pickands
from evtlib.study.models.catalogue import MODELS
from evtlib.study.pricing.basis import Basis, interval_options

RISK_LEVELS = (0.99, 0.995)


class Headline(Basis):
    """What every report, `evt fit` and results.json share."""

    @property
    def shape(self) -> Estimate:
        return self.lead.verdict.shape

    @cached_property
    def value_at_risk(self) -> dict[float, Estimate]:
        rows = self.lead.pricing_model
        return {p: rows.value_at_risk(p, **interval_options(rows)) for p in RISK_LEVELS}

    @cached_property
    def expected_shortfall(self) -> dict[float, Estimate]:
        return {p: self.lead.pricing_model.expected_shortfall(p) for p in RISK_LEVELS}

    @cached_property
    def largest_return_period(self) -> Estimate:
        return self.lead.model.return_period(float(self.record.values.max()))

    @cached_property
    def shapes(self) -> dict[str, Estimate]:
        """The shape by every method that applies; the chapters say why the others do not."""
        fits, record, verdict = self.lead.fits, self.record, self.lead.verdict
        fit, block_fit, name = fits.tail_fit, fits.block_fit, self.lead.model_name
        methods: dict[str, Callable[[], Any]] = {
            "GPD, likelihood": lambda: fit if fit.method == "mle" else None,
            "GPD, penalised": partial(fits.fit_above, fits.threshold, "pmle"),
            "GPD, PWM": partial(fits.fit_above, fits.threshold, "pwm"),
        }
        if record.censored is None and block_fit is not None:
            methods["GEV, likelihood"] = lambda: block_fit
            methods["GEV, PWM"] = partial(fit_gev, block_fit.maxima, "pwm", **fits.settings)
        k, level = fits.stable_k, record.params.confidence
        ranked = {
            "Hill": (hill, k),
            "Moment": (moment_estimator, k),
            "Pickands": (pickands, fits.pickands_k),
        }
        for label, (estimator, top) in ranked.items():
            # Hill's estimate is positive whatever the data, so means something only in a heavy tail.
            if fits.is_plain and (verdict.is_heavy or estimator is not hill):
                methods[label] = partial(estimator, record.values, top, confidence=level)
        found = {MODELS[name].label: verdict.shape} if name not in ("gpd", "gev") else {}
        for label, method in methods.items():
            with suppress(InputError), warnings_on_results():
                if (made := method()) is not None:
                    found[label] = made if isinstance(made, Estimate) else made.interval("shape")
        return {label: shape for label, shape in found.items() if math.isfinite(shape.value)}
