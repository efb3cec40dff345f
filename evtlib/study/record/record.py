"""The data as they are analysed: signed, indexed, dated and ordered."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from evtlib.data import Losses
from evtlib.data.losses import written_dates
from evtlib.errors import InputError
from evtlib.parameters import Parameters
from evtlib.stats.estimate import Estimate
from evtlib.stats.ranks.ties import untied
from evtlib.stats.samples import Flags, Floats, Indices, frozen
from evtlib.study.record import blocks as blocking
from evtlib.study.record import claim_terms, validation
from evtlib.study.record.blocks import Blocks
from evtlib.study.record.calendar import MONTHS, Calendar
from evtlib.study.record.indexing import inflation_factors, relative_exposure
from evtlib.study.record.kinds import Kind, kind_of
from evtlib.study.record.ordering import is_sorted_by_size, time_order
from evtlib.text.caveat import Caveat
from evtlib.text.formatting import capitalised, literal, number, plural


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """`losses` prepared as `params` ask. Arrays are in the order of the file.

    `as_read` is what was passed in; `losses` then lacks the rows that `period` and the like remove.
    """

    params: Parameters
    losses: Losses
    as_read: Losses = field(init=False)

    def __post_init__(self) -> None:
        validation.check_settings(self.params)
        if self.losses.window and self.losses.window.is_sure:
            # The calendar allows for the claims still to come, so nothing may complete them again.
            object.__setattr__(self, "losses", replace(self.losses, history=None, reported=None))
        object.__setattr__(self, "as_read", self.losses)
        object.__setattr__(self, "losses", claim_terms.kept_rows(self.params, self.losses))
        validation.check_size(self.losses, self.as_read)
        validation.check_dates(self.params, self.calendar)
        self.exposure  # noqa: B018  A year that it lacks is refused here.
        validation.check_values(self.params, self.values, self.losses, self.to_year, self.count)

    @property
    def n(self) -> int:
        return len(self.losses)

    @cached_property
    def values(self) -> Floats:
        """The ground-up amounts, indexed, and with their sign reversed for a lower tail."""
        return frozen(self.prepared(claim_terms.ground_up(self.params, self.losses)))

    def prepared(self, amounts: Floats) -> Floats:
        """Another column of amounts, signed and indexed as the values are."""
        if self.calendar is not None and (self.index_factors != 1).any():
            amounts = amounts * np.append(self.index_factors, 1)[self.calendar.year_places]
        return 0.0 - amounts if self.sign < 0 else amounts

    @cached_property
    def index_factors(self) -> Floats:
        """What brings an amount of each of `calendar.all_years` to `to_year`."""
        if self.calendar is None or self.params.inflation is None:
            return np.ones(self.calendar.all_years.size if self.calendar else 0)
        return inflation_factors(self.params.inflation, self.calendar, self.to_year)

    @property
    def sign(self) -> int:
        return -1 if self.params.tail == "lower" else 1

    @cached_property
    def censored(self) -> Flags | None:
        """Which claims are capped by a policy limit; None if none is."""
        return claim_terms.capped(self.params, self.losses)

    @property
    def kind(self) -> str:
        """What the rows are: "claims", a regular "series", or the "maxima" of blocks."""
        return self._kind.name

    @property
    def own_block(self) -> str | int | None:
        """For maxima, whether each is that of a "year", "quarter", "month" or (1) another block."""
        return self._kind.block

    @property
    def is_annual_maxima(self) -> bool:
        """Whether each row is already the largest value of its year."""
        return self.kind == "maxima" and self.years == self.n

    @property
    def calendar(self) -> Calendar | None:
        return self._kind.calendar

    @property
    def to_year(self) -> int:
        """The year to which amounts and frequencies are brought; the last one unless stated."""
        return self.params.to_year or (int(self.calendar.all_years[-1]) if self.calendar else 0)

    @cached_property
    def exposure(self) -> Floats | None:
        """The weight of each of `calendar.all_years`, in whole years at the exposure of `to_year`."""
        return None if self.calendar is None else self.calendar.coverage * self._exposure_levels

    @cached_property
    def length(self) -> float | None:
        """The years observed, whatever the exposure; None if they are not known."""
        params, block = self.params, self.own_block
        if isinstance(block, str):
            return self.n * MONTHS[block] / 12  # A block without a maximum was not observed.
        calendar = self.calendar
        if calendar is None and params.period:
            calendar = Calendar.of(np.zeros(0, int), "day", params.period, params.year_start)
        return params.years or (calendar.length if calendar else None)

    @cached_property
    def years(self) -> float | None:
        """The years that turn counts into annual rates: `length`, at the exposure of `to_year`."""
        if self.params.exposure and self.exposure is not None and self.kind != "maxima":
            return float(self.exposure.sum())
        return self.length

    @cached_property
    def reporting_thresholds(self) -> Floats | None:
        """The amount below which each claim would not have been listed, indexed as it is.

        It is the stated threshold or the deductible, whichever is higher. Deductibles that all lie
        under an apparent floor hide nothing more.
        """
        stated = claim_terms.stated_thresholds(self.params, self.losses, self.calendar)
        floors = [x for x in (stated, self.deductibles) if x is not None]
        if not floors or self.apparent_thresholds is not None:
            return None
        return np.minimum(self.prepared(np.max(floors, axis=0)), self.values)

    @cached_property
    def yearly_thresholds(self) -> Floats | None:
        """The indexed reporting threshold of each of `calendar.all_years`, if claims share it."""
        stated, calendar = self.params.reporting_threshold, self.calendar
        if self.reporting_thresholds is None or calendar is None or isinstance(stated, str):
            return None
        floors = claim_terms.yearly_threshold(stated or 0.0, calendar)
        if (deductibles := self.deductibles) is not None:
            if np.ptp(deductibles) and deductibles.max() > floors.min():
                return None
            floors = np.maximum(floors, deductibles.max())
        return floors * self.index_factors

    @property
    def deductibles(self) -> Floats | None:
        """What was put back on each claim, in the money of its own year."""
        return claim_terms.deductibles_of(self.params, self.losses)

    @cached_property
    def apparent_thresholds(self) -> Floats | None:
        """The indexed floor of each of `calendar.all_years`, if none is stated and they differ."""
        params, calendar = self.params, self.calendar
        is_stated = params.reporting_threshold is not None
        if calendar is None or is_stated or self.kind != "claims" or params.tail == "lower":
            return None
        places, years, paid = calendar.year_places, calendar.all_years.size, self.losses.values
        if (deductibles := self.deductibles) is None:
            floors = claim_terms.yearly_floors(paid, places, years, params.inflation is not None)
        elif (floors := claim_terms.yearly_floors(paid, places, years, True)) is not None:
            floors = floors + deductibles.max()
        else:
            # Ground-up amounts are always cut off at the deductible, so only a higher floor counts.
            floors = claim_terms.yearly_floors(paid + deductibles, places, years, True)
            floors = None if floors is None or floors.min() < 1.1 * deductibles.max() else floors
        return None if floors is None else floors * self.index_factors

    @property
    def complete_above(self) -> float | None:
        """The level above which every year is complete, where indexing or time moves the floor."""
        floors = self.apparent_thresholds
        return None if floors is None else float(floors.max())

    @property
    def listed_from(self) -> float | None:
        """The level below which the file gives no frequency; None if it has no floor."""
        stated = self.reporting_thresholds
        return self.complete_above if stated is None else float(stated.min())

    @property
    def complete_from(self) -> float | None:
        """The level above which every claim of every year is listed; None if it has no floor."""
        stated = self.reporting_thresholds
        return self.complete_above if stated is None else float(stated.max())

    @cached_property
    def events(self) -> Indices | None:
        """The number of each claim's event, from 0 without gaps; None unless `event` is set."""
        return claim_terms.event_numbers(self.params, self.losses, self.calendar)

    @cached_property
    def cautions(self) -> tuple[Caveat, ...]:
        """Doubts about how the rows were taken."""
        floors, maxima = self.apparent_thresholds, self.blocks if self.kind == "maxima" else None
        return (
            *validation.about_the_window(self.params, self.losses, self._kind, self.count),
            *validation.about_the_rows(self.params, self._kind, self.values),
            *validation.about_the_floor(self.values, self.calendar, floors, self.noun),
            *validation.about_the_maxima(maxima, self.to_year),
        )

    @property
    def order(self) -> Indices | None:
        """The rows in time order (without any whose date is blank); None if there is no order."""
        return self._order[0]

    @property
    def order_note(self) -> str:
        """How the time order is known, or why there is none and what would give one."""
        return self._order[1]

    @property
    def series(self) -> Floats | None:
        """The values in time order, in an array of the caller's own."""
        return None if self.order is None else self._series.copy()

    @cached_property
    def scores(self) -> Floats:
        """Distinct numbers in the order of the values, for tests of ranks."""
        return frozen(untied(self.values, self.censored, self.params.seed))

    @cached_property
    def times(self) -> Floats | None:
        """Each row's time in years, NaN if it is undated; None if time is not known at all.

        Rows in order but without dates are spread evenly over `years`, or else over 0 to 1.
        """
        if self.calendar is not None:
            return self.calendar.times
        return None if self.order is None else (self.order + 0.5) * ((self.years or 1) / self.n)

    @cached_property
    def block(self) -> str | int | None:
        """The block that is used: as stated, or one that suits the data."""
        stated, own = self.params.block, self.own_block
        if own is not None and stated in ("auto", 1, own):
            return own if self.calendar else 1
        if stated != "auto":
            return stated
        return blocking.suitable_block(self.n, self.calendar, self.years)

    @cached_property
    def blocks(self) -> Blocks | None:
        """The block maxima, or None if the rows cannot be cut into blocks."""
        return None if self.block is None else self.blocks_of(self.block)

    def blocks_of(self, kind: str | int) -> Blocks | None:
        """Maxima by "year", "quarter", "month" or a number of rows, at the exposure of `to_year`."""
        calendar, is_maxima = self.calendar, self.kind == "maxima"
        if isinstance(kind, str):
            if calendar is None:
                raise InputError(
                    f"block is {kind}, but there are no dates. Name a date column (--date), "
                    "or set block to a number of rows (--block)."
                )
            cut = blocking.given_blocks if kind == self.own_block else blocking.calendar_blocks
            found = cut(self.values, calendar, kind)
        elif self.order is None and kind > 1 and is_sorted_by_size(self.losses.values):
            return None
        else:
            is_whole = self.order is None or (is_maxima and self.order.size < self.n)
            order = np.arange(self.n) if is_whole or self.order is None else self.order
            found = blocking.row_blocks(self.values, order, kind, self.years)
            if self.kind != "claims" and abs((found.per_year or 0) - 1) < 0.01:
                found = replace(found, spans_a_year=True)
        # Equal numbers of claims stand for equal exposure already.
        if self.params.exposure and calendar and (is_maxima or isinstance(kind, str)):
            levels = np.append(self._exposure_levels, np.nan)[calendar.year_places]
            return blocking.at_one_exposure(found, levels)
        return found

    @property
    def noun(self) -> str:
        """What one row is called. It holds letters only, so is safe anywhere."""
        if "noun" in self.params.model_fields_set:
            return self.params.noun
        if self.kind != "claims":
            return "value"
        is_listing = self.params.claim or self.losses.history or self.losses.window
        return "claim" if is_listing else self.params.noun

    @property
    def nouns(self) -> str:
        if self.noun.endswith("imum"):
            return f"{self.noun[:-2]}a"
        if self.noun.endswith("y") and self.noun[-2:-1] not in "aeiou":
            return f"{self.noun[:-1]}ies"
        return self.noun + ("es" if self.noun.endswith(("s", "x", "ch", "sh")) else "s")

    @property
    def unit(self) -> str:
        return self.params.unit

    @property
    def label(self) -> str:
        """The axis label for the values, as plain text."""
        name = capitalised(self.noun)
        return self.with_unit(f"{name}, sign reversed" if self.params.tail == "lower" else name)

    def with_unit(self, name: str) -> str:
        """An axis label or table heading with the unit in brackets, as plain text."""
        return f"{name} ({self.unit})" if self.unit else name

    def amount(self, x: float | Estimate) -> str:
        """An amount with its unit, as Markdown."""
        return f"{number(float(x))} {literal(self.unit)}".strip()

    def dates_of(self, rows: Indices) -> list[str]:
        """These rows' dates, as finely as they are known."""
        return written_dates(np.asarray(self.losses.dates)[rows], self.losses.date_resolution)

    def count(self, rows: float) -> str:
        """A number of rows with their noun: "2,167 losses"."""
        return plural(rows, self.noun, self.nouns)

    @cached_property
    def _order(self) -> tuple[Indices | None, str]:
        params, is_maxima = self.params, self.kind == "maxima"
        values = self.losses.values
        return time_order(values, self.calendar, params.chronological, params.seed, is_maxima)

    @cached_property
    def _series(self) -> Floats:
        return self.values[self.order]

    @cached_property
    def _kind(self) -> Kind:
        return kind_of(self.params, self.losses, claim_terms.calendar_of(self.params, self.losses))

    @property
    def _exposure_levels(self) -> Floats:
        years = self.calendar.all_years if self.calendar else np.zeros(0, int)
        return relative_exposure(self.params.exposure, years, self.to_year)
