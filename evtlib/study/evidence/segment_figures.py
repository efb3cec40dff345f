"""Each segment's levels and layer prices, from its own tail or from a shape that it borrows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, SupportsFloat

import numpy as np
from scipy.special import ndtri

from evtlib.errors import if_fittable
from evtlib.stats.empirical_body import SortedClaims
from evtlib.stats.estimate import Estimate, normal_quantile, rescaled
from evtlib.stats.models.borrowed_shape import LEAST_EXCEEDANCES, BorrowedTail
from evtlib.stats.models.gpd_estimation import resolve_threshold
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.samples import Floats, Indices
from evtlib.study.evidence.segment_years import SegmentYears, segment_years
from evtlib.study.evidence.segments import Segments, by_group
from evtlib.study.models.catalogue import name_of
from evtlib.study.models.shared_fits import Fits
from evtlib.study.priced import as_paid, claims_of, priced
from evtlib.study.pricing.basis import Basis
from evtlib.study.record.record import Record
from evtlib.study.record.validation import MIN_VALUES
from evtlib.text.caveat import Caveat
from evtlib.text.formatting import listed, period_name
from evtlib.text.rounding import about
from evtlib.text.serialise import keyed, to_json
from evtlib.treaty.layers import Layer

# Beyond this many, the smallest segments are pooled into one.
MOST_SEGMENTS = 200
# A segment stands alone if its own fit rests on this many uncapped exceedances.
ENOUGH = 50
# One too small for a given threshold may find them in this share of its claims instead.
TOP_SHARE = 0.1
# One that borrows fits its scale to at least this many of its largest claims, or to half of them.
LARGEST = 10
# A segment's level is worth a caveat at this many times the whole's.
APART = 1.1
OWN, BORROWED, TOO_FEW = "own", "borrowed", "too few"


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
        none = Estimate(math.nan, math.nan, math.nan, "none")
        levels = keyed("period", {t: x or none for t, x in self.return_levels.items()})
        layers = [
            {"layer": str(x), "expected_loss": cost or none, "burning_cost": self.burning_costs[x]}
            for x, cost in self.expected_losses.items()
        ]
        found = {name: x for name, x in vars(self).items() if not isinstance(x, dict)}
        return dict(to_json(found | {"return_levels": levels, "layers": layers}))


@dataclass(frozen=True, eq=False, repr=False)
class Groups:
    """A study's segments, without declustering: in the `average` year, and on the `basis` priced.

    `fits` are of the values that `cut` labels. An event is parted among the segments that it hit.
    """

    average: Basis
    basis: Basis
    fits: Fits
    cut: Segments

    @classmethod
    def of(cls, average: Basis, basis: Basis) -> "Groups | None":
        """None without a `group` column that has two labels."""
        if (claims := claims_of(basis.record)).losses.groups is None:
            return None
        record = priced(claims, by_group=True)
        cut = by_group(record, MOST_SEGMENTS)
        return cls(average, basis, Fits(record), cut) if cut and len(cut.labels) > 1 else None

    @property
    def record(self) -> Record:
        return self.fits.record

    @property
    def heading(self) -> str:
        return self.cut.heading

    @property
    def layers(self) -> tuple[Layer, ...]:
        return tuple(self.average.layers)

    @cached_property
    def segments(self) -> tuple[Segment, ...]:
        return tuple(map(self._segment, self.cut.labels, self._rows, self.timing.years))

    @property
    def whole(self) -> Basis:
        """The basis of `moved`. Segments that follow one another have no next year."""
        return self.basis if self.timing.are_concurrent else self.average

    @cached_property
    def moved(self) -> tuple[Segment, ...]:
        """The segments with each figure moved from the average year as the whole's is."""
        old, new = self.average, self.whole
        if new is old:
            return self.segments
        levels = {t: _ratio(x, old.return_levels[t]) for t, x in new.return_levels.items()}
        costs = {x: _ratio(new.cost(x), old.cost(x)) for x in self.layers}
        burnt = {x: _ratio(new.layers[x].burning_cost, old.layers[x].burning_cost) for x in costs}
        return tuple(
            replace(
                s,
                return_levels={t: x and rescaled(x, levels[t]) for t, x in s.return_levels.items()},
                expected_losses={
                    k: x and rescaled(x, costs[k]) for k, x in s.expected_losses.items()
                },
                burning_costs={k: x * burnt[k] for k, x in s.burning_costs.items()},
            )
            for s in self.segments
        )

    @cached_property
    def whole_shape(self) -> Estimate:
        return self.average.lead.pricing_model.interval("shape")

    @cached_property
    def timing(self) -> SegmentYears:
        return segment_years(self.record, self.cut, self._rows)

    @cached_property
    def cautions(self) -> tuple[Caveat, ...]:
        return tuple(self._cautions())

    def to_json(self) -> dict[str, Any]:
        return {
            "column": self.heading,
            "share_the_years": self.timing.are_concurrent,
            "segments": [segment.to_json() for segment in self.segments],
            "next_year": [] if self.moved is self.segments else [s.to_json() for s in self.moved],
        }

    @cached_property
    def _rows(self) -> list[Indices]:
        codes = self.cut.codes.astype(np.int16)
        return np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])

    @cached_property
    def _paid(self) -> Floats:
        return as_paid(self.record)

    @cached_property
    def _whole_shapes(self) -> Floats:
        """The whole's estimate and interval, as a sample with that median and those limits."""
        shape = self.whole_shape
        z = ndtri((np.arange(999) + 0.5) / 999) / normal_quantile(self.record.params.confidence)
        reach = np.where(z < 0, shape.value - shape.lower, shape.upper - shape.value)
        return np.maximum(shape.value + z * np.nan_to_num(reach, posinf=1), -0.99)

    def _segment(self, label: str, rows: Indices, years: float | None) -> Segment:
        tail, paid, span = self._own(rows, years), self._paid[rows], years or rows.size
        basis, shape, layers = OWN, tail and tail.interval("shape"), self.layers
        if tail is None:
            tail = self._borrowed(rows, years)
            basis, shape = (BORROWED, self.whole_shape) if tail else (TOO_FEW, None)
        return Segment(
            label=label,
            n=rows.size,
            years=years,
            largest=float(self.record.values[rows].max()),
            basis=basis,
            model=tail and (name_of(tail) or "gpd"),
            n_exceed=getattr(tail, "n_exceed", rows.size) if tail else 0,
            shape=shape,
            return_levels={t: tail and _level(tail, t) for t in self.fits.return_periods},
            expected_losses={x: tail and tail.layer_loss(x.limit, x.attachment) for x in layers},
            burning_costs={x: math.fsum(x.payout(paid).data) / span for x in layers},
        )

    def _own(self, rows: Indices, years: float | None) -> Any:
        """The study's model of this segment alone; None if too few claims support a shape.

        A threshold that suits the whole may be too high for a segment of small claims, which then
        has its tails averaged over thresholds of its own.
        """
        params, name = self.record.params, self.average.lead.model_name
        fit = partial(if_fittable, self.fits.fit_model, rows=rows, years=years)
        if self._are_gev and rows.size >= MIN_VALUES:
            return fit("gev")
        if rows.size < ENOUGH:
            return None
        is_single = name == "pareto" or (name == "gpd" and params.threshold != "auto")
        # Short of this, averaging would take its shape from the body of a segment that is just thin.
        is_large = rows.size * max(self._tail_share, TOP_SHARE) >= ENOUGH
        tries = {name: is_single, "average": params.alpha is None and (is_large or not is_single)}
        for model in (model for model, is_tried in tries.items() if is_tried):
            tail = fit(model, self._threshold(self.record.values[rows]))
            if tail is not None and tail.n_exceed - tail.n_censored >= ENOUGH:
                return tail
        return None

    @property
    def _are_gev(self) -> bool:
        params, fits = self.record.params, self.average.lead.fits
        is_free = fits.is_automatic and params.alpha is None and fits.is_plain
        is_asked = params.model == "gev" or (params.model == "auto" and is_free)
        return self.timing.are_maxima and is_asked and params.maximum_loss is None

    def _borrowed(self, rows: Indices, years: float | None) -> BorrowedTail | None:
        """Above the segment's usual threshold, moved so that it has a few uncapped claims but not many."""
        record, values = self.record, self.record.values[rows]
        terms = self.fits.options_for(rows) | {"years": years or rows.size}
        capped = terms["censored"]
        exact = np.sort(values if capped is None else values[~capped])[::-1]
        level = self._threshold(values)
        least = int(np.clip(exact.size // 2, LEAST_EXCEEDANCES, LARGEST))
        if exact.size and not least <= (count := int((exact > level).sum())) <= 2 * ENOUGH:
            level = float(exact[min(max(count, least), 2 * ENOUGH, exact.size - 1)])
        level = max(level, record.complete_above or -math.inf)
        if seen := int((values > level).sum()):
            # A claim that was capped below the level could not be watched above it.
            terms["years"] *= seen / SortedClaims.of(values, capped).count_above(level)
        del terms["replicates"], terms["seed"]
        return if_fittable(BorrowedTail.of, values, level, self._whole_shapes, **terms)

    def _threshold(self, values: Floats) -> float:
        """As stated; or the level that leaves the same share of claims in the tail as the whole has."""
        stated = self.record.params.threshold
        if stated != "auto":
            return resolve_threshold(values, stated)
        return float(np.quantile(values, 1 - self._tail_share))

    @cached_property
    def _tail_share(self) -> float:
        return float((self.record.values > self.average.lead.claims_model.threshold).mean())

    def _cautions(self) -> Iterator[Caveat]:
        if absent := self.timing.absent:
            more = [f"{len(absent) - 5} more"] if len(absent) > 5 else []
            text = (
                f"In {self.heading}, {listed([*absent[:5], *more])} "
                f"{'has' if len(absent) == 1 else 'have'} no {self.record.nouns} at the start or the "
                "end of the record, for longer than chance explains. Figures by segment still count "
                "every year, so are too low for a year on risk. Study such a segment alone (where)."
            )
            yield Caveat("segment_absent", "A segment is not there throughout", text)
        period, unit = self.whole.main_period, self.fits.period_unit
        levels = {s.label: x.value for s in self.moved if (x := s.return_levels[period])}
        whole = self.whole.return_levels[period].value
        label = max(levels, key=levels.__getitem__, default="")
        if self.timing.are_concurrent and label and levels[label] > APART * whole > 0:
            text = (
                f"Fitted alone, {label} has a {period_name(period, unit)} level of "
                f"{about(levels[label], 2)}, and the whole has {about(whole, 2)}. A part cannot "
                "exceed the whole: the two fits differ in their shape. If the largest "
                f"{self.record.nouns} come from that segment, its figure is the safer for both."
            )
            yield Caveat("segment_above_whole", "A segment above the whole", text)


def _level(tail: Any, period: float) -> Estimate | None:
    level = tail.return_level(period, "profile_rate" if isinstance(tail, GpdFit) else None)
    return None if math.isnan(level.value) else level


def _ratio(new: SupportsFloat, old: SupportsFloat) -> float:
    return float(new) / float(old) if 0 < float(old) < math.inf > float(new) else 1.0
