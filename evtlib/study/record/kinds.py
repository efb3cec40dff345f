"""Whether the rows are claims, a regular series or maxima, and so which time was observed.

Claims arrive at random, so many share a year, month or day while other such slots stay empty. A
series fills slot after slot evenly, and annual maxima are a series whose slot is a year.
"""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import binary_opening

from evtlib.data import Losses
from evtlib.errors import InputError
from evtlib.parameters import Parameters
from evtlib.stats.samples import Floats, Indices
from evtlib.study.record.calendar import MONTHS, Calendar, Dates
from evtlib.text.formatting import plural

# The share of rows that may repeat a slot, as a mistyped or ill-fitting year does.
REPEATS = 0.1
# The share of steps that go to the very next slot. Random claims with so few repeats have under 0.4.
STEADY_YEARS, STEADY_SERIES, STEADY_ENOUGH = 0.75, 0.9, 0.5
# In a series of working days, a gap of up to this many is a holiday.
HOLIDAY = 5
# A series is taken to fill its first and last month if that lengthens it by less than this share.
NEGLIGIBLE = 0.005
# Calendar years, then water years, then the rest.
YEAR_STARTS = (1, 10, 7, 4, 9, 11, 8, 6, 5, 12, 3, 2)
_EXTREME = re.compile(r"peak|max|highest|lowest|(?<![a-z])min(?![a-hj-z])", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Kind:
    """`name` is "claims", "series" or "maxima", and `block` what each maximum is the largest of.

    `rival` is another kind that rows taken as claims may well be. `steps` are the shortest and
    longest hours between the rows of a series, if they differ.
    """

    name: str
    calendar: Calendar | None
    block: str | int | None = None
    rival: str | None = None
    steps: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class _Grid:
    """The slot of each day of a calendar, and the rows on that day, with and without a value."""

    calendar: Calendar
    unit: str
    slots: Indices
    present: Floats
    blank: Floats
    a_day: int = 0  # the rows of a full day, if not the usual number

    @cached_property
    def _counts(self) -> Floats:
        return np.bincount(self.slots - self.slots[0], self.present + self.blank)

    @cached_property
    def _steps(self) -> Indices:
        return np.diff(np.flatnonzero(self._counts))

    @property
    def stride(self) -> int:
        """The usual number of slots from one row to the next."""
        usual = int(np.bincount(self._steps, minlength=2)[1:].argmax()) + 1
        return 1 if self.unit == "year" else usual

    @property
    def depth(self) -> int:
        """The usual number of rows in a slot: a day may hold hours, or several stations."""
        filled = self._counts[self._counts > 0].astype(int)
        is_daily = self.unit == "day" and self.stride == 1
        return self.a_day or (int(np.bincount(filled).argmax()) if is_daily else 1)

    @property
    def repeats(self) -> float:
        """The share of slots that hold more than the usual number of rows."""
        return float((self._counts > self.depth).sum() / (self._counts > 0).sum())

    @property
    def is_even(self) -> bool:
        surplus = np.maximum(self._counts - self.depth, 0).sum() / self._counts.sum()
        return self._steps.size > 1 and max(self.repeats, surplus) <= REPEATS

    @property
    def steadiness(self) -> float:
        return float((self._steps == self.stride).mean()) if self.is_even else 0.0

    def observed(self) -> Floats:
        """The share of each day that the rows with a value cover."""
        slots = (self.slots - self.slots[np.argmax(self.present > 0)]) // self.stride
        slots -= slots[0]
        share = np.minimum(np.bincount(slots, self.present) / self.depth, 1)
        if self.unit == "day" and 1.1 < slots.size / share.size < 2:
            share[(share == 0) & ~binary_opening(share == 0, np.ones(HOLIDAY + 1))] = 1
        return share[slots]


def kind_of(params: Parameters, losses: Losses, calendar: Calendar | None) -> Kind:
    """As `params` state, or else as the dates show."""
    stated = params.kind
    if stated == "auto" and (params.event or params.deductible or losses.history or losses.window):
        stated = "claims"
    if calendar is None:
        if stated == "maxima" or (stated == "auto" and params.block == 1):
            return Kind("maxima", None, params.block if params.block in MONTHS else 1)
        return Kind("series" if stated == "series" else "claims", None)
    if stated == "claims":
        return Kind("claims", calendar)
    grids = _grids(calendar, losses.unobserved)
    best = max(grids, key=lambda grid: grid.steadiness)
    if stated != "maxima" and calendar.resolution == "day" and (steps := _changing_steps(losses)):
        return replace(_series(replace(grids[-1], a_day=max(round(24 / steps[0]), 1))), steps=steps)
    if stated == "series":
        return _series(best if best.is_even else grids[-1])
    even = [grid for grid in grids if grid.is_even and grid.unit != "day"]
    if stated == "maxima":
        return _maxima(_stated_maxima(params, even, best, len(losses)))
    is_named = params.block == 1 or bool(_EXTREME.search(f"{losses.value_column} {params.noun}"))
    if even and _are_maxima(even[0], params, is_named):
        return _maxima(even[0])
    # A listing of claims has no row for a day on which nothing happened.
    steady = STEADY_ENOUGH if (losses.values <= 0).mean() > 0.05 else STEADY_SERIES
    if best.unit != "year" and best.steadiness >= steady:
        return _maxima(best) if params.block == 1 else _series(best)
    return Kind("claims", calendar, rival=_rival(grids[0], best, len(losses)))


def _changing_steps(losses: Losses) -> tuple[float, float] | None:
    """The hours between rows, if they are regular but differ in a tenth of the rows' time or more."""
    hours = np.diff(np.sort(np.asarray(losses.dates).view(np.int64))) / 3600
    # Months differ by a tenth. Claims hardly ever follow one another at the same step twice.
    steady = np.sort(hours[1:][np.abs(np.diff(hours)) < 0.11 * hours[1:]])
    if steady.size < max(STEADY_ENOUGH * hours.size, 100):
        return None
    short, long = steady[np.searchsorted(steady.cumsum(), np.array([0.1, 0.9]) * steady.sum())]
    return (short, long) if long > 1.4 * short and (steady > 0.9 * long).sum() >= 10 else None


def _grids(calendar: Calendar, unobserved: Dates | None) -> list[_Grid]:
    """From years down to the finest slot that the dates can tell apart."""
    days = calendar.every_day
    present = _per_day(calendar.days, days)
    blank = np.zeros(days.size) if unobserved is None else _per_day(unobserved, days)

    def by(unit: str, within: Calendar = calendar) -> _Grid:
        return _Grid(within, unit, within.numbers_of(days, unit), present, blank)

    yearly = by("year")
    could_be_yearly = present.sum() <= 2 * calendar.length + 2
    if could_be_yearly and calendar.year_start == 1 and calendar.resolution in ("month", "day"):
        others = [by("year", replace(calendar, year_start=month)) for month in YEAR_STARTS]
        fewest = min(others, key=lambda grid: (grid.repeats, -grid.steadiness))
        # A single repeat is as likely a slip as a sign of another kind of year.
        is_better = (yearly.repeats - fewest.repeats) * present.sum() > 1.5
        yearly = fewest if is_better else yearly
    finest = MONTHS.get(calendar.resolution, 0)
    units = [unit for unit in ("quarter", "month") if MONTHS[unit] >= finest]
    grids = [yearly, *map(by, ["half-year"] if finest == 6 else units)]
    if calendar.resolution == "day":
        # Counting only the days of the week that occur makes working days and weeks regular too.
        weekdays = (days.view(np.int64) + 3) % 7
        by_weekday = np.bincount(weekdays, present + blank, 7)
        slots = np.cumsum((by_weekday > 0.1 * by_weekday.max())[weekdays])
        grids.append(_Grid(calendar, "day", slots, present, blank))
    return grids


def _per_day(dates: Dates, days: Dates) -> Floats:
    offsets = (dates.astype("datetime64[D]", copy=False) - days[0]).view(np.int64)
    inside = (offsets >= 0) & (offsets < days.size)  # NaT is the least integer.
    return np.bincount(offsets[inside], minlength=days.size).astype(float)


def _are_maxima(grid: _Grid, params: Parameters, is_named: bool) -> bool:
    """Yearly rows need either a name like "peak" or a steady run; monthly ones need both."""
    watched = params.years or (grid.calendar.length if params.period else 0)
    is_steady = grid.steadiness >= STEADY_YEARS
    if grid.unit != "year":
        return is_named and is_steady
    return is_named or (is_steady and grid.present.sum() >= watched / 2)


def _rival(yearly: _Grid, best: _Grid, n: int) -> str | None:
    if yearly.is_even and not yearly.repeats:
        years = max(yearly.calendar.length, n)
        chance_of_no_repeat = np.prod(1 - np.arange(n) / years)
        return "maxima" if chance_of_no_repeat < 0.01 else None
    is_steady = best.unit != "year" and best.steadiness >= STEADY_ENOUGH
    return "series" if is_steady and n >= 50 else None


def _stated_maxima(params: Parameters, even: list[_Grid], best: _Grid, n: int) -> _Grid:
    if even and (even[0].unit == "year" or even[0].steadiness >= best.steadiness / 2):
        return even[0]
    if best.steadiness >= STEADY_ENOUGH and best.depth == 1:
        return best
    raise InputError(
        f"kind is maxima, but the {n:,} rows fall in {plural(round(best.calendar.length, 1), 'year')} "
        "and are not one to a year, quarter, month, week or day. If the file holds several series, "
        "pick one (--where). To take maxima of the rows, remove kind and set block."
    )


def _maxima(grid: _Grid) -> Kind:
    if grid.unit == "day" or grid.stride > 1:
        return replace(_series(grid), name="maxima", block=1)
    return Kind("maxima", grid.calendar.of_filled_blocks(grid.unit), grid.unit)


def _series(grid: _Grid) -> Kind:
    calendar, observed = grid.calendar, grid.observed()
    observed = observed[calendar.every_day >= calendar.start]
    inner = np.trim_zeros(observed)
    if inner.size > (1 - NEGLIGIBLE) * observed.size and inner.min() == 1:
        return Kind("series", calendar)
    return Kind("series", replace(calendar, observed=observed))
