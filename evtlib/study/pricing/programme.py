"""The year as a whole: each layer's premium, and the annual total gross and net of the layers."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

from evtlib.stats.models.curve import TailModel
from evtlib.study.priced import EventRecord, claims_of
from evtlib.study.pricing.basis import Basis
from evtlib.study.pricing.next_year import NextYear
from evtlib.study.record.record import Record
from evtlib.text.formatting import listed
from evtlib.text.rounding import about
from evtlib.text.serialise import to_json
from evtlib.treaty.aggregate import annual_loss
from evtlib.treaty.compound import Payouts
from evtlib.treaty.layers import Layer
from evtlib.treaty.pricing import LayerPrice, equivalent_alpha, predictive_price
from evtlib.treaty.projection import Projected
from evtlib.treaty.totals import AnnualTotal, annual_total

LEVEL = 0.995
REFUTED = "the record refutes the model's cost, so the burning cost takes its place"


class Ceded(NamedTuple):
    """A layer's year after its annual terms. `reinstated` is a share of the premium up front."""

    mean: float
    spread: float | None
    reinstated: float = 0.0

    def premium(self, loading: float | None) -> float | None:
        if self.spread is None or loading is None:
            return None
        return (self.mean + (loading and loading * self.spread)) / (1 + self.reinstated)


@dataclass(frozen=True)
class Offer:
    """What is charged: on the `selected` cost, if there is one, and after expenses.

    `premium` is the deposit, and `reinstatement_premium` is expected on top of it.
    """

    selected: float | None
    reason: str
    expected: float
    standard_deviation: float | None
    premium: float | None
    reinstatement_premium: float | None
    rate_on_line: float | None
    rate_on_subject_premium: float | None


@dataclass(frozen=True)
class Quote:
    """A layer's figures. `price`, `predictive` and `within_limits` are before its annual terms.

    `expected` and `standard_deviation` are after them, and premiums are those paid up front. None
    stands for what these data or parameters do not give. Only the `offer` heeds a selected cost.
    """

    price: LayerPrice
    equivalent_alpha: float | None
    predictive: float | None
    within_limits: float | None
    expected: float
    standard_deviation: float | None
    pure_premium: float | None
    technical_premium: float | None
    offer: Offer

    def to_json(self) -> dict[str, Any]:
        before = {x: getattr(self.price, x) for x in ("layer", "frequency", "expected_loss")}
        return dict(
            to_json(before | {name: x for name, x in vars(self).items() if name != "price"})
        )


@dataclass(frozen=True)
class Total:
    """A year's total at `LEVEL`. Only the predictive VaR allows for the doubt about the tail."""

    mean: float
    value_at_risk: float
    tail_value_at_risk: float
    predictive_value_at_risk: float

    @classmethod
    def of(cls, total: AnnualTotal) -> Self:
        measures = total.value_at_risk, total.tail_value_at_risk, total.predictive_value_at_risk
        return cls(total.mean, *(measure(LEVEL) for measure in measures))


@dataclass(frozen=True, eq=False, repr=False)
class Programme:
    """What a basis's layers cost after their terms, and what its losses add up to.

    `refuted` has the burning cost of each layer whose modelled cost the record refutes.
    """

    basis: Basis
    refuted: Mapping[Layer, float] = field(default_factory=dict)

    def changed(self, fit: TailModel, layers: Iterable[Layer]) -> "Programme":
        """With another fit of the average year, or other layers."""
        basis, layers = self.basis, tuple(layers)
        if fit is basis.priced_from and layers == tuple(self.prices):
            return self
        return Programme(replace(basis, chosen=layers, fit=fit))

    @property
    def record(self) -> Record:
        return self.basis.record

    @property
    def future(self) -> NextYear | None:
        """Next year, if the figures are its."""
        return self.basis if isinstance(self.basis, NextYear) else None

    @property
    def year_name(self) -> str:
        return self.basis.label

    @property
    def events(self) -> EventRecord | None:
        return self.record if isinstance(self.record, EventRecord) else None

    @property
    def model(self) -> TailModel:
        return self.basis.claims_model

    @property
    def prices(self) -> dict[Layer, LayerPrice]:
        return self.basis.layers

    @cached_property
    def quotes(self) -> dict[Layer, Quote]:
        return {layer: self._quote(layer, price) for layer, price in self.prices.items()}

    @property
    def why_no_total(self) -> str:
        """Empty if there is an annual total."""
        if self.record.kind == "maxima":
            return "Maxima leave out the rest of each year, so they give no annual total."
        if self.record.kind == "series":
            return "The values of a regular series are not claims, so they are not added up."
        if self.record.years is None:
            return "An annual total needs the length of the record: give dates, years or period."
        if not self.record.values.max() > 0:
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
        return min([self._complete_above * self.basis.prices, *(k.attachment for k in self.tower)])

    @property
    def listed_above(self) -> float:
        """Below this the model lacks losses, as the file does."""
        return max(self.record.listed_from or 0.0, 0.0) * self.basis.prices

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
        every = self.basis.dispersion_above(self._complete_above)
        return max(every.contagion if every else 0.0, float(self.basis.contagion * share**2))

    @property
    def covers(self) -> str:
        """Which losses the total adds up, as a plain sentence."""
        record, smallest = self.record, float(self.record.values.min())
        which = f"every {record.noun}"
        if self.above:
            text = f"The total adds {which} above {about(self.above)}, in full, and none smaller"
        elif smallest > 0:
            text = (
                f"The total adds {which} like those in the file, whose smallest {record.noun} is "
                f"{about(smallest)}, and none that the file leaves out"
            )
        else:
            text = f"The total adds {which} above zero"
        terms = {"policy limits": record.censored, "deductibles": claims_of(record).deductibles}
        before = [name for name, given in terms.items() if given is not None]
        return text + (f"; amounts are before {listed(before)}." if before else ".")

    @cached_property
    def gross(self) -> Total | None:
        return None if self.why_no_total else Total.of(self._total(()))

    @cached_property
    def net(self) -> Total | None:
        """Gross less recoveries, with no premiums. None without layers."""
        return None if self.why_no_total or not self.tower else Total.of(self._total(self.tower))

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
                "events": self.events.n if self.events else None,
                "loading": self.record.params.loading,
                "layers": list(self.quotes.values()),
                **totals,
            }
        )
        return found

    def __repr__(self) -> str:
        return f"Programme({', '.join(map(str, self.prices)) or 'no layers'}, in {self.year_name})"

    def _total(self, layers: tuple[Layer, ...]) -> AnnualTotal:
        options = {"contagion": self.total_contagion, "above": self.above}
        return annual_total(self.model, layers, seed=self.record.params.seed, **options)

    def _quote(self, layer: Layer, price: LayerPrice) -> Quote:
        record, model, year = self.record, self.model, self._ceded(layer)
        is_maxima = record.kind == "maxima"
        return Quote(
            price,
            None if is_maxima else equivalent_alpha(model, layer),
            None if is_maxima else predictive_price(model, layer),
            None if record.censored is None else self.basis.within_limits(layer),
            year.mean,
            year.spread,
            year.premium(0),
            year.premium(record.params.loading if record.years else None),
            self._offer(layer, year),
        )

    def _offer(self, layer: Layer, year: Ceded) -> Offer:
        params, selected = self.record.params, layer.selected or self.refuted.get(layer)
        reason = layer.reason if layer.selected or selected is None else REFUTED
        if selected is not None:
            # That nothing has reached a layer is no price for it.
            year = self._ceded(layer, selected) if selected else Ceded(0.0, None)
        if not self.record.years or (net := year.premium(params.loading or 0)) is None:
            return Offer(selected, reason, year.mean, year.spread, None, None, None, None)
        premium = net / (1 - (params.expenses or 0))
        later = year.reinstated and premium * year.reinstated
        rates = (
            premium / x if x and x < math.inf else None
            for x in (layer.limit, params.subject_premium)
        )
        return Offer(selected, reason, year.mean, year.spread, premium, later, *rates)

    def _ceded(self, layer: Layer, selected: float | None = None) -> Ceded:
        """A selected cost moves the number of losses to the layer, and leaves their sizes."""
        price, record = self.prices[layer], self.record
        own = price.expected_loss.value
        if selected and not 0 < own < math.inf:
            return Ceded(selected, math.sqrt(selected * layer.limit))  # As if each were total.
        share = selected / own if selected else 1.0
        if record.kind != "maxima" and (record.years or layer.has_annual_terms):
            model = Projected(self.model, share) if selected else self.model
            year = annual_loss(model, layer, contagion=self.basis.contagion)
            return Ceded(year.mean, year.standard_deviation, year.reinstated)
        if layer.has_annual_terms:
            return Ceded(share * self.basis.after_terms[layer], None)
        return Ceded(share * own, math.sqrt(share) * price.standard_deviation)

    @property
    def _complete_above(self) -> float:
        """Where each claim has its own threshold, the model stands in for those that were hidden."""
        record = self.record
        floor = record.listed_from if record.yearly_thresholds is None else record.complete_from
        return max(floor or 0.0, 0.0)
