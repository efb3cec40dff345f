"""The year as a whole: each layer's premium, and the annual total gross and net of the layers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from evtlib.stats.counts import dispersion, rate_trend
from evtlib.stats.models.curve import TailModel
from evtlib.study.pricing.events import Events, events_of
from evtlib.study.pricing.headline import contagion
from evtlib.text.caveat import Caveat
from evtlib.text.formatting import listed, percent
from evtlib.text.rounding import about
from evtlib.text.serialise import to_json
from evtlib.treaty.aggregate import annual_loss
from evtlib.treaty.compound import Payouts
from evtlib.treaty.layers import Layer
from evtlib.treaty.maxima import after_annual_terms, price_maxima
from evtlib.treaty.pricing import (
    LayerPrice,
    equivalent_alpha,
    predictive_price,
    price_layer,
    price_within_limits,
    propose_layers,
)
from evtlib.treaty.totals import AnnualTotal, annual_total

if TYPE_CHECKING:
    from evtlib.study.pricing.next_year import NextYear
    from evtlib.study.study import Study

LEVEL = 0.995
# Policy limits that take less than this share off a price need no caveat.
MATERIAL = 0.02
# A year is mature once this share of its large claims is known.
MATURE = 0.9


@dataclass(frozen=True)
class Quote:
    """A layer's figures. `price`, `predictive` and `within_limits` are before its annual terms.

    `expected` and `standard_deviation` are after them, and premiums are those paid up front. None
    stands for what these data or parameters do not give.
    """

    price: LayerPrice
    equivalent_alpha: float | None
    predictive: float | None
    within_limits: float | None
    expected: float
    standard_deviation: float | None
    pure_premium: float | None
    technical_premium: float | None

    def to_json(self) -> dict[str, Any]:
        own = {name: x for name, x in vars(self).items() if name != "price"}
        before = {
            name: getattr(self.price, name) for name in ("layer", "frequency", "expected_loss")
        }
        found: dict[str, Any] = to_json(before | own)
        return found


@dataclass(frozen=True)
class Total:
    """A year's total at the best estimate of the tail, with its VaR and TVaR at `LEVEL`."""

    mean: float
    value_at_risk: float
    tail_value_at_risk: float

    @classmethod
    def of(cls, total: AnnualTotal) -> Total:
        return cls(total.mean, total.value_at_risk(LEVEL), total.tail_value_at_risk(LEVEL))


def programme(study: Study) -> Programme:
    """Each figure is computed when it is first asked for."""
    return Programme(study)


@dataclass(frozen=True, eq=False, repr=False)
class Programme:
    """The figures are next year's where that differs from the average year, as the summary's are.

    With `event`, the layers apply to the sum of each event's claims.
    """

    study: Study
    fit: TailModel | None = None
    layers: tuple[Layer, ...] | None = None

    def changed(self, fit: TailModel, layers: Iterable[Layer]) -> Programme:
        """With another fit of the average year, or other layers. Events keep their own model."""
        study, layers = self.study, tuple(layers)
        other_fit = None if fit is study.pricing_model else fit
        other_layers = None if layers == tuple(study.headline.layers) else layers
        if other_fit is None and other_layers is None:
            return study.programme
        return Programme(study, other_fit, other_layers)

    @property
    def future(self) -> NextYear | None:
        """Next year, if the figures are its."""
        found = self.study.next_year
        return found if found and found.differs else None

    @property
    def year_name(self) -> str:
        return self.future.label if self.future else "an average year"

    @cached_property
    def events(self) -> Events | None:
        return events_of(self.study)

    @cached_property
    def model(self) -> TailModel:
        if self.events:
            return self.events.model_in(self.future)
        if self.fit is not None:
            return self.future.after(self.future.steps, self.fit) if self.future else self.fit
        return self.future.claims_model if self.future else self.study.pricing_model

    @cached_property
    def contagion(self) -> float:
        """Of the yearly counts of large losses, for the layers."""
        if self.events:
            return self._contagion_above(self.events.model.threshold)
        return self.future.contagion if self.future else contagion(self.study)

    @cached_property
    def prices(self) -> dict[Layer, LayerPrice]:
        study, layers = self.study, self.layers
        if not self.events and self.fit is None and layers is None:
            return (self.future or study.headline).layers
        if layers is None:
            layers = tuple(study.headline.layers)
            if self.events and study.params.layers is None:
                layers = propose_layers(self.events.model)
        if count := study.maxima_a_year:
            return {k: price_maxima(self.model, k, count) for k in layers}
        return {k: price_layer(self.model, k, contagion=self.contagion) for k in layers}

    @cached_property
    def quotes(self) -> dict[Layer, Quote]:
        return {layer: self._quote(layer, price) for layer, price in self.prices.items()}

    @property
    def why_no_total(self) -> str:
        """Empty if there is an annual total."""
        if self.study.kind == "maxima":
            return "Maxima leave out the rest of each year, so they give no annual total."
        if self.study.kind == "series":
            return "The values of a regular series are not claims, so they are not added up."
        if self.study.years is None:
            return "An annual total needs the length of the record: give dates, years or period."
        if not self.study.values.max() > 0:
            return "No value is above zero, so there is nothing to add up."
        return ""

    @cached_property
    def tower(self) -> tuple[Layer, ...]:
        """The layers that the net total allows for: all but those that overlap an earlier one."""
        kept: list[Layer] = []
        for layer in self.prices:
            if not any(map(layer.overlaps, kept)):
                kept.append(layer)
        return tuple(kept)

    @cached_property
    def above(self) -> float:
        """The total covers the losses above this: where every year's list is complete."""
        return min([self._moved(self._complete_above), *(k.attachment for k in self.tower)])

    @property
    def listed_above(self) -> float:
        """Below this the model lacks losses, as the file does."""
        stated = self.study.reporting_thresholds
        return self._moved(self._complete_above if stated is None else float(stated.min()))

    @cached_property
    def total_contagion(self) -> float:
        """Of the yearly counts of all the losses that the total covers.

        It is never less than the large losses' own would bring, by their share of the total.
        """
        large = max(self.model.threshold, self.above)
        top = max(float(self.model.values.max()), large)
        share = 1.0
        if whole := Payouts(self.model, ((0, top),), self.above).limited([top])[0]:
            share = Payouts(self.model, ((0, top),), large).limited([top])[0] / whole
        return max(self._contagion_above(self._complete_above), float(self.contagion * share**2))

    @property
    def covers(self) -> str:
        """Which losses the total adds up, as a plain sentence."""
        study, smallest = self.study, float(self.study.values.min())
        which = f"every {'event' if self.events else study.noun}"
        if self.above:
            text = f"The total adds {which} above {about(self.above)}, in full, and none smaller"
        elif smallest > 0:
            text = (
                f"The total adds {which} like those in the file, whose smallest {study.noun} is "
                f"{about(smallest)}, and none that the file leaves out"
            )
        else:
            text = f"The total adds {which} above zero"
        before = ["policy limits"] * (study.censored is not None)
        before += ["deductibles"] * (study.deductibles is not None)
        return text + (f"; amounts are before {listed(before)}." if before else ".")

    @cached_property
    def gross(self) -> Total | None:
        return None if self.why_no_total else Total.of(self._total(()))

    @cached_property
    def net(self) -> Total | None:
        """Gross less recoveries, with no premiums. None without layers."""
        return None if self.why_no_total or not self.tower else Total.of(self._total(self.tower))

    @cached_property
    def cautions(self) -> tuple[Caveat, ...]:
        return (*self._on_events(), *self._on_limits(), *self._on_terms())

    def to_json(self) -> dict[str, Any]:
        totals: dict[str, Any] = {"annual_total": None, "annual_total_note": self.why_no_total}
        if self.gross:
            figures = {"gross": self.gross, "net": self.net, "net_of": list(map(str, self.tower))}
            basis = {"covers": self.covers, "above": self.above, "contagion": self.total_contagion}
            totals = {"annual_total": {"level": LEVEL} | basis | figures}
        found: dict[str, Any] = to_json(
            {
                "year": self.future.year if self.future else None,
                "per": "event" if self.events else "loss",
                "events": self.events.totals.size if self.events else None,
                "loading": self.study.params.loading,
                "layers": list(self.quotes.values()),
                **totals,
            }
        )
        return found

    def __repr__(self) -> str:
        return f"Programme({', '.join(map(str, self.prices)) or 'no layers'}, in {self.year_name})"

    def _moved(self, amount: float) -> float:
        """An amount of the record, as it would be in this year."""
        return max(float(getattr(self.model, "moved", float)(amount)), 0.0)

    def _total(self, layers: tuple[Layer, ...]) -> AnnualTotal:
        options = {"contagion": self.total_contagion, "above": self.above}
        return annual_total(self.model, layers, seed=self.study.params.seed, **options)

    def _quote(self, layer: Layer, price: LayerPrice) -> Quote:
        study, model, loading = self.study, self.model, self.study.params.loading
        is_maxima = study.kind == "maxima"
        first = (
            price,
            None if is_maxima else equivalent_alpha(model, layer),
            None if is_maxima else predictive_price(model, layer),
            None if model.censored is None else price_within_limits(model, layer),
        )
        if not is_maxima and (study.years or layer.has_annual_terms):
            year = annual_loss(model, layer, contagion=self.contagion)
            technical = None if loading is None else year.technical_premium(loading)
            return Quote(*first, year.mean, year.standard_deviation, year.premium, technical)
        mean, spread = price.expected_loss.value, price.standard_deviation
        if layer.has_annual_terms:
            return Quote(*first, after_annual_terms(model, layer, study.maxima_a_year), *[None] * 3)
        if not study.years or loading is None:
            return Quote(*first, mean, spread, mean, None)
        return Quote(*first, mean, spread, mean, mean + (loading and loading * spread))

    @property
    def _complete_above(self) -> float:
        study = self.study
        if study.yearly_thresholds is not None:
            return float(study.yearly_thresholds.max())
        if study.reporting_thresholds is not None:
            return float(study.reporting_thresholds.min())
        return study.complete_above or 0.0

    def _contagion_above(self, level: float) -> float:
        """The scatter of the yearly counts, less what next year's drift or development explains."""
        study, future = self.study, self.future
        if study.calendar is None or study.calendar.all_years.size < 3:
            return 0.0
        counted = self.events.firsts_above(level) if self.events else study.values > level
        counts, expected = study.calendar.yearly(counted), study.exposure
        steps = {step.name for step in future.material_steps} if future else set()
        if future and future.large and steps & {"development", "drift"}:
            known = future.large.maturity.known
            # Small claims develop at a pace of their own, so young years are no evidence.
            used = known >= MATURE
            counts, expected = counts[used], (expected * known)[used]
            if np.count_nonzero(counts) < 4:
                return future.contagion
            if "drift" in steps:
                expected = rate_trend(counts, study.calendar.all_years[used], expected).expected
        return dispersion(counts, expected).contagion if counts.any() else 0.0

    def _on_events(self) -> Iterator[Caveat]:
        study, events = self.study, self.events
        if study.params.event is None:
            return
        if events is None:
            text = f"event has no effect: only claims are summed, and these rows are {_KINDS[study.kind]}."
            yield Caveat("per_event", "No per-event cover", text)
            return
        text = (
            f"The {study.count(study.n)} form {events.totals.size:,} events. Return levels and the "
            f"table of layers are for single {study.nouns}; the programme applies its layers to "
            "whole events."
        )
        single = self.future.claims_model if self.future else study.claims_model
        for layer, price in list(self.prices.items())[:1]:
            text += (
                f" So applied, {layer} costs {about(price.expected_loss.value)}, against "
                f"{about(float(single.area(layer.attachment, layer.exhaustion)))} per {study.noun}."
            )
        if self._complete_above:
            text += (
                f" Events lack the {study.nouns} too small to be listed, so they are understated."
            )
        yield Caveat("per_event", "Layers per event", text)

    def _on_limits(self) -> Iterator[Caveat]:
        if self.model.censored is None:
            return
        shares = {
            layer: price_within_limits(self.model, layer) / price.expected_loss.value
            for layer, price in self.prices.items()
            if 0 < price.expected_loss.value < math.inf
        }
        if not shares or min(shares.values()) > 1 - MATERIAL:
            return
        layer = min(shares, key=shares.__getitem__)
        price, nouns = self.prices[layer], self.study.nouns
        text = (
            f"Prices are for {nouns} without policy limits, whereas the burning cost is of {nouns} "
            f"as they were capped. For {layer} these are {about(price.expected_loss.value)} and "
            f"{about(price.burning_cost)}. Under limits like those in the data, the price would be "
            f"{about(shares[layer] * price.expected_loss.value)}: use that if the policies keep them."
        )
        yield Caveat("policy_limits", "Prices ignore policy limits", text)

    def _on_terms(self) -> Iterator[Caveat]:
        study = self.study
        left_out = [str(layer) for layer in self.prices if layer not in self.tower]
        if left_out and not self.why_no_total:
            text = (
                f"Layers that overlap are taken as alternatives. The net total allows for "
                f"{listed(map(str, self.tower))}, and not for {listed(left_out)}."
            )
            yield Caveat("overlapping_layers", "Overlapping layers", text)
        if study.params.loading is None or not self.prices:
            return
        loading = f"The loading of {percent(study.params.loading)}"
        if study.years is None:
            text = (
                f"{loading} is on a year's standard deviation, so it needs dates, years or period."
            )
            yield Caveat("no_premium", "No technical premium", text)
        elif study.kind == "maxima" and any(layer.has_annual_terms for layer in self.prices):
            text = f"{loading} is not applied to layers with annual terms: these need every loss, not maxima."
            yield Caveat("no_premium", "No technical premium", text)


_KINDS = {"maxima": "maxima", "series": "a regular series"}
