"""The data as they are analysed: signed, indexed, dated and ordered."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from evtlib.data import Losses
from evtlib.data.losses import Caution
from evtlib.errors import InputError
from evtlib.formatting import literal, number, plural
from evtlib.parameters import Parameters
from evtlib.stats.estimate import Estimate
from evtlib.stats.samples import Flags, Floats, Indices, frozen
from evtlib.study.blocks import Blocks, calendar_blocks, row_blocks, suitable_block
from evtlib.study.calendar import Calendar
from evtlib.study.indexing import inflation_factors, yearly_exposure
from evtlib.study.ordering import is_sorted_by_size, time_order

MIN_VALUES = 20


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """`losses` as read, prepared as `params` ask. Arrays are in the order of the file."""

    params: Parameters
    losses: Losses

    def __post_init__(self) -> None:
        params = self.params
        if self.n < MIN_VALUES:
            raise InputError(
                f"{self.losses.source} has {plural(self.n, 'usable value')}. An analysis needs at "
                f"least {MIN_VALUES}, and some hundreds to say much about the tail."
            )
        for name in ("inflation", "exposure"):
            if getattr(params, name) is not None and self.calendar is None:
                raise InputError(f"{name} needs each claim's year. Name a date column (--date).")
        if params.years and (params.period or params.exposure):
            other = "period" if params.period else "exposure"
            raise InputError(f"years and {other} both fix the length of the record. Remove years.")
        if params.to_year and self.calendar is None:
            raise InputError("to_year needs each claim's year. Name a date column (--date).")
        if not isinstance(params.trend, bool) and self.calendar is None:
            raise InputError("trend gives a year, which needs dates. Name a date column (--date).")
        if params.censored is not None and params.tail == "lower":
            raise InputError("censored caps the upper tail, but tail is lower. Remove one of them.")
        if self.values.min() == self.values.max():
            raise InputError(f"All {self.n:,} values are equal. Check the value column (--value).")

    @property
    def n(self) -> int:
        return len(self.losses)

    @cached_property
    def values(self) -> Floats:
        """The amounts, indexed if there is inflation, and with their sign reversed for a lower tail."""
        return frozen(self.prepared(self.losses.values))

    def prepared(self, amounts: Floats) -> Floats:
        """Another column of amounts, signed and indexed as the values are."""
        if self.params.inflation is not None and self.calendar is not None:
            amounts = amounts * inflation_factors(
                self.params.inflation, self.calendar, self.to_year
            )
        return 0.0 - amounts if self.sign < 0 else amounts

    @property
    def sign(self) -> int:
        return -1 if self.params.tail == "lower" else 1

    @cached_property
    def censored(self) -> Flags | None:
        """Which claims are capped by a policy limit; None if none is."""
        limit, flags = self.params.censored, self.losses.censored
        if isinstance(limit, float):
            if over := int((self.losses.values > limit * (1 + 1e-9)).sum()):
                raise InputError(
                    f"censored gives a policy limit of {number(limit)}, but {plural(over, 'claim')} "
                    "went above it. Correct the limit, or name a column of flags or limits."
                )
            flags = self.losses.values >= limit * (1 - 1e-9)
        return flags if flags is not None and flags.any() else None

    @cached_property
    def calendar(self) -> Calendar | None:
        dates, params = self.losses.dates, self.params
        if dates is None or np.isnat(dates).all():
            return None
        return Calendar.of(
            dates, str(self.losses.date_resolution), params.period, params.year_start
        )

    @property
    def to_year(self) -> int:
        """The year to which amounts and frequencies are brought; the last one unless stated."""
        return self.params.to_year or (int(self.calendar.all_years[-1]) if self.calendar else 0)

    @cached_property
    def exposure(self) -> Floats | None:
        """The weight of each of `calendar.all_years`, in whole years at the exposure of `to_year`."""
        if self.calendar is None:
            return None
        return yearly_exposure(self.params.exposure, self.calendar, self.to_year)

    @cached_property
    def kind(self) -> str:
        """What the rows are: "claims", a regular "series", or the "maxima" of blocks."""
        if self.params.kind != "auto":
            return self.params.kind
        if self.calendar is None:
            return "maxima" if self.params.block == 1 else "claims"
        is_yearly = self.calendar.yearly().max() == 1 and self.n >= self.calendar.length / 2
        return "maxima" if is_yearly else "claims"

    @property
    def is_annual_maxima(self) -> bool:
        """Whether each row is already the largest value of its year."""
        return self.kind == "maxima" and (self.calendar is not None or self.params.years == self.n)

    @cached_property
    def reporting_thresholds(self) -> Floats | None:
        """The amount below which each claim would not have been listed, indexed as it is."""
        stated = self.params.reporting_threshold
        if stated is None:
            return None
        if isinstance(stated, str):
            return self.prepared(self.losses.extra[stated])
        if isinstance(stated, dict) and self.calendar is not None:
            return self.prepared(np.array([stated[y] for y in self.calendar.claim_years.tolist()]))
        return self.prepared(np.full(self.n, stated))

    @cached_property
    def yearly_thresholds(self) -> Floats | None:
        """The indexed reporting threshold of each of `calendar.all_years`."""
        stated, calendar = self.params.reporting_threshold, self.calendar
        if stated is None or isinstance(stated, str) or calendar is None:
            return None
        years = calendar.all_years
        own = [stated[y] if isinstance(stated, dict) else stated for y in years.tolist()]
        rate = self.params.inflation or 0.0
        if isinstance(rate, dict):
            return np.array(own) * rate[self.to_year] / np.array([rate[y] for y in years.tolist()])
        return np.array(own) * (1 + rate) ** (self.to_year - years)

    @cached_property
    def complete_above(self) -> float | None:
        """The level above which indexed claims are complete, if no reporting threshold is stated."""
        if self.params.inflation is None or self.reporting_thresholds is not None:
            return None
        return float(self.prepared(np.full(self.n, self.losses.values.min())).max())

    @property
    def cautions(self) -> tuple[Caution, ...]:
        return ()

    @cached_property
    def years(self) -> float | None:
        """The years that turn counts into annual rates; None if they are not known."""
        params = self.params
        if params.years:
            return params.years
        if self.is_annual_maxima:
            return float(self.n)  # A missing year was not observed, rather than free of claims.
        if params.exposure and self.exposure is not None:
            return float(self.exposure.sum())
        if self.calendar is None and params.period:
            first = params.period[0]
            day = np.datetime64(
                f"{first}-{params.year_start:02}" if isinstance(first, int) else first
            )
            return Calendar.of(np.array([day]), "day", params.period, params.year_start).length
        return self.calendar.length if self.calendar else None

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
        """The values in time order."""
        return None if self.order is None else self.values[self.order]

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
        if self.params.block != "auto":
            return self.params.block
        return suitable_block(self.n, self.calendar, self.years)

    @cached_property
    def blocks(self) -> Blocks | None:
        """The block maxima, or None if the rows cannot be cut into blocks."""
        return None if self.block is None else self.blocks_of(self.block)

    def blocks_of(self, kind: str | int) -> Blocks | None:
        """Maxima by "year", "quarter", "month" or a number of rows."""
        if isinstance(kind, str):
            if self.calendar is None:
                raise InputError(
                    f"block is {kind}, but there are no dates. Name a date column (--date), "
                    "or set block to a number of rows (--block)."
                )
            return calendar_blocks(self.values, self.calendar, kind)
        if self.order is None and kind > 1 and is_sorted_by_size(self.losses.values):
            return None
        order = np.arange(self.n) if self.order is None else self.order
        return row_blocks(self.values, order, kind, self.years)

    @property
    def noun(self) -> str:
        """What one row is called. It holds letters only, so is safe anywhere."""
        return self.params.noun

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
        name = self.noun[0].upper() + self.noun[1:]
        return self.with_unit(f"{name}, sign reversed" if self.params.tail == "lower" else name)

    def with_unit(self, name: str) -> str:
        """An axis label or table heading with the unit in brackets, as plain text."""
        return f"{name} ({self.unit})" if self.unit else name

    def amount(self, x: float | Estimate) -> str:
        """An amount with its unit, as Markdown."""
        return f"{number(float(x))} {literal(self.unit)}".strip()

    def dates_of(self, rows: Indices) -> list[str]:
        """These rows' dates, as finely as they are known."""
        unit: Any = str(self.losses.date_resolution)[0].upper()
        return list(np.datetime_as_string(np.asarray(self.losses.dates)[rows], unit))

    def count(self, rows: float) -> str:
        """A number of rows with their noun: "2,167 losses"."""
        return plural(rows, self.noun, self.nouns)

    @cached_property
    def _order(self) -> tuple[Indices | None, str]:
        params = self.params
        return time_order(self.losses.values, self.calendar, params.chronological, params.seed)
