"""What a price can be held against: the record as if it came again, other choices, past forecasts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from evtlib.errors import InputError
from evtlib.stats.checks.goodness import goodness_of_fit
from evtlib.stats.models.gev_fit import ratio_test
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.study.evidence.backtest import Backtest, backtest, listed_cost
from evtlib.study.models.shared_fits import if_fittable, warnings_on_results
from evtlib.study.models.verdict import SIGNIFICANCE
from evtlib.study.pricing.headline import layers_of
from evtlib.study.pricing.next_year import required
from evtlib.text.formatting import percent
from evtlib.text.rounding import about
from evtlib.treaty.layers import Layer

if TYPE_CHECKING:
    from evtlib.study.study import Study

INFLATION_STEP = 0.02
FEWEST_EXCEEDANCES = 15
REPLICATES = 199
MODELS = {"average": "Tails averaged over thresholds", "gpd": "One GPD", "pareto": "Pareto"}
FREQUENCIES = {
    "average": "Average of all years",
    "recent": "Last five years",
    "trend": "Steady trend",
}


@dataclass(frozen=True)
class Variant:
    """The main return level and each layer's expected loss, with one choice made otherwise.

    `failure` says why there are none. Nothing follows from another tail that `is_rejected` by the data.
    """

    subject: str
    change: str
    level: float = math.nan
    layers: tuple[float, ...] = ()
    failure: str = ""
    is_rejected: bool = False

    @property
    def label(self) -> str:
        return self.change + " (rejected)" * self.is_rejected


@dataclass(frozen=True, eq=False, repr=False)
class Evidence:
    """Figures are next year's where there are dates, and layers are before their annual terms."""

    study: Study

    @cached_property
    def layers(self) -> tuple[Layer, ...]:
        return layers_of(self.study)

    @property
    def period(self) -> float:
        periods = self.study.return_periods
        return 100.0 if 100 in periods else float(max(periods))

    @cached_property
    def as_if(self) -> pd.DataFrame | None:
        """What each year would cost each layer at next year's prices and exposure.

        What a year cannot show, being young or having a reporting threshold in the layer, is added
        at the model's rate. No drift or trend is. None without dates or layers.
        """
        if self.as_listed is None or (future := self.study.next_year) is None:
            return None
        if (large := future.large) is None:
            return self.as_listed
        model = future.after(future.steps[:3], large.model)
        floors = large.floors * self._prices
        added = {
            layer: [
                whole - known * listed_cost(model, layer, floor)
                for known, floor in zip(large.maturity.known, floors, strict=True)
            ]
            for layer in self.layers
            for whole in [float(model.area(layer.attachment, layer.exhaustion))]
            if math.isfinite(whole)
        }
        unseen = pd.DataFrame(added, large.years).reindex_like(self.as_listed).fillna(0.0)
        return (self.as_listed + unseen).clip(lower=0)

    @cached_property
    def as_listed(self) -> pd.DataFrame | None:
        """The same from the listed claims alone. Years that were not observed are left out."""
        study, future = self.study, self.study.next_year
        if future is None or not self.layers:
            return None
        calendar, amounts = future.calendar, study.values * self._prices
        observed, exposure = self.weights > 0, self.weights / future.steps[0].factor
        costs = {
            layer: calendar.yearly(layer.payout(amounts))[observed] / exposure[observed]
            for layer in self.layers
        }
        return pd.DataFrame(costs, pd.Index(calendar.all_years[observed], name="Year"))

    @property
    def weights(self) -> np.ndarray:
        """How much each year counts in an average of the as-if costs."""
        study = self.study
        if study.kind == "maxima":
            return study.calendar.yearly() * study.years / study.n
        return np.asarray(study.exposure)

    @cached_property
    def sensitivity(self) -> tuple[Variant, ...]:
        """The figures as reported, and then with each choice changed in turn."""
        base = Variant("As reported", "", *self._figures(self.study))
        return (base, *(self._variant(*change) for change in self._changes()))

    @cached_property
    def backtest(self) -> Backtest | None:
        return backtest(self.study, self.layers)

    @property
    def _prices(self) -> float:
        return float(required(self.study).steps[1].factor)

    def _figures(self, study: Study) -> tuple[float, tuple[float, ...]]:
        future = study.next_year
        source, prices = (future, future.claims_model) if future else (study, study.pricing_model)
        costs = tuple(float(prices.area(x.attachment, x.exhaustion)) for x in self.layers)
        return source.model.return_level(self.period).value, costs

    def _variant(self, subject: str, change: str, parameters: dict[str, Any]) -> Variant:
        try:
            with warnings_on_results():
                changed = self._changed(parameters)
                is_rejected = subject in ("Threshold", "Model") and _is_rejected(changed)
                return Variant(subject, change, *self._figures(changed), is_rejected=is_rejected)
        except InputError as error:
            return Variant(subject, change, failure=str(error))

    def _changed(self, parameters: dict[str, Any]) -> Study:
        study = self.study
        changed = study.changed(**parameters)
        if parameters.keys() == {"frequency"}:
            vars(changed).update(fits=study.fits, lead=study.lead)
        return changed

    def _changes(self) -> Iterator[tuple[str, str, dict[str, Any]]]:
        study = self.study
        if study.kind != "maxima":
            yield from self._other_tails()
        if study.calendar is not None and study.kind == "claims":
            yield from self._other_inflation()
        if study.calendar is not None and study.calendar.all_years.size > 5:
            yield from self._other_frequencies()
        yield from self._other_largest()

    def _other_largest(self) -> Iterator[tuple[str, str, dict[str, Any]]]:
        study, losses, params = self.study, self.study.as_read, self.study.params
        largest = int(np.argmax(study.values))
        is_it = np.arange(len(losses)) == np.argmax(losses.rows == study.losses.rows[largest])
        subject, same = f"Largest {study.noun}", _same_record(study)
        change = f"Left out ({about(float(study.values[largest]))})"
        yield subject, change, same | {"losses": losses.take(~is_it)}
        can_double = 2 * study.values[largest] < (params.maximum_loss or math.inf)
        if study.kind == "claims" and study.sign > 0 and can_double and study.censored is None:
            doubled = replace(losses, values=losses.values * (1 + is_it))
            yield subject, "Doubled", same | {"losses": doubled}

    def _other_tails(self) -> Iterator[tuple[str, str, dict[str, Any]]]:
        study, name = self.study, self.study.model_name
        values, threshold = study.values, float(study.claims_model.threshold)
        listed_above = study.reporting_thresholds
        floor = study.complete_above if listed_above is None else float(listed_above.min())
        count, single = int((values > threshold).sum()), "pareto" if name == "pareto" else "gpd"
        for rank in (2 * count, count // 2, count // 4):
            if FEWEST_EXCEEDANCES <= rank < values.size:
                other = float(np.partition(values, -rank - 1)[-rank - 1])
                if other != threshold and (floor is None or other >= floor):
                    change = f"{MODELS[single]} above {about(other)}"
                    yield "Threshold", change, {"model": single, "threshold": other}
        for model, title in MODELS.items():
            if model == "average" != name:
                yield "Model", title, {"model": model, "threshold": "auto", "alpha": None}
            # A Pareto tail is heavy whatever the data, so is no rival where they are not.
            elif model != name and (model == "gpd" or (threshold > 0 and study.verdict.is_heavy)):
                parameters = {"model": model, "threshold": threshold, "alpha": None}
                yield "Model", f"{title} above {about(threshold)}", parameters

    def _other_inflation(self) -> Iterator[tuple[str, str, dict[str, Any]]]:
        stated, base = self.study.params.inflation, self.study.to_year
        for step in (-INFLATION_STEP, INFLATION_STEP) if stated else (INFLATION_STEP,):
            if isinstance(stated, dict):
                index = {year: x * (1 + step) ** (year - base) for year, x in stated.items()}
                change = f"{percent(abs(step))} a year {'more' if step > 0 else 'less'}"
                yield "Inflation", change, {"inflation": index}
            else:
                rate = round((stated or 0) + step, 10)
                yield "Inflation", f"{percent(rate)} a year", {"inflation": rate}

    def _other_frequencies(self) -> Iterator[tuple[str, str, dict[str, Any]]]:
        study = self.study
        used = study.params.frequency
        if used == "auto" and all(
            step.factor == 1 for step in required(study).steps[2:] if step.name != "development"
        ):
            used = "average"
        for method, change in FREQUENCIES.items():
            if study.kind != "maxima" and method != used:
                yield "Frequency", change, {"frequency": method}
        if study.kind == "maxima" and study.params.trend:
            method, change = ("trend", "Followed") if used == "average" else ("average", "Ignored")
            yield "Trend", change, {"frequency": method}


def _is_rejected(study: Study) -> bool:
    """By the Anderson–Darling test. An average over thresholds has none.

    A fitted Pareto tail is also a special GPD, so their likelihood ratio is a sharper test of it.
    """
    if not isinstance(model := study.model, GpdFit):
        return False
    if study.model_name == "pareto" and study.params.alpha is None:
        wider = if_fittable(study.fit_above, model.threshold)
        if wider and ratio_test(model.nll, wider.nll).p_value < SIGNIFICANCE:
            return True
    return goodness_of_fit(model, REPLICATES, study.params.seed).p_values["ad"] < SIGNIFICANCE


def _same_record(study: Study) -> dict[str, Any]:
    """What keeps the model and the span of time from changing with one row."""
    calendar, params = study.calendar, study.params
    same = {"kind": study.kind, "model": study.model_name}
    if calendar is not None and study.kind == "claims" and not (params.years or params.period):
        same["period"] = calendar.start.item(), (calendar.end - 1).item()
    elif calendar is None and study.is_annual_maxima and params.years:
        same["years"] = study.n - 1.0
    return same
