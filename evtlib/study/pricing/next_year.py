"""The basis of the year after the record, or of `to_year`: the average year, and the steps from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from evtlib.data import Losses
from evtlib.errors import InputError
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.curve import TailModel
from evtlib.stats.models.maxima import GevModel
from evtlib.stats.samples import Floats
from evtlib.study.pricing import year_steps
from evtlib.study.pricing.basis import NO_DATES, Basis
from evtlib.study.pricing.large_claims import NEXT_TO_NONE, LargeClaims, counted_levels
from evtlib.study.pricing.year_steps import Step
from evtlib.treaty.frequency import RateForecast
from evtlib.treaty.layers import Layer
from evtlib.treaty.pricing import layer_mean
from evtlib.treaty.projection import Projected, ProjectedGev


@dataclass(frozen=True, eq=False, repr=False)
class NextYear(Basis):
    """A `stated_year` and a `frequency` stand in for the study's own, with no new fit.

    `held` keeps another basis's levels of counting.
    """

    stated_year: int | None = None
    frequency: str | None = None
    held: tuple[float, ...] = ()

    @property
    def year(self) -> int:
        stated = self.stated_year or self.record.params.to_year
        return int(stated or self.calendar.all_years[-1] + 1)

    @property
    def label(self) -> str:
        return self.calendar.year_label(self.year)

    @property
    def method(self) -> str:
        return self.frequency or self.record.params.frequency

    @cached_property
    def by_size(self) -> tuple[LargeClaims, ...]:
        """The counts of large claims, and then those above each lower level. None for maxima."""
        if self.record.kind == "maxima":
            return ()
        floor = self.record.listed_from or -math.inf
        levels = {max(level, floor) for level in self.held or self._levels}
        return tuple(map(self.counts_above, sorted(levels, reverse=True)))

    @property
    def large(self) -> LargeClaims | None:
        return self.by_size[0] if self.by_size else None

    @cached_property
    def forecast(self) -> RateForecast | None:
        return self.large.forecast(self.year, self.method) if self.large else None

    @property
    def counted(self) -> tuple[LargeClaims, RateForecast]:
        """Both of those, for what makes no sense without them."""
        if self.large is None or self.forecast is None:
            raise InputError("Each row is a block's maximum, so there are no claims to count.")
        return self.large, self.forecast

    @property
    def suggested_inflation(self) -> Estimate | None:
        return self.large.inflation if self.large else None

    @cached_property
    def applied(self) -> tuple[Step, ...]:
        stated = [year_steps.stated_step(self.record, x, self.year) for x in year_steps.STATED]
        if not self.by_size:
            return (*stated, self._trend_in_maxima(stated))
        return (
            *stated,
            year_steps.development_step(self.by_size),
            year_steps.drift_step(self.by_size, self.year, self.method),
            *([self._size_step] if self.record.params.size_trend else []),
        )

    @property
    def steps(self) -> tuple[Step, ...]:
        """Those that are applied, and the trend in size even if it is only reported."""
        is_reported = self.large is not None and not self.record.params.size_trend
        return (*self.applied, self._size_step) if is_reported else self.applied

    def step(self, name: str) -> Step:
        """ "exposure", "inflation", "development", "drift", "size trend"; or for maxima, "trend"."""
        return next(step for step in self.steps if step.name == name)

    @property
    def material_steps(self) -> tuple[Step, ...]:
        return tuple(step for step in self.applied if step.is_material)

    @property
    def differs(self) -> bool:
        return bool(self.material_steps)

    def after(self, steps: Sequence[Step], model: Any) -> TailModel:
        counts = [step for step in steps if step.applies_to == "count"]
        count = math.prod(step.factor for step in counts)
        prices = math.prod(step.factor for step in steps if step.applies_to == "amount")
        changes = {name: x for step in steps for name, x in step.changes.items()}
        params, trend = self.record.params, changes.pop("trend", None)
        if self.large is None and (trend or isinstance(model, GevModel)):
            gev = model if isinstance(model, GevModel) else self.lead.gev
            # A GEV has no draws, but only the prices of single claims ask for those.
            return cast(TailModel, ProjectedGev.after(gev, count, prices, trend))
        if self.large is not None:
            changes["pivot"] = self.large.level
            changes["smaller"] = tuple(
                (x.level, math.prod(s.smaller[k] / s.factor for s in counts if s.smaller))
                for k, x in enumerate(self.by_size[1:])
            )
        changes |= {"maximum_loss": params.maximum_loss, "seed": params.seed}
        return Projected(model, count, prices, math.prod(step.stretch for step in steps), **changes)

    @cached_property
    def level_model(self) -> TailModel:
        """`claims_model` without any drift or trend, which is what the as-if years should show."""
        return self.after([step for step in self.applied if not step.is_trend], self.priced_from)

    def shown(self, model: TailModel, place: int) -> TailModel:
        """The part of a model of this year that a year of the record could show by now."""
        if (large := self.large) is None or not large.maturity.source:
            return model
        known, *smaller = (max(x.maturity.known[place], NEXT_TO_NONE) for x in self.by_size)
        pivot, *levels = (x.level * self.prices for x in self.by_size)
        stretch = max(large.excess_known[place], NEXT_TO_NONE) / known
        shares = tuple((level, x / known) for level, x in zip(levels, smaller, strict=True))
        return Projected(model, known, stretch=stretch, pivot=pivot, smaller=shares)

    def floors(self, place: int) -> Floats:
        """Equally likely reporting thresholds of a year of the record, at this year's prices."""
        return self.large.floors[place] * self.prices if self.large else np.array([-np.inf])

    def as_if(self, layer: Layer) -> pd.Series:
        """What a year is too young to show, or its reporting threshold hides, is the model's."""
        listed, large = self.as_listed(layer), self.large
        is_short = large and (large.maturity.source or self.record.reporting_thresholds is not None)
        if not is_short or math.isinf(whole := layer_mean(self.level_model, layer)):
            return listed
        shown = [
            listed_cost(self.shown(self.level_model, place), layer, self.floors(place))
            for place in np.flatnonzero(self.weights > 0).tolist()
        ]
        # The policy limits would cap those losses too.
        paid = self.within_limits(layer) / self.cost(layer) if self.cost(layer) else 1.0
        return (listed + paid * (whole - np.array(shown))).clip(lower=0)

    def changed(self, losses: Losses | None = None, **parameters: Any) -> Self:
        held = tuple(counts.level for counts in self.by_size)
        return replace(super().changed(losses, **parameters), stated_year=self.year, held=held)

    def __repr__(self) -> str:
        reasons = (f"  {step.name}: {step.reason}" for step in self.steps)
        return "\n".join([f"The year {self.label}:", *reasons])

    @property
    def _levels(self) -> list[float]:
        """A trend that is asked for is of the claims above the threshold, where that has one."""
        levels, fits = counted_levels(self.record), self.lead.fits
        is_stated = self.method in ("recent", "trend") and not fits.is_automatic
        top = fits.threshold if is_stated else max(levels)
        top = self.stationarity.threshold if self.record.params.size_trend else top
        return [level for level in (top, *levels) if level <= top]

    @property
    def _middle(self) -> float:
        return float(self.calendar.block_times(self.year, "year"))

    @cached_property
    def _size_step(self) -> Step:
        return year_steps.size_step(self.stationarity, self.counted[0], self._middle)

    def _trend_in_maxima(self, earlier: Sequence[Step]) -> Step:
        trend, reason = year_steps.maxima_trend(self.stationarity, self.method, self._middle)
        step = Step("trend", 1.0, "level", reason, {"trend": trend})
        if trend is None:
            return step
        models = (self.after(steps, self.lead.model) for steps in (earlier, [*earlier, step]))
        before, after = (model.return_level(self.main_period).value for model in models)
        return replace(step, factor=1 + (after - before) / abs(before))


def required(future: NextYear | None) -> NextYear:
    """For what makes no sense without a next year."""
    if future is None:
        raise InputError(NO_DATES)
    return future


def listed_cost(model: TailModel, layer: Layer, floors: Floats) -> float:
    """A year's expected cost to a layer of the claims that pass one of these reporting thresholds."""
    floors, counts = np.unique(np.maximum(floors, layer.attachment), return_counts=True)
    start = np.minimum(floors, layer.exhaustion)
    costs = (start - layer.attachment) * model.curve(floors) + model.area(start, layer.exhaustion)
    return float(np.average(costs, weights=counts))
