"""Which model gives the headline figures, and which prices single claims."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

from evtlib.data import Losses
from evtlib.errors import FitError, InputError, if_fittable
from evtlib.stats.models.averaging import TailFit
from evtlib.stats.models.maxima import GevModel
from evtlib.stats.samples import threshold_leaving
from evtlib.study.models.catalogue import MODELS, Model, ThresholdModel
from evtlib.study.models.shared_fits import Fits
from evtlib.study.models.verdict import Verdict
from evtlib.study.priced import claims_changed, priced
from evtlib.study.record.record import Record


@dataclass(frozen=True, eq=False, repr=False)
class Lead:
    """The choice among a record's fits."""

    fits: Fits

    @property
    def record(self) -> Record:
        return self.fits.record

    def changed(self, losses: Losses | None = None, **parameters: Any) -> "Lead":
        """The choice made afresh, on other claims or with other parameters."""
        return Lead(Fits(priced(claims_changed(self.record, losses, parameters))))

    @cached_property
    def model_name(self) -> str:
        """The model behind the headline figures: "average", "gpd", "gev" or "pareto"."""
        record = self.record
        if record.params.model != "auto":
            return record.params.model
        if record.params.alpha is not None:
            return "pareto"
        if record.kind == "maxima" and self.fits.is_automatic and not self.against_gev:
            return "gev"
        return self._threshold_model_name

    @cached_property
    def model(self) -> Model:
        """The fit behind the return levels and the PML; of cluster peaks under `decluster`."""
        if self.model_name != "gev":
            return self._threshold_model(self.model_name)
        if self.against_gev:
            raise InputError(f"model is gev. {self.against_gev} Or leave model out.")
        return self.gev

    @cached_property
    def gev(self) -> GevModel:
        """The block fit as a frequency curve."""
        record, fit = self.record, self.fits.block_fit
        if fit is None or record.blocks is None:
            raise FitError(self.fits.block_fit_note)
        return GevModel.of(fit, record.blocks.per_period, record.years)

    @cached_property
    def claims_model(self) -> ThresholdModel:
        """A threshold model of every claim: never the GEV, and never declustered."""
        if (lead := self.every_claim) is not self:
            return lead.claims_model
        if self.model_name != "gev" and isinstance(self.model, ThresholdModel):
            return self.model
        return self._threshold_model(self._threshold_model_name)

    @property
    def pricing_model(self) -> Model:
        """The fit behind prices, VaR and shortfall: of the rows themselves, whatever they are."""
        return self.model if self.record.kind == "maxima" else self.claims_model

    @property  # Cached, it would be a cycle that keeps each variant's claims in memory.
    def every_claim(self) -> "Lead":
        """The same choice without declustering, since a treaty pays for each claim of a cluster."""
        return self.changed(decluster=0) if self.record.params.decluster else self

    @cached_property
    def averaged(self) -> TailFit:
        """GPD tails averaged over thresholds, whether or not they lead."""
        return cast(TailFit, self.fits.fit_model("average"))

    @cached_property
    def verdict(self) -> Verdict:
        fits, model, name = self.fits, self.model, self.model_name
        tests = {"gpd": fits.tail_test} | ({"gev": fits.block_test} if fits.block_test else {})
        if name not in tests and (test := MODELS[name].test):
            tests[name] = test(model, model.replicates - 1, model.seed)
        pricing = model if name != "gev" else self.pricing_model
        is_failed = isinstance(pricing, TailFit) and not pricing.fits
        failed = {"average": float(self.averaged.weights["p"].max())} if is_failed else {}
        has_maximum = fits.record.params.maximum_loss is not None
        return Verdict(model.interval("shape"), tests, has_maximum, name, failed)

    @property
    def maxima_a_year(self) -> float | None:
        """Where the rows are maxima, how many a year has (or 1, without years); else None."""
        record = self.record
        return record.n / (record.years or record.n) if record.kind == "maxima" else None

    @property
    def against_gev(self) -> str:
        """Why the GEV cannot lead, as a sentence; empty if it can."""
        record = self.record
        unmet = {
            "censored": record.censored,
            "maximum_loss": record.params.maximum_loss,
            "reporting_threshold": record.reporting_thresholds if record.kind == "maxima" else None,
        }
        for name, given in unmet.items():
            if given is not None:
                return f"The GEV cannot allow for {name}; a threshold model can."
        return self.fits.block_fit_note

    @property
    def _threshold_model_name(self) -> str:
        # One GPD has a last resort of its own, and says so.
        fit = if_fittable(lambda: self.averaged) if self.fits.is_automatic else None
        return "gpd" if fit is None else "average"

    def _threshold_model(self, name: str) -> ThresholdModel:
        fits = self.fits
        if name in ("average", "gpd"):
            return self.averaged if name == "average" else fits.tail_fit
        threshold = fits.threshold
        if fits.is_automatic:
            # A Pareto tail begins where Hill's estimate settles, which may be far above a GPD's.
            threshold = max(threshold_leaving(fits.tail_values, fits.stable_k), threshold)
        return cast(ThresholdModel, fits.fit_model(name, threshold))
