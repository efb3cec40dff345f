"""The record's average year, with the figures of single values that only it has."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from evtlib.errors import InputError
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.gev_fit import fit_gev
from evtlib.stats.models.inference import Fit
from evtlib.stats.ranks.tail_index import hill, moment, pickands
from evtlib.study.models.catalogue import MODELS
from evtlib.study.models.leading_model import Lead
from evtlib.study.models.shared_fits import warnings_on_results
from evtlib.study.pricing.basis import FAR_IN_THE_TAIL as FAR_IN_THE_TAIL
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
        return _shapes(self.lead)


def _shapes(lead: Lead) -> dict[str, Estimate]:
    fits, record = lead.fits, lead.record
    fit, block_fit, level = fits.tail_fit, fits.block_fit, record.params.confidence
    k = fits.stable_k
    methods: dict[str, Callable[[], Fit | None]] = {
        "GPD, likelihood": lambda: fit if fit.method == "mle" else None,
        "GPD, penalised": lambda: fits.fit_above(fits.threshold, "pmle"),
        "GPD, PWM": lambda: fits.fit_above(fits.threshold, "pwm"),
    }
    estimators = {}
    if record.censored is None and block_fit is not None:
        methods["GEV, likelihood"] = lambda: block_fit
        methods["GEV, PWM"] = lambda: fit_gev(block_fit.maxima, "pwm", **fits.settings)
    if fits.is_plain:
        # Hill's estimate is positive whatever the data, so means something only in a heavy tail.
        estimators = {"Hill": (hill, k)} if lead.verdict.is_heavy else {}
        estimators |= {"Moment": (moment, k), "Pickands": (pickands, fits.pickands_k)}
    name = lead.model_name
    found = {MODELS[name].label: lead.verdict.shape} if name not in ("gpd", "gev") else {}
    for name, fitted in methods.items():
        with suppress(InputError), warnings_on_results():
            if (model := fitted()) is not None:
                found[name] = model.interval("shape")
    for name, (estimator, top) in estimators.items():
        with suppress(InputError), warnings_on_results():
            found[name] = estimator(record.values, top, confidence=level)
    return {name: shape for name, shape in found.items() if math.isfinite(shape.value)}
