"""The basis: what is priced, in one year, with a fitted curve and an empirical one.

Every level, price, total and as-if cost is read from a basis. `Basis` is the record's average
year, and `NextYear` adds the steps to another. A variant is another basis, made by `changed`.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from evtlib.data import Losses
from evtlib.errors import InputError
from evtlib.stats.counts import Dispersion
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.curve import TailModel
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.models.maxima import period_of_chance
from evtlib.stats.samples import Flags, Floats
from evtlib.study.models.leading_model import Lead
from evtlib.study.models.shared_fits import where_complete
from evtlib.study.models.stationarity import Stationarity
from evtlib.study.priced import EventRecord, as_paid, claims_of, largest_insured
from evtlib.study.pricing.large_claims import LargeClaims
from evtlib.study.pricing.year_steps import Step
from evtlib.study.record import claim_terms
from evtlib.study.record.calendar import Calendar
from evtlib.study.record.record import Record
from evtlib.treaty import pricing
from evtlib.treaty.aggregate import AnnualLoss, annual_loss
from evtlib.treaty.layers import Layer
from evtlib.treaty.pricing import LayerPrice, layer_mean

PML_PROBABILITIES = (0.01, 0.005)
# With this many exceedances expected in a return period, their rate hardly affects its level.
FAR_IN_THE_TAIL = 20
NO_DATES = "Figures by year need each row's year. Name a date column (--date)."


def interval_options(model: object, period: float = 0.0) -> dict[str, Any]:
    """A GPD at a given threshold has the rate uncertain, unless that is immaterial.

    So has its projection, whose own doubts leave out the counting error of the average year.
    """
    model = getattr(model, "base", model)
    if not isinstance(model, GpdFit) or model.rivals is not None or model.method != "mle":
        return {}
    is_far = model.rate * period >= FAR_IN_THE_TAIL and not getattr(model, "is_selected", False)
    return {"interval": "profile" if is_far else "profile_rate"}


def layer_name(layer: Layer, among: Iterable[Layer]) -> str:
    """Such as "40 xs 10"; numbered, if others differ from it only in their annual terms."""
    alike = [other for other in dict.fromkeys(among) if str(other) == str(layer)]
    return f"{layer} ({alike.index(layer) + 1})" if len(alike) > 1 else str(layer)


@dataclass(frozen=True, eq=False, repr=False)
class Basis:
    """Mappings are keyed by return period, probability or layer, and computed on first use.

    `chosen` layers and a `fit` of the average year stand in for the study's own.
    """

    lead: Lead
    chosen: tuple[Layer, ...] | None = None
    fit: Any = None

    @property
    def record(self) -> Record:
        return self.lead.record

    @property
    def calendar(self) -> Calendar:
        if self.record.calendar is None:
            raise InputError(NO_DATES)
        return self.record.calendar

    @property
    def label(self) -> str:
        return "an average year"

    @property
    def main_period(self) -> float:
        return self.lead.fits.main_period

    @cached_property
    def stationarity(self) -> Stationarity:
        return Stationarity(self.lead)

    # The projection, which the average year lacks.

    @property
    def applied(self) -> tuple[Step, ...]:
        """The steps from the average year that can move a figure."""
        return ()

    @property
    def prices(self) -> float:
        """What brings the record's amounts to this year."""
        return math.prod(step.factor for step in self.applied if step.applies_to == "amount")

    @property
    def volume(self) -> float:
        """This year's exposure over the average year's, where that moves the number of losses."""
        counts = (step for step in self.applied if step.applies_to == "count")
        return math.prod(step.factor for step in counts if step.name == "exposure")

    def after(self, steps: Sequence[Step], model: Any) -> TailModel:
        """A model of the average year, once these steps have been taken."""
        return cast(TailModel, model)

    # The fitted curve.

    @cached_property
    def model(self) -> TailModel:
        """Behind the levels. It differs from `claims_model` under `decluster` or `model: gev`."""
        return self.after(self.applied, self.lead.model)

    @cached_property
    def claims_model(self) -> TailModel:
        """Behind the prices and the totals."""
        return self.after(self.applied, self.priced_from)

    @property
    def priced_from(self) -> Any:
        return self.fit or self.lead.pricing_model

    def return_level(self, period: float) -> Estimate:
        """All periods share one kind of interval, so that the limits rise."""
        how = interval_options(self.model, min(self.lead.fits.return_periods))
        return self.model.return_level(period, **how)

    def probable_maximum(self, p: float) -> Estimate:
        """The level that a year's largest value exceeds with probability p."""
        how = interval_options(self.model, 1 / p)
        # Maxima arrive a fixed number of times a year, not as a Poisson stream.
        if count := self.lead.maxima_a_year:
            return self.model.return_level(period_of_chance(p, count), **how)
        return self.model.pml(p, **how)

    @cached_property
    def return_levels(self) -> dict[float, Estimate]:
        return {period: self.return_level(period) for period in self.lead.fits.return_periods}

    @cached_property
    def pml(self) -> dict[float, Estimate]:
        return {p: self.probable_maximum(p) for p in PML_PROBABILITIES if self.record.years}

    @cached_property
    def covers(self) -> tuple[Layer, ...]:
        """The layers to price: as chosen, as stated, or else proposed within the largest sum insured."""
        stated = self.record.params.layers if self.chosen is None else self.chosen
        if stated is None and self.record.kind != "maxima":
            tower = pricing.propose_layers(self.lead.claims_model)
            return tuple(x for x in tower if x.exhaustion <= largest_insured(self.record))
        return stated or ()

    def cost(self, layer: Layer) -> float:
        return layer_mean(self.claims_model, layer)

    def within_limits(self, layer: Layer) -> float:
        """The cost under policy limits like those in the file, which stay as they were written."""
        if (capped := self.record.censored) is None:
            return self.cost(layer)
        written = claim_terms.ground_up(self.record.params, self.record.losses)
        return pricing.price_within_limits(self.claims_model, layer, written, capped)

    @cached_property
    def layers(self) -> dict[Layer, LayerPrice]:
        counts: dict[str, Any] = {"contagion": self.contagion, "per_year": self.lead.maxima_a_year}
        return {
            x: replace(
                pricing.price_layer(self.claims_model, x, **counts),
                burning_cost=self.burning_cost(x),
                claims_in_layer=int((self.amounts > x.attachment).sum()),
            )
            for x in self.covers
        }

    @cached_property
    def after_terms(self) -> dict[Layer, float]:
        """The expected loss to each layer that has annual terms, after them."""
        model, layers = self.claims_model, [x for x in self.covers if x.has_annual_terms]
        if count := self.lead.maxima_a_year:
            return {x: AnnualLoss(model, x, -1 / max(round(count), 1)).mean for x in layers}
        return {x: annual_loss(model, x, contagion=self.contagion).mean for x in layers}

    @cached_property
    def dispersion(self) -> Dispersion | None:
        """Of the yearly counts in the tail."""
        if self.record.kind == "maxima":
            return None
        return self.dispersion_above(where_complete(self.record, self.lead.claims_model.threshold))

    @property
    def contagion(self) -> float:
        """The c in Var N = m + c·m², which is zero for Poisson counts."""
        return self.dispersion.contagion if self.dispersion else 0.0

    def dispersion_above(self, level: float) -> Dispersion | None:
        """Of the yearly counts above any level, less the drift if this year follows one."""
        if self.record.calendar is None:
            return None
        follows = any(step.name == "drift" and step.is_material for step in self.applied)
        # In a listing chosen by a late date, the mix of claims drifts with their delays.
        return self.counts_above(level).dispersion(follows or bool(self.record.losses.window))

    # The empirical curve.

    @cached_property
    def amounts(self) -> Floats:
        """Each loss at this year's prices, within the policy limits and the maximum loss."""
        paid, most = as_paid(self.record, self.prices), self.record.params.maximum_loss
        return paid.clip(max=most) if most else paid

    def counts_above(self, level: float) -> LargeClaims:
        return LargeClaims(self.record, self.calendar, self.lead.claims_model, level)

    @property
    def weights(self) -> Floats:
        """How many average years each year of the record is worth."""
        record = self.record
        shares = self.calendar.yearly() if record.kind == "maxima" else np.asarray(record.exposure)
        return shares * (record.years or 1) / shares.sum()

    def as_listed(self, layer: Layer) -> pd.Series:
        """What the listed losses of each observed year would cost a layer in this one.

        Losses without a date are shared among the years.
        """
        calendar, weights, hit = self.calendar, self.weights, self.amounts > layer.attachment
        payouts, seen = layer.payout(self.amounts[hit]), weights > 0
        sums = np.bincount(calendar.year_places[hit] + 1, payouts, weights.size + 1)
        paid = self.volume * (sums[1:][seen] / weights[seen] + sums[0] / weights.sum())
        return pd.Series(paid, pd.Index(calendar.all_years[seen], name="Year"))

    def as_if(self, layer: Layer) -> pd.Series:
        """The same, with whatever each year cannot yet show."""
        return self.as_listed(layer)

    def average(self, yearly: pd.Series) -> float:
        return float(np.average(yearly, weights=self.weights[self.weights > 0]))

    def burning_cost(self, layer: Layer) -> float:
        """The average of the as-if years; without dates, the cost per year or per loss."""
        if (record := self.record).calendar is not None:
            return self.average(self.as_if(layer))
        paid = layer.payout(self.amounts[self.amounts > layer.attachment])
        return math.fsum(paid) / (record.years or record.n)

    # Variants.

    def changed(self, losses: Losses | None = None, **parameters: Any) -> Self:
        """With other claims or parameters, and whatever the data decided kept as it is."""
        lead, decided = self.lead, dict[str, Any](kind=self.record.kind, model=self.lead.model_name)
        is_afresh = "to_year" in parameters or self.record.params.decluster
        if lead.fits.is_automatic and lead.model_name not in ("average", "gev") and not is_afresh:
            # Inflation moves every amount, so what is kept is then the share above the threshold.
            level = lead.model.threshold
            share = f"{100 * (self.record.values <= level).mean()}%"
            decided["threshold"] = share if "inflation" in parameters else level
        other = lead.changed(losses, **decided | parameters)
        return replace(self, lead=other, chosen=self.covers, fit=None)

    def claims_in(self, position: int) -> Flags:
        """Which of the claims as read make up one of the values."""
        record, claims = self.record, claims_of(self.record)
        own = record.numbers == position if isinstance(record, EventRecord) else [position]
        kept, read = claims.losses, claims.as_read
        return np.isin(read.rows, kept.rows[own]) & np.isin(read.values, kept.values[own])

    def without(self, position: int) -> Self:
        """Without one of the values, over the same span of time."""
        record, claims = self.record, claims_of(self.record)
        rest, calendar = claims.as_read.take(~self.claims_in(position)), record.calendar
        if calendar is None and record.is_annual_maxima:
            return self.changed(rest, years=record.n - 1.0)
        if calendar and record.kind == "claims" and not record.params.years:
            # The record would otherwise shrink with its first or last claim.
            left = claim_terms.calendar_of(claims.params, rest)
            if left and left.span != calendar.span:
                return self.changed(rest, period=(calendar.start.item(), (calendar.end - 1).item()))
        return self.changed(rest)
