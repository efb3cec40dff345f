"""Settings that the data rule out, and doubts about how the rows were taken, each with its remedy."""

from collections.abc import Callable, Iterator

import numpy as np

from evtlib.data import Losses
from evtlib.data.table import name_rows
from evtlib.data.window import busy_span
from evtlib.errors import InputError
from evtlib.parameters import Parameters
from evtlib.stats.samples import Floats
from evtlib.study.record.blocks import Blocks
from evtlib.study.record.calendar import DAY, MONTHS, Calendar
from evtlib.study.record.kinds import Kind
from evtlib.text.caveat import Caveat
from evtlib.text.formatting import number, percent, plural
from evtlib.text.rounding import about

MIN_VALUES = 20
# With this share of negative values, the losses may be the lower tail.
MANY_NEGATIVE = 0.3
# A floor that ends this many times as high as it began, after indexing, has risen.
RISEN = 1.05
# With this share of the claims undated or slow, the dates may not show the whole record.
MANY = 0.2


def check_settings(params: Parameters) -> None:
    if params.years and (params.period or params.exposure):
        other = "period" if params.period else "exposure"
        raise InputError(f"years and {other} both fix the length of the record. Remove years.")
    for name in ("censored", "deductible", "reporting_threshold"):
        if params.tail == "lower" and getattr(params, name) is not None:
            effect = "caps the upper tail" if name == "censored" else "hides the smallest amounts"
            raise InputError(f"{name} {effect}, but tail is lower. Remove one of them.")
    if params.kind == "maxima" and params.event is not None:
        raise InputError(
            "event sums claims, but kind is maxima, so the other claims of an event are not in the "
            "file. Remove one of them."
        )
    most = params.maximum_loss
    if most and isinstance(params.threshold, float) and params.threshold >= most:
        raise InputError(
            f"threshold is {number(params.threshold)}, but maximum_loss says that no loss exceeds "
            f"{number(most)}. Lower threshold, or raise maximum_loss."
        )


def check_size(kept: Losses, as_read: Losses) -> None:
    if len(kept) < MIN_VALUES:
        gone = " ".join(kept.notes[len(as_read.notes) :])
        raise InputError(
            f"{kept.source} has {plural(len(kept), 'usable value')}. An analysis needs at "
            f"least {MIN_VALUES}, and some hundreds to say much about the tail. {gone}".strip()
        )


def check_values(
    params: Parameters, values: Floats, losses: Losses, to_year: int, count: Callable[[int], str]
) -> None:
    if values.min() == values.max():
        raise InputError(f"All {values.size:,} values are equal. Check the value column (--value).")
    most = params.maximum_loss
    if most and (over := values > most).any():
        indexed = f" once brought to {to_year}" if params.inflation is not None else ""
        raise InputError(
            f"maximum_loss is {number(most)}, but {count(int(over.sum()))} went above it"
            f"{indexed} ({name_rows(losses.rows[over])}); the largest is "
            f"{number(values.max())}. Raise maximum_loss, or correct the file."
        )


def check_dates(params: Parameters, calendar: Calendar | None) -> None:
    if isinstance(params.event, int) and (calendar is None or calendar.resolution != "day"):
        raise InputError(
            f"event is {plural(params.event, 'day')}, which needs the day of each claim. Name a "
            "column of full dates (--date), or give event a column that names each claim's event."
        )
    if calendar is not None:
        return
    needs_years = {
        "inflation": params.inflation is not None,
        "exposure": params.exposure is not None,
        "to_year": params.to_year is not None,
        "development": isinstance(params.development, tuple),
        "frequency": params.frequency in ("recent", "trend"),
        "size_trend": params.size_trend,
    }
    for name, is_set in needs_years.items():
        if is_set:
            raise InputError(f"{name} needs each claim's year. Name a date column (--date).")
    if not isinstance(params.trend, bool):
        raise InputError("trend gives a year, which needs dates. Name a date column (--date).")


def about_the_window(
    params: Parameters, losses: Losses, kind: Kind, count: Callable[[int], str]
) -> Iterator[Caveat]:
    """Whether the dates show for how long claims were collected, unless that is stated."""
    calendar, window, text = kind.calendar, losses.window, ""
    if calendar is None or kind.name != "claims":
        return
    is_open, undated = not (params.period or params.years), int((~calendar.dated).sum())
    if window and window.is_sure:
        if (slow := 1 - window.waited[:366][-1]) > MANY:
            text = (
                f"The listing holds only claims dated {window.start} to {window.end - DAY} in column "
                f"{window.column!r}, and {percent(slow, 2)} of the large ones took over a year to get "
                "there. Those that it lacks are inferred from the delays, as for a steady book, so "
                "a trend in number or size may be false. Only a listing of all claims can settle it."
            )
    elif is_open and window:
        text = (
            f"Column {window.column!r} has no date before {window.start}, although the claims go back "
            f"to {calendar.start}. If the listing was chosen by that column, its early years are "
            f"incomplete and every rate is too low: set valued to {window.column!r} (--valued). If "
            "they are complete, set valued to none."
        )
    elif is_open and undated > MANY * len(losses):
        text = (
            f"Column {losses.date_column!r} does not date {count(undated)}, which are counted in the "
            "years of the others. If they are older or newer, every rate is too high: set date to a "
            "fuller column (--date), or give period."
        )
    elif is_open and not params.exposure:
        text = _strays(losses, calendar, count)
    if text:
        yield Caveat("record_window", "When did the record run?", text)


def _strays(losses: Losses, calendar: Calendar, count: Callable[[int], str]) -> str:
    step, months = MONTHS.get(calendar.resolution, 1), calendar.block_numbers("month")
    periods = (months[calendar.dated] + calendar.year_start - 1) // step
    first, last = busy_span(periods, 12 // step)
    start, end = (np.datetime64("0000-01") + np.array([first, last + 1]) * step).astype("M8[D]")
    if not (strays := int(((periods < first) | (periods > last)).sum())):
        return ""
    return (
        f"Column {losses.date_column!r} puts all but {count(strays)} between {start} and {end - DAY}, "
        f"yet those few stretch the record to {plural(round(calendar.length, 2), 'year')}. If they are "
        "slips, or old incidents in a listing chosen by the date of receipt or settlement, every rate "
        f"is too low: set period: [{start}, {end - DAY}]. If not, confirm the whole span as period."
    )


def about_the_rows(params: Parameters, kind: Kind, values: Floats) -> Iterator[Caveat]:
    calendar = kind.calendar
    if kind.steps:
        short, long = (plural(x / 24, "day") if x >= 24 else plural(x, "hour") for x in kind.steps)
        text = (
            f"The sampling step changes: some rows come every {long}, and others every {short}. "
            "Figures are for the shorter step, with the time sampled less often counted as observed "
            "only in part. Neighbouring values are alike, so it is better to bring the file to one "
            "step, or to study one stretch with period."
        )
        yield Caveat("sampling_step", "The sampling step changes", text)
    if kind.rival == "maxima" and not (params.period or params.years):
        text = (
            "No year has two values, and many have none. They are taken as rare events, with the "
            "empty years observed; kind: claims confirms that. If each is its year's largest and "
            "the other years are missing, set kind: maxima."
        )
        yield Caveat("claims_or_maxima", "Claims or maxima?", text)
    if kind.rival == "series" and not params.years:
        text = (
            "The dates are nearly regular, with gaps. The gaps are taken as time in which nothing "
            "happened; kind: claims confirms that. If nothing was measured in them, set "
            "kind: series, which makes extremes more frequent."
        )
        yield Caveat("claims_or_series", "Claims or a series?", text)
    if kind.name == "series" and calendar and not params.years and _seasons(calendar):
        text = (
            "Some months are never observed, so a year here is twelve months of the season that is. "
            f"To count each season as one year, set years: {_seasons(calendar)}."
        )
        yield Caveat("seasonal_series", "One season only", text)
    if params.tail == "upper" and (share := (values < 0).mean()) >= MANY_NEGATIVE:
        text = (
            f"{percent(share, 2)} of the values are negative, and the figures are for the largest "
            "positive ones. If a loss is a negative number, as it is in returns, set tail: lower."
        )
        yield Caveat("which_tail", "Which tail?", text)


def _seasons(calendar: Calendar) -> int:
    """How many times a season comes round, even across the new year; 0 if all months are seen."""
    months, coverage = calendar.blocks("month")
    seen = np.bincount(months % 12, coverage > 0, 12)
    return int(seen.max()) if np.ptp(calendar.span) >= 2 and not seen.all() else 0


def about_the_floor(
    values: Floats, calendar: Calendar | None, floors: Floats | None, noun: str
) -> Iterator[Caveat]:
    if floors is None or calendar is None or floors[-1] <= RISEN * floors[0]:
        return
    listed = (values > 0) & calendar.dated
    first, last = (int(f(calendar.claim_years[listed])) for f in (np.min, np.max))
    low, high = (values[listed & (calendar.claim_years == y)].min() for y in (first, last))
    text = (
        f"The smallest {noun} rises from {about(low)} in {calendar.year_label(first)} to "
        f"{about(high)} in {calendar.year_label(last)}, so the file is taken as complete only above "
        f"{about(float(floors.max()))}. If the level for listing rose, give it by "
        "year as reporting_threshold; if all amounts grew, set inflation."
    )
    yield Caveat("rising_threshold", "A rising reporting threshold", text)


def about_the_maxima(blocks: Blocks | None, to_year: int) -> Iterator[Caveat]:
    if blocks is not None and blocks.is_adjusted:
        text = (
            f"Each maximum is brought to the exposure of {to_year} through a fitted tail. "
            "The intervals take that adjustment as known, so they are somewhat too narrow."
        )
        yield Caveat("maxima_at_one_exposure", "Maxima adjusted for exposure", text)
