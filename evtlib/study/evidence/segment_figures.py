"""Each segment's levels and layer prices, from its own tail or from a shape that it borrows."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtri

from evtlib.errors import FitError
from evtlib.stats.estimate import Estimate, normal_quantile
from evtlib.stats.models.averaging import TailFit, fit_tail
from evtlib.stats.models.borrowed_shape import LEAST_EXCEEDANCES, BorrowedTail
from evtlib.stats.models.gev_fit import fit_gev
from evtlib.stats.models.gpd_estimation import fit_gpd, resolve_threshold
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.models.maxima import GevModel
from evtlib.stats.models.pareto import ParetoFit, fit_pareto
from evtlib.stats.samples import Floats, Indices
from evtlib.study.evidence.segment_years import SegmentYears, segment_years
from evtlib.study.evidence.segments import Segments, by_group
from evtlib.study.models.catalogue import Model, ThresholdModel
from evtlib.study.models.shared_fits import if_fittable
from evtlib.study.pricing.headline import layers_of
from evtlib.study.record.validation import MIN_VALUES
from evtlib.text.caveat import Caveat
from evtlib.text.formatting import listed
from evtlib.text.serialise import to_json
from evtlib.treaty.layers import Layer

if TYPE_CHECKING:
    from evtlib.study.study import Study

# Beyond this many, the smallest segments are pooled into one.
MOST_SEGMENTS = 200
# A segment stands alone if its own fit rests on this many uncapped exceedances.
ENOUGH = 50
# One too small for a given threshold may find them in this share of its claims instead.
TOP_SHARE = 0.1
# One that borrows fits its scale to at least this many of its largest claims, or to half of them.
LARGEST = 10
OWN, BORROWED, TOO_FEW = "own", "borrowed", "too few"
_MODELS: dict[type, str] = {
    TailFit: "average",
    GpdFit: "gpd",
    BorrowedTail: "gpd",
    ParetoFit: "pareto",
    GevModel: "gev",
}


@dataclass(frozen=True)
class Segment:
    """`basis` says whose shape it has: its "own", one "borrowed", or none, from "too few" claims.

    A figure is None where it does not exist. Layers are priced before any annual terms.
    """

    label: str
    n: int
    years: float | None
    largest: float
    basis: str
    model: str | None
    n_exceed: int
    shape: Estimate | None
    return_levels: dict[float, Estimate | None]
    expected_losses: dict[Layer, Estimate | None]
    burning_costs: dict[Layer, float]

    def to_json(self) -> dict[str, Any]:
        def entry(estimate: Estimate | None) -> dict[str, Any]:
            return (estimate or Estimate(math.nan, math.nan, math.nan, "none")).to_json()

        plain = ("label", "n", "years", "largest", "basis", "model", "n_exceed", "shape")
        return to_json({name: getattr(self, name) for name in plain}) | {
            "return_levels": [
                {"period": int(period) if float(period).is_integer() else period, **entry(level)}
                for period, level in self.return_levels.items()
            ],
            "layers": [
                {
                    "layer": str(x),
                    "expected_loss": entry(cost),
                    "burning_cost": self.burning_costs[x],
                }
                for x, cost in self.expected_losses.items()
            ],
        }


def groups(study: Study) -> Groups | None:
    """None without a `group` column that has two labels."""
    cut = by_group(study.record, MOST_SEGMENTS)
    return None if cut is None or len(cut.labels) < 2 else Groups(study, cut)


@dataclass(frozen=True, eq=False, repr=False)
class Groups:
    """The segments of a study in the record's average year, without declustering."""

    study: Study
    cut: Segments

    @property
    def heading(self) -> str:
        return self.cut.heading

    @cached_property
    def layers(self) -> tuple[Layer, ...]:
        return layers_of(self.study)

    @cached_property
    def segments(self) -> tuple[Segment, ...]:
        parts = zip(self.cut.labels, self._rows, self.timing.years, strict=True)
        return tuple(self._segment(*part) for part in parts)

    @cached_property
    def whole_shape(self) -> Estimate:
        shape: Estimate = self.study.pricing_model.interval("shape")
        return shape

    @cached_property
    def timing(self) -> SegmentYears:
        return segment_years(self.study.record, self.cut, self._rows)

    @cached_property
    def cautions(self) -> tuple[Caveat, ...]:
        return tuple(self._cautions())

    def to_json(self) -> dict[str, Any]:
        return {
            "column": self.heading,
            "share_the_years": self.timing.are_concurrent,
            "segments": [segment.to_json() for segment in self.segments],
        }

    @cached_property
    def _rows(self) -> list[Indices]:
        codes = self.cut.codes.astype(np.int16)
        return np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])

    @cached_property
    def _whole_shapes(self) -> Floats:
        """The whole's estimate and interval, as a sample with that median and those limits."""
        shape = self.whole_shape
        z = ndtri((np.arange(999) + 0.5) / 999) / normal_quantile(self.study.params.confidence)
        below, above = np.nan_to_num(
            [shape.value - shape.lower, shape.upper - shape.value], posinf=1
        )
        return np.maximum(shape.value + z * np.where(z < 0, below, above), -0.99)

    def _segment(self, label: str, rows: Indices, years: float | None) -> Segment:
        record = self.study.record
        values, floors = record.values[rows], record.reporting_thresholds
        options = {
            "years": years,
            "censored": None if record.censored is None else record.censored[rows],
            "reporting_threshold": None if floors is None else floors[rows],
            "maximum_loss": record.params.maximum_loss,
            "confidence": record.params.confidence,
        }
        tail = self._own(values, options) or self._borrowed(values, options)
        shape, basis = None, TOO_FEW
        if isinstance(tail, BorrowedTail):
            shape, basis = self.whole_shape, BORROWED
        elif tail is not None:
            shape, basis = tail.interval("shape"), OWN
        return Segment(
            label=label,
            n=rows.size,
            years=years,
            largest=float(values.max()),
            basis=basis,
            model=_MODELS.get(type(tail)),
            n_exceed=0 if tail is None else getattr(tail, "n_exceed", rows.size),
            shape=shape,
            return_levels={t: _level(tail, t) for t in self.study.return_periods},
            expected_losses={
                x: None if tail is None else tail.layer_loss(x.limit, x.attachment)
                for x in self.layers
            },
            burning_costs={
                x: math.fsum(x.payout(values[values > x.attachment])) / (years or rows.size)
                for x in self.layers
            },
        )

    def _own(self, values: Floats, options: dict[str, Any]) -> Model | None:
        """The study's model of this segment alone; None if too few claims support a shape.

        A threshold that suits the whole may be too high for a segment of small claims, which then
        has its tails averaged over thresholds of its own.
        """
        study, params = self.study, self.study.params
        if self._are_gev and values.size >= MIN_VALUES:
            fit, years = if_fittable(partial(fit_gev, values, **study.settings)), options["years"]
            per_year = values.size / (years or values.size)
            return None if fit is None else GevModel.of(fit, per_year, years)
        if values.size < ENOUGH:
            return None
        fitters: list[Callable[..., ThresholdModel]] = []
        if study.model_name == "pareto":
            level = self._threshold(values)
            fitters.append(partial(fit_pareto, threshold=level, alpha=params.alpha))
        elif study.model_name == "gpd" and params.threshold != "auto":
            fitters.append(partial(fit_gpd, threshold=params.threshold))
        # Short of this, averaging would take its shape from the body of a segment that is just thin.
        is_large = values.size * max(self._tail_share, TOP_SHARE) >= ENOUGH
        if params.alpha is None and (is_large or not fitters):
            fitters.append(partial(fit_tail, complete_above=study.complete_above))
        for fitter in fitters:
            tail = if_fittable(partial(fitter, values, **options))
            if tail is not None and tail.n_exceed - tail.n_censored >= ENOUGH:
                return tail
        return None

    @property
    def _are_gev(self) -> bool:
        study, params = self.study, self.study.params
        is_free = params.threshold == "auto" and params.alpha is None and study.is_plain
        is_asked = params.model == "gev" or (params.model == "auto" and is_free)
        return self.timing.are_maxima and is_asked and params.maximum_loss is None

    def _borrowed(self, values: Floats, options: dict[str, Any]) -> BorrowedTail | None:
        """Above the segment's usual threshold, moved so that it has a few claims but not many."""
        ordered = np.sort(values)[::-1]
        capped = 0 if options["censored"] is None else int(options["censored"].sum())
        level = self._threshold(values)
        least = int(np.clip((values.size - capped) // 2, LEAST_EXCEEDANCES, LARGEST))
        count = int((values > level).sum()) - capped
        if not least <= count <= 2 * ENOUGH:
            level = ordered[min(min(max(count, least), 2 * ENOUGH) + capped, values.size - 1)]
        if (floor := self.study.complete_above) is not None:
            level = max(level, floor)
        try:
            return BorrowedTail.of(values, float(level), self._whole_shapes, **options)
        except FitError:
            return None

    def _threshold(self, values: Floats) -> float:
        """As stated; or the level that leaves the same share of claims in the tail as the whole has."""
        stated = self.study.params.threshold
        if stated != "auto":
            return resolve_threshold(values, stated)
        return float(np.quantile(values, 1 - self._tail_share))

    @cached_property
    def _tail_share(self) -> float:
        return float((self.study.values > self.study.claims_model.threshold).mean())

    def _cautions(self) -> Iterator[Caveat]:
        if absent := self.timing.absent:
            more = [f"{len(absent) - 5} more"] * (len(absent) > 5)
            text = (
                f"In {self.heading}, {listed([*absent[:5], *more])} "
                f"{'has' if len(absent) == 1 else 'have'} no {self.study.nouns} at the start or the "
                "end of the record, for longer than chance explains. Figures by segment still count "
                "every year, so are too low for a year on risk. Study such a segment alone (where)."
            )
            yield Caveat("segment_absent", "A segment is not there throughout", text)


def _level(tail: Model | BorrowedTail | None, period: float) -> Estimate | None:
    level: Estimate | None
    if tail is None:
        return None
    if isinstance(tail, GpdFit):
        level = tail.return_level(period, "profile_rate")
    else:
        level = tail.return_level(period)
    return None if level is None or math.isnan(level.value) else level
