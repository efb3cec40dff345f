"""Levels and prices for the year after the record, or for `to_year`, and the steps to them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from evtlib.errors import InputError
from evtlib.stats.counts import Dispersion, dispersion
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.curve import TailModel
from evtlib.stats.models.maxima import GevModel, period_of_chance
from evtlib.study.pricing import year_steps
from evtlib.study.pricing.headline import PML_PROBABILITIES, layers_of
from evtlib.study.pricing.large_claims import LargeClaims, support
from evtlib.study.pricing.year_steps import Step
from evtlib.study.record.calendar import Calendar
from evtlib.text.caveat import Caveat
from evtlib.text.formatting import listed, number, percent, plural
from evtlib.text.rounding import about
from evtlib.text.serialise import to_json
from evtlib.treaty.aggregate import annual_loss
from evtlib.treaty.frequency import RateForecast
from evtlib.treaty.layers import Layer
from evtlib.treaty.maxima import after_annual_terms, price_maxima
from evtlib.treaty.pricing import LayerPrice, price_layer
from evtlib.treaty.projection import Projected, ProjectedGev

if TYPE_CHECKING:
    from evtlib.study.study import Study

# A step that moves nothing by this share leaves next year the same as the average year.
MATERIAL = 0.01
# The oldest years are still developing if their counts grew by more than this.
STILL_MOVING = 0.03


def next_year(study: Study) -> NextYear | None:
    """None without dates. Each figure is computed when it is first asked for."""
    return None if study.calendar is None else NextYear(study, study.calendar)


def required(study: Study) -> NextYear:
    """For what makes no sense without a next year."""
    if study.next_year is None:
        raise InputError("Next year's figures need each row's year. Name a date column (--date).")
    return study.next_year


def growth_in_words(growth: Estimate) -> str:
    """
    >>> growth_in_words(Estimate(-0.02, -0.05, 0.01, "regression"))
    'fall by 2% a year (−1% to 5%)'
    """
    sign = -1 if growth.value < 0 else 1
    low, high = (percent(x, 2) for x in sorted([sign * growth.lower, sign * growth.upper]))
    return f"{'fall' if sign < 0 else 'rise'} by {percent(abs(growth.value), 2)} a year ({low} to {high})"


@dataclass(frozen=True, eq=False, repr=False)
class NextYear:
    """`model` gives the levels and `claims_model` the prices, as in the study's average year."""

    study: Study
    calendar: Calendar

    @property
    def year(self) -> int:
        return int(self.study.params.to_year or self.calendar.all_years[-1] + 1)

    @property
    def label(self) -> str:
        return self.calendar.year_label(self.year)

    @cached_property
    def large(self) -> LargeClaims | None:
        """None for maxima, which are not counted."""
        if self.study.kind == "maxima":
            return None
        return LargeClaims(self.study.record, self.calendar, self.study.claims_model)

    @cached_property
    def forecast(self) -> RateForecast | None:
        return self.large.forecast(self.year, self.study.params.frequency) if self.large else None

    @property
    def counted(self) -> tuple[LargeClaims, RateForecast]:
        """Both of those, for what makes no sense without them."""
        if self.large is None or self.forecast is None:
            raise InputError("Each row is a block's maximum, so there are no claims to count.")
        return self.large, self.forecast

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """From the average year to this one, in the order in which they are applied."""
        record, large = self.study.record, self.large
        stated = (
            year_steps.exposure_step(record, self.year),
            year_steps.inflation_step(record, self.year),
        )
        if large is None or self.forecast is None:
            return (*stated, self._trend_in_maxima(stated))
        return (
            *stated,
            year_steps.development_step(large),
            year_steps.drift_step(large, self.forecast),
            year_steps.size_step(large, self.year),
        )

    @property
    def material_steps(self) -> tuple[Step, ...]:
        return tuple(step for step in self.steps if abs(step.factor - 1) >= MATERIAL)

    @property
    def differs(self) -> bool:
        return bool(self.material_steps)

    @cached_property
    def model(self) -> TailModel:
        return self.after(self.steps, self.study.model)

    @cached_property
    def claims_model(self) -> TailModel:
        return self.after(self.steps, self.priced_from)

    @property
    def priced_from(self) -> TailModel:
        """The model of the average year that layers are priced with."""
        model: TailModel = self.study.pricing_model
        return model

    def after(self, steps: Sequence[Step], model: TailModel) -> TailModel:
        """A model of the average year, once these steps have been taken."""
        study = self.study
        count, prices, stretch = (
            math.prod(step.factor for step in steps if step.applies_to == part)
            for part in ("count", "amount", "excess")
        )
        changes = {name: x for step in steps for name, x in step.changes.items()}
        gev, trend = model if isinstance(model, GevModel) else None, changes.pop("trend", None)
        if self.large is None and (gev or trend):
            fitted = gev or GevModel.of(study.block_fit, study.blocks.per_year, study.years)
            # A GEV has no draws, but only the prices of single claims ask for those.
            return cast(TailModel, ProjectedGev.after(fitted, count, prices, trend))
        limit, seed = study.params.maximum_loss, study.params.seed
        return Projected(model, count, prices, stretch, maximum_loss=limit, seed=seed, **changes)

    @property
    def main_period(self) -> float:
        periods = self.study.return_periods
        return 100.0 if 100 in periods else float(max(periods))

    @cached_property
    def return_levels(self) -> dict[float, Estimate]:
        return {period: self.model.return_level(period) for period in self.study.return_periods}

    @cached_property
    def pml(self) -> dict[float, Estimate]:
        if self.large is None and isinstance(self.model, Projected):
            # Maxima arrive a fixed number of times a year, whichever model was fitted to them.
            period = {p: period_of_chance(p, self.study.maxima_a_year) for p in PML_PROBABILITIES}
            return {p: self.model.return_level(period[p]) for p in period}
        return {p: self.model.pml(p) for p in PML_PROBABILITIES}

    @cached_property
    def dispersion(self) -> Dispersion | None:
        """Of the yearly counts, in what development, thin years and drift leave unexplained."""
        large, forecast = self.large, self.forecast
        if large is None or forecast is None:
            return None
        if not (forecast.weight or large.is_unsettled):
            found: Dispersion | None = self.study.dispersion
            return found
        expected = large.weight * forecast.path
        expected[expected.size - large.thin.years :] = 0
        used = expected > 0
        return dispersion(large.counts[used], expected[used]) if used.sum() > 2 else None

    @property
    def contagion(self) -> float:
        """The c in Var N = m + c·m²."""
        return self.dispersion.contagion if self.dispersion else 0.0

    @cached_property
    def layers(self) -> dict[Layer, LayerPrice]:
        model, layers = self.claims_model, layers_of(self.study)
        if self.large is None:
            return {layer: price_maxima(model, layer, self.study.maxima_a_year) for layer in layers}
        return {layer: price_layer(model, layer, contagion=self.contagion) for layer in layers}

    @cached_property
    def after_terms(self) -> dict[Layer, float]:
        model, layers = self.claims_model, [x for x in self.layers if x.has_annual_terms]
        if self.large is None:
            return {x: after_annual_terms(model, x, self.study.maxima_a_year) for x in layers}
        return {x: annual_loss(model, x, contagion=self.contagion).mean for x in layers}

    @property
    def suggested_inflation(self) -> Estimate | None:
        return self.large.inflation if self.large else None

    @cached_property
    def cautions(self) -> tuple[Caveat, ...]:
        return (*self._on_maturity(), *self._on_inflation(), *self._on_reach())

    def to_json(self) -> dict[str, Any]:
        def keyed(key: str, estimates: dict[float, Estimate]) -> list[dict[str, Any]]:
            return [
                {key: int(at) if float(at).is_integer() else at, **estimate.to_json()}
                for at, estimate in estimates.items()
            ]

        found: dict[str, Any] = to_json(
            {
                "year": self.year,
                "differs": self.differs,
                "return_levels": keyed("period", self.return_levels),
                "pml": keyed("probability", self.pml),
                "layers": [
                    vars(price)
                    | {"expected_after_terms": self.after_terms.get(x, price.expected_loss.value)}
                    for x, price in self.layers.items()
                ],
                "steps": self.steps,
                "suggested_inflation": self.suggested_inflation,
                "large_claims": self._counts_json(),
            }
        )
        return found

    def __repr__(self) -> str:
        return "\n".join(
            [f"The year {self.label}:", *(f"  {s.name}: {s.reason}" for s in self.steps)]
        )

    def _trend_in_maxima(self, earlier: Sequence[Step]) -> Step:
        time = self.calendar.block_times(np.array(self.year), "year").item()
        trend, reason = year_steps.maxima_trend(self.study, time)
        step = Step("trend", 1.0, "level", reason, {"trend": trend})
        if trend is None:
            return step
        before, after = (
            self.after(steps, self.study.model).return_level(self.main_period).value
            for steps in (earlier, [*earlier, step])
        )
        return replace(step, factor=1 + (after - before) / abs(before))

    def _counts_json(self) -> dict[str, Any] | None:
        large, forecast = self.large, self.forecast
        if large is None or forecast is None:
            return None
        ladder = large.maturity.ladder
        return {
            "above": large.level,
            "years": large.years,
            "counts": large.counts,
            "known": large.maturity.known,
            "completed": large.completed(forecast.path),
            "triangle": ladder and [row[: row.size - k] for k, row in enumerate(ladder.triangle)],
            "factors": ladder and ladder.factors,
            "ultimate": ladder and ladder.ultimate,
        }

    def _on_maturity(self) -> Iterator[Caveat]:
        large, study = self.large, self.study
        if large is None:
            return
        last, seen, expected, above = large.thin
        if last:
            among = "" if above is None else f" above {about(above)}"
            names = listed(self.calendar.year_label(year) for year in large.years[-last:].tolist())
            text = (
                f"The record has {study.count(seen)}{among} in {names}, where the "
                f"earlier years suggest about {number(round(expected))}. If some are still to be "
                "reported, the frequencies and prices are too low. Give the dates of valuation "
                "(valued) or a pattern (development), or end the period earlier. If the fall is "
                "real, set development to none."
            )
            yield Caveat("immature", "The last years look incomplete", text)
        ladder = large.maturity.ladder
        if (
            ladder is not None
            and (oldest := ladder.factors[-2:]).size
            and np.nanprod(oldest) > 1 + STILL_MOVING * oldest.size
        ):
            text = (
                f"The counts of large {study.nouns} in the oldest years grew by "
                f"{percent(float(np.nanprod(oldest)) - 1, 2)} in their last {plural(oldest.size, 'year')} "
                "of development. Nothing is added beyond the triangle, so next year's figures may "
                "be too low. A longer pattern can be given (development)."
            )
            yield Caveat("undeveloped", "The oldest years are still developing", text)

    def _on_inflation(self) -> Iterator[Caveat]:
        found, stated = self.suggested_inflation, self.study.params.inflation
        if found is None or isinstance(stated, dict) or found.lower <= (stated or 0) <= found.upper:
            return
        # Inflation would move the count and the excesses the same way.
        sizes, missed = self.large and self.large.size_trend, found.value - (stated or 0)
        is_contrary = sizes and support(sizes.p_value) and sizes.slope.value * missed < 0
        if is_contrary or (stated is None and missed < 0):
            return
        growth = f"The largest {self.study.nouns} of each year {growth_in_words(found)}"
        if stated is None:
            text = (
                f"{growth}, and no inflation is given. If prices or the portfolio grew, set "
                "inflation or exposure: a known cause is a better guide than a drift in the counts."
            )
        else:
            text = (
                f"{growth}, but inflation is set to {percent(stated)}. Check it, and the exposure."
            )
        yield Caveat("inflation", "Claims inflation", text)

    def _on_reach(self) -> Iterator[Caveat]:
        years = self.calendar.all_years
        ahead = self.year - int(years[-1])
        followed = any(step.is_trend for step in self.material_steps)
        if followed and ahead > max(years.size / 4, 2):
            text = (
                f"{self.label} is {plural(ahead, 'year')} after a record of {years.size}. The "
                "figures for it take the trend to go on unchanged, and no interval allows for a turn."
            )
            yield Caveat("extrapolation", "A long projection", text)
