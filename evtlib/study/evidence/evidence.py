"""What a price can be held against: the record as if it came again, other choices, past forecasts."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from evtlib.errors import InputError, if_fittable, warnings_on_results
from evtlib.stats.models.gev_fit import ratio_test
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.study.evidence.backtest import Backtest, backtest
from evtlib.study.models.catalogue import MODELS
from evtlib.study.models.leading_model import Lead
from evtlib.study.models.verdict import SIGNIFICANCE
from evtlib.study.priced import claims_of
from evtlib.study.pricing.basis import Basis
from evtlib.study.pricing.next_year import NextYear
from evtlib.text.formatting import percent
from evtlib.text.rounding import about
from evtlib.treaty.layers import Layer

INFLATION_STEP = 0.02
FEWEST_EXCEEDANCES = 15
REPLICATES = 199
# A year of which the record covers less than this share is scaled up too far to mean anything.
LEAST_COVERED = 0.1
FREQUENCIES = {
    "average": "Average of all years",
    "recent": "Last five years",
    "trend": "Steady trend",
}
# What is changed, to what, and how to make that basis.
Change = tuple[str, str, Callable[[], Basis]]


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
        return f"{self.change} (rejected)" if self.is_rejected else self.change


@dataclass(frozen=True, eq=False, repr=False)
class Evidence:
    """For next year's basis where there are dates. Layers are before their annual terms."""

    basis: Basis

    @property
    def layers(self) -> tuple[Layer, ...]:
        return tuple(dict.fromkeys(self.basis.covers))

    @cached_property
    def as_if(self) -> pd.DataFrame | None:
        """`Basis.as_if` with a column for each layer. None without dates or layers."""
        if self.basis.record.calendar is None or not self.layers:
            return None
        return pd.DataFrame({layer: self.basis.as_if(layer) for layer in self.layers})

    @property
    def weights(self) -> pd.Series:
        """Of the as-if years that the record covers enough of to show."""
        calendar, weights = self.basis.calendar, self.basis.weights
        is_covered = calendar.coverage >= min(LEAST_COVERED, calendar.coverage.max())
        return pd.Series(weights, calendar.all_years)[is_covered & (weights > 0)]

    def totals(self, above: float) -> pd.DataFrame:
        """Each year's sum of the losses above an amount, `as_if` and `as_read`, and its `weight`."""
        basis, calendar, step = self.basis, self.basis.calendar, 1e-6 * above
        # A limit keeps finite what a young year is given. The count is a sliver's cost per unit.
        as_if = basis.as_if(Layer(10 * float(basis.amounts.max()), above))
        as_if += above and above / step * basis.as_if(Layer(step, above))
        read = calendar.yearly(
            basis.record.sign * basis.record.losses.values * (basis.amounts > above)
        )
        found = {"as_if": as_if, "as_read": pd.Series(read, calendar.all_years)}
        return pd.DataFrame(found | {"weight": self.weights}, self.weights.index)

    @cached_property
    def sensitivity(self) -> tuple[Variant, ...]:
        """The figures as reported, and then with each choice changed in turn."""
        same: Change = ("As reported", "", lambda: self.basis)
        changes = [same, *self._other_tails(), *self._other_years(), *self._other_largest()]
        return tuple(self._variant(*change) for change in changes)

    @cached_property
    def backtest(self) -> Backtest | None:
        return backtest(self.basis, self.layers) if isinstance(self.basis, NextYear) else None

    def _variant(self, subject: str, change: str, make: Callable[[], Basis]) -> Variant:
        try:
            with warnings_on_results():
                basis = make()
                level = basis.model.return_level(basis.main_period).value
                costs = tuple(map(basis.cost, self.layers))
                is_rejected = subject in ("Threshold", "Model") and _is_rejected(basis.lead)
                return Variant(subject, change, level, costs, is_rejected=is_rejected)
        except InputError as error:
            return Variant(subject, change, failure=str(error))

    def _other_tails(self) -> Iterator[Change]:
        lead, record, changed = self.basis.lead, self.basis.record, self.basis.changed
        if record.kind == "maxima":
            return
        values, threshold, name = record.values, float(lead.claims_model.threshold), lead.model_name
        count, single = int((values > threshold).sum()), "pareto" if name == "pareto" else "gpd"
        for rank in (2 * count, count // 2, count // 4):
            if FEWEST_EXCEEDANCES <= rank < values.size:
                other = float(np.partition(values, -rank - 1)[-rank - 1])
                if threshold != other >= (record.listed_from or -math.inf):
                    change = f"{MODELS[single].title} above {about(other)}"
                    yield "Threshold", change, partial(changed, model=single, threshold=other)
        # A Pareto tail is heavy whatever the data, so is no rival where they are not.
        unfit = {name, "gev"} | (set() if threshold > 0 and lead.verdict.is_heavy else {"pareto"})
        for model in (model for model in MODELS if model not in unfit):
            start: Any = {"average": "auto", "gpd": lead.fits.threshold}.get(model, threshold)
            title = MODELS[model].title + ("" if start == "auto" else f" above {about(start)}")
            yield "Model", title, partial(changed, model=model, threshold=start, alpha=None)

    def _other_years(self) -> Iterator[Change]:
        if not isinstance(future := self.basis, NextYear):
            return
        record, stated = future.record, future.record.params.inflation
        steps = (-INFLATION_STEP, INFLATION_STEP) if stated else (INFLATION_STEP,)
        for step in steps if record.kind == "claims" else ():
            if isinstance(stated, dict):
                index = {y: x * (1 + step) ** (y - record.to_year) for y, x in stated.items()}
                change = f"{percent(abs(step))} a year {'more' if step > 0 else 'less'}"
                yield "Inflation", change, partial(future.changed, inflation=index)
            else:
                rate = round((stated or 0) + step, 10)
                change = f"{percent(rate)} a year"
                yield "Inflation", change, partial(future.changed, inflation=rate)
        if future.calendar.all_years.size <= 5:
            return
        is_followed = future.method != "auto" or any(s.is_trend for s in future.material_steps)
        used = future.method if is_followed else "average"
        if record.kind != "maxima":
            for method in (method for method in FREQUENCIES if method != used):
                yield "Frequency", FREQUENCIES[method], partial(replace, future, frequency=method)
        elif record.params.trend:
            method, change = ("trend", "Followed") if used == "average" else ("average", "Ignored")
            yield "Trend", change, partial(replace, future, frequency=method)

    def _other_largest(self) -> Iterator[Change]:
        basis, record = self.basis, self.basis.record
        largest, claims = int(np.argmax(record.values)), claims_of(record)
        subject, size = f"Largest {record.noun}", float(record.values[largest])
        yield subject, f"Left out ({about(size)})", partial(basis.without, largest)
        is_free = claims.censored is None and 2 * size < (claims.params.maximum_loss or math.inf)
        if record.kind == "claims" and record.sign > 0 and is_free:
            losses, factors = claims.as_read, 1 + basis.claims_in(largest)
            history = losses.history
            history = history and replace(history, amount=history.amount * factors[history.claim])
            doubled = replace(losses, values=losses.values * factors, history=history)
            yield subject, "Doubled", partial(basis.changed, doubled)


def _is_rejected(lead: Lead) -> bool:
    """By the model's own test.

    A fitted Pareto tail is also a special GPD, so their likelihood ratio is a sharper test of it.
    """
    model, params, test = lead.model, lead.record.params, MODELS[lead.model_name].test
    if test is None or not isinstance(model, GpdFit):
        return not getattr(model, "fits", True)
    if lead.model_name == "pareto" and params.alpha is None:
        wider = if_fittable(lead.fits.fit_above, model.threshold)
        if wider and ratio_test(model.nll, wider.nll).p_value < SIGNIFICANCE:
            return True
    return test(model, REPLICATES, params.seed).p_values["ad"] < SIGNIFICANCE
